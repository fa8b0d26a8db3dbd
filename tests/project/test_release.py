"""The ZIP, as a user installs it."""

import configparser
import gettext
import io
import json
import os
import re
import shutil
import subprocess
import zipfile
from pathlib import Path

import pytest
from osgeo import gdal

import kfs_mapper
from kfs_mapper.core.i18n import read_catalogue
from support.layers import read_rows
from support.sample import CENTERLINE, READINGS, RETENTION, TESTS, ZONES

ROOT = Path(__file__).resolve().parents[2]


@pytest.fixture(scope="module")
def archive(tmp_path_factory):
    command = [ROOT / "scripts" / "package", tmp_path_factory.mktemp("dist")]
    path = subprocess.run(command, check=True, capture_output=True, text=True).stdout.strip()
    with zipfile.ZipFile(path) as opened:
        yield opened


@pytest.fixture(scope="module")
def qgis_process(archive, tmp_path_factory):
    """qgis_process in an empty profile with the ZIP. Its Python is the system's, not our venv."""
    home = tmp_path_factory.mktemp("home")
    archive.extractall(home / ".local/share/QGIS/QGIS3/profiles/default/python/plugins")
    environment = {
        **{"HOME": str(home), "PATH": "/usr/bin:/bin", "LANG": "C.UTF-8"},
        **{name: value for name, value in os.environ.items() if name.startswith("OPENBLAS")},
        "QT_QPA_PLATFORM": "offscreen",
    }
    # Debian 12's wrapper passes an option that the program does not know.
    program = shutil.which("qgis_process.bin") or "qgis_process"

    def call(*arguments, **parameters):
        values = [f"--{name}={value}" for name, value in parameters.items()]
        command = [program, *arguments, *values]
        done = subprocess.run(command, env=environment, cwd=home, capture_output=True, text=True)
        assert "kfs_mapper" not in done.stderr.partition("Traceback")[2], done.stderr
        return done

    assert call("plugins", "enable", "kfs_mapper").returncode == 0
    return call


@pytest.fixture(scope="module")
def results(qgis_process, tmp_path_factory):
    path = tmp_path_factory.mktemp("run") / "results.gpkg"
    done = qgis_process("run", "kfs:computekfs", INPUT=TESTS, READINGS=READINGS, OUTPUT=path)
    assert done.returncode == 0, done.stderr
    return path


def test_the_zip_is_one_folder_without_programs(archive):
    names = archive.namelist()
    assert {name.split("/")[0] for name in names} == {"kfs_mapper"}
    assert {"kfs_mapper/LICENSE", "kfs_mapper/metadata.txt", "kfs_mapper/__init__.py"} <= {*names}
    assert not [name for name in names if re.search(r"/(\.|tests/|benchmarks/|__pycache__)", name)]
    binary = {Path(name).suffix for name in names if b"\0" in archive.read(name)}
    assert binary == {".mo", ".png", ".xlsx"}
    assert {"kfs_mapper/docs/tutorial.md", "kfs_mapper/docs/template.xlsx"} <= {*names}


def test_metadata_and_versions_agree(archive):
    parser = configparser.ConfigParser()
    parser.read_string(archive.read("kfs_mapper/metadata.txt").decode())
    general = parser["general"]
    assert all(general[key] for key in ("name", "description", "about", "qgisMinimumVersion"))
    assert f"kfs_mapper/{general['icon']}" in archive.namelist()
    assert general["version"] == kfs_mapper.__version__
    assert Path(archive.filename).name == f"kfs_mapper-{general['version']}.zip"


def test_gettext_reads_the_compiled_translation(archive):
    compiled = gettext.GNUTranslations(io.BytesIO(archive.read("kfs_mapper/i18n/ja.mo")))
    catalogue = read_catalogue("ja")
    assert catalogue
    assert {source: compiled.gettext(source) for source in catalogue} == catalogue


def test_the_zip_computes_and_maps_under_qgis_process(qgis_process, results, tmp_path):
    assert [row["status"] for row in read_rows(results)] == ["ok"] * 144
    path = tmp_path / "map.tif"
    values = {"INPUT": results, "CENTERLINE": CENTERLINE, "MODEL": 2}  # as the help numbers it
    done = qgis_process("run", "kfs:krige", "--json", **values, OUTPUT=path)
    assert done.returncode == 0, done.stderr
    assert json.loads(done.stdout)["results"]["TESTS_USED"] == 144
    assert json.loads(done.stdout)["results"]["FITTED_MODEL"] == "spherical"
    assert gdal.Open(str(path)).RasterCount == 7


def test_qgis_process_asks_only_for_the_outputs_that_are_wanted(qgis_process, tmp_path):
    done = qgis_process("run", "kfs:fitretention", INPUT=RETENTION, OUTPUT=tmp_path / "soils.csv")
    assert done.returncode == 0, done.stderr
    assert len(read_rows(tmp_path / "soils.csv")) == 6


def test_the_model_runs_under_qgis_process(qgis_process, tmp_path):
    layers = {"INPUT": TESTS, "READINGS": READINGS, "RETENTION": RETENTION, "ZONES": ZONES}
    layers["RIVER_SIDE"] = 0
    outputs = {"review:PDF": tmp_path / "review.pdf", "review:OUTPUT": tmp_path / "reaches.gpkg"}
    done = qgis_process("run", "kfs:fieldtodossier", CENTERLINE=CENTERLINE, **layers, **outputs)
    assert done.returncode == 0, done.stderr
    assert len(read_rows(tmp_path / "reaches.gpkg")) == 15
    assert (tmp_path / "review.pdf").read_bytes().startswith(b"%PDF")


def test_without_pykrige_only_that_engine_is_refused(qgis_process, results, tmp_path):
    done = qgis_process(
        "run", "kfs:krige", INPUT=results, ENGINE="pykrige", OUTPUT=tmp_path / "map.tif"
    )
    assert done.returncode != 0
    assert "pip install" in done.stderr
    assert list(tmp_path.iterdir()) == []
