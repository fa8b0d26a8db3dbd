"""Entering a test, as a user does it: with keys and clicks on the real widgets."""

import math

import pytest
from qgis.core import QgsCoordinateReferenceSystem, QgsProject, QgsRectangle, QgsVectorLayer
from qgis.PyQt.QtCore import QPoint, QPointF, Qt
from qgis.PyQt.QtGui import QWheelEvent
from qgis.PyQt.QtTest import QTest
from qgis.PyQt.QtWidgets import QApplication, QInputDialog

from kfs_mapper.core.methods.registry import METHODS
from support.desktop import LEFT, PLAIN, RING, RING_KFS
from support.layers import make_layer, read_rows

#: 120 mL a minute is 2 cm³/s.
SHEET = "Time (min)\tVolume (mL)\r\n" + "".join(f"{n}\t{120 * n}\r\n" for n in range(11))


def test_from_the_field_sheet_to_the_file_and_back(user, survey, run, tmp_path):
    user.click(user.setup.place.pick)
    user.click_map(200, 300)
    assert user.desktop.canvas.mapTool() is user.desktop.pan
    assert user.editor.draft.point == pytest.approx((200, 300), abs=1.5)
    user.fill(**RING)
    user.paste(SHEET)
    assert user.result.kfs == pytest.approx(RING_KFS, rel=1e-5)
    assert user.entry.kfs.text() == "Kfs = 5.90e-05 m/s"
    user.save()
    assert user.batch(run)["T-01"]["kfs"] == user.result.kfs
    assert read_rows(f"{survey}|layername=tests")[0]["radius"] == 0.055
    project, name = QgsProject.instance(), str(tmp_path / "levee.qgs")
    assert project.write(name)
    project.clear()
    user.settle()
    assert user.entry.tests.count() == 1
    assert project.read(name)
    user.settle()
    user.open_test("T-01")
    assert user.setup.inputs.rows["radius"].field.text() == "5.5"
    assert user.result.kfs == pytest.approx(RING_KFS, rel=1e-5)


def test_each_method_shows_its_own_fields_and_drawing(user, survey):
    for method in METHODS.values():
        user.choose(user.setup.method, method.id)
        shown = {name for name, row in user.setup.inputs.rows.items() if row.isVisible()}
        assert shown - {"date", "operator"} == {i.name for i in method.inputs} - {
            "fit_from",
            "fit_to",
        }
        if method.id in ("ring", "hvorslev"):
            labels = [text.get_text() for text in user.look_at(user.setup.section).axes[0].texts]
            assert any("insertion" in label for label in labels) == (method.id == "ring")


def test_a_sieve_curve_is_typed_without_times(user, survey, run):
    user.choose(user.setup.method, "hazen")
    assert user.readings.grid.cells.names == ["size", "passing"]
    user.type_readings("0.075", "2", "0.2", "10", "0.4", "60", "2", "100")
    assert user.result.kfs == pytest.approx(100 * 0.02**2 / 100)  # cm/s from d10 in cm
    assert user.entry.kfs.text().startswith("K = ")
    user.save()
    assert user.batch(run)["T-01"]["kfs"] == user.result.kfs


def test_typed_readings_give_kfs_as_they_come(user, survey):
    user.fill(**RING)
    assert math.isnan(user.result.kfs)
    assert user.entry.message.text() == "Still to enter: Steady flow or readings."
    user.choose(user.readings.kind, "volume")
    user.choose(user.readings.units["time"], "min")
    user.type_readings("0", "0", "1", "120")
    assert user.result.kfs == pytest.approx(RING_KFS, rel=1e-5)
    assert "too few readings" in user.entry.message.text()
    user.type_readings("2", "240", "3", "360", "4", "480", "5", "600", "6", "720", row=2)
    assert (user.result.status, len(user.editor.draft.record)) == ("ok", 7)

    user.type_readings("6oo", row=5, column=1)
    assert user.result.status == "warning"
    assert user.readings.fault.text() == "Row 6: volume: '6oo' is not a number."
    user.click(user.entry.save)
    assert user.tests_layer.featureCount() == 0 and "6oo" in user.entry.news.text()


def test_a_field_says_in_place_what_is_wrong(user, survey):
    rows = user.setup.inputs.rows
    user.fill(radius="-5", insertion="four", head="1000", flow="2")
    assert user.result.status == "error"
    assert "must be more than 0" in rows["radius"].notice.text()
    assert rows["insertion"].notice.text() == "'four' is not a number."
    assert (rows["head"].notice.level, rows["flow"].notice.isVisible()) == ("warning", False)
    user.fill(radius="５，５", insertion="40 mm", head="10")
    assert user.result.kfs == pytest.approx(RING_KFS, rel=1e-5)
    assert not any(row.notice.isVisible() for row in rows.values())


