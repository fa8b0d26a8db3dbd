"""The review in QGIS: its layers, its PDF, the user's template, and the shipped model."""

import threading
from types import SimpleNamespace

import numpy as np
import pytest
from qgis.core import (
    QgsApplication,
    QgsLayoutItemLabel,
    QgsLayoutItemMap,
    QgsLayoutObject,
    QgsLayoutPoint,
    QgsLayoutSize,
    QgsProcessingAlgRunnerTask,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingOutputLayerDefinition,
    QgsProject,
)
from qgis.PyQt.QtCore import QEventLoop

from kfs_mapper.algorithms.printing.dossier import export, mainthread
from kfs_mapper.algorithms.printing.dossier.template import (
    find,
)
from kfs_mapper.core.methods.registry import METHODS
from support.dossiers import bookmarks_of, pages_of, save_template
from support.layers import Log, make_layer, read_rows
from support.levees import Truth, make_levee
from support.reviews import planted

ODD = "[% 6*7 %] <b>$x^$ 'q\""


@pytest.fixture(scope="module")
def inputs(qgis_app):
    levee = make_levee(1, 50, 800.0, Truth(psill=0.05), extra=planted(420.0))
    rows = [{**row, "method": "ring"} for row in levee.rows()]
    rows[0].update(test_id=f"X{ODD}", kfs=None)
    line = [{"H": 3.0, "wkt": levee.curve.line.wkt}]
    return {
        "INPUT": make_layer(rows, "Point"),
        "CENTERLINE": make_layer(line, "LineString"),
        **{"THRESHOLD": 5e-5, "REALISATIONS": 100, "CELL_SIZE": 5, "SHEET_LENGTH": 400},
        **{name.upper(): value for name, value in Truth().held().items()},
    }


@pytest.fixture(scope="module")
def printed(run, inputs, tmp_path_factory):
    folder, log = tmp_path_factory.mktemp("dossier"), Log()
    corridor = next(inputs["CENTERLINE"].getFeatures()).geometry().buffer(30, 4)
    soil = {"zone": f"Z{ODD}", "theta_s": 0.41, "theta_r": 0.06, "alpha": 4.9, "n": 1.9}
    results = run(
        "reviewlevee",
        log,
        **inputs,
        ZONES=make_layer([{"zone": f"Z{ODD}", "wkt": corridor.asWkt()}], "Polygon"),
        SOILS=make_layer([soil]),
        **{"FLOOD_LEVEL_FIELD": "H", "FLOOD_HOURS": 2, "FLOOD_WIDTH": 30, "REACH_LENGTH": 200},
        TITLE=f"T{ODD}",
        PDF=folder / "review.pdf",
        APPENDIX=folder / "appendix.pdf",
        PROJECT=folder / "review.qgz",
        DESIGN_VALUES=folder / "design.csv",
    )
    return SimpleNamespace(folder=folder, results=results, log=log)


def test_the_layers_rank_the_planted_reach_first(printed):
    reaches = read_rows(printed.results["OUTPUT"])
    assert [row["sta_from"] for row in reaches] == [0, 200, 400, 600]
    assert (reaches[2]["rank"], reaches[2]["verdict"], reaches[2]["t_flag"]) == (
        1,
        "likely",
        "flagged",
    )
    assert sum(row["n_tests"] for row in reaches) == 49
    design = read_rows(printed.results["DESIGN_VALUES"])
    assert [(row["zone"], float(row["alpha"])) for row in design] == [(f"Z{ODD}", 4.9)] * 4
    assert max(len(name) for name in (*reaches[0], *design[0])) <= 10
    assert {path.name for path in printed.folder.iterdir()} - {"design.csvt"} == {
        "review.pdf",
        "appendix.pdf",
        "review.qgz",
        "design.csv",
    }
    assert not QgsProject.instance().mapLayers()


def test_both_pdfs_have_their_chapters_on_numbered_and_bookmarked_pages(printed):
    body = [f"T{ODD}", "Kfs map", "Design values", "Where to test next", "Method, assumptions"]
    rest = ["Ranked reaches", "Design values by", "Longitudinal profile", "Strip map 1 of 2"]
    rest += ["Strip map 2 of 2", "All tests", "All tests (continued)", "Zone curves", "Variogram"]
    rest += ["Cross-validation", "Findings on K", "Findings on K", "Warnings, excluded tests"]
    for name, titles in (("review.pdf", body), ("appendix.pdf", rest)):
        pages = pages_of(printed.folder / name)
        assert [page[: len(title)] for page, title in zip(pages, titles)] == titles
        assert all(
            page.replace(" ", "").endswith(f"{n}/{len(titles)}") for n, page in enumerate(pages, 1)
        )
        assert not {"…", "⋯"} & set("".join(pages))
    assert "1 3 400–600 likely to exceed" in pages[0]
    assert f"{METHODS['ring'].label}: 49" in pages[10]
    assert "FLOOD_LEVEL_FIELD=H" in pages[12]
    assert bookmarks_of(printed.folder / "review.pdf")[:2] == [("Summary", 1), ("Kfs map", 2)]
    marks = bookmarks_of(printed.folder / "appendix.pdf")
    assert marks[3:7] == [("Strip maps", 4), ("0–400", 4), ("400–800", 5), ("All tests", 6)]


