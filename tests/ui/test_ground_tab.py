"""The Ground tab: logs and their corrections."""

import pytest
from qgis.core import QgsRectangle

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
