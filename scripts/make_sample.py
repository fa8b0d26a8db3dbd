"""Make the synthetic sample site in resources/sample, or in the folder given.

No value in it was measured, and no levee stands at its coordinates.
Usage: scripts/python scripts/make_sample.py [FOLDER]
"""

from __future__ import annotations

import csv
import json
import sys
from pathlib import Path
from typing import Any

import numpy as np

from support.records import METHODS, SLUGS, STEADY, make_test

SEED = 1319
ORIGIN = np.array([-13_200.0, 17_400.0])  # JGD2011, Japan plane zone IX
STATIONS = np.arange(0.0, 3001.0, 10.0)
#: An old breach was filled with one river sand from toe to toe: its stations, and its log10 K.
PERMEABLE, SAND = (1850.0, 2100.0), -3.65
LAST_TEST = 2620.0  # the end is left untested, to show how the review reports that
TEST_COUNT = 138
#: The mark of a row that is in SI, whose headers need no units.
SI = {"units": "SI"}

#: Offsets in m (the land is positive, on the right), mean log10 K, and θs, θr, α in 1/m, n.
ZONES = {
    "riverside": ((-25.0, -3.5), -5.4, (0.44, 0.08, 2.4, 1.50)),
    "crest": ((-3.5, 3.5), -5.8, (0.42, 0.10, 1.5, 1.35)),
    "landside": ((3.5, 25.0), -5.0, (0.41, 0.06, 4.5, 1.95)),
}
#: The methods in turn: surface tests on the slopes, boreholes on the crest.
SLOPE_METHODS = (
    *("ring", "auger", "ring", "disk", "borehole", "ring_falling", "auger", "ring"),
    *("borehole", "auger", "pit", "ring", "given", "auger", "pit_falling", "ring", "borehole"),
)
CREST_METHODS = ("pipe", "packer", "usbr", "pipe", "double_packer", "double_packer_falling")

#: The levee is 6 m high, with a crest 7 m wide. Its fill ends 25 m from the centreline.
HEIGHT, CREST, TOE = 6.0, 3.5, 25.0
#: The usual thickness of the cover in m, and the station of an old channel over which it thins out.
COVER, THIN_COVER = 8.5, 1100.0
#: The usual SPT N of each soil. The sand in the breach is loose.
BLOWS = {
    **{"sandy silt": 9, "sandy clay": 9, "silty clay": 9, "stiff clay": 18},
    **{"fine sand": 6, "sand": 6, "fine to medium sand": 20, "sandy gravel": 38},
}
#: Stations of the cross-sections that were bored on the crest, and of those bored at the toe too.
CREST_BORINGS, TOE_BORINGS = (
    range(100, 2501, 200),
    (100, 500, 900, 1000, 1100, 1200, 1500, 1900, 2300),
)
#: The crest logs at these stations do not say what is fill, as old logs often do not.
UNMARKED = (500, 1500)
#: Hours, the river's level in m and the rain in mm/h that falls from then on.
FLOOD = (
    (0, 9.5, 1),
    (48, 9.5, 10),
    (54, 10.0, 10),
    (76, 15.0, 10),
    (78, 15.0, 0),
    (100, 15.0, 0),
    (124, 10.0, 0),
)

Row = dict[str, Any]


def position(station: Any, offset: float) -> np.ndarray:
    """Map coordinates on a centreline whose heading swings as a river's does."""
    heading = 0.35 + 0.85 * np.sin(STATIONS / 330 + 0.4)
    steps = 10 * np.exp(1j * (heading[1:] + heading[:-1]) / 2)
    centre = np.interp(station, STATIONS, np.r_[0, np.cumsum(steps)])
    point = centre - 1j * offset * np.exp(1j * np.interp(station, STATIONS, heading))
    return np.round(ORIGIN + np.stack([point.real, point.imag], axis=-1), 2)


def true_log10_k(
    station: np.ndarray, offset: np.ndarray, zones: list[str], rng: np.random.Generator
) -> np.ndarray:
    """Zone means, a correlated field, a nugget, and one sandy stretch."""
    lag = np.hypot((station - station[:, None]) / 160, (offset - offset[:, None]) / 40)
    covariance = 0.07 * np.exp(-lag) + 0.012 * np.eye(len(station))
    field = np.linalg.cholesky(covariance) @ rng.standard_normal(len(station))
    return with_sand(np.array([ZONES[zone][1] for zone in zones]), station) + field


