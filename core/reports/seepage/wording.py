"""The seepage check in words, for its report, the dossier and the dock alike."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterator

import numpy as np

from ...checks.mechanism import given_strengths
from ...checks.registry import LABELS
from ...checks.results import EXCEEDED, NO_VERDICT, NOT_EXCEEDED, SectionCheck, Seepage
from ...checks.sampling.draws import ANISOTROPY
from ...checks.sliding import LAND, SIDE_LABELS
from ...flow.seepage.loads import HOUR
from ...flow.seepage.model import Model
from ...ground.classes import FINE, UNKNOWN, class_label, classify
from ...ground.layers import AQUIFER, COVER, layer_label
from ...i18n import mark, tr, worded
from ...sections.geometry import SNAP
from ...sections.measures import Standing
from ...sections.possible_cover import WORTH_SAYING
from ...sections.soils import SectionSoil
from ...spatial.frame.site import SLOPE_ZONES
from ...spatial.observations import name_some
from ..review.phrases import conductivity, percent, short_name
from .assumed import assumptions as assumptions

Rows = list[tuple[str, str]]
TextTable = tuple[list[str], list[list[str]]]

VERDICT_LABELS = {
    EXCEEDED: mark("A limit is exceeded"),
    NOT_EXCEEDED: mark("No limit is exceeded"),
    NO_VERDICT: mark("No verdict"),
}
VERTICAL, HORIZONTAL = mark("Vertical gradient"), mark("Horizontal gradient")
_ORIGINS = {
    "section": mark("{level:.2f} m, the section's own"),
    "given": mark("{level:.2f} m, as given"),
    "freeboard": mark("{level:.2f} m, assumed at {below:.2f} m below the crest"),
    "hydrograph": mark("{level:.2f} m, the peak of the hydrograph"),
}
_CHANCE = mark("probability of exceeding the limit {chance}")
_SOURCES = {"measured": mark("measured"), "assumed": mark("assumed")}
_SYMBOLS = {
    "alpha": "α",
    "n": "n",
    "theta_s": "θs",
    "theta_r": "θr",
    "storage": "Ss",
    "weight": "γ",
    "cohesion": "c",
    "friction": "φ",
}
_INPUTS = {
    "k": mark("{layer}: K"),
    "thickness": mark("{layer}: thickness"),
    "presence": mark("{layer}: presence"),
    "strength": mark("{layer}: strength"),
}
#: Inputs that explain less of the spread than this are not listed.
_LEAST_SHARE = 0.05


def figure_text(value: float, form: str = ".2f") -> str:
    return "–" if math.isnan(value) else "∞" if math.isinf(value) else format(value, form)


def section_title(check: SectionCheck) -> str:
    places = [text for text in (check.levee, check.station_label) if text not in check.name]
    title = tr("Section {name}", name=check.name)
    return f"{title} ({' '.join(places)})" if places else title


def input_label(name: str) -> str:
    """A key of `Uncertainty.shares`, for the reader."""
    kind, _, layer = name.partition(":")
    if kind == ANISOTROPY:
        return tr("Anisotropy Kh/Kv")
    return name and tr(_INPUTS[kind], layer=layer_label(layer))


def soil_name(soil: SectionSoil, most: int = 60) -> str:
    """What tells a polygon from the others of its layer."""
    kind = classify(soil.soil_class)
    own = soil.stratum or ("" if kind == UNKNOWN else class_label(kind))
    zone = tr(soil.zone) if soil.zone in SLOPE_ZONES else soil.zone
    name = f"{soil.label} ({zone})" if zone else own or soil.label
    if len(name) > most and not zone and " / " in name:  # strata that are drawn as one
        return tr("{name} and others", name=short_name(name.split(" / ")[0], most))
    return short_name(name, most)


def cover_span(model: Model, offset: float) -> tuple[float, float] | None:
    """The elevations of the cover's top and base, if it is there."""
    left, _, right, _ = model.outline.bounds
    beds = Standing(model.outline, model.soils).column(min(max(offset, left + SNAP), right - SNAP))
    own = [(top, base) for top, base, soil in beds if soil.layer == COVER]
    return (own[0][0], own[-1][1]) if own else None


def limits_of(model: Model) -> list[float]:
    """Of the two gradients and of G/W. A gradient's rises without end as the ground is covered."""
    settings = model.settings
    limits = [settings.gradient_limit, settings.gradient_limit, settings.uplift_limit]
    return [limit / f if f else math.inf for limit, f in zip(limits, model.gauges.force.tolist())]


