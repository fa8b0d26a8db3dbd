"""The basic time lag of a slug test (Hvorslev 1951), and the check of its static level.

With the static level as given, T is from the line through ln H, down to 1 % of H0. With a moved
level it is from the longest window whose T all later windows confirm. Of two straight segments the
later is used, and early readings are dropped as a splash only if they rebound or miss the curve.
"""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from ...i18n import tr
from ..common.model import FieldTest, Working
from .decay import Decay, crossing_lag, fit_decays, fit_logarithm, velocity_graph, velocity_line
from .lines import fit_slope
from .recovery import FEW_READINGS, SIGNIFICANT, SPLASH, Rest, Slug, no_recovery
from .traces import RecoveryTrace

#: The record is used for this many times its first 2.5 time lags: after seven, 0.1 % is left.
_ACTIVE = 2.8
#: Besides the whole record, windows are tried from where this share of the fall is still to come.
_SHARES = np.array([0.85, 0.7, 0.55, 0.42, 0.3, 0.2, 0.13])
#: A later window needs this many readings, and a lag this precise, to speak against a longer one.
_WINDOW_READINGS, _WINDOW_ERROR = 8, 0.05
#: Time lags that differ by less than this share are the same, however quiet the record.
_SAME = 0.015
#: A misfit under this share of H0 is none, however quiet the later windows are.
_TRIFLE = 0.001
#: A lag that is less precise than this cannot be told from a shift of the static level.
_DETERMINED = 0.15
#: A line whose slope is less precise than this shows no recovery.
_NO_SLOPE = 0.5
#: Below this share of H0, or this many standard deviations of a reading, ln H is mostly noise.
#: A noisy record is still followed down to the last share.
_FLOOR, _FLOOR_NOISE, _HIGHEST_FLOOR = 0.01, 10.0, 0.2
#: An early part that is this much faster or slower than the later one is a segment of its own,
#: if it holds this share of the fall. A brief one must hold more than any splash does.
_SEGMENT, _SEGMENT_FALL, _LARGEST_SPLASH = 1.3, 0.2, 0.35
#: A splash has died down to this share of H0 within this share of the time lag. A misfit that
#: lasts is the ground's own.
_SPLASH_OVER, _SPLASH_LAGS = 0.01, 0.2
#: The three estimates of a sound test agree within about 10 %; a warning comes at twice that.
_AGREEMENT = 1.2
#: Readings are pooled to this many points a time lag for the velocity graph.
_VELOCITY_POINTS = 5


def fit_time_lag(slug: Slug, test: FieldTest, work: Working) -> float:
    """The reciprocal of the time lag, in 1/s. `k_uncorr` is left in the same terms."""
    rows = slug.active_rows(test, _ACTIVE)
    time, height = slug.time[rows], slug.height[rows]
    is_automatic = "fit_from" not in test.values
    fits, shifted, first, bends = [], None, 0, False
    if len(rows) >= FEW_READINGS and not slug.oscillates:
        fits = fit_decays(time, height, _window_starts(height) if is_automatic else [0])
        fit = _later_segment(fits, height.max() - height.min())
        first = _after_splash(time, height, fit)
        bends = _has_two_segments(time, height, fit, work, is_brief=first > 0)
        first = fit.first if bends else first
        shifted = fit if fit.size > 0 and fit.error < _DETERMINED else None
    plain, end = _uncorrected(slug, test, time, height, first, shifted)
    if plain is not None and slug.static_known:
        work.details["k_uncorr"] = 1 / plain.lag

    def ratio_at(offset: float) -> float:
        moved = height[first:end] - offset
        clear = moved > offset  # ln H of a reading within the offset of its rest would swamp it
        if plain is None or np.count_nonzero(clear) < 2:
            return math.nan
        return plain.lag / fit_logarithm(time[first:end][clear], moved[clear]).lag

    rest = _rest(shifted, plain, time, height) if shifted else None
    if slug.moves_static(work, rest, ratio_at) and shifted:
        if not bends:
            _weigh_window(work, time, shifted, fits[0])
        _report(slug, work, rows, shifted, corrected=True)
        return 1 / shifted.lag
    if plain is None:
        raise no_recovery()
    slug.not_corrected(work)
    other = int(time.searchsorted((time[0] + time[end - 1]) / 2))
    if is_automatic and not bends and end - other >= FEW_READINGS:
        _weigh_window(work, time, plain, fit_logarithm(time[:end], height[:end], other))
    _report(slug, work, rows[:end], plain, corrected=False)
    return 1 / plain.lag


def _rest(fit: Decay, plain: Decay | None, time: np.ndarray, height: np.ndarray) -> Rest:
    """The fit's rest. A tail that falls faster than the fit has that much further to go."""
    tail = slice(min(int(time.searchsorted(time[-1] - fit.lag)), len(time) - 3), None)
    fitted = fit.at(time[tail] - time[fit.first])
    faster = fit_slope(time[tail], fitted - height[tail])
    remaining = fitted[-1] - fit.offset + (faster.rate > 0) * faster.rate * fit.lag
    ratio = plain.lag / fit.lag if plain else math.nan
    fits_better = abs(math.log(ratio)) > SIGNIFICANT * fit.error
    return Rest(fit.offset, height[0] - fit.offset, remaining, ratio, fits_better)


