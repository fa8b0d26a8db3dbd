"""A PDF with one page a test."""

from __future__ import annotations

import math
from pathlib import Path
from typing import Any

from qgis.core import QgsProviderRegistry

from ..core.errors import InputError, LimitError
from ..core.i18n import language, mark, tr
from ..core.methods.common.batch import analyse_all, log_results
from ..core.methods.common.tables import read_tests
from ..core.parameters.field_tests import TEST_SHEETS
from .computekfs import analysis_settings, read_site
from .support.base import KfsAlgorithm
from .support.job import Job
from .support.reading.sources import Source

MOST_SHEETS = 2000


class TestSheets(KfsAlgorithm):
    key = "testsheets"
    title = mark("Print test sheets")
    group_key = "tests"
    declared = TEST_SHEETS
    paragraphs = (
        mark(
            "Writes a PDF with one page a test: its geometry, readings, diagnostic plot, fitted "
            "window, formula, result and warnings. The inputs and options are those of 'Compute "
            "Kfs from field tests', and give the same numbers."
        ),
        mark(
            "For the report items of JGS 1319, section 8, add any of the fields location, "
            "elevation, date, weather, apparatus, deviation, remarks, operator, depth_end and "
            "diam_end. A field 'photo' may hold the path of a picture: absolute, or relative to "
            "the folder of photographs, the layer's file or the project."
        ),
    )

    def execute(self, job: Job) -> None:
        tests = job.source("INPUT")
        if not tests.attributes:
            raise InputError(tr("There are no tests to print."))
        if len(tests.attributes) > MOST_SHEETS:
            raise LimitError(
                tr(
                    "There are {count} tests, and one PDF takes {limit}. Select some of them.",
                    count=len(tests.attributes),
                    limit=MOST_SHEETS,
                )
            )
        code = job.choice("LANGUAGE")
        with language(None if code == "auto" else code):
            _print_sheets(job, tests)


def _print_sheets(job: Job, tests: Source) -> None:
    from ..core.reports.methods.sheets import ALL_COLUMNS, make_sheet
    from .printing.sheet_painter import SheetWriter

    readings, site = job.optional_source("READINGS"), read_site(job, tests)
    table = None if readings is None else readings.table
    found = read_tests(tests.table, table, job.read_options(), job.progress, ALL_COLUMNS)
    results = analyse_all(found, analysis_settings(job), job.progress.part(0, 0.05), site)
    points = [] if site.points is None else site.points.tolist()
    unit = job.choice("REPORT_UNIT")
    sheets = [make_sheet(r, _position(tests, *xy), unit) for r, xy in zip(results, points)]
    log_results([sheet.result for sheet in sheets], tests.table, job.progress)
    _check_font(job, sheets)
    folders = _photo_folders(job)
    with SheetWriter(job.file("PDF"), len(sheets)) as writer:
        for index, sheet in enumerate(sheets):
            job.progress.update(0.05 + 0.95 * index / len(sheets))
            photo = _find_photo(sheet.photo, folders) if sheet.photo else None
            if sheet.photo and photo is None:
                job.progress.warn(
                    tr(
                        "Test {id}: the photograph '{path}' was not found, or is not a picture.",
                        id=sheet.result.test.test_id,
                        path=sheet.photo,
                    )
                )
            writer.add(sheet, photo)


def _position(tests: Source, x: float, y: float) -> str:
    """Named by direction, because Japanese plane coordinates have X to the north."""
    if math.isnan(x):
        return ""
    places = 6 if tests.crs.isGeographic() else 2
    east, north = (f"{value:.{places}f}" for value in (x, y))
    text = tr("east {east}, north {north}", east=east, north=north)
    return f"{text} ({tests.crs.authid()})" if tests.crs.authid() else text


def _check_font(job: Job, sheets: list[Any]) -> None:
    from ..core.reports.style import japanese_font

    texts = (f"{sheet.title}{sheet.site}{sheet.statements}" for sheet in sheets)
    if japanese_font() == "sans-serif" and any(max(text) >= "\u2e80" for text in texts):
        job.progress.warn(
            tr("No Japanese font was found, so Japanese may not print. Install Noto Sans CJK JP.")
        )


def _photo_folders(job: Job) -> list[Path]:
    folders = [Path(job.text("PHOTO_FOLDER"))] if job.given("PHOTO_FOLDER") else []
    layer = job.algorithm.parameterAsVectorLayer(job.parameters, "INPUT", job.context)
    if layer is not None:
        parts = QgsProviderRegistry.instance().decodeUri(layer.providerType(), layer.source())
        folders += [Path(parts["path"]).parent] if parts.get("path") else []
    home = job.context.expressionContext().variable("project_home")
    return [*folders, Path(home)] if isinstance(home, str) and home else folders


def _find_photo(name: str, folders: list[Path]) -> Any:
    from .printing.sheet_painter import read_photo

    path = Path(name.strip('"').replace("\\", "/"))
    for candidate in [path] if path.is_absolute() else [folder / path for folder in folders]:
        try:
            if candidate.is_file() and not (image := read_photo(candidate)).isNull():
                return image
        except OSError:  # a name too long for a file, or a folder that may not be read
            continue
    return None