def _chance(probability: float, count: int) -> str:
    """No realisation beyond a limit is not a probability of nothing."""
    least = math.ceil(100 / count) / 100
    if least > 0.01 and (probability < least or probability > 1 - least):
        return f"< {percent(least)}" if probability < least else f"> {percent(1 - least)}"
    return percent(probability)


def outcome(check: SectionCheck) -> str:
    """Of all its limits, where `verdict` is of the gradients and the uplift alone."""
    if check.error:
        return tr("Not solved")
    if check.exceeds:
        return tr(VERDICT_LABELS[EXCEEDED])
    if check.numbers()["p_limit"] >= WORTH_SAYING:
        return tr("A limit may be exceeded")
    return tr(VERDICT_LABELS[check.verdict])


def driver_label(check: SectionCheck, index: int = 0) -> str:
    driver = check.drivers[index]
    if driver.kind == ANISOTROPY:
        return input_label(ANISOTROPY)
    return tr(_INPUTS[driver.kind], layer=soil_name(driver.soil))


def _answer_rows(check: SectionCheck, values: dict[str, float]) -> Iterator[tuple[str, str]]:
    if not check.is_checked:
        return
    level, low, high = (values[name] for name in ("river_crit", "crit_lo", "crit_hi"))
    remarks = []
    if not math.isnan(low):
        end = tr("above the crest") if math.isnan(high) else f"{high:.2f} m"
        remarks.append(tr("90 % range {low} to {high}", low=f"{low:.2f} m", high=end))
    if not math.isnan(level):
        text = f"{level:.2f} m: {tr(LABELS[check.critical.mechanism])}"
        yield tr("River level at the first limit"), _with_remarks(text, remarks)
    elif check.critical.mechanism:
        yield tr("River level at the first limit"), _with_remarks(tr("above the crest"), remarks)
    if check.uncertainty is not None:
        count = check.uncertainty.count
        each = [f"{tr(LABELS[k])} {_chance(p, count)}" for k, p in check.chances.items() if p >= 0]
        chance = _with_remarks(_chance(values["p_limit"], count), each)
        yield tr("Probability of exceeding a limit"), chance


def _slope_rows(check: SectionCheck, values: dict[str, float]) -> Iterator[tuple[str, str]]:
    settings = check.settings
    for side, slip in check.slips.items():
        limit = settings.slope_limit if side == LAND else settings.riverside_limit
        remarks = [tr("least allowed {limit:g}", limit=limit)]
        if check.model is not None and check.model.loads.hydrograph is not None:
            remarks.append(tr("at {hours:.4g} h", hours=slip.time / HOUR))
        if side in check.weak_sides:
            remarks.append(tr("not counted until strengths are given"))
        yield f"{tr(SIDE_LABELS[side])} Fs", _with_remarks(figure_text(slip.factor), remarks)
    if not math.isnan(values["pipe_head"]):
        yield (
            tr("Backward erosion"),
            tr(
                "Sellmeijer's head is {head:.2f} m, against {load:.2f} m. The rule is not on the "
                "safe side, and clears nothing.",
                head=values["pipe_head"],
                load=values["pipe_load"],
            ),
        )


def result_rows(check: SectionCheck) -> Rows:
    rows = [(tr("Verdict"), outcome(check))]
    if check.model is None or check.run is None:
        return rows
    values, settings, judged = check.numbers(), check.settings, check.model.gauges.judged
    rows += _answer_rows(check, values)
    vertical, horizontal = (
        tr("limit {limit:g}", limit=round(each, 2)) for each in limits_of(check.model)[:2]
    )
    least = tr("least allowed {limit:g}", limit=settings.uplift_limit)
    measures = (
        (tr(VERTICAL), vertical, "i_vert", "i_vert", "i_vert_max", "p_vert"),
        (tr(HORIZONTAL), horizontal, "i_horiz", "i_horiz", "i_hor_max", "p_horiz"),
        (tr("Uplift ratio G/W"), least, "gw_ratio", "gw", "gw_min", "p_uplift"),
    )
    for is_judged, (label, limit, name, stem, worst, chance) in zip(judged, measures):
        if math.isnan(values[name]):
            continue
        remarks = [limit if is_judged else tr("no limit under a cover"), *_spread(values, stem)]
        if f"{stem}_x" in values:
            remarks.insert(1, tr("at offset {x:.1f} m", x=values[f"{stem}_x"]))
        if figure_text(values[worst]) != figure_text(values[name]):
            remarks.append(tr("{value} at the worst time", value=figure_text(values[worst])))
        if check.uncertainty is not None and not math.isnan(values[chance]):
            text = _chance(values[chance], check.uncertainty.count)
            remarks.append(tr(_CHANCE, chance=text))
        rows.append((label, _with_remarks(figure_text(values[name]), remarks)))
    return [*rows, *_slope_rows(check, values), *_other_results(check, values)]


