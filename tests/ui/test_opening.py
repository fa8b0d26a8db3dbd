"""From a file that a user has to a survey: tables of K values, borings, and the centreline."""

import json

import numpy as np
import pytest
from openpyxl import Workbook
from osgeo import gdal
from qgis.core import QgsCoordinateReferenceSystem, QgsProject, QgsRectangle, QgsVectorLayer
from qgis.PyQt.QtCore import Qt, QUrl

from kfs_mapper.ui.running.legend import find_output
from kfs_mapper.ui.store.options import MAP, read_options
from kfs_mapper.ui.store.positions import transform_point
from support.desktop import PLANE, RING, RING_KFS, wait_until
from support.layers import make_layer, read_rows

EAST, NORTH = 20_000.0, -9_000.0
K_CM = [float(f"{10 ** (-3.5 + 0.5 * np.sin(n / 2)):.2e}") for n in range(16)]


def write_table(path, header, row, encoding="utf-8"):
    lines = [row(n, EAST + 10 + 18 * n, NORTH + (-8, 0, 8)[n % 3], k) for n, k in enumerate(K_CM)]
    path.write_text("\n".join([header, *lines]), encoding=encoding)
    return path


@pytest.fixture
def line(tmp_path, qgis_app):
    """300 m toward the east, in degrees as GeoJSON has it."""
    degrees = QgsCoordinateReferenceSystem("EPSG:4326")
    ends = [transform_point((x, NORTH), PLANE, degrees) for x in (EAST, EAST + 300)]
    path = tmp_path / "crest.geojson"
    path.write_text(json.dumps({"type": "LineString", "coordinates": ends}))
    return path


def meanings(dialog):
    return {column.header: (column.name, column.unit) for column in dialog.reading.columns}


def saved(user):
    """By id, each test's K and place."""
    contents = user.editor.contents
    return {
        test.test_id: (test.get("k"), *(contents.draft(row).point or ()))
        for row, test in enumerate(contents.found)
    }


def test_a_k_table_reaches_an_open_dossier_in_eight_clicks_or_fewer(user, line, tmp_path):
    header = "Point,Easting,Northing,K (cm/s)"
    table = write_table(tmp_path / "left bank.csv", header, "P{},{},{},{}".format)
    before = table.read_bytes()

    def check(dialog):
        assert meanings(dialog)["K (cm/s)"] == ("k", "cm/s")
        assert dialog.columns.item(3, 4).text().startswith("3.16e-06 m/s")
        assert "EPSG:6677" in dialog.notice.text() and not dialog.warnings.text()

    user.open_files(table, line, check=check)
    user.clicks += 3  # in the file dialog: one file, the other, and Open
    user.click(user.dock.map.make_dossier)
    user.finish_run(user.dock.map)
    assert user.clicks <= 8
    assert [path.name for path in user.opened] == ["left bank_dossier.pdf"]
    assert user.opened[0].read_bytes().startswith(b"%PDF") and table.read_bytes() == before
    results = read_rows(find_output(QgsProject.instance(), "computekfs/OUTPUT"))
    assert [row["kfs"] for row in results] == pytest.approx([k / 100 for k in K_CM])

    user.save_ring(EAST + 5, NORTH)  # a field test can join a table of K values
    assert user.result.kfs == pytest.approx(RING_KFS, rel=1e-5)
    assert saved(user)["P0"] == pytest.approx((3.16e-6, EAST + 10, NORTH - 8))


def test_x_as_the_northing_is_found_from_the_centreline(user, line, tmp_path):
    header, row = "地点,X,Y,透水係数(cm/s)", "No.{0},{2},{1},{3}".format
    user.open_files(write_table(tmp_path / "表.csv", header, row, "cp932"), line)
    assert saved(user)["No.0"] == pytest.approx((3.16e-6, EAST + 10, NORTH - 8))

    user.preview(user.entry.all)
    listed = user.entry.all.sorted
    assert listed.headerData(1, Qt.Orientation.Horizontal) == "K (cm/s)"
    assert listed.index(0, 1).data() == "3.16e-04"
    threshold, project = user.dock.map.levee.fields["threshold"], user.dock.project
    user.type(threshold, "1e-3")
    assert (threshold.text(), read_options(project, MAP)["threshold"]) == ("1e-3", 1e-5)
    user.choose(user.dock.map.review.fields["report_unit"], "m/s")
    assert (threshold.text(), read_options(project, MAP)["threshold"]) == ("1e-05", 1e-5)
    user.open_test("No.0")
    assert user.setup.inputs.rows["k"].field.text() == "3.16e-06"