def test_without_a_check_the_first_page_screens_by_k(printed):
    first = pages_of(printed.folder / "review.pdf")[0]
    assert "Reach 3 (400–600 m) comes first" in first and "Seepage was not checked" in first
    assert "does not replace the seepage analysis" in first
    assert len(first.split()) < 300


def test_the_user_s_text_is_printed_as_it_is(printed):
    body, pages = (pages_of(printed.folder / name) for name in ("review.pdf", "appendix.pdf"))
    assert "Z[% 6*7 %]" in pages[7] and "Z[% 6*7 %]" in body[0]
    assert "X[% 6*7 %] <b>" in pages[12]
    assert all(f"T{ODD}" in page for page in (*body, *pages))


def test_the_saved_project_is_complete_and_its_atlas_turns_with_the_levee(printed):
    project = QgsProject()
    assert project.read(str(printed.folder / "review.qgz"))
    assert all(layer.isValid() for layer in project.mapLayers().values())
    (layout,) = project.layoutManager().printLayouts()
    atlas, frame = layout.atlas(), find(layout, "map.kfs", QgsLayoutItemMap)
    assert atlas.beginRender()
    assert atlas.count() == 18
    reaches = [feature.geometry() for feature in printed.results["OUTPUT"].getFeatures()]
    for feature, shown in ((8, reaches[:2]), (9, reaches[2:])):
        atlas.seekTo(feature)
        assert [is_printed(page) for page in layout.pageCollection().pages()].count(True) == 1
        to_paper, _ = frame.layoutToMapCoordsTransform().inverted()
        boxes = [to_paper.map(to_polygon(reach)).boundingRect() for reach in shown]
        assert all(frame.sceneBoundingRect().contains(box) for box in boxes)
        assert boxes[0].center().x() + 20 < boxes[1].center().x()
    atlas.endRender()
    project.layoutManager().clear()
    project.removeAllMapLayers()


def is_printed(page):
    key = QgsLayoutObject.DataDefinedProperty.ExcludeFromExports
    return not page.dataDefinedProperties().valueAsBool(key, page.createExpressionContext())[0]


def to_polygon(geometry):
    return geometry.asGeometryCollection()[0].asQPolygonF()


def test_an_edited_template_in_japanese_loses_no_row(run, inputs, tmp_path):
    def edit(layout):
        frame = layout.itemById("design.table")
        frame.attemptResize(QgsLayoutSize(273, 70))
        label = QgsLayoutItemLabel(layout)
        label.setText("Our own letterhead")
        layout.addLayoutItem(label)
        label.attemptResize(QgsLayoutSize(80, 8))
        label.attemptMove(QgsLayoutPoint(150, 150), page=0)

    log, template = Log(), save_template(tmp_path / "own.qpt", ["design", "notes"], edit)
    settings = {"CREST_WIDTH": 12, "REACH_LENGTH": 100, "LANGUAGE": "ja", "TEMPLATE": template}
    settings["APPENDIX"] = None
    pages = pages_of(run("reviewlevee", log, **inputs, **settings)["PDF"])
    design = [page for page in pages if page.startswith("土層別")]
    assert len(design) > 1
    assert all("Our own letterhead" in page for page in design)
    assert [" ".join(design).count(f" {a}–{a + 100} ") for a in range(0, 800, 100)] == [3] * 8
    assert pages[-1].replace(" ", "").endswith(f"{len(pages)}/{len(pages)}")
    assert "is empty" not in "".join(pages)
    assert "透水係数" in design[0]
    assert any("kfs is empty" in text for text in log.warnings)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("not XML", "is not a QGIS layout template"),
        ("<Layout/>", "has none of the dossier's pages"),
    ],
)
def test_a_wrong_template_is_refused(run, inputs, tmp_path, text, message):
    (tmp_path / "wrong.qpt").write_text(text)
    with pytest.raises(QgsProcessingException, match=message):
        run("reviewlevee", **inputs, TEMPLATE=tmp_path / "wrong.qpt")


def test_cancelling_the_print_leaves_the_earlier_files(run, inputs, tmp_path):
    template = save_template(tmp_path / "own.qpt", ["notes"])
    (tmp_path / "review.pdf").write_text("earlier")
    outputs = {"PDF": tmp_path / "review.pdf", "OUTPUT": tmp_path / "reaches.gpkg"}
    with pytest.raises(QgsProcessingException, match="Cancelled"):
        run("reviewlevee", Log(cancel_at=75), **inputs, **outputs, TEMPLATE=template)
    assert {path.name for path in tmp_path.iterdir()} == {"own.qpt", "review.pdf"}
    assert (tmp_path / "review.pdf").read_text() == "earlier"