def _weigh_window(work: Working, time: np.ndarray, used: Decay, other: Decay) -> None:
    """Record the K of another window, unless noise explains the difference."""
    ratio = used.lag / other.lag
    later = other if other.first > used.first else used  # a bend would pass for the other's noise
    if ratio > 0 and abs(math.log(ratio)) > SIGNIFICANT * later.error:
        reason = tr(
            "fit_from: ln H is not one straight line, and the window could as well start at "
            "{time:g} s.",
            time=time[other.first],
        )
        work.could_be(ratio, reason)


def _after_splash(time: np.ndarray, height: np.ndarray, fit: Decay) -> int:
    """The first reading after those that briefly miss the curve of the later ones."""
    early = slice(0, fit.first)
    misfit = np.abs(height[early] - fit.at(time[early] - time[fit.first]))
    misfit /= height[0] - fit.offset
    if not (misfit > SPLASH).any():
        return 0
    last = int((misfit > _SPLASH_OVER).nonzero()[0][-1])
    return last + 1 if time[last] - time[0] < _SPLASH_LAGS * fit.lag else 0


def _window_starts(height: np.ndarray) -> list[int]:
    lowest = np.minimum.accumulate(height)
    starts = (-lowest).searchsorted(-lowest[-1] - _SHARES * (lowest[0] - lowest[-1])).tolist()
    return sorted({0, *(start for start in starts if len(height) - start >= _WINDOW_READINGS)})


def _later_segment(fits: list[Decay], size: float) -> Decay:
    """The longest window whose lag all later windows confirm, and whose residuals are no larger."""
    usable = [fits[0], *(fit for fit in fits[1:] if fit.error < _WINDOW_ERROR and fit.size > 0)]
    for index, fit in enumerate(usable):
        if all(_confirms(other, fit, size) for other in usable[index + 1 :]):
            return fit
    return fits[0]


def _confirms(later: Decay, fit: Decay, size: float) -> bool:
    # A short window may be quiet by chance, so it is not credited with less noise than the long.
    noisier = fit.misfit / max(later.misfit, 1e-12)
    allowed = max(_SAME, SIGNIFICANT * later.error * max(noisier, 1.0))
    # A standard deviation from n readings is itself uncertain by 1/√(2n).
    chance = 1 + SIGNIFICANT / math.sqrt(2 * (later.count - 3))
    same_lag = abs(math.log(later.lag / fit.lag)) <= allowed
    return same_lag and (noisier <= chance or fit.misfit <= _TRIFLE * size)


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
        noisy = min(_FLOOR_NOISE * slug.noise, _HIGHEST_FLOOR * height[first])
        floor = max(noisy, _FLOOR * height[first])
        if shifted is not None:  # ln H says nothing once the level has come to rest
            end = int(time.searchsorted(time[0] - math.log(_FLOOR) * shifted.lag)) + 1
    gone = (height[first:end] <= floor).nonzero()[0]
    end = first + int(gone[0]) if len(gone) else min(end, len(height))
    if end - first < 2:
        return None, end
    fit = fit_logarithm(time[:end], height[:end], first)
    return (fit if 0 < fit.lag < math.inf and not fit.error > _NO_SLOPE else None), end


def _has_two_segments(
    time: np.ndarray, height: np.ndarray, fit: Decay, work: Working, is_brief: bool
) -> bool:
    """Whether the part before the window is a straight segment of another slope, not a splash."""
    early = height[: fit.first + 1] - fit.offset
    if len(early) < 3 or early.min() <= 0:
        return False
    excess = abs(early[0] - fit.size * math.exp((time[fit.first] - time[0]) / fit.lag))
    if excess < (_LARGEST_SPLASH if is_brief else _SEGMENT_FALL) * early[0]:
        return False
    steep = max(3, int((early <= math.sqrt(early[0] * early[-1])).argmax()) + 1)
    line = fit_logarithm(time[:steep], early[:steep])
    ratio = fit.lag / line.lag
    if not (ratio > 0 and line.error < _DETERMINED and max(ratio, 1 / ratio) > _SEGMENT):
        return False
    reason = tr(
        "fit_from: ln H shows two straight segments. The later one was used, but the window could "
        "also be the early one, which ends before {time:g} s.",
        time=time[fit.first],
    )
    work.could_be(ratio, reason)
    return True


def _report(slug: Slug, work: Working, rows: np.ndarray, fit: Decay, corrected: bool) -> None:
    used = rows[fit.first :]
    time, height = slug.time[used], slug.height[used]
    if slug.initial is not None:
        size = slug.initial - fit.offset
    else:  # back through the splash, which lasts under half a lag, to the moment of the slug
        splash = min(max(slug.time[rows[0]] - slug.start, 0.0) / fit.lag, 0.5)
        size = float(slug.height[rows[0]] - fit.offset) * math.exp(splash)
    step = fit.lag / _VELOCITY_POINTS
    _, rates, heads = velocity_graph(time, height, step)
    line = velocity_line(rates, heads)
    if fit.first:  # the plot also shows the readings before the window
        _, rates, heads = velocity_graph(slug.time[rows], slug.height[rows], step)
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
