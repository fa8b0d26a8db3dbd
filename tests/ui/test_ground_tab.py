"""The Ground and Seepage tabs: logs and their corrections, and the sections cut from them."""

import pytest
from qgis.core import QgsProject, QgsRectangle

from kfs_mapper.ui.running.legend import find_output
from support.layers import make_layer, read_rows

LOG = (("盛土（砂）", 4.0), ("粘土", 6.0), ("ほげ", 7.0), ("砂礫", 12.0))


@pytest.fixture
def ground(user, tmp_path):
    def boring(n):
        return {"location": f"B{n}", "wkt": f"POINT({50 + 100 * n} 0)"}

    logs = [
        {**boring(n), "elevation (m)": 20.0, "depth (m)": base, "soil_name": name}
        for n in range(4)
        for name, base in LOG
    ]
    tests = [{**boring(n), "test_id": f"T{n}", "depth (m)": 5.0, "k (m/s)": 1e-7} for n in range(4)]
    line = make_layer([{"wkt": "LINESTRING(0 0, 400 0)"}], "LineString")
    user.use_layers(
        tests=make_layer(tests, "Point"), logs=make_layer(logs, "Point"), centerline=line
    )
    user.files.append(tmp_path / "levee.gpkg")
    user.click(user.dock.start.copy)
    user.preview(user.dock.ground)
    return user.dock.ground


def cells(table, row):
    return [table.shown.index(row, column).data() for column in range(4)]


def test_a_corrected_stratum_is_written_and_moves_its_test(user, ground, tmp_path):
    assert cells(ground.strata, 1) == ["B0", "4–6", "Clay", "Cover layer"]
    assert cells(ground.tests, 0)[2:] == ["Clay", "Cover layer"]
    user.show(ground.strata)
    ground.strata.table.selectRow(1)
    user.choose(ground.strata.soil_class, "sand")
    user.preview(ground)
    assert cells(ground.tests, 0)[2:] == ["Sand", "Aquifer"]
    assert cells(ground.tests, 1)[2:] == ["Clay", "Cover layer"]
    stored = read_rows(f"{tmp_path / 'levee.gpkg'}|layername=logs")
    assert [row["soil_class"] for row in stored[:3]] == [None, "sand", None]
    user.choose(ground.strata.soil_class, 1)  # by rule again; the row is still selected
    user.preview(ground)
    assert cells(ground.tests, 0)[2:] == ["Clay", "Cover layer"]


def test_all_unknown_names_are_classed_at_once_and_a_test_gets_its_own_layer(user, ground):
    assert "without a class: 4" in ground.status.text()
    user.type(ground.strata.filter, "ほげ")
    ground.strata.table.selectAll()
    user.choose(ground.strata.soil_class, "silt")
    user.preview(ground)
    assert "without a class: 0" in ground.status.text()
    user.show(ground.tests)
    ground.tests.table.selectRow(2)
    user.choose(ground.tests.layer, "fill")
    user.preview(ground)
    assert ground.ground.matched.layer == ["cover", "cover", "fill", "cover"]


def test_the_section_shows_the_stations_that_the_map_shows(user, ground):
    canvas = user.desktop.canvas
    canvas.setExtent(QgsRectangle(100, -10, 300, 10))
    span = (canvas.extent().xMinimum(), canvas.extent().xMaximum())
    assert user.look_at(ground.section).axes[0].get_xlim() == pytest.approx(span, abs=1.1)


def test_sections_are_cut_checked_shown_by_a_click_and_kept_when_edited(user, ground):
    page, view = user.dock.seepage, user.dock.seepage.view
    given = {"nugget": "0.02", "psill": "0.1", "range": "100", "range_across": "50"}
    for name, text in given.items():
        user.type(user.dock.map.values.fields[name], text)
    user.type(page.flood.fields["river_level"], "19")
    user.type(page.flood.fields["realisations"], "0")
    user.click(page.check)  # which first cuts them
    user.finish_run(page)
    checked = read_rows(find_output(QgsProject.instance(), "checkseepage/OUTPUT"))
    assert len(checked) == 2 and (page.bar.outcome.folder / "export").is_dir()
    user.preview(view)
    user.click(view.pick)
    user.click_map(390, 5)
    user.preview(view)
    assert view.check.station > 200 and not page.bar.outdated.text()
    assert view.check.numbers()["gw_ratio"] == pytest.approx(checked[1]["gw_ratio"])

    edited, before = user.dock.project.layer("sections"), checked[1]["gw_ratio"]
    edited.startEditing()
    for feature in edited.getFeatures():
        edited.changeAttributeValue(feature.id(), edited.fields().indexOf("river_level"), 19.9)
    assert edited.commitChanges()
    user.preview(view)
    assert view.check.numbers()["gw_ratio"] < before
    user.type(user.dock.map.review.fields["reach_length"], "400")
    user.answers.append("Cancel")
    user.click(page.check)
    assert "earlier data" in user.questions[-1]
    for _ in range(2):
        user.click(page.cut)
        user.finish_run(page)
    layers = QgsProject.instance().mapLayers().values()
    assert edited in layers and sum("Cross-sections" in each.name() for each in layers) == 2
