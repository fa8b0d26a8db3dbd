"""The Map and Soil tabs: previews, and the algorithms in the background."""

import subprocess

import numpy as np
import pytest
from qgis.core import QgsApplication, QgsPointXY, QgsProject
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtWidgets import QApplication

from kfs_mapper.core.formats.tables.reading import read_pasted
from kfs_mapper.ui.running.legend import OUTPUT_PROPERTY
from kfs_mapper.ui.store.messages import in_words
from support.desktop import RING_KFS, wait_until
from support.layers import make_layer, read_rows


def outputs():
    layers = QgsProject.instance().mapLayers().values()
    found = [(layer.customProperty(OUTPUT_PROPERTY), layer) for layer in layers]
    keys = [key for key, _ in found if key]
    assert len(keys) == len(set(keys))
    return {key: layer for key, layer in found if key}


def finish(user, page):
    user.finish_run(page)
    return outputs()


@pytest.fixture
def levee(user, tmp_path):
    """A straight levee of 300 m with 24 given conductivities, in a survey file."""
    random = np.random.default_rng(5)
    rows = [
        {
            "test_id": f"G{n}",
            "method": "given",
            "k": 10 ** (-5.5 + 0.5 * np.sin(n / 3) + 0.1 * random.normal()),
            "wkt": f"POINT({5 + 12.5 * n} {(-8, 0, 8)[n % 3]})",
        }
        for n in range(24)
    ]
    line = make_layer([{"wkt": "LINESTRING(0 0, 300 0)"}], "LineString")
    user.use_layers(tests=make_layer(rows, "Point"), centerline=line)
    user.files.append(tmp_path / "levee.gpkg")
    user.click(user.dock.start.copy)
    user.type(user.dock.map.levee.fields["cell_size"], "2")
    return user.dock.map


def add_retention(user):
    """Points on van Genuchten's curve with θs 0.4, θr 0.05, α 2 /m and n 2, in cm."""
    suction = np.array([0, 5, 10, 20, 40, 80, 160, 320, 1000, 5000])
    theta = 0.05 + 0.35 / np.sqrt(1 + (0.02 * suction) ** 2)
    user.use_layers(
        retention=make_layer([{"suction": s, "theta": t} for s, t in zip(suction, theta)])
    )
    user.choose(user.dock.soil.data.fields["suction_unit"], "cm")


def test_the_map_has_the_test_that_was_just_saved(user, levee):
    user.save_ring(151, 5)
    for name, text in {"nugget": "0", "range": "60", "range_across": "30", "psill": "0.2"}.items():
        user.type(levee.values.fields[name], text)
    progress = []
    user.dock.runner.progressed.connect(progress.append)
    user.click(levee.make_map)
    assert levee.bar.cancel.isVisible()
    user.editor.undo()  # the run has its own copy
    layers = finish(user, levee)
    assert progress == sorted(progress) and progress[-1] == 100
    assert len(read_rows(layers["computekfs/OUTPUT"])) == 25
    ring = next(r for r in read_rows(layers["krige/CROSS_VALIDATION"]) if r["test_id"] == "G24")
    assert (ring["used"], 10 ** ring["observed"]) == (1, pytest.approx(RING_KFS, rel=1e-5))
    with_ring, _ = layers["krige/OUTPUT"].dataProvider().sample(QgsPointXY(151, 5), 1)
    assert layers["krige/OUTPUT"].renderer().type() == "singlebandpseudocolor"
    assert "map is out of date" in levee.bar.outdated.text()
    assert levee.bar.outcome.folder.parent.name == "levee_results"

    user.click(levee.make_map)
    without, _ = finish(user, levee)["krige/OUTPUT"].dataProvider().sample(QgsPointXY(151, 5), 1)
    assert 2 * without < with_ring < RING_KFS


def test_the_preview_is_the_algorithms_fit_and_holds_typed_values(user, levee):
    user.type(levee.values.fields["range"], "45")
    user.preview(levee)
    assert levee.survey.variogram.range == 45 and "24 of 24" in levee.status.text()
    assert "range 45 m along" in levee.in_use.text()
    assert len(user.look_at(levee.variogram).axes) == 2
    assert levee.verdict.text() == levee.survey.cross_validation.verdict()
    user.click(levee.make_map)
    rows = read_rows(finish(user, levee)["krige/CROSS_VALIDATION"])
    assert [row["predicted"] for row in rows] == pytest.approx(
        levee.survey.cross_validation.predicted, abs=1e-9
    )

    user.type(levee.values.fields["range"], "1,000")
    assert "decimal mark" in levee.values.notices["range"].text()
    user.preview(levee)
    assert levee.survey is None and levee.variogram.figure is None


