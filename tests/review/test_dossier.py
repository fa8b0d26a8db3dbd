"""The dossier of a bored levee: its pages, its Japanese, its seepage check, and older templates."""

import gzip
import re
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
from qgis.core import (
    QgsLayoutItemMap,
    QgsProject,
    QgsReadWriteContext,
)
from shapely import wkb
from shapely.geometry import Point

from kfs_mapper.algorithms.printing.dossier.classes import shade
from kfs_mapper.algorithms.printing.dossier.columns import arrange_columns
from kfs_mapper.algorithms.printing.dossier.template import (
    find,
    find_table,
    load_template,
    read_template,
)
from kfs_mapper.core.progress import SILENT
from kfs_mapper.core.reports.review.printing import CHECK_CELLS, SOIL_CELLS
from kfs_mapper.core.reports.review.strip_maps import make_sheets
from kfs_mapper.core.reports.seepage.wording import soil_table, summary_table
from kfs_mapper.core.review.review import review_levee
from kfs_mapper.core.review.settings import ReviewSettings
from support.dossiers import pages_of
from support.layers import Log, make_layer, read_rows
from support.levees import Truth, make_levee, scatter
from support.reviews import bored_levee
from support.seepage import check_rows, reference


def points(rows):
    own = [{**row, "units": "SI", "wkt": f"POINT({row['x']} {row['y']})"} for row in rows]
    return make_layer([{k: v for k, v in row.items() if k not in "xy"} for row in own], "Point")


@pytest.fixture(scope="module")
def inputs(qgis_app):
    conductivities = {"fill": 1e-6, "cover": 3e-8, "aquifer": 1e-3}
    tests, logs = bored_levee(range(0, 601, 100), lambda x: 3.0 * (x < 400), conductivities)
    tests[3].update(kfs=">2e-4")
    tests[6].update(evidence="estimate")
    tests.append({**tests[0], "test_id": "空欄", "kfs": None})
    tests = [{**row, "kfs": row["kfs"] and str(row["kfs"]), "regime": "saturated"} for row in tests]
    return {
        "INPUT": points(tests),
        "LOGS": points(logs),
        "CENTERLINE": make_layer([{"name": "左岸", "wkt": "LINESTRING(0 0, 600 0)"}], "LineString"),
        **{"THRESHOLD": 1e-4, "REALISATIONS": 100, "MODEL": "gaussian", "CELL_SIZE": 5},
    }


@pytest.fixture(scope="module")
def japanese(run, inputs, tmp_path_factory):
    folder = tmp_path_factory.mktemp("japanese")
    rows = [
        {**{k: v for k, v in row.items() if k != "shape"}, "station": at, "wkt": row["shape"].wkt}
        for name, at in (("A", 12_500), ("B", 12_100))
        for row in reference(name)
    ]
    results = run(
        "reviewlevee",
        **inputs,
        **{"LANGUAGE": "ja", "REPORT_UNIT": "cm/s"},
        **{"START_STATION": 12_000, "STATION_FORMAT": "kilo_plus"},
        **{"FLOOD_LEVEL": 3, "FLOOD_HOURS": 100, "FLOOD_WIDTH": 20},
        **{"SECTIONS": make_layer(rows, "Polygon"), "RIVER_LEVEL": 4, "SECTION_REALISATIONS": 0},
        **{"PDF": folder / "ja.pdf", "PROJECT": folder / "ja.qgz", "SEEPAGE": "memory:"},
        APPENDIX=folder / "ja_appendix.pdf",
    )
    pages = [
        page.replace(" ", "") for key in ("PDF", "APPENDIX") for page in pages_of(results[key])
    ]
    return SimpleNamespace(results=results, pages=pages, folder=folder)


def page(pages, title):
    return next(text for text in pages if text.startswith(title))


def test_the_first_page_names_the_bank_the_reach_its_mechanism_and_the_high_test(japanese):
    first = japanese.pages[0]
    for text in ("左岸", "最優先は区間1（12.0k–12.2k）", "盤ぶくれ:G/W0.56<1", "しきれていない"):
        assert text in first
    assert "1e-2cm/sを超える透水試験は8件" in first
    assert japanese.pages[1].startswith("優先順位1:区間1")


def test_the_appendix_names_the_worst_layer_the_thin_cover_and_the_high_test(japanese):
    findings = page(japanese.pages, "透水係数に関する所見")
    for text in ("最も不利な土層は透水層", "12.2k–12.6k", "B100-fill", ">2.0e-2cm/s"):
        assert text in findings


def test_what_a_fit_in_english_warned_of_is_printed_in_japanese(japanese):
    warnings = page(japanese.pages, "警告")
    assert "空欄" in warnings
    assert re.findall(r"Tests|[a-z]{14}", warnings) == []


def test_each_layer_has_its_strip_map_with_its_own_high_tests(japanese):
    fill, cover, aquifer = (text for text in japanese.pages if text.startswith("平面図"))
    assert ("堤体" in fill, "被覆土層" in cover, "透水層" in aquifer) == (True,) * 3
    assert ">2.0e-2" in fill and ">2.0e-2" not in cover + aquifer
    assert "-aquifer" in aquifer and "-aquifer" not in fill + cover
    assert all(label in fill for label in ("12.2k", "推定値", "1e-4"))