def with_sand(log10_k: Any, station: Any) -> Any:
    """The fill's log10 K, which turns into the sand's at the ends of the permeable stretch."""
    inside = (np.tanh((station - PERMEABLE[0]) / 25) - np.tanh((station - PERMEABLE[1]) / 25)) / 2
    return log10_k + inside * (SAND - log10_k)


def make_tests(rng: np.random.Generator) -> tuple[list[Row], list[Row]]:
    zones = [list(ZONES)[index % 3] for index in range(TEST_COUNT)]
    station = np.linspace(25, LAST_TEST, TEST_COUNT) + rng.uniform(-18, 18, TEST_COUNT)
    margins = [(ZONES[zone][0][0] + 1.5, ZONES[zone][0][1] - 1.5) for zone in zones]
    offset = np.array([rng.uniform(*margin) for margin in margins])
    log10_k = true_log10_k(station, offset, zones, rng)

    slope = iter(SLOPE_METHODS * TEST_COUNT)
    crest = iter(CREST_METHODS * TEST_COUNT)
    plan = [
        (f"T{index + 1:03}", next(crest if zone == "crest" else slope), *values)
        for index, (zone, *values) in enumerate(zip(zones, station, offset, log10_k))
    ]
    # Slug tests reach the sand under the levee, below the water table.
    plan += [
        (f"W{index + 1}", method, 250.0 + 430 * index, 21.0, rng.normal(-4.7, 0.2))
        for index, method in enumerate(SLUGS * 2)
    ]

    features, readings = [], []
    for index, (test_id, method, along, across, log_k) in enumerate(plan):
        fields: Row = {"temp": round(rng.uniform(12, 24), 1)}
        if method in ("ring", "ring_falling", "disk"):
            fields["depth"] = 0.0
        elif method not in ("given", "usbr"):
            fields["gw_depth"] = 4.0 if method in SLUGS else 12.0
        row, record = make_test(
            method,
            10**log_k,
            SEED + index,
            test_id,
            readings=method not in STEADY or index % 5 < 2,
            count=30 if method in STEADY else 72,
            supply="tank" if index % 2 else "volume",
            rising=index % 2 == 0,
            **fields,
        )
        point = {"type": "Point", "coordinates": position(along, across).tolist()}
        features.append(feature({**row, "remarks": "synthetic"}, point))
        readings += record
    return features, readings


def make_other_tests(tests: list[Row]) -> tuple[list[Row], list[Row]]:
    """One test by each method that `tests` lack, on a sand bar by the river."""
    used = {test["properties"]["method"] for test in tests}
    features, readings = [], []
    for index, method in enumerate(each for each in METHODS if each not in used):
        k = 2e-3 if method == "oscillating" else 1e-4  # only very pervious ground oscillates
        row, record = make_test(method, k, SEED + index, f"M{index + 1}", count=40)
        point = {"type": "Point", "coordinates": position(100.0 + 10 * index, -60.0).tolist()}
        features.append(feature({**row, "remarks": "synthetic"}, point))
        readings += record
    return features, readings


def make_k_table(rng: np.random.Generator) -> list[Row]:
    """A spreadsheet of finished results, as most users first have one."""
    zones = list(ZONES) * 16
    station = np.linspace(40, LAST_TEST, len(zones))
    offset = np.array([np.mean(ZONES[zone][0]) for zone in zones])
    k = 100 * 10 ** true_log10_k(station, offset, zones, rng)
    points = (position(along, across).tolist() for along, across in zip(station, offset))
    return [
        {"Point": f"P-{number}", "Easting": str(x), "Northing": str(y), "K (cm/s)": f"{value:.1e}"}
        for number, (x, y), value in zip(range(1, len(zones) + 1), points, k)
    ]


def ground_level(station: float, offset: float) -> float:
    natural = 10.0 + station / 3000
    return natural + HEIGHT * float(np.clip((TOE - abs(offset)) / (TOE - CREST), 0, 1))


def true_cover(station: Any) -> Any:
    """The cover's thickness in m."""
    channel = 1.1 * COVER * np.exp(-(((station - THIN_COVER) / 170) ** 2))
    return np.maximum(COVER + 0.5 * np.sin(station / 270 + 2.2) - channel, 0.0)


