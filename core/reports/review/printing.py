"""A review's tables as the dossier prints them: every cell a finished text."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

import numpy as np

from ...ground.classes import class_label
from ...ground.layers import AQUIFER, COVER, DEEP, FILL, LAYERS, layer_label
from ...i18n import mark, tr, worded
from ...methods.common.declaration import EVIDENCE
from ...methods.registry import METHODS
from ...review.by_layer.cover import THIN, Cover
from ...review.by_layer.judging import LayerReview, Statistics
from ...review.by_layer.measurements import Measured, is_above
from ...review.planning import Aim, Plan
from ...review.priorities import RESULTS, UNCHECKED, K, Priorities
from ...review.review import Review
from ...review.verdicts import NO_DATA, VERDICTS
from ...soil.soils import Soil
from ...spatial.frame.reaches import reach_of
from .advice import SIDES
from .answers import aim_text, ground_name
from .phrases import conductivity, percent, result, station, stations
from .tables import FLAGGED, index_flags, part_message, reach_messages

Row = dict[str, str]

#: The cells of the seepage check's table of sections, and of a section's table of soils.
CHECK_CELLS = {
    "section": mark("Section"),
    "outcome": mark("Verdict"),
    "i_vert": mark("Vertical gradient"),
    "i_horiz": mark("Horizontal gradient"),
    "gw_ratio": "G/W",
    "fs_land": mark("Landside slope Fs"),
    "fs_river": mark("Riverside slope Fs"),
    "level": mark("River level at the first limit"),
    "p_any": mark("Probability of exceeding a limit"),
    "governs": mark("Governing input"),
}
SOIL_CELLS = {
    "layer": mark("Layer"),
    **{"kh": "Kh (m/s)", "kv": "Kv (m/s)", "log10_sd": "SD log10 K"},
    "source": mark("Source"),
    **{"alpha": "α (1/m)", "n": "n", "theta_s": "θs", "theta_r": "θr"},
    **{"storage": "Ss (1/m)", "weight": "γ (kN/m³)"},
    **{"cohesion": "c (kPa)", "friction": "φ (°)"},
}
#: The cells of the short table of design values, whose headings name the site's layers or zones.
VALUE_CELLS = tuple(f"value_{index}" for index in range(1, 9))
#: The cells that a row may have, with the headings that the shipped layout gives them.
HEADINGS = {
    "topic": mark("Item"),
    "text": mark("Description"),
    "rank": mark("Rank"),
    "reach": mark("Reach"),
    "stations": mark("Stations (m)"),
    "zone": mark("Zone"),
    "worst_zone": mark("Worst zone"),
    "verdict": mark("Verdict"),
    "p_exceed": mark("Probability of exceeding"),
    "n_tests": mark("Tests used"),
    "kfs": mark("Geometric mean (m/s)"),
    "kfs_lo95": mark("Geometric, lower 95 %"),
    "kfs_hi95": mark("Geometric, upper 95 %"),
    "kfs_mean": mark("Arithmetic mean (m/s)"),
    "mean_lo95": mark("Arithmetic, lower 95 %"),
    "mean_hi95": mark("Arithmetic, upper 95 %"),
    "kfs_worst": mark("Worst stretch (m/s)"),
    "t_star": "t*",
    "message": mark("Remarks"),
    "order": mark("Order"),
    "station": mark("Station (m)"),
    "offset": mark("Offset, landward (m)"),
    "x": mark("Easting (m)"),
    "y": mark("Northing (m)"),
    "gain": mark("Uncertainty removed"),
    "curve": mark("Curve"),
    "parameters": mark("Parameters"),
    "soil_kfs": "Kfs (m/s)",
    "rmse": mark("RMSE of θ"),
    **CHECK_CELLS,
    "q": "q (m²/s)",
    **SOIL_CELLS,
    "worst_layer": mark("Worst layer"),
    "k_max": mark("Highest test (m/s)"),
    "n_above": mark("Tests above"),
    "unsafe": mark("Unsafe side"),
    "cover": mark("Cover, mean (m)"),
    "cover_min": mark("Cover, least (m)"),
    "cover_lo95": mark("Cover, lower 95 % (m)"),
    "p_no_cover": mark("Probability of no cover"),
    "cover_log": mark("Thinnest logged cover (m)"),
    f"k_{FILL}": mark("K of the fill (m/s)"),
    f"k_{COVER}": mark("K of the cover (m/s)"),
    f"k_{AQUIFER}": mark("K of the aquifer (m/s)"),
    f"k_{DEEP}": mark("K of deep layers (m/s)"),
    "test": mark("Test id"),
    "depth": mark("Depth (m)"),
    "soil": mark("Soil"),
    "method": mark("Method"),
    "k": mark("Result (m/s)"),
    "priority": mark("Priority"),
    "cause": mark("By what"),
    "river_crit": mark("From river level"),
    "p_limit": mark("Probability at the flood"),
    "n_borings": mark("Borings"),
    "step": mark("What to do next"),
    "aim": mark("What to do"),
    "reading": mark("At the flood"),
    "mechanism": mark("Mechanism"),
    "proposed": mark("With the proposed measure"),
    **dict.fromkeys(VALUE_CELLS, "K"),
}
#: Cells that only some reviews have. A table makes no room for one that none of its rows has.
OPTIONAL = (
    *("t_star", "layer", "worst_layer", "zone", "worst_zone", "depth", "soil", "method"),
    *(f"k_{layer}" for layer in LAYERS),
    *("river_crit", "p_limit", "p_exceed", "n_borings", "cover_min", "proposed", *VALUE_CELLS),
    "gain",
)
#: The fixed labels of the shipped layout.
LABELS = {
    "top": mark("Highest-ranked reaches"),
    "kfs": mark("Median Kfs, and tests on the same scale"),
    "sd": mark("Uncertainty: standard deviation of log10 K"),
    "overview": mark("Verdicts, and the first five ranks"),
    "north": mark("North"),
}
#: Said of a layer with too few tests, wherever its K is drawn.
ASSUMED = mark("too few tests: K is assumed from the soil class")
#: Cells that are not printed, by which others are coloured: the verdict's code, the unsafe
#: side's, whether the row is marked out, and each layer's verdict.
CODE, SIDE, MARKED = "code", "side", "marked"
HIDDEN = (CODE, SIDE, MARKED, *(f"{CODE}_{layer}" for layer in LAYERS))

_SYMBOLS = {
    "theta_s": "θs = {:.3f}",
    "theta_r": "θr = {:.3f}",
    "alpha": "α = {:.3g} /m",
    "n": "n = {:.3g}",
    "phi_0": "φ0 = {:.3g} kPa",
    "phi_p": "φp = {:.3g} kPa",
    "slope_c": "C = {:.3g} /kPa²",
}


def topic_rows(pairs: Iterable[tuple[str, str]]) -> list[Row]:
    return [{"topic": topic, "text": text} for topic, text in pairs]


def ranking_rows(review: Review) -> list[Row]:
    """The reaches, worst first."""
    found, flags, messages, rows = review.by_reach, index_flags(review), reach_messages(review), []
    for reach in review.order:
        cells = {
            **_reach(review, reach, review.verdicts[reach]),
            **_statistics(review, found, reach, review.verdicts[reach]),
            **_measurements(review, review.measured[reach]),
            "message": messages[reach],
        }
        if found.kfs[reach] > 0:
            layer = review.layers[review.worst_layer[reach]]
            cells.update(_ground(layer, review.worst_zone[reach], "worst_"))
        if review.floods is not None:
            index = _figures(review.t_star[reach], 3)
            cells["t_star"] = tr("{value} (!)", value=index) if flags[reach] == FLAGGED else index
        rows.append(cells)
    return rows


def design_rows(review: Review) -> list[Row]:
    """Each zone of each layer of each reach, along the levee."""
    return [
        {
            **_reach(review, reach, review.part_verdicts[row]),
            **_statistics(review, review.by_part, row, review.part_verdicts[row]),
            **_measurements(review, review.part_measured[row]),
            **_ground(review.part_layers[row], zone),
            "unsafe": tr(SIDES[review.part_unsafe[row]]),
            SIDE: review.part_unsafe[row],
            "message": part_message(review, row),
        }
        for row, (reach, zone) in enumerate(review.parts)
    ]


def cover_rows(review: Review, cover: Cover) -> list[Row]:
    """Along the levee: the cover's thickness, and each layer's geometric mean."""
    rows, unit = [], review.settings.report_unit
    for reach, verdict in enumerate(review.verdicts):
        logged = metres(cover.logged[reach])
        if cover.boring[reach]:
            logged = tr("{name} ({details})", name=logged, details=cover.boring[reach])
        cells = {
            **_reach(review, reach, verdict),
            "cover": metres(cover.mean[reach]),
            "cover_min": metres(cover.least[reach]),
            "cover_lo95": metres(cover.low[reach]),
            "p_no_cover": percent(cover.p_absent[reach]),
            "cover_log": logged,
            MARKED: "1" * bool(cover.least[reach] < THIN),
        }
        for layer in (each for each in review.layers if each.name in LAYERS):
            is_there = layer.is_present[reach]
            value = layer.by_reach.kfs[reach] if is_there else np.nan
            cells[f"k_{layer.name}"] = conductivity(value, unit)
            cells[f"{CODE}_{layer.name}"] = layer.verdicts[reach] if is_there else ""
        rows.append(cells)
    return rows


def plan_rows(review: Review, plan: Plan, priorities: Priorities | None = None) -> list[Row]:
    """With each test's reach's result if a check calls for it, else its layer's verdict."""
    places, rows = plan.places, []
    for row, reach in enumerate(reach_of(review.reaches, places)):
        layer = review.layers[plan.layers[row]]
        aim = plan.aims[row] if plan.aims else Aim(K, reach, layer.name)
        cells = {
            **_reach(review, reach, layer.verdicts[reach]),
            **_statistics(review, layer.by_reach, reach, layer.verdicts[reach]),
            **_ground(layer, places.zone[row]),
            "order": str(row + 1),
            "aim": aim_text(aim.kind, ground_name(aim.layer, aim.stratum)),
            "station": review.survey.site.levees[places.levee[row]].label(places.station[row]),
            "offset": _offset(places.offset[row]),
            "x": f"{plan.points[row, 0]:.1f}",
            "y": f"{plan.points[row, 1]:.1f}",
            "gain": f"{100 * plan.gain[row] / plan.doubt:.1f} %" if plan.doubt else "–",
        }
        cells.pop("layer", None)  # the aim names it
        if np.isfinite(aim.depth):
            cells["depth"] = f"{aim.depth:.1f}"
        if priorities is not None and plan.follows_priorities:
            own = priorities.reaches[aim.reach]
            cells |= {"verdict": tr(RESULTS[own.result][0]), CODE: own.result}
            cells["p_exceed"] = "–" if own.result == UNCHECKED else percent(own.p_limit)
            # It is nil for a reach that is all but sure to fail, whose test is still worth making.
            del cells["gain"]
        rows.append(cells)
    return rows


