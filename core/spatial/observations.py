"""Which rows of a table go into a map, and why the others do not."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components
from scipy.spatial import cKDTree

from ..errors import InputError, LimitError
from ..formats.cells.bounds import BOUND_SIGNS
from ..formats.tables.columns import Column, Parsed, ReadOptions, read_columns
from ..formats.tables.conductivity import conductivity_column, with_conductivity, with_label
from ..formats.tables.table import Table
from ..ground.logs import Logs
from ..ground.matching import match_tests
from ..ground.plausibility import misfits
from ..i18n import joined, mark, say, tr
from ..methods.common.columns import COLUMNS
from ..methods.common.declaration import REGIMES
from ..progress import Progress
from .settings import PHYSICAL_RANGE, MapSettings

MAX_TESTS = 10_000
FIELD, LABORATORY, ESTIMATE = "field", "laboratory", "estimate"
#: In log10 K, the error of a value that is no field test and states none of its own.
_USUAL_ERROR = {FIELD: 0.0, LABORATORY: 0.5, ESTIMATE: 1.0}
_LARGEST_ERROR = 5.0  # in log10 K
#: Tests this close are one boring: 1 m, or on a small plot this share of its size.
_SAME_SPOT, _SAME_SPOT_SHARE = 1.0, 0.005
#: Tests that name the same location may be so many times further apart.
_SAME_NAME = 10.0

_COLUMNS = (
    *(COLUMNS[name] for name in ("test_id", "depth", "regime", "kind", "evidence")),
    Column("log10_sd", mark("Standard deviation of log10 K")),
    Column("temp_ref", mark("Reference temperature"), dimension="temperature"),
    Column("status", mark("Status"), "text"),
    Column("method_id", mark("Method"), "text"),
)


def _none() -> np.ndarray:
    return np.empty(0)


@dataclass(frozen=True)
class Observations:
    """Every row of the tests' table, used or not. Texts are "", and numbers NaN, if unknown."""

    #: Each row's test id, or its row number.
    labels: list[str]
    #: (n, 2), m; NaN without a location.
    points: np.ndarray
    #: log10 K with K in m/s, and the test's own standard deviation of it (0 for none).
    values: np.ndarray
    errors: np.ndarray
    #: Of the hole, or of the tested interval's base.
    depth: np.ndarray
    regime: list[str]
    temp_ref: np.ndarray
    #: By row, why it is left out.
    excluded: Mapping[int, str]
    #: -1 where K lies below its value, +1 where above, and 0 where it was measured.
    side: np.ndarray = field(default_factory=_none)
    #: `FIELD`, `LABORATORY` or `ESTIMATE`.
    evidence: list[str] = field(default_factory=list)
    method: list[str] = field(default_factory=list)
    location: list[str] = field(default_factory=list)
    layer: list[str] = field(default_factory=list)
    soil_class: list[str] = field(default_factory=list)
    #: The ground's level, and the depths of the tested interval's top and middle.
    elevation: np.ndarray = field(default_factory=_none)
    depth_top: np.ndarray = field(default_factory=_none)
    middle: np.ndarray = field(default_factory=_none)
    #: The header under which the conductivity was found.
    header: str = "kfs"
    #: The rows that are left out because their label names another levee or bank.
    foreign: frozenset[int] = frozenset()

    @cached_property
    def bound(self) -> list[str]:
        """`side` as "<", ">" or ""."""
        return [BOUND_SIGNS[side] for side in self.side.tolist()]

    @cached_property
    def is_estimate(self) -> np.ndarray:
        """Whether it is weaker evidence than a field test."""
        return np.array([evidence != FIELD for evidence in self.evidence], dtype=bool)

    @cached_property
    def misfit(self) -> np.ndarray:
        """-1 or 1 for a used test that reads too low or too high for its soil; otherwise 0."""
        found = np.zeros(len(self.labels), dtype=int)
        if self.soil_class:
            found[self.used] = misfits(self.values, self.bound, self.soil_class)[self.used]
        return found

    @cached_property
    def boring(self) -> np.ndarray:
        """A number that the tests of one hole or spot share; -1 for a row that is left out."""
        numbers, used = np.full(len(self.labels), -1), self.used
        numbers[used] = _borings(self.points[used], [self.location[row] for row in used])
        return numbers

    @property
    def is_physical(self) -> bool:
        """False for a column that is mapped although its values cannot be conductivities."""
        return not _is_impossible(self.values[self.used]).any()

    @cached_property
    def used(self) -> np.ndarray:
        """The indices of the rows that are mapped."""
        return np.setdiff1d(np.arange(len(self.labels)), list(self.excluded)).astype(int)

    def excluding(self, reasons: Mapping[int, str]) -> Observations:
        return replace(self, excluded=dict(sorted({**reasons, **self.excluded}.items())))

    def name_some(self, rows: np.ndarray | list[int]) -> str:
        return name_some([self.labels[row] for row in rows])


