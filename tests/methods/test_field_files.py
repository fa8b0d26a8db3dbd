"""Files as instruments and field apps give them. All are synthetic, made from a known K."""

import shutil
from pathlib import Path

import numpy as np
import openpyxl
import pytest
from qgis.core import QgsProcessingException

from kfs_mapper.core.formats.tables.columns import ReadOptions
from kfs_mapper.core.formats.tables.reading import read_table
from kfs_mapper.core.formats.tables.table import Table
from kfs_mapper.core.methods.common.batch import compute_kfs
from kfs_mapper.core.progress import Progress
from support.layers import Log, read_rows

CASES = Path(__file__).parent / "field_files"
TUBE = [90, 84, 81, 78, 75, 73, 70, 68]
TIMES = range(0, 240, 30)
DISK = {"method": "minidisk", "radius (cm)": 2.25, "suction (cm)": 2, "texture": "sandy loam"}


@pytest.fixture
def compute(run):
    def compute(tests, readings=None, **more):
        files = {"INPUT": CASES / tests, "READINGS": readings and CASES / readings}
        return read_rows(run("computekfs", **files, OUTPUT="memory:", **more)["OUTPUT"])

    return compute


@pytest.mark.parametrize(
    ("case", "tests", "readings", "kfs"),
    [
        ("minidisk-empty-tube", "tests.csv", "readings.csv", [1.92e-5] * 2 + [4.07e-5] * 2),
        ("readings-in-the-row", "survey.csv", None, [8.1e-6, 1.2e-5]),
        ("readings-in-the-row", "survey.csv", "survey.csv", [8.1e-6, 1.2e-5]),
        ("one-test-no-id", "tests.csv", "readings.csv", [2.2e-6]),
        ("xlsx-hours-format", "tests.csv", "readings.xlsx", [1.3e-8]),
        ("saturo", "T1.xlsx", None, [4e-6]),
        ("saturo", "T1.xlsx", "T1.xlsx", [4e-6]),
        ("saturo", "tests.csv", "T1.xlsx", [4e-6]),
        ("data-row-as-header", "ksat.csv", None, [2.1e-5, 3.4e-6, 1.5e-4, 7e-5, 2e-5]),
    ],
)
def test_the_right_k(compute, case, tests, readings, kfs):
    rows = compute(f"{case}/{tests}", readings and f"{case}/{readings}")
    assert [row["kfs"] for row in rows] == pytest.approx(kfs, rel=0.03)  # given to two digits
    assert {row["status"] for row in rows} == {"ok"}


def test_a_guelph_run_at_two_heads(compute):
    (row,) = compute("guelph-two-heads/tests.csv", "guelph-two-heads/readings.csv")
    # The maker's shortcut, a difference of two rounded terms, gives 2.5; 10 cm alone gives 3.2.
    assert 2.5e-6 < row["kfs"] < 3.2e-6
    assert (row["status"], row["alpha_src"]) == ("ok", "fit")


def test_the_leap_of_summer_time_is_named(compute):
    (row,) = compute("clock-change/tests.csv", "clock-change/readings.csv")
    assert row["status"] == "warning" and "leaps by an hour at row 14" in row["message"]


def test_units_with_no_slash(compute):
    for name in ("survey.csv", "dotted.csv"):
        assert compute(f"unit-without-slash/{name}")[0]["kfs"] == pytest.approx(1.4e-7, rel=0.01)


@pytest.mark.parametrize("columns", ["", "k=ln Ks (cm/h)"])
def test_ln_k_is_refused(compute, columns):
    with pytest.raises(QgsProcessingException, match="logarithms"):
        compute("ln-k-header/tests.csv", COLUMNS=columns)


def test_a_code_in_a_hydrograph_is_no_level():
    from kfs_mapper.core.flow.seepage.loads import read_hydrograph

    warnings, table = [], read_table(CASES / "hydrograph-missing-code" / "flood.csv")
    flood = read_hydrograph(table, None, ReadOptions(progress=Progress(warn=warnings.append)))
    assert flood.level_at(11 * 3600) == pytest.approx(3.0) and "-99.99" in warnings[0]