def all_test_rows(review: Review, methods: Sequence[str]) -> list[Row]:
    """The levee's tests: along it and from the top down, and then those that were left out.

    `methods` has each row's method id, or "".
    """
    tests, places = review.survey.tests, review.survey.places
    reach = dict(zip(review.rows.tolist(), review.test_reach.tolist()))
    is_left_out = ~np.isin(np.arange(len(places)), review.rows)
    is_high = is_above(tests, review.threshold) & ~is_left_out
    labels = {layer.name: layer.label for layer in review.layers}
    rows = []
    order = np.lexsort((tests.middle, places.station.round(), places.levee, is_left_out))
    for row in order[~review.is_elsewhere[order]]:
        cells = {
            "test": tests.labels[row],
            "reach": str(reach[row] + 1) if row in reach else "",
            "depth": _depths(tests.depth_top[row], tests.depth[row]),
            "layer": labels.get(tests.layer[row]) or layer_label(tests.layer[row]),
            "soil": tests.soil_class[row] and class_label(tests.soil_class[row]),
            "method": tr(METHODS[methods[row]].label) if methods[row] in METHODS else "",
            "k": result(review, row),
            "message": _test_remark(review, row, is_left_out[row], is_high[row]),
            CODE: NO_DATA * bool(is_left_out[row]),
            MARKED: "1" * bool(is_high[row]),
        }
        if np.isfinite(places.station[row]):
            cells["station"] = station(review, places.levee[row], places.station[row])
            cells["offset"] = _offset(places.offset[row])
        rows.append({name: text for name, text in cells.items() if text})
    return rows