def _with_remarks(text: str, remarks: list[str]) -> str:
    return f"{text} ({'; '.join(remarks)})" if remarks else text


def _spread(values: dict[str, float], stem: str, form: str = ".2f") -> list[str]:
    low, high = values[f"{stem}_lo"], values[f"{stem}_hi"]
    ends = {"low": figure_text(low, form), "high": figure_text(high, form)}
    return [] if math.isnan(low) else [tr("90 % range {low} to {high}", **ends)]


def _other_results(check: SectionCheck, values: dict[str, float]) -> Iterator[tuple[str, str]]:
    if (spread := check.uncertainty) is not None and spread.has_possible_cover:
        chance = _chance(values["p_uplift"], spread.count)
        yield (
            tr("G/W under the possible cover"),
            "; ".join([*_spread(values, "gw"), tr(_CHANCE, chance=chance)]),
        )
    if not math.isnan(values["blanket_h"]):
        yield (
            tr("Blanket theory"),
            tr(
                "G/W {ratio} at the toe, with a steady head of {head:.2f} m under the cover",
                ratio=figure_text(values["blanket_gw"]),
                head=values["blanket_h"],
            ),
        )
    yield (
        tr("Seepage discharge"),
        _with_remarks(f"{values['q']:.2e} m²/s", _spread(values, "q", ".1e")),
    )
    exit_point = tr("elevation {z:.2f} m, offset {x:.1f} m", z=values["exit_z"], x=values["exit_x"])
    dry = tr("No water leaves the landside slope")
    yield tr("Exit point"), dry if math.isnan(values["exit_z"]) else exit_point
    shares = [driver.share for driver in check.drivers if driver.share >= _LEAST_SHARE]
    if listed := [
        f"{driver_label(check, index)} {share:.0%}" for index, share in enumerate(shares)
    ]:
        yield tr("Governing inputs (measure the first next)"), "; ".join(listed)


def load_rows(check: SectionCheck) -> Rows:
    model = check.model
    if model is None:
        return []
    loads, flood = model.loads, model.loads.hydrograph
    river = tr(_ORIGINS[loads.origin], level=loads.river, below=model.outline.crest - loads.river)
    land = tr("None: water drains off the ground") if loads.land is None else f"{loads.land:.2f} m"
    rows = [(tr("River level"), river), (tr("Landside water level"), land)]
    if flood is None:
        return [*rows, (tr("Kind of analysis"), tr("Steady, without rain"))]
    course = tr(
        "Transient for {hours:.4g} h with {rain:.0f} mm of rain, read at {read:.4g} h",
        hours=(flood.times[-1] - flood.times[0]) / HOUR,
        rain=1000 * flood.rain[-1],
        read=flood.read_time / HOUR,
    )
    return [
        *rows,
        (tr("Kind of analysis"), course),
        (tr("Water table at first"), f"{model.first_level:.2f} m"),
    ]


def soil_table(check: SectionCheck, unit: str = "m/s") -> TextTable:
    """An asterisk marks an assumed value. `unit` is that of K."""
    headers = [tr("Layer"), f"Kh ({unit})", f"Kv ({unit})", "SD log10 K", tr("Source")]
    headers += ["α (1/m)", "n", "θs", "θr", "Ss (1/m)", "γ (kN/m³)", "c (kPa)", "φ (°)"]
    soils, rows = check.section.soils, []
    cohesions = [soil.strength.cohesion for soil in soils]
    if check.model is not None:
        cohesions = given_strengths(check.model)[0].tolist()
    for soil, cohesion in zip(soils, cohesions):
        material, star = soil.material, "*" * (soil.source == "assumed")
        kh, kv = (conductivity(k, unit) + star for k in (material.kh, material.kv))
        numbers = (
            *soil.curve_numbers,
            material.storage,
            soil.weight,
            cohesion,
            soil.strength.friction,
        )
        name = soil_name(soil)
        is_fine = soil.layer == AQUIFER and classify(soil.soil_class) in FINE
        label = tr("Fine bed in the aquifer") if is_fine else soil.label
        row = [name if name.startswith(label) else f"{label}: {name}", kh]
        row += [kv, figure_text(soil.log10_sd or math.nan)]
        row.append(tr(_SOURCES[soil.source]) if soil.source in _SOURCES else soil.source or "–")
        row += [
            figure_text(v, ".3g") + "*" * (key in soil.usual) for key, v in zip(_SYMBOLS, numbers)
        ]
        if row not in rows:
            rows.append(row)
    return headers, rows