def test_a_cancelled_or_failed_run_leaves_nothing(user, levee, tmp_path):
    user.click(levee.make_map)
    user.dock.runner.cancel()
    wait_until(lambda: not user.dock.runner.is_running)
    assert levee.bar.notice.text() == "Cancelled. Nothing was written."
    user.type(user.dock.start.analysis.fields["reference_temp"], "99")
    user.click(levee.make_map)
    wait_until(lambda: not user.dock.runner.is_running)
    assert levee.bar.notice.level == "error"
    assert outputs() == {} and not (tmp_path / "levee_results").exists()


def test_too_few_tests_still_give_their_results_and_say_how_many_are_needed(user, survey):
    user.save_ring(0, 0)
    user.click(user.dock.map.make_map)
    wait_until(lambda: not user.dock.runner.is_running)
    assert read_rows(outputs()["computekfs/OUTPUT"])[0]["kfs"] == pytest.approx(RING_KFS, 1e-5)
    assert "needs at least" in user.dock.map.bar.notice.text() and len(outputs()) == 1


def test_a_map_knows_its_data_after_a_cancel_and_a_restart(user, levee, provider, tmp_path):
    def said():
        user.settle()
        wait_until(lambda: not user.dock.runner.results._timer.isActive())
        return user.dock.map.bar.outdated.text(), outputs()["krige/OUTPUT"].name()

    user.click(levee.make_map)
    user.finish_run(levee)
    assert said() == ("", "Kfs map")
    user.save_ring(151, 5)
    stale = ("The map is out of date. Changed: Field tests.", "Kfs map (out of date)")
    assert said() == stale
    user.click(user.entry.undo)
    assert said() == ("", "Kfs map")
    user.click(user.entry.redo)
    user.click(levee.make_map)
    user.dock.runner.cancel()
    wait_until(lambda: not user.dock.runner.is_running)
    assert said() == stale

    project, name = QgsProject.instance(), str(tmp_path / "levee.qgs")
    assert project.write(name)
    user.unload_plugin()
    project.clear()
    assert project.read(name)
    user.load_plugin(provider)
    assert said() == stale
    user.open_test("G24")
    user.answers.append("Delete")
    user.click(user.entry.delete)
    assert said() == ("", "Kfs map")

    user.click(user.dock.map.views.buttons["p_exceed"])
    raster = outputs()["krige/OUTPUT"]
    assert "p_exceed" in raster.bandName(raster.renderer().band())
    user.type(user.dock.map.levee.fields["threshold"], "1e-4")
    assert "Threshold" in said()[0] and said()[1] == "Probability of exceedance (out of date)"


def test_messages_name_the_docks_own_fields(provider):
    message = "Give HALF_WIDTH. [HALF_WIDTH is 'Half width of the corridor', under Advanced.]"
    assert in_words(message) == "Give “Half width (m)”."
    message = "No boring within 9 m (BORING_DISTANCE). Lower SPACING.\nIt is odd. Set K_UNIT."
    assert in_words(message).split("\n") == [
        "No boring within 9 m.",
        "It is odd. Choose each column's meaning and unit as you open the table, or correct its "
        "header.",
    ]


def test_unloading_stops_a_run(user, levee, tmp_path):
    user.click(levee.make_map)
    user.unload_plugin()
    wait_until(lambda: not QgsApplication.taskManager().countActiveTasks())
    assert outputs() == {} and not (tmp_path / "levee_results").exists()


