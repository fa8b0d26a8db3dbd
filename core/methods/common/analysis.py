"""The analysis of one test. The batch, the sheets and the dock all get their number here."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from ...errors import InputError, KfsError
from ...formats.tables.declarations import not_one_of
from ...i18n import tr
from ..records.supply import without_padding
from ..registry import METHODS
from .checks import check_result, checked
from .declaration import TEMPERATURE, Method
from .model import DEFAULT_SETTINGS, FieldTest, Result, Settings, Working, hangs_on
from .viscosity import viscosity_ratio


def analyse(test: FieldTest, settings: Settings = DEFAULT_SETTINGS) -> Result:
    """Find the conductivity of one test. Bad input gives a result with an error, not a raise.

    >>> ring = FieldTest("ring", {"radius": 0.055, "insertion": 0.04, "head": 0.1, "flow": 2e-6})
    >>> result = analyse(ring)
    >>> result.status, f"{result.kfs:.3e}"
    ('ok', '5.905e-05')
    """
    work = Working(settings, warnings=list(test.warnings), notes=list(test.notes))
    error = ""
    try:
        method = _method(test)
        work.details["method_id"] = method.id
        _choose_alpha(test, method, work)
        test = checked(test, method, work)
        with np.errstate(all="ignore"):  # what overflows is caught as a result that is not finite
            conductivity = float(method.function(_unpadded(test, method, work), work))
        check_result(conductivity, work)
        _report(conductivity, test, method, work)
    except KfsError as failure:
        error = str(failure)
    except (ArithmeticError, np.linalg.LinAlgError):
        error = tr("These values give no positive conductivity. Check their units.")
    return Result(test, work.details, error, tuple(work.warnings), tuple(work.notes), work.trace)


def _method(test: FieldTest) -> Method:
    if "method" in test.problems:
        raise InputError(test.problems["method"])
    if not test.method:
        raise InputError(tr("{field}: is missing.", field="method"))
    if test.method not in METHODS:
        raise InputError(not_one_of("method", test.method, METHODS))
    return METHODS[test.method]


def _unpadded(test: FieldTest, method: Method, work: Working) -> FieldTest:
    readings = test.readings
    name = readings and method.timed and next(filter(readings.has, method.readings), "")
    if not readings or not name:
        return test
    # A packer's stages may take no water, and have no head in the tests table.
    may_be_dry = "length" in test.values and bool(method.stage_column) and "head" not in test.values
    return replace(test, readings=without_padding(readings, name, work, may_be_dry))


def _choose_alpha(test: FieldTest, method: Method, work: Working) -> None:
    """The test's own α*, or else that of its zone's soil curve, or else the default."""
    wanted = next((wanted for wanted in method.inputs if wanted.name == "alpha"), None)
    if wanted is None:
        return
    own, zone = test.get("alpha"), test.zone_alpha
    if zone is not None and (own is None or work.settings.override_alpha):
        (work.warn if zone.doubtful else work.note)(zone.remark)
        if zone.alpha is not None:
            work.details.update(alpha_used=zone.alpha, alpha_src="soils")
            return
    if own is not None:
        work.details.update(alpha_used=own, alpha_src="test")
    else:
        work.details.update(alpha_used=wanted.default, alpha_src="default")


def _report(conductivity: float, test: FieldTest, method: Method, work: Working) -> None:
    details = work.details
    details.setdefault("regime", method.regime)
    details.setdefault("evidence", method.evidence)
    if any(wanted.name == "radius" for wanted in method.inputs):
        details["r_used"] = test["radius"]
    ratio = 1.0
    temperature = test["temp"] if "temp" in test.values else _logged_temperature(test, work)
    if temperature is not None and TEMPERATURE in method.inputs:
        reference = work.settings.reference_temp
        ratio = viscosity_ratio(temperature, reference)
        details.update(temp_used=temperature, temp_ref=reference, visc_ratio=ratio)
    details.update(kfs_raw=conductivity, kfs=conductivity * ratio)
    details["log10_k"] = math.log10(details["kfs"])
    if "k_uncorr" in details:
        details["k_uncorr"] *= ratio
    _weigh_alternatives(work)
    parts = [details.get(name, math.nan) for name in ("sd_fit", "sd_alpha", "sd_choice")]
    if any(map(math.isfinite, parts)):
        details["log10_sd"] = math.hypot(*filter(math.isfinite, parts))


def _weigh_alternatives(work: Working) -> None:
    """Give both values where K hangs on a choice. Two values deviate by half their distance."""
    kfs = work.details["kfs"]
    for other in work.alternatives:
        if other.reason and hangs_on(other.ratio):
            (work.note if other.refuted else work.warn)(
                tr(
                    "{reason} K would then be {other:.2e} m/s, not {value:.2e} m/s.",
                    reason=other.reason,
                    other=kfs * other.ratio,
                    value=kfs,
                )
            )
    if halves := [math.log10(other.ratio) / 2 for other in work.alternatives if not other.refuted]:
        work.details["sd_choice"] = math.hypot(*halves)


def _logged_temperature(test: FieldTest, work: Working) -> float | None:
    """The median temperature of the readings that were used."""
    readings = test.readings
    if readings is None or "n_used" not in work.details or not readings.has("temp"):
        return None
    logged = readings.values["temp"]
    known = np.isfinite(logged)
    start, end = (work.details.get(name, math.nan) for name in ("used_from", "used_to"))
    during = known & (readings.time >= start) & (readings.time <= end)
    temperature = float(np.median(logged[during if during.any() else known]))
    if not TEMPERATURE.usual[0] <= temperature <= TEMPERATURE.usual[1]:
        work.warn(
            tr(
                "temp: the readings' {value:.1f} °C is implausible, so K is not corrected.",
                value=temperature,
            )
        )
        return None
    work.note(tr("The water temperature, {value:.1f} °C, is from the readings.", value=temperature))
    return temperature
