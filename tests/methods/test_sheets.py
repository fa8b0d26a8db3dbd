"""Test sheets, and the drawings on them."""

import re
import shutil
import subprocess

import pytest
from qgis.core import QgsProcessingException
from qgis.PyQt.QtGui import QImage

from kfs_mapper.algorithms import testsheets
from kfs_mapper.core.formats.tables.table import Table
from kfs_mapper.core.i18n import language
from kfs_mapper.core.methods.common.analysis import analyse
from kfs_mapper.core.methods.common.tables import read_tests
from kfs_mapper.core.methods.registry import METHODS
from kfs_mapper.core.reports.methods.diagnostics import diagnostic_figure
from kfs_mapper.core.reports.methods.drawings import section_figure
from kfs_mapper.core.reports.methods.sheets import list_readings, make_sheet
from kfs_mapper.core.reports.report_style import plain_style
from kfs_mapper.core.reports.style import japanese_font
from support.layers import Log, make_layer
from support.records import make_test
from support.rough_records import field_test, rough_test

RING = {"method": "ring", "radius": 0.055, "insertion": 0.04, "head": 0.1, "flow": 2e-6}


def pages(path):
    if not shutil.which("pdftotext"):
        pytest.skip("pdftotext (poppler-utils) is absent")
    text = subprocess.run(["pdftotext", "-raw", path, "-"], capture_output=True, check=True).stdout
    return [" ".join(page.split()) for page in text.decode().split("\f")[:-1]]


def test_one_page_a_test_with_its_working(run, tmp_path):
    QImage(1200, 800, QImage.Format.Format_RGB32).save(str(tmp_path / "写真 1.jpg"))
    disk, readings = make_test("disk", 2e-5, test_id="D1", count=36, photo="写真 1.jpg")
    tests = [
        {**disk, "elevation": 12.345, "weather": "rain", "remarks": "<b>$x^2$</b> {id}"},
        {**RING, "test_id": "R1", "photo": "lost.jpg", "remarks": "word " * 5000, "kfs": 1e-4},
        {**RING, "test_id": "R2", "radius": -1},
        {"test_id": "X", "method": "guess"},
    ]
    layer = make_layer([{**row, "wkt": "POINT(10 -20)"} for row in tests], "Point")
    log, path = Log(), tmp_path / "sheets.pdf"
    run(
        "testsheets",
        log,
        INPUT=layer,
        READINGS=make_layer(readings),
        PDF=path,
        PHOTO_FOLDER=tmp_path,
    )
    assert path.read_bytes().count(b"/DCTDecode") == 1  # the photograph; drawings are lossless
    assert [text for text in log.warnings if "photograph" in text and "R1" in text]
    first, second, third, fourth = pages(path)
    for words in (
        *("east 10.00, north -20.00 (EPSG:6677)", "12.345 m", "rain", "<b>$x^2$</b> {id}"),
        *("under negative pressure", "Radius of the disk 0.1 m", "Steady flow at h = -0.12 m"),
        *("Kfs = b /", "Readings: all 36", f" {readings[-1]['tank']:g} ", "1 / 4"),
    ):
        assert words in first
    for words in (
        "Kfs = 5.90e-05 m/s",
        "Shape factor G 0.4138",
        "the layer holds 0.0001",
        "lost.jpg",
    ):
        assert words in second
    assert "No result" in third and "radius: is -1" in third
    assert "'guess' is not one of" in fourth


def test_japanese_is_real_text(run, tmp_path):
    if japanese_font() == "sans-serif":
        pytest.skip("no Japanese font is installed")
    layer = make_layer([{**RING, "試験番号": "堤-1", "位置": "江戸川 西岸 長島", "天候": "雨"}])
    run("testsheets", INPUT=layer, PDF=tmp_path / "ja.pdf", LANGUAGE="ja")
    (page,) = pages(tmp_path / "ja.pdf")
    for words in (
        "堤-1",
        "江戸川 西岸 長島",
        "現場飽和透水係数",
        "正圧で浸潤させる方法",
        "5.90e-05",
    ):
        assert words in page


@pytest.mark.parametrize("method", METHODS)
def test_a_japanese_sheet_is_in_the_plain_style_and_the_chosen_unit(method):
    row, lines = make_test(method, 1e-5, count=40, static_error=0.1)
    with language("ja"):
        (test,) = read_tests(Table.from_rows([row]), Table.from_rows(lines) if lines else None)
        sheet = make_sheet(analyse(test), unit="cm/s")
        items = [text for pair in sheet.inputs + sheet.working for text in pair]
        text = " ".join((sheet.headline, sheet.remark, sheet.result.message, *items))
    assert re.search(r"(1\.0\de-03|9\.\d\de-04) cm/s", sheet.headline)
    assert not re.search(r"です|ます|ました|ません|ください| m/s|static|[a-z]_[a-z]", text)


