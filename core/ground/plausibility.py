"""Tests whose result is hard to believe of the soil that was logged there.

Archives hold whole deliveries in the wrong unit, exponents without their sign, and tests in clogged
holes. Such tests agree with each other, so only the log can give them away.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..i18n import mark
from .columns import tell_of

#: log10 K, K in m/s. Wide on purpose: a soil's name fixes its K to two or three powers of ten, and
#: fine soil may be as tight as it likes, or cracked.
_BELIEVABLE = {
    "gravel": (-6.0, -1.0),
    "sand": (-6.0, -2.0),
    "gravel_fines": (-7.0, -2.0),
    "sand_fines": (-7.0, -2.0),
    "silt": (-np.inf, -3.0),
    "clay": (-np.inf, -3.0),
}


def misfits(log10_k: np.ndarray, bounds: Sequence[str], classes: Sequence[str]) -> np.ndarray:
    """-1 for a test that is too low for its soil, 1 for one that is too high, and otherwise 0.

    >>> misfits(np.array([-7, -7, -7, -2.5]), ["", ">", "", ""], ["sand"] * 2 + ["clay"] * 2)
    array([-1,  0,  0,  1])
    """
    ranges = [_BELIEVABLE.get(name, (-np.inf, np.inf)) for name in classes]
    low, high = np.reshape(ranges, (-1, 2)).T
    signs = np.array(bounds, dtype=str)
    return ((log10_k > high) & (signs != "<")).astype(int) - ((log10_k < low) & (signs != ">"))


def misfit_warnings(misfit: np.ndarray, labels: Sequence[str]) -> list[str]:
    """Of the result of `misfits`, with a label for each test."""
    low, high = ([labels[row] for row in np.flatnonzero(misfit == side)] for side in (-1, 1))
    warnings: list[str] = []
    message = mark(
        "Tests that read very low for the sand or gravel that was logged there ({count}): "
        "{names}. They are used as given. Check their records: a clogged hole, or m/s "
        "entered as cm/s, makes permeable ground look tight."
    )
    tell_of(warnings.append, low, message)
    message = mark(
        "Tests that read very high for the soil that was logged there ({count}): {names}. "
        "They are used as given. Check their unit and exponent, and whether the hole "
        "leaked."
    )
    tell_of(warnings.append, high, message)
    return warnings