def test_meanings_and_units_can_be_corrected(user, tmp_path):
    row = "S{0},{1},{2},{3},{3},7".format
    table = write_table(tmp_path / "t.csv", "Spot,RW,HW,K1,K2,depth", row)

    def correct(dialog):
        assert not dialog.ok.isEnabled() and "several" in dialog.notice.text()
        for index, name in ((4, "k"), (0, "test_id"), (1, "easting"), (2, "northing"), (5, "")):
            user.choose(dialog.columns.cellWidget(index, 1), name)
        assert dialog.columns.cellWidget(4, 2).currentText() == "m/s (assumed)"
        user.choose(dialog.columns.cellWidget(4, 2), "cm/s")
        dialog.crs.setCrs(PLANE)

    user.open_files(table, check=correct)
    assert saved(user)["S1"] == pytest.approx((K_CM[1] / 100, EAST + 28, NORTH))
    assert "depth" not in user.editor.contents.found[0].values and user.tests_layer.crs() == PLANE


def test_a_bound_survives_the_copy_and_an_edit(user, tmp_path):
    path = tmp_path / "t.csv"
    path.write_text("Point,Easting,Northing,K (cm/s)\nA,0,0,>1e-1\nB,5,5,2e-4\nC,9,9,broken\n")
    user.open_files(path, check=lambda dialog: "broken" in dialog.warnings.text() or 1 / 0)
    user.open_test("A")
    assert user.result and user.entry.kfs.text() == "Kfs > 1.00e-01 cm/s"
    user.fill(k="2e-1")
    user.save()
    assert user.entry.kfs.text() == "Kfs > 2.00e-01 cm/s"
    user.open_test("C")
    assert user.result.status == "error"


def test_tests_with_only_a_station_are_placed_and_labelled_in_its_notation(user, tmp_path):
    def row(n, _east, _north, k):
        return f"P{n},12.0k+{10 + 11 * n},{n % 3 * 4},{k}"

    table = write_table(tmp_path / "t.csv", "Point,距離標,離れ(m),K (cm/s)", row)
    crest = make_layer([{"wkt": "LINESTRING(0 100, 300 100)"}], "LineString")
    QgsProject.instance().addMapLayer(crest)
    user.open_files(table)
    user.type(user.dock.map.stations.fields["start_station"], "12000")
    user.open_test("P1")
    place = user.setup.place
    assert [field.text() for field in (place.station, place.east, place.north)] == [
        "12.0k+21.00",
        "21.00",
        "96.00",
    ]
    assert user.result and not user.entry.news.text()
    user.click(user.dock.map.make_map)
    user.finish_run(user.dock.map)
    results = list(find_output(QgsProject.instance(), "computekfs/OUTPUT").getFeatures())
    assert tuple(results[1].geometry().asPoint()) == pytest.approx((21, 96))
    user.type(place.station, "12.2k+50")
    assert place.east.text() == "250.00"


def write_posts(path, stations):
    """On the line, at its east end and its middle."""
    features = [
        {
            "type": "Feature",
            "properties": {"距離標": station},
            "geometry": {"type": "Point", "coordinates": [EAST + x, NORTH]},
        }
        for station, x in zip(stations, (300, 150))
    ]
    crs = {"type": "name", "properties": {"name": "EPSG:6677"}}
    path.write_text(json.dumps({"type": "FeatureCollection", "crs": crs, "features": features}))
    return path


def by_station(path):
    return write_table(
        path,
        "Point,距離標,離れ(m),K (cm/s)",
        lambda n, _east, _north, k: f"P{n},12.0k+{10 * n},0,{k}",
    )


