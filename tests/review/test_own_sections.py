"""The review that cuts and checks its own sections, in Processing and in the API."""

import geopandas
import pytest
from shapely.geometry import LineString

import kfs_mapper
from kfs_mapper.core.jobs import maps
from support.dossiers import pages_of
from support.layers import Log, make_layer, read_rows
from support.levees import Truth
from support.reviews import bored_levee

TESTS, LOGS = bored_levee((50, 150), lambda _: 1.5, {"fill": 1e-6, "aquifer": 1e-4})
LINE = LineString([(0, 0), (200, 0)])
SHAPE = {"land_slope": 4.0, "hinterland": 30.0, **Truth().held()}
ANSWER = ("priority", "result", "section", "mechanism", "river", "river_crit")


def with_places(rows):
    return [{**row, "units": "SI", "wkt": f"POINT({row['x']} {row['y']})"} for row in rows]


@pytest.fixture(scope="module")
def site(qgis_app):
    return {
        "INPUT": make_layer(with_places(TESTS), "Point"),
        "LOGS": make_layer(with_places(LOGS), "Point"),
        "CENTERLINE": make_layer([{"wkt": LINE.wkt}], "LineString"),
        **{name.upper(): value for name, value in SHAPE.items()},
    }


@pytest.fixture(scope="module")
def reviewed(run, site):
    outputs = dict.fromkeys(("OUTPUT", "SEEPAGE", "LINES", "CUT_SECTIONS"), "memory:")
    values = {"FREEBOARD": 1, "SECTION_REALISATIONS": 0, "REALISATIONS": 100, "PDF": None}
    return run("reviewlevee", **site, **values, **outputs)


def test_its_own_sections_give_what_cutting_and_checking_in_turn_do(run, site, reviewed):
    cut = run("cutsections", **site)["OUTPUT"]
    checked = run("checkseepage", INPUT=cut, FREEBOARD=1, REALISATIONS=0, REPORT="")
    assert read_rows(reviewed["SEEPAGE"]) == [pytest.approx(*read_rows(checked["OUTPUT"]))]
    assert read_rows(reviewed["CUT_SECTIONS"]) == read_rows(cut)
    (reach,), (line,) = read_rows(reviewed["OUTPUT"]), read_rows(reviewed["LINES"])
    assert (reach["result"], reach["mechanism"], reach["river"]) == ("exceeded", "uplift", 19)
    assert (line["section"], line["result"]) == (reach["section"], "exceeded")
    assert line["land_toe"] == pytest.approx(2.5 + 4 * 4, abs=0.1)
    assert not reviewed.get("APPENDIX")  # it is skipped with the PDF


def test_the_api_gives_the_same_answer(reviewed):
    def frame(rows):
        points = geopandas.points_from_xy(*zip(*((row["x"], row["y"]) for row in rows)))
        return geopandas.GeoDataFrame(rows, geometry=points, crs=6677).assign(units="SI")

    line = geopandas.GeoDataFrame(geometry=[LINE], crs=6677)
    settings = {"freeboard": 1, "section_realisations": 0, "realisations": 100, **SHAPE}
    found = kfs_mapper.review_levee(frame(TESTS), line, logs=frame(LOGS), **settings)
    (reach,) = read_rows(reviewed["OUTPUT"])
    assert [found.reaches[name][0] for name in ANSWER] == pytest.approx([reach[n] for n in ANSWER])
    design = found.design_values.set_index("layer")
    cover = found.cut_sections.query("layer == 'cover'")
    assert design.k_design["cover"] == min(design.kfs_lo95["cover"], cover.k.min())


def test_a_dossier_in_another_language_fits_once_and_words_the_run_anew(
    run, site, tmp_path, monkeypatch
):
    fits, fit, log = [], maps.fit_survey, Log()
    monkeypatch.setattr(maps, "fit_survey", lambda *a, **k: fits.append(1) or fit(*a, **k))
    files = {name: tmp_path / f"{name}.pdf" for name in ("PDF", "APPENDIX")}
    values = {"FREEBOARD": 1, "SECTION_REALISATIONS": 0, "REALISATIONS": 100, "CELL_SIZE": 5}
    run("reviewlevee", log, **site, **values, **files, LANGUAGE="ja")
    text = " ".join(page for path in files.values() for page in pages_of(path))
    assert len(fits) == 1 and "仮定" in text
    assert [word for word in (" the ", " is ", " are ", " of ") if word in text] == []
