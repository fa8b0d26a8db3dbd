"""Other installations than this one: Qt 6, missing libraries, and macOS's small stacks."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

from kfs_mapper.core import libraries

ROOT = Path(__file__).resolve().parents[2]


def python(*arguments, **environment):
    command, environment = [sys.executable, *map(str, arguments)], {**os.environ, **environment}
    return subprocess.run(command, env=environment, capture_output=True, text=True)


def missing_from_qt6(*paths):
    done = python(Path(__file__).with_name("qt6_names.py"), *paths)
    assert done.returncode == 0, done.stderr
    return done.stdout.splitlines()


@pytest.mark.usefixtures("qgis_processing")
def test_every_qt_name_is_in_pyqt6(tmp_path):
    assert "\nsupportsQt6=True\n" in (ROOT / "metadata.txt").read_text("utf-8")
    files = [ROOT / "plugin.py", *ROOT.glob("ui/**/*.py"), *ROOT.glob("algorithms/**/*.py")]
    (old := tmp_path / "old.py").write_text(
        "from qgis.PyQt.QtCore import Qt, QRegExp\nQt.AlignLeft, QRegExp\nbox.exec_()\nQt.Key.Key_A"
    )
    found = [line.removeprefix(f"{old}:") for line in missing_from_qt6(old, *files)]
    assert sorted(found) == ["2: QtCore.QRegExp", "2: QtCore.Qt.AlignLeft", "3: exec_"]


PLUGIN = """
import sys
from unittest.mock import Mock
from qgis.core import QgsApplication, QgsProcessingContext, QgsProcessingFeedback
application = QgsApplication([], False)
application.initQgis()
{damage}
import kfs_mapper
plugin = kfs_mapper.classFactory(Mock())
plugin.initProcessing()
plugin.action = Mock()
plugin.show_dock()
said = {{plugin.iface.messageBar().pushCritical.call_args.args[1]}}
for algorithm in plugin.provider.algorithms():
    said.add(algorithm.canExecute()[1])
    said.add(algorithm.checkParameterValues({{}}, QgsProcessingContext())[1])
print(*sorted(each.name() for each in plugin.provider.algorithms()))
print(*said, sep="\\n===\\n", flush=True)
"""


@pytest.mark.parametrize(
    ("damage", "words"),
    [
        (
            "sys.modules['shapely'] = None",
            ("shapely is not installed", "install python3-shapely\n"),
        ),
        ("sys.modules['numpy'] = None", ("numpy is not installed", "install python3-numpy\n")),
        (
            "import matplotlib; matplotlib.__version__ = '3.1.2'\n"
            "sys.modules['scipy.special'] = None",
            ("scipy fails to load", "matplotlib 3.1.2 is older than 3.3"),
        ),
    ],
)
@pytest.mark.usefixtures("qgis_processing")
def test_a_lacking_library_gives_one_message_everywhere(damage, words):
    done = python("-c", PLUGIN.format(damage=damage), PYTHONNOUSERSITE="1")
    names, _, message = done.stdout.partition("\n")
    files = {path.stem for path in ROOT.glob("algorithms/*.py")} - {"__init__", "provider"}
    assert set(names.split()) == files, done.stderr
    assert "===" not in message
    assert all(word in message for word in words)


@pytest.mark.parametrize(
    ("platform", "marker", "remedy"),
    [
        ("win32", "", "OSGeo4W Setup, choose Advanced Install and add python3-scipy"),
        ("darwin", "", "current QGIS for macOS"),
        ("win32", "conda-meta", "conda install -c conda-forge scipy"),
        ("linux", "FLATPAK_ID", "org.qgis.qgis install --user --upgrade scipy"),
        ("linux", "numpy", "pip uninstall numpy"),
    ],
)
def test_the_remedy_fits_the_installation(monkeypatch, tmp_path, platform, marker, remedy):
    fault = (libraries._BROKEN, {"reason": "ABI"})
    (tmp_path / marker).mkdir(exist_ok=True)
    with monkeypatch.context() as patch:
        patch.setattr(libraries, "_fault", lambda name: fault if name == "scipy" else None)
        patch.setattr(libraries.site, "getusersitepackages", lambda: str(tmp_path))
        patch.syspath_prepend(tmp_path)
        patch.setattr(sys, "prefix", str(tmp_path))
        patch.setattr(sys, "platform", platform)
        patch.setenv("FLATPAK_ID", "org.qgis.qgis" * (marker == "FLATPAK_ID"))
        message = libraries.library_problem()
    assert remedy in message


def test_a_build_that_does_not_know_its_version_is_not_old(monkeypatch):
    monkeypatch.setattr("shapely.__version__", "0+unknown")
    assert libraries._fault.__wrapped__("shapely") is None


SOLVE = """
import threading
import numpy as np, scipy.linalg
from kfs_mapper.core.blas import _controls, small_stack
def counts():
    print([get() for get, _ in _controls()], flush=True)
def work():
    matrix = np.eye(600) + np.random.default_rng(0).normal(0, 0.01, (600, 600))
    with small_stack({guarded}):
        with small_stack({guarded}):
            pass
        counts()
        np.linalg.inv(matrix), scipy.linalg.lu_factor(matrix), np.linalg.cholesky(matrix @ matrix.T)
    counts()
threading.stack_size(512 * 1024)
thread = threading.Thread(target=work)
thread.start()
thread.join()
"""


@pytest.mark.skipif(os.cpu_count() < 2, reason="OpenBLAS starts no thread on one core")
def test_openblas_keeps_within_a_stack_of_512_kb():
    done = python("-c", SOLVE.format(guarded=True), OPENBLAS_NUM_THREADS="2")
    assert (done.returncode, done.stdout) == (0, "[1, 1]\n[2, 2]\n")
