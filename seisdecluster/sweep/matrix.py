"""A proximity matrix that the user brings, dense or sparse."""

import math
from typing import Any

import numpy as np
import scipy.sparse

from seisdecluster.arrays import Floats
from seisdecluster.errors import InputError
from seisdecluster.numerics.threads import map_blocks
from seisdecluster.sweep.proximity import Rows, row_offsets


class MatrixProximity:
    """The part below the diagonal of a square matrix, whose elements are in order of occurrence."""

    def __init__(self, matrix: Any) -> None:
        is_sparse = scipy.sparse.issparse(matrix)
        try:
            matrix = matrix if is_sparse else np.asarray(matrix)
            usable = matrix.ndim == 2 and matrix.shape[0] == matrix.shape[1] > 0
        except ValueError:
            usable = False
        if not usable or matrix.dtype.kind not in "biuf":
            raise InputError(
                "The proximity must be a square matrix of numbers with at least one row: "
                "a NumPy array or a SciPy sparse array."
            )
        self._dense = None if is_sparse else matrix
        if is_sparse:
            self._sparse = scipy.sparse.tril(matrix, -1, format="csr")
            self._sparse.sum_duplicates()
            self.pairs_per_row = np.diff(self._sparse.indptr).astype(np.int64)
        else:
            self.pairs_per_row = np.arange(len(matrix))
        extremes = np.array(list(map_blocks(self._extremes, self.pairs_per_row)))
        weakest, strongest = float(extremes[:, 0].min()), float(extremes[:, 1].max())
        if strongest == 0:
            raise InputError(
                "The proximity has no positive value below its diagonal. Row i, column j must "
                "hold the link to element i from an earlier element j; transpose it if need be."
            )
        self.limits = (weakest, strongest)

    def rows(self, start: int, stop: int, complete_above: float = math.inf) -> Rows:
        """Some rows, whole and in float64."""
        offsets = row_offsets(self.pairs_per_row[start:stop])
        if self._dense is not None:
            parts = [self._dense[row, :row] for row in range(start, stop)]
            return Rows(offsets, _as_floats(np.concatenate([np.empty(0), *parts])))
        span = slice(self._sparse.indptr[start], self._sparse.indptr[stop])
        columns = self._sparse.indices[span].astype(np.int64)
        return Rows(offsets, _as_floats(self._sparse.data[span]), columns)

    def _extremes(self, start: int, stop: int) -> tuple[float, float]:
        offsets, values, *_ = self.rows(start, stop)
        bad = np.flatnonzero(~((values >= 0) & (values < 1e300)))
        if len(bad):
            row = start + np.searchsorted(offsets, bad[0], side="right") - 1
            raise InputError(
                f"Row {row} of the proximity holds {values[bad[0]]}. Values must be finite and "
                "not negative, and larger for closer pairs: turn a distance d into exp(-d) or 1/d."
            )
        return values.min(initial=np.inf, where=values > 0), values.max(initial=0)


def _as_floats(values: Any) -> Floats:
    # Adding zero turns -0.0, whose sign bit would upset the scan, into 0.0.
    return np.asarray(values, np.float64) + 0.0
