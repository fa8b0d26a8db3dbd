"""The survey's file holds the whole job, and nothing in it is lost or changed in silence."""

import shutil
from pathlib import Path

import pytest
from qgis.core import QgsProcessingFeatureSourceDefinition, QgsProject, QgsVectorLayer
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtTest import QTest
from shapely.geometry import box

from kfs_mapper.core.formats.survey_file import read_survey_file
from kfs_mapper.ui.editing.sections import edited_sections, set_edited_section
from kfs_mapper.ui.running.legend import find_output
from support.desktop import CONTROL, RING, RING_KFS, wait_until
from support.layers import Log, kept, make_layer, read_rows
from support.other_window import OtherWindow

RELEASED = Path(__file__).parents[1] / "platform" / "released"
OPTIONS = {
    **{"map/river_side": "right", "map/threshold": "1e-3 cm/s", "review/report_unit": "cm/s"},
    **{"seepage/river_level": "19.5", "soil/suction_unit": "cm", "review/title": "堤防 'A'"},
}
FILL = {"layer": "fill", "k": 1e-6, "shape": box(0, 0, 10, 5)}


def stored(path, table="tests"):
    return read_rows(f"{path}|layername={table}")


def reopen(user, path):
    QgsProject.instance().clear()
    user.settle()
    user.open_survey(path)
    return user.dock.project


def given_tests(count=8):
    rows = [
        {"test_id": f"G{n}", "k": 10 ** (-5 - n % 3 / 2), "wkt": f"POINT({20 * n} {n % 2})"}
        for n in range(count)
    ]
    return make_layer(rows, "Point", name="mine")


@pytest.fixture
def levee(user, tmp_path):
    line = make_layer([{"wkt": "LINESTRING(0 0, 150 0)"}], "LineString")
    user.use_layers(tests=given_tests(), centerline=line)
    user.files.append(tmp_path / "job" / "levee.gpkg")
    user.click(user.dock.start.copy)
    user.dock.project.set_option("map/cell_size", "10")
    return tmp_path / "job" / "levee.gpkg"


def make_map(user):
    user.click(user.dock.map.make_map)
    user.finish_run(user.dock.map)
    return read_rows(find_output(QgsProject.instance(), "computekfs/OUTPUT"))


def test_a_survey_copied_alone_has_its_options_layers_and_edited_sections(user, levee, tmp_path):
    project = user.dock.project
    for key, text in OPTIONS.items():
        project.set_option(key, text)
    zone = {"name": "A", "wkt": "POLYGON((0 -9, 99 -9, 99 9, 0 9, 0 -9))"}
    user.use_layers(zones=make_layer([zone], "Polygon"))
    project.set_option("layers/zone_field", "name")
    drain = {**FILL, "measure": "toe drain", "shape": box(8, 0, 10, 1)}
    assert set_edited_section(project, "1", "S1", [FILL, drain]) is None
    copy = Path(shutil.copy(levee, tmp_path / "alone.gpkg"))  # while it is open

    project = reopen(user, copy)
    assert {key: project.option(key) for key in OPTIONS} == OPTIONS
    assert user.dock.map.line.fields["river_side"].currentData() == "right"
    assert user.dock.map.levee.fields["threshold"].text() == "0.001"
    assert [row["name"] for row in read_rows(project.layer("zones"))] == ["A"]
    assert project.option("layers/zone_field") == "name"
    rows = edited_sections(project)
    assert [(r["measure"], r["shape"].area) for r in rows] == [(None, 50), ("toe drain", 2)]
    assert len(set_edited_section(project, "1", "S1", None)) == 2
    assert stored(copy, "edited_sections") == [] and len(stored(levee, "edited_sections")) == 2


def test_two_surveys_in_one_project_keep_their_own_options(user, levee, tmp_path):
    project = user.dock.project
    project.set_option("map/river_side", "right")
    other = user.create_survey(tmp_path / "other.gpkg")
    project.set_option("map/threshold", "1e-4")
    user.open_survey(levee)
    assert [project.option(f"map/{n}") for n in ("river_side", "threshold")] == ["right", ""]
    assert read_survey_file(other).options == {"map/threshold": "1e-4"}


def test_a_survey_that_is_chosen_layer_by_layer_has_its_own_options(user, levee, tmp_path):
    project = user.dock.project
    layers = {role: project.layer(role) for role in ("tests", "readings")}
    user.create_survey(tmp_path / "other.gpkg")
    project.set_option("map/river_side", "right")
    for role, layer in layers.items():
        user.choose(user.dock.start.layers.fields[role], layer.id())
    assert read_survey_file(levee).options == {"map/cell_size": "10"}
    assert not project.option("map/river_side") and project.filled("centerline")