def test_a_unit_explains_typed_text_and_converts_a_saved_value(user, survey):
    radius = user.setup.inputs.rows["radius"]
    user.fill(**{**RING, "radius": "110"}, flow="2")
    user.choose(radius.unit, "Ø mm")
    assert (radius.label.text(), radius.field.text()) == ("Diameter", "110")
    assert user.result.kfs == pytest.approx(RING_KFS, rel=1e-5)
    user.save()
    user.choose(radius.unit, "m")
    assert (radius.field.text(), user.editor.is_dirty) == ("0.055", False)

    turn = (QPointF(5, 5), QPointF(5, 5), QPoint(), QPoint(0, -120), Qt.MouseButton.NoButton, PLAIN)
    QApplication.sendEvent(radius.unit, QWheelEvent(*turn, Qt.ScrollPhase.NoScrollPhase, False))
    assert radius.unit.currentText() == "m"


def test_alpha_is_chosen_by_the_soil_in_words(user, survey):
    alpha = user.setup.inputs.rows["alpha"]
    user.fill(**RING, flow="2")
    user.choose(alpha.classes, 36.0)
    assert alpha.field.text() == "36" and "gravelly sand" in alpha.words.text()
    assert user.result.details["alpha_used"] == 36


def test_a_preset_brings_back_method_dimensions_and_units(user, survey, monkeypatch):
    monkeypatch.setattr(QInputDialog, "getText", lambda *_, **__: ("Guelph/2 号", True))
    rows, presets = user.setup.inputs.rows, user.setup.presets
    user.choose(user.setup.method, "auger")
    user.choose(rows["radius"].unit, "mm")
    user.fill(radius="30", head="10", temp="20")
    user.click(presets.keep)
    user.answers.append("Discard")
    user.click(user.entry.new)
    user.choose(rows["radius"].unit, "m")
    user.choose(presets.choice, "Guelph/2 号")
    assert (rows["radius"].field.text(), rows["temp"].field.text()) == ("30", "")
    user.fill(flow="2")
    assert user.result.kfs == pytest.approx(2.16937e-5, rel=1e-5)
    user.answers.append("Delete")
    user.click(presets.remove)
    assert presets.choice.count() == 1


def test_dragging_on_the_plot_sets_the_window(user, survey, run):
    user.fill(**RING)
    user.paste(
        "time (s)\tflow (cm3/s)\n" + "".join(f"{60 * n}\t{2 + (n > 9)}\n" for n in range(21))
    )
    assert user.result.kfs == pytest.approx(1.5 * RING_KFS, rel=1e-5)
    plot = user.readings.plot
    user.look_at(plot)
    axes, frame = plot.panels()[0]
    start, end = (
        QPoint(round(axes.transData.transform((time, 0))[0]), frame.center().y())
        for time in (510, 90)
    )
    QTest.mousePress(plot, LEFT, PLAIN, start)
    QTest.mouseRelease(plot, LEFT, PLAIN, end)
    assert [user.result.details[name] for name in ("used_from", "used_to")] == [120, 480]
    user.save()
    assert user.batch(run)["T-01"]["kfs"] == pytest.approx(RING_KFS, rel=1e-5)
    user.click(user.readings.automatic)
    assert user.result.kfs == pytest.approx(1.5 * RING_KFS, rel=1e-5)


@pytest.mark.parametrize(
    "text",
    [
        "".join(f"{60 * n}\t{120 * n},0\r\n" for n in range(8)),
        "経過時間（分）\t積算流量（Ｌ）\n" + "".join(f"{n}\t{0.12 * n:.2f}\n" for n in range(8)),
        "時刻\t注水量\n"
        + "".join(f"{(23 + n // 4) % 24}:{(56 + n) % 60:02}:00\t{120 * n}\n" for n in range(8)),
        "Dauer [min]\tMenge [L]\n" + "".join(f"{n}\t{0.12 * n:.2f}\n" for n in range(8)),
        "test_id,time,volume\nX,0,9\n" + "".join(f"T-01,{60 * n},{120 * n}\n" for n in range(8)),
    ],
    ids=["bare", "japanese", "clock past midnight", "unknown names", "several tests"],
)
def test_pastes_give_one_answer(user, survey, text):
    user.fill(**RING)
    user.choose(user.readings.kind, "volume")
    user.paste(text)
    assert user.result.kfs == pytest.approx(RING_KFS, rel=1e-5)
    assert list(user.result.test.readings.time) == [60 * n for n in range(8)]


def test_a_pasted_column_keeps_its_gaps_and_a_table_asks_first(user, survey):
    user.paste("0\n60\n120\n180\n", row=0)
    user.paste("2,5\n\n2,25\n2\n", row=0, column=1)
    assert user.editor.draft.record.columns["flow"] == ["2,5", None, "2,25", "2"]
    user.paste("1\t2\t3\n", row=0)
    assert "more columns" in user.readings.notice.text()
    user.answers.append("Cancel")
    user.paste(SHEET)
    assert len(user.editor.draft.record) == 4


