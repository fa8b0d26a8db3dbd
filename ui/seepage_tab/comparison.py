"""A section's mechanisms against their limits: as the levee stands, and with what is tried."""

from __future__ import annotations

import math
from collections.abc import Sequence
from html import escape

from ...core.checks.results import SectionCheck
from ...core.i18n import tr
from ...core.reports.review.answers import GRADIENT, UPLIFT, criterion
from ...core.reports.review.phrases import percent
from ..widgets.controls import INK, TINTS

#: A cell's text, and whether its figure is beyond its limit.
Cell = tuple[str, bool]
_NONE: Cell = ("–", False)


def comparison(checks: Sequence[SectionCheck]) -> list[tuple[str, list[Cell]]]:
    """A label and a cell for each check, for each figure that any of them has."""
    limits = checks[0].settings
    labels = (
        tr("Uplift, G/W ≥ {limit:g}", limit=limits.uplift_limit),
        tr("Local gradient ≤ {limit:g}", limit=limits.gradient_limit),
        tr("Landside slope, Fs ≥ {limit:g}", limit=limits.slope_limit),
        tr("Riverside slope, Fs ≥ {limit:g}", limit=limits.riverside_limit),
        tr("Chance of exceeding a limit"),
        tr("First limit at river level (m)"),
    )
    rows = zip(labels, map(list, zip(*map(_cells, checks))))
    return [(label, cells) for label, cells in rows if set(cells) != {_NONE}]


def comparison_html(checks: Sequence[SectionCheck], titles: Sequence[str]) -> str:
    def cell(text: str, is_beyond: bool) -> str:
        look = f"color: {INK}; background: {TINTS['error'][0]}; font-weight: bold" * is_beyond
        return f'<td align="right" style="{look}">{escape(text)}</td>'

    river = escape(tr("River at {level:.2f} m", level=checks[0].numbers()["river"]))
    head = "".join(f'<th align="right">&nbsp;{escape(title)}</th>' for title in titles)
    head = f'<tr><th align="left">{river}</th>{head}</tr>'
    lines = (
        f"<tr><td>{escape(label)}</td>{''.join(cell(*each) for each in cells)}</tr>"
        for label, cells in comparison(checks)
    )
    table = f'<table width="100%" cellspacing="0">{head}{"".join(lines)}</table>'
    soils = checks[-1].section.soils
    measures = {soil.stratum or soil.measure: None for soil in soils if soil.measure}
    if len(measures) < 2:
        return table
    return table + escape(tr("Proposed together: {names}.", names=tr(", ").join(measures)))


def _cells(check: SectionCheck) -> list[Cell]:
    if not check.is_checked:
        return [_NONE] * 6
    found, limits = check.numbers(), check.settings
    flow = [
        _NONE if (own := criterion(check, name)) is None else (own.figure, check.usage[name] > 1)
        for name in (UPLIFT, GRADIENT)
    ]
    slopes = [
        (f"{found[name]:.2f}", found[name] < limit) if math.isfinite(found[name]) else _NONE
        for name, limit in (("fs_land", limits.slope_limit), ("fs_river", limits.riverside_limit))
    ]
    chance, level = found["p_limit"], found["river_crit"]
    return [
        *flow,
        *slopes,
        _NONE if math.isnan(chance) else (percent(chance), False),
        (tr("none"), False) if math.isnan(level) else (f"{level:.2f}", level < found["river"]),
    ]
