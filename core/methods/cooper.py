"""Slug tests in a confined aquifer with storage (Cooper, Bredehoeft and Papadopulos 1967)."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from ...old_paths import moved_names
from ..i18n import mark, tr
from .common.declaration import HOLE_RADIUS, OPEN_LENGTH, PIPE_RADIUS, SATURATED, Method, optional
from .common.model import FieldTest, Working
from .records.recovery import SPLASH, RatioAt, Rest, Slug, fit_record, no_recovery
from .records.series import median, running_median, steps_of, too_few
from .records.slug_record import SLUG_READINGS
from .records.type_curves import LOG_ALPHA, CurveFit, CurveFitter
from .slugs import WELL_INPUTS, check_below_water_table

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

__getattr__ = moved_names({"core.methods.records.type_curves": "type_curve"})


def _origin(slug: Slug) -> float:
    """When the slug went in. A record that starts just after its clock's zero starts there."""
    time = slug.time
    if slug.recovery.onset == 0 and 0 < time[0] <= max(_PROMPT * time[-1], 2 * (time[1] - time[0])):
        return 0.0
    return slug.start


def _without_strays(
    slug: Slug, rows: np.ndarray, origin: float, size: float | None
) -> tuple[np.ndarray, CurveFitter, int, CurveFit | None]:
    """The rows without slips, their fitter, how many of them are splash, and a first fit.

    H0, and so T, hangs on the earliest readings.
    """
    log_time, height = np.log(slug.time[rows] - origin), slug.height[rows]
    fitter = CurveFitter(log_time, height)
    if len(rows) < 2 * _LEAST:
        return rows, fitter, 0, None
    fit = fitter.fit(0, True, size)
    span = slice(min(slug.recovery.onset, rows[0]), rows[-1] + 1)
    misfits = slug.height[span] - fit.at(np.log(np.maximum(slug.time[span] - origin, 1e-9)))
    residuals, early = misfits[rows - span.start], misfits[: rows[len(rows) // 4] - span.start]
    limit = max(_SLIP_STEPS * median(np.abs(steps_of(residuals))), _SLIP * abs(fit.size))
    sound = np.abs(residuals - running_median(residuals, 5)) <= limit
    if not sound.all():
        rows, fitter = rows[sound], CurveFitter(log_time[sound], height[sound])
    misses = np.abs(early).max() > SPLASH * fit.size
    if not misses and fit.error < _LOOSE:
        return rows, fitter, 0, fit
    first, later = _after_splash(fitter, size, fit)
    # A smooth splash bends the curve to itself. It shows in a loose fit that is firm without it.
    is_splash = misses or later.error < fit.error / 3
    return (rows, fitter, first, later) if is_splash else (rows, fitter, 0, fit)


def _after_splash(fitter: CurveFitter, size: float | None, fit: CurveFit) -> tuple[int, CurveFit]:
    """Take the record back toward the slug for as long as the type curve fits it no worse."""
    log_time, height = fitter.log_time, fitter.height
    first = int((height < _SPLASH_OVER * fit.size + fit.offset).argmax())
    first = max(0, min(first, len(height) - 2 * _LEAST))
    fit = fitter.fit(first, True, size, fit)
    previous = first, fit
    while first > 0:
        earlier = min(first - 1, int(log_time.searchsorted(log_time[first] - 0.4)))
        longer, added = fitter.fit(earlier, True, size, fit), first - earlier
        before, after = fitter.squares(fit, first), fitter.squares(longer, earlier)
        variance = max(before / max(len(height) - first - 4, 1), (_TRIFLE * fit.size) ** 2)
        # Four standard deviations of χ², and six more for its long tail with few readings.
        if after - before > (added + 4 * math.sqrt(2 * added) + 6) * variance:
            return previous  # the splash still shows, just under the noise, at `first`
        previous, first, fit = (first, fit), earlier, longer
    return 0, fit


def _with_and_without_shift(
    fitter: CurveFitter,
    first: int,
    size: float | None,
    initial: float | None,
    near: CurveFit | None,
) -> tuple[CurveFit, CurveFit, RatioAt]:
    """The fits from the static level as given and from a free one, and what another would give.

    H0 is `size`, or else the `initial` reading at the slug's own moment unless a splash follows
    it, or else is fitted.
    """
    shifted, is_reading = fitter.fit(first, True, size, near), False
    if size is None and initial is not None:
        held = fitter.fit(first, True, initial, shifted, is_reading=True)
        if held.misfit <= _STRAINED * shifted.misfit:
            size, shifted, is_reading = initial, held, True
    plain = fitter.fit(first, False, size, shifted)

    def ratio_at(offset: float) -> float:
        other = CurveFitter(fitter.log_time, fitter.height - offset)
        moved = other.fit(first, False, size and size - is_reading * offset, plain)
        return math.exp(moved.log_rate - plain.log_rate)

    return plain, shifted, ratio_at


def _fit_transmissivity(slug: Slug, test: FieldTest, work: Working) -> float:
    """T/r_pipe² in 1/s."""
    origin = _origin(slug)
    rows = slug.active_rows(test, _ACTIVE)
    rows = rows[slug.time[rows] > origin]
    if len(rows) < _LEAST:
        raise too_few(len(rows), _LEAST)
    if "fit_from" in test.values:
        fitter, first, near = (
            CurveFitter(np.log(slug.time[rows] - origin), slug.height[rows]),
            0,
            None,
        )
    else:
        rows, fitter, first, near = _without_strays(slug, rows, origin, test.get("h0"))
    whole, rows = rows, rows[first:]
    log_time, height = fitter.log_time[first:], fitter.height[first:]
    initial = slug.initial if rows[0] == 1 else None
    plain, shifted, ratio_at = _with_and_without_shift(fitter, first, test.get("h0"), initial, near)
    fitted = shifted.at(log_time)
    remaining = float(fitted[-1] - shifted.offset)
    fits_better = plain.squares - shifted.squares > 4 * shifted.variance  # two standard errors
    ratio = math.exp(shifted.log_rate - plain.log_rate)
    rest = Rest(shifted.offset, shifted.size, remaining, ratio, fits_better)
    # A curve that is not half way down cannot tell where it will end.
    tells = 0 < 2 * remaining < shifted.size and not slug.oscillates
    corrected = slug.moves_static(work, rest if tells else None, ratio_at)
    fit = shifted if corrected else plain
    if first:
        other = fitter.fit(0, corrected, test.get("h0"), fit)
        reason = tr(
            "fit_from: {count} early readings miss the type curve and were left out. The window "
            "could also start at {time:g} s.",
            count=first,
            time=slug.time[whole[0]],
        )
        halfway = log_time[(height - fit.offset <= fit.size / 2).argmax()]
        is_brief = fitter.log_time[first - 1] < halfway + math.log(_BRIEF)
        work.could_be(math.exp(other.log_rate - fit.log_rate), reason, refuted=is_brief)
    if not corrected:
        slug.not_corrected(work)
    if not fit.size > 0 or height[0] <= height[-1]:
        raise no_recovery()
    if slug.static_known and plain.size > 0:
        work.details["k_uncorr"] = math.exp(plain.log_rate)
    if not LOG_ALPHA[0] + 0.1 < fit.log_alpha < LOG_ALPHA[1] - 0.1:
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
    fitted = fitted if corrected else fit.at(log_time)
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
