"""The basic time lag of a slug test (Hvorslev 1951), with the static level corrected (Chapuis)."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from ...i18n import tr
from ..common.model import FieldTest, Working
from .decay import Decay, crossing_lag, fit_decays, fit_logarithm, velocity_graph, velocity_line
from .recovery import Slug, no_recovery
from .traces import RecoveryTrace

#: Besides the whole record, windows are tried from where this share of the fall is still to come.
_SHARES = np.array([0.85, 0.7, 0.55, 0.42, 0.3, 0.2, 0.13])
#: Time lags that differ by less than this are the same.
_SAME = 0.015
#: An early part that is this much faster or slower than the later one is a segment of its own.
_SEGMENT = 1.3
#: The three estimates of a sound test agree within about 10 %; a warning comes at twice that.
_AGREEMENT = 1.2


def fit_time_lag(slug: Slug, test: FieldTest, work: Working) -> float:
    """The reciprocal of the time lag, in 1/s. `k_uncorr` is left in the same terms."""
    rows = slug.active_rows(test, 2.8)  # seven time lags
    time, height = slug.time[rows], slug.height[rows]
    shifted, first = None, 0
    if len(rows) >= 5 and not slug.oscillates:
        firsts = [0] if "fit_from" in test.values else _window_starts(height)
        fit = _later_segment(fit_decays(time, height, firsts), height.max() - height.min())
        first = fit.first if _has_two_segments(time, height, fit, work) else 0
        shifted = fit if _determined(fit, time) else None
    plain, end = _uncorrected(slug, test, time, height, first, shifted)
    if plain is not None and slug.static_known:
        work.details["k_uncorr"] = 1 / plain.lag
    if shifted is not None and slug.wants_correction:
        _report(slug, work, rows, shifted, corrected=True)
        return 1 / shifted.lag
    if plain is None:
        raise no_recovery()
    slug.not_corrected(work)
    if shifted is not None and abs(shifted.offset) > 0.05 * height[0]:
        work.warn(
            tr(
                "static: the record ends {shift:.3g} m from this level, which is not corrected.",
                shift=abs(shifted.offset),
            )
        )
    _report(slug, work, rows[:end], plain, corrected=False)
    return 1 / plain.lag


def _window_starts(height: np.ndarray) -> list[int]:
    lowest = np.minimum.accumulate(height)
    starts = (-lowest).searchsorted(-lowest[-1] - _SHARES * (lowest[0] - lowest[-1])).tolist()
    return sorted({0, *(start for start in starts if len(height) - start >= 8)})


def _determined(fit: Decay, time: np.ndarray) -> bool:
    """Whether the record bends enough to tell the offset from the lag."""
    return fit.size > 0 and fit.error < 0.15 and time[-1] - time[fit.first] > 0.5 * fit.lag


def _later_segment(fits: list[Decay], size: float) -> Decay:
    """The longest window whose lag all later windows confirm, and whose residuals are no larger."""
    usable = [fits[0], *(fit for fit in fits[1:] if fit.error < 0.05 and fit.size > 0)]
    for index, fit in enumerate(usable):
        later = usable[index + 1 :]
        if all(_confirms(other, fit, size) for other in later):
            # What was still there before this window is only hidden by noise in it.
            return later[0] if index and later and later[0].error < 0.012 else fit
    return fits[0]


def _confirms(later: Decay, fit: Decay, size: float) -> bool:
    # A short window may be quiet by chance, so it is not credited with less noise than the long.
    noisier = fit.misfit / max(later.misfit, 1e-12)
    allowed = max(_SAME, 3 * later.error * max(noisier, 1.0))
    chance = 1.15 + 6 / (later.count - 3)
    same_lag = abs(math.log(later.lag / fit.lag)) <= allowed
    return same_lag and (noisier <= chance or fit.misfit <= 0.001 * size)


def _uncorrected(
    slug: Slug,
    test: FieldTest,
    time: np.ndarray,
    height: np.ndarray,
    first: int,
    shifted: Decay | None,
) -> tuple[Decay | None, int]:
    """The line through ln H from the static level as given, and the index past its last reading."""
    floor, end = 0.0, len(height)
    if "fit_to" not in test.values:
        # The logarithm of a reading near the static level is mostly noise, and says nothing once
        # the level has come to rest.
        floor = max(min(10 * slug.noise, 0.2 * height[first]), 0.01 * height[first])
        if shifted is not None:
            end = int(time.searchsorted(time[0] + 4.6 * shifted.lag)) + 1
    gone = (height[first:end] <= floor).nonzero()[0]
    end = first + int(gone[0]) if len(gone) else min(end, len(height))
    if end - first < 2:
        return None, end
    fit = fit_logarithm(time[:end], height[:end], first)
    return (fit if 0 < fit.lag < math.inf and not fit.error > 0.5 else None), end


def _has_two_segments(time: np.ndarray, height: np.ndarray, fit: Decay, work: Working) -> bool:
    """Whether the part before the window is a straight segment of another slope, not a splash."""
    early = height[: fit.first + 1] - fit.offset
    if len(early) < 3 or early.min() <= 0 or early[-1] > 0.8 * early[0]:
        return False
    steep = max(3, int((early <= math.sqrt(early[0] * early[-1])).argmax()) + 1)
    elapsed = time[: fit.first + 1] - time[0]
    excess = np.abs(early - fit.size * np.exp((elapsed[-1] - elapsed) / fit.lag))
    joined = elapsed[(excess <= 0.1 * excess[0]).argmax()] or elapsed[-1]
    if excess[0] < 0.35 * early[0] and joined < 0.15 * fit.lag:
        return False
    line = fit_logarithm(time[:steep], early[:steep])
    ratio = fit.lag / line.lag
    if not (ratio > 0 and line.error < 0.2 and max(ratio, 1 / ratio) > _SEGMENT):
        return False
    work.warn(
        tr(
            "ln H shows two straight segments; the early one is {ratio:.2g} times as steep. "
            "The later one was used.",
            ratio=ratio,
        )
    )
    return True


def _report(slug: Slug, work: Working, rows: np.ndarray, fit: Decay, corrected: bool) -> None:
    used = rows[fit.first :]
    time, height = slug.time[used], slug.height[used]
    size = float(slug.height[rows[0]] - fit.offset)
    # Back through the splash, to the moment of the slug.
    size *= math.exp(min(max(slug.time[rows[0]] - slug.start, 0.0) / fit.lag, 0.5))
    middle, rates, heads = velocity_graph(slug.time[rows], slug.height[rows], fit.lag / 5)
    inside = middle >= time[0]
    line = velocity_line(rates[inside], heads[inside])
    lags = {
        "lag_slope": fit.lag,
        "lag_37": crossing_lag(time, height - fit.offset, fit.size),
        "lag_veloc": line[0] if line[0] > 0 else math.nan,
    }
    work.details.update(lags)
    known = [lag for lag in lags.values() if math.isfinite(lag)]
    if max(known) > _AGREEMENT * min(known) and not slug.oscillates:
        work.warn(
            tr(
                "The estimates of the time lag disagree: from {low:.3g} to {high:.3g} s.",
                low=min(known),
                high=max(known),
            )
        )
    trace: RecoveryTrace = slug.report(
        work, used, fit.at(time - time[0]), fit.offset if corrected else None, size, fit.error
    )
    work.trace = replace(trace, velocity=rates, velocity_head=heads, velocity_line=line)