def test_a_logger_file_gives_the_analytic_conductivity(user, survey, run, tmp_path):
    lag, path = 40.0, tmp_path / "logger.csv"
    lines = [
        f"2024/05/01 10:{t // 60:02}:{t % 60:02},{200 + 50 * math.exp(-t / lag):.4f}\n"
        for t in range(0, 240, 2)
    ]
    path.write_text("日時,水位(cm)\n" + "".join(lines), encoding="cp932")
    user.choose(user.setup.method, "hvorslev")
    user.fill(radius="5", r_pipe="2.5", length="1", static="2")
    user.files.append(path)
    user.click(user.readings.logger)
    shape = 2 * math.pi / math.asinh(1 / 0.1)
    assert user.result.kfs == pytest.approx(math.pi * 0.025**2 / (shape * lag), rel=1e-3)
    assert user.entry.kfs.text().startswith("K = ")
    user.save()
    assert user.batch(run)["T-01"]["kfs"] == user.result.kfs

    user.files.append(tmp_path / "absent.xle")
    user.answers.append("Replace")
    user.click(user.readings.logger)
    assert "absent.xle" in user.readings.notice.text() and not user.editor.is_dirty


def test_placing_by_station_and_offset(user, survey):
    place = user.setup.place
    assert not place.station.isEnabled()
    line = make_layer([{"wkt": "LINESTRING(100 0, 100 400)"}], "LineString")
    user.use_layers(centerline=line)
    user.type(place.station, "150")
    user.type(place.offset, "-8")
    assert (place.east.text(), place.north.text()) == (
        "92.00",
        "150.00",
    )  # the river is to the west
    user.choose(user.dock.map.line.fields["river_side"], "right")
    assert place.offset.text() == "8.00"
    user.type(place.station, "900")
    assert place.notice.text() == "Stations run from 0.0 to 400.0."
    user.click(user.entry.save)
    assert user.tests_layer.featureCount() == 0


def test_a_click_is_carried_into_the_layers_crs(user, survey):
    canvas = user.desktop.canvas
    canvas.setDestinationCrs(QgsCoordinateReferenceSystem("EPSG:6668"))
    origin = (139 + 50 / 60, 36.0)  # of Japan's plane zone IX
    canvas.setExtent(QgsRectangle(origin[0] - 1e-3, 35.999, origin[0] + 1e-3, 36.001))
    user.click(user.setup.place.pick)
    user.click_map(*origin)
    assert user.editor.draft.point == pytest.approx((0, 0), abs=1)
    assert user.setup.place.marker.item.isVisible()


def test_selecting_on_the_map_opens_a_test_and_asks_about_changes(user, survey):
    user.save_ring(100, 100)
    user.click(user.entry.new)
    assert user.setup.test_id.text() == "T-02"
    assert user.setup.inputs.rows["flow"].field.text() == ""
    user.save_ring(300, 300, flow="4")
    user.click(user.entry.pick)
    user.click_map(102, 99)
    assert user.setup.test_id.text() == "T-01"

    user.fill(flow="6")
    user.answers.append("Cancel")
    user.tests_layer.selectByExpression("test_id = 'T-02'")
    assert user.setup.inputs.rows["flow"].field.text() == "6"
    assert user.tests_layer.selectedFeatures()[0]["test_id"] == "T-01"
    user.answers.append("Save")
    user.tests_layer.selectByExpression("test_id = 'T-02'")
    assert user.setup.test_id.text() == "T-02"
    assert {row["test_id"]: row["flow"] for row in read_rows(user.tests_layer)} == {
        "T-01": 6e-6,
        "T-02": 4e-6,
    }


def test_another_method_loses_nothing(user, survey):
    user.fill(**RING)
    user.paste(SHEET)
    user.choose(user.setup.method, "hvorslev")
    user.save()
    user.choose(user.setup.method, "ring")
    assert user.result.kfs == pytest.approx(RING_KFS, rel=1e-5)


def test_a_draft_outlives_its_project_and_its_layer(user, survey, tmp_path):
    user.type(user.setup.place.east, "0")
    user.type(user.setup.place.north, "0")
    user.fill(**RING, flow="2")
    QgsProject.instance().removeMapLayer(user.tests_layer)
    user.click(user.entry.save)
    assert "no tests layer" in user.entry.news.text()
    QgsProject.instance().clear()
    user.use_layers(tests=QgsVectorLayer("Point?crs=EPSG:6668", "bare", "memory"))
    user.save()
    feature = next(user.tests_layer.getFeatures())
    assert tuple(feature.geometry().asPoint()) == pytest.approx((139 + 50 / 60, 36.0))
    assert user.result.kfs == pytest.approx(RING_KFS, rel=1e-5)


def test_a_rings_radius_is_not_taken_for_a_holes(user, survey):
    user.save_ring(0, 0)
    user.click(user.entry.new)
    radii = []
    for method in ("ring_falling", "given", "hvorslev", "ring"):
        user.choose(user.setup.method, method)
        radii.append(user.editor.draft.values.get("radius"))
    assert radii == [0.055, 0.055, None, 0.055]
