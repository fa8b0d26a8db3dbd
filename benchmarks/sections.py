"""Cut sections against the ground as drawn, against every place of a reach, and beside the logs.

Run: scripts/python benchmarks/sections.py [strata] [real] [pictures FOLDER]
"""

import json
import sys
import time
from pathlib import Path
from unittest.mock import patch

import numpy as np
from matplotlib.figure import Figure
from shapely.geometry import shape

from kfs_mapper.core.formats.borings.boring_xml import import_boring
from kfs_mapper.core.formats.tables.table import Table
from kfs_mapper.core.ground.classes import CLASS_COLOURS
from kfs_mapper.core.ground.imports import with_layers
from kfs_mapper.core.spatial.mapping import LogTable, fit_survey
from support.ane import to_plane
from support.cutting import check, cut, drawn, ground_with_tests, random_strata

DATA = Path(__file__).resolve().parents[2] / "shared" / "data"
LEVEES = {
    "ane": ("ane_river/borings.zip", "ane_river/left_bank.geojson"),
    "kuratani": ("more_levees/kuratani.zip", "more_levees/kuratani_line.geojson"),
}
FIGURES = ("gw_ratio", "i_vert", "i_horiz")
CUTTING = "kfs_mapper.core.sections.cutting"
FREEBOARD = 1.2


def differences(found, right):
    """For each figure, as a share of the right one. Gradients under 0.1 count as 0.1."""
    return [abs(found[name] - right[name]) / max(right[name], 0.1) for name in FIGURES]


def strata(count=100):
    errors, passes = [], 0
    for seed in range(count):
        ground = random_strata(seed)
        (found,) = check(cut(ground_with_tests(ground))[1], river_level=3)
        (right,) = check(drawn(ground), river_level=3)
        errors.append(differences(found, right))
        passes += right["verdict"] == "exceeded" != found["verdict"]
    print(FIGURES, "median", np.nanmedian(errors, axis=0), "greatest", np.nanmax(errors, axis=0))
    print("over 10 %:", (np.array(errors) > 0.1).sum(axis=0), "false passes:", passes)


def survey_of(name):
    borings, line = (DATA / each for each in LEVEES[name])
    found = with_layers(import_boring(borings))
    logs = LogTable(Table.from_columns(found.logs), to_plane(found.log_points))
    centreline = shape(json.loads(line.read_text())["features"][0]["geometry"])
    tests = Table.from_columns(found.tests)
    return fit_survey(tests, to_plane(found.points), [centreline], logs=logs)


def by_reach(survey):
    """For each reach its least G/W, and whether a limit of seepage is exceeded."""
    sections, rows = cut(survey)
    results = list(zip(sections, check(rows, freeboard=FREEBOARD)))
    reaches = dict.fromkeys(each.reach for each in sections)
    own = [[result for each, result in results if each.reach == reach] for reach in reaches]
    ratios = [np.fmin.reduce([result["gw_ratio"] for result in each]) for each in own]
    fails = [any(result["verdict"] == "exceeded" for result in each) for each in own]
    return np.array(ratios), np.array(fails), len(sections)


def real():
    for name in LEVEES:
        survey, start = survey_of(name), time.process_time()
        sections, rows = cut(survey)
        print(f"{name}: {len(sections)} sections in {time.process_time() - start:.1f} s")
        with patch(f"{CUTTING}.drawing.simplified", lambda beds, *_: beds):
            every = cut(survey)[1]
        pairs = zip(*(check(each, freeboard=FREEBOARD) for each in (rows, every)))
        greatest = np.nanmax([differences(*pair) for pair in pairs])
        print(f"  {len(rows)} polygons for {len(every)} change a figure by {greatest:.1%} at most")
        ratios, fails, _ = by_reach(survey)
        with patch(f"{CUTTING}.cut.weakest", lambda places, *_: places):
            least, any_fails, count = by_reach(survey)
        print(
            f"  {fails.sum()} of {len(fails)} reaches exceed; {any_fails.sum()} at {count} places"
        )
        print("  G/W over the least of all places:", np.sort(ratios / least).round(2))


def draw(axes, section, strata):
    """A section, and to its right the three nearest logs, with their fill hatched."""
    for key, polygons in section.polygons.items():
        for polygon in polygons.geoms:
            colour = CLASS_COLOURS[section.materials[key].soil_class]
            axes.fill(*polygon.exterior.xy, fc=colour, ec="k", lw=0.4)
    apart = np.abs(strata.places.station - section.station)
    for index, row in enumerate(np.argsort(apart, kind="stable")[:3]):
        log, left = strata.borings[row], section.surface.offset[-1] + 3 + 13 * index
        for each in log.profile:
            levels = log.elevation - each.top, log.elevation - each.base
            look = {"fc": CLASS_COLOURS[each.soil_class], "hatch": "//" * (each.role == "fill")}
            axes.fill_between([left, left + 7], *levels, ec="k", lw=0.3, **look)
        place = f"{strata.places.station[row]:.0f}/{strata.places.offset[row]:.0f}"
        axes.text(left, log.elevation + 0.3, place, fontsize=8)
    crest = section.surface.elevation.max()
    axes.set(title=section.name, ylim=(crest - 22, crest + 3))


def pictures(folder):
    for name in LEVEES:
        survey = survey_of(name)
        sections = cut(survey)[0]
        for start in range(0, len(sections), 16):
            figure = Figure((20, 13), constrained_layout=True)
            for axes, section in zip(figure.subplots(4, 4).ravel(), sections[start:]):
                draw(axes, section, survey.strata)
            figure.savefig(Path(folder) / f"{name}-{start // 16 + 1}.png", dpi=90)


if __name__ == "__main__":
    if "pictures" in sys.argv:
        pictures(sys.argv[-1])
    for study in (strata, real):
        if study.__name__ in sys.argv or len(sys.argv) == 1:
            study()
