"""A table of K values: its conductivity, its bounds, its ids and the account of its reading."""

import numpy as np
import pytest

from kfs_mapper.core.errors import InputError
from kfs_mapper.core.formats.tables.account import ReadLog
from kfs_mapper.core.formats.tables.columns import Column, ReadOptions, read_columns
from kfs_mapper.core.formats.tables.conductivity import (
    conductivity_column,
    find_conductivity,
    with_conductivity,
    with_label,
)
from kfs_mapper.core.formats.tables.fields import typed_columns
from kfs_mapper.core.formats.tables.table import Table
from support.layers import Log, make_layer

K = conductivity_column("k")


def read_k(table, options=ReadOptions()):  # noqa: B008
    return read_columns(table, [K], with_conductivity(table, options, "k"))


@pytest.mark.parametrize(
    ("side", "cells"),
    [
        (-1, ["<1e-7", "＜ 1.0×10⁻⁷", "≤1e-7", "≦1e-7", "<=1e-7", "1e-7以下", "1e-7 未満"]),
        (-1, ["less than 1e-7", "1e-7>", "<1e-5 cm/s", "1e-5cm/s以下", "<1,0E-07"]),
        (1, [">1e-7", "≧1e-7", ">= 1e-7", "1e-7以上", "1e-7超", "1e-7<", "1e-7 (以上)"]),
    ],
)
def test_a_bound_gives_its_number_and_side_even_through_a_layer(side, cells):
    table = Table(["k (m/s)"], [[2e-6, *cells, None]])
    for source in (table, Table(table.headers, [typed_columns(table)[0][1]])):
        parsed = read_k(source)
        assert parsed.numbers["k"][:-1] == pytest.approx([2e-6] + [1e-7] * len(cells))
        assert parsed.bounds["k"].tolist() == [0] + [side] * len(cells) + [0]
        assert not parsed.problems


def test_a_bound_travels_in_its_own_field():
    table = Table(["kfs", "bound"], [[1e-3, 1e-5, 1e-7, None], [">", None, "<", "<"]])
    assert read_k(table).bounds["k"].tolist() == [1, 0, -1, 0]


def test_a_bound_needs_a_number_and_a_column_that_takes_it():
    assert set(read_k(Table(["k"], [["<", ">LOD", "1e-7<k<1e-6"]])).problems) == {0, 1, 2}
    parsed = read_columns(Table(["head"], [[">5"]]), [Column("head", "", dimension="length")])
    assert np.isnan(parsed.numbers["head"][0])
    assert parsed.problems


@pytest.mark.parametrize(
    "header",
    [
        *("K (cm/s)", "k15 [cm/s]", "Hydraulic conductivity (cm/s)", "透水係数(cm/s)"),
        *("Ksat_cm_s", "現場透水係数 k (cm/sec)", "Coefficient of permeability, k (cm/s)"),
        *("kf-Wert [cm/s]", "Result (cm/s)", "Permeability cm/s"),
    ],
)
def test_a_lone_conductivity_is_found_whatever_it_is_called(header):
    others = ["KP", "km", "Conductivity (µS/cm)", "Rain (mm/h)", "log10_k", "kind"]
    table = Table([*others, header], [[1.0]] * len(others) + [[0.5]])
    assert read_k(table).numbers["k"] == pytest.approx([0.005])


def test_several_conductivities_are_named_and_kfs_wins():
    with pytest.raises(InputError, match="'Kh', 'Kv'"):
        find_conductivity(Table(["Kh", "Kv"], [[1], [2]]))
    assert find_conductivity(Table(["k", "kfs", "kfs_in"], [[1], [2], [3]])) == "kfs"
    assert find_conductivity(Table(["depth"], [[1]])) is None


@pytest.mark.parametrize("header", ["Point", "No.", "地点", "孔番", "test_id"])
def test_the_rows_are_labelled_by_the_usual_ids(header):
    column, table = Column("test_id", "", "id"), Table(["#", header], [[1], ["B-1"]])
    parsed = read_columns(table, [column], with_label(table, ReadOptions(), column))
    assert parsed.labels["test_id"] == ["B-1"]


def test_a_table_in_si_needs_one_line_of_account():
    cells = {"depth": [1.5], "k": [5.531084469705097e-06], "note": ["wet"], "units": ["SI"]}
    table, options = Table.from_columns(cells, "a"), ReadOptions({"length": "cm"}, log=ReadLog())
    read_k(table, options)
    read_columns(table, [Column("depth", "Depth", dimension="length")], options)
    assert options.log.text() == "How a was read (1 rows): in SI, depth, k"
    read_columns(table, [Column("remarks", "Remarks", "text", aliases=("note",))], options)
    assert options.log.text().splitlines()[1:] == ["  'note' → Remarks (remarks); wet"]
    assert options.log.tables[0].columns[1].written == ("5.53108e-06",)


def test_the_account_joins_the_passes_over_a_table():
    table = Table(["Depth", "K (cm/s)", "Note"], [[1.5, 2], ["<0.002", 0.5], ["wet", None]], "a")
    options = ReadOptions(log=ReadLog())
    read_k(table, options)
    read_columns(table, [Column("depth", "Depth", dimension="length")], options)
    assert options.log.text().splitlines() == [
        "How a was read (2 rows):",
        "  'Depth' → Depth (depth); m (assumed, as none is stated); 1.5, 2",
        "  'K (cm/s)' → Conductivity (k); cm/s (from the header); <0.002, 0.5 → <2e-05 m/s, "
        "0.005 m/s",
        "  Not used: 'Note'",
    ]


def test_a_layer_of_a_geopackage_is_called_by_its_own_name(run, tmp_path):
    path, log = tmp_path / "site.gpkg", Log()
    layer = make_layer([{"k": 1e-5, "wkt": "POINT(0 0)"}], "Point")
    run("computekfs", INPUT=layer, OUTPUT=f"ogr:dbname='{path}' table=\"results\" (geom)")
    run("computekfs", log, INPUT=f"{path}|layername=results")
    assert any(note.startswith("How site.gpkg [results] was read") for note in log.notes)


@pytest.mark.parametrize(
    ("header", "factor"),
    [
        *[(h, 1e-2 / 3600) for h in ("Ksat_cmhr", "Kfs.cm.hr", "Ksat..cm.h.", "KsatCmHr")],
        *[(h, 1e-2) for h in ("Ksat.cms", "K.cm.s.1", "ksat_cm_s_1")],
        ("Ks_mmhr", 1e-3 / 3600),
        ("K_mday", 1 / 86400),
    ],
)
def test_a_unit_with_no_slash_is_read(header, factor):
    assert read_k(Table([header], [[0.05]])).numbers["k"] == pytest.approx([0.05 * factor])


@pytest.mark.parametrize(
    ("header", "cause"),
    [
        *[(h, "logarithms") for h in ("ln Ks (cm/h)", "lnK (m/s)", "log10_k")],
        *[(h, "unknown unit") for h in ("Ksat_cm_da", "K_md")],
        ("Ksat", "3 of the 5 values"),
        ("Ksat (m/s)", "2 of the 5 values"),
    ],
)
def test_a_column_that_cannot_be_k_in_its_unit_is_refused(header, cause):
    table = Table([header], [[0.05, 0.4, 2.5, 0.08, 6]])
    with pytest.raises(InputError, match=cause):
        read_k(table, ReadOptions(mapping={"k": header}))


@pytest.mark.parametrize("header", ["ln Ks (cm/h)", "time_ms", "Q_cms", "Conductivity (mS)"])
def test_what_only_looks_like_k_is_not_found(header):
    assert find_conductivity(Table([header], [[0.5]])) is None
