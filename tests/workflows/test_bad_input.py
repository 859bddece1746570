"""Damaged and oversized files end in a table or an `InputError`, and in nothing else."""

import gzip
import io
import struct
import zipfile

import pandas as pd
import pytest
from format_samples import SAMPLES, workbook
from hypothesis import given, settings
from hypothesis import strategies as st

import seisdecluster as sd
from seisdecluster.io.files import source

TABLE = "id,time,lat,lon,depth,mag\n" + "a,2021-04-23T15:06:07.5,35.5,-117.25,8.5,4.1\n" * 3
ROWS = [line.split(",") for line in TABLE.splitlines()]
FILES = [TABLE.encode(), TABLE.encode("utf-16"), gzip.compress(TABLE.encode(), mtime=0)]
FILES += [text.encode() for _, _, text in SAMPLES.values()]
NOISE = st.binary(max_size=3) | st.sampled_from(
    [b",", b" ", b"\n", b"\r", b'"', b"#", b"-", b":", b"e99", b"inf", b"9" * 30, b"{", b"[", b"\0"]
)
EDITS = st.lists(st.tuples(st.integers(0, 5000), st.integers(0, 12), NOISE), min_size=1, max_size=3)
CELLS = st.sampled_from(
    [
        *("", "nan", "inf", "-inf", "1e308", "-1e18", "0", "-1", "12", "2021", "2021.5", "1_0"),
        *("²", "٣", "x", "1e9", "20210423", "150607", "15:06", "99:99:99", "2021-02-30", "1/2/3"),
        *("01/02/03", "35°N", "9999-12-31T24:00-14", "2021-04-23T15:06:07"),
    ]
)
HEADERS = st.sampled_from(
    [
        "time",
        "date",
        "date time",
        "year",
        "year month day hour minute second",
        "year month day time",
    ]
)


def mangled(content, edits):
    for position, lost, noise in edits:
        position %= len(content) + 1
        content = content[:position] + noise + content[position + lost :]
    return content


def assert_read_or_refused(catalog, name):
    try:
        table = sd.read_catalog(catalog)
    except sd.InputError as error:
        assert name in str(error)
    else:
        assert table.magnitude.dropna().between(-9, 10).all()
        assert table.latitude.dropna().between(-90, 90).all()
        assert table.event_id.notna().all()


def rezipped(content, change):
    """A workbook whose sheet's XML has been changed."""
    with zipfile.ZipFile(io.BytesIO(content)) as old:
        members = {name: old.read(name) for name in old.namelist()}
    sheet = "xl/worksheets/sheet1.xml"
    members[sheet] = change(members.pop(sheet))
    with zipfile.ZipFile(buffer := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as new:
        for name, member in members.items():
            new.writestr(name, member)
    return buffer.getvalue()


@pytest.fixture(scope="module")
def book():
    return workbook(Data=ROWS)


@settings(max_examples=80)
@given(st.sampled_from(FILES), EDITS)
def test_mangled_text(tmp_path_factory, content, edits):
    path = tmp_path_factory.getbasetemp() / "mangled_text"
    path.write_bytes(mangled(content, edits))
    assert_read_or_refused(path, path.name)


@given(EDITS, st.booleans())
def test_mangled_workbooks(tmp_path_factory, book, edits, inside):
    path = tmp_path_factory.getbasetemp() / "mangled_book"
    path.write_bytes(
        rezipped(book, lambda xml: mangled(xml, edits)) if inside else mangled(book, edits)
    )
    assert_read_or_refused(path, path.name)


@given(HEADERS, st.data())
def test_any_values_under_good_headers(header, data):
    names = [*header.split(), "lat", "lon", "depth", "mag", "id"]
    rows = st.lists(
        st.lists(CELLS, min_size=len(names), max_size=len(names)), min_size=1, max_size=3
    )
    assert_read_or_refused(pd.DataFrame(data.draw(rows), columns=names), "DataFrame")


def test_a_gzip_bomb_is_refused_before_it_is_unpacked(write):
    # Reading to the end would report the damage instead.
    bomb = gzip.compress(TABLE.encode()) + gzip.compress(b"\n" * 10**7) * 10 + b"damaged"
    with pytest.raises(sd.InputError, match="unpacks to more than 200 times"):
        sd.read_catalog(write(bomb))


@pytest.mark.parametrize(("stated", "message"), [(3 * 10**9, "more than 2 GB"), (100, "damaged")])
def test_a_workbook_is_held_to_its_stated_size(write, book, stated, message):
    content = bytearray(rezipped(book, lambda xml: xml))
    struct.pack_into("<I", content, content.rfind(b"PK\x01\x02") + 24, stated)
    with pytest.raises(sd.InputError, match=message):
        sd.read_catalog(write(bytes(content)))


def test_a_far_cell_cannot_exhaust_memory(write, book):
    far = rezipped(book, lambda xml: xml.replace(b'r="F4"', b'r="XFD1048576"'))
    with pytest.raises(sd.InputError, match="50,000,000 cells"):
        sd.read_catalog(write(far))


@pytest.mark.parametrize("name", ["zmap", "geojson", "hypodd phases"])
def test_the_limit_on_events_holds_for_a_file_and_for_several(write, monkeypatch, name):
    path = write(SAMPLES[name][2])
    monkeypatch.setattr(source, "MAX_EVENTS", 1)
    assert len(sd.read_catalog(path)) == 1
    with pytest.raises(sd.InputError, match="more than 1 records"):
        sd.read_catalog([path, path])
    monkeypatch.setattr(source, "MAX_EVENTS", 0)
    with pytest.raises(sd.InputError, match=f"{path.name} has more than 0 records"):
        sd.read_catalog(path)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_seiscomp_entities_are_never_expanded(write, encoding):
    secret = write("secret", "secret.txt")
    text = (
        f'<?xml version="1.0"?><!DOCTYPE seiscomp [<!ENTITY x SYSTEM "{secret.as_uri()}">]>'
        '<seiscomp xmlns="http://geofon.gfz-potsdam.de/ns/seiscomp3-schema/0.11">&x;</seiscomp>'
    )
    with pytest.raises(sd.InputError, match="DOCTYPE, which SeisComP"):
        sd.read_catalog(write(text.encode(encoding)))


def test_other_archives_and_missing_files_name_the_cause(tmp_path):
    with zipfile.ZipFile(tmp_path / "a.zip", "w") as archive:
        archive.writestr("catalog.csv", TABLE)
    for name, message in (("a.zip", "Unpack it"), ("*.zip", "Check the path"), ("", "a folder")):
        with pytest.raises(sd.InputError, match=message):
            sd.read_catalog(tmp_path / name)