def name_some(names: Sequence[str], limit: int = 12) -> str:
    """The start of a list, for a message."""
    return joined([*names[:limit], "…" * (len(names) > limit)], ", ")


def read_observations(
    table: Table,
    points: np.ndarray,
    settings: MapSettings,
    options: ReadOptions,
    logs: Logs | None = None,
) -> Observations:
    """Read the conductivities, and leave out bad rows, repeats and what the filters reject."""
    name = settings.field or "kfs"
    conductivity = _read_conductivity(table, name, options)
    is_cut = settings.depth_min is not None or settings.depth_max is not None
    spare = ["test_id", "method_id", *([] if is_cut else ["depth"])]
    parsed = read_columns(table, _COLUMNS, with_label(table, options, COLUMNS["test_id"]), spare)
    if is_cut and len(table):
        parsed.require("depth")
    if settings.regime != "all" and len(table):
        parsed.require("regime")

    points = np.asarray(points, dtype=float).reshape(len(table), 2)
    k, header, excluded = conductivity.numbers[name], conductivity.headers[name], {}
    side = conductivity.bounds.get(name, np.zeros(len(table), dtype=int))
    if settings.laboratory:  # the importers keep such values out of the field tests' column
        given = read_columns(table, [conductivity_column("k_lab")], options)
        is_lab = np.isnan(k) & (np.array(parsed.texts["kind"]) == LABORATORY)
        k = np.where(is_lab, given.numbers["k_lab"], k)
        side = np.where(is_lab, given.bounds.get("k_lab", 0), side)
    for row in range(len(table)):
        unreadable = conductivity.problems.get(row, {}).get(name)
        reasons = _reasons(parsed, row, points[row], k[row], unreadable, header, settings)
        if reason := next(reasons, None):
            excluded[row] = reason
    evidence = [
        stated or (kind if kind in _USUAL_ERROR else FIELD)
        for stated, kind in zip(parsed.texts["evidence"], parsed.texts["kind"])
    ]
    own = np.nan_to_num(parsed.numbers["log10_sd"]) * settings.use_errors
    ids, ground = (
        parsed.labels["test_id"],
        match_tests(table, points, logs, options, options.progress),
    )
    tests = Observations(
        [text or say("row {row}", row=table.row_number(row)) for row, text in enumerate(ids)],
        points,
        np.log10(np.where(k > 0, k, np.nan)),
        np.where(own > 0, own, [_USUAL_ERROR[each] for each in evidence]),
        ground.depth,
        parsed.texts["regime"],
        parsed.numbers["temp_ref"],
        excluded,
        side,
        evidence,
        parsed.texts["method_id"],
        ground.location,
        ground.layer,
        ground.soil_class,
        ground.elevation,
        ground.depth_top,
        ground.middle,
        header,
    )
    if len(tests.used) > MAX_TESTS:
        raise LimitError(
            tr(
                "{count} tests are more than the limit of {limit}. Map the site in parts.",
                count=len(tests.used),
                limit=MAX_TESTS,
            )
        )
    return _without_impossible(_without_repeats(tests))