@pytest.mark.parametrize(
    ("name", "more"),
    [
        ("hyprop/pf.csv", {}),
        ("hyprop/export.xlsx", {}),
        ("hyprop", {}),
        ("degree-of-saturation/points.csv", {"POROSITY": 0.45}),
    ],
)
def test_retention(run, name, more):
    outputs = run("fitretention", INPUT=CASES / name, OUTPUT="memory:", CURVES="memory:", **more)
    rows = read_rows(outputs["OUTPUT"])
    assert [row["zone"] or "" for row in rows] == (["export", "pf"] if name == "hyprop" else [""])
    for row in rows:
        found = [row[key] for key in ("theta_s", "theta_r", "alpha", "n")]
        assert found == pytest.approx([0.45, 0.05, 2.0, 1.6], rel=0.02)


def test_a_degree_of_saturation_needs_a_porosity(run):
    with pytest.raises(QgsProcessingException, match="Set POROSITY"):
        run("fitretention", INPUT=CASES / "degree-of-saturation/points.csv", OUTPUT="memory:")


def in_row(headers, cells=TUBE, test=DISK, **options):
    table = Table.from_rows([{**test, **dict(zip(headers, cells))}])
    return compute_kfs(table, None, options=ReadOptions(**options))


@pytest.mark.parametrize(
    "pattern",
    [
        *("{s} s", "{s}s", "X{s}.s", "V{s}s", "vol_{s}", "Volume at {s} s (mL)", "t{s}", "{s}"),
        *("mL_{s}s", "{s}秒", "{m:02}_{r:02}", "_{m:02}_{r:02}", "{m}:{r:02}", "0:{m:02}:{r:02}"),
        *(
            "{m:02} {r:02}",
            "{m}m{r}s",
            "{m}分{r}秒",
            "{minutes:g} min (mL)",
            "{s}_sec_ml",
            "v_{s}s_cm3",
        ),
    ],
)
def test_a_column_for_each_time(pattern):
    headers = [pattern.format(s=s, m=s // 60, r=s % 60, minutes=s / 60) for s in TIMES]
    assert in_row(headers)["kfs"] == pytest.approx([8.1e-6], rel=0.01)


@pytest.mark.parametrize(
    ("time", "value", "scale"),
    [("t{}", "v{}", 1), ("time_{} (min)", "Volume_{} (mL)", 60), ("t{}_min", "vol{}_ml", 60)],
)
@pytest.mark.parametrize("blank", [None, 0, -9999])
def test_numbered_times_beside_numbered_values(time, value, scale, blank):
    headers = [pattern.format(n + 1) for pattern in (time, value) for n in range(20)]
    cells = [*(s / scale for s in TIMES), *[blank] * 12, *TUBE, *[blank] * 12]
    found = in_row(headers, cells)
    assert (found["kfs"], found["status"]) == (pytest.approx([8.1e-6], rel=0.01), ["ok"])


def test_columns_that_only_count_are_no_times():
    assert in_row([f"v{n}" for n in range(8)])["status"] == ["error"]


def test_points_that_may_part_thousands_are_not_guessed(compute, tmp_path):
    path, tests = tmp_path / "A.csv", "one-test-no-id/tests.csv"
    path.write_text("time (min);volume (mL)\n0;8.000\n10;7.900\n20;7.800\n30;7.700\n")
    assert "DECIMAL_MARK" in compute(tests, path)[0]["message"]
    assert compute(tests, path, DECIMAL_MARK="comma")[0]["kfs"] == pytest.approx(2.2e-6, rel=0.01)


def test_levels_in_the_row_must_be_named():
    well = {"method": "hvorslev", "radius": 0.05, "r_pipe": 0.025, "length": 1, "static": 0}
    headers, cells = [f"{s} s (cm)" for s in TIMES], 100 * np.exp(-np.array(TIMES) / 72)
    with pytest.raises(ValueError, match=r"level=readings \[cm\]"):
        in_row(headers, cells, well)
    found = in_row(headers, cells, well, mapping={"level": "readings [cm]"})
    assert found["kfs"] == pytest.approx([1.3e-5], rel=0.01)


def test_a_survey_takes_its_method_and_radius_from_columns(compute, tmp_path):
    times = ",".join(f"{s // 60:02}_{s % 60:02}" for s in range(0, 330, 30))
    tube = ",".join(map(str, TUBE))
    path = tmp_path / "points.csv"
    path.write_text(
        f"Ponto,{times},Suction,Soil Type\nP1,{tube},0,0,0,-2,Sandy Loam\nP2,{',' * 11}-2,Loam\n"
    )
    columns, log = "method=minidisk; radius=2.25 cm; suction=Suction [cm]", Log()
    done, blank = compute(path, COLUMNS=columns, feedback=log)
    assert done["kfs"] == pytest.approx(8.1e-6, rel=0.01) and blank["status"] == "error"
    assert "as minutes and seconds" in log.warnings[0] and "in mL" in log.warnings[1]


def test_a_folder_is_many_tests(compute, tmp_path):
    for name in ("north", "south"):
        shutil.copy(CASES / "saturo" / "T1.xlsx", tmp_path / f"{name}.xlsx")
    rows = compute(tmp_path)
    assert [row["test_id"] for row in rows] == ["north", "south"]
    assert [row["kfs"] for row in rows] == pytest.approx([4e-6] * 2, rel=0.01)


def test_a_folder_of_bare_readings(compute, tmp_path):
    folder = tmp_path / "runs"
    folder.mkdir()
    shutil.copy(CASES / "one-test-no-id" / "readings.csv", folder / "A.csv")
    (folder / "B.csv").write_text("time (h),volume (L)\n0,9\n1,7.8\n2,6.6\n3,5.4\n4,4.2\n")
    (folder / "notes.txt").write_text("Sunny.\n")
    tests = tmp_path / "tests.csv"
    tests.write_text("test_id,method,diameter (cm),head (cm)\nA,Glover,10,10\nB,Glover,10,10\n")
    for rows in (
        compute(tests, folder),
        compute(folder, COLUMNS="method=Aardvark; diameter=10 cm; head=10 cm")[:2],
    ):
        assert [row["kfs"] for row in rows] == pytest.approx([2.2e-6, 4.4e-6], rel=0.01)


def save_sheet(path, rows, formats=()):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    for cell in book.active["A"][1:] if formats else ():
        cell.number_format = formats
    book.save(path)
    return path


def test_an_aardvark_export(compute, tmp_path):
    top = [["Location:", "Levee"], ["Hole Diameter:", 10, "cm"], ["Water Height:", 10, "cm"]]
    header = [
        *("Time", "Reservoir Water Level (ml)", "Elapsed Time Interval (min)"),
        *("Interval Water Consumed (ml)", "Total Water Consumed (ml)"),
        "Water Consumption Rate (ml/min)",
    ]
    rows = [
        [f"10:{5 * n:02}:00", 7000 - 50 * n, *([5, 50, 50 * n, 10] if n else [])] for n in range(8)
    ]
    (row,) = compute(save_sheet(tmp_path / "hole 3.xlsx", [*top, header, *rows]))
    assert (row["test_id"], row["kfs"]) == ("hole 3", pytest.approx(2.2e-6, rel=0.01))


@pytest.mark.parametrize("code", ["[mm]", '[m]"分"', "[h]:mm", "[ss]", "[H]:MM:SS"])
def test_elapsed_formats_count_from_the_start_of_the_test(tmp_path, code):
    seconds, pours = 60 * np.array([1, 3, 6, 10, 14, 18, 22]), 100 * np.arange(1, 8)
    rows = [["time", "volume (mL)"], *zip(seconds / 86400, pours)]
    test = {"method": "beerkan", "radius": 0.075, "theta_i": 0.1, "theta_s": 0.4}
    tables = (
        read_table(save_sheet(tmp_path / "pours.xlsx", rows, code)),
        Table(["time (s)", "volume (mL)"], [seconds, pours]),
    )
    shown, plain = (compute_kfs(Table.from_rows([test]), table)["kfs"] for table in tables)
    assert shown == pytest.approx(plain) and plain > 0


def test_the_user_can_name_the_row_of_headers(compute, tmp_path):
    path = tmp_path / "two.csv"
    path.write_text("date,zone,depth (m)\n\nplace,Ksat (cm/s),by\nA,0.002,me\n")
    assert compute(path, HEADER_ROW=3)[0]["kfs"] == pytest.approx(2e-5)
    with pytest.raises(QgsProcessingException, match=r"row 2 of two\.csv is empty"):
        compute(path, HEADER_ROW=2)


@pytest.mark.parametrize(
    ("content", "kind"),
    [
        (b"%PDF-1.4\n\x00", "PDF"),
        (b"<html><table><tr><td>1</td></tr></table>", "HTML"),
        (b"PK\x03\x04" + bytes(26) + b"word/document.xml", "Word"),
        (b"PK\x03\x04" + bytes(26) + b"tests.csv", "ZIP"),
    ],
)
def test_another_kind_of_file_is_not_called_damaged(tmp_path, content, kind):
    (tmp_path / "tests.xlsx").write_bytes(content)
    with pytest.raises(ValueError, match=f"of the kind {kind},"):
        read_table(tmp_path / "tests.xlsx")


def from_row(cells):
    warnings = []
    progress = Progress(warn=warnings.append)
    found = compute_kfs(Table.from_rows([cells]), options=ReadOptions(progress=progress))
    return found["kfs"][0], " ".join(warnings)


@pytest.mark.parametrize(
    "headers",
    [
        [f"{time // 60} min {time % 60} s (mL)" for time in TIMES],
        ["Initial volume (mL)", *(f"{time} s (mL)" for time in TIMES[1:])],
        ["start_vol", *(f"vol_{time}s" for time in TIMES[1:])],
    ],
)
def test_every_column_of_a_row_is_read(headers):
    kfs, warnings = from_row({**DISK, **dict(zip(headers, TUBE))})
    assert kfs == pytest.approx(8.13e-6, rel=0.002)
    assert "not read" not in warnings


def test_the_unit_of_the_first_pair_holds_for_the_others():
    cells = {"t1 (min)": 0, "v1 (mL)": TUBE[0]}
    for number in range(1, len(TUBE)):
        cells |= {f"t{number + 1}": number / 2, f"v{number + 1}": TUBE[number]}
    assert from_row({**DISK, **cells}) == (pytest.approx(8.13e-6, rel=0.002), "")


def test_a_column_among_the_readings_that_is_not_read_is_named():
    headers = [f"{time} s (mL)".replace("90 s", "90 secnds") for time in TIMES]
    assert "90 secnds (mL)" in from_row({**DISK, **dict(zip(headers, TUBE))})[1]


def test_a_guelph_run_as_its_data_sheet_or_as_one_row_has_it():
    hole = {"method": "Guelph", "radius (cm)": 3, "tank_area (cm2)": 35.22}
    sheet = [
        {"Well height (cm)": head, "Time (min)": time, "Water level in reservoir (cm)": rate * time}
        for head, rate in ((5, 0.3), (10, 0.5))
        for time in range(0, 14, 2)
    ]
    kfs = compute_kfs(Table.from_rows([hole]), Table.from_rows(sheet))["kfs"][0]
    row = {"H1 (cm)": 5, "Q1 (mL/min)": 0.3 * 35.22, "H2 (cm)": 10, "Q2 (mL/min)": 0.5 * 35.22}
    assert 2.5e-6 < kfs < 3.2e-6
    assert from_row({**hole, **row})[0] == pytest.approx(kfs)


@pytest.mark.parametrize(
    ("header", "kfs"),
    [("Ksat_umps", 1e-6), ("K_mpd", 1.157e-5), ("Ksat_iph", 7.056e-6), ("K_fpd", 3.528e-6)],
)
def test_units_with_p_for_per(header, kfs):
    assert from_row({"id": "A", header: 1})[0] == pytest.approx(kfs, rel=0.001)


def test_a_choice_among_sheets_of_retention_is_named(tmp_path):
    book, warnings = openpyxl.Workbook(), []
    for name in ("Fitting", "Evaluation"):
        sheet = book.create_sheet(name)
        for row in (("pF [-]", "Water Content [Vol%]"), (0, 45), (2, 29), (3, 12)):
            sheet.append(row)
    book.save(tmp_path / "core.xlsx")
    options = ReadOptions(progress=Progress(warn=warnings.append))
    read_table(tmp_path / "core.xlsx", options, ["retention"])
    assert "Fitting, Evaluation; 'Fitting' is read" in warnings[0]
