"""One made-up event in the layout of each format."""

import io

import openpyxl
import pandas as pd

EVENT = [pd.Timestamp("2021-04-23 15:06:07.5"), 35.5, -117.25, 8.5, 4.1]

_RELOCATED = "2021 04 23 15 06  7.500  4711 35.50000 -117.25000  8.500  4.10"
_GROWCLUST = f"{_RELOCATED} 1 1 9 3 15 10 0.00 0.01 -1.000 -1.000 -1.000 35.6 -117.3 7.5"
_HYPODD = "4711 35.5 -117.25 8.5 -327.0 -665.9 -35.1 4.4 5.0 4.6 2021 4 23 15 6 7.50 4.1"
_SCEDC = "2021/04/23 15:06:07.50 qb  l 4.10 l   35.50000 -117.25000   8.5 A  4711   64  485\n"
_FDSN = "4711|2021-04-23T15:06:07.5|35.5|-117.25|8.5|CI|||1|ml|4.1|CI|ANZA, CA\n"

# By name: the value of --format, a word of the note on reading, and the file.
SAMPLES = {
    "zmap": ("zmap", "ZMAP", "-117.25 35.5 2021 4 23 4.1 8.5 15 6 7.5\n"),
    "zmap with errors": ("zmap", "ZMAP", "-117.25,35.5,2021.31,4,23,4.1,8.5,15,6,7.5,NaN,1,0.2\n"),
    "hypodd": ("hypodd", "hypoDD relocations", f"{_HYPODD} 31 60 119 113 0.008 -9.000 1\n"),
    "hypodd initial": ("hypodd", "hypoDD initial", f"{_HYPODD} 1\n"),
    "hypodd events": (
        "hypodd",
        "hypoDD event",
        "20210423 15060750 35.5 -117.25 8.5 4.1 0 0 0 47\n",
    ),
    "hypodd phases": (
        "hypoddpha",
        "HYPODDPHA",
        "# 2021 4 23 15 6 7.50 35.5 -117.25 8.5 4.1 0.1 0.2 0.1 4711\nPASC 3.25 1.0 P\n",
    ),
    "growclust": ("growclust", "GrowClust catalog", f"{_GROWCLUST}\n"),
    "growclust events": (
        "growclust",
        "GrowClust event",
        "2021 4 23 15 6 7.5 35.5 -117.25 8.5 4.1 0.0 0.0 0.0 4711\n",
    ),
    "hauksson": (
        "hauksson",
        "Hauksson",
        f"{_RELOCATED} 45 17 0.21 1 4 260 460 76 0.3 0.8 0.003 0.003 qb ct Poly5\n",
    ),
    "hauksson after GrowClust": ("hauksson", "Hauksson", f"{_GROWCLUST} qb h gc 60\n"),
    "scedc": (
        "scedc",
        "'MAG'",
        "<html><body>Search results\n<PRE>\n"
        "#YYY/MM/DD HH:mm:SS.ss ET GT MAG  M    LAT       LON      DEPTH Q  EVID      NPH NGRM\n"
        f"{_SCEDC}\n# Number of events: 1\n</PRE></body></html>\n",
    ),
    "scedc without header": ("scedc", "SCEDC", _SCEDC),
    "fdsn without header": ("fdsn-text", "FDSN", _FDSN),
    "pycsep without header": (
        "pycsep",
        "pyCSEP",
        "-117.25,35.5,4.1,2021-04-23T15:06:07.5,8.5,0,\n",
    ),
    "isc-gem": (
        "isc-gem",
        "'mw'",
        "# A catalog, with date, lat, lon, depth and mw\n#\n"
        "#   date  ,  lat ,  lon , q , depth , unc , q , mw , unc , mo , eventid\n"
        " 2021-04-23 15:06:07.50 , 35.5 , -117.25 , B , 8.5 , 3.9 , C , 4.10 , 0.2 , 2.6 , 4711\n",
    ),
    "isc": (
        "csv",
        "'MAG'",
        "DATA_TYPE EVENT_CATALOGUE\n--EVENT--|---ORIGIN---|---MAGNITUDES---\n"
        "EVENTID,TYPE,AUTHOR ,DATE ,TIME ,LAT ,LON ,DEPTH,DEPFIX,AUTHOR ,TYPE ,MAG\n"
        "  4711,km,ISC ,2021-04-23,15:06:07.50, 35.5,-117.25, 8.5,TRUE,ISC ,mb , 4.1,IDC,MS, 3.9\n"
        "\nSTOP\n",
    ),
    "geojson": (
        "geojson",
        "GeoJSON",
        '{"type": "FeatureCollection", "features": [{"type": "Feature", "id": "4711", '
        '"properties": {"mag": 4.1, "time": 1619190367500, "updated": 1, "type": "quarry blast"}, '
        '"geometry": {"type": "Point", "coordinates": [-117.25, 35.5, 8.5]}}]}',
    ),
    "geojson with heights": (
        "geojson",
        "GeoJSON",
        '{"features": [{"geometry": {"coordinates": [-117.25, 35.5, -8.5]}, "properties": '
        '{"time": "2021-04-23T15:06:07.5Z", "depth": 8.5, "mag": 4.1, "tags": [1, null]}}]}',
    ),
    "json records": (
        "geojson",
        "JSON",
        '[{"time": "2021-04-23 15:06:07.5", "lat": 35.5, "lon": -117.25, "depth": 8.5, "M": 4.1}]',
    ),
}


def workbook(**sheets):
    """An xlsx file with these sheets of rows."""
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(buffer := io.BytesIO())
    return buffer.getvalue()
