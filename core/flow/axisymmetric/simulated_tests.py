"""For each steady test, the Kfs at which the flow solver takes in the measured flow."""

from __future__ import annotations

import math
from collections import Counter
from dataclasses import replace
from typing import Any

import numpy as np

from ...errors import InputError, KfsError, LimitError, SolverError
from ...formats.tables.columns import DEFAULT_OPTIONS, Column, ReadOptions
from ...formats.tables.table import Columns, Table
from ...i18n import tr
from ...methods.common.columns import COLUMNS, TEST_COLUMNS
from ...methods.common.model import FieldTest, Working
from ...methods.common.surroundings import NO_SITE, Site
from ...methods.common.tables import read_tests
from ...progress import SILENT, Progress
from ...soil.conductivity import ConductivityLaw, Gardner
from ...soil.soils import Soils
from .injections import SIMULATED, describe_injection
from .mesh import Injection
from .solver import steady_flow

MAX_ROWS = 20_000
#: In 1/m, for a test that has none of its own: the first choice of JGS 1319.
DEFAULT_ALPHA = 12.0
_USUAL_ALPHA = (0.5, 100.0)
#: How many flagged tests the log names.
_LOGGED = 20

# Results are in SI whatever the unit options say, so they are declared without a dimension.
_NEEDED = ("kfs", "kfs_raw", "r_used", "head_used", "flow_used")
_COLUMNS = (
    *TEST_COLUMNS,
    *(Column(name, name) for name in (*_NEEDED, "alpha_used")),
    *(Column(name, name, "text") for name in ("status", "alpha_src")),
    replace(COLUMNS["method"], name="method_id", aliases=()),
)
_NUMBERS = ("kfs_sim", "sim_ratio", "sim_alpha", "sim_wall", "sim_error")
_TEXTS = ("sim_law", "sim_status", "sim_msg")


def simulate_tests(
    results: Table,
    site: Site = NO_SITE,
    options: ReadOptions = DEFAULT_OPTIONS,
    progress: Progress = SILENT,
) -> Columns:
    """The simulation's fields for every row of the results of `compute_kfs`, in order.

    `site` has the soils, and the zone of each row that has no `zone` of its own.
    """
    tests = _read_results(results, options)
    solver = _Solver(progress)
    rows = []
    for index, test in enumerate(tests):
        progress.update(index / len(tests))
        zone = test.get("zone") or (site.zones[index] if site.zones else "")
        rows.append(_simulate_row(test, site.soils, zone, solver))
    _log(rows, tests, results, progress)
    return {
        **{name: np.array([row.get(name, math.nan) for row in rows]) for name in _NUMBERS},
        **{name: [row.get(name, "") for row in rows] for name in _TEXTS},
    }


def _read_results(results: Table, options: ReadOptions) -> list[FieldTest]:
    if len(results) > MAX_ROWS:
        raise LimitError(
            tr(
                "The table has {count} rows; the limit is {limit}.",
                count=len(results),
                limit=MAX_ROWS,
            )
        )
    headers = [str(header).lower() for header in results.headers]
    if missing := [name for name in (*_NEEDED, "method_id") if name not in headers]:
        raise InputError(
            tr(
                "{table} lacks {names}. Give the output of 'Compute Kfs from field tests'.",
                table=results.title,
                names=", ".join(missing),
            )
        )
    tests = read_tests(results, None, options, columns=_COLUMNS)
    return [replace(test, method=test.get("method_id", "")) for test in tests]


class _Solver:
    """Solves each pair of geometry and soil once. Only the figures are kept, not the fields."""

    def __init__(self, progress: Progress) -> None:
        self._progress = progress
        self._solved: dict[tuple[Injection, ConductivityLaw], Any] = {}

    def solve(self, test: Injection, law: ConductivityLaw) -> tuple[float, float, float, bool]:
        """Q/Kfs, its share through the wall, its error, and whether water would seep out."""
        if (test, law) not in self._solved:
            try:
                flow = steady_flow(test, law, progress=self._progress)
            except SolverError as error:
                self._solved[test, law] = str(error)
            else:
                ground = flow.head[0, flow.mesh.radii > 1.5 * test.radius]
                seeps = bool(ground.max() > flow.mesh.depths[0] + 0.05 * abs(test.head))
                figures = flow.total, flow.wall / flow.total, flow.mesh_error, seeps
                self._solved[test, law] = figures
        if isinstance(found := self._solved[test, law], str):
            raise SolverError(found)
        return found


