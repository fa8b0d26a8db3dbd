"""How long does a dossier take, beside release b20222d? 40 km of levee with 2,000 synthetic tests.

Usage: scripts/python benchmarks/dossier_speed.py [KILOMETRES]

Each run is `kfs:reviewlevee` as a background task, in a process of its own. Today's code prints
the release's template, for the same pages, and then its own, which adds the table of all tests.
A timer in the main thread measures the longest time for which the window would not answer.
"""

import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

RELEASE, TEMPLATE = "b20222d", "resources/layouts/dossier.qpt"
ROOT = Path(__file__).resolve().parents[1]
TESTS_PER_KM = 50


def write_inputs(folder, kilometres):
    from support.levees import make_levee

    levee = make_levee(0, round(TESTS_PER_KM * kilometres), 1000.0 * kilometres)
    rows = zip(levee.columns["test_id"], *levee.points.T, levee.columns["kfs"])
    lines = ["test_id,x,y,kfs (m/s)", *(",".join(map(str, row)) for row in rows)]
    (folder / "tests.csv").write_text("\n".join(lines))
    crs = {"type": "name", "properties": {"name": "EPSG:6677"}}
    line = {"type": "Feature", "properties": {}, "geometry": levee.curve.line.__geo_interface__}
    layer = {"type": "FeatureCollection", "crs": crs, "features": [line]}
    (folder / "line.geojson").write_text(json.dumps(layer))


def print_dossier(folder, template):
    """In the child process, with whichever `kfs_mapper` is first on its path."""
    from qgis.core import (
        QgsApplication,
        QgsProcessingAlgRunnerTask,
        QgsProcessingContext,
        QgsProcessingFeedback,
    )
    from qgis.PyQt.QtCore import QEventLoop, QTimer

    application = QgsApplication([], True)
    application.initQgis()
    from kfs_mapper.algorithms.provider import KfsProvider

    provider = KfsProvider()
    application.processingRegistry().addProvider(provider)
    parameters = {
        "INPUT": str(folder / "tests.csv"),
        "CENTERLINE": str(folder / "line.geojson"),
        **{"CRS": "EPSG:6677", "CREST_WIDTH": 12, "HALF_WIDTH": 25, "THRESHOLD": 3e-5},
        "PDF": str(folder / "dossier.pdf"),
        "TEMPLATE": template,
    }
    context, log, loop, timer = (
        QgsProcessingContext(),
        QgsProcessingFeedback(),
        QEventLoop(),
        QTimer(),
    )
    task = QgsProcessingAlgRunnerTask(provider.algorithm("reviewlevee"), parameters, context, log)
    task.executed.connect(lambda is_done, _: loop.exit(0 if is_done else 1))
    # The main thread's own CPU time, so that a busy machine does not count as a frozen window.
    ticks = [time.thread_time()]
    timer.timeout.connect(lambda: ticks.append(time.thread_time()))
    timer.start(20)
    cpu, wall = time.process_time(), time.perf_counter()
    application.taskManager().addTask(task)
    if loop.exec():
        raise SystemExit(log.textLog())
    ticks.append(time.thread_time())
    freeze = max(after - before for before, after in zip(ticks, ticks[1:]))
    print(json.dumps([time.process_time() - cpu, time.perf_counter() - wall, freeze]), flush=True)
    os._exit(0)  # QGIS may crash while Python takes its objects apart


def measure(folder, template="", first_on_path=None):
    paths = filter(None, (first_on_path, os.environ["PYTHONPATH"]))
    environment = {**os.environ, "PYTHONPATH": os.pathsep.join(map(str, paths))}
    command = [sys.executable, __file__, "--child", str(folder), str(template)]
    output = subprocess.run(command, env=environment, check=True, stdout=subprocess.PIPE).stdout
    pdf = (folder / "dossier.pdf").read_bytes()
    return pdf.count(b"/Type /Page\n"), len(pdf) / 1e6, *json.loads(output.splitlines()[-1])


def main(kilometres):
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        write_inputs(folder, kilometres)
        archive = ["git", "-C", str(ROOT), "archive", "--prefix=kfs_mapper/", RELEASE]
        files = subprocess.run(archive, check=True, stdout=subprocess.PIPE).stdout
        subprocess.run(["tar", "-x", "-C", name], input=files, check=True)
        found = {
            RELEASE: measure(folder, first_on_path=folder),
            "now, the same pages": measure(folder, folder / "kfs_mapper" / TEMPLATE),
            "now, with all tests": measure(folder),
        }
    print("| run | pages | MB | CPU (s) | elapsed (s) | longest freeze (s) | times as fast (CPU) |")
    for run, (pages, *figures) in found.items():
        cells = " | ".join(f"{value:.1f}" for value in figures)
        print(f"| {run} | {pages} | {cells} | {found[RELEASE][2] / figures[1]:.2f} |")


if __name__ == "__main__":
    if sys.argv[1:2] == ["--child"]:
        print_dossier(Path(sys.argv[2]), sys.argv[3])
    else:
        main(float(sys.argv[1]) if len(sys.argv) > 1 else 40.0)
