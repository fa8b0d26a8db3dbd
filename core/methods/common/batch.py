"""The analysis of a whole table of tests."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

from ...formats.tables.columns import DEFAULT_OPTIONS, ReadOptions
from ...formats.tables.table import Columns, Table
from ...i18n import tr
from ...progress import SILENT, Progress
from .analysis import analyse
from .model import DEFAULT_SETTINGS, FieldTest, Result, Settings
from .results import result_columns
from .surroundings import NO_SITE, Site, compare_wells, with_zone_alphas
from .tables import read_tests

#: How many flagged tests the log names. The output names them all.
_LOGGED = 50


def compute_kfs(
    tests: Table,
    readings: Table | None = None,
    settings: Settings = DEFAULT_SETTINGS,
    options: ReadOptions = DEFAULT_OPTIONS,
    progress: Progress = SILENT,
    site: Site = NO_SITE,
) -> Columns:
    """The result fields of every row of `tests`, in order. A bad row is flagged, not dropped."""
    found = read_tests(tests, readings, options, progress)
    results = analyse_all(found, settings, progress, site, traces=False)
    log_results(results, tests, progress)
    return result_columns(results)


def analyse_all(
    tests: Sequence[FieldTest],
    settings: Settings = DEFAULT_SETTINGS,
    progress: Progress = SILENT,
    site: Site = NO_SITE,
    *,
    traces: bool = True,
) -> list[Result]:
    """Analyse each test, with its zone's α*, and compare the slug tests of each well."""
    results = []
    for index, test in enumerate(with_zone_alphas(tests, site)):
        progress.update(index / len(tests))
        result = analyse(test, settings)
        results.append(result if traces else replace(result, trace=None))
    return compare_wells(results, site)


def log_results(results: Sequence[Result], table: Table, progress: Progress) -> None:
    """Name the flagged tests, errors first, and count them."""
    flagged = [row for row, result in enumerate(results) if result.status != "ok"]
    for row in sorted(flagged, key=lambda row: not results[row].error)[:_LOGGED]:
        result = results[row]
        progress.warn(
            tr(
                "Row {row}, test {id}: {message}",
                row=table.row_number(row),
                id=result.test.test_id or "–",
                message=result.error or " ".join(result.warnings),
            )
        )
    if len(flagged) > _LOGGED:
        progress.warn(
            tr("{count} more tests are flagged; see their messages.", count=len(flagged) - _LOGGED)
        )
    counts = Counter(result.status for result in results)
    progress.info(
        tr(
            "Tests: {ok} ok, {warning} with a warning, {error} with an error.",
            ok=counts["ok"],
            warning=counts["warning"],
            error=counts["error"],
        )
    )
