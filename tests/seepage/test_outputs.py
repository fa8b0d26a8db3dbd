"""The exports, read back by GDAL and by the format's columns, and the figures."""

from dataclasses import replace

import numpy as np
import pytest
from osgeo import ogr
from shapely import wkt
from shapely.geometry import Polygon, box

from kfs_mapper.core.checks.levels import Critical
from kfs_mapper.core.flow.seepage.loads import read_hydrograph
from kfs_mapper.core.formats.tables.columns import DEFAULT_OPTIONS
from kfs_mapper.core.formats.tables.reading import read_table
from kfs_mapper.core.reports.review.answers import level_text
from kfs_mapper.core.reports.seepage import wording
from kfs_mapper.core.reports.seepage.export import export_sections
from kfs_mapper.core.reports.seepage.profile import profile_figure
from kfs_mapper.core.reports.seepage.section import section_figure
from kfs_mapper.core.reports.style import to_png
from kfs_mapper.core.review.priorities import ReachPriority
from support.seepage import check_one, check_rows, flood, reference

ROUGH = {"refinement": 0.5}


def renamed(rows, name, **fields):
    return [{**row, "section": name, **fields} for row in rows]


def test_gdal_reads_each_soil_and_the_table_from_the_dxf(tmp_path):
    lens = {"section": "B", "layer": "礫 G/1", "k": 1e-3, "shape": box(40, -6, 50, -4)}
    export_sections(check_rows([*reference("B"), lens], **ROUGH), tmp_path)
    source, areas, texts = ogr.Open(str(tmp_path / "B.dxf")), {}, []
    for feature in source.GetLayer(0):
        shape = wkt.loads(feature.GetGeometryRef().ExportToWkt())
        texts.append(feature["Text"])
        if not feature["Layer"].startswith("KFS_"):
            ring = getattr(shape, "exterior", shape)
            assert ring.is_ring
            areas[feature["Layer"]] = areas.get(feature["Layer"], 0) + Polygon(ring.coords).area
    assert areas == pytest.approx({"fill": 87.5, "cover": 150, "aquifer": 630, "礫_G_1": 20})
    assert {"kh (m/s)", "1e-07", "level (m)", "4"} <= set(texts)


def test_the_seep2d_file_keeps_to_its_columns(tmp_path):
    export_sections(check_rows(reference("B", cover={"aniso": 4.0}), **ROUGH), tmp_path)
    _, header, *lines = (tmp_path / "B.s2d").read_text().splitlines()
    nodes, elements, soils, fluxes = (int(header[i : i + 5]) for i in range(0, 20, 5))
    assert (soils, fluxes, header[21:25], header[39], int(header[50:55])) == (3, 0, "PLNE", "F", 1)
    assert len(lines) == soils + nodes + elements
    assert [float(lines[2][i : i + 15]) for i in (5, 20)] == [1e-7, 2.5e-8]
    spans = ((7, 10), (10, 25), (25, 40), (40, 55))
    code, x, z, head = np.array([[float(n[a:b]) for a, b in spans] for n in lines[3:][:nodes]]).T
    assert set(head[code == 1]) == {4} and x[code == 1].max() == 10 and z[code == 1].min() == -8
    assert x[code == 2].min() > 12.5 and z[code == 2].min() == 0
    cells = np.array([[int(e[i : i + 5]) for i in range(5, 30, 5)] for e in lines[-elements:]]) - 1
    a, b, c = (np.column_stack([x, z])[cells[:, corner]] for corner in range(3))
    areas = ((b - a)[:, 0] * (c - a)[:, 1] - (b - a)[:, 1] * (c - a)[:, 0]) / 2
    assert areas.min() > 0 and np.bincount(cells[:, 4], areas) == pytest.approx([87.5, 650, 150])


def test_the_superfile_names_the_seep2d_file(tmp_path):
    export_sections(check_rows(reference("A"), **ROUGH), tmp_path)
    assert (tmp_path / "A.sps").read_text().split() == ["SEEPSUP", "SEEP", "A.s2d", "ODAT", "A.out"]


@pytest.mark.parametrize("river", [1, 4])
def test_a_critical_level_that_was_not_found_is_not_printed_as_one(river):
    check = check_one(reference("B"), river_level=river, **ROUGH)
    assert level_text(ReachPriority(0, (check,))).startswith("1.3")
    assert level_text(ReachPriority(0, (replace(check, critical=Critical()),))) == "–"


def test_file_names_are_safe_and_distinct_and_the_loads_read_back(tmp_path):
    names = ["../a/b", "..:a:b", "con", "0.2k"]
    rows = [row for name in names for row in renamed(reference("A")[:1], name)]
    export_sections(check_rows(rows, flood(0), **ROUGH), tmp_path)
    assert {path.stem for path in tmp_path.glob("*.dxf")} == {"_a_b", "_a_b_2", "_con", "0.2k"}
    again = read_hydrograph(read_table(tmp_path / "0.2k_loads.csv"), None, DEFAULT_OPTIONS)
    assert again.read_time == 230 * 3600 and again.level_at(217 * 3600) == pytest.approx(1.75)


def test_the_profile_places_sections_by_station_and_shades_those_without_a_verdict():
    rows = [
        *renamed(reference("B"), "far", station=900.0, station_label="0.9k"),
        *renamed(reference("A")[:1], "bare", station=100.0, station_label="0.1k"),
        *renamed(reference("A"), "other", station=100.0, levee="right"),
    ]
    _, ratios, _, chances = profile_figure(check_rows(rows, **ROUGH), "").axes
    assert ratios.lines[0].get_xydata() == pytest.approx(np.array([[900, 0.556]]), rel=0.01)
    assert [label.get_text() for label in chances.get_xticklabels()] == ["0.1k", "0.9k"]
    assert len(ratios.patches) == 1


@pytest.mark.parametrize("changes", [{"k": None}, {"river_level": 9.0}, {"layer": r"$\x$"}])
def test_a_section_is_drawn_and_worded_whatever_became_of_it(changes):
    seepage = check_rows(reference("B", cover=changes), **ROUGH)
    (check,) = seepage.checks
    figure = section_figure(check)
    assert len(figure.axes[0].patches) == len(check.section.soils) >= 2
    assert to_png(figure, 30) and to_png(profile_figure(seepage), 30)
    assert "nan" not in str([wording.result_rows(check), wording.summary_table(seepage)])


def test_what_was_assumed_is_printed():
    rows = reference("B", cover={"weight": None, "note": "Cover from one boring."})
    check = check_one(rows, flood(0), freeboard=1.5, **ROUGH)
    text = " ".join([*wording.assumptions(check), *dict(wording.load_rows(check)).values()])
    for words in (
        "one boring",
        "assumed at 1.50 m below",
        "moved by -0.50",
        "closed 50 m",
        "0.5 m under",
    ):
        assert words in text
    assert wording.soil_table(check)[1][2][-4:] == ["0.001", "17*", "15*", "10*"]
