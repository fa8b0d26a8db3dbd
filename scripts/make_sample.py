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

from support.records import SLUGS, STEADY, make_test

SEED = 1319
ORIGIN = np.array([-13_200.0, 17_400.0])  # JGD2011, Japan plane zone IX
STATIONS = np.arange(0.0, 3001.0, 10.0)
PERMEABLE = (1850.0, 2100.0)
LAST_TEST = 2620.0  # the end is left untested, to show how the review reports that
TEST_COUNT = 138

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
    inside = (np.tanh((station - PERMEABLE[0]) / 25) - np.tanh((station - PERMEABLE[1]) / 25)) / 2
    return np.array([ZONES[zone][1] for zone in zones]) + field + 1.35 * inside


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
    headers = list(dict.fromkeys(name for row in rows for name in row))
    with path.open("w", encoding="utf-8", newline="") as stream:
        writer = csv.DictWriter(stream, headers, lineterminator="\n")
        writer.writeheader()
        writer.writerows(map(rounded, rows))


def make_sample(folder: Path) -> None:
    rng = np.random.default_rng(SEED)
    folder.mkdir(parents=True, exist_ok=True)
    tests, readings = make_tests(rng)
    line = {"type": "LineString", "coordinates": position(STATIONS, 0.0).tolist()}
    write_layer(folder / "tests.geojson", tests)
    write_layer(folder / "centerline.geojson", [feature({"name": "Synthetic levee"}, line)])
    write_layer(folder / "zones.geojson", make_zones())
    write_table(folder / "readings.csv", readings)
    write_table(folder / "retention.csv", make_retention(rng))


if __name__ == "__main__":
    shipped = Path(__file__).resolve().parents[1] / "resources" / "sample"
    make_sample(Path(sys.argv[1]) if len(sys.argv) > 1 else shipped)