def _simulate_row(
    test: FieldTest, soils: Soils | None, zone: str, solver: _Solver
) -> dict[str, Any]:
    if reason := _why_skipped(test):
        return {"sim_status": "skipped", "sim_msg": reason}
    work = Working()
    try:
        for name in _NEEDED:
            if name not in test.values or (name != "head_used" and test[name] <= 0):
                raise InputError(test.problems.get(name) or tr("{field}: is missing.", field=name))
        injection = describe_injection(test, work)
        law = _law(test, soils, zone, work)
        flow, wall, error, seeps = solver.solve(injection, law)
    except KfsError as failure:
        return {"sim_status": "error", "sim_msg": str(failure)}
    if error > 0.02:
        work.warn(tr("The mesh may leave an error of {error:.0%}.", error=error))
    if seeps:
        work.warn(tr("Water would seep out of the ground nearby, which is simulated as sealed."))
    if test.get("status") == "warning":
        work.note(tr("The test's own result has a warning."))
    raw = test["flow_used"] / flow
    return {
        **work.details,
        "kfs_sim": raw * test["kfs"] / test["kfs_raw"],
        "sim_ratio": test["kfs_raw"] / raw,
        "sim_wall": wall,
        "sim_error": error,
        "sim_status": "warning" if work.warnings else "ok",
        "sim_msg": " ".join((*work.warnings, *work.notes)),
    }


def _why_skipped(test: FieldTest) -> str:
    if test.get("status") == "error" or not test.method:
        return tr("The test has no result to compare with; see its message.")
    if test.method == "given":
        return tr("A given conductivity has no geometry or flow to simulate.")
    if test.method in ("hvorslev", "bouwer_rice", "cooper", "oscillating"):
        return tr("A slug test is transient and saturated, so the steady solver does not apply.")
    if test.method not in SIMULATED:
        return tr("The solver does not simulate this method.")
    return ""


def _law(test: FieldTest, soils: Soils | None, zone: str, work: Working) -> ConductivityLaw:
    """The curve of the test's zone, or else Gardner's law with the α* at hand."""
    soil = None if soils is None else soils.find(zone)
    if soils is not None and soil is None:
        reason = soils.why_missing(zone) if zone else tr("The test lies in no zone.")
        work.warn(tr("{reason} The test's α* is used.", reason=reason))
    if soil is not None and soil.status == "warning":
        work.warn(tr("The zone's soil has a warning: {message}", message=soil.message))
    alpha = _own_alpha(test, work) if soil is None else soil.alpha_star
    if not _USUAL_ALPHA[0] <= alpha <= _USUAL_ALPHA[1]:
        work.warn(tr("α* is {alpha:.3g} /m, which is unusual. Check its unit.", alpha=alpha))
    if soil is None or not soil.parameters:
        work.details.update(sim_law="gardner", sim_alpha=alpha)
        return Gardner(alpha)
    curve = soil.curve()
    work.details.update(sim_law=soil.model, sim_alpha=curve.alpha_star())
    if (share := float(curve.relative_conductivity(test["head_used"]))) < 0.25:
        work.warn(
            tr(
                "At the disk's head the zone's K is only {share:.2g} of Kfs, so the result rests "
                "on that curve more than on the test.",
                share=share,
            )
        )
    return curve


def _own_alpha(test: FieldTest, work: Working) -> float:
    if "alpha_used" not in test.values and "alpha" in test.problems:
        raise InputError(test.problems["alpha"])
    alpha = test.get("alpha_used", test.get("alpha"))
    if alpha is None or test.get("alpha_src") == "default":
        work.note(tr("With no α* or soil curve, α* is taken as {alpha:g} /m.", alpha=DEFAULT_ALPHA))
    return DEFAULT_ALPHA if alpha is None else alpha


def _log(
    rows: list[dict[str, Any]], tests: list[FieldTest], table: Table, progress: Progress
) -> None:
    failed = [index for index, row in enumerate(rows) if row["sim_status"] == "error"]
    for index in failed[:_LOGGED]:
        progress.warn(
            tr(
                "Row {row}, test {id}: {message}",
                row=table.row_number(index),
                id=tests[index].test_id or "–",
                message=rows[index]["sim_msg"],
            )
        )
    counts = Counter(row["sim_status"] for row in rows)
    progress.info(
        tr(
            "Simulations: {ok} ok, {warning} with a warning, {error} with an error, {skipped} "
            "skipped.",
            **{name: counts[name] for name in ("ok", "warning", "error", "skipped")},
        )
    )
