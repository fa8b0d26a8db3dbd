"""The Kfs of each zone, from the results of its field tests."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..formats.tables.columns import Column, ReadOptions, read_columns
from ..formats.tables.table import Table
from ..i18n import mark, tr
from .placement import ZoneNames
from .soils import KFS, STATUS, ZONE

_COLUMNS = (
    *(ZONE, KFS, STATUS),
    Column("regime", mark("Regime"), "text"),
    Column("evidence", mark("Kind of value"), "text"),
    Column("bound", mark("Bound"), "text"),
)


@dataclass(frozen=True)
class ZoneKfs:
    """In m/s. The geometric mean is the one that scales K(h)."""

    geometric: float = math.nan
    arithmetic: float = math.nan
    log10_sd: float = math.nan
    count: int = 0
    #: The zone has only tests made below the water table.
    saturated: bool = False


def zone_kfs(
    tests: Table, options: ReadOptions, names: ZoneNames, located: Sequence[str], pooled: bool
) -> tuple[dict[str, ZoneKfs], list[str]]:
    """Means by zone, and warnings. With `pooled`, all tests count for the one unnamed zone.

    Tests below the water table are of other ground than the embankment above them, so they
    count only in a zone that has no others. Estimates, bounds and K under suction are no Kfs.
    """
    parsed = read_columns(tests, _COLUMNS, options)
    parsed.require("kfs")
    zones, warnings = names.assign(parsed, located)
    kfs = parsed.numbers["kfs"]
    groups: dict[str, tuple[list[float], list[float]]] = {}
    for row, zone in enumerate([""] * len(zones) if pooled else zones):
        sound = 0 < kfs[row] <= 1 and parsed.texts["status"][row].lower() != "error"
        regime, evidence, bound = (
            parsed.texts[name][row].lower() for name in ("regime", "evidence", "bound")
        )
        is_measured = evidence in ("", "field") and not bound and regime != "unsaturated"
        if sound and is_measured and (zone or pooled):
            groups.setdefault(zone, ([], []))[regime == "saturated"].append(kfs[row])
    means = {zone: _means(above or below, not above) for zone, (above, below) in groups.items()}
    if unused := len(tests) - sum(mean.count for mean in means.values()):
        warnings.append(
            tr(
                "{unused} of {count} tests are not used: they have no kfs measured in the field, "
                "are in no zone, or were made below the water table.",
                unused=unused,
                count=len(tests),
            )
        )
    return means, warnings


def _means(values: list[float], saturated: bool) -> ZoneKfs:
    logs = np.log10(values)
    spread = float(logs.std(ddof=1)) if len(values) > 1 else math.nan
    return ZoneKfs(float(10 ** logs.mean()), float(np.mean(values)), spread, len(values), saturated)
