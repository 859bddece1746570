import json

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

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
