"""Every entry of the toolbox, run from its own dialog with the outputs that it proposes."""

import sys
from pathlib import Path
from zipfile import ZipFile

import pytest
from qgis.core import (
    QgsProcessingContext,
    QgsProcessingOutputLayerDefinition,
    QgsProject,
    QgsRasterLayer,
    QgsVectorLayer,
)
from qgis.gui import QgsGui
from qgis.PyQt import sip
from qgis.PyQt.QtWidgets import QMessageBox, QTextEdit

from kfs_mapper.algorithms.provider import ALGORITHMS
from support import drainage, exports, moisture, sample
from support.desktop import wait_until
from support.layers import Log, make_layer

#: So that the maps and the dossier are quick. No output is touched.
QUICK = {"CELL_SIZE": 10, "REACH_LENGTH": 1000, "REALISATIONS": 100}
LEVEE = moisture.SOILS["levee"]


def loaded(layer):
    layer = layer if isinstance(layer, QgsVectorLayer) else QgsVectorLayer(str(layer), layer.stem)
    return QgsProject.instance().addMapLayer(layer).id()


def results():
    rows = [
        {"method": "given", "k": k, "wkt": feature.geometry().asWkt()}
        for index, feature in enumerate(QgsVectorLayer(str(sample.TESTS)).getFeatures())
        if index % 6 == 0 and (k := 10 ** (-5 + index % 7 / 7))
    ]
    return loaded(make_layer(rows, "Point", QgsVectorLayer(str(sample.TESTS)).crs().authid()))


def on_the_levee():
    return {"INPUT": results(), "CENTERLINE": loaded(sample.CENTERLINE)}


def sections(run):
    cut = run("cutsections", **on_the_levee(), LOGS=sample.LOGS, REACH_LENGTH=3000)
    return loaded(cut["OUTPUT"])


def ring():
    test = {"method": "ring", "radius": 0.055, "insertion": 0.04, "head": 0.1, "flow": 2e-6}
    return {"INPUT": loaded(make_layer([{**test, "wkt": "POINT(0 0)"}], "Point"))}


def saved(folder, name, text, encoding="utf-8"):
    (folder / name).write_bytes(text.encode(encoding))
    return {"INPUT": str(folder / name)}


def monitored():
    record = moisture.twin_record(LEVEE, days=1.25)
    rows = [
        dict(zip(("time", "theta", "rain"), row))
        for row in zip(*map(record.get, ("time", "theta", "rain")))
    ]
    return {"INPUT": loaded(make_layer(rows)), "DEPTH": 0.07, "KFS": LEVEE[4], "THETA_S": LEVEE[0]}


def drained():
    rows = drainage.readings(drainage.gravity_drainage, depths=[0.1, 0.2, 0.3], wkt="POINT(0 0)")
    return {"INPUT": loaded(make_layer(rows, "Point"))}


def released_survey(folder):
    with ZipFile(Path(__file__).with_name("released_83558ed") / "files.zip") as files:
        return {"INPUT": files.extract("levee.gpkg", folder)}


INPUTS = {
    "importlogger": lambda f, _: saved(f, "a.csv", "time_s,level_cm\n0,50\n1,40\n2,30\n3,25\n"),
    "importags": lambda f, _: saved(f, "a.ags", exports.AGS4),
    "importboringxml": lambda f, _: saved(f, "a.xml", exports.boring_xml(), "cp932"),
    "tracelevee": lambda *_: {"INPUT": loaded(sample.LOGS)},
    "reviewsurvey": lambda f, _: released_survey(f),
    "computekfs": lambda *_: ring(),
    "testsheets": lambda *_: ring(),
    "simulatetest": lambda _, run: {"INPUT": loaded(run("computekfs", **ring())["OUTPUT"])},
    "krige": lambda *_: on_the_levee(),
    "reviewlevee": lambda *_: on_the_levee(),
    "suggesttests": lambda *_: on_the_levee(),
    "fieldtodossier": lambda *_: {
        **on_the_levee(),
        **{"LOGS": loaded(sample.LOGS), "POSTS": loaded(sample.POSTS), "REACH_LENGTH": 3000},
        **{"FREEBOARD": 1, "SECTION_REALISATIONS": 0},
    },
    "cutsections": lambda *_: {**on_the_levee(), "LOGS": loaded(sample.LOGS)},
    "checkseepage": lambda _, run: {"INPUT": sections(run), "FREEBOARD": 1, "REALISATIONS": 0},
    "fitretention": lambda *_: {"INPUT": loaded(sample.RETENTION), "ZONES": loaded(sample.ZONES)},
    "instantaneousprofile": lambda *_: drained(),
    "invertmoisture": lambda *_: monitored(),
}


