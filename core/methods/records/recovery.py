"""What all slug-test methods share: the readings to fit, and the checks on the fit.

The given static level is moved only if the tail passes it, or levels off short of it, or the record
starts with a rest and heads back to that. Otherwise K is also worked out for a level that the
record cannot rule out: one that is off by √(c² + (R/3)²), and by 5 % of H0 at most, where c is the
fitted shift and R what is left of the fall. The shift comes from fitting the method's curve with an
offset. The velocity graph (Chapuis) cannot give it, since the differences of a quantised record are
mostly rounding.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Callable

import numpy as np

from ...errors import InputError, KfsError
from ...i18n import tr
from ..common.model import FieldTest, Working, hangs_on
from .series import has_window, in_window, record_window, too_few
from .slug_record import DENSE, Record, Recovery, choose_recovery, find_recoveries, read_record
from .traces import RecoveryTrace

#: The source takes 90 % as ample. Below this share a warning is given.
_ENOUGH_RECOVERY = 0.8
#: A rising and a falling test that differ by more than this factor get a warning.
_PAIR_LIMIT = 2.0
#: A tail has levelled off once less than this share of the displacement is left of its fall.
#: Before that, the storage of the ground bends a record just as a wrong static level does.
_LEVELLED = 0.1
#: A shift of fewer standard deviations of a reading than this cannot be seen in the tail.
_VISIBLE = 2.0
#: The levels before and after a test are one if they differ by less than this share of H0.
_SAME_LEVEL = 0.02
#: A rest that is foretold from a sound published record misses by about this share of the fall
#: that is left, so the record cannot confirm its static level more closely.
_UNSEEN = 1 / 3
#: A measured static level is doubted by no more than this share of H0: a few centimetres of drift
#: or of an unfinished recovery from drilling, under a usual slug.
_DOUBT = 0.05
#: A shift above this share of H0 is no drift of the water table, but a slip or another datum.
_LARGE_SHIFT = 0.2
#: A relative standard error of K above this gets a warning.
_SCATTERED = 0.1
#: A difference of more standard errors than this is not chance.
SIGNIFICANT = 3.0
#: An early reading this far off the curve, as a share of H0, shows a splash. Sound
#: published records depart from their curves by up to 2.5 %.
SPLASH = 0.03
#: The least readings for an exponential with a free offset, and two to spare.
FEW_READINGS = 5
#: In m. No slug or bailer moves the level so far.
_LARGEST_SLUG = 15.0
#: The recovery is nearly over when this share of it is left: 2.5 time lags of an exponential.
_NEARLY_OVER = 0.08

#: K with the static level moved by an offset, over K with it as given.
RatioAt = Callable[[float], float]


@dataclass(frozen=True)
class Rest:
    """Where a fit with a free static level comes to rest. In m, signed as the displacement."""

    offset: float
    #: H0 above that rest, and what is left of it at the last reading.
    size: float
    remaining: float
    #: K from that rest over K from the static level as given; NaN if that gives none.
    ratio: float
    #: Whether the offset improves the fit by more than noise explains.
    fits_better: bool

    def refutes_static(self, noise: float) -> bool:
        """Whether the tail has passed the static level, or levelled off clearly short of it."""
        if abs(self.offset) <= max(self.remaining, _VISIBLE * noise):
            return False
        return self.offset < 0 or self.remaining < _LEVELLED * (self.size + self.offset)


@dataclass(frozen=True)
class Slug:
    """One recovery, ready to be fitted."""

    record: Record
    recovery: Recovery
    #: The whole record's displacements, signed so that this recovery's are positive.
    height: np.ndarray
    #: The readings that may be fitted.
    rows: np.ndarray
    #: Whether the static level is to be fitted: the user asks for it, or none is known.
    wants_correction: bool

    @property
    def time(self) -> np.ndarray:
        return self.record.time

    @property
    def noise(self) -> float:
        return self.record.noise

    @property
    def oscillates(self) -> bool:
        return self.recovery.oscillates

    @property
    def static_known(self) -> bool:
        return self.record.static_source != "end"

    @property
    def start(self) -> float:
        """When the slug went in or out: at the first reading that shows it."""
        return float(self.time[self.recovery.onset])

    @property
    def initial(self) -> float | None:
        """The first reading, which is H0 if the record starts with the slug and its highest."""
        starts_high = self.recovery.onset == 0 and self.height[: self.recovery.end].argmax() == 0
        return float(self.height[0]) if starts_high else None

    def active_rows(self, test: FieldTest, multiple: float) -> np.ndarray:
        """The rows up to `multiple` times the time of 92 % recovery, unless `fit_to` is set.

        A logger that is left running adds nothing but the drift of the water table.
        """
        time, height = self.time[self.rows], self.height[self.rows]
        if "fit_to" in test.values:
            return self.rows
        limit = height[-1] + _NEARLY_OVER * (height[0] - height[-1])
        nearly = time[(height <= limit).argmax()] - time[0]
        return self.rows[: max(DENSE, time.searchsorted(time[0] + multiple * nearly, "right"))]

    def not_corrected(self, work: Working) -> None:
        """The record cannot give the static level, so the known one must do."""
        if not self.static_known and not self.oscillates:
            raise InputError(tr("static: is missing, and the record is too short to give it."))

    def moves_static(self, work: Working, rest: Rest | None, ratio_at: RatioAt) -> bool:
        """Whether to put `rest` in place of the static level. The other K is recorded.

        A free offset also absorbs a model's misfit, so a better fit is no proof that the measured
        level is wrong. Only the tail is, or the level before the slug. `rest` is None if the
        record cannot give one.
        """
        if not self.static_known:
            return rest is not None
        confirmed = rest is not None and self._baseline_confirms(rest)
        if rest is None or not (confirmed or rest.refutes_static(self.noise)):
            self._weigh_kept_static(work, rest, ratio_at)
            return False
        shift = self._on_datum(rest.offset)
        if not self.wants_correction:
            reason = tr(
                "static: is not corrected, but the record's tail would move it by {shift:+.3g} m.",
                shift=shift,
            )
            work.could_be(rest.ratio, reason)
            return False
        reason = tr(
            "static: was moved by {shift:+.3g} m, as the record's tail shows. It may be right "
            "as given if the water table moved or the ground stores much water.",
            shift=shift,
        )
        if confirmed:
            reason = tr(
                "static: was moved by {shift:+.3g} m, to the level before and after the test. "
                "It could have been kept as given.",
                shift=shift,
            )
        work.could_be(1 / rest.ratio, reason, refuted=confirmed)
        if not hangs_on(rest.ratio):  # a measurement is never overruled in silence
            work.note(tr("static: was moved by {shift:+.3g} m.", shift=shift))
        return True

    def _weigh_kept_static(self, work: Working, rest: Rest | None, ratio_at: RatioAt) -> None:
        """Record the K of a level that fits better, or of one that the record cannot rule out.

        A wrong level can cancel the model's misfit, so a close fit does not show it to be right.
        """
        found = []
        if rest is not None and rest.fits_better:
            reason = tr(
                "static: is kept as given. The curve would fit better with it moved by "
                "{shift:+.3g} m, but the record ends too early to show that.",
                shift=self._on_datum(rest.offset),
            )
            found.append((rest.ratio, reason))
        if not (found and hangs_on(found[0][0])) and (leeway := self._leeway(rest)):
            reason = tr(
                "static: is kept as given, but the record ends too early to confirm it. It could "
                "be off by {shift:+.3g} m.",
                shift=self._on_datum(leeway),
            )
            found.append((ratio_at(leeway), reason))
        if found := [other for other in found if other[0] > 0]:
            work.could_be(*max(found, key=lambda other: abs(math.log(other[0]))))

    def _leeway(self, rest: Rest | None) -> float:
        """The offset that the static level may have unseen: the fitted rest's, with its error."""
        height = self.height[self.rows]
        size, before = float(height.max()), self.record.baseline
        if self.oscillates or (before is not None and abs(before) < _SAME_LEVEL * size):
            return 0.0
        offset, left = (rest.offset, rest.remaining) if rest else (0.0, math.inf)
        left = max(0.0, min(left, height.min()))
        return math.copysign(min(math.hypot(offset, _UNSEEN * left), _DOUBT * size), offset)

    def _baseline_confirms(self, rest: Rest) -> bool:
        if self.record.baseline is None:
            return False
        before = self.recovery.sign * self.record.baseline
        return abs(rest.offset - before) < _SAME_LEVEL * rest.size < abs(before)

    def _on_datum(self, offset: float) -> float:
        return offset * self.recovery.sign * self.record.upward

    def report(
        self,
        work: Working,
        used: np.ndarray,
        fitted: np.ndarray,
        offset: float | None,
        size: float,
        error: float,
    ) -> RecoveryTrace:
        """Record a fit to the rows `used`, and check it. `offset` is None if it was not fitted."""
        record_window(work, self.time[used[0]], self.time[used[-1]], len(used))
        work.scatter(error)
        if error > _SCATTERED:
            work.warn(tr("The readings scatter: K is uncertain by {error:.0%}.", error=error))
        if len(used) < min(FEW_READINGS, len(self.time) / 2):
            work.warn(tr("The fit rests on only {count} readings.", count=len(used)))
        rest = offset or 0.0
        last = min(self.height[self.recovery.end - 1], fitted[-1])
        recovered = min(1.0, 1 - (last - rest) / size)
        work.details.update(h0_used=size, recovery=recovered)
        if recovered < _ENOUGH_RECOVERY and not self.oscillates:
            work.warn(
                tr("Too little recovery: only {share:.0%} of the displacement.", share=recovered)
            )
        if size > _LARGEST_SLUG:
            work.warn(
                tr("A displacement of {size:.3g} m is implausible. Check its unit.", size=size)
            )
        if self.wants_correction:
            self._report_shift(work, rest, size)
        mask = np.zeros(len(self.time), bool)
        mask[used] = True
        recovering = mask.copy()
        recovering[self.recovery.onset : self.recovery.end] = True
        return RecoveryTrace(
            self.time, self.height, recovering, mask, fitted, rest, self.start, size
        )

    def _report_shift(self, work: Working, offset: float, size: float) -> None:
        if not self.static_known:
            work.warn(tr("static: is missing, so it was fitted to the record."))
            return
        shift = work.details["shift"] = self._on_datum(offset) + 0.0  # not −0
        if abs(offset) > _LARGE_SHIFT * size:
            work.warn(
                tr(
                    "static: had to be moved by {shift:+.3g} m, much for a displacement of "
                    "{size:.3g} m. Check it and the readings' datum.",
                    shift=shift,
                    size=size,
                )
            )


