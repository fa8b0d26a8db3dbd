"""The numbers that loggers and databases write for "no value"."""

from __future__ import annotations

import numpy as np

from .numbers import SENTINELS

#: Of these others, each is often a true value.
_CODES = (*SENTINELS, -99, 99.99, 999, 999.9, 999.99, 6999, 7999, 9999, 9999.9, 9999.99, 99999)
#: The largest number of single precision, which marks the empty cells of a raster, is above this.
_HUGE = 1e38
#: A series passes through a code if the reading beside it is within this share of it.
_NEAR = 0.05
#: So many other values show a column's range, and a code lies so many ranges outside it.
_LEAST_OTHERS, _FAR = 3, 4.0


def missing_codes(values: np.ndarray, is_position: bool = False) -> np.ndarray:
    """The indices of the values that are codes, and cannot be true.

    A usual code, such as -99.99, -7999 or -9999, is true only where the series passes through it.
    A number that is often true (9999, -99, or any in a column that `is_position`) is a code only
    if it lies far from all the other values.

    >>> missing_codes(np.array([0.5, -99.99, 2.5, 9999, 3.5])).tolist()
    [1, 3]
    >>> missing_codes(np.array([-30, -99.99, -300, 999])).tolist()
    []
    """
    is_code = np.isin(values, _CODES) | (np.abs(values) > _HUGE)
    rows = np.flatnonzero(is_code)
    if not len(rows):
        return rows
    codes, others = values[rows], np.flatnonzero(~is_code & np.isfinite(values))
    is_usual = (np.isin(codes, SENTINELS) & (not is_position)) | (np.abs(codes) > _HUGE)
    if not len(others):
        return rows[is_usual]
    known, place = values[others], others.searchsorted(rows)
    before, after = known.take(place - 1, mode="clip"), known.take(place, mode="clip")
    is_passed = (before < codes) != (after < codes)
    is_passed |= np.minimum(abs(before - codes), abs(after - codes)) < _NEAR * abs(codes)
    outside = np.maximum(known.min() - codes, codes - known.max())
    is_far = outside > np.maximum(_FAR * np.ptp(known), abs(codes) / 2)
    return rows[np.where(is_usual, ~is_passed, is_far & (len(known) >= _LEAST_OTHERS))]
