"""Slug tests in ground so permeable that the water swings (Butler and Garnett 2000)."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np

from ..i18n import mark, tr
from .common.declaration import ANISOTROPY, HOLE_RADIUS, OPEN_LENGTH, PIPE_RADIUS, SATURATED, Method
from .common.model import FieldTest, Working
from .records.lines import effective_scatter
from .records.recovery import SIGNIFICANT, Rest, Slug, no_recovery, open_record
from .records.series import in_window, too_few
from .records.slug_record import SLUG_READINGS, choose_recovery, find_recoveries
from .slugs import WELL_INPUTS, check_below_water_table, hvorslev_factor

_GRAVITY = 9.80665
#: Five parameters, and three readings to spare.
_LEAST = 8
#: The range of CD that is searched. Above 2 the level does not swing; at 50 inertia is nothing.
_DAMPING = (0.01, 50.0)
#: The record is used until the swing has died down to this share: the rest shows the static level.
_STILL = 0.001
#: The first fit takes this many times the time of half recovery, which is about three periods.
_FIRST_SPAN = 16.0
#: A root mean square misfit above this share of H0 is more than pipe friction explains.
_MISFIT = 0.05
#: In m. Water in a well that is shallower or deeper than this does not swing so.
_COLUMN = (0.3, 500.0)


@dataclass(frozen=True)
class _Swing:
    #: √(g/Le) in 1/s, and CD.
    frequency: float
    damping: float
    offset: float
    fitted: np.ndarray
    #: The standard error of ln(frequency/damping), which is that of ln K.
    error: float

    @property
    def rate(self) -> float:
        return self.frequency / self.damping

    @property
    def decay(self) -> float:
        """The rate in 1/s at which the last of the motion dies."""
        return self.frequency * (self.damping - math.sqrt(max(self.damping**2 - 4, 0.0))) / 2


def swing_curves(time: np.ndarray, damping: float) -> tuple[np.ndarray, np.ndarray]:
    """The solutions of w″ + CD·w′ + w = 0 from w = 1 at rest, and from w = 0 at unit speed.

    >>> round(float(swing_curves(np.array([1.0]), 2.0)[0][0]), 4)  # critical damping: 2/e
    0.7358
    """
    root = np.sqrt(complex(damping**2 / 4 - 1)) or 1e-6
    slow, fast = (np.exp((sign * root - damping / 2) * time) for sign in (1, -1))
    pushed = ((slow - fast) / (2 * root)).real
    return (slow + fast).real / 2 + damping / 2 * pushed, pushed


def _fit(time: np.ndarray, height: np.ndarray, half: float, moving: bool, free: bool) -> _Swing:
    """Least squares from the first reading, where the water is `moving` or at rest.

    `half` is the time of half recovery, and the static level is fitted if `free`.
    """
    from scipy.optimize import least_squares

    def solve(point: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """`point` is ln(frequency/damping), to which K is proportional, and ln(damping)."""
        curves = swing_curves((time - time[0]) * math.exp(point.sum()), math.exp(point[1]))
        terms = np.column_stack([*curves[: 1 + moving], *[np.ones(len(time))] * free])
        weights = np.linalg.lstsq(terms, height, rcond=None)[0]
        return terms @ weights - height, weights

    # Half recovery takes about 1.05/frequency undamped, and 0.7·CD/frequency when creeping.
    starts = [
        np.log([math.hypot(1.05, 0.7 * damping) * stretch / half / damping, damping])
        for damping in (0.1, 0.4, 1.0, 2.5, 10.0)
        for stretch in (0.6, 0.75, 0.87, 1.0, 1.15, 1.3, 1.6)
    ]
    start = min(starts, key=lambda point: float(np.linalg.norm(solve(point)[0])))
    bounds = np.column_stack([start[0] + np.array([-10, 10]), np.log(_DAMPING)])
    found = least_squares(lambda point: solve(point)[0], start, bounds=bounds)
    residuals, weights = solve(found.x)
    by_rate, by_damping = found.jac.T
    if not found.active_mask[1] and by_damping.any():
        by_rate = by_rate - by_damping * (by_rate @ by_damping) / (by_damping @ by_damping)
    error = effective_scatter(residuals, len(time) - 2 - len(weights)) / np.linalg.norm(by_rate)
    offset = float(weights[-1]) if free else 0.0
    return _Swing(
        math.exp(found.x.sum()), math.exp(found.x[1]), offset, height + residuals, float(error)
    )


def _oscillating(test: FieldTest, work: Working) -> float:
    check_below_water_table(test, work)
    record = open_record(test, work)
    recovery = choose_recovery(test, record, find_recoveries(record))
    work.details["direction"] = "falling" if recovery.sign > 0 else "rising"
    time, height = record.time, recovery.sign * record.height
    if not len(recovery.calm):
        raise no_recovery()
    first = recovery.calm[0]
    rows = np.arange(first, len(time) if recovery.oscillates else recovery.end)
    level = height[rows] - (0.0 if recovery.oscillates else max(height[rows].min(), 0.0))
    half = float(time[rows][(level <= level[0] / 2).argmax()] - time[first])
    if not half > 0:
        raise no_recovery()
    rows = rows[in_window(test, time[rows], 2)]
    if len(rows) < _LEAST:
        raise too_few(len(rows), _LEAST)
    # Without a swing, a free speed at the start would trade against the inertia, and K with it.
    moving = recovery.oscillates or rows[0] > first
    if "fit_to" not in test.values:
        early = _until(time, rows, _FIRST_SPAN * half)
        decay = _fit(time[early], height[early], half, moving, True).decay
        rows = _until(time, rows, -math.log(_STILL) / decay)
    plain, shifted = (_fit(time[rows], height[rows], half, moving, free) for free in (False, True))

    size = float(height[first] - shifted.offset)
    envelope = size * math.exp(-shifted.decay * (time[rows[-1]] - time[first]))
    remaining = max(envelope, abs(shifted.fitted[-1] - shifted.offset))
    ratio = shifted.rate / plain.rate
    fits_better = abs(math.log(ratio)) > SIGNIFICANT * shifted.error
    rest = Rest(shifted.offset, size, remaining, ratio, fits_better)

    def ratio_at(offset: float) -> float:
        return _fit(time[rows], height[rows] - offset, half, moving, False).rate / plain.rate

    slug = Slug(record, recovery, height, rows, work.settings.static_correction)
    fit = shifted if slug.moves_static(work, rest, ratio_at) else plain
    factor = hvorslev_factor("G", test["radius"], test["length"], test["aniso"])
    scale = math.pi * test["r_pipe"] ** 2 / factor
    if slug.static_known:
        work.details["k_uncorr"] = scale * plain.rate
    work.details.update(shape_fac=factor, damping=fit.damping)
    size = float(height[first] - fit.offset)
    _check(work, fit, float(np.std(height[rows] - fit.fitted)) / size)
    trace = slug.report(work, rows, fit.fitted, fit.offset, size, fit.error)
    work.trace = replace(trace, swings=True)
    return scale * fit.rate


def _until(time: np.ndarray, rows: np.ndarray, span: float) -> np.ndarray:
    return rows[: max(2 * _LEAST, int(time[rows].searchsorted(time[rows[0]] + span)))]


def _check(work: Working, fit: _Swing, misfit: float) -> None:
    if misfit > _MISFIT:
        work.warn(tr("The type curve misses the record by {share:.1%} of H0.", share=misfit))
    if fit.damping >= 2:
        work.note(tr("The level does not oscillate, so the method hvorslev would serve as well."))
        return
    column = work.details["eff_length"] = _GRAVITY / fit.frequency**2
    if not _COLUMN[0] <= column <= _COLUMN[1]:
        work.warn(
            tr(
                "time: the period is that of {length:.3g} m of water in the well. Check its unit.",
                length=column,
            )
        )


OSCILLATING = Method(
    id="oscillating",
    label=mark("Slug test, oscillating"),
    aliases=(
        "underdamped",
        "high-K",
        "Butler and Garnett",
        "Butler & Garnett",
        "振動型",
        "減衰振動",
    ),
    inputs=(HOLE_RADIUS, PIPE_RADIUS, OPEN_LENGTH, ANISOTROPY, *WELL_INPUTS),
    formula="K = √(g/Le)·r_pipe²·asinh(m·L/2r) / (2L·CD),  H″ + CD·√(g/Le)·H′ + (g/Le)·H = 0",
    source="Butler & Garnett (2000)",
    function=_oscillating,
    readings=SLUG_READINGS,
    needs_readings=True,
    regime=SATURATED,
    shape_label=mark("Shape factor F, m"),
)
