"""The basic time lag of a slug test (Hvorslev 1951), with the static level corrected (Chapuis)."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from ..i18n import tr
from .decay import Decay, crossing_lag, fit_decays, fit_logarithm, velocity_graph, velocity_line
from .model import FieldTest, Working
from .recovery import Slug, no_recovery
from .series import too_few
from .traces import RecoveryTrace

#: The windows that are tried start where this share of the fall is still to come.
_SHARES = np.array([1.0, 0.85, 0.7, 0.55, 0.42, 0.3, 0.2, 0.13])
#: Time lags that differ by less than this are the same.
_SAME = 0.015
#: An early part that is this much faster or slower than the later one is a segment of its own.
_SEGMENT = 1.3
#: The three estimates of a sound test agree within about 10 %; a warning comes at twice that.
_AGREEMENT = 1.2


def fit_time_lag(slug: Slug, test: FieldTest, work: Working) -> float:
    """The reciprocal of the time lag, in 1/s. `k_uncorr` is left in the same terms."""
    rows = slug.rows
    time, height = slug.time[rows], slug.height[rows]
    correct = slug.wants_correction and len(rows) >= 5
    firsts = [0] if "fit_from" in test.values else _window_starts(height)
    fits = fit_decays(time, height, firsts, free=True) if len(rows) >= 5 else []
    fit = _later_segment(fits, float(height.max() - height.min())) if fits else None
    first = fit.first if fit else 0
    plain = _uncorrected(slug, test, time, height, first, fit if correct else None)
    if correct and fit and not _determined(fit, time):
        correct = False
    if not correct or fit is None:
        slug.not_corrected(work)
        if fit and _determined(fit, time) and abs(fit.offset) > 0.05 * height[0]:
            work.warn(
                tr(
                    "static: the record ends {shift:.3g} m from this level, which is not "
                    "corrected.",
                    shift=abs(fit.offset),
                )
            )
        if plain is None:
            raise no_recovery()
        fit, rows = plain[0], rows[: plain[1]]
    if not (0 < fit.lag < math.inf and fit.size > 0):
        raise no_recovery()
    if plain is not None and plain[0].lag > 0 and slug.static_known:
        work.details["k_uncorr"] = 1 / plain[0].lag
    _check_segments(time, height, fit, work)
    _report(slug, work, rows, fit, correct)
    return 1 / fit.lag


def _window_starts(height: np.ndarray) -> list[int]:
    lowest = np.minimum.accumulate(height)
    targets = lowest[-1] + _SHARES * (lowest[0] - lowest[-1])
    starts = np.searchsorted(-lowest, -targets * (1 + 1e-12 * np.sign(targets)))
    return sorted({0, *(int(start) for start in starts if len(height) - start >= 8)})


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
    allowed = max(_SAME, 3 * later.error)
    same_lag = abs(math.log(later.lag / fit.lag)) <= allowed
    return same_lag and fit.misfit <= max(1.25 * later.misfit, 0.001 * size)


def _uncorrected(
    slug: Slug,
    test: FieldTest,
    time: np.ndarray,
    height: np.ndarray,
    first: int,
    corrected: Decay | None,
) -> tuple[Decay, int] | None:
    """The line through ln H from the static level as given, and the index past its last reading."""
    if "fit_to" in test.values:
        floor = 0.0
    else:  # the logarithm of a reading near the static level is mostly noise
        floor = max(min(10 * slug.noise, 0.2 * height[first]), 0.01 * height[first])
    gone = np.flatnonzero(height[first:] <= floor)
    end = first + int(gone[0]) if len(gone) else len(height)
    if corrected is not None and corrected.offset > 0:  # nor does it help once the level rests
        end = min(end, int(np.searchsorted(time, time[first] + 3 * corrected.lag)) + 1)
    if end - first < 2:
        if corrected is None and height[first] > 0:
            raise too_few(end - first, 2)
        return None
    return fit_logarithm(time[:end], height[:end], first), end


def _check_segments(time: np.ndarray, height: np.ndarray, fit: Decay, work: Working) -> None:
    """Warn if the part before the window is a straight segment of another slope, not a splash."""
    early = height[: fit.first + 1] - fit.offset
    if len(early) < 3 or early.min() <= 0 or early[-1] > 0.8 * early[0]:
        return
    steep = max(3, int(np.argmax(early <= math.sqrt(early[0] * early[-1]))) + 1)
    line = fit_logarithm(time[:steep], early[:steep])
    ratio = fit.lag / line.lag
    if ratio > 0 and line.error < 0.2 and max(ratio, 1 / ratio) > _SEGMENT:
        work.warn(
            tr(
                "ln H shows two straight segments; the early one is {ratio:.2g} times as steep. "
                "The later one was used.",
                ratio=ratio,
            )
        )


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