def test_a_released_projects_options_and_layers_move_into_its_survey(user, tmp_path):
    for name in ("project.qgz", "survey.gpkg", "centerline.geojson"):
        shutil.copyfile(RELEASED / name, tmp_path / name)
    before = stored(tmp_path / "survey.gpkg")
    assert QgsProject.instance().read(str(tmp_path / "project.qgz"))
    user.settle()
    line = next(user.dock.project.layer("centerline").getFeatures()).geometry().asWkt(3)
    (tmp_path / "alone").mkdir()
    copy = Path(shutil.copy(tmp_path / "survey.gpkg", tmp_path / "alone"))
    project = reopen(user, copy)
    assert project.option("map/river_side") == "right" and stored(copy) == before
    assert next(project.layer("centerline").getFeatures()).geometry().asWkt(3) == line

    user.open_survey(tmp_path / "survey.gpkg")
    project.set_option("map/river_side", "left")
    user.settle()
    user.answers.append("The file's")  # the old project, never saved since, still says right
    assert QgsProject.instance().read(str(tmp_path / "project.qgz"))
    user.settle()
    assert "River side: right here, left in the file" in user.questions[-1]
    assert project.option("map/river_side") == "left"


def test_two_windows_keep_each_others_changes_and_ask_about_a_conflict(user, survey, tmp_path):
    def first():
        return stored(survey)[0]

    other = OtherWindow(tmp_path / "profile")
    try:
        user.save_ring(0, 0)
        other.do("open", str(survey))
        user.fill(operator="Crew A")
        other.do("save", "T-01", {"flow": "4"})
        user.save()
        assert (first()["flow"], first()["operator"]) == (pytest.approx(4e-6), "Crew A")

        for answer, flow in (("Cancel", 6e-6), ("Mine", 5e-6)):
            user.fill(flow="5")
            if answer == "Cancel":
                other.do("save", "T-01", {"flow": "6"})
            user.answers.append(answer)
            user.click(user.entry.save)
            assert "5 cm3/s here, 6 cm3/s in the file" in user.questions[-1]
            assert first()["flow"] == pytest.approx(flow)
        user.fill(flow="7", operator="Crew B")
        other.do("save", "T-01", {"flow": "8"})
        user.answers.append("The file's")
        user.save()
        assert (first()["flow"], first()["operator"]) == (pytest.approx(8e-6), "Crew B")

        other.do("save", "T-01", {"flow": "1"})
        other.do("save", "", {**RING, "flow": "2"})
        other.do("option", "analysis/reference_temp", "20")
        user.click(user.dock.map.make_map)
        wait_until(lambda: not user.dock.runner.is_running)
        results = read_rows(find_output(QgsProject.instance(), "computekfs/OUTPUT"))
        assert [row["kfs"] for row in results] == pytest.approx([RING_KFS / 2, RING_KFS], rel=1e-5)
        assert user.dock.start.analysis.fields["reference_temp"].text() == "20"

        other.do("option", "map/threshold", "1e-4")
        other.do("option", "map/river_side", "right")
        user.answers.append("Mine")
        user.dock.project.set_option("map/threshold", "1e-6")
        user.settle()
        options = read_survey_file(survey).options
        assert (options["map/threshold"], options["map/river_side"]) == ("1e-6", "right")

        user.fill(flow="3")
        other.do("delete", "T-01")
        user.answers.append("Cancel")
        user.click(user.entry.save)
        assert "deleted or renamed" in user.questions[-1] and len(stored(survey)) == 1
    finally:
        other.close()


def test_a_filter_on_a_surveys_layer_hides_nothing_from_a_run_or_a_save(user, levee):
    user.tests_layer.setSubsetString("test_id = 'G1'")
    user.settle()
    user.open_test("G5")
    user.fill(k="3e-4")
    user.save()
    assert [row["kfs"] for row in make_map(user)][4:7] == pytest.approx([10**-5.5, 3e-4, 1e-5])
    assert "ignored: all its 8 rows are used" in user.dock.map.bar.notice.text()

    project = user.dock.project
    for name in ("S1", "S2"):
        set_edited_section(project, "", name, [FILL])
    layer = project.layer("edited_sections")
    layer.setSubsetString("section = 'S2'")
    layer.startEditing()
    layer.changeAttributeValue(next(layer.getFeatures()).id(), layer.fields().indexOf("k"), 2e-6)
    assert [row["k"] for row in edited_sections(project)] == [1e-6, 2e-6]
    layer.rollBack()