@pytest.fixture
def press_run(provider, monkeypatch):
    """Fill in an algorithm's dialog and press Run. Gives the results and the new layers."""
    from processing.gui import AlgorithmDialog, ParametersPanel, Postprocessing

    # pytest-qgis's stand-in for the QGIS window lacks what the dialog would ask of it.
    for module in (ParametersPanel, Postprocessing):
        monkeypatch.setattr(module, "iface", None, raising=False)
    project = QgsProject.instance()
    boxes = []  # and errors in slots, on which PyQt would abort
    monkeypatch.setattr(sys, "excepthook", lambda _kind, error, _trace: boxes.append(error))
    for kind in ("warning", "question"):
        monkeypatch.setattr(QMessageBox, kind, lambda *given: boxes.append(given[2]))
    QgsGui.instance()

    def press(name, values):
        before, finished = set(project.mapLayers()), []
        dialog = AlgorithmDialog.AlgorithmDialog(provider.algorithm(name).create())
        dialog.setParameters(
            {k: v for k, v in values.items() if dialog.algorithm().parameterDefinition(k)}
        )
        dialog.algorithmFinished.connect(lambda *result: finished.append(result))
        dialog.runButton().click()
        wait_until(lambda: boxes or finished or dialog.runButton().isEnabled())
        assert boxes == []
        assert [succeeded for succeeded, _ in finished] == [True], log_of(dialog)
        sip.delete(dialog)
        return finished[0][1], [v for k, v in project.mapLayers().items() if k not in before]

    yield press
    project.clear()


def log_of(dialog):
    return dialog.findChild(QTextEdit, "txtLog").toPlainText()[-1500:]


def is_styled(layer):
    if isinstance(layer, QgsRasterLayer):
        return layer.renderer().type() == "singlebandpseudocolor"
    return (
        not layer.isSpatial() or layer.renderer().type() != "singleSymbol" or layer.labelsEnabled()
    )


@pytest.mark.parametrize("name", [*(algorithm.key for algorithm in ALGORITHMS), "fieldtodossier"])
def test_default_outputs_load_named_and_styled(provider, run, press_run, tmp_path, name):
    found, layers = press_run(name, {**QUICK, **INPUTS[name](tmp_path, run)})
    outputs = provider.algorithm(name).destinationParameterDefinitions()
    made = [output for output in outputs if found.get(output.name())]
    assert made
    if name == "fieldtodossier":
        assert {output.name() for output in outputs if output not in made} == {"fit:OUTPUT"}
    files = [output for output in made if output.type() == "fileDestination"]
    assert all(Path(found[output.name()]).stat().st_size for output in files)
    labels = sorted(output.description() for output in made if output not in files)
    assert sorted(layer.name().partition(":")[0] for layer in layers) == labels
    assert len(set(labels)) == len(labels)
    assert [layer.name() for layer in layers if not is_styled(layer)] == []
    assert all(layer.isValid() for layer in layers)


def test_a_failed_run_leaves_nothing_to_load(provider):
    context, project = QgsProcessingContext(), QgsProject.instance()
    values = {"INPUT": make_layer([{"kfs": 1e-5, "wkt": "POINT(0 0)"}], "Point")}
    values["OUTPUT"] = QgsProcessingOutputLayerDefinition("TEMPORARY_OUTPUT", project)
    assert provider.algorithm("krige").create().run(values, context, Log()) == ({}, False)
    assert context.layersToLoadOnCompletion() == {}


def test_the_designer_finds_the_model_valid(provider):
    """After adding a parameter to one of its steps, run scripts/make_model.py."""
    assert provider.algorithm("fieldtodossier").validate() == (True, [])
