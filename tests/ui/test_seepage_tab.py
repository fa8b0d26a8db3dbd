"""The Seepage tab: the first reach of a review, "what if" on it, and edits that last."""

import shutil

import pytest
from qgis.core import QgsProject, QgsVectorLayerUtils

from kfs_mapper.ui.editing.sections import set_edited_section
from kfs_mapper.ui.running.legend import find_output
from support.layers import make_layer, read_rows

#: The cover's thickness in the two borings of each of two reaches.
COVERS = (7.0, 7.0, 1.5, 1.5)


@pytest.fixture
def page(user, tmp_path):
    """A checked levee, whose second reach has a thin cover."""
    logs, tests = [], []
    for n, cover in enumerate(COVERS):
        boring = {"location": f"B{n}", "wkt": f"POINT({50 + 100 * n} 0)"}
        for name, base in (("盛土（粘土）", 4.0), ("粘土", 4 + cover), ("砂礫", 16.0)):
            logs.append({**boring, "elevation (m)": 20.0, "depth (m)": base, "soil_name": name})
        tests.append({**boring, "test_id": f"T{n}", "depth (m)": 13.0, "k (m/s)": 1e-4})
    line = make_layer([{"wkt": "LINESTRING(0 0, 400 0)"}], "LineString")
    user.use_layers(
        tests=make_layer(tests, "Point"), logs=make_layer(logs, "Point"), centerline=line
    )
    user.files.append(tmp_path / "levee.gpkg")
    user.click(user.dock.start.copy)
    for name, text in {"nugget": "0.02", "psill": "0.1", "range": "100"}.items():
        user.type(user.dock.map.values.fields[name], text)
    page = user.dock.seepage
    user.type(page.flood.fields["river_level"], "18.5")
    user.type(page.flood.fields["realisations"], "0")
    check(user, page)
    return page


def check(user, page):
    user.click(page.check)
    user.finish_run(page)
    user.preview(page.view)
    return {row["section"]: row for row in output("SEEPAGE")}


def output(name):
    return read_rows(find_output(QgsProject.instance(), f"reviewlevee/{name}"))


def uplift(check):
    return check.numbers()["gw_min"]


def choose(user, view, label):
    choice = view.what_if.choice
    labels = [choice.itemText(index) for index in range(choice.count())]
    user.choose(choice, choice.itemData(next(i for i, t in enumerate(labels) if label in t)))
    user.preview(view)


def test_a_drain_is_tried_on_the_first_reach_and_kept_as_proposed(user, page):
    view, first = page.view, min(output("OUTPUT"), key=lambda row: row["priority"])
    assert (page.bar.outcome.folder / "export").is_dir() and page.bar.notice.level == "warning"
    assert first["reach"] == 2 and view.check.name == first["section"]
    standing = uplift(view.check)
    choose(user, view, "Toe drain")
    assert standing < 1 < uplift(view.after) and f"{standing:.2f}" in view.table.text()

    user.type(view.what_if.fields["width"], "50")
    user.preview(view)
    assert "landside slope" in view.notice.text() and not view.keep.isVisible()
    user.type(view.what_if.fields["width"], "300 cm")
    user.preview(view)
    user.click(view.keep)
    user.preview(view)
    kept = read_rows(user.dock.project.layer("edited_sections"))
    assert {row["measure"] for row in kept} == {"drain"} and "Width 3 m" in kept[0]["note"]
    assert "with a measure" in view.sections.currentText() and uplift(view.after) > 1

    assert check(user, page)[first["section"]]["gw_min"] == pytest.approx(standing)
    view.keeping.no_measures.trigger()
    user.preview(view)
    assert view.after is None
    view.keeping.undo.trigger()
    user.preview(view)
    assert uplift(view.after) > 1

    user.type(page.surface.fields["land_slope"], "3")
    check(user, page)
    assert view.after is None and "Choose it again" in view.notice.text()
    assert any("Choose it again" in text for text in page.bar.outcome.warnings)

    view.keeping.as_cut.trigger()
    user.type(page.flood.fields["peak_hours"], "2")
    user.preview(view)
    assert view.check.model.loads.hydrograph is not None
    user.dock.runner.results.check()
    assert "Peak lasts" in page.bar.outdated.text()


def test_a_corrected_section_is_used_with_all_others_after_every_new_cut(user, page, tmp_path):
    view, before = page.view, {row["section"]: row for row in output("SEEPAGE")}
    user.click(view.pick)
    user.click_map(10, 5)
    user.preview(view)
    name = view.check.name
    assert view.check.station < 200
    choose(user, view, "Cover layer")
    assert not view.keep.isVisible()  # nothing is changed yet
    user.type(view.what_if.fields["thickness"], "0.5")
    user.preview(view)
    changed = uplift(view.after)
    assert changed < 0.5 < before[name]["gw_min"]
    user.click(view.keep)

    after = check(user, page)
    assert after.keys() == before.keys() and after[name]["gw_min"] == pytest.approx(changed)
    assert [row["priority"] for row in output("OUTPUT")] == [1, 2]
    assert view.sections.currentText() == f"Priority 1: {name} (edited)"
    assert "changed by hand" in view.details.text()

    levee = user.desktop.canvas.extent()
    view.keeping.by_hand.trigger()
    assert levee != user.desktop.canvas.extent()
    layer = user.desktop.canvas.currentLayer()
    assert layer is user.dock.project.layer("edited_sections") and not layer.subsetString()
    assert QgsVectorLayerUtils.createFeature(layer)["section"] == name
    for feature in layer.getFeatures():
        layer.changeAttributeValue(feature.id(), layer.fields().indexOf("k"), feature["k"] * 2)
    assert layer.commitChanges(False)
    copy = shutil.copy(user.dock.project.path, tmp_path / "copy.gpkg")
    assert [row["k"] for row in read_rows(f"{copy}|layername=edited_sections")] == [
        row["k"] for row in read_rows(layer)
    ]
    assert layer.commitChanges()
    assert user.desktop.canvas.extent().center().distance(levee.center()) < 1
    user.preview(view)
    assert view.check.numbers()["q"] == pytest.approx(2 * after[name]["q"], rel=0.05)
    view.keeping.as_cut.trigger()
    user.preview(view)
    assert uplift(view.check) == pytest.approx(before[name]["gw_min"])

    set_edited_section(user.dock.project, "", "gone", [{"measure": "drain", "k": 1e-3}])
    user.preview(view)
    assert "No section is called gone" in view.notice.text()
    user.choose(view.sections, "\ngone")
    user.preview(view)
    view.keeping.no_measures.trigger()
    assert not read_rows(layer)
