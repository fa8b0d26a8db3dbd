"""Slug tests in a confined aquifer with storage (Cooper, Bredehoeft and Papadopulos 1967)."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from functools import cache
from typing import Any

import numpy as np

from ..i18n import mark, tr
from .common.declaration import HOLE_RADIUS, OPEN_LENGTH, PIPE_RADIUS, SATURATED, Method, optional
from .common.model import FieldTest, Working
from .records.lines import effective_scatter
from .records.recovery import SPLASH, RatioAt, Rest, Slug, fit_record, no_recovery
from .records.series import median, running_median, too_few
from .records.slug_record import SLUG_READINGS
from .slugs import WELL_INPUTS, check_below_water_table

#: The range of ln α that is searched, α = S·r²/r_pipe², and of ln β, β = T·t/r_pipe².
_LOG_ALPHA = (math.log(1e-10), math.log(10.0))
_LOG_BETA = (math.log(1e-10), math.log(1e6))
#: Four parameters, and two readings to spare.
_LEAST = 6
#: The tail of a type curve is long: it is used up to this many times the time of 92 % recovery.
_ACTIVE = 8.0
#: A splash is over when the level has fallen to this share of H0.
_SPLASH_OVER = 0.65
#: A misfit that ends within this share of the time of half recovery is surely a splash.
_BRIEF = 0.25
#: A fit whose T is less precise than this is strained: by a splash, or by the ground itself.
_LOOSE = 0.06
#: A misfit below this share of H0 is no sign of a splash, however quiet the record.
_TRIFLE = 1e-4
#: A lone reading is a slip if it departs from its neighbours by this many of their usual steps,
#: and by this share of H0.
_SLIP_STEPS, _SLIP = 7.0, 0.002
#: A reading at t = 0 is a splash, and not H0, if holding the curve to it makes the misfit this
#: many times as large.
_STRAINED = 2.0
#: A clock was started with the slug if its first reading comes within this share of the record.
_PROMPT = 0.02
#: A root mean square misfit above this share of H0 shows that the ground is not as assumed.
_MISFIT = 0.015
#: An aquifer this many times as thick as the screen is long is not screened throughout.
_PARTIAL = 1.25
#: A longer record is fitted as this many means of neighbouring readings.
_MOST = 1000


def type_curve(beta: np.ndarray, alpha: np.ndarray | float) -> np.ndarray:
    """H/H0, by Stehfest's inversion of its Laplace transform; good to about 2e-5.

    >>> round(float(type_curve(np.array(1.0), 1e-3)), 4)
    0.5729
    """
    from scipy.special import k0e, k1e

    weights = _stehfest_weights(14)
    order = np.arange(1, len(weights) + 1)
    p = order * math.log(2) / np.asarray(beta)[..., None]
    q = np.sqrt(np.asarray(alpha)[..., None] * p)
    return (1 / (1 + 2 * q * k1e(q) / (p * k0e(q)))) @ (weights / order)


@cache
def _stehfest_weights(count: int) -> np.ndarray:
    half = count // 2

    def weight(i: int) -> float:
        terms = (
            k ** (half + 1) * math.comb(half, k) * math.comb(2 * k, k) * math.comb(k, i - k)
            for k in range((i + 1) // 2, min(i, half) + 1)
        )
        return (-1) ** (half + i) * sum(terms) / math.factorial(half)

    return np.array([weight(i) for i in range(1, count + 1)])


@cache
def _curves() -> Any:
    """The type curves as a spline in ln α and ln β, which is far quicker to search."""
    from scipy.interpolate import RectBivariateSpline

    log_alpha, log_beta = np.linspace(*_LOG_ALPHA, 45), np.linspace(*_LOG_BETA, 260)
    values = type_curve(np.exp(log_beta)[None, :], np.exp(log_alpha)[:, None])
    return RectBivariateSpline(log_alpha, log_beta, values)


def _remaining(log_time: np.ndarray, log_rate: float, log_alpha: float, **order: int) -> np.ndarray:
    return _curves()(log_alpha, np.clip(log_time + log_rate, *_LOG_BETA), **order)[0]


@dataclass(frozen=True)
class _Fit:
    #: ln(T/r_pipe²), ln α, H0, and the offset of the static level.
    log_rate: float
    log_alpha: float
    size: float
    offset: float
    error: float
    misfit: float
    #: The sum of the squared residuals, and what one reading adds to it by noise.
    squares: float
    variance: float

    def at(self, log_time: np.ndarray) -> np.ndarray:
        return self.size * _remaining(log_time, self.log_rate, self.log_alpha) + self.offset


def _fit(
    log_time: np.ndarray,
    height: np.ndarray,
    free: bool,
    size: float | None,
    near: _Fit | None = None,
    is_reading: bool = False,
) -> _Fit:
    """Least squares for T and α, for H0 unless it is given, and for the offset if `free`.

    A `size` that `is_reading` counts from the static level as given, and so holds the offset.
    Gauss–Newton from the fit `near`, or from the best of some type curves.
    """
    log_time, height = _pooled(log_time, height)

    def solve(point: np.ndarray) -> tuple[np.ndarray, np.ndarray, float, float]:
        curve = _remaining(log_time, *point)
        columns = [curve] * (size is None) + [1 - is_reading * curve] * free
        linear = np.array(columns).reshape(len(columns), len(curve)).T
        target = height - (size or 0.0) * curve
        found = _regress(linear, target)
        offset = found[-1] if free else 0.0
        return target - linear @ found, linear, (size or found[0]) - is_reading * offset, offset

    starts = (
        [np.array([near.log_rate, near.log_alpha])] if near else _starts(log_time, height, free)
    )
    point = min(starts, key=lambda point: float(np.linalg.norm(solve(point)[0])))
    residuals, linear, fitted_size, offset = solve(point)
    for _ in range(40):
        slopes = [fitted_size * _remaining(log_time, *point, **{d: 1}) for d in ("dy", "dx")]
        step = _regress(np.column_stack([*slopes, linear]), residuals)[:2]
        allowed = np.clip(point[1] + np.clip(step[1], -3, 3), *_LOG_ALPHA) - point[1]
        if allowed != step[1]:
            rest = residuals - allowed * slopes[1]
            step = np.array([_regress(np.column_stack([slopes[0], linear]), rest)[0], allowed])
        step /= max(1.0, abs(step[0]))
        while np.abs(step).max() > 1e-5:
            trial = solve(point + step)
            if np.linalg.norm(trial[0]) < np.linalg.norm(residuals):
                point, (residuals, linear, fitted_size, offset) = point + step, trial
                break
            step /= 2
        if np.abs(step).max() < 1e-3:
            break
    others = np.column_stack([slopes[1], linear])
    own = slopes[0] - others @ _regress(others, slopes[0])
    variance = effective_scatter(residuals, len(height) - 1 - others.shape[1]) ** 2
    error = float(math.sqrt(variance) / np.linalg.norm(own))
    misfit, squares = float(np.std(residuals)), float(residuals @ residuals)
    return _Fit(point[0], point[1], fitted_size, offset, error, misfit, squares, variance)


def _regress(columns: np.ndarray, target: np.ndarray) -> np.ndarray:
    return np.linalg.lstsq(columns, target, rcond=None)[0] if columns.size else np.empty(0)


def _starts(log_time: np.ndarray, height: np.ndarray, free: bool) -> list[np.ndarray]:
    """Type curves that pass half way down when the record does."""
    middle = (height[0] + (height[-1] if free else 0.0)) / 2
    halfway = log_time[np.argmin(np.abs(height - middle))]
    log_beta = np.linspace(*_LOG_BETA, 80)
    return [
        np.array([np.interp(-0.5, -_remaining(log_beta, 0.0, alpha), log_beta) - halfway, alpha])
        for alpha in (-18.0, -11.0, -7.0, -4.0, -1.5, 1.0)
    ]


def _origin(slug: Slug) -> float:
    """When the slug went in. A record that starts just after its clock's zero starts there."""
    time = slug.time
    if slug.recovery.onset == 0 and 0 < time[0] <= max(_PROMPT * time[-1], 2 * (time[1] - time[0])):
        return 0.0
    return slug.start


