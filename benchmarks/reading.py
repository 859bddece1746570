"""Reading and selecting large tables, in several layouts."""

import gzip
import warnings

import numpy as np
from measure import run_function, timed_once

import seisdecluster as sd
from seisdecluster.catalog.selection import Window, select

COMCAT_HEADER = (
    "time,latitude,longitude,depth,mag,magType,nst,gap,dmin,rms,net,id,updated,place,type,"
    "horizontalError,depthError,magError,magNst,status,locationSource,magSource"
)
# By name: the header, and a row. `t` is an ISO time, and `k` counts the events.
LAYOUTS = {
    "plain": ("time,latitude,longitude,depth,magnitude", "{t},{lat},{lon},{depth},{mag}"),
    "comcat": (
        COMCAT_HEADER,
        '{t}Z,{lat},{lon},{depth},{mag},ml,{n},{n},0.{n},0.{n},ci,ci{k},{t}Z,"{n} km N of Anza, '
        'CA",earthquake,0.{n},1.{n},0.1{n},{n},reviewed,ci,ci',
    ),
    "european": (
        "Date;Time;Lat;Lon;Depth (km);ML",
        "{day}.{month}.{year};{hour}:{minute}:{second};{lat};{lon};{depth};{mag}",
    ),
    "zmap": ("", "{lon} {lat} {year} {month} {day} {mag} {depth} {hour} {minute} {second}"),
}
LAYOUTS["aligned"] = (
    "DATE       TIME               LAT        LON  DEPTH   MAG",
    "{year}/{month}/{day} {hour}:{minute}:{second} {lat:9.5f} {lon:10.5f} {depth:6.2f} {mag:5.2f}",
)
LAYOUTS["gzip"] = LAYOUTS["plain"]


def _write(path, layout, count):
    rng = np.random.default_rng(0)
    elapsed = np.sort(rng.integers(0, 10**12, count)).astype("timedelta64[ms]")
    times = np.datetime_as_string(np.datetime64("1990-01-01") + elapsed).tolist()
    values = (
        rng.uniform(32, 37, count).round(5),
        rng.uniform(-121, -114, count).round(5),
        rng.uniform(0, 25, count).round(2),
        (1 + rng.exponential(0.43, count)).round(2),
    )
    header, row = LAYOUTS[layout]
    with (gzip.open if layout == "gzip" else open)(path, "wt") as file:
        file.write(header + "\n")
        for k, (t, *numbers) in enumerate(zip(times, *(v.tolist() for v in values), strict=True)):
            if layout == "european":
                numbers = [str(number).replace(".", ",") for number in numbers]
            fields = dict(zip(("lat", "lon", "depth", "mag"), numbers, strict=True))
            date = {"year": t[:4], "month": t[5:7], "day": t[8:10]}
            clock = {"hour": t[11:13], "minute": t[14:16], "second": t[17:]}
            file.write(row.format(t=t, k=k, n=k * 7 % 97, **fields, **date, **clock) + "\n")


def reading(bench):
    """read large tables"""
    path = bench.scratch / "catalog"
    for layout in LAYOUTS:
        _write(path, layout, bench.events)
        cost, events = run_function(_read, path)
        label = f"{layout}: {events:,} events, {path.stat().st_size / 1e6:.0f} MB"
        bench.row(label, cost, events / cost.cpu_s, "/s")
        bench.row("select from them", run_function(_select, path)[0])


def bulletins(bench):
    """read ISF, JMA and spreadsheet XML"""
    path, count = bench.scratch / "catalog", min(bench.events, 100_000)
    for name, (start, event, end) in BULLETINS.items():
        _write_bulletin(path, start, event, end, count)
        cost, events = run_function(_read, path)
        assert events == count
        label = f"{name}: {events:,} events, {path.stat().st_size / 1e6:.0f} MB"
        bench.row(label, cost, cost.wall_s, "s", at_most=20)


def _write_bulletin(path, start, event, end, count):
    rng = np.random.default_rng(0)
    elapsed = np.sort(rng.integers(0, 10**12, count)).astype("timedelta64[ms]")
    times = (np.datetime64("1990-01-01") + elapsed).tolist()
    values = rng.uniform([30, 130, 0, 2], [45, 145, 99, 7], (count, 4)).tolist()
    with path.open("w") as file:
        file.write(start)
        for k, (t, numbers) in enumerate(zip(times, values, strict=True)):
            file.write(event(k, t, *numbers))
        file.write(end)


def _isf(k, t, lat, lon, depth, mag):
    """Four origins and six magnitudes, as is usual in the ISC's bulletin."""
    origin = f"{t:%Y/%m/%d %X}.25{lat:22.4f}{lon:10.4f}{depth:22.1f}{'ke':>41}"
    authors = ("IDC", "BJI", "NEIC", "ISC")
    magnitudes = zip(("mb", "ML", "Ms", "mb", "mb", "MS"), (0, 0, 1, 2, 3, 3), strict=True)
    return (
        f"Event {600_000_000 + k} Honshu\n   Date       Time        Err   RMS Latitude Longitude\n"
        + "".join(f"{origin} {name:9} {4 * k + j:8}\n" for j, name in enumerate(authors))
        + " (#PRIME)\n\nMagnitude  Err Nsta Author      OrigID\n"
        + "".join(
            f"{kind:6}{mag:4.1f}{'':10}{authors[j]:9} {4 * k + j:8}\n" for kind, j in magnitudes
        )
        + "\n"
    )


def _jma(k, t, lat, lon, depth, mag):
    place = "".join(f"{int(x):{n}}{int(x % 1 * 6000):04} 020" for x, n in ((lat, 3), (lon, 4)))
    return f"J{t:%Y%m%d%H%M%S}25 010{place}{int(100 * depth):5}100{int(10 * mag)}V   511{'':35}\n"


def _xml_row(*cells):
    text = "".join(f'<Cell><Data ss:Type="String">{cell}</Data></Cell>\n' for cell in cells)
    return f"<Row>\n{text}</Row>\n"


_NAMESPACE = "urn:schemas-microsoft-com:office:spreadsheet"
# By name: the start of the file, a function that writes an event, and the end.
BULLETINS = {
    "ISF": ("", _isf, "STOP\n"),
    "JMA": ("", _jma, ""),
    "spreadsheet XML": (
        f'<Workbook xmlns="{_NAMESPACE}" xmlns:ss="{_NAMESPACE}"><Worksheet><Table>'
        + _xml_row("time", "lat", "lon", "depth", "mag", "place"),
        lambda k, t, *numbers: _xml_row(t, *(f"{x:.3f}" for x in numbers), "Honshu"),
        "</Table></Worksheet></Workbook>",
    ),
}


def _read(path):
    warnings.simplefilter("ignore", sd.DeclusterWarning)
    read_catalog = sd.read_catalog  # The lazy import is not timed.
    return timed_once(lambda: len(read_catalog(path)))


def _select(path):
    table, window = sd.read_catalog(path), Window(None, None, None)
    return timed_once(lambda: select(table, window, sd.Settings(), sd.Reporter()))[0], None
