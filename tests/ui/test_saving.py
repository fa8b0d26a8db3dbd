"""Saving to a survey, and to layers that people made themselves."""

import pytest
from osgeo import gdal
from qgis.core import QgsDefaultValue, QgsProject, QgsVectorFileWriter, QgsVectorLayer

from kfs_mapper.core.methods.common.analysis import analyse
from kfs_mapper.core.methods.common.model import Settings
from kfs_mapper.ui.store.draft import read_draft, read_record
from kfs_mapper.ui.store.survey_file import copy_sample
from support.desktop import RING, RING_KFS
from support.layers import make_layer, read_rows

SHEET = "time (min)\tvolume (mL)\n" + "".join(f"{n}\t{120 * n}\n" for n in range(7))


def as_file(layer, path):
    driver = QgsVectorFileWriter.driverForExtension(path.suffix)
    options = QgsVectorFileWriter.SaveVectorOptions()
    options.driverName, options.fileEncoding = driver, "UTF-8"
    context = QgsProject.instance().transformContext()
    assert not QgsVectorFileWriter.writeAsVectorFormatV3(layer, str(path), context, options)[0]
    return QgsVectorLayer(str(path), path.stem)


def test_every_sample_test_has_the_batchs_number(user, run):
    user.click(user.dock.start.sample)
    user.type(user.dock.start.analysis.fields["reference_temp"], "20")
    expected, editor = user.batch(run, REFERENCE_TEMP=20), user.editor
    assert len(expected) > 100
    user.open_test("T002")
    assert user.result.kfs == expected["T002"]["kfs"]
    for row in range(len(editor.contents.found)):  # through the form's own reading of a draft
        draft = editor.contents.draft(row)
        test = read_draft(draft, editor.units, read_record(draft.record, editor.units)[0])
        assert analyse(test, Settings(20)).kfs == expected[draft.test_id]["kfs"]


def test_the_sample_is_a_fresh_copy_each_time(tmp_path):
    (tmp_path / "sample.gpkg").write_text("the user's own changes")
    assert copy_sample(tmp_path).name == "sample_2.gpkg"
    assert (tmp_path / "sample.gpkg").read_text() == "the user's own changes"


def test_deleting_takes_the_readings_too_and_can_be_undone(user, survey):
    user.paste(SHEET)
    user.save()
    user.answers.append("Delete")
    user.click(user.entry.delete)
    assert user.tests_layer.featureCount() == user.readings_layer.featureCount() == 0
    user.click(user.entry.undo)
    assert (user.tests_layer.featureCount(), user.readings_layer.featureCount()) == (1, 7)


def test_readings_that_wait_for_their_test_are_not_replaced_unasked(user):
    waiting = [{"test_id": "T-01", "time": 60.0 * n, "flow": 2e-6} for n in range(5)]
    tests = QgsVectorLayer("Point?field=temp:double", "with a default", "memory")
    tests.setDefaultValueDefinition(0, QgsDefaultValue("30"))
    user.use_layers(tests=tests, readings=make_layer(waiting))
    user.fill(**RING)
    user.paste("0\t9", row=0)
    user.answers.append("Cancel")
    user.click(user.entry.save)
    user.click(user.readings.remove)
    user.save()
    assert len(user.editor.draft.record) == 5
    assert user.result.kfs == pytest.approx(RING_KFS, rel=1e-5)


