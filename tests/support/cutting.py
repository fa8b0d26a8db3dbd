"""Synthetic surveys of level strata under a levee 5 m high, and the same ground drawn by hand."""

import numpy as np
from shapely.geometry import LineString, Polygon, box

from kfs_mapper.core.checks.check import check_seepage
from kfs_mapper.core.flow.seepage.settings import SeepageSettings
from kfs_mapper.core.formats.tables.table import Table
from kfs_mapper.core.ground.classes import classify
from kfs_mapper.core.sections.cutting.cut import cut_sections
from kfs_mapper.core.sections.cutting.settings import SectionSettings
from kfs_mapper.core.sections.cutting.tables import section_rows
from kfs_mapper.core.spatial.mapping import LogTable, fit_survey
from kfs_mapper.core.spatial.settings import MapSettings

HEIGHT, FILL_K = 5.0, 1e-6
WEIGHTS = {"gravel": 20, "sand": 19, "silty sand": 18, "silt": 17, "clay": 16, "peat": 11}


def boring(station, strata, offset=0.0, fill=(("Fill: silt", HEIGHT),), land=0.0, **more):
    """Its rows. `strata` and `fill` are (name, thickness, ...), and the fill stands at `land`."""
    ground, rows, depth = land + sum(thickness for _, thickness in fill), [], 0.0
    for name, thickness, *_ in (*fill, *strata):
        depth += thickness
        place = {"location": f"B{station}/{offset:g}", "station": station, "offset": offset}
        rows.append({**place, "elevation": ground, "depth": depth, "soil_name": name, **more})
    return rows


def k_test(station, depth, k, offset=0.0):
    return {"station": station, "offset": offset, "depth": depth, "kfs": k}


def survey_of(logs, tests=(), length=400, zones=None, **settings):
    """The centreline runs east, so the land lies to its south."""

    def read(rows, empty):
        points = np.array([(row["station"], -row["offset"]) for row in rows]).reshape(-1, 2)
        names = dict.fromkeys(n for row in rows for n in row if n not in ("station", "offset"))
        columns = {name: [row.get(name, "") for row in rows] for name in names or empty}
        return Table.from_columns({**columns, "units": ["SI"] * len(rows)}), points

    line = LineString([(0, 0), (length, 0)])
    logged = LogTable(*read(logs, [])) if logs else None
    return fit_survey(*read(tests, ["kfs"]), [line], zones, MapSettings(**settings), logs=logged)


def cut(survey, soils=None, **settings):
    """The sections, and their rows as dictionaries with a `shape`."""
    sections = cut_sections(survey, SectionSettings(**settings), soils=soils)
    columns, shapes = section_rows(sections, survey.site)
    cells = zip(*columns.values(), shapes)
    return sections, [dict(zip([*columns, "shape"], row)) for row in cells]


def check(rows, **settings):
    """The result's fields, for each section."""
    columns = {name: [row[name] for row in rows] for name in rows[0] if name != "shape"}
    columns = {n: v if isinstance(v[0], str) else np.array(v, float) for n, v in columns.items()}
    settings = SeepageSettings(**{"realisations": 0, **settings})
    found = check_seepage(Table.from_columns(columns), [row["shape"] for row in rows], settings)
    results = found.columns()
    return [dict(zip(results, row)) for row in zip(*results.values())]


def drawn(strata):
    """A row for each of (name, thickness, K), in the default shape and widths."""
    levee = Polygon([(-15, 0), (15, 0), (2.5, HEIGHT), (-2.5, HEIGHT)])
    rows, top = (
        [{"layer": "fill", "soil_class": "silt", "k": FILL_K, "weight": 17, "shape": levee}],
        0.0,
    )
    for name, thickness, k in strata:
        shape, top = box(-35, top - thickness, 65, top), top - thickness
        soil = {"layer": name, "soil_class": classify(name), "k": k, "weight": WEIGHTS[name]}
        rows.append({**soil, "shape": shape})
    return [{**row, "units": "SI"} for row in rows]


def ground_with_tests(strata, stations=(20, 60, 100, 140, 180)):
    """A survey of one reach, in which every boring has a test in each stratum."""
    bases = HEIGHT + np.cumsum([thickness for _, thickness, _ in strata])
    tested = [(HEIGHT / 2, FILL_K), *((b - t / 2, k) for b, (_, t, k) in zip(bases, strata))]
    logs = [row for station in stations for row in boring(station, strata)]
    return survey_of(logs, [k_test(s, *each) for s in stations for each in tested], length=200)


#: The range of log10 K that each soil is given.
_RANGES = {
    "gravel": (-4.0, -2.7),
    "sand": (-5.0, -3.5),
    "silty sand": (-6.0, -4.7),
    "silt": (-7.5, -5.7),
    "clay": (-9.0, -7.0),
    "peat": (-7.5, -6.0),
}


def random_strata(seed, least=2, most=6):
    """Any soils in any order, down to an aquifer that is thicker than the assumed 10 m."""
    random = np.random.default_rng(seed)
    names = random.choice(list(_RANGES), random.integers(least, most + 1) - 1).tolist()
    thicknesses = np.exp(random.uniform(np.log(0.3), np.log(4.0), len(names))).round(1).tolist()
    strata = [*zip(names, thicknesses), (str(random.choice(["sand", "gravel"])), 10.0)]
    return [(name, thickness, 10 ** random.uniform(*_RANGES[name])) for name, thickness in strata]
