"""Headers, dates and event types in other languages."""

import pandas as pd
import pytest

import seisdecluster as sd
from seisdecluster.catalog.event_types import is_not_earthquake

EVENT = [pd.Timestamp("2017-08-09 14:25:36"), 24.5, 121.75, 9.5, 4.6]
VALUES = "24.5,121.75,9.5,4.6"


@pytest.mark.parametrize(
    ("header", "when", "encoding"),
    [
        ("日期,时间,纬度(°),经度(°),深度(千米),震级值", "2017年8月9日,14时25分36秒", "gbk"),
        ("地震時間,緯度,經度,深度,規模", "2017/8/9 下午 02:25:36", "big5"),
        ("発生日時,北緯,東経,震源の深さ,マグニチュード", "2017/08/09 14:25:36", "cp932"),
        ("진원시,위도,경도,깊이(km),규모", "2017-08-09 14:25:36", "cp949"),
        ('Дата,Время,Широта,Долгота,"Глубина, км",Магнитуда', "2017.08.09,14:25:36", "cp1251"),
        (
            "Ημερομηνία,Ώρα (GMT),Πλάτος (°Β),Μήκος (°Α),Βάθος (χμ),Μέγεθος",
            "2017-08-09,14:25:36",
            "cp1253",
        ),
        (
            "FECHA,HORA_UTC,LATITUD (grados),LONGITUD (grados),PROF. (Km),MAGNITUD Ml",
            "9 de agosto de 2017,14:25:36",
            "utf-8",
        ),
        (
            "Date,Heure,Latitude,Longitude,Profondeur en km,Magnitude",
            "9 août 2017,14h25m36s",
            "utf-8",
        ),
        (
            "Tarih / Date,Saat / Time,Enlem / Lat,Boylam / Lon,Der(km),xM",
            "9 Ağustos 2017,14:25:36",
            "utf-8",
        ),
        (
            "Origin Date,Origin Time,Latitude (WGS84),Longitude (WGS84),"
            "Depth of Hypocenter (Km. Rel to MSL),Local Magnitude",
            "2017-08-09,14:25:36",
            "utf-8",
        ),
    ],
)
def test_headers_and_dates(write, header, when, encoding):
    path = write(f"{header}\n{when},{VALUES}\n".encode(encoding))
    assert sd.read_catalog(path).iloc[0, 1:6].tolist() == EVENT


def test_a_remark_can_make_a_header_another_quantity(write):
    header = "time,Lat (error),Lat (dd),lon,Depth (km below ground),Depth (km below sea level),mag"
    path = write(f"{header}\n2017-08-09 14:25:36,0.1,24.5,121.75,10.5,9.5,4.6")
    assert sd.read_catalog(path).iloc[0, 1:6].tolist() == EVENT


KEPT = {
    "earthquake", "induced earthquake", "induced or triggered event", "not reported", "rock burst",
    "anthropogenic event", "reservoir loading", "fluid injection", "fluid extraction",
    "volcano-tectonic",
}  # fmt: skip


def test_every_type_of_seiscomp_is_sorted():
    import obspy.io.seiscomp
    from lxml import etree

    folder = obspy.io.seiscomp.__path__[0]
    types = etree.parse(f"{folder}/data/sc3ml_0.13.xsd").xpath("*[@name='EventType']//@value")
    assert {"duplicate", "not locatable", "lahar"} < set(types)
    assert set(pd.Series(types)[~is_not_earthquake(pd.Series(types))]) == KEPT


def test_blasts_and_earthquakes_in_other_languages():
    blasts = [
        "爆破", "疑爆", "塌陷", "非天然地震", "発破", "인공지진", "Patlatma", "Taş Ocağı",
        "Sm", "voladura",
        "Explosión", "tir de carrière", "Sprengung", "scoppio in cava", "Возможно взрыв", "έκρηξη",
        "detonação", "ledakan", "NOT_LOCATABLE", "tremor",
    ]  # fmt: skip
    earthquakes = [
        "天然地震", "Ke", "Deprem", "sismo", "séisme", "Erdbeben", "tremor de terra",
        "mining tremor", "землетрясение", "terremoto", "", None,
    ]  # fmt: skip
    assert is_not_earthquake(pd.Series(blasts)).all()
    assert not is_not_earthquake(pd.Series(earthquakes)).any()


@pytest.mark.parametrize(
    ("header", "types"),
    [
        ("EventType", ("earthquake", "duplicate")),
        ("Tip", ("Ke", "Sm")),
        ("地震类型", ("天然地震", "爆破")),
    ],
)
def test_such_events_are_set_aside(write, header, types):
    rows = "".join(f"2017-08-0{k},{VALUES},{kind}\n" for k, kind in enumerate(types, 1))
    found = sd.decluster(
        write(f"time,lat,lon,depth,mag,{header}\n{rows}"), method="gardner-knopoff"
    )
    assert (found.events.status == "used").tolist() == [True, False]


def test_seiscomp_xml_keeps_the_types_that_quakeml_lacks(tmp_path, write):
    import obspy

    catalog = obspy.read_events()
    for event in catalog:
        event.event_type = "earthquake"
    catalog.write(str(tmp_path / "in.xml"), "SCML")
    text = (tmp_path / "in.xml").read_text()
    for kind in ("duplicate", "volcano-tectonic"):
        text = text.replace(">earthquake<", f">{kind}<", 1)
    types = sd.read_catalog(write(text)).event_type.tolist()
    assert types == ["duplicate", "volcano-tectonic", "earthquake"]