def test_the_pdf_can_be_skipped_and_both_algorithms_suggest_the_same(run, inputs):
    outputs = {"PDF": None, "DESIGN_VALUES": QgsProcessingOutputLayerDefinition("")}
    review = run("reviewlevee", **inputs, **outputs, COUNT=3, SUGGESTED="memory:")
    plan = run("suggesttests", **inputs, COUNT=3)
    assert not review.get("PDF")
    assert read_rows(plan["OUTPUT"]) == read_rows(review["SUGGESTED"])
    assert [row["rank"] for row in read_rows(plan["OUTPUT"])] == [1, 2, 3]
    assert plan["DOUBT_AFTER"] < plan["DOUBT_BEFORE"]


def test_candidates_may_be_given_by_station(run, inputs):
    table = make_layer([{"station": "0k300", "offset (m)": 12.0}])
    (found,) = read_rows(run("suggesttests", **inputs, COUNT=1, CANDIDATES=table)["OUTPUT"])
    assert (found["station"], found["offset"]) == pytest.approx((300, 12), abs=0.01)


def test_without_a_centreline_tests_are_suggested_in_the_gap_of_a_straight_site(run):
    rng = np.random.default_rng(0)
    stations = [*range(0, 400, 20), *range(800, 1200, 20)]
    rows = [
        {
            "kfs": 10 ** (-5 + np.sin(x / 70) / 3 + rng.normal(0, 0.05)),
            "wkt": f"POINT({x} {x + rng.uniform(-9, 9)})",
        }
        for x in stations
    ]
    log = Log()
    plan = run("suggesttests", log, INPUT=make_layer(rows, "Point"), COUNT=1, THRESHOLD=3e-5)
    place = next(plan["OUTPUT"].getFeatures()).geometry().asPoint()
    assert 400 < place.x() < 800 and abs(place.y() - place.x()) < 20
    assert any("no centreline" in text for text in log.warnings)


def test_the_model_runs_as_a_task_and_prints_in_the_main_thread(
    provider, inputs, tmp_path, monkeypatch
):
    threads, fill = [], export.fill_layout
    monkeypatch.setattr(
        export, "fill_layout", lambda *a: threads.append(threading.current_thread()) or fill(*a)
    )
    levee = make_levee(1, 28, 800.0, Truth(psill=0.05), extra=planted(420.0))
    tests = [
        {"test_id": row["test_id"], "method": "given", "k": row["kfs"], "wkt": row["wkt"]}
        for row in levee.rows()
    ]
    suctions = (0.0, 0.05, 0.1, 0.2, 0.4, 0.8, 2.0, 10.0)
    retention = [{"suction": h, "theta": 0.05 + 0.35 / (1 + (4 * h) ** 2) ** 0.5} for h in suctions]
    parameters = {
        **{name: inputs[name] for name in ("THRESHOLD", "CELL_SIZE")},
        "CENTERLINE": make_layer([{"wkt": levee.curve.line.wkt}], "LineString"),
        "INPUT": make_layer(tests, "Point"),
        "RETENTION": make_layer(retention),
        "TEMPLATE": save_template(tmp_path / "own.qpt", ["overview", "variogram"]),
        "compute:OUTPUT": QgsProcessingOutputLayerDefinition(""),  # a blank cell in batch mode
        "review:PDF": str(tmp_path / "review.pdf"),
        "review:DESIGN_VALUES": str(tmp_path / "design.gpkg"),
    }
    model = QgsApplication.processingRegistry().algorithmById("kfs:fieldtodossier")
    context, log, loop, outcomes = QgsProcessingContext(), Log(), QEventLoop(), []
    task = QgsProcessingAlgRunnerTask(model, parameters, context, log)
    task.executed.connect(lambda is_done, _: (outcomes.append(is_done), loop.quit()))
    QgsApplication.taskManager().addTask(task)
    loop.exec()
    assert outcomes == [True], log.textLog()
    assert threads == [threading.main_thread()]
    design = read_rows(tmp_path / "design.gpkg")
    assert max(design, key=lambda row: row["p_exceed"])["sta_from"] == 400
    assert (design[0]["alpha"], design[0]["n"]) == pytest.approx((4, 2), rel=0.01)
    assert "Reach 3 (400–600 m)" in pages_of(tmp_path / "review.pdf")[0]


@pytest.mark.usefixtures("qgis_processing")
def test_a_main_thread_that_waits_for_the_worker_is_no_deadlock(qgis_app, monkeypatch):
    monkeypatch.setattr(mainthread, "PATIENCE", 0.05)
    calls = []
    worker = threading.Thread(target=mainthread.in_main_thread, args=(calls.append,))
    worker.start()
    worker.join()
    qgis_app.processEvents()
    assert len(calls) == 1
