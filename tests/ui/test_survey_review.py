"""From a survey's file alone to its review: in the dock, in Processing and by the command."""

import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from qgis.core import QgsProcessingException, QgsProject
from shapely import wkt

from kfs_mapper.core.formats.cells.stations import Notation, post_spacing, split_station
from kfs_mapper.ui.editing.sections import set_edited_section
from kfs_mapper.ui.running.legend import find_output
from kfs_mapper.ui.running.steps import review_steps
from support.layers import make_layer, read_rows

LOG = (("盛土（砂）", 4.0), ("粘土", 6.0), ("砂礫", 12.0))
OPTIONS = {
    **{"map/river_side": "right", "map/threshold": "1e-3 cm/s", "map/cell_size": "10"},
    **{"review/reach_length": "150", "seepage/freeboard": "50 cm", "seepage/realisations": "0"},
    **{"seepage/land_slope": "2", "analysis/reference_temp": "20", "soil/suction_unit": "cm"},
}


def boring(n):
    return {"location": f"B{n}", "wkt": f"POINT({20 + 80 * n} {n % 2})"}


def logs():
    rows = [
        {**boring(n), "elevation (m)": 20.0, "depth (m)": base + n / 4, "soil_name": name}
        for n in range(4)
        for name, base in LOG
    ]
    return make_layer(rows, "Point")


def output(name):
    return find_output(QgsProject.instance(), f"reviewlevee/{name}")


def figures(layer):
    return [{k: v for k, v in row.items() if isinstance(v, float)} for row in read_rows(layer)]


def review_without_printing(user):
    user.dock.map.bar.run(lambda: review_steps(user.dock.project, printed=False))
    user.finish_run(user.dock.map)


def pdf_text(path):
    return subprocess.run(["pdftotext", path, "-"], capture_output=True, text=True).stdout


def test_a_survey_copied_alone_gives_the_same_figures_by_all_three_routes(user, run, tmp_path):
    ring = {"method": "ring", "radius": 0.055, "insertion": 0.04, "head": 0.1, "temp": 12.0}
    tests = [{**boring(n), **ring, "test_id": f"T{n}", "flow": 1e-6 * 2**n} for n in range(4)]
    user.use_layers(tests=make_layer(tests, "Point"), logs=logs())
    user.files.append(survey := tmp_path / "levee.gpkg")
    user.click(user.dock.start.copy)
    curve = [
        {"suction": s, "theta": 0.05 + 0.35 / (1 + (s / 50) ** 2) ** 0.5} for s in range(0, 400, 40)
    ]
    line = make_layer([{"wkt": "LINESTRING(0 0, 300 0)"}], "LineString")
    user.use_layers(centerline=line, retention=make_layer(curve))
    project = user.dock.project
    for key, text in OPTIONS.items():
        project.set_option(key, text)
    user.settle()
    cut = run("reviewsurvey", INPUT=survey, PDF=None, APPENDIX=None, CUT_SECTIONS="memory:")
    features, first = list(cut["CUT_SECTIONS"].getFeatures()), read_rows(cut["CUT_SECTIONS"])[0]
    edited = [
        {**row, "river_level": 18.0, "shape": wkt.loads(feature.geometry().asWkt())}
        for row, feature in zip(read_rows(cut["CUT_SECTIONS"]), features)
        if row["section"] == first["section"]
    ]
    set_edited_section(project, first["levee"], first["section"], edited)

    (tmp_path / "checker").mkdir()
    copy = Path(shutil.copy(survey, tmp_path / "checker"))
    before, names = copy.read_bytes(), ("OUTPUT", "DESIGN_VALUES", "SEEPAGE")
    found = run(
        "reviewsurvey", INPUT=copy, PDF=None, APPENDIX=None, **dict.fromkeys(names, "memory:")
    )
    files = {name: tmp_path / f"{name}.gpkg" for name in names}
    options = [f"--{name.lower().replace('_', '-')}={path}" for name, path in files.items()]
    code = "import sys; from kfs_mapper.api.command import main; sys.exit(main())"
    subprocess.run([sys.executable, "-c", code, "review-survey", copy, *options], check=True)
    with pytest.raises(QgsProcessingException, match="would overwrite"):
        run("reviewsurvey", INPUT=copy, OUTPUT=f"ogr:dbname='{copy}' table=\"reaches\" (geom)")
    assert copy.read_bytes() == before

    QgsProject.instance().clear()
    user.open_survey(copy)
    review_without_printing(user)
    assert sorted(row["river"] for row in read_rows(output("SEEPAGE"))) == pytest.approx([18, 19.5])
    for name in names:
        expected = figures(output(name))
        for other in (figures(found[name]), figures(files[name])):
            assert len(other) == len(expected) > 0
            for row, wanted in zip(other, expected):
                assert row == pytest.approx(wanted, rel=1e-6), name
    assert output("CUT_SECTIONS").readOnly()


def test_borings_without_tests_or_a_line_are_traced_and_checked(user, tmp_path):
    user.use_layers(tests=make_layer([], "Point"), logs=logs())
    user.files.append(tmp_path / "levee.gpkg")
    user.click(user.dock.start.copy)
    for key in ("map/river_side", "seepage/freeboard", "seepage/realisations"):
        user.dock.project.set_option(key, OPTIONS[key])
    user.answers.append("Trace")
    user.click(user.dock.map.make_dossier)
    user.finish_run(user.dock.map)
    assert "is traced through" in user.dock.map.line.notice.text()
    assert not user.dock.project.option("map/river_side") and user.dock.map.line.trace.isHidden()
    assert all(row["gw_ratio"] > 0 for row in read_rows(output("SEEPAGE")))
    user.click(user.dock.map.bar.documents["appendix"])
    assert [path.name for path in user.opened] == ["levee_dossier.pdf", "levee_appendix.pdf"]
    assert "traced" in pdf_text(user.opened[0])


def test_stations_alone_get_a_schematic_levee_and_keep_their_spelling(user, tmp_path):
    stations = ["0.5k+35", "0.5k+135", "0.5k+260", "0.5k+410", "1.0k+20", "1.0k+90"]
    rows = [f"P{n},{station},{2 ** (n % 4)}e-4" for n, station in enumerate(stations)]
    (table := tmp_path / "t.csv").write_text("\n".join(["Point,距離標,K (cm/s)", *rows]), "utf-8")
    user.open_files(table)
    user.open_test("P1")
    assert user.setup.place.station.text() == "0.5k+135.00"
    review_without_printing(user)
    assert [row["sta_from"] for row in read_rows(output("OUTPUT"))] == [500, 600, 800, 1000]
    assert any("schematic" in text for text in user.dock.map.bar.outcome.warnings)


@pytest.mark.parametrize(
    "texts",
    [("0.5k+35",), ("0.3k+5", "0.4k+99"), ("12.4k+135", "12.0k"), ("3.0k+750",), ("1.25k+5",)],
)
def test_stations_are_shown_as_they_were_written(texts):
    written = [split_station(text) for text in texts]
    notation = Notation("kilo_plus", post_spacing=post_spacing(written))
    assert tuple(notation.label(1000 * each.main + each.rest) for each in written) == texts