#: Fits one recovery, and gives a number to which K is proportional.
Fit = Callable[[Slug, FieldTest, Working], float]


def open_record(test: FieldTest, work: Working) -> Record:
    """The test's record, which is left for the plot in case nothing can be fitted to it."""
    record = read_record(test, work)
    none = np.zeros(len(record.time), bool)
    work.trace = RecoveryTrace(record.time, record.height, none, none, np.empty(0), 0.0, 0.0, 0.0)
    return record


def fit_record(test: FieldTest, work: Working, fit: Fit, factor: float) -> float:
    """K of a slug test: `factor` times what `fit` gives. A return stroke is compared with it."""
    record = open_record(test, work)
    found = find_recoveries(record)
    chosen = choose_recovery(test, record, found)
    slug = _slug(test, work, record, chosen)
    work.details["direction"] = "falling" if chosen.sign > 0 else "rising"
    if chosen.oscillates:
        work.warn(
            tr(
                "The level oscillates about its static level. This method ignores the water's "
                "inertia, so K is unreliable: use the method 'oscillating'."
            )
        )
    value = fit(slug, test, work)
    if "k_uncorr" in work.details:
        work.details["k_uncorr"] *= factor
    if len(found) > 1 and not has_window(test):
        work.note(
            tr(
                "The record holds a further test from {time:g} s; set fit_from to use that one.",
                time=record.time[found[1].onset],
            )
        )
        _compare_return_stroke(test, work, fit, value, slug, found)
    return factor * value


