"""Columns of cells, typed or not, as text and as numbers."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from seisdecluster.arrays import Bools, Floats

_NO_VALUE = ("", "nan", "nat", "na", "n/a", "#n/a", "null", "none", "-", "--", "-.-", "?")
_NUMBER = r"[+-]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][+-]?[0-9]+)?"


def as_text(column: pd.Series) -> pd.Series:
    """Trimmed text; empty where there is no value."""
    return column.astype("str").fillna("").str.strip()


def joined(columns: Sequence[pd.Series]) -> pd.Series:
    """Several columns as one of text, with spaces between."""
    text = as_text(columns[0])
    for column in columns[1:]:
        text = (text + " " + as_text(column)).str.strip()
    return text.rename(" + ".join(str(column.name) for column in columns))


def is_blank(column: pd.Series) -> Bools:
    """Which cells are empty, or say so with a word such as "NaN"."""
    return as_text(column).str.lower().isin(_NO_VALUE).to_numpy()


def as_numbers(column: pd.Series, decimal_comma: bool = True) -> Floats:
    """Numbers, or NaN. Without `decimal_comma`, a comma before three digits marks thousands."""
    # float32 goes through text, so that 3.1 does not become 3.0999999.
    if column.dtype.kind in "iuf" and column.dtype.itemsize == 8:
        return column.to_numpy(float, na_value=np.nan)
    text = as_text(column).str.replace("\N{MINUS SIGN}", "-").str.removesuffix("°")
    if not decimal_comma:
        text = text.str.replace(r"(?<=\d),(?=\d{3}(?!\d))", "", regex=True)
    text = text.str.normalize("NFKC").str.replace(",", ".")
    return text.where(text.str.fullmatch(_NUMBER), "nan").to_numpy(object).astype(float)
