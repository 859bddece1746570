import json

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import seisdecluster as sd
from seisdecluster.catalog.times import iso_times
from seisdecluster.io.files.json_file import write_numeric_json
from seisdecluster.io.writers.rows import cells


@given(st.lists(st.floats()))
def test_any_float_is_written_as_python_writes_it(values):
    assert cells(pd.Series(values, dtype=float), "?") == [
        repr(x) if x == x else "?" for x in values
    ]


def test_floats_of_every_size_are_written_as_python_writes_them():
    rng = np.random.default_rng(0)
    values = rng.normal(size=30_000) * 10.0 ** rng.integers(-9, 19, 30_000)
    values = np.concatenate([values, values.round(3), 10.0 ** np.arange(-9, 19)])
    assert cells(pd.Series(values)) == list(map(repr, values.tolist()))


def test_whole_numbers_and_truths():
    assert cells(pd.Series([2**62, None, -3], dtype="Int64")) == [str(2**62), "", "-3"]
    assert cells(pd.Series([True, False])) == ["True", "False"]


def test_numeric_json_reads_back_the_same_and_holds_no_nan(tmp_path):
    document = {"a": [1e-300, 0.1 + 0.2, 3, None, 1e22], "b": {"words": "NaN \N{DEGREE SIGN}"}}
    for each in (document, {"a": document["a"]}):
        write_numeric_json(each, tmp_path / "x.json")
        assert json.loads((tmp_path / "x.json").read_bytes()) == each
    for value in (np.nan, -np.inf):
        with pytest.raises(ValueError, match="Out of range"):
            write_numeric_json({"a": [value]}, tmp_path / "x.json")


@given(st.lists(st.datetimes() | st.none(), max_size=5))
def test_times_are_written_as_python_writes_them(times):
    expected = [time.isoformat(timespec="microseconds") + "Z" if time else "" for time in times]
    assert iso_times(np.array(times, "datetime64[us]")).tolist() == expected


def test_a_long_table_of_distinct_cells_reads_back(tmp_path):
    count = np.arange(21_000)
    events = pd.DataFrame(
        {
            "event_id": [f"id{k}" if k % 1000 else f"=é, {k}" for k in count],
            "time": np.datetime64("2020-01-01", "us") + count * 1_234_567,
            "latitude": count / 1024,
            "longitude": -count / 512,
            "depth": np.where(count % 7, count / 128, np.nan),
            "magnitude": 3.0,
        }
    )
    sd.write_catalog(events, tmp_path / "long.csv")
    pd.testing.assert_frame_equal(sd.read_catalog(tmp_path / "long.csv")[list(events)], events)