def test_a_run_on_part_of_the_users_own_layer_says_so(user):
    user.use_layers(tests=given_tests())
    user.dock.project.set_option("map/cell_size", "10")
    user.tests_layer.setSubsetString("test_id <> 'G1'")
    assert len(make_map(user)) == 7
    bar = user.dock.map.bar
    assert "Only 7 of the 8 rows of mine" in bar.notice.text() and bar.notice.level == "warning"
    results = find_output(QgsProject.instance(), "computekfs/OUTPUT")
    assert results.name() == "Test results (from part of a layer)"


def test_a_check_of_one_filtered_section_says_so_in_its_report(run, tmp_path):
    shape = "POLYGON((0 0, 30 0, 18 5, 12 5, 0 0))"
    rows = [{"section": name, "layer": "fill", "k": 1e-6, "wkt": shape} for name in "AB"]
    layer, report = make_layer(rows, "Polygon"), tmp_path / "report.html"
    layer.setSubsetString("section = 'A'")
    run("checkseepage", INPUT=layer, RIVER_LEVEL=4, REALISATIONS=0, REPORT=report)
    assert "Only 1 of the 2 rows" in report.read_text("utf-8")


@pytest.mark.parametrize("how", ["selection", "limit", "path", "whole"])
def test_a_processing_run_on_part_of_a_layer_says_so(user, levee, run, tmp_path, how):
    layer, log = kept(QgsVectorLayer(f"{levee}|layername=tests", "mine")), Log()
    value = QgsProcessingFeatureSourceDefinition(layer.id(), how in ("selection", "whole"))
    layer.selectByIds(list(range(1, 9 if how == "whole" else 7)))
    value.featureLimit = 6 if how == "limit" else -1
    if how == "path":
        value = f"{levee}|layername=tests|subset=fid < 7"
    files = {"OUTPUT": tmp_path / "map.tif", "REPORT": tmp_path / "report.html"}
    run("krige", log, INPUT=value, FIELD="k", CELL_SIZE=10, **files)
    assert any("Only 6 of the 8 rows" in text for text in log.warnings) == (how != "whole")
    assert ("of 8 rows)" in files["REPORT"].read_text("utf-8")) == (how != "whole")


def test_an_unsaved_test_waits_for_its_own_survey(user, desktop, survey, tmp_path):
    user.fill(**RING, flow="2")
    QgsProject.instance().clear()
    user.settle()
    user.create_survey(tmp_path / "other.gpkg")
    assert not user.editor.is_dirty and "flow" not in user.editor.draft.values
    assert any(survey.name in item.text() for item in desktop.bar.items())
    user.open_survey(survey)
    assert user.editor.is_dirty and user.result.kfs == pytest.approx(RING_KFS, rel=1e-5)


def test_results_that_cannot_lie_beside_the_survey_say_where_they_are(user, levee):
    levee.with_name("levee_results").write_text("")  # permissions do not stop root
    make_map(user)
    bar = user.dock.map.bar
    assert str(bar.outcome.folder) in bar.notice.text() and bar.notice.level == "warning"
    assert "kfs_mapper" in bar.outcome.folder.parts


def test_a_moved_folder_keeps_its_documents(user, levee, tmp_path):
    make_map(user)
    QgsProject.instance().clear()
    moved = levee.parent.rename(tmp_path / "moved")
    reopen(user, moved / levee.name)
    user.dock.runner.results.check()
    user.click(user.dock.map.bar.documents["map"])
    assert user.opened[0].is_relative_to(moved) and not user.dock.map.bar.outdated.text()


def test_a_removed_layer_of_the_survey_is_not_left_out_of_a_run(user, levee):
    QgsProject.instance().removeMapLayer(user.dock.project.layer("centerline").id())
    make_map(user)
    rows = read_rows(find_output(QgsProject.instance(), "krige/CROSS_VALIDATION"))
    assert [row["station"] for row in rows] == pytest.approx(range(0, 160, 20))


def test_ctrl_z_takes_back_a_corrected_stratum(user, tmp_path):
    strata = [{"location": "B", "depth (m)": 3.0, "soil_name": "粘土", "wkt": "POINT(0 0)"}]
    user.use_layers(tests=given_tests(), logs=make_layer(strata, "Point"))
    user.files.append(path := tmp_path / "levee.gpkg")
    user.click(user.dock.start.copy)
    table = user.dock.ground.strata
    user.preview(user.dock.ground)
    user.show(table)
    table.table.selectRow(0)
    found = []
    for value in ("sand", "gravel"):
        user.choose(table.soil_class, value)
        user.preview(user.dock.ground)
    for key in (Qt.Key.Key_Z, Qt.Key.Key_Z, Qt.Key.Key_Y):
        QTest.keyClick(table, key, CONTROL)
        found.append(stored(path, "logs")[0]["soil_class"])
    assert found == ["sand", None, "sand"]