@pytest.mark.parametrize("suffix", [".gpkg", ".shp"])
def test_a_layers_own_headers_and_units_are_respected(user, run, tmp_path, suffix):
    row = {"試験番号": "A", "方法": "円筒", "diam": 1.0, "直径_mm": 100.0, "head_cm": 5.0}
    if suffix == ".shp":
        row["test_id"] = row.pop("試験番号")
    tests = as_file(make_layer([{**row, "wkt": "POINT(0 0)"}], "Point"), tmp_path / f"t{suffix}")
    record = [
        {"試験番号": "A", "経過時間(分)": n, "注水量(L)": 0.12 * n, "備考": f"n{n}"}
        for n in range(6)
    ]
    user.use_layers(tests=tests, readings=as_file(make_layer(record), tmp_path / "r.gpkg"))
    user.open_test("A")
    user.fill(**RING)
    user.type_readings("360", "720", row=6)
    user.save()
    user.click(user.entry.write)
    saved, readings = read_rows(user.tests_layer)[0], read_rows(user.readings_layer)
    assert [saved[n] for n in ("方法", "直径_mm", "head_cm", "insertion")] == [
        "円筒",
        110,
        10,
        0.04,
    ]
    assert "radius" not in saved
    assert [(r["経過時間(分)"], r["注水量(L)"], r["備考"]) for r in readings[-2:]] == [
        (5, 0.6, "n5"),
        (6, 0.72, None),
    ]
    assert user.batch(run)["A"]["kfs"] == user.result.kfs == pytest.approx(RING_KFS, rel=1e-5)


@pytest.mark.parametrize("start", ["10:0{}:00", "2024-05-01 10:0{}:00"])
def test_clock_times_stay_clock_times(user, run, start):
    ring = {"method": "ring", "radius": 0.055, "insertion": 0.04, "head": 0.1}
    record = [{"test_id": "A", "時刻": start.format(n), "volume": 12e-5 * n} for n in range(6)]
    tests = make_layer([{"test_id": "A", **ring}], "Point")
    user.use_layers(tests=tests, readings=make_layer(record))
    user.open_test("A")
    user.type_readings("360", "720", row=6)
    user.save()
    assert read_rows(user.readings_layer)[-1]["時刻"] == start.format(6)
    user.click(user.entry.new)
    user.paste("time (min)\tvolume (mL)\n" + "".join(f"{n}\t{120 * n}\n" for n in range(2, 9)))
    user.save()
    assert [row["kfs"] for row in user.batch(run).values()] == pytest.approx([RING_KFS] * 2, 1e-5)


@pytest.mark.parametrize("field", ["radius_cm:integer", "radius:double(6,2)", "method:string(2)"])
def test_a_field_that_would_round_is_refused_and_a_copy_takes_it(user, run, tmp_path, field):
    layer = QgsVectorLayer(f"Point?crs=EPSG:6677&field={field}", "narrow", "memory")
    user.use_layers(tests=layer)
    user.fill(**RING, flow="2")
    user.click(user.entry.save)
    assert "cannot hold" in user.entry.news.text()
    assert (layer.featureCount(), layer.fields().count(), layer.isModified()) == (0, 1, False)
    user.files.append(tmp_path / "copy")
    user.click(user.dock.start.copy)
    user.save()
    assert user.batch(run)["T-01"]["kfs"] == pytest.approx(RING_KFS, rel=1e-5)


def test_a_save_that_would_be_read_back_otherwise_is_taken_back(user):
    tests = make_layer([{"test_id": "X", "method": "ring"}], "Point")
    user.use_layers(tests=tests, readings=make_layer([{"test_id": "X", "flow": 1.0}]))
    user.fill(**RING)
    # Bare numbers of this size are read as a spreadsheet's dates.
    user.paste("time (s)\tflow (cm3/s)\n" + "".join(f"{45000 + n / 7}\t2\n" for n in range(5)))
    user.click(user.entry.save)
    assert "would not be read back" in user.entry.news.text()
    assert user.editor.is_dirty and not user.dock.project.edits.is_modified


def test_read_only_layers_are_shown_but_not_written(user, tmp_path):
    path = tmp_path / "tests.csv"
    text = "試験番号,方法,半径,貫入深さ,水頭,流量\n,,cm,cm,cm,cm3/s\nA,円筒,5.5,4,10,2\n"
    path.write_text(text, encoding="cp932")
    layer = QgsProject.instance().addMapLayer(QgsVectorLayer(str(path), "sheet"))
    user.dock.project.choose({"tests": layer})
    user.settle()
    user.open_test("A")
    assert user.result.kfs == pytest.approx(RING_KFS, rel=1e-5)
    user.fill(head="20")
    user.click(user.entry.save)
    assert "read-only" in user.entry.news.text() and user.editor.is_dirty
    assert path.read_text(encoding="cp932") == text