def worst_first(seepage: Seepage) -> list[SectionCheck]:
    """One that could not be checked comes after those that may exceed a limit, and not last."""

    def order(check: SectionCheck) -> tuple[float, float]:
        values = check.numbers()
        chance = float(np.nan_to_num(values["p_limit"], nan=check.exceeds))
        if check.verdict == NO_VERDICT:
            chance = max(chance, WORTH_SAYING - 1e-6)
        return -chance, float(np.nan_to_num(values["river_crit"] - values["river"], nan=np.inf))

    return sorted(seepage.checks, key=order)


def summary_table(seepage: Seepage) -> TextTable:
    """In the order of `seepage.checks`."""
    headers = [tr("Section"), tr("Verdict"), tr(VERTICAL), tr(HORIZONTAL), "G/W"]
    headers += [f"{tr(label)} Fs" for label in SIDE_LABELS.values()]
    headers += [tr("River level at the first limit")]
    headers += [tr("Probability of exceeding a limit"), tr("Governing input")]
    rows = []
    for check in seepage.checks:
        values, spread = check.numbers(), check.uncertainty
        judged = [False] * 3 if check.model is None else check.model.gauges.judged
        worst = zip(judged, ("i_vert_max", "i_hor_max", "gw_min"))
        chance = "–" if spread is None else _chance(values["p_limit"], spread.count)
        if check.unchecked_cover:
            chance += " " + tr(
                "(a cover, {chance:.0%} likely, is not checked)", chance=check.unchecked_cover
            )
        factors = {side: figure_text(values[f"fs_{side}"]) for side in SIDE_LABELS}
        rows.append(
            [
                check.name,
                outcome(check),
                *(figure_text(values[name] if counts else math.nan) for counts, name in worst),
                *(
                    f"({text})" if side in check.weak_sides else text
                    for side, text in factors.items()
                ),
                figure_text(values["river_crit"]),
                chance,
                driver_label(check) if check.drivers else "–",
            ]
        )
    return headers, rows


def summary_rows(seepage: Seepage) -> Rows:
    """The whole check in a line or two."""
    within = [check for check in seepage.checks if not check.exceeds]
    judged = [check for check in within if check.verdict != NO_VERDICT]
    counts = tr(
        "Sections: {count}. A limit is exceeded in {exceeded} and not in {within}; without a "
        "verdict: {none}.",
        count=len(seepage.checks),
        exceeded=len(seepage.checks) - len(within),
        within=len(judged),
        none=len(within) - len(judged),
    )
    rows = [(tr("Seepage check"), counts)]
    if close := [check.name for check in within if check.numbers()["p_limit"] >= WORTH_SAYING]:
        topic = tr("Not exceeded, but may be ({chance:.0%} or more)", chance=WORTH_SAYING)
        rows.append((topic, worded(name_some(close))))
    if weak := [check.name for check in seepage.checks if check.needs_strengths]:
        rows.append((tr("A slope needs measured strengths"), worded(name_some(weak))))
    likely = [check for check in seepage.checks if check.drivers and check.numbers()["p_limit"] > 0]
    if governing := Counter(map(driver_label, likely)).most_common(3):
        listed = "; ".join(f"{label} ({count})" for label, count in governing)
        rows.append((tr("Governing inputs (number of sections)"), listed))
    return rows


def caveats() -> list[str]:
    return [
        tr(
            "This check is indicative. It shows no reach to be safe, and claims conformity with "
            "no standard. Its flow and its slopes are verified against exact solutions, published "
            "problems and another program, but they are not validated on a levee."
        ),
        tr(
            "Where the landside ground is bare, its local gradients are compared with their "
            "limit. Under each tight bed, the total weight G is compared with the water pressure "
            "W. Both slopes are searched for circular slips. Cracks, burrows, scour and flow along "
            "the levee are not checked."
        ),
    ]
