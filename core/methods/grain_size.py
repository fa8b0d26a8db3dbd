"""Estimates of K from the grain size, by Creager's table and by Hazen's formula."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from ..errors import InputError
from ..i18n import mark, tr
from .common.declaration import ESTIMATE, GROUND, SATURATED, Input, Method
from .common.model import FieldTest, Working
from .records.series import pick_column
from .records.traces import SieveTrace

_MM = 1e-3
#: Creager's d20 in mm, and K in cm/s.
_CREAGER = np.array(
    [
        *((0.005, 3.0e-6), (0.01, 1.05e-5), (0.02, 4.0e-5), (0.05, 2.8e-4), (0.1, 1.75e-3)),
        *((0.2, 8.9e-3), (0.3, 2.2e-2), (0.5, 7.5e-2), (1.0, 0.36), (2.0, 1.8)),
    ]
).T
#: Hazen's formula holds for this range of d10 in m, and below this d60/d10.
_HAZEN_RANGE, _HAZEN_UNIFORMITY = (0.1 * _MM, 3 * _MM), 5.0
#: In m: the sieve that fines pass, and the largest gravel.
_FINE, _COARSEST = 0.075 * _MM, 75 * _MM
#: The shares of fines that part four classes, and in each the standard deviation of
#: log10(estimate / measured) on those samples of TNO's TopIntegraal that are in range.
_FINES_CLASSES = (0.05, 0.15, 0.5)
_DEVIATIONS = {"creager": (0.29, 0.60, 1.18, 1.08), "hazen": (0.28, 0.56, 1.15, 1.20)}
#: Shares that pass may disagree by this much through rounding, or between sieve and hydrometer.
_ROUNDING = 0.03
#: The share that passes each of the sizes that a test may give.
_SHARES = {"d10": 0.1, "d20": 0.2, "d60": 0.6}


def creager_conductivity(d20: float) -> float:
    """K in m/s from d20 in m, log-log between the rows of the table, and level beyond its ends.

    >>> print(f"{creager_conductivity(0.10772e-3):.2e}")
    2.08e-05
    """
    return math.exp(np.interp(math.log(d20 / _MM), *np.log(_CREAGER))) / 100


def hazen_conductivity(d10: float) -> float:
    """K in m/s from d10 in m.

    >>> print(f"{hazen_conductivity(0.08313e-3):.3e}")
    6.911e-05
    """
    return 0.01 * (d10 / _MM) ** 2


def _creager(test: FieldTest, work: Working) -> float:
    d20 = _grading(test, work, "d20")["d20"]
    finest, coarsest = _CREAGER[0, [0, -1]] * _MM
    if round(d20, 12) < finest:
        raise InputError(
            tr(
                "d20: {size:.3g} mm is below Creager's table, which starts at 0.005 mm.",
                size=d20 / _MM,
            )
        )
    if round(d20, 12) > coarsest:
        work.details["bound"] = ">"
        work.warn(
            tr(
                "d20: {size:.3g} mm is above Creager's table, which ends at 2 mm, so K is only a "
                "bound. Check its unit.",
                size=d20 / _MM,
            )
        )
    return creager_conductivity(d20)


def _hazen(test: FieldTest, work: Working) -> float:
    sizes = _grading(test, work, "d10")
    d10 = sizes["d10"]
    if not _HAZEN_RANGE[0] <= round(d10, 12) <= _HAZEN_RANGE[1]:
        work.warn(tr("d10: {size:.3g} mm is outside Hazen's range, 0.1 to 3 mm.", size=d10 / _MM))
    if sizes.get("d60", 0.0) >= _HAZEN_UNIFORMITY * d10:
        work.warn(
            tr(
                "d60: d60/d10 is {ratio:.3g}; Hazen's formula is for under 5.",
                ratio=sizes["d60"] / d10,
            )
        )
    return hazen_conductivity(d10)


def _grading(test: FieldTest, work: Working, wanted: str) -> dict[str, float]:
    """d10, d20, d60 and fines as far as they are known: the test's own, or else from its curve.

    Records the size `wanted`, and the error of an estimate for so many fines.
    """
    found = {name: test[name] for name in (*_SHARES, "fines") if name in test.values}
    if test.readings is not None and (wanted not in found or test.readings.has("passing")):
        sizes, passing = _sieve_curve(test)
        read = _read_off(sizes, passing)
        if wanted not in (*found, *read):
            if passing[-1] < _SHARES[wanted] or sizes[0] > _CREAGER[0, -1] * _MM:
                raise InputError(tr("passing: the curve does not reach {name}.", name=wanted))
            read[wanted], work.details["bound"] = float(sizes[0]), "<"
            work.warn(
                tr("passing: {name} is below the finest sieve, so K is only a bound.", name=wanted)
            )
        found = {**read, **found}
        work.trace = SieveTrace(sizes, passing, found[wanted], _SHARES[wanted])
    size, share = found[wanted], _SHARES[wanted]
    if size > _COARSEST:
        raise InputError(
            tr(
                "{field}: is {size:g} m. Write its unit, as in {field} (mm).",
                field=wanted,
                size=size,
            )
        )
    if "fines" in found:
        fines = work.details["fines_used"] = found["fines"]
        if (fines - share) * math.copysign(
            1, size - _FINE
        ) > _ROUNDING and "bound" not in work.details:
            raise InputError(
                tr(
                    "fines: {fines:.0%} under 0.075 mm cannot go with a {name} of {size:.3g} mm. "
                    "Check their units.",
                    fines=fines,
                    name=wanted,
                    size=size / _MM,
                )
            )
    else:
        # The middle of what the size allows: up to its own share, or from there up.
        fines = share / 2 if size >= _FINE else (share + _FINES_CLASSES[-1]) / 2
        work.note(tr("fines: is not given, so the error is that for {fines:.0%}.", fines=fines))
    grade = int(np.searchsorted(_FINES_CLASSES, fines, "right"))
    deviation = _DEVIATIONS[test.method][grade]
    work.details.update(d_used=size, log10_sd=deviation)
    work.note(
        tr("Such an estimate is typically off by a factor of {factor:.2g}.", factor=10**deviation)
    )
    return found


def _sieve_curve(test: FieldTest) -> tuple[np.ndarray, np.ndarray]:
    """The sizes from the finest up, and the share that passes each."""
    readings, _ = pick_column(test, ("passing",))
    for name in ("size", "passing"):
        if name in readings.problems:
            raise InputError(readings.problems[name])
    sizes = readings.values.get("size", np.full(len(readings), np.nan))
    known = (sizes > 0) & np.isfinite(readings.values["passing"])
    if np.count_nonzero(known) < 2:
        raise InputError(tr("size: a sieve curve needs two or more sizes, each with its passing."))
    order = np.argsort(sizes[known])
    sizes, passing = sizes[known][order], readings.values["passing"][known][order]
    if passing.max() > 1 + _ROUNDING:  # no share is above 1, so these can only be per cent
        passing = passing / 100
    risen = np.maximum.accumulate(passing)
    if (risen - passing).max() > _ROUNDING or passing.min() < 0 or risen[-1] > 1 + _ROUNDING:
        raise InputError(
            tr("passing: must rise with the size, from 0 to 100 %. Is it the share retained?")
        )
    if sizes[0] > 10 * _MM or sizes[-1] > 10 * _COARSEST:
        raise InputError(
            tr(
                "{field}: is {size:g} m. Write its unit, as in {field} (mm).",
                field="size",
                size=sizes[-1],
            )
        )
    return sizes, risen


def _read_off(sizes: np.ndarray, passing: np.ndarray) -> dict[str, float]:
    """What lies within a curve, which is straight in log size between its sieves."""
    logs, found = np.log(sizes), {}
    for name, share in _SHARES.items():
        if passing[0] <= share <= passing[-1]:
            above = int(passing.searchsorted(share))
            span = slice(max(above - 1, 0), above + 1)
            found[name] = math.exp(np.interp(share, passing[span], logs[span]))
    if sizes[0] <= _FINE * (1 + _ROUNDING) or passing[0] < _FINES_CLASSES[0]:
        found["fines"] = float(np.interp(math.log(_FINE), logs, passing))
    return found


_FINES = Input("fines", False, maximum=1.0, inclusive=True)

CREAGER = Method(
    id="creager",
    label=mark("Grain size, Creager"),
    aliases=("Creager法", "クレーガー", "クレーガー法", "クレーガーの方法", "クレーガーの表"),
    inputs=(Input("d20", or_readings=True), _FINES, *GROUND),
    formula="K = f(d20):  0.005 mm → 3.0e-8,  0.1 mm → 1.75e-5,  2 mm → 1.8e-2 m/s",
    source="Creager, Justin & Hinds (1945)",
    function=_creager,
    readings=("passing",),
    stage_column="size",
    regime=SATURATED,
    evidence=ESTIMATE,
    timed=False,
)

HAZEN = replace(
    CREAGER,
    id="hazen",
    label=mark("Grain size, Hazen"),
    aliases=("Hazen法", "Hazen式", "ヘーゼン", "ヘーゼン式", "ヘーゼンの式", "ハーゼン"),
    inputs=(Input("d10", or_readings=True), Input("d60", False), _FINES, *GROUND),
    formula="K [m/s] = 0.01·(d10 [mm])²",
    source="Hazen (1892)",
    function=_hazen,
)