def make_log(
    station: float, offset: float, rng: np.random.Generator
) -> list[tuple[str, str, float]]:
    """The layer, the name and the thickness of each stratum."""
    fill = ground_level(station, offset) - ground_level(station, TOE)
    cover = float(true_cover(station)) * rng.uniform(0.97, 1.03)
    aquifer = 6.5 + np.sin(station / 420) + 0.9 * (COVER - cover) + rng.normal(0, 0.3)
    made = "" if station in UNMARKED else "Fill: "
    is_sandy = PERMEABLE[0] <= station <= PERMEABLE[1]
    upper, lower = ("fine sand", "sand") if is_sandy else ("sandy silt", "sandy clay")
    strata = [
        ("fill", made + upper, 0.55 * fill),
        ("fill", made + lower, 0.45 * fill),
        ("cover", "silty clay", cover),
        ("aquifer", "fine to medium sand", 0.35 * aquifer),
        ("aquifer", "sandy gravel", 0.65 * aquifer),
        ("deep", "stiff clay", rng.uniform(2.0, 4.0)),
    ]
    if offset:  # the toe borings stop in the aquifer
        strata[4:] = [("aquifer", "sandy gravel", 2.0)]
    return [stratum for stratum in strata if stratum[2] > 0.05]


def make_borings(rng: np.random.Generator) -> tuple[list[Row], list[Row]]:
    """The strata, and a test in the middle of some. Every fourth boring has only its log."""
    log10_k = {
        "sandy silt": -6.6,
        "silty clay": -7.4,
        "fine to medium sand": -4.4,
        "sandy gravel": -3.7,
    }
    places = sorted([(s, 0.0) for s in CREST_BORINGS] + [(s, TOE) for s in TOE_BORINGS])
    logs, tests, hammer = [], [], np.random.default_rng([SEED, 1])
    for index, (station, offset) in enumerate(places):
        point = {"type": "Point", "coordinates": position(station, offset).tolist()}
        shared = {
            "location": f"B-{index + 1}",
            "elevation": round(ground_level(station, offset), 2),
        }
        water = {"gw_depth": round(shared["elevation"] - ground_level(station, TOE) + 1.0, 1)}
        top, local = 0.0, rng.normal(0, 0.15)
        for order, (layer, name, thickness) in enumerate(make_log(station, offset, rng)):
            base = round(top + thickness, 2)
            stratum = {"depth_top": top, "depth": base, "soil_name": name}
            blows = round(BLOWS[name.removeprefix("Fill: ")] * hammer.lognormal(0, 0.12))
            logs.append(feature({**shared, **stratum, "spt_n": blows, **water, **SI}, point))
            mean = log10_k.get(name)
            if layer == "fill":
                mean = with_sand(ZONES["crest"][1] + 0.2, station)
            if mean and thickness > 0.7 and index % 4 != 3 and (layer, order) != ("fill", 0):
                middle = round((top + base) / 2, 1)
                test = {
                    "test_id": f"{shared['location']}/{middle:g}",
                    "method": "given",
                    "k": float(f"{10 ** (mean + local + rng.normal(0, 0.2)):.2g}"),
                    "depth_top": middle - 0.25,
                    "depth": middle + 0.25,
                    "regime": "field_saturated" if layer == "fill" else "saturated",
                }
                tests.append(feature({**test, **shared, "remarks": "synthetic"}, point))
            top = base
    return logs, tests


def with_layer(test: Row) -> Row:
    """A test that lies in no boring, with the layer that its tester knew it to be in."""
    layer = "aquifer" if test["properties"]["method"] in SLUGS else "fill"
    return {**test, "properties": {**test["properties"], "layer": layer}}


def marked(test: Row) -> Row:
    return {**test, "properties": {**test["properties"], **SI}}


def make_posts(rng: np.random.Generator) -> list[Row]:
    """Every 0.2 km by name; on the ground they are a few metres off that, as real ones are."""
    names = np.arange(0.0, 3001.0, 200.0)
    along = names + np.r_[0, rng.uniform(-6, 6, len(names) - 2), 0]
    points = ({"type": "Point", "coordinates": position(s, -3.0).tolist()} for s in along)
    return [feature({"station": f"{name / 1000:.1f}k"}, at) for name, at in zip(names, points)]