def test_posts_are_selected_with_the_table_and_the_centreline(user, line, tmp_path):
    posts = write_posts(tmp_path / "posts.geojson", ["12.0k", "12.2k"])
    user.open_files(posts, by_station(tmp_path / "t.csv"), line)
    user.open_test("P10")  # half way from one post to the next
    assert transform_point(user.setup.place.point, user.editor.crs, PLANE) == pytest.approx(
        (EAST + 225, NORTH), abs=0.1
    )


def test_a_moved_test_does_not_keep_its_old_place_in_the_table(user, line, tmp_path):
    def stored():
        rows = read_rows(QgsVectorLayer(f"{user.dock.project.path}|layername=tests"))
        return [[row[name] for name in header.split(",")[1:5]] for row in rows[:2]]

    header = "Point,Easting,Northing,距離標,chainage,K (cm/s)"
    table = write_table(tmp_path / "t.csv", header, "P{0},{1},{2},0.0k+{0},site {0},{3}".format)
    user.open_files(table, line)
    before = stored()
    user.open_test("P0")
    user.fill(k="1e-5")
    user.save()
    assert stored() == before
    user.type(user.setup.place.east, str(EAST + 200))
    user.save()
    assert stored() == [[None, None, None, "site 0"], before[1]]
    assert "Easting, Northing, 距離標" in user.entry.news.text()
    user.editor.undo()
    assert stored() == before


def test_a_levees_options_stay_with_its_centreline(user, desktop, line, tmp_path):
    project, table = user.dock.project, by_station(tmp_path / "t.csv")
    user.open_files(table, line, write_posts(tmp_path / "posts.geojson", ["12.0k", "12.2k"]))
    chosen = {"map/river_side": "right", "seepage/river_level": "9", "map/threshold": "1e-4"}
    for key, text in chosen.items():
        project.set_option(key, text)
    posts = project.layer("posts")

    user.open_files(table, line)  # as after correcting the spreadsheet
    assert {key: project.option(key) for key in chosen} == chosen
    assert project.layer("posts") is posts and not desktop.bar.items()
    assert user.dock.start.layers.fields["tests"].currentText() == "t_2: Field tests"

    other = tmp_path / "other.geojson"
    other.write_text(json.dumps({"type": "LineString", "coordinates": [[140, 36], [140.01, 36]]}))
    user.open_files(table, other)
    assert [project.option(key) for key in chosen] == ["", "", "1e-4"]
    assert project.layer("posts") is None and "River side" in desktop.bar.currentItem().text()


def test_a_project_in_degrees_takes_the_grid_of_the_centreline(user, tmp_path):
    table, crest = tmp_path / "t.csv", tmp_path / "crest.geojson"
    table.write_text("Point,lon,lat,K (m/s)\nA,139.834,36.0,1e-5\n")
    crs = {"type": "name", "properties": {"name": "EPSG:6677"}}
    crest.write_text(
        json.dumps({"type": "LineString", "coordinates": [[0, 0], [99, 0]], "crs": crs})
    )
    user.open_files(table, crest)
    user.settle()
    assert user.tests_layer.crs().isGeographic() and QgsProject.instance().crs() == PLANE


def test_a_table_on_a_local_grid_is_mapped_along_a_drawn_centreline(user, desktop, tmp_path):
    def row(n, east, north, k):
        return f"P{n},{east - EAST + 100},{north - NORTH + 200},{k}"

    user.open_files(write_table(tmp_path / "t.csv", "Point,Easting,Northing,K (cm/s)", row))
    user.settle()
    desktop.canvas.setExtent(QgsRectangle(0, 0, 500, 500))
    user.click(user.dock.map.line.draw)
    for x in (100, 400):
        user.click_map(x, 200)
    user.click_map(0, 0, Qt.MouseButton.RightButton)
    user.click(user.dock.map.make_map)
    user.finish_run(user.dock.map)
    rows = read_rows(find_output(QgsProject.instance(), "krige/CROSS_VALIDATION"))
    assert [row["station"] for row in rows] == pytest.approx(range(10, 290, 18), abs=2)


