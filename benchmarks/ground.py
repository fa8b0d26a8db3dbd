"""Cross-validate the layers on the Ane river survey, holding out whole cross-sections.

Usage: scripts/python benchmarks/ground.py [FOLDER OF THE PUBLIC DATA]
"""

from __future__ import annotations

import math
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
from scipy.spatial import cKDTree
from shapely.geometry import MultiLineString, Point

from kfs_mapper.core.formats.tables.table import Table
from kfs_mapper.core.ground.classes import FINE, PERVIOUS, class_by_blows
from kfs_mapper.core.ground.embankment import SECTION, find_fill
from kfs_mapper.core.ground.layers import COVER, FILL
from kfs_mapper.core.ground.logs import LOGGED, NOT_FOUND, TOE, Boring, Logs
from kfs_mapper.core.spatial.frame.levee import Levee
from kfs_mapper.core.spatial.frame.site import Site
from kfs_mapper.core.spatial.rasters.bands import Z90
from kfs_mapper.core.spatial.strata.model import fit_strata
from kfs_mapper.core.spatial.tracing.trace import trace_levees
from support.ane import ane_survey

ROOT = Path(__file__).resolve().parents[1]


def rms(errors: np.ndarray) -> float:
    return float(np.sqrt(np.mean(np.square(errors))))


def unmarked(boring: Boring) -> Boring:
    strata = tuple(replace(stratum, role="", fill=None) for stratum in boring.strata)
    return replace(boring, strata=strata, fill_source=NOT_FOUND)


def fill_depths(logs: Logs) -> None:
    """Hide what the logs say of their fill, and find its base again."""
    borings, points = logs.borings, logs.points
    marked = [i for i, b in enumerate(borings) if b.fill_source == LOGGED and b.passes(FILL)]
    hidden = list(map(unmarked, borings))
    from_neighbours = []
    for row in marked:
        distance = np.hypot(*(points - points[row]).T)
        near = np.flatnonzero(distance < 1100).tolist()
        others = [hidden[i] if distance[i] <= SECTION else borings[i] for i in near]
        from_neighbours.append(find_fill(others)[near.index(row)])
    from_toes = find_fill(hidden)
    print("Depth of the fill, m: borings, median error, mean error, RMSE, share within 1 m")
    for label, found in (
        ("its cross-section hidden", from_neighbours),
        ("all marks hidden", [from_toes[row] for row in marked]),
        ("if no fill were assumed", [(0.0, TOE)] * len(marked)),
    ):
        pairs = zip(found, marked)
        errors = np.array(
            [d - borings[row].fill_base for (d, how), row in pairs if how != NOT_FOUND]
        )
        size = np.abs(errors)
        print(
            f"  {label:26} {len(errors):4} {np.median(size):5.2f} {errors.mean():+5.2f} "
            f"{rms(errors):5.2f} {np.mean(size <= 1):4.0%}"
        )


