"""A review's tables as the dossier prints them: every cell a finished text."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

import numpy as np

from ..i18n import mark, tr
from ..soil.soils import Soil
from .planning import Plan
from .review import Review, Statistics, reach_of
from .tables import FLAGGED, index_flags, part_message, reach_messages
from .verdicts import NO_DATA, VERDICTS
from .wording import conductivity, percent, stations

Row = dict[str, str]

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
    "gain": mark("Doubt removed"),
    "curve": mark("Curve"),
    "parameters": mark("Parameters"),
    "soil_kfs": "Kfs (m/s)",
    "rmse": mark("RMSE of θ"),
}
#: The fixed labels of the shipped layout.
LABELS = {
    "top": mark("Highest-ranked reaches"),
    "kfs": mark("Median Kfs, and tests on the same scale"),
    "sd": mark("Uncertainty: standard deviation of log10 K"),
    "overview": mark("Verdicts, and the first five ranks"),
}
#: A cell that is not printed: the verdict's code, by which rows are coloured.
CODE = "code"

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
    site, found = review.survey.site, review.by_reach
    indices, flags = review.index(found.kfs_mean), index_flags(review)
    messages = reach_messages(review)
    return [
        {
            **_reach(review, row, review.verdicts[row]),
            **_statistics(found, row, review.verdicts[row]),
            "n_tests": str(review.reach_tests[row]),
            "worst_zone": site.zone_label(review.worst_zone[row]) if found.kfs[row] > 0 else "–",
            "t_star": "▲ " * (flags[row] == FLAGGED) + _figures(indices[row], 3),
            "message": messages[row],
        }
        for row in review.order
    ]


def design_rows(review: Review) -> list[Row]:
    """Each zone of each reach, along the levee."""
    return [
        {
            **_reach(review, reach, review.part_verdicts[row]),
            **_statistics(review.by_part, row, review.part_verdicts[row]),
            "zone": review.survey.site.zone_label(zone),
            "n_tests": str(review.part_tests[row]),
            "message": part_message(review, row),
        }
        for row, (reach, zone) in enumerate(review.parts)
    ]


def plan_rows(review: Review, plan: Plan) -> list[Row]:
    places = plan.places
    return [
        {
            **_reach(review, reach, review.verdicts[reach]),
            **_statistics(review.by_reach, reach, review.verdicts[reach]),
            "order": str(row + 1),
            "station": f"{places.station[row]:.0f}",
            "offset": f"{places.offset[row]:+.1f}",
            "zone": review.survey.site.zone_label(places.zone[row]),
            "x": f"{plan.points[row, 0]:.1f}",
            "y": f"{plan.points[row, 1]:.1f}",
            "gain": f"{100 * plan.gain[row] / plan.doubt:.1f} %",
        }
        for row, reach in enumerate(reach_of(review.reaches, places))
    ]


def soil_rows(soils: Sequence[Soil], titles: Sequence[str]) -> list[Row]:
    """`titles` says what kind of curve each is."""
    return [
        {
            "zone": soil.zone or tr("all"),
            "curve": title,
            "parameters": ",  ".join(_SYMBOLS[k].format(v) for k, v in soil.parameters.items()),
            "soil_kfs": conductivity(soil.kfs),
            "rmse": _figures(soil.rmse, 2),
            "message": soil.message,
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


def _statistics(found: Statistics, row: int, verdict: str) -> Row:
    cells = {name: conductivity(values[row]) for name, values in vars(found).items()}
    is_guess = verdict == NO_DATA and np.isfinite(found.p_exceed[row])
    return {
        **cells,
        "p_exceed": ("({})" if is_guess else "{}").format(percent(found.p_exceed[row])),
    }


def _figures(value: float, count: int) -> str:
    return "–" if np.isnan(value) else f"{value:#.{count}g}".rstrip(".")
