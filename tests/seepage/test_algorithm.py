"""`kfs:checkseepage` through Processing."""

import re
from pathlib import Path

import pytest
from qgis.core import QgsProcessingException
from shapely.geometry import Polygon

from kfs_mapper.core.formats.tables.writing import write_table
from support.layers import Log, make_layer, read_rows
from support.seepage import flood, reference

UNSURE = {"log10_sd": 0.5}


def layer(rows):
    rows = [{**row, "shape": None, "wkt": row["shape"].wkt} for row in rows]
    return make_layer(
        [{k: v for k, v in r.items() if k != "shape"} for r in rows], "MultiPolygon", ""
    )


def test_sections_give_a_table_a_report_and_exports(run, tmp_path):
    crossed = {"shape": Polygon([(0, 0), (30, 0), (12.5, 5), (17.5, 5)]), "section": "bad"}
    rows = [
        *reference("A", fill={"section": "<b>$A$"}, aquifer={"section": "<b>$A$"}),
        *reference("A", fill=crossed, aquifer={"section": "bad"}),
        *reference("B", cover=UNSURE, aquifer=UNSURE),
    ]
    log = Log()
    outputs = run(
        "checkseepage",
        log,
        INPUT=layer(rows),
        RIVER_LEVEL=4,
        REALISATIONS=20,
        EXPORT=tmp_path / "x",
    )
    sand, bad, clay = read_rows(outputs["OUTPUT"])
    assert (sand["status"], sand["verdict"], sand["gw_ratio"]) == ("ok", "not_exceeded", None)
    assert sand["q"] == pytest.approx(9.89e-5, rel=0.02)
    assert (bad["status"], bad["verdict"], bad["q"]) == ("error", "none", None)
    assert "Row 3" in bad["message"] and "Self-intersection" in bad["message"]
    assert [bad["message"] in warning for warning in log.warnings] == [True]
    assert clay["gw_lo"] < clay["gw_ratio"] < clay["gw_hi"] and clay["p_uplift"] > 0.9
    assert max(map(len, set(clay) - {"station_label"})) <= 10  # as a shapefile needs
    report = Path(outputs["REPORT"]).read_text("utf-8")
    assert report.count("<img") == 6 and "&lt;b&gt;$A$" in report and "<b>" not in report
    assert "not validated on a levee" in report
    assert sorted(path.name for path in (tmp_path / "x").glob("B*")) == [
        *("B.dxf", "B.s2d", "B.sps", "B_loads.csv", "B_soils.csv")
    ]


def test_a_flood_from_a_file_is_reported_in_japanese(run, tmp_path):
    write_table(tmp_path / "flood.csv", flood())
    outputs = run(
        "checkseepage",
        INPUT=layer(reference("B")),
        HYDROGRAPH=tmp_path / "flood.csv",
        REFINEMENT=0.5,
        LANGUAGE="ja",
        REPORT=tmp_path / "report.html",
    )
    assert read_rows(outputs["OUTPUT"])[0]["gw_ratio"] == pytest.approx(0.579, rel=0.02)
    body = (tmp_path / "report.html").read_text("utf-8").partition("<body>")[2]
    text = re.sub("<[^>]*>", " ", body)
    assert "盤ぶくれ" in text and not re.findall("[a-z]{4,}", text)


def test_a_shapefile_keeps_the_fields_whose_names_it_cuts(run, tmp_path):
    import processing

    fields = {"river_level": 3.0, "land_level": 0.5, "thickness_sd": 0.4, "station": 200.0}
    fields |= {"station_label": "0.2k", "curve_source": "assumed", "shape_source": "measured"}
    whole = layer(reference("B", cover=fields))
    cut = str(tmp_path / "sections.shp")
    processing.run("native:savefeatures", {"INPUT": whole, "OUTPUT": cut})
    values = {"RIVER_LEVEL": 4, "REALISATIONS": 5, "REFINEMENT": 0.5, "REPORT": None}
    (one,), (other,) = (
        read_rows(run("checkseepage", INPUT=each, **values)["OUTPUT"]) for each in (whole, cut)
    )
    for name in ("river", "gw_ratio", "gw_lo", "station_label", "governs"):
        assert other[name] == pytest.approx(one[name]) and one[name]


def test_no_river_level_is_refused(run):
    with pytest.raises(QgsProcessingException, match="no river level"):
        run("checkseepage", INPUT=layer(reference("A")))


def test_cancelling_writes_nothing(run, tmp_path):
    files = {"OUTPUT": "out.gpkg", "REPORT": "report.html", "EXPORT": "export"}
    with pytest.raises(QgsProcessingException, match="Cancelled"):
        run(
            "checkseepage",
            Log(cancel_at=15),
            INPUT=layer(reference("B", cover=UNSURE)),
            FREEBOARD=1,
            **{name: tmp_path / file for name, file in files.items()},
        )
    assert not list(tmp_path.iterdir())


def test_the_manuals_example(run, tmp_path):
    manual = (Path(__file__).resolve().parents[2] / "docs" / "seepage.md").read_text("utf-8")
    (tmp_path / "section.csv").write_text(re.search("```csv\n(.*?)```", manual, re.DOTALL)[1])
    values = {"INPUT": tmp_path / "section.csv", "RIVER_LEVEL": 4, "REPORT": None}
    (row,) = read_rows(run("checkseepage", **values)["OUTPUT"])
    assert f"| `gw_ratio` | {row['gw_ratio']:.2f} |" in manual
    assert f"| `{row['mechanism']}`, {row['river_crit']:.2f} |" in manual
    assert f"| `fs_land` | {row['fs_land']:.2f} |" in manual and f"`{row['governs']}`" in manual
    assert f"| {row['gw_lo']:.2f}, {row['gw_hi']:.2f} |" in manual
    (row,) = read_rows(run("checkseepage", **values, LAND_EDGE="open", REALISATIONS=0)["OUTPUT"])
    assert f"first water table | {row['gw_ratio']:.2f} |" in manual


def test_sections_in_a_csv_are_not_asked_for_a_crs(run, tmp_path):
    path, log = tmp_path / "section.csv", Log()
    lines = [f'"{row["shape"].wkt}",{row["layer"]},{row["k"]}' for row in reference("A")]
    path.write_text("\n".join(["WKT,layer,k", *lines]))
    found = run("checkseepage", log, INPUT=path, RIVER_LEVEL=4, REPORT=None)
    assert read_rows(found["OUTPUT"])[0]["status"] == "ok" and not log.warnings