def _slug(test: FieldTest, work: Working, record: Record, recovery: Recovery) -> Slug:
    rows = recovery.calm
    if has_window(test):
        inside = np.flatnonzero(in_window(test, record.time, 2))
        if "fit_from" not in test.values:
            rows = np.r_[rows[rows <= inside[-1]], inside[inside >= recovery.end]]
        else:
            rows = inside if "fit_to" in test.values else inside[inside < recovery.end]
        if len(rows) and (rows[0] < recovery.onset or rows[-1] >= recovery.end):
            work.warn(tr("fit_from, fit_to: the window holds readings from outside the recovery."))
    height = recovery.sign * record.height
    if len(recovery.calm) < 2 and not has_window(test):
        raise no_recovery()
    if len(rows) < 2:
        raise too_few(len(rows), 2)
    correct = work.settings.static_correction or record.static_source == "end"
    return Slug(record, recovery, height, rows, correct and not recovery.oscillates)


def _compare_return_stroke(
    test: FieldTest, work: Working, fit: Fit, value: float, slug: Slug, found: list[Recovery]
) -> None:
    sign = slug.recovery.sign
    other = next((recovery for recovery in found if recovery.sign != sign), None)
    if other is None:
        return
    own = Working(work.settings)
    try:
        ratio = (value / fit(_slug(test, own, slug.record, other), test, own)) ** sign
    except KfsError:
        return  # a stroke that is cut short says nothing against the first
    work.details["fall_rise"] = ratio
    text, differs = describe_pair(ratio)
    (work.warn if differs else work.note)(text)


def describe_pair(ratio: float) -> tuple[str, bool]:
    """A sentence on K falling over K rising, and whether it is a warning."""
    if abs(math.log(ratio)) <= math.log(_PAIR_LIMIT):
        return tr(
            "The falling test gives {ratio:.2f} times the rising test's K.", ratio=ratio
        ), False
    return tr(
        "The falling test gives {ratio:.2f} times the rising test's K: the intake may be clogged "
        "or disturbed.",
        ratio=ratio,
    ), True


def no_recovery() -> InputError:
    return InputError(
        tr("The level does not return toward the static level. Check static and its datum.")
    )
