"""What a test sheet says, apart from how it is painted.

For the methods of JGS 1319 the items are those of its section 8.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ...formats.cells.units import UNITS
from ...formats.tables.columns import Column
from ...i18n import mark, tr
from ...methods.common.columns import COLUMNS, SHEET_COLUMNS, TEST_COLUMNS, VALUE_COLUMNS
from ...methods.common.declaration import REGIMES, SATURATED, Method
from ...methods.common.description import input_label
from ...methods.common.model import Result
from ...methods.common.results import RESULT_FIELDS
from ...methods.disk import stage_heads
from ...methods.records.traces import FallTrace, RecoveryTrace, StageTrace
from ...methods.registry import METHODS
from ..page import show

#: The columns that a sheet reads. `kfs` is there if the input is a layer of results.
ALL_COLUMNS = (*TEST_COLUMNS, *SHEET_COLUMNS, Column("kfs", mark("Conductivity")))
STATUS_LABELS = {"ok": mark("OK"), "warning": mark("Warning"), "error": mark("Error")}

_SHEET = {column.name: column for column in SHEET_COLUMNS}
_UNITS = {"m2": "m²", "m3": "m³", "m3/s": "m³/s"}
#: Result fields that the sheet shows in another place, or among the inputs.
_ELSEWHERE = {"kfs", "regime", "status", "message", "method_id", "r_used", "temp_ref", "log10_k"}
_ELSEWHERE |= {"bound", "evidence"}
_WINDOW = {"used_from", "used_to", "n_used"}
_WORDS = {
    "falling": mark("falling"),
    "rising": mark("rising"),
    "test": mark("the test's own"),
    "soils": mark("soil curve"),
    "default": mark("default"),
    "fit": mark("fitted"),
    "wooding": "Wooding",
    "printed": mark("as printed"),
    "deep": "Tu > 3h",
    "shallow": "h ≤ Tu ≤ 3h",
    "penetrating": "Tu < h",
    "full": mark("full penetration"),
    "partial": mark("partial penetration"),
    "clay": mark("clay"),
    "loam": mark("loam"),
    "sand": mark("sand"),
}

Items = list[tuple[str, str]]


@dataclass(frozen=True)
class Sheet:
    """One page. All its text is plain and translated."""

    result: Result
    title: str
    subtitle: str
    headline: str
    remark: str
    #: Short items about the place and day, and longer ones that each need a line.
    site: Items
    statements: Items
    inputs: Items
    working: Items
    formula: str
    #: The path that the `photo` field gives, and whether the standard asks for a photograph.
    photo: str
    needs_photo: bool


@dataclass(frozen=True)
class ReadingsList:
    headers: list[str]
    rows: list[list[str]]
    used: list[bool]
    caption: str


def make_sheet(result: Result, position: str = "") -> Sheet:
    """The sheet of a test that was read with `ALL_COLUMNS`. `position` is its coordinates."""
    result = _checked_against_layer(result)
    test, method = result.test, METHODS.get(result.test.method)
    standard = bool(method and method.standard)
    place = "  ".join(filter(None, (test.get("location"), position)))
    site = [(tr("Location"), place or "–"), *_items(result, ("elevation", "date", "weather"), True)]
    statements = [(tr("Method under JGS 1319"), tr(method.standard))] if method and standard else []
    statements += _items(result, ("apparatus", "deviation", "remarks"), standard)
    return Sheet(
        result,
        title=tr("Field permeability test: {id}", id=test.test_id or "–"),
        subtitle=" — ".join(filter(None, (tr(method.label), method.source))) if method else "",
        headline=_headline(result),
        remark=_remark(result),
        site=site + _items(result, ("operator",), False),
        statements=statements,
        inputs=_inputs(result, method) if method else [],
        working=_working(result, method) if method else [],
        formula=method.variants.get(result.details.get("variant", ""), method.formula)
        if method
        else "",
        photo=test.get("photo", ""),
        needs_photo=test.method == "disk",
    )


def _checked_against_layer(result: Result) -> Result:
    """A sheet must not silently differ from the value that was mapped."""
    stored = result.test.get("kfs")
    if stored is None or result.error or math.isclose(stored, result.kfs, rel_tol=1e-3):
        return result
    warning = tr(
        "kfs: the layer holds {value:.3g}, which these inputs and options do not give.",
        value=stored,
    )
    return replace(result, warnings=(warning, *result.warnings))


def _headline(result: Result) -> str:
    if result.error:
        return tr("No result")
    if result.details["regime"] == SATURATED:
        return tr("Saturated conductivity K = {value:.2e} m/s", value=result.kfs)
    return tr("Field-saturated conductivity Kfs = {value:.2e} m/s", value=result.kfs)


def _remark(result: Result) -> str:
    if result.error:
        return ""
    regime = tr(REGIMES[result.details["regime"]])
    if "temp_ref" in result.details:
        return tr("{regime}, at {temp:g} °C", regime=regime, temp=result.details["temp_ref"])
    return tr("{regime}, not corrected for temperature", regime=regime)


def _unit(column: Column) -> str:
    unit = next(iter(UNITS[column.dimension])) if column.dimension else ""
    return _UNITS.get(unit, unit)


def _value(value: Any, unit: str | None) -> str:
    if value is None or (isinstance(value, float) and not math.isfinite(value)):
        return "–"
    if isinstance(value, str):
        return value
    # Small inputs would read 0.0003779; an elevation or a level needs all its places.
    text = f"{value:.3e}" if 0 < abs(value) < 1e-3 and unit else show(value)
    if unit == "m" and abs(value) >= 1:
        text = f"{value:.3f}"
    return f"{text} {unit or ''}".replace(" 1/", " /").strip()


def _items(result: Result, names: tuple[str, ...], always: bool) -> Items:
    test = result.test
    return [
        (tr(_SHEET[name].label), _cell(result, name, _unit(_SHEET[name])))
        for name in names
        if always or name in test.values
    ]


def _cell(result: Result, name: str, unit: str) -> str:
    if name in result.test.problems:
        return tr("unreadable")
    value = result.test.get(name)
    return _value(_word(value) if name == "soil" else value, unit)


def _word(value: Any) -> Any:
    return tr(_WORDS[value]) if isinstance(value, str) and value in _WORDS else value


def _inputs(result: Result, method: Method) -> Items:
    test, items = result.test, []
    in_hole = bool(method.standard) and any(wanted.name == "depth" for wanted in method.inputs)
    reported = {"depth"} if in_hole else set()
    if method.standard and "temp_used" not in result.details:
        reported.add("temp")
    for wanted in method.inputs:
        name = wanted.name
        if name == "alpha" and not result.error:  # the working has the one that was used
            continue
        missing = wanted.required and not wanted.or_readings
        if name in test.values or name in test.problems or name in reported or missing:
            items.append((input_label(wanted), _cell(result, name, _unit(COLUMNS[name]))))
        if name == "radius" and in_hole and name in test.values:
            items.append((tr("Diameter of the hole"), _value(2 * test[name], "m")))
    return items + _items(result, ("depth_end", "diam_end"), method.id == "borehole")


def _working(result: Result, method: Method) -> Items:
    items, details, given = [], result.details, result.test.values
    hidden = _ELSEWHERE | _WINDOW
    hidden |= {f"{name}_used" for name in ("head", "flow", "temp") if name in given}
    if "temp_ref" not in details:
        hidden.add("kfs_raw")
    if "sd_fit" not in details or "sd_alpha" not in details:
        hidden |= {"sd_fit", "sd_alpha"}
    if isinstance(trace := result.trace, StageTrace):
        hidden |= {"head_used", "flow_used"}
        for head, stage in zip(trace.heads.tolist(), trace.stages):
            label = tr("Steady flow at h = {head:g} m", head=head)
            items.append((label, _value(float(stage.steady), "m³/s")))
        items.append((tr("Slope a"), _value(trace.slope, "1/m")))
        items.append((tr("Intercept b"), _value(trace.intercept, "m³/s")))
    last = ("visc_ratio", "kfs_raw", "k_uncorr", "sd_fit", "sd_alpha", "log10_sd")
    for field in sorted(RESULT_FIELDS, key=lambda f: last.index(f.name) if f.name in last else -1):
        if field.name in details and field.name not in hidden:
            label = method.shape_label if field.name == "shape_fac" else field.label
            value = details[field.name]
            share = field.name in ("drift", "recovery") and math.isfinite(value)
            items.append((tr(label), f"{value:.1%}" if share else _value(_word(value), field.unit)))
    return items


def list_readings(result: Result, room: int) -> ReadingsList | None:
    """A test's readings in the order of their table; evenly thinned if more than `room`."""
    readings, method = result.test.readings, METHODS.get(result.test.method)
    if readings is None or room < 2:
        return None
    columns = [column for column in VALUE_COLUMNS if readings.has(column.name)]
    if method:
        wanted = [name for name in method.readings if readings.has(name)][:1]
        columns = [c for c in columns if c.name in (*wanted, method.stage_column)] or columns
    columns = columns[:2]
    count = len(readings)
    rows = np.unique(np.linspace(0, count - 1, min(count, room)).round().astype(int))
    scales = [1e6 if column.dimension in ("flow", "volume") else 1.0 for column in columns]
    values = [readings.time, *(readings.values[c.name] * s for c, s in zip(columns, scales))]
    units = [_unit(column).replace("m³", "cm³") for column in columns]
    caption = tr("Readings: all {count}.", count=count)
    if len(rows) < count:
        caption = tr("Readings: {shown} of {count}, evenly spread.", shown=len(rows), count=count)
    used = _used(result)[rows]
    return ReadingsList(
        [tr("Time (s)"), *(f"{tr(column.label)} ({unit})" for column, unit in zip(columns, units))],
        [["–" if math.isnan(v[row]) else f"{v[row]:.6g}" for v in values] for row in rows],
        used.tolist(),
        " ".join((caption, tr("Those in the fitted window are shaded.")))
        if used.any()
        else caption,
    )


def _used(result: Result) -> np.ndarray:
    readings, trace = result.test.readings, result.trace
    if readings is None:
        return np.empty(0, bool)
    time = readings.time
    if isinstance(trace, (FallTrace, RecoveryTrace)):
        # A clock that restarts has been carried on, so only the positions still match.
        restarted = len(trace.time) == len(time) and trace.time[-1] > time.max()
        if restarted:
            return trace.used
        return np.isin(time, trace.time[trace.used])
    if isinstance(trace, StageTrace):
        heads, used = stage_heads(readings), np.zeros(len(time), bool)
        for head, stage in zip(trace.heads, trace.stages):
            used |= (heads == head) & (time >= stage.window[0]) & (time <= stage.window[1])
        return used
    start, end = (result.details.get(name, math.nan) for name in ("used_from", "used_to"))
    return (time >= start) & (time <= end)