def _read_conductivity(table: Table, name: str, options: ReadOptions) -> Parsed:
    if name == "kfs":  # the default, which stands for whatever conductivity the table has
        if {"k", "k_lab"} <= set(table.headers) and "kfs" not in table.headers:  # an import
            options = replace(options, mapping={"k": "k", **options.mapping})
        options = with_conductivity(table, options, name)
    own = replace(options, mapping={name: name, **options.mapping})
    parsed = read_columns(table, [conductivity_column(name)], own)
    if not len(table):
        return replace(parsed, headers={name: name, **parsed.headers})
    if name not in parsed.headers:
        raise InputError(
            tr(
                "{table} has no column '{name}'. Run Compute Kfs first, or set the conductivity "
                "field (FIELD) to one of: {headers}.",
                table=table.title,
                name=name,
                headers=", ".join(table.headers),
            )
        )
    return parsed


def _without_repeats(tests: Observations) -> Observations:
    """A row that is there twice is no further evidence, whatever its id."""
    numbers = np.column_stack(
        [tests.points.round(2), tests.values, tests.errors, tests.depth, tests.middle, tests.side]
    )
    keys = zip(
        map(tuple, np.nan_to_num(numbers).round(9).tolist()),
        *(tests.evidence, tests.regime, tests.layer, tests.soil_class),
    )
    first: dict[object, int] = {}
    repeats = [
        row
        for row, key in enumerate(keys)
        if row not in tests.excluded and first.setdefault(key, row) != row
    ]
    reason = say("It repeats an earlier row's place, depth and value, and counts once.")
    return tests.excluding(dict.fromkeys(repeats, reason))


def _is_impossible(values: np.ndarray) -> np.ndarray:
    low, high = np.log10(PHYSICAL_RANGE)
    return (values < low) | (values > high)


def _without_impossible(tests: Observations) -> Observations:
    """Where most values are impossible, the column is at fault and not those rows: all stay."""
    rows = tests.used[_is_impossible(tests.values[tests.used])]
    if 2 * len(rows) > len(tests.used):
        return tests
    reason = say(
        "{field} lies outside {low:g} to {high:g} m/s, which no soil does. Check the unit.",
        field=tests.header,
        low=PHYSICAL_RANGE[0],
        high=PHYSICAL_RANGE[1],
    )
    return tests.excluding(dict.fromkeys(rows.tolist(), reason))


def _borings(points: np.ndarray, names: list[str]) -> np.ndarray:
    if not len(points):
        return np.empty(0, dtype=int)
    near = min(_SAME_SPOT, _SAME_SPOT_SHARE * float(np.hypot(*np.ptp(points, axis=0))))
    name = np.unique(["", *names], return_inverse=True)[1][1:]  # 0 for none
    spots, spot = np.unique(np.column_stack([points, name]), axis=0, return_inverse=True)
    a, b = cKDTree(spots[:, :2]).query_pairs(_SAME_NAME * near, output_type="ndarray").T
    is_one = np.hypot(*(spots[a, :2] - spots[b, :2]).T) <= near
    is_one |= (spots[a, 2] == spots[b, 2]) & (spots[a, 2] > 0)
    links = sparse.coo_matrix((np.ones(is_one.sum()), (a[is_one], b[is_one])), (len(spots),) * 2)
    return connected_components(links, directed=False)[1][spot.ravel()]


