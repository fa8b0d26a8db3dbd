"""The seepage check in words, for its report, the dossier and the dock alike."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterator

from ...checks.results import EXCEEDED, NO_VERDICT, NOT_EXCEEDED, SectionCheck, Seepage
from ...checks.uncertainty import PRESENCE, THICKNESS, uncertain_inputs
from ...flow.seepage.loads import HOUR, WATER_TABLE_DEPTH
from ...flow.seepage.model import Model
from ...ground.layers import layer_label
from ...i18n import mark, tr
from ...sections.possible_cover import WORTH_SAYING
from ...spatial.observations import name_some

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
    if name == THICKNESS:
        return tr("Cover layer: thickness")
    if name == PRESENCE:
        return tr("Cover layer: presence")
    return name and tr("{layer}: K", layer=layer_label(name.partition(":")[2]))


def _chance(probability: float, count: int) -> str:
    """No realisation beyond a limit is not a probability of nothing."""
    least = math.ceil(100 / count) / 100
    if probability < least or probability > 1 - least:
        return f"< {least:.0%}" if probability < least else f"> {1 - least:.0%}"
    return figure_text(probability, ".0%")


def result_rows(check: SectionCheck) -> Rows:
    rows = [(tr("Verdict"), tr(VERDICT_LABELS[check.verdict]))]
    if check.model is None or check.run is None:
        return rows
    values, settings, judged = check.numbers(), check.settings, check.model.gauges.judged
    most = tr("limit {limit:g}", limit=settings.gradient_limit)
    least = tr("least allowed {limit:g}", limit=settings.uplift_limit)
    measures = (
        (tr(VERTICAL), most, "i_vert", "i_vert", "i_vert_max", "p_vert"),
        (tr(HORIZONTAL), most, "i_horiz", "i_horiz", "i_hor_max", "p_horiz"),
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
    return [*rows, *_other_results(check, values)]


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
    if check.uncertainty is not None and check.governs:
        shares = check.uncertainty.shares
        listed = [f"{input_label(name)} {s:.0%}" for name, s in shares.items() if s >= _LEAST_SHARE]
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


def soil_table(check: SectionCheck) -> TextTable:
    """An asterisk marks a usual value that stands in for an empty field."""
    headers = [tr("Layer"), "Kh (m/s)", "Kv (m/s)", "SD log10 K", tr("Source")]
    headers += ["α (1/m)", "n", "θs", "θr", "Ss (1/m)", "γ (kN/m³)"]
    rows = []
    for soil in check.section.soils:
        material = soil.material
        numbers = zip(_SYMBOLS, (*soil.curve_numbers, material.storage, soil.weight))
        row = [soil.label, f"{material.kh:.2e}", f"{material.kv:.2e}"]
        row.append(figure_text(soil.log10_sd or math.nan))
        row.append(tr(_SOURCES[soil.source]) if soil.source in _SOURCES else soil.source or "–")
        row += [figure_text(value, ".3g") + "*" * (name in soil.usual) for name, value in numbers]
        if row not in rows:
            rows.append(row)
    return headers, rows


def assumptions(check: SectionCheck) -> list[str]:
    """What the section's maker assumed, and what the check did."""
    found = list(check.section.notes)
    if any(soil.usual for soil in check.section.soils):
        found.append(tr("Values marked * were not given, and are assumed from the soil's K."))
    if any(math.isnan(soil.curve_numbers[0]) for soil in check.section.soils):
        found.append(tr("A soil without α and n has a tabulated curve."))
    if check.model is not None:
        found += [*_boundaries(check.model), *_realisations(check, check.model)]
    return found


def _boundaries(model: Model) -> Iterator[str]:
    outline, loads = model.outline, model.loads
    beyond = outline.bounds[2] - outline.toe
    if outline.has_land:
        yield tr(
            "The river enters the ground {ahead:.0f} m from the riverside toe. No water crosses "
            "the base, at {base:.1f} m. Gradients are measured over {length:g} m.",
            ahead=outline.river_toe - outline.bounds[0],
            base=outline.bounds[1],
            length=model.settings.gradient_length,
        )
        if model.settings.land_edge == "open":
            yield tr(
                "The ground is open {beyond:.0f} m past the landside toe, at a head of "
                "{head:.2f} m.",
                beyond=beyond,
                head=model.far_level,
            )
        else:
            yield tr(
                "The ground is closed {beyond:.0f} m past the landside toe, as a dead-end aquifer "
                "is. A landside level below the ground does not drain it.",
                beyond=beyond,
            )
    if loads.hydrograph is not None and loads.land is None:
        yield tr(
            "The water table is assumed to start {depth:g} m under the landside toe.",
            depth=WATER_TABLE_DEPTH,
        )
    if round(loads.shift, 2):
        yield tr(
            "The hydrograph is moved by {shift:+.2f} m, to peak at the river level.",
            shift=loads.shift,
        )


