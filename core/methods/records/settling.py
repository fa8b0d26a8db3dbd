"""How far a K may be off because the rate that it rests on was still changing."""

from __future__ import annotations

import math

import numpy as np

from ...i18n import tr
from ..common.model import HANGS_ON, Working
from .lines import Line, fit_slope

#: The trend is carried on to a test of this many times the length. Of the capillary flow that is
#: left at the end, which falls as 1/√t, about half would then be gone.
_HORIZON = 3.0
#: The trend is taken over the later half of the test, and over this many rates at least.
_LEAST_RATES = 4
#: A trend is sure to be at least its estimate less this many standard errors: they
#: come from a handful of rates.
_SURE = 3.0
#: A change under this share is not worth a sentence.
_WORTH_SAYING = 0.05
#: A flow is still starting up if its later half falls at this share of the whole record's pace.
_SAME_PACE = 0.3


def _is_in_start_up(time: np.ndarray, rates: np.ndarray, later: int) -> bool:
    """Whether the flow surely falls, and has hardly levelled off from the rate `later` on.

    So early, the trend in the window understates how far the flow has still to fall.
    """
    if len(time) < 3:
        return False
    whole = fit_slope(time, rates)
    doubt = whole.error * (_SURE if later else 1)  # so few rates are all of the start-up
    if not (whole.rate < 0 and doubt < 1):
        return False
    pace = fit_slope(time, rates, later).rate
    return pace < _SAME_PACE * whole.rate and -pace * time[-1] > _WORTH_SAYING * rates[-1]


def weigh_trend(
    work: Working, time: np.ndarray, rates: np.ndarray, window: tuple[float, float], line: Line
) -> None:
    """Say what a longer test would give. Warn only if that differs much, and surely.

    `time` counts from the start of the test, and `line` is the fit in the `window` that was used.
    Rates by hand scatter so widely that the window alone would often show a trend by chance.
    """
    first = max(0, min(int(time.searchsorted(window[1] / 2)), len(time) - _LEAST_RATES))
    said = len(work.warnings)
    _extrapolate(work, time[first:], rates[first:], window, line)
    if len(work.warnings) == said and _is_in_start_up(time, rates, first):
        work.warn(tr("The flow was still falling steadily when the readings ended."))


def _extrapolate(
    work: Working, time: np.ndarray, rates: np.ndarray, window: tuple[float, float], line: Line
) -> None:
    later = time > 0
    if np.count_nonzero(later) < 3 or not line.rate > 0:
        return
    logs, shares = np.log(time[later]), rates[later] / rates[later].mean()
    logs -= logs.mean()
    power = float(logs @ shares / (logs @ logs))
    residuals = shares - 1 - power * logs
    error = math.sqrt(residuals @ residuals / (len(logs) - 2) / (logs @ logs))
    middle = (window[0] + window[1]) / 2
    # A rate that has come to rest in the window is not held to its earlier fall.
    most = (abs(line.drift) + _SURE * line.drift_error) * middle / (window[1] - window[0])
    power = math.copysign(float(np.fmin(abs(power), most)), power)
    stretch = math.log(_HORIZON * window[1] / middle)
    change = math.expm1(np.clip(power * stretch, -3, 3))
    if not abs(change) > _WORTH_SAYING or abs(power) < error:
        return
    work.could_be(1 + change)
    if (abs(power) - _SURE * error) * stretch > math.log(HANGS_ON):
        work.warn(
            tr(
                "The flow never settled: at its last trend, a test three times as long would "
                "change K by {change:+.0%}.",
                change=change,
            )
        )
    else:
        work.note(
            tr(
                "The flow may still have been changing: a test three times as long might change "
                "K by {change:+.0%}.",
                change=change,
            )
        )