def make_retention(rng: np.random.Generator) -> list[Row]:
    """Two cores a zone; the wetting branch has twice the α and traps some air."""
    rows = []
    for zone, (_, _, (theta_s, theta_r, alpha, n)) in ZONES.items():
        for branch, scale, top in (("drying", 1, theta_s), ("wetting", 2, theta_s - 0.03)):
            for suction in (0.0, 0.05, 0.1, 0.2, 0.4, 0.7, 1.0, 2.0, 5.0, 10.0, 30.0, 150.0) * 2:
                saturation = (1 + (scale * alpha * suction) ** n) ** (1 / n - 1)
                theta = theta_r + (top - theta_r) * saturation + rng.normal(0, 0.005)
                rows.append(
                    {"zone": zone, "branch": branch, "suction": suction, "theta": round(theta, 3)}
                )
    return rows


def outline(offset: float) -> list[list[float]]:
    line = position(STATIONS, offset)
    line[[0, -1]] += (line[[0, -1]] - line[[1, -2]]) / 10
    return np.round(line, 2).tolist()


def make_zones() -> list[Row]:
    features = []
    for zone, (edges, _, _) in ZONES.items():
        # A metre past the toes and the ends, so that no cell of the corridor is outside the zones.
        river, land = (outline(edge + np.sign(edge) * (abs(edge) == 25)) for edge in edges)
        ring = [*land, *river[::-1]]
        polygon = {"type": "Polygon", "coordinates": [[*ring, ring[0]]]}
        features.append(feature({"zone": zone}, polygon))
    return features


def feature(properties: Row, geometry: Row) -> Row:
    return {"type": "Feature", "properties": rounded(properties), "geometry": geometry}


def rounded(row: Row) -> Row:
    return {k: float(f"{v:.6g}") if isinstance(v, float) else v for k, v in row.items()}


def write_layer(path: Path, features: list[Row]) -> None:
    head = {
        "type": "FeatureCollection",
        "name": path.stem,
        "description": "Synthetic sample data: nothing here was measured.",
        "crs": {"type": "name", "properties": {"name": "urn:ogc:def:crs:EPSG::6677"}},
    }
    lines = ",\n".join(json.dumps(item) for item in features)
    path.write_text(f'{json.dumps(head)[:-1]}, "features": [\n{lines}\n]}}\n', encoding="utf-8")


def write_table(path: Path, rows: list[Row]) -> None:
    names = dict.fromkeys(name for row in rows for name in row)
    headers = sorted(names, key=SI.__contains__)  # the mark comes last
    with path.open("w", encoding="utf-8", newline="") as stream:
        writer = csv.DictWriter(stream, headers, lineterminator="\n")
        writer.writeheader()
        writer.writerows(map(rounded, rows))


def make_sample(folder: Path) -> None:
    rng = np.random.default_rng(SEED)
    folder.mkdir(parents=True, exist_ok=True)
    tests, readings = make_tests(rng)
    line = {"type": "LineString", "coordinates": position(STATIONS, 0.0).tolist()}
    write_layer(folder / "tests.geojson", list(map(marked, tests)))
    write_layer(folder / "centerline.geojson", [feature({"name": "Synthetic levee"}, line)])
    write_layer(folder / "zones.geojson", make_zones())
    write_table(folder / "readings.csv", [{**row, **SI} for row in readings])
    write_table(folder / "retention.csv", [{**row, **SI} for row in make_retention(rng)])
    logs, boring_tests = make_borings(rng)
    write_layer(folder / "logs.geojson", logs)
    all_tests = [*map(with_layer, tests), *boring_tests]
    write_layer(folder / "all_tests.geojson", list(map(marked, all_tests)))
    write_layer(folder / "posts.geojson", make_posts(rng))
    others, records = make_other_tests(tests)
    write_layer(folder / "other_tests.geojson", list(map(marked, others)))
    write_table(folder / "other_readings.csv", [{**row, **SI} for row in records])
    headers = ("time (h)", "level (m)", "rain (mm/h)")
    write_table(folder / "flood.csv", [dict(zip(headers, row)) for row in FLOOD])
    write_table(folder / "k_table.csv", make_k_table(np.random.default_rng(SEED)))


if __name__ == "__main__":
    shipped = Path(__file__).resolve().parents[1] / "resources" / "sample"
    make_sample(Path(sys.argv[1]) if len(sys.argv) > 1 else shipped)