def test_a_workbook_brings_its_readings_and_the_units_of_its_titles(user, tmp_path):
    book = Workbook()
    tests, readings = book.active, book.create_sheet("readings")
    tests.title = "tests"
    for row in (["Ring tests (all lengths in cm)"], [], ["test_id", "method", *RING]):
        tests.append(row)
    tests.append(["A", "ring", *map(float, RING.values())])
    readings.append(["test_id", "time (min)", "volume (mL)"])
    for n in range(7):
        readings.append(["A", n, 120 * n])
    book.save(tmp_path / "book.xlsx")
    user.open_files(tmp_path / "book.xlsx")
    user.open_test("A")
    assert user.result.kfs == pytest.approx(RING_KFS, rel=1e-5)


def test_a_run_on_a_csv_layer_keeps_the_unit_of_its_title(user, tmp_path):
    path = tmp_path / "t.csv"
    path.write_text("Permeability results (unit: cm/s)\n\nPoint,Easting,Northing,K\nA,0,0,0.002\n")
    layer = QgsProject.instance().addMapLayer(QgsVectorLayer(str(path), "sheet"))
    user.dock.project.choose({"tests": layer})
    user.click(user.dock.map.make_map)
    wait_until(lambda: not user.dock.runner.is_running)
    (row,) = read_rows(find_output(QgsProject.instance(), "computekfs/OUTPUT"))
    assert row["kfs"] == pytest.approx(2e-5)


def test_a_file_that_is_no_table_is_refused_in_words(user, tmp_path):
    for name in ("photo.png", "empty.csv", "broken.zip"):
        (tmp_path / name).write_bytes(b"")
        user.files.append([tmp_path / name])
        user.click(user.dock.start.table)
        assert name in user.dock.start.notice.text()
    assert not QgsProject.instance().mapLayers()


def test_borings_open_with_their_logs(user, public_data, tmp_path):
    source = sorted((public_data / "boring_xml").glob("*.[xX][mM][lL]"))[-1]
    path = tmp_path / source.name
    path.write_bytes(source.read_bytes())
    user.open_files(path)
    assert [test["k"] for test in user.editor.contents.found] == pytest.approx(
        [9.3e-6, 2.5e-5, 5.3e-5]
    )
    user.preview(user.dock.ground)
    assert user.dock.ground.strata.shown.rowCount() > 5


@pytest.mark.parametrize("is_released", [False, True])
def test_the_centreline_is_drawn_into_the_survey_and_shows_its_stations(
    user, survey, is_released, desktop
):
    if is_released:  # which made its surveys without one
        QgsProject.instance().clear()
        gdal.OpenEx(str(survey), gdal.OF_VECTOR | gdal.OF_UPDATE).DeleteLayer("centerline")
        user.files.append(survey)
        user.click(user.dock.start.open)
    user.click(user.dock.map.line.draw)
    for x in (50, 250, 450):
        user.click_map(x, 200)
    user.click_map(0, 0, Qt.MouseButton.RightButton)
    (feature,) = QgsVectorLayer(f"{survey}|layername=centerline").getFeatures()
    assert feature.geometry().length() == pytest.approx(400, abs=3)
    assert desktop.canvas.mapTool() is desktop.pan

    labels, _, ahead, river = zip(*user.dock.overlay.marks())
    assert labels[0] == "0" and (ahead[0], river[0]) == pytest.approx((1, -1j), abs=0.01)
    user.choose(user.dock.map.line.fields["river_side"], "right")
    assert user.dock.overlay.marks()[0][3] == pytest.approx(1j, abs=0.01)


def test_the_help_follows_links_and_gives_the_template(user, tmp_path):
    user.click(user.dock.start.help)
    window = user.dock.start._help
    assert window.browser.toPlainText().startswith("Tutorial")
    window.browser.anchorClicked.emit(QUrl("dock.md#what-is-stored"))
    assert window.browser.page.name == "dock.md" and window.browser.verticalScrollBar().value() > 0
    user.files.append(tmp_path / "mine.xlsx")
    user.click(window.template)
    assert user.opened[0].read_bytes().startswith(b"PK")