def test_a_removed_readings_layer_is_reported(user, survey):
    user.fill(**RING)
    user.paste(SHEET)
    QgsProject.instance().removeMapLayer(user.readings_layer)
    user.click(user.entry.save)
    assert "readings layer has been removed" in user.entry.news.text()
    assert user.tests_layer.featureCount() == 0 and len(user.editor.draft.record) == 7


def test_renaming_takes_the_readings_along_and_ids_stay_unique(user, survey):
    user.fill(**RING)
    user.paste(SHEET)
    user.save()
    user.type(user.setup.test_id, "<b>B'1")
    user.save()
    assert [row["test_id"] for row in read_rows(user.readings_layer)] == ["<b>B'1"] * 7
    user.click(user.entry.new)
    user.save_ring(1, 1)
    user.type(user.setup.test_id, "<b>B'1")
    assert user.setup.id_notice.text() == "Another test has the id <b>B'1."
    user.click(user.entry.save)
    assert user.editor.is_dirty


def test_qgis_own_save_and_discard_reach_both_of_the_users_layers(user, tmp_path):
    tests = as_file(make_layer([{"test_id": "A", "method": "ring"}], "Point"), tmp_path / "t.gpkg")
    readings = as_file(make_layer([{"test_id": "A", "volume": 0.0}]), tmp_path / "r.gpkg")
    user.use_layers(tests=tests, readings=readings)
    user.fill(**RING)
    user.paste(SHEET)
    user.save()
    assert len(read_rows(str(tmp_path / "r.gpkg"))) == 1 and "Press Write" in user.entry.news.text()
    assert tests.commitChanges()
    assert len(read_rows(str(tmp_path / "r.gpkg"))) == 8
    user.type_readings("7", "840", row=7)
    user.save()
    assert readings.featureCount() == 9
    assert tests.rollBack()
    user.settle()
    assert readings.featureCount() - 1 == len(user.editor.draft.record) == 7


def test_the_dock_follows_the_attribute_table(user, survey):
    user.save_ring(0, 0)
    layer = user.tests_layer
    layer.startEditing()
    layer.changeAttributeValue(layer.selectedFeatureIds()[0], layer.fields().indexOf("flow"), 4e-6)
    assert user.result.kfs == pytest.approx(2 * RING_KFS, rel=1e-5)
    layer.undoStack().undo()
    assert user.result.kfs == pytest.approx(RING_KFS, rel=1e-5)


def test_results_in_the_layer_do_not_go_stale(user, survey, run):
    user.save_ring(0, 0)
    user.use_layers(tests=run("computekfs", INPUT=user.tests_layer, OUTPUT="memory:")["OUTPUT"])
    user.open_test("T-01")
    user.fill(flow="4")
    user.save()
    assert read_rows(user.tests_layer)[0]["kfs"] == pytest.approx(2 * RING_KFS, rel=1e-5)


def test_a_survey_has_a_version_and_a_newer_one_is_refused(user, survey):
    QgsProject.instance().clear()
    dataset = gdal.OpenEx(str(survey), gdal.OF_VECTOR | gdal.OF_UPDATE)
    assert dataset.GetMetadataItem("KFS_SURVEY_VERSION") == "1"
    dataset.SetMetadataItem("KFS_SURVEY_VERSION", "2")
    del dataset
    user.files.append(survey)
    user.click(user.dock.start.open)
    assert "format 2" in user.dock.start.notice.text() and not QgsProject.instance().mapLayers()
    user.use_layers(tests=QgsVectorLayer(f"{survey}|layername=tests", "by hand"))
    assert "format 2" in user.dock.start.status.text() and user.editor.contents is None


def test_a_file_is_never_replaced_by_a_new_survey(user, tmp_path):
    path = tmp_path / "mine.gpkg"
    path.write_text("precious")
    user.create_survey(path)
    assert "exists already" in user.dock.start.notice.text() and path.read_text() == "precious"
    user.files.append(path)
    user.click(user.dock.start.open)
    assert "cannot be opened" in user.dock.start.notice.text()
