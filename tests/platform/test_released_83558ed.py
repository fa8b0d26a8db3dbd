"""What a user made with release 83558ed works unchanged.

`released_83558ed/files.zip` holds a synthetic survey of 12 tests in 4 borings, with one soil name
classed by hand; its project, in which the section at 300 m was given a river level of its own; a
copy of the release's model; and an edited layout template. `expected.json` has what the release
gave for the script.
"""

import json
import runpy
import subprocess
import zipfile
from pathlib import Path

import processing
import pytest
from qgis.core import QgsProcessingModelAlgorithm, QgsProject

from kfs_mapper import classFactory
from kfs_mapper.ui.store import options
from support.desktop import Desktop, User
from support.layers import read_rows

RELEASED = Path(__file__).with_name("released_83558ed")
EXPECTED = json.loads((RELEASED / "expected.json").read_text("utf-8"))


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch, provider):
    with zipfile.ZipFile(RELEASED / "files.zip") as archive:
        archive.extractall(tmp_path)
    monkeypatch.chdir(tmp_path)
    yield tmp_path
    QgsProject.instance().clear()


def test_the_script_gives_the_same_figures_and_fields(folder):
    found = runpy.run_path(str(RELEASED / "script.py"))["main"]()
    for table, fields in EXPECTED["fields"].items():
        assert set(fields) - set(found["fields"][table]) == set(), table
    for name in ("counts", "kfs", "curve"):
        assert found[name] == pytest.approx(EXPECTED[name], rel=1e-4), name
    # Each release may mesh the section in its own way.
    assert found["discharge"] == pytest.approx(EXPECTED["discharge"], rel=0.01)
    assert list(folder.glob("export/*.dxf"))


def test_the_project_opens_with_its_survey_settings_and_edited_section(provider, folder):
    desktop = Desktop()
    user = User(desktop, classFactory(desktop))
    user.load_plugin(provider)
    try:
        assert QgsProject.instance().read(str(folder / "project.qgz"))
        user.settle()
        project = user.dock.project
        assert all(layer.isValid() for layer in QgsProject.instance().mapLayers().values())
        assert user.tests_layer.featureCount() == 12
        classed = [row for row in read_rows(project.layer("logs")) if row["soil_class"]]
        assert [(row["soil_name"], row["soil_class"]) for row in classed] == [("ほげ", "silt")] * 4
        typed = {"cell_size": 5, "range": 100, "river_level": 19, "title": "Our levee"}
        assert typed.items() <= options.read_options(project, options.LEVEE).items()
        rows = read_rows(project.layer("sections"))
        assert {row["river_level"] for row in rows if row["section"] == "300"} == {19.9}
    finally:
        user.unload_plugin()
        desktop.close()


def test_the_sections_that_it_cut_can_be_checked(run, folder):
    (sections,) = folder.glob("levee_results/*/sections.gpkg")
    found = run("checkseepage", INPUT=sections, RIVER_LEVEL=19, REALISATIONS=0, REPORT=None)
    (before,) = map(read_rows, folder.glob("levee_results/*/seepage.gpkg"))
    first, second = read_rows(found["OUTPUT"])
    assert (first["river"], second["river"]) == (19, 19.9)
    assert first["gw_ratio"] == pytest.approx(before[0]["gw_ratio"], rel=0.01)


def test_the_model_prints_its_seepage_check_with_the_template():
    model = QgsProcessingModelAlgorithm()
    assert model.fromFile("model.model3")
    values = {
        "INPUT": "levee.gpkg|layername=tests",
        "CENTERLINE": "levee.gpkg|layername=centerline",
        "LOGS": "levee.gpkg|layername=logs",
        "TEMPLATE": "template.qpt",
        **{"CELL_SIZE": 5, "REACH_LENGTH": 400, "RIVER_LEVEL": 19, "SECTION_REALISATIONS": 0},
        **{output.name(): "TEMPORARY_OUTPUT" for output in model.destinationParameterDefinitions()},
    }
    results = processing.run(model, values)
    assert len(read_rows(results["review:OUTPUT"])) == 1
    checked = read_rows(results["review:SEEPAGE"])
    assert checked and all(row["gw_ratio"] > 0 for row in checked)
    command = ["pdftotext", results["review:PDF"], "-"]
    text = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    assert "Our river office" in text
    assert "G/W" in text and "T3-9" in text