def test_the_table_has_every_test(japanese, inputs):
    table = "".join(text for text in japanese.pages if text.startswith("すべての試験"))
    assert [
        row["test_id"] for row in read_rows(inputs["INPUT"]) if row["test_id"] not in table
    ] == []
    assert "(cm/s)" in table and "(m/s)" not in table


def test_the_japanese_is_that_of_a_report(japanese):
    text = "".join(japanese.pages)
    shunned = (
        "です。|ます。|ません|ください|▲|追加距離|評価長|のり|left|gaussian|saturated|exponential"
    )
    assert re.findall(f".{{0,20}}(?:{shunned})", text) == []
    assert re.search("X座標.*Y座標", page(japanese.pages, "追加試験"))
    assert re.search(r"\d※", page(japanese.pages, "区間の順位"))


def test_the_seepage_check_is_printed_and_written(japanese):
    checked = {row["section"]: row for row in read_rows(japanese.results["SEEPAGE"])}
    # G/W of reference section B by xslope.
    assert checked["B"]["gw_ratio"] == pytest.approx(0.556, rel=0.02)
    ratio = f"{checked['B']['gw_ratio']:.2f}"
    assert ratio in page(japanese.pages, "浸透の概略照査（断面別）")
    own = page(japanese.pages, "断面B")
    assert ratio in own and re.search("1.0e-0?5", own)  # the cover, in cm/s


def test_the_seepage_tables_keep_their_order_of_columns():
    seepage = check_rows(reference("B"), realisations=0)
    assert summary_table(seepage)[0] == list(CHECK_CELLS.values())
    assert soil_table(seepage.checks[0])[0] == list(SOIL_CELLS.values())


def test_the_saved_project_s_maps_follow_the_page_s_layer(japanese):
    project = QgsProject()
    assert project.read(str(japanese.folder / "ja.qgz"))
    (layout,) = project.layoutManager().printLayouts()
    atlas, frame = layout.atlas(), find(layout, "map.kfs", QgsLayoutItemMap)
    atlas.beginRender()
    atlas.seekTo(next(i for i, text in enumerate(japanese.pages) if text.startswith("平面図")) + 2)
    names = [layer.name() for layer in frame.layersToRender()]
    atlas.endRender()
    project.layoutManager().clear()
    project.removeAllMapLayers()
    assert names[-1].endswith("透水層") and not any("堤体" in name for name in names)


def test_a_template_of_the_first_release_names_each_row_s_layer(run, inputs, tmp_path):
    shipped = Path(__file__).with_name("data") / "first_release.qpt.gz"
    (tmp_path / "old.qpt").write_bytes(gzip.decompress(shipped.read_bytes()))
    log = Log()
    settings = {"TEMPLATE": tmp_path / "old.qpt", "REPORT_UNIT": "cm/s", "APPENDIX": None}
    pages = pages_of(run("reviewlevee", log, **inputs, **settings, TITLE="Old")["PDF"])
    design = page(pages, "Design values")
    assert [design.count(name) for name in ("Embankment", "Cover", "Aquifer")] == [3, 2, 3]
    assert "(cm/s)" in design and "(m/s)" not in design
    assert "Aquifer" in page(pages, "Ranked reaches")
    assert "This review is indicative" in pages[0]
    assert any("not printed: Longitudinal ground section" in text for text in log.warnings)


def test_a_column_that_one_dossier_folds_away_comes_back_in_the_next(qgis_app, tmp_path):
    project = QgsProject()
    layout = load_template(read_template(None), project)
    arrange_columns(find_table(layout, "ranking.table"), {"rank"}, None)
    assert layout.saveAsTemplate(str(tmp_path / "own.qpt"), QgsReadWriteContext())
    own = load_template(read_template(tmp_path / "own.qpt"), project)
    table = find_table(own, "ranking.table")
    before = {column.attribute(): column.width() for column in table.columns()}
    arrange_columns(table, {"rank", "t_star"}, None)
    after = {column.attribute(): column for column in table.columns()}
    assert before["t_star"] < 0.1 and after["t_star"].width() > 10
    assert after["t_star"].heading() == "t*"
    assert sum(c.width() for c in after.values()) == pytest.approx(sum(before.values()), abs=0.1)


def test_the_colour_classes_lie_where_the_map_has_their_values():
    levee = make_levee(4, 40, 900.0)
    review = review_levee(levee.fit(**Truth().held()), ReviewSettings(realisations=100))
    shading = shade(review, make_sheets(review.survey.site, 200.0), SILENT)["kfs"]
    shapes = [(code, wkb.loads(data).buffer(0)) for code, data in shading.shapes[0]]
    assert sum(shape.area for _, shape in shapes) == pytest.approx(900 * 50, rel=0.005)
    spots = levee.curve.to_xy(scatter(300, 900.0, np.random.default_rng(0)))
    limits = [each.high for each in shading.classes]
    expected = np.searchsorted(limits, review.survey.predict(spots).mean)
    found = [min(shapes, key=lambda each: each[1].distance(Point(spot)))[0] for spot in spots]
    # A spot within a cell of a class's border may fall either way.
    assert np.mean(found == expected) > 0.9
