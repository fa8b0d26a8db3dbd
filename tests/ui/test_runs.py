"""The Map and Soil tabs: previews, and the algorithms in the background."""

import numpy as np
import pytest
from qgis.core import QgsApplication, QgsPointXY, QgsProject
from qgis.PyQt.QtWidgets import QApplication

from kfs_mapper.core.formats.tables.reading import read_pasted
from kfs_mapper.ui.shared.legend import OUTPUT_PROPERTY
from support.desktop import RING_KFS, wait_until
from support.layers import make_layer, read_rows


def outputs():
    layers = QgsProject.instance().mapLayers().values()
    found = [(layer.customProperty(OUTPUT_PROPERTY), layer) for layer in layers]
    keys = [key for key, _ in found if key]
    assert len(keys) == len(set(keys))
    return {key: layer for key, layer in found if key}


def finish(user, page):
    wait_until(lambda: not user.dock.runner.is_running)
    assert not page.bar.outcome.error
    return outputs()


def preview(user, page):
    user.show(page)
    wait_until(lambda: page.preview.is_current)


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
    assert user.tests_layer.isModified()
    for name, text in {"nugget": "0", "range": "60", "range_across": "30", "psill": "0.2"}.items():
        user.type(levee.values.fields[name], text)
    progress = []
    user.dock.runner.progressed.connect(progress.append)
    user.click(levee.make_map)
    assert levee.bar.cancel.isVisible()
    user.tests_layer.undoStack().undo()  # the run has its own copy
    layers = finish(user, levee)
    assert progress == sorted(progress) and progress[-1] == 100
    assert len(read_rows(layers["computekfs/OUTPUT"])) == 25
    ring = next(r for r in read_rows(layers["krige/CROSS_VALIDATION"]) if r["test_id"] == "G24")
    assert (ring["used"], 10 ** ring["observed"]) == (1, pytest.approx(RING_KFS, rel=1e-5))
    with_ring, _ = layers["krige/OUTPUT"].dataProvider().sample(QgsPointXY(151, 5), 1)
    assert layers["krige/OUTPUT"].renderer().type() == "singlebandpseudocolor"
    assert "have changed" in levee.bar.notice.text()
    assert levee.bar.outcome.folder.parent.name == "levee_results"

    user.click(levee.make_map)
    without, _ = finish(user, levee)["krige/OUTPUT"].dataProvider().sample(QgsPointXY(151, 5), 1)
    assert 2 * without < with_ring < RING_KFS


def test_the_preview_is_the_algorithms_fit_and_holds_typed_values(user, levee):
    user.type(levee.values.fields["range"], "45")
    preview(user, levee)
    assert levee.survey.variogram.range == 45 and "24 of 24" in levee.status.text()
    assert "range 45 m along" in levee.in_use.text()
    assert len(user.look_at(levee.variogram).axes) == 2
    assert "leave-one-out" in levee.verdict.text()
    user.click(levee.make_map)
    rows = read_rows(finish(user, levee)["krige/CROSS_VALIDATION"])
    assert [row["predicted"] for row in rows] == pytest.approx(
        levee.survey.cross_validation.predicted, abs=1e-9
    )

    user.type(levee.values.fields["range"], "1,000")
    assert "decimal mark" in levee.values.notices["range"].text()
    preview(user, levee)
    assert levee.survey is None and levee.variogram.figure is None


def test_a_cancelled_or_failed_run_leaves_nothing(user, levee, tmp_path):
    user.click(levee.make_map)
    user.dock.runner.cancel()
    wait_until(lambda: not user.dock.runner.is_running)
    assert levee.bar.notice.text() == "Cancelled. Nothing was written."
    user.type(levee.levee.fields["depth_min"], "5")
    user.click(levee.make_map)
    wait_until(lambda: not user.dock.runner.is_running)
    assert "no column 'depth'" in levee.bar.notice.text() and levee.bar.notice.level == "error"
    assert outputs() == {} and not (tmp_path / "levee_results").exists()


def test_unloading_stops_a_run(user, levee, tmp_path):
    user.click(levee.make_map)
    user.unload_plugin()
    wait_until(lambda: not QgsApplication.taskManager().countActiveTasks())
    assert outputs() == {} and not (tmp_path / "levee_results").exists()


def test_the_dossier_button(user, levee):
    user.type(levee.review.fields["reach_length"], "150")
    user.click(levee.make_dossier)
    assert len(read_rows(finish(user, levee)["reviewlevee/OUTPUT"])) == 2
    assert (levee.bar.outcome.folder / "dossier.pdf").read_bytes().startswith(b"%PDF")
    assert levee.bar.document.isVisible()
    user.choose(levee.levee.fields["centerline"], "")
    user.click(levee.make_dossier)
    assert "needs a centreline" in levee.bar.notice.text()


def test_the_soil_tab_fits_copies_and_saves_curves(user, levee):
    soil = user.dock.soil
    add_retention(user)
    preview(user, soil)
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
