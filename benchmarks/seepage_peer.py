"""xslope's side of `seepage.py`. It runs in xslope's own Python, and prints one line of JSON.

Run: XSLOPE_PYTHON benchmarks/seepage_peer.py solve A transient 1.0
     XSLOPE_PYTHON benchmarks/seepage_peer.py read FOLDER NAME
     XSLOPE_PYTHON benchmarks/seepage_peer.py search PROBLEMS.json acads_1a
"""

import contextlib
import io
import json
import sys
import time
from pathlib import Path

import numpy as np
from matplotlib.tri import LinearTriInterpolator, Triangulation
from shapely.geometry import LineString, Polygon
from xslope import cad, seep
from xslope.mesh import build_mesh_from_polygons
from xslope.search import circular_search

HOUR = 3600.0
POINTS = ((15, 0), (25, 0), (30, -1.5))
FILL = [(0, 0), (30, 0), (17.5, 5), (12.5, 5), (10, 4)]
TOP = [(80, 0), (30, 0), (0, 0), (-20, 0)]
OUTLINES = {
    "A": [FILL, [(-20, -8), (80, -8), *TOP]],
    "B": [
        FILL,
        [(-20, -8), (80, -8), (80, -1.5), (-20, -1.5)],
        [(-20, -1.5), (80, -1.5), *TOP],
    ],
}
SOILS = [
    {"k1": k, "k2": k, "unsat": "vg", "vg_a": alpha, "vg_n": n, "Sy": water, "Ss": storage}
    for k, alpha, n, water, storage in (
        (1e-5, 3, 2, 0.2, 1e-4),
        (1e-4, 3, 2, 0.2, 1e-4),
        (1e-7, 1, 1.5, 0.1, 1e-3),
    )
]
RIVER = [(-20, -8), (-20, 0), (0, 0), (10, 4)]
LAND = [(12.5, 5), (17.5, 5), (30, 0), (80, 0)]


def flood(rain):
    """The boundaries and the series of the transient case. xslope's flux is per length of face."""
    rains = np.array([1, 1, 10, 10, 10, 10, 0, 0]) * rain / 1000 / HOUR
    series = {
        "river": [-0.5, -0.5, -0.5, -0.5, 4, 4, 4, -0.5],
        "flat": list(rains),
        "slope": list(rains * 12.5 / np.hypot(12.5, 5)),
    }
    faces = zip(("flat", "slope", "flat"), LAND, LAND[1:])
    return (
        {
            "specified_heads": [{"head": "river", "coords": RIVER, "kind": "reservoir"}],
            "specified_fluxes": [{"flux": name, "coords": ends} for name, *ends in faces],
        },
        {
            "times": [HOUR * hour for hour in (0, 200, 200, 206, 228, 230, 230, 240)],
            "series": series,
            "duration": 240 * HOUR,
            "save_times": [230 * HOUR],
        },
    )


def solve(section, case, size):
    polygons = [{"coords": ring, "mat_id": index} for index, ring in enumerate(OUTLINES[section])]
    mesh = build_mesh_from_polygons(polygons, float(size), "tri3")
    boundaries, series = {"specified_heads": [{"head": 4.0, "coords": RIVER}]}, None
    if case != "steady":
        boundaries, series = flood(rain=case == "transient")
    model = {
        "materials": SOILS[: len(polygons)],
        "seepage_bc": {**boundaries, "exit_face": LAND},
        "gamma_water": 9.81,
        "tseep": series,
    }
    data = seep.build_seep_data(mesh, model, check_inputs=False)
    start = time.process_time()
    if series is None:
        state = run = seep.run_seepage_analysis(data)
    else:
        first = np.full(len(mesh["nodes"]), -0.5)
        run = seep.run_transient_seepage(data, seep.build_tseep_data(model), h_init=first)
        state = min(run["frames"], key=lambda frame: abs(frame["time"] - 230 * HOUR))
    seconds = time.process_time() - start
    triangles = Triangulation(*mesh["nodes"][:, :2].T, mesh["elements"][:, :3])
    heads = LinearTriInterpolator(triangles, state["head"])(*np.array(POINTS, float).T)
    return {
        "seconds": seconds,
        "nodes": len(mesh["nodes"]),
        "converged": bool(run["converged"]),
        "q": run.get("flowrate"),
        "heads": heads.tolist(),
    }


def read(folder, name):
    """What xslope makes of our two exports of a section."""
    polygons, warnings = cad.read_dxf_polygons(str(Path(folder, f"{name}.dxf")))
    data = seep.import_seep2d(Path(folder, f"{name}.s2d"))
    run = seep.run_seepage_analysis(data)
    return {
        "layers": [polygon["layer"] for polygon in polygons],
        "warnings": warnings,
        "nodes": len(data["nodes"]),
        "converged": bool(run["converged"]),
        "q": run["flowrate"],
    }


def search(path, name):
    """Bishop's least factor of a dry slope in one soil, starting from the problem's own circle."""
    problem = json.loads(Path(path).read_text())[name]
    (soil,), start = problem["soils"], problem["fixed_circle"]
    top, base = soil["top"], problem["base"]
    ground = Polygon([*top, (top[-1][0], base), (top[0][0], base)]).buffer(0)
    material = {"name": "soil", "option": "mc", "u": "none", "d": 0, "psi": 0, "cp": 0}
    model = {
        "ground_surface": LineString(top),
        "domain_polygon": ground,
        "polygons": [{"polygon": ground, "mat_id": 0}],
        "materials": [{**material, **{key: soil[key] for key in ("gamma", "c", "phi")}}],
        "circles": [
            {"Xo": start["x"], "Yo": start["z"], "R": start["R"], "Depth": start["z"] - start["R"]}
        ],
        "circular": True,
        "gamma_water": problem["gamma_w"],
        **dict.fromkeys(("tcrack_depth", "tcrack_water", "k_seismic"), 0),
        **{
            key: [] for key in ("piezo_line", "dloads", "pile_lines", "reinforce_lines", "non_circ")
        },
    }
    began = time.process_time()
    found, converged, *_ = circular_search(model, "bishop")
    seconds = time.process_time() - began
    return {"seconds": seconds, "factor": found[0]["FS"], "converged": bool(converged)}


if __name__ == "__main__":
    with contextlib.redirect_stdout(io.StringIO()):
        answer = {"solve": solve, "read": read, "search": search}[sys.argv[1]](*sys.argv[2:])
    print(json.dumps(answer))
