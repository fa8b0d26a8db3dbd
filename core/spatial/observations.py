"""Which rows of a table go into a map, and why the others do not."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace

import numpy as np

from ..errors import InputError
from ..formats.tables.columns import Column, Parsed, ReadOptions, read_columns
from ..formats.tables.table import Table
from ..i18n import mark, tr
from ..methods.common.columns import COLUMNS
from ..progress import Progress
from .settings import MapSettings

#: m/s. No soil lies outside these.
_PLAUSIBLE = (1e-13, 1.0)
_LARGEST_ERROR = 5.0  # in log10 K

_COLUMNS = (
    *(COLUMNS[name] for name in ("test_id", "depth", "regime")),
    Column("log10_sd", mark("Standard deviation of log10 K")),
    Column("temp_ref", mark("Reference temperature"), dimension="temperature"),
    Column("status", mark("Status"), "text"),
)


@dataclass(frozen=True)
class Observations:
    """Every row of the tests' table, used or not."""

    #: Each row's test id, or its row number.
    labels: list[str]
    #: (n, 2), m; NaN without a location.
    points: np.ndarray
    #: log10 K with K in m/s, and the test's own standard deviation of it (0 for none).
    values: np.ndarray
    errors: np.ndarray
    depth: np.ndarray
    regime: list[str]
    temp_ref: np.ndarray
    #: By row, why it is left out.
    excluded: Mapping[int, str]

    @property
    def used(self) -> np.ndarray:
        """The indices of the rows that are mapped."""
        return np.setdiff1d(np.arange(len(self.labels)), list(self.excluded)).astype(int)

    def excluding(self, reasons: Mapping[int, str]) -> Observations:
        return replace(self, excluded=dict(sorted({**reasons, **self.excluded}.items())))

    def name_some(self, rows: np.ndarray | list[int]) -> str:
        return name_some([self.labels[row] for row in rows])


def name_some(names: list[str], limit: int = 12) -> str:
    """The start of a list, for a message."""
    return ", ".join(names[:limit]) + (", …" if len(names) > limit else "")


def read_observations(
    table: Table, points: np.ndarray, settings: MapSettings, options: ReadOptions
) -> Observations:
    """Read the conductivities, and leave out bad rows and those that the filters reject."""
    name = settings.field or "kfs"
    aliases = ("現場飽和透水係数", "透水係数") if name == "kfs" else ()
    field = Column(name, mark("Conductivity"), dimension="conductivity", aliases=aliases)
    own = replace(options, mapping={name: name, **options.mapping})
    conductivity = read_columns(table, [field], own)
    if name not in conductivity.headers:
        raise InputError(
            tr(
                "{table} has no column '{name}'. Run Compute Kfs first, or set FIELD to one of: "
                "{headers}.",
                table=table.title,
                name=name,
                headers=", ".join(table.headers),
            )
        )
    parsed = read_columns(table, _COLUMNS, options)
    if settings.depth_min is not None or settings.depth_max is not None:
        parsed.require("depth")
    if settings.regime != "all":
        parsed.require("regime")

    points = np.asarray(points, dtype=float).reshape(len(table), 2)
    k, excluded = conductivity.numbers[name], {}
    for row in range(len(table)):
        unreadable = conductivity.problems.get(row, {}).get(name)
        reasons = _reasons(parsed, row, points[row], k[row], unreadable, settings)
        if reason := next(reasons, None):
            excluded[row] = reason
    ids = parsed.labels["test_id"]
    errors = np.nan_to_num(parsed.numbers["log10_sd"]) if settings.use_errors else np.zeros(len(k))
    return Observations(
        [text or tr("row {row}", row=table.row_number(row)) for row, text in enumerate(ids)],
        points,
        np.log10(np.where(k > 0, k, np.nan)),
        errors,
        parsed.numbers["depth"],
        parsed.texts["regime"],
        parsed.numbers["temp_ref"],
        excluded,
    )