def _test_remark(review: Review, row: int, is_left_out: bool, is_high: bool) -> str:
    tests = review.survey.tests
    if is_left_out:
        reason = worded(tests.excluded.get(row, "")) or tr("Its layer is not reviewed.")
        return tr("Left out: {what}", what=reason)
    remarks = [tr("above the threshold")] * bool(is_high)
    remarks += [tr(EVIDENCE[tests.evidence[row]]).lower()] * bool(tests.is_estimate[row])
    remarks += [tr("only a bound")] * bool(tests.side[row])
    remarks += [tr("very low for its soil")] * bool(tests.misfit[row] < 0)
    remarks += [tr("very high for its soil")] * bool(tests.misfit[row] > 0)
    return tr(", ").join(remarks)


def soil_rows(soils: Sequence[Soil], titles: Sequence[str], unit: str = "m/s") -> list[Row]:
    """`titles` says what kind of curve each is."""
    return [
        {
            "zone": soil.zone or tr("all"),
            "curve": title,
            "parameters": ",  ".join(_SYMBOLS[k].format(v) for k, v in soil.parameters.items()),
            "soil_kfs": conductivity(soil.kfs, unit),
            "rmse": _figures(soil.rmse, 2),
            "message": worded(soil.message),
        }
        for soil, title in zip(soils, titles)
    ]


