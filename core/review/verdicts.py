"""What a review says of a reach. There is no verdict "safe": a Kfs map cannot give one."""

from __future__ import annotations

import math

from ..i18n import mark

#: The values of the field `verdict`. They are the same in every language.
LIKELY, POSSIBLE, UNLIKELY = "likely", "possible", "unlikely"
NO_DATA = "not enough data"
#: The probabilities of exceeding the threshold from which it is likely, and possible.
LIKELY_FROM, POSSIBLE_FROM = 0.5, 0.05

#: From worst to best, each verdict's words and its colour, one of Okabe and Ito's or grey.
VERDICTS = {
    LIKELY: (mark("likely to exceed"), "#d55e00"),
    POSSIBLE: (mark("may exceed"), "#f0c842"),
    NO_DATA: (mark("not enough data"), "#8c8c8c"),
    UNLIKELY: (mark("unlikely to exceed"), "#9fd3f2"),
}


def judge(
    probability: float,
    tests: int,
    has_gap: bool,
    has_blind_zone: bool = False,
    has_test_above: bool = False,
) -> str:
    """Tests that show permeable ground stand, whatever the model says. Good news needs cover.

    >>> judge(0.9, 2, has_gap=True), judge(0.9, 0, has_gap=True), judge(0.0, 2, has_gap=True)
    ('likely', 'not enough data', 'not enough data')
    >>> judge(0.0, 9, has_gap=False, has_test_above=True)
    'possible'
    """
    if probability >= LIKELY_FROM and (tests or not has_gap):
        return LIKELY
    if has_test_above:
        return POSSIBLE
    if has_gap or math.isnan(probability):
        return NO_DATA
    if probability >= POSSIBLE_FROM:
        return POSSIBLE
    return NO_DATA if has_blind_zone else UNLIKELY
