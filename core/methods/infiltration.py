"""Light infiltrometers that are read as a cumulative depth: Beerkan and the mini disk."""

from __future__ import annotations

import math

import numpy as np

from ..errors import InputError
from ..formats.cells.times import too_brief
from ..i18n import mark, tr
from ..soil.textures import TEXTURES
from .common.declaration import (
    RING_RADIUS,
    TANK_AREA,
    TEMPERATURE,
    UNSATURATED,
    WINDOW,
    Input,
    Method,
    optional,
)
from .common.model import FieldTest, Working, hangs_on
from .records.lines import effective_scatter
from .records.series import in_window, ordered_series, pick_column, record_window, steps_of
from .records.steady import direction, find_steady, flow_scale, most_flow, shows_flow
from .records.supply import most_rate, report_bound, until_spent
from .records.traces import CumulativeTrace

#: Haverkamp's shape constants, as BEST takes them for a soil that starts dry.
_GAMMA, _BETA = 0.75, 0.6
_BEST_C = math.log(1 / _BETA) / (2 * (1 - _BETA))
#: Wetter than this share of θs, a soil already conducts some per cent of Kfs, which BEST ignores.
_WETTEST = 0.75
#: The usual shape of a wetting front, in S² = Kfs·(θs − θi) / (0.55·α*).
_FRONT_SHAPE = 0.55
#: In 1/m. α* from the class of most soils down to that of fine ones, which settle later.
_ALPHAS = np.geomspace(12.0, 4.0, 12).tolist()
#: Haverkamp's scaled depth 2·Kfs·I/S², from pure capillary flow to steady flow.
_SCALED_DEPTHS = np.geomspace(1e-3, 50, 200)
#: Two coefficients, and two readings to spare.
_LEAST = 4
#: With fewer, the whole rate is put down to gravity, and is assumed up to so many times too high.
_FEW_EXCESS = 3.0
#: Relative standard errors of C1: above the first it scatters, above the second it is none.
_SCATTERED, _NO_GRAVITY = 0.2, 1.0
#: Below this van Genuchten n, Dohnal's factor takes the place of Zhang's.
_FINE_N = 1.35
#: In m. No mini disk holds a higher suction, so it was more likely typed in cm.
_HIGHEST_SUCTION = 0.3
#: In s. Even on sand a tube lasts longer, so such a record was more likely timed in minutes.
_BRIEF = 20.0
_TOTALS = ("infiltr", "volume")


def best_steady(rate: float, intercept: float, radius: float, deficit: float) -> float:
    """Kfs from the steady line I = `intercept` + `rate`·t, and θs − θi, in SI.

    >>> print(f"{best_steady(7.652e-6, 6.138e-3, 0.0815, 0.3777 - 0.1115):.3e}")
    5.743e-06
    """
    return _BEST_C * rate / (_GAMMA / (radius * deficit) * intercept + _BEST_C)


def _tangent(depth: float, capillarity: float, sideways: float) -> tuple[float, float]:
    """Rate over Kfs, and intercept, of Haverkamp's curve at `depth`; `capillarity` is S²/Kfs."""
    scaled = _SCALED_DEPTHS
    growth = np.expm1(_BETA * scaled)
    time = (scaled - np.log1p(growth / _BETA)) / (1 - _BETA)
    rate = 1 + _BETA / growth
    depths = (scaled + sideways * capillarity * time) * capillarity / 2
    return (
        float(np.interp(depth, depths, rate)) + sideways * capillarity,
        float(np.interp(depth, depths, scaled - rate * time)) * capillarity / 2,
    )


def _early_excess(depth: float, intercept: float, radius: float, deficit: float) -> float:
    """How many times too high `best_steady` is at `depth`, in a soil whose Kfs is known.

    That is the usual soil, or a finer one if it takes that to give the run's `intercept`.
    """
    for alpha in _ALPHAS:
        capillarity = max(deficit / (_FRONT_SHAPE * alpha), intercept / _BEST_C)
        rate, reached = _tangent(depth, capillarity, _GAMMA / (radius * deficit))
        if reached >= intercept:
            break
    return best_steady(rate, reached, radius, deficit)


def zhang_factor(alpha: float, n: float, radius: float, head: float) -> float:
    """Zhang's A for van Genuchten's `alpha` (1/m) and `n`, under a `head` of zero or less.

    >>> round(zhang_factor(2.0, 1.41, 0.0225, -0.02), 2)
    7.93
    """
    steepness = 2.92 if n >= 1.9 else 7.5
    growth = math.exp(steepness * (n - 1.9) * alpha * head)
    return 11.65 * (n**0.1 - 1) * growth / (alpha * radius) ** 0.91