def _realisations(check: SectionCheck, model: Model) -> Iterator[str]:
    spread, cover = check.uncertainty, check.section.possible_cover
    if spread is not None:
        yield tr(
            "{count} realisations vary these, each independently; all else is held: {inputs}.",
            count=spread.count,
            inputs="; ".join(map(input_label, spread.inputs)),
        )
        if cover and spread.has_possible_cover:
            yield tr(
                "In {chance:.0%} of them the top of the ground is a cover, with a median thickness "
                "of {thickness:.1f} m, a median K of {k:.1e} m/s and {weight:g} kN/m³.",
                chance=1 - cover.p_absent,
                thickness=cover.if_present,
                k=cover.material.kh,
                weight=cover.weight,
            )
    elif not (cover or uncertain_inputs(model)) and check.verdict != NO_VERDICT:
        yield tr("No uncertainty of K or of the cover is given, so there are no probabilities.")


def summary_table(seepage: Seepage) -> TextTable:
    headers = [tr("Section"), tr("Verdict"), tr(VERTICAL), tr(HORIZONTAL), "G/W", "q (m²/s)"]
    headers += [tr("Probability of exceeding a limit"), tr("Governing input")]
    rows = []
    for check in seepage.checks:
        values, spread = check.numbers(), check.uncertainty
        judged = [False] * 3 if check.model is None else check.model.gauges.judged
        worst = zip(judged, ("i_vert_max", "i_hor_max", "gw_min"))
        chance = "–" if spread is None else _chance(values["p_any"], spread.count)
        if check.unchecked_cover:
            chance += " " + tr(
                "(a cover, {chance:.0%} likely, is not checked)", chance=check.unchecked_cover
            )
        rows.append(
            [
                check.name,
                tr("Not solved") if check.error else tr(VERDICT_LABELS[check.verdict]),
                *(figure_text(values[name] if counts else math.nan) for counts, name in worst),
                figure_text(values["q"], ".1e"),
                chance,
                input_label(check.governs) or "–",
            ]
        )
    return headers, rows


def summary_rows(seepage: Seepage) -> Rows:
    """The whole check in a line or two."""
    verdicts = Counter(check.verdict for check in seepage.checks)
    counts = tr(
        "Sections: {count}. A limit is exceeded in {exceeded} and not in {within}; without a "
        "verdict: {none}.",
        count=len(seepage.checks),
        exceeded=verdicts[EXCEEDED],
        within=verdicts[NOT_EXCEEDED],
        none=verdicts[NO_VERDICT],
    )
    rows = [(tr("Seepage check"), counts)]
    chances = [(c, c.uncertainty.probabilities[-1]) for c in seepage.checks if c.uncertainty]
    if close := [c.name for c, p in chances if c.verdict == NOT_EXCEEDED and p >= WORTH_SAYING]:
        topic = tr("Not exceeded, but may be ({chance:.0%} or more)", chance=WORTH_SAYING)
        rows.append((topic, name_some(close)))
    governing = Counter(check.governs for check, chance in chances if check.governs and chance > 0)
    if governing:
        listed = "; ".join(f"{input_label(name)} ({n})" for name, n in governing.most_common(3))
        rows.append((tr("Governing inputs (number of sections)"), listed))
    return rows


def caveats() -> list[str]:
    return [
        tr(
            "This check is indicative. It shows no reach to be safe, and claims conformity with "
            "no standard. The solver is verified against exact solutions, a laboratory test and "
            "another program, but it is not validated on a levee."
        ),
        tr(
            "Where the landside ground is bare, its local gradients are compared with their "
            "limit. Where it has a cover, the cover's total weight G is compared with the water "
            "pressure W on its base. Slope stability, backward erosion, cracks, burrows and flow "
            "along the levee are not checked."
        ),
    ]
