"""What a user made with release b20222d works unchanged.

`released/` holds a survey of 12 synthetic ring tests typed into that release's dock, its project,
a copy of its model, an edited layout template, a script, and the figures that the release gave.
"""

import gzip
import json
import runpy
import shutil
import subprocess
from pathlib import Path

import processing
import pytest
from qgis.core import QgsProcessingModelAlgorithm, QgsProject

from kfs_mapper import classFactory
from kfs_mapper.ui.widgets.option_form import OptionForm
from support.desktop import Desktop, User
from support.layers import read_rows

RELEASED = Path(__file__).with_name("released")
EXPECTED = json.loads((RELEASED / "expected.json").read_text())


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch, provider):
    for file in RELEASED.glob("*.*"):
        if file.suffix == ".gz":
            (tmp_path / file.stem).write_bytes(gzip.decompress(file.read_bytes()))
        else:
            shutil.copyfile(file, tmp_path / file.name)
    monkeypatch.chdir(tmp_path)
    yield tmp_path
    QgsProject.instance().clear()


def test_the_script_gives_the_same_figures():
    found = runpy.run_path("script.py")["main"]()
    assert set(found) == set(EXPECTED) - {"survey"}
    for name, values in found.items():
        assert values == pytest.approx(EXPECTED[name], rel=1e-5), name


def test_the_project_opens_in_the_dock_with_its_survey_and_settings(provider, folder):
    desktop = Desktop()
    user = User(desktop, classFactory(desktop))
    user.load_plugin(provider)
    try:
        assert QgsProject.instance().read(str(folder / "project.qgz"))
        user.settle()
        for test_id, kfs in EXPECTED["survey"].items():
            user.open_test(test_id)
            assert user.result.kfs == pytest.approx(kfs, rel=1e-6)
        assert user.readings_layer.featureCount() == 12
        assert user.dock.project.layer("centerline").featureCount() == 1
        forms = user.dock.findChildren(OptionForm)
        sides = [form.fields["river_side"] for form in forms if "river_side" in form.fields]
        assert [side.currentData() for side in sides] == ["right"]
    finally:
        user.unload_plugin()
        desktop.close()


def test_the_model_prints_a_dossier_with_the_template(folder):
    model = QgsProcessingModelAlgorithm()
    assert model.fromFile("model.model3")
    (folder / "retention.csv").write_text(
        "suction (cm),theta\n0,0.4\n10,0.393\n20,0.375\n40,0.323\n80,0.235\n160,0.154\n1000,0.067\n"
    )
    values = {
        "READINGS": "survey.gpkg|layername=readings",
        "INPUT": "survey.gpkg|layername=tests",
        "RETENTION": "retention.csv",
        "CENTERLINE": "centerline.geojson",
        "TEMPLATE": "template.qpt",
        "CELL_SIZE": 5,
        **{output.name(): "TEMPORARY_OUTPUT" for output in model.destinationParameterDefinitions()},
    }
    results = processing.run(model, values)
    found = {row["test_id"]: row["kfs"] for row in read_rows(results["compute:OUTPUT"])}
    assert found == pytest.approx(EXPECTED["survey"], rel=1e-6)
    assert len(read_rows(results["review:OUTPUT"])) == 2
    command = ["pdftotext", results["review:PDF"], "-"]
    text = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    assert "Our river office" in text
    assert all(test_id in text for test_id in EXPECTED["survey"])
