"""How long does the review of a bored levee take, beside release 83558ed?

Usage: RELEASE=CHECKOUT scripts/python benchmarks/review_speed.py [KILOMETRES]

The synthetic levee has a boring every 200 m, with a test in each of its three layers. Each run is
a process of its own, and goes from the files to the PDF with a steady river and 200 realisations of
each section. The release cuts its sections in a step of their own, and checks no slope.
"""

import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]


def write_inputs(folder, kilometres):
    import numpy as np

    from support.reviews import bored_levee

    length, k = round(1000 * kilometres), {"fill": 3e-6, "cover": 1e-7, "aquifer": 2e-4}
    tests, logs = bored_levee(range(100, length, 200), lambda x: 3.5 + 2.5 * np.sin(x / 700), k)
    layers = {
        name: [({**row, "units": "SI"}, "Point", [row["x"], row["y"]]) for row in rows]
        for name, rows in (("tests", tests), ("logs", logs))
    }
    layers["line"] = [({}, "LineString", [[0, 0], [length, 0]])]
    for name, rows in layers.items():
        features = [
            {"type": "Feature", "properties": row, "geometry": {"type": kind, "coordinates": at}}
            for row, kind, at in rows
        ]
        crs = {"type": "name", "properties": {"name": "EPSG:6677"}}
        layer = {"type": "FeatureCollection", "crs": crs, "features": features}
        (folder / f"{name}.geojson").write_text(json.dumps(layer))


def review(folder):
    """In the child process, with whichever `kfs_mapper` is on its path."""
    from qgis.core import QgsApplication

    application = QgsApplication([], True)
    application.initQgis()
    import processing

    from kfs_mapper.algorithms.provider import KfsProvider

    provider = KfsProvider()
    application.processingRegistry().addProvider(provider)
    files = {"INPUT": "tests", "LOGS": "logs", "CENTERLINE": "line"}
    site = {name: str(folder / f"{file}.geojson") for name, file in files.items()}
    values = {"FREEBOARD": 1, "THRESHOLD": 1e-4, "PDF": str(folder / "dossier.pdf")}
    start = time.process_time()
    if provider.algorithm("reviewlevee").parameterDefinition("APPENDIX") is None:
        cut = processing.run("kfs:cutsections", {**site, "OUTPUT": str(folder / "sections.gpkg")})
        values["SECTIONS"] = cut["OUTPUT"]
    else:
        values["APPENDIX"] = str(folder / "appendix.pdf")
    found = processing.run("kfs:reviewlevee", {**site, **values, "SEEPAGE": "memory:"})
    print(json.dumps([time.process_time() - start, found["SEEPAGE"].featureCount()]), flush=True)
    os._exit(0)  # QGIS may crash while Python takes its objects apart


def measure(checkout, folder):
    command = [Path(checkout, "scripts", "python"), __file__, "--child", folder]
    environment = {**os.environ, "PYTHONPATH": "", "OPENBLAS_NUM_THREADS": "1"}
    seconds, count = json.loads(subprocess.check_output(command, env=environment).splitlines()[-1])
    pages = [path.read_bytes().count(b"/Type /Page\n") for path in Path(folder).glob("*.pdf")]
    print(f"{checkout}: {seconds:.0f} s of CPU, {count} sections, pages {pages}", flush=True)
    return seconds


if __name__ == "__main__":
    if sys.argv[1:2] == ["--child"]:
        review(Path(sys.argv[2]))
    with tempfile.TemporaryDirectory() as name:
        write_inputs(Path(name), float(sys.argv[1]) if len(sys.argv) > 1 else 30.0)
        before, now = (measure(each, name) for each in (os.environ["RELEASE"], ROOT))
        print(f"{before / now:.1f} times as fast")