def _reasons(
    parsed: Parsed,
    row: int,
    point: np.ndarray,
    k: float,
    unreadable: str | None,
    header: str,
    settings: MapSettings,
) -> Iterator[str]:
    problems = parsed.problems.get(row, {})
    if parsed.texts["status"][row].lower() == "error":
        yield say("Its status is error.")
    kind = "" if parsed.texts["evidence"][row] else parsed.texts["kind"][row]
    if kind == "soakaway":
        yield say("A soakaway's infiltration rate is not a conductivity.")
    if kind == LABORATORY and not settings.laboratory:
        yield say("It is a laboratory value. To map it, turn on 'Use laboratory values'.")
    if unreadable:
        yield unreadable
    if np.isnan(k):
        yield say("{field} is empty.", field=header)
    if k <= 0:
        yield say("{field} is 0 or less, and so has no logarithm.", field=header)
    if not np.isfinite(point).all():
        yield say("It has no location, or more than one.")
    if settings.use_errors:
        error = parsed.numbers["log10_sd"][row]
        if "log10_sd" in problems:
            yield problems["log10_sd"]
        if error < 0 or error > _LARGEST_ERROR:
            yield say("log10_sd is not between 0 and {limit:g}.", limit=_LARGEST_ERROR)
    low, high, depth = settings.depth_min, settings.depth_max, parsed.numbers["depth"][row]
    if (low is not None or high is not None) and np.isnan(depth):
        yield problems.get("depth") or say("{field} is empty.", field="depth")
    if (low is not None and depth < low - 1e-6) or (high is not None and depth > high + 1e-6):
        yield say("Its depth is outside the chosen range.")
    if settings.regime not in ("all", parsed.texts["regime"][row]):
        yield problems.get("regime") or say(
            "Its regime is not {regime}.", regime=say(REGIMES[settings.regime])
        )


def require_enough(observations: Observations, least: int) -> None:
    used = len(observations.used)
    if used < least:
        counts = Counter(observations.excluded.values()).most_common(3)
        reasons = [tr("Left out ({count}): {reason}", count=n, reason=text) for text, n in counts]
        summary = tr(
            "There are too few tests: without boring logs on the levee, a map needs at least "
            "{least} tests, and {used} of {total} can be used.",
            least=least,
            used=used,
            total=len(observations.labels),
        )
        raise InputError(" ".join([summary, *reasons]))


def report_exclusions(observations: Observations, progress: Progress) -> None:
    by_reason: dict[str, list[int]] = {}
    for row, reason in observations.excluded.items():
        by_reason.setdefault(reason, []).append(row)
    for reason, rows in sorted(by_reason.items(), key=lambda item: -len(item[1]))[:12]:
        progress.warn(
            say(
                "Tests left out ({count}): {names}. {reason}",
                count=len(rows),
                names=observations.name_some(rows),
                reason=reason,
            )
        )


def warn_of_unlike_values(observations: Observations, field: str, progress: Progress) -> None:
    used = observations.used
    temperatures = observations.temp_ref[used]
    known = temperatures[np.isfinite(temperatures)]
    if field.lower() != "kfs_raw" and 0 < len(known) < len(used):
        progress.warn(
            say(
                "This map mixes {corrected} results corrected for water temperature with "
                "{uncorrected} uncorrected ones ({names}). K changes by about 2.6 % a degree.",
                corrected=len(known),
                uncorrected=len(used) - len(known),
                names=observations.name_some(used[np.isnan(temperatures)]),
            )
        )
    if field.lower() != "kfs_raw" and len(set(known)) > 1:
        progress.warn(
            say(
                "This map mixes results corrected to different temperatures: {values} °C.",
                values=", ".join(f"{value:g}" for value in sorted(set(known))[:6]),
            )
        )
    odd = used[_is_impossible(observations.values[used])]
    if len(odd):
        progress.warn(
            say(
                "Most values lie outside {low:g} to {high:g} m/s, which no soil does ({count}): "
                "{names}. They are mapped as plain numbers. Check the unit of {field}.",
                low=PHYSICAL_RANGE[0],
                high=PHYSICAL_RANGE[1],
                count=len(odd),
                names=observations.name_some(odd),
                field=field,
            )
        )