def dohnal_factor(alpha: float, n: float, radius: float, head: float) -> float:
    """A for a soil with n under 1.35, in which Zhang's gives a K that is 2 to 2.6 times too high.

    A = 11.65(n^0.82 − 1)·exp[34.65(n − 1.19)·α·h] / (α·r)^0.6 (Dohnal and others 2010).
    """
    growth = math.exp(34.65 * (n - 1.19) * alpha * head)
    return 11.65 * (n**0.82 - 1) * growth / (alpha * radius) ** 0.6


def _cumulative(
    test: FieldTest, work: Working, names: tuple[str, ...]
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Times as read and since the water was applied, and the depth that has entered since then."""
    readings, name = pick_column(test, names)
    time, values = ordered_series(readings, name, work)
    if "fit_to" not in test.values:
        time, values = until_spent(time, values, name, work, test.method != MINIDISK.id)
    depth = values * flow_scale(test, name) / (math.pi * test["radius"] ** 2)
    if time[0] < 0:
        raise InputError(tr("time: counts from the moment when the water was applied."))
    is_emptying = len(depth) > 1 and direction(depth) < 0
    # A clock that had run for longer than the record lasts was not started with the water.
    is_late = time[0] > time[-1] - time[0]
    start = float(time[0]) if is_late and depth[0] == 0 else 0.0
    if time[0] == start:
        depth = (depth[0] - depth) if is_emptying else (depth - depth[0])
    elif is_emptying or name == "tank":
        raise InputError(tr("{field}: a reservoir needs its reading at time 0.", field=name))
    elif is_late and depth[0] * (time[-1] - time[0]) < (depth[-1] - depth[0]) * time[0]:
        work.warn(
            tr(
                "time: starts at {time:g} s, but must count from the moment when the water was "
                "applied. Add a row for that moment.",
                time=time[0],
            )
        )
    if len(depth) > 1 and -steps_of(depth).min() > depth.max() / 2:
        raise InputError(
            tr("{field}: goes back. Give the total since the start, over all refills.", field=name)
        )
    work.trace = CumulativeTrace(time, depth, np.zeros(len(time), bool), np.empty(0))
    return time, time - start, depth


def _beerkan(test: FieldTest, work: Working) -> float:
    deficit = test["theta_s"] - test["theta_i"]
    if deficit <= 0:
        raise InputError(tr("theta_i: must be less than theta_s."))
    if test["theta_i"] > _WETTEST * test["theta_s"]:
        work.warn(tr("theta_i: the soil was nearly saturated; the method assumes a dry one."))
    time, elapsed, depth = _cumulative(test, work, _TOTALS)
    flow = find_steady(test, work, names=_TOTALS)
    area = math.pi * test["radius"] ** 2
    if not shows_flow(flow):  # Kfs is less than any rate of ponded infiltration
        return most_flow(test, work, flow, _TOTALS) / area
    rate = flow.steady / area
    used = (time >= flow.window[0]) & (time <= flow.window[1])
    intercept = float(np.median(depth[used] - rate * elapsed[used]))
    work.trace = CumulativeTrace(time, depth, used, intercept + rate * elapsed[used], flow)
    record_window(work, *flow.window, flow.count)
    work.details.update(flow_used=flow.steady, inf_rate=rate, intercept=intercept, drift=flow.drift)
    kfs = best_steady(rate, max(intercept, 0.0), test["radius"], deficit)
    # A line that is too steep also has too low an intercept, and both raise K.
    lever = _GAMMA / (test["radius"] * deficit) * kfs / _BEST_C * float(elapsed[used].mean())
    work.scatter(flow.relative_error * (1 + lever))
    if intercept < 0:
        work.warn(
            tr(
                "The infiltration sped up, as in a soil that repels water, so its capillary part "
                "is unknown. K is the steady rate itself, and may be too high."
            )
        )
    excess = _early_excess(float(depth[used].mean()), intercept, test["radius"], deficit)
    _weigh_shortness(work, float(depth[used][-1]), excess)
    return kfs


def _weigh_shortness(work: Working, depth: float, excess: float) -> None:
    """Say how far K may be off after so little water.

    A few pours look straight long before the flow is steady, and their small intercept then
    passes for a soil with little capillarity. So the run's own line cannot clear it.
    """
    if not hangs_on(excess):
        return
    work.could_be(1 / excess)
    work.warn(
        tr(
            "After {depth:.3g} mm of water the flow may not yet be steady, and K may be "
            "{excess:.1f} times too high. More pours would narrow this.",
            depth=depth * 1000,
            excess=excess,
        )
    )


def _minidisk(test: FieldTest, work: Working) -> float:
    head = -abs(test["head"])
    if -head > _HIGHEST_SUCTION:
        raise InputError(
            tr(
                "head: a suction of {suction:g} m is beyond a mini disk. Is it in cm?",
                suction=-head,
            )
        )
    alpha, n = _curve_shape(test)
    variant, formula = ("dohnal", dohnal_factor) if n < _FINE_N else ("zhang", zhang_factor)
    factor = formula(alpha, n, test["radius"], head)
    gravity = _gravity_rate(test, work)
    work.details.update(head_used=head, shape_fac=factor, inf_rate=gravity, variant=variant)
    work.note(
        tr("This is K at a suction of {suction:g} m, which is less than Kfs.", suction=abs(head))
    )
    return gravity / factor


def _gravity_rate(test: FieldTest, work: Working) -> float:
    """C1 of I = C1·t + C2·√t. Where the fit cannot tell it from nil, the last rate bounds it.

    A tube that empties within two readings is the most permeable point of its survey, so it gets
    its last rate and a warning, not an error.
    """
    time, elapsed, depth = _cumulative(test, work, MINIDISK.readings)
    used = in_window(test, time, 2)
    terms = np.column_stack([elapsed[used], np.sqrt(elapsed[used])])
    solver = np.linalg.pinv(terms)
    gravity, capillary = (solver @ depth[used]).tolist()
    fitted = terms @ (gravity, capillary)
    work.trace = CumulativeTrace(time, depth, used, fitted)
    record_window(work, time[used][0], time[used][-1], len(terms))
    last = float(steps_of(depth[used])[-1] / steps_of(time[used])[-1])
    if len(terms) < _LEAST and last > 0:
        work.warn(tr("With only {count} readings, K may be far too high.", count=len(terms)))
        work.could_be(1 / _FEW_EXCESS)
        return last
    if time[-1] - time[0] <= _BRIEF:
        work.warn(too_brief(time[-1] - time[0]))
    error = effective_scatter(depth[used] - fitted, len(terms) - 2) * np.linalg.norm(solver[0])
    if not gravity * _NO_GRAVITY > error:
        report_bound(work)
        name = pick_column(test, MINIDISK.readings)[1]
        scale = flow_scale(test, name) / (math.pi * test["radius"] ** 2)
        return most_rate(time[used], depth[used] / scale, name) * scale
    if error > _SCATTERED * gravity:
        work.warn(tr("The readings scatter: K is uncertain by {error:.0%}.", error=error / gravity))
    if capillary < 0:
        work.warn(tr("The infiltration sped up, as in a soil that repels water. K is unreliable."))
    work.scatter(error / gravity)
    return gravity


def _curve_shape(test: FieldTest) -> tuple[float, float]:
    """Van Genuchten's α and n: the test's own, or else the mean of its texture class."""
    usual = TEXTURES[test["texture"]].curve if "texture" in test.values else None
    alpha, n = test.get("vg_alpha", usual and usual.alpha), test.get("vg_n", usual and usual.n)
    if alpha is None or n is None:
        raise InputError(tr("texture: is missing. Give it, or both vg_alpha and vg_n."))
    return alpha, n


BEERKAN = Method(
    id="beerkan",
    label=mark("Beerkan (BEST-steady)"),
    aliases=("BEST", "BEST-steady", "Beerkan法", "ビアカン", "ビアカン法"),
    inputs=(
        RING_RADIUS,
        Input("theta_i", inclusive=True, maximum=1.0),
        Input("theta_s", maximum=1.0, usual=(0.2, 0.95)),
        *WINDOW,
        TEMPERATURE,
    ),
    formula="Kfs = C·i / (A·b + C),  I = b + i·t,  A = 0.75 / (r·(θs − θi)),  C = 0.639",
    source="Bagarello et al. (2014)",
    function=_beerkan,
    readings=_TOTALS,
    needs_readings=True,
)

_TWO_TERMS = "K(h) = C1/A,  I = C1·t + C2·√t"
_MINIDISK_FORMULAS = {
    "zhang": f"{_TWO_TERMS},  A = 11.65(n^0.1 − 1)·exp[c(n − 1.9)·α·h] / (α·r)^0.91",
    "dohnal": f"{_TWO_TERMS},  A = 11.65(n^0.82 − 1)·exp[34.65(n − 1.19)·α·h] / (α·r)^0.6",
}

MINIDISK = Method(
    id="minidisk",
    label=mark("Mini disk, one suction"),
    aliases=("MDI", "mini disc", "Zhang", "ミニディスク", "ミニディスク浸入計"),
    inputs=(
        Input("radius", label=mark("Radius of the disk"), usual=(0.01, 0.15)),
        Input("head", label=mark("Suction (either sign)"), minimum=-math.inf),
        optional("texture"),
        optional("vg_alpha", usual=(0.1, 50.0)),
        Input("vg_n", False, minimum=1.0, usual=(1.0, 10.0)),
        TANK_AREA,
        *WINDOW,
        TEMPERATURE,
    ),
    formula=_MINIDISK_FORMULAS["zhang"],
    variants=_MINIDISK_FORMULAS,
    source="Zhang (1997); Dohnal et al. (2010)",
    function=_minidisk,
    readings=("volume", "infiltr", "tank"),
    needs_readings=True,
    regime=UNSATURATED,
    shape_label=mark("Shape factor A"),
)