def _pooled(log_time: np.ndarray, height: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    if len(height) <= _MOST:
        return log_time, height
    starts = np.unique(np.geomspace(1, len(height), _MOST).astype(int)) - 1
    counts = np.diff(np.r_[starts, len(height)])
    return np.add.reduceat(log_time, starts) / counts, np.add.reduceat(height, starts) / counts


def _without_strays(
    slug: Slug, rows: np.ndarray, origin: float, size: float | None
) -> tuple[np.ndarray, int]:
    """The rows without slips, and how many of them are splash: H0, and so T, hangs on those."""
    if len(rows) < 2 * _LEAST:
        return rows, 0
    log_time, height = np.log(slug.time[rows] - origin), slug.height[rows]
    fit = _fit(log_time, height, True, size)
    residuals = height - fit.at(log_time)
    limit = max(_SLIP_STEPS * median(np.abs(np.diff(residuals))), _SLIP * abs(fit.size))
    sound = np.abs(residuals - running_median(residuals, 5)) <= limit
    early = np.arange(slug.recovery.onset, rows[len(rows) // 4])
    expected = fit.at(np.log(np.maximum(slug.time[early] - origin, 1e-9)))
    rows, log_time, height = rows[sound], log_time[sound], height[sound]
    misses = np.abs(slug.height[early] - expected).max() > SPLASH * fit.size
    if not misses and fit.error < _LOOSE:
        return rows, 0
    first = _after_splash(log_time, height, size, fit)
    # A smooth splash bends the curve to itself. It shows in a loose fit that is firm without it.
    is_splash = (
        misses or _fit(log_time[first:], height[first:], True, size, fit).error < fit.error / 3
    )
    return rows, first if is_splash else 0


def _after_splash(log_time: np.ndarray, height: np.ndarray, size: float | None, fit: _Fit) -> int:
    """Take the record back toward the slug for as long as the type curve fits it no worse."""
    first = int(np.argmax(height < _SPLASH_OVER * fit.size + fit.offset))
    first = previous = max(0, min(first, len(height) - 2 * _LEAST))
    fit = _fit(log_time[first:], height[first:], True, size, fit)
    while first > 0:
        earlier = min(first - 1, int(log_time.searchsorted(log_time[first] - 0.4)))
        longer = _fit(log_time[earlier:], height[earlier:], True, size, fit)
        added = first - earlier
        before = np.sum((height[first:] - fit.at(log_time[first:])) ** 2)
        after = np.sum((height[earlier:] - longer.at(log_time[earlier:])) ** 2)
        variance = max(before / max(len(height) - first - 4, 1), (_TRIFLE * fit.size) ** 2)
        # Four standard deviations of χ², and six more for its long tail with few readings.
        if after - before > (added + 4 * math.sqrt(2 * added) + 6) * variance:
            return previous  # the splash still shows, just under the noise, at `first`
        previous, first, fit = first, earlier, longer
    return 0


def _with_and_without_shift(
    slug: Slug, rows: np.ndarray, log_time: np.ndarray, size: float | None
) -> tuple[_Fit, _Fit, RatioAt]:
    """The fits from the static level as given and from a free one, and what another would give.

    H0 is `size`, or else the reading at the slug's own moment unless a splash follows it, or
    else is fitted.
    """
    height, is_reading = slug.height[rows], False
    shifted = _fit(log_time, height, True, size)
    if size is None and slug.initial is not None and rows[0] == 1:
        held = _fit(log_time, height, True, slug.initial, shifted, is_reading=True)
        if held.misfit <= _STRAINED * shifted.misfit:
            size, shifted, is_reading = slug.initial, held, True
    plain = _fit(log_time, height, False, size)

    def ratio_at(offset: float) -> float:
        moved = _fit(log_time, height - offset, False, size and size - is_reading * offset, plain)
        return math.exp(moved.log_rate - plain.log_rate)

    return plain, shifted, ratio_at


def _fit_transmissivity(slug: Slug, test: FieldTest, work: Working) -> float:
    """T/r_pipe² in 1/s."""
    origin = _origin(slug)
    rows = slug.active_rows(test, _ACTIVE)
    rows = rows[slug.time[rows] > origin]
    if len(rows) < _LEAST:
        raise too_few(len(rows), _LEAST)
    first = 0
    if "fit_from" not in test.values:
        rows, first = _without_strays(slug, rows, origin, test.get("h0"))
    whole, rows = rows, rows[first:]
    log_time, height = np.log(slug.time[rows] - origin), slug.height[rows]
    plain, shifted, ratio_at = _with_and_without_shift(slug, rows, log_time, test.get("h0"))
    remaining = float(shifted.at(log_time[-1:])[0] - shifted.offset)
    fits_better = plain.squares - shifted.squares > 4 * shifted.variance  # two standard errors
    ratio = math.exp(shifted.log_rate - plain.log_rate)
    rest = Rest(shifted.offset, shifted.size, remaining, ratio, fits_better)
    # A curve that is not half way down cannot tell where it will end.
    tells = 0 < 2 * remaining < shifted.size and not slug.oscillates
    corrected = slug.moves_static(work, rest if tells else None, ratio_at)
    fit = shifted if corrected else plain
    if first:
        early = np.log(slug.time[whole] - origin), slug.height[whole]
        other = _fit(*early, corrected, test.get("h0"), fit)
        reason = tr(
            "fit_from: {count} early readings miss the type curve and were left out. The window "
            "could also start at {time:g} s.",
            count=first,
            time=slug.time[whole[0]],
        )
        halfway = log_time[(height - fit.offset <= fit.size / 2).argmax()]
        is_brief = early[0][first - 1] < halfway + math.log(_BRIEF)
        work.could_be(math.exp(other.log_rate - fit.log_rate), reason, refuted=is_brief)
    if not corrected:
        slug.not_corrected(work)
    if not fit.size > 0 or height[0] <= height[-1]:
        raise no_recovery()
    if slug.static_known and plain.size > 0:
        work.details["k_uncorr"] = math.exp(plain.log_rate)
    if not _LOG_ALPHA[0] + 0.1 < fit.log_alpha < _LOG_ALPHA[1] - 0.1:
        work.warn(
            tr(
                "The storativity ended at the limit of its range, so the type curves do not suit "
                "this record. Compare with hvorslev or bouwer_rice."
            )
        )
    if fit.misfit > max(_MISFIT * fit.size, 2 * slug.noise):
        work.warn(
            tr(
                "The type curve misses the record by {share:.1%} of H0.",
                share=fit.misfit / fit.size,
            )
        )
    work.details["transmiss"] = math.exp(fit.log_rate) * test["r_pipe"] ** 2
    work.details["storativ"] = math.exp(fit.log_alpha) * (test["r_pipe"] / test["radius"]) ** 2
    fitted = fit.at(log_time)
    trace = slug.report(work, rows, fitted, fit.offset if corrected else None, fit.size, fit.error)
    work.trace = replace(trace, start=origin)
    return math.exp(fit.log_rate)


def _cooper(test: FieldTest, work: Working) -> float:
    check_below_water_table(test, work)
    if test.get("aquifer", 0.0) > _PARTIAL * test["length"]:
        work.warn(tr("length: the method assumes a screen through the whole aquifer."))
    return fit_record(test, work, _fit_transmissivity, test["r_pipe"] ** 2 / test["length"])


COOPER = Method(
    id="cooper",
    label=mark("Slug test, Cooper and others"),
    aliases=(
        "CBP",
        "Cooper et al.",
        "Cooper-Bredehoeft-Papadopulos",
        "Cooper法",
        "クーパー法",
        "曲線一致法",
    ),
    inputs=(
        HOLE_RADIUS,
        PIPE_RADIUS,
        OPEN_LENGTH,
        optional("h0", usual=(0.01, 15.0)),
        optional("aquifer", usual=(0.0, 500.0)),
        *WELL_INPUTS,
    ),
    formula="H/H0 = F(Tr·t/r_pipe², S·r²/r_pipe²),  K = Tr/L",
    source="Cooper, Bredehoeft & Papadopulos (1967)",
    function=_cooper,
    readings=SLUG_READINGS,
    needs_readings=True,
    regime=SATURATED,
)