@pytest.mark.parametrize(
    ("polite", "plain"),
    [
        ("値がありません。", "値がない。"),
        ("収束しませんでした。", "収束しなかった。"),
        ("3 点を除きました。K を表します。", "3 点を除いた。K を表す。"),
        ("除外しますが、使えます。", "除外するが、使える。"),
        ("合いません。足ります。", "合わない。足りる。"),
        ("浸透ますの値です。選んでください。", "浸透ますの値である。選んでほしい。"),
    ],
)
def test_plain_style(polite, plain):
    with language("ja"):
        assert plain_style(polite) == plain


def test_disk_stages_whose_clocks_restart_do_not_overprint():
    axes = diagnostic_figure(analyse(rough_test("disk", 1e-5, 1))).axes[0]
    spans = sorted(tuple(line.get_xdata()) for line in axes.lines if line.get_linestyle() == "-")
    assert len(spans) >= 3 and all(a[1] < b[0] for a, b in zip(spans, spans[1:]))


def test_cancelling_leaves_no_file(run, tmp_path):
    with pytest.raises(QgsProcessingException, match="Cancelled"):
        run("testsheets", Log(cancel_at=30), INPUT=make_layer([RING] * 5), PDF=tmp_path / "a.pdf")
    assert list(tmp_path.iterdir()) == []


def test_too_many_sheets_are_refused(run, tmp_path):
    layer = make_layer([RING] * (testsheets.MOST_SHEETS + 1))
    with pytest.raises(QgsProcessingException, match="one PDF takes 2000"):
        run("testsheets", INPUT=layer, PDF=tmp_path / "a.pdf")


COMMON = ["Location", "Ground level", "Date and time", "Weather", "Method under JGS 1319"]
COMMON += ["Apparatus", "Departures from the standard", "Remarks", "Water temperature"]


@pytest.mark.parametrize(
    ("method", "items"),
    [
        ("ring", ["Radius of the ring", "Insertion depth", "Soil parameter α*", "Shape factor G"]),
        (
            "auger",
            ["Radius of the hole", "Depth of the hole", "Soil parameter α*", "Shape factor C"],
        ),
        ("borehole", ["Diameter after the test", "Depth of the hole after the test"]),
        ("pipe", ["Diameter of the hole", "Depth of the hole"]),
        ("packer", ["Diameter of the hole", "Depth of the hole", "Open length"]),
    ],
)
def test_the_report_items_of_jgs_1319(method, items):
    sheet = make_sheet(analyse(rough_test(method, 1e-5, 0)))
    labels = {label for label, _ in sheet.site + sheet.statements + sheet.inputs + sheet.working}
    assert {*COMMON, "Steady flow", *items} <= labels


def test_a_long_record_is_thinned_and_says_so():
    result = analyse(field_test("ring", {}, range(1001), flow=[2e-6] * 1001))
    listing = list_readings(result, 11)
    assert [row[0] for row in listing.rows] == [str(100 * n) for n in range(11)]
    assert listing.used == [False] * 5 + [True] * 6
    assert (listing.rows[0][1], listing.headers[1]) == ("2", "Flow (cm³/s)")
    assert "11 of 1001" in listing.caption


@pytest.mark.parametrize(
    ("method", "scales"),
    [
        ("ring", ["linear"]),
        ("disk", ["linear", "log"]),
        ("ring_falling", ["linear", "linear"]),
        ("pit_falling", ["linear", "linear"]),
        ("hvorslev", ["linear", "log", "linear"]),
        ("cooper", ["linear", "linear"]),
    ],
)
def test_diagnostic_panels(method, scales):
    figure = diagnostic_figure(analyse(rough_test(method, 1e-5, 1)), 3.4, 5)
    assert [axes.get_yscale() for axes in figure.axes] == scales
    assert "used" in figure.axes[0].get_legend_handles_labels()[1]


def test_the_plot_shows_the_flow_that_was_used():
    result = analyse(rough_test("ring", 1e-5, 0))
    lines = {line.get_label(): line for line in diagnostic_figure(result).axes[0].lines}
    (fit,) = (line for label, line in lines.items() if label.startswith("Q ="))
    assert list(fit.get_xdata()) == [result.details["used_from"], result.details["used_to"]]
    assert fit.get_ydata()[0] == pytest.approx(result.details["flow_used"] * 1e6)


def test_readings_are_plotted_even_if_the_test_fails():
    result = analyse(field_test("ring", {"radius": None}, [0, 1, 2], flow=[3, 2, 1]))
    assert list(diagnostic_figure(result).axes[0].lines[0].get_ydata()) == [3, 2, 1]


@pytest.mark.parametrize("method", METHODS)
def test_each_section_names_the_required_fields(method):
    words = " ".join(text.get_text() for text in section_figure(method).axes[0].texts).split()
    assert {wanted.name for wanted in METHODS[method].inputs if wanted.required} <= set(words)
