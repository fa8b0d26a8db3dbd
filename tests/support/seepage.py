"""Sections for the seepage tests and benchmark: the two reference levees, and seeded hard ones."""

import numpy as np
from shapely.geometry import Polygon, box

from kfs_mapper.core.checks.check import check_seepage
from kfs_mapper.core.flow.seepage.settings import SeepageSettings
from kfs_mapper.core.formats.tables.table import Table

LEVEE = Polygon([(0, 0), (30, 0), (17.5, 5), (12.5, 5)])
SAND = {"alpha": 3.0, "n": 2.0, "theta_s": 0.3, "theta_r": 0.1, "storage": 1e-4}
CLAY = {"alpha": 1.0, "n": 1.5, "theta_s": 0.4, "theta_r": 0.3, "storage": 1e-3, "weight": 17.0}
#: Where the reference heads are read.
POINTS = ((15, 0), (25, 0), (30, -1.5))


def reference(name, **changes):
    """The rows of section A, on sand, or B, on 1.5 m of clay. `cover={"k": 1e-6}` changes one."""
    top = 0.0 if name == "A" else -1.5
    rows = [
        {"layer": "fill", "k": 1e-5, "shape": LEVEE, **SAND},
        {"layer": "aquifer", "k": 1e-4, "shape": box(-20, -8, 80, top), **SAND},
        {"layer": "cover", "k": 1e-7, "shape": box(-20, -1.5, 80, 0), **CLAY},
    ][: 2 if name == "A" else 3]
    return [{"section": name, **row, **changes.get(row["layer"], {})} for row in rows]


def flood(rain=1.0, low=-0.5, high=4.0):
    """200 h of light rain, then heavy rain and a flood that holds from 228 to 230 h."""
    return Table.from_columns(
        {
            "time (h)": [0, 200, 206, 228, 230, 240],
            "level (m)": [low, low, low, high, high, low],
            "rain (mm/h)": [rain * each for each in (1, 10, 10, 10, 0, 0)],
        }
    )


def check_rows(rows, hydrograph=None, curves=None, **settings):
    """Check rows that hold their polygon under `shape`. The river is at 4 m unless it is given."""
    table = Table.from_rows([{k: v for k, v in row.items() if k != "shape"} for row in rows])
    if hydrograph is None and "freeboard" not in settings:
        settings.setdefault("river_level", 4.0)
    if not any(row.keys() & {"log10_sd", "thickness_sd", "p_absent"} for row in rows):
        settings.setdefault("realisations", 0)  # they would vary only the assumed strengths
    shapes = [row["shape"] for row in rows]
    return check_seepage(table, shapes, SeepageSettings(**settings), hydrograph, curves)


def check_one(rows, *tables, **settings):
    (check,) = check_rows(rows, *tables, **settings).checks
    return check


def heads(check, points=POINTS):
    return [check.model.mesh.value_at(check.run.flow.head, *point) for point in points]


def hard_section(seed):
    """Rows and a hydrograph (for every fourth seed) that are meant to trouble the solver.

    Any soil may have any K from 1e-9 to 1e-3 m/s and any curve from a clay's to a gravel's. Layers
    are as thin as 5 cm and pinch out, the ground is rough, and a flood starts from dry soil.
    """
    random = np.random.default_rng(seed)
    height, datum = random.uniform(2, 10), random.uniform(-5, 300)
    toe = height * random.uniform(3.5, 6) + 5
    x = np.linspace(-random.uniform(5, 40), toe + random.uniform(15, 80), 25)
    x = np.union1d(x, [0, toe])
    top = datum + random.uniform(-0.01, 0.01) * x + random.normal(0, 0.08, len(x))
    if random.random() < 0.3:
        top[random.choice(np.flatnonzero(x > toe + 3))] -= 1.0  # a ditch
    base = np.column_stack([x, top])[(x >= 0) & (x <= toe)]
    crest, middle = top.max() + height, toe * random.uniform(0.4, 0.55)
    slope = [(middle + 2.5, crest), (middle - 2.5, crest)]
    if random.random() < 0.3:  # a berm
        berm = (3 * base[-1, 1] + 2 * crest) / 5
        slope = [(0.85 * toe + 0.15 * middle, berm), (0.6 * toe + 0.4 * middle, berm), *slope]
    shapes = {"fill": Polygon([*base, *slope])}
    for layer in ("cover", "aquifer", "seam", "deep"):
        if layer != "aquifer" and random.random() < 0.3:
            continue
        mean = 10 ** random.uniform(*{"cover": (-1.3, 0.6), "seam": (-1.3, 0)}.get(layer, (0, 1)))
        thickness = mean * random.uniform(0.7, 1.3, len(x))
        if layer != "deep" and random.random() < (0.15 if layer == "aquifer" else 0.5):
            away = random.choice([-1, 1]) * (x - random.uniform(x[3], x[-4]))
            thickness *= np.clip(away / 15, 0.02 if layer == "aquifer" else 0, 1)
        ring = np.column_stack([[*x, *x[::-1]], [*top, *(top - thickness)[::-1]]])
        shapes[layer], top = Polygon(ring).buffer(0), top - thickness
    rows = [
        {
            "section": str(seed),
            "layer": layer,
            "shape": shape,
            "k": 10.0 ** random.choice([-9, -3, *random.uniform(-9, -3, 4)]),
            "aniso": random.choice([1.0, 1.0, 3.0, 10.0]),
            "alpha": 10 ** random.uniform(-0.3, 1.3),
            "n": 1 + 10 ** random.uniform(-1, 0.6),
            "theta_s": 0.4,
            "theta_r": random.uniform(0.03, 0.3),
            "river_level": crest - random.uniform(0.05, 0.4) * height,
            "land_level": datum - random.uniform(2, 6) if seed % 4 == 3 else None,
        }
        for layer, shape in shapes.items()
    ]
    low, high = rows[0]["land_level"], rows[0]["river_level"]
    rows = [{**row, "river_level": high, "land_level": low} for row in rows]
    return rows, flood(random.choice([0, 1, 3]), low, high) if seed % 4 == 3 else None