def _reasons(
    parsed: Parsed,
    row: int,
    point: np.ndarray,
    k: float,
    unreadable: str | None,
    settings: MapSettings,
) -> Iterator[str]:
    problems = parsed.problems.get(row, {})
    if parsed.texts["status"][row].lower() == "error":
        yield tr("Its status is error.")
    if unreadable:
        yield unreadable
    if np.isnan(k):
        yield tr("{field} is empty.", field=settings.field)
    if k <= 0:
        yield tr("{field} is 0 or less, and so has no logarithm.", field=settings.field)
    if not np.isfinite(point).all():
        yield tr("It has no location, or more than one.")
    if settings.use_errors:
        error = parsed.numbers["log10_sd"][row]
        if "log10_sd" in problems:
            yield problems["log10_sd"]
        if error < 0 or error > _LARGEST_ERROR:
            yield tr("log10_sd is not between 0 and {limit:g}.", limit=_LARGEST_ERROR)
    low, high, depth = settings.depth_min, settings.depth_max, parsed.numbers["depth"][row]
    if (low is not None or high is not None) and np.isnan(depth):
        yield problems.get("depth") or tr("{field} is empty.", field="depth")
    if (low is not None and depth < low - 1e-6) or (high is not None and depth > high + 1e-6):
        yield tr("Its depth is outside the chosen range.")
    if settings.regime not in ("all", parsed.texts["regime"][row]):
        yield problems.get("regime") or tr("Its regime is not {regime}.", regime=settings.regime)


def require_enough(observations: Observations, least: int) -> None:
    used = len(observations.used)
    if used < least:
        counts = Counter(observations.excluded.values()).most_common(3)
        reasons = [tr("Left out ({count}): {reason}", count=n, reason=text) for text, n in counts]
        summary = tr(
            "A map needs at least {least} tests, and {used} of {total} can be used.",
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
            tr(
                "Tests left out ({count}): {names}. {reason}",
                count=len(rows),
                names=observations.name_some(rows),
                reason=reason,
            )
        )


def warn_of_unlike_values(observations: Observations, field: str, progress: Progress) -> None:
    used = observations.used
    regimes = Counter(observations.regime[row] for row in used)
    if regimes["saturated"] and regimes["field_saturated"]:
        progress.warn(
            tr(
                "This map mixes {field_saturated} field-saturated results with {saturated} "
                "saturated ones, which tend to be higher in the same soil. "
                "Set REGIME to map one kind.",
                field_saturated=regimes["field_saturated"],
                saturated=regimes["saturated"],
            )
        )
    temperatures = observations.temp_ref[used]
    known = temperatures[np.isfinite(temperatures)]
    if field.lower() != "kfs_raw" and 0 < len(known) < len(used):
        progress.warn(
            tr(
                "This map mixes {corrected} results corrected for water temperature with "
                "{uncorrected} uncorrected ones ({names}). K changes by about 2.6 % a degree.",
                corrected=len(known),
                uncorrected=len(used) - len(known),
                names=observations.name_some(used[np.isnan(temperatures)]),
            )
        )
    if field.lower() != "kfs_raw" and len(set(known)) > 1:
        progress.warn(
            tr(
                "This map mixes results corrected to different temperatures: {values} °C.",
                values=", ".join(f"{value:g}" for value in sorted(set(known))[:6]),
            )
        )
    low, high = np.log10(_PLAUSIBLE)
    odd = used[(observations.values[used] < low) | (observations.values[used] > high)]
    if len(odd):
        progress.warn(
            tr(
                "Values outside {low:g} to {high:g} m/s, which no soil has ({count}): {names}. "
                "Check the unit of {field}.",
                low=_PLAUSIBLE[0],
                high=_PLAUSIBLE[1],
                count=len(odd),
                names=observations.name_some(odd),
                field=field,
            )
        )