def test_a_dossier_opens_and_a_map_of_other_data_takes_its_reaches_away(user, levee):
    user.type(levee.review.fields["reach_length"], "150")
    user.type(levee.review.fields["title"], "Left bank <2026>")
    user.click(levee.make_dossier)
    assert len(read_rows(finish(user, levee)["reviewlevee/OUTPUT"])) == 2
    assert user.opened == [levee.bar.outcome.folder / "levee_dossier.pdf"]
    text = subprocess.run(["pdftotext", "-l", "1", user.opened[0], "-"], capture_output=True).stdout
    assert b"Left bank <2026>" in text
    user.click(levee.make_map)
    layers, order = finish(user, levee), QgsProject.instance().layerTreeRoot().layerOrder()
    shown = [layers[key] for key in ("computekfs/OUTPUT", "krige/OUTPUT", "reviewlevee/OUTPUT")]
    assert [layer for layer in order if layer in shown] == shown
    assert not levee.bar.outdated.text()
    user.save_ring(151, 5)
    user.click(levee.make_map)
    assert not any(key.startswith("reviewlevee") for key in finish(user, levee))
    assert levee.bar.outdated.text().startswith("The dossier is out of date.")
    user.choose(levee.line.fields["centerline"], "")
    user.answers.append("Cancel")
    user.click(levee.make_dossier)
    assert "no centreline" in user.questions[-1] and not user.dock.runner.is_running


def test_too_few_tests_beside_the_line_say_why_the_others_were_left_out(user, levee):
    user.type(levee.levee.fields["half_width"], "10")
    user.use_layers(centerline=make_layer([{"wkt": "LINESTRING(0 0, 31 0)"}], "LineString"))
    user.preview(levee)
    assert levee.status.text().endswith("under Checks.") and "G5" in levee.warnings.text()


def test_a_long_warning_does_not_hide_the_next(user):
    notice = user.dock.map.warnings
    notice.say("Left out: " + "B-1, " * 400 + "\nAn outlier.", "warning")
    assert notice.text().endswith("…\nAn outlier.")


def test_the_list_of_tests_and_their_sheets(user, survey):
    user.type(user.setup.inputs.rows["operator"].field, "Crew B")
    user.type(user.setup.inputs.rows["date"].field, "2026-05-14")
    user.save_ring(0, 0)
    user.click(user.entry.new)
    user.save_ring(9, 9, flow="")
    page = user.entry.all
    user.preview(page)
    rows = [[page.sorted.index(row, n).data() for n in range(3)] for row in range(2)]
    assert rows == [["T-01", "5.90e-05", "ok"], ["T-02", "–", "error"]]
    page.table.sortByColumn(2, Qt.SortOrder.AscendingOrder)
    page.table.activated.emit(page.sorted.index(1, 0))
    assert user.setup.test_id.isVisible() and user.setup.test_id.text() == "T-01"
    user.click(page.print)
    user.finish_run(page)
    text = subprocess.run(["pdftotext", user.opened[0], "-"], capture_output=True).stdout
    assert (text.count(b"Crew B"), text.count(b"2026-05-14")) == (2, 1)


def test_soil_curves_give_the_form_the_batchs_alpha(user, survey, run):
    curve = {"zone": "A", "theta_s": 0.4, "theta_r": 0.05, "alpha": 2.0, "n": 2.0}
    soils = make_layer([{**curve, "wkt": "POLYGON((-9 -9, 9 -9, 9 9, -9 9, -9 -9))"}], "Polygon")
    user.use_layers(soils=soils)
    user.save_ring(0, 0)
    assert user.result.kfs == user.batch(run, SOILS=soils)["T-01"]["kfs"] < 0.9 * RING_KFS


def test_the_soil_tab_fits_copies_and_saves_curves(user, levee):
    soil = user.dock.soil
    add_retention(user)
    user.preview(soil)
    fitted = soil.retention.curves[0].soil
    expected = {"theta_s": 0.4, "theta_r": 0.05, "alpha": 2.0, "n": 2.0}
    assert fitted.parameters == pytest.approx(expected, rel=1e-3)
    logs = [np.log(row["k"]) for row in read_rows(user.tests_layer)]
    assert fitted.kfs == pytest.approx(np.exp(np.mean(logs)))
    assert dict(soil.table.rows)["n"].startswith("2 ± ")

    user.click(soil.copy)
    table = read_pasted(QApplication.clipboard().text())
    assert len(table) == 50 and {"suction", "theta", "k"} <= set(table.headers)
    user.click(soil.save)
    saved = read_rows(finish(user, soil)["fitretention/OUTPUT"])[0]
    assert (saved["alpha"], saved["kfs"]) == pytest.approx((fitted.parameters["alpha"], fitted.kfs))