def _reach(review: Review, reach: int, verdict: str) -> Row:
    return {
        "rank": str(review.rank[reach]),
        "reach": str(reach + 1),
        "stations": stations(review, review.reaches[reach]),
        "verdict": tr(VERDICTS[verdict][0]),
        CODE: verdict,
    }


def _ground(layer: LayerReview, zone: int, prefix: str = "") -> Row:
    """The cells of a layer and a zone, as far as the site has any."""
    site = layer.survey.site
    cells = {"layer": layer.label, "zone": site.zone_label(zone) if site.zone_names else ""}
    return {prefix + name: text for name, text in cells.items() if text}


def _measurements(review: Review, measured: Measured) -> Row:
    return {
        "n_tests": str(len(measured.rows)),
        "n_above": str(len(measured.above)),
        "k_max": result(review, measured.rows[0]) if measured.rows else "–",
        MARKED: "1" * bool(measured.above),
    }


def _statistics(review: Review, found: Statistics, row: int, verdict: str) -> Row:
    unit = review.settings.report_unit
    cells = {name: conductivity(values[row], unit) for name, values in vars(found).items()}
    is_guess = verdict == NO_DATA and np.isfinite(found.p_exceed[row])
    return {
        **cells,
        "p_exceed": ("({})" if is_guess else "{}").format(percent(found.p_exceed[row])),
    }


def _figures(value: float, count: int) -> str:
    return "–" if np.isnan(value) else f"{value:#.{count}g}".rstrip(".")


def metres(value: float) -> str:
    """Rounded down, so that a thin cover never seems to reach a limit."""
    return "–" if np.isnan(value) else f"{np.floor(10 * value + 1e-6) / 10:.1f}"


def _offset(value: float) -> str:
    return f"{round(value, 1) + 0.0:+.1f}"


def _depths(top: float, base: float) -> str:
    return "–".join(dict.fromkeys(f"{value:.4g}" for value in (top, base) if np.isfinite(value)))