def between_borings(logs: Logs, site: Site) -> None:
    whole = fit_strata(logs, site)
    stations, rows, layers = whole.places.station, [], []
    for row, boring in enumerate(whole.borings):
        others = [b for b, s in zip(whole.borings, stations) if abs(s - stations[row]) > SECTION]
        strata, place = fit_strata(Logs(others), site), whole.places[row : row + 1]
        levels = strata.at(place)
        covers = np.array([b.cover_base - b.fill_base for b in others if b.passes(COVER)])
        nearest = strata.borings[np.argmin(np.abs(strata.places.station - stations[row]))]
        rows.append(
            {
                **{name: values[0] for name, values in vars(levels).items()},
                "true_cover": boring.cover_base - boring.fill_base,
                "true_foot": boring.elevation - boring.fill_base,
                "true_ground": boring.elevation,
                "is_logged": boring.fill_source == LOGGED,
                "is_through": boring.passes(COVER),
                "mean_cover": covers.mean(),
                "share_absent": np.mean(covers == 0),
                "near_cover": nearest.cover_base - nearest.fill_base,
                "near_foot": nearest.elevation - nearest.fill_base,
            }
        )
        for depth in np.arange(0.25, min(boring.depth, 12), 0.5):
            truth = boring.strata_between(depth, depth)[0][0].role
            copied = nearest.strata_between(*[min(depth, nearest.depth)] * 2)[0][0].role
            layers.append((strata.layer_at(place, depth)[0] == truth, copied == truth))
    c = {name: np.array([row[name] for row in rows]) for name in rows[0]}
    print(f"{len(rows)} borings; ground level RMSE {rms(c['ground'] - c['true_ground']):.2f} m")
    logged, error = c["is_logged"], c["fill_base"] - c["true_foot"]
    print(
        f"Base of the fill ({logged.sum()} logged): RMSE {rms(error[logged]):.2f} m, nearest "
        f"{rms((c['near_foot'] - c['true_foot'])[logged]):.2f} m; "
        f"{np.mean((np.abs(error) <= Z90 * c['fill_base_sd'])[logged]):.0%} in the 90 % interval"
    )
    c = {name: values[c["is_through"]] for name, values in c.items()}
    truth = c["true_cover"]
    print(f"Cover ({len(truth)} borings, absent in {np.sum(truth == 0)}): mean error, RMSE, m")
    for name in ("cover", "near_cover", "mean_cover"):
        print(f"  {name:12} {np.abs(c[name] - truth).mean():.2f} {rms(c[name] - truth):.2f}")
    inside = (c["cover_lo"] <= truth) & (truth <= c["cover_hi"])
    briers = [np.mean((c[name] - (truth == 0)) ** 2) for name in ("p_absent", "share_absent")]
    print(f"  {inside.mean():.0%} in the 90 % interval")
    print("  Brier score of absence {:.3f}; of the share of borings {:.3f}".format(*briers))
    print("Right layer in the top 12 m: {:.0%}; nearest boring {:.0%}".format(*np.mean(layers, 0)))


def line_through(borings: list[Boring]) -> Site:
    """A bank that runs northward, drawn through the highest boring of each cross-section."""
    tops: list[tuple[float, float]] = []
    for boring in sorted(borings, key=lambda boring: -boring.elevation):
        if all(math.dist(boring.point, top) > 60 for top in tops):
            tops.append(boring.point)
    return Site((Levee("bank", np.array(sorted(tops, key=lambda top: top[1]))),), 40.0)


def traced_banks(logs: Logs) -> None:
    """How well traced lines keep the banks apart, with the borings' names and without them."""
    levels = np.array([boring.elevation for boring in logs.borings])
    named = {"location": [boring.location for boring in logs.borings]}
    known = [boring for boring in logs.borings if boring.bank]
    tree, banks = cKDTree(Logs(known).points), np.array([boring.bank for boring in known])
    for label, columns in (("with names", named), ("names hidden", {})):
        lines = trace_levees(
            Table.from_columns({**columns, "elevation": levels}), logs.points
        ).lines
        met = [tree.query(np.array(line.coords)[1:-1]) for line in lines]
        sides = [banks[rows[apart < 20]] for apart, rows in met]
        changes = np.concatenate([each[1:] != each[:-1] for each in sides])
        drawn = MultiLineString(lines)
        near = np.mean([drawn.distance(Point(point)) <= SECTION for point in logs.points])
        print(
            f"Tracing, {label}: {len(lines)} lines; {changes.sum()} of {len(changes)} links change "
            f"bank; {near:.0%} of the borings beside a line"
        )


def classes_by_blows(logs: Logs) -> None:
    """Class the named natural strata of the top 20 m by their N alone."""
    strata = [s for b in logs.borings for s in b.strata if s.role != FILL and s.base <= 20]
    for title, guesses in (("fine", FINE), ("coarse", PERVIOUS)):
        own = [s for s in strata if not s.doubt and class_by_blows(s.spt_n) in guesses]
        right = np.mean([stratum.soil_class in guesses for stratum in own])
        print(f"Guessed {title} from N: {len(own)} strata, {right:.0%} rightly")


if __name__ == "__main__":
    _, logs, site = ane_survey(Path(sys.argv[1]) if sys.argv[1:] else ROOT.parent / "shared/data")
    traced_banks(logs)
    classes_by_blows(logs)
    fill_depths(logs)
    right = [b for b in logs.borings if "R" in b.location and b.point[0] < 22_060]
    left = [b for b in logs.borings if "L" in b.location and b.point[0] < 23_000]
    for title, bank in (
        ("Ane, left bank", site),
        ("Lower right bank", line_through([b for b in right if b.point[1] < -63_000])),
        ("Takatoki, left bank", line_through([b for b in left if b.point[1] > -64_000])),
    ):
        print(f"\n{title}")
        between_borings(logs, bank)
