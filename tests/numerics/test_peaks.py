import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from scipy import signal

from seisdecluster.numerics.peaks import find_peaks, prominence


@given(st.lists(st.integers(0, 4), min_size=1, max_size=60))
def test_peaks_and_their_prominence_are_scipys(heights):
    values = np.array(heights, float)
    expected, shapes = signal.find_peaks(values, prominence=0)
    assert find_peaks(values).tolist() == expected.tolist()
    assert [prominence(values, peak) for peak in expected] == shapes["prominences"].tolist()


def test_no_peak_stands_beside_a_missing_value():
    values = np.array([0, 2, np.nan, 3, 1, 4, 4, 0, np.nan, np.nan])
    assert find_peaks(values).tolist() == signal.find_peaks(values)[0].tolist() == [5]
