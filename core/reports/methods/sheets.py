"""What a test sheet says, apart from how it is painted.

For the methods of JGS 1319 the items are those of its section 8.
"""

from __future__ import annotations

import math
import re
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ...formats.tables.columns import Column
from ...i18n import current_language, mark, tr
from ...methods.common.columns import (
    COLUMNS,
    READING_COLUMNS,
    SHEET_COLUMNS,
    TEST_COLUMNS,
    VALUE_COLUMNS,
)
from ...methods.common.declaration import (
    ESTIMATE,
    EVIDENCE,
    FIELD,
    FIELD_SATURATED,
    REGIMES,
    SATURATED,
    Method,
)
from ...methods.common.description import choice_label, input_label, si_unit
from ...methods.common.model import Result
from ...methods.common.results import RESULT_FIELDS
from ...methods.records.traces import FallTrace, RecoveryTrace, StageTrace
from ...methods.registry import METHODS
from ..page import show
from ..report_style import REPORT_UNITS, plain_style

_GROUND = (
    Column("station", mark("Station"), "text", aliases=("距離標", "chainage")),
    Column("soil_name", mark("Logged soil"), "text", aliases=("土質名",)),
)
#: The columns that a sheet reads. `kfs` is there if the input is a layer of results.
ALL_COLUMNS = (*TEST_COLUMNS, *SHEET_COLUMNS, *_GROUND, Column("kfs", mark("Conductivity")))
STATUS_LABELS = {"ok": mark("OK"), "warning": mark("Warning"), "error": mark("Error")}

_SHEET = {column.name: column for column in (*SHEET_COLUMNS, *_GROUND)}
#: Values that are read in another unit than they are held in: its name, and how many make one.
_SHOWN_AS = {
    **dict.fromkeys(("d10", "d20", "d60", "d_used", "size", "infiltr", "intercept"), ("mm", 1e3)),
    **dict.fromkeys(("fines", "fines_used", "passing", "drift", "recovery"), ("%", 100.0)),
}
_READ_AS = {"flow": ("cm³/s", 1e6), "volume": ("cm³", 1e6), "flux": ("mm/h", 3.6e6), **_SHOWN_AS}
#: In a message: the user's own text in quotation marks, which stays; a K; and a field's id.
_REWORDED = re.compile(
    r"'[^']*'|「[^」]*」|(?P<k>\d\.\d\de[-+]\d\d) m/s"
    r"| ?\b(?P<id>[a-z][a-z_0-9]{2,})\b(?: (?![(=]))?",
    re.ASCII,
)
_DEVIATIONS = ("sd_fit", "sd_alpha", "sd_choice")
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


def make_sheet(result: Result, position: str = "", unit: str = "m/s") -> Sheet:
    """The sheet of a test that was read with `ALL_COLUMNS`.

    `position` is its coordinates, and `unit`, one of `REPORT_UNITS`, that of its conductivities.
    """
    result = _as_reported(_checked_against_layer(result), unit)
    test, method = result.test, METHODS.get(result.test.method)
    standard = bool(method and method.standard)
    place = "  ".join(filter(None, (test.get("location"), position)))
    site = [(tr("Location"), place or "–"), *_items(result, ("elevation", "date", "weather"), True)]
    statements = [(tr("Method under JGS 1319"), tr(method.standard))] if method and standard else []
    statements += _items(result, ("apparatus", "deviation", "remarks"), standard)
    return Sheet(
        result,
        title=_title(result, method),
        subtitle=" — ".join(filter(None, (tr(method.label), method.source))) if method else "",
        headline=_headline(result, unit),
        remark=_remark(result),
        site=site + _items(result, ("station", "soil_name", "operator"), False),
        statements=statements,
        inputs=_inputs(result, method, unit) if method else [],
        working=_working(result, method, unit) if method else [],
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


def _as_reported(result: Result, unit: str) -> Result:
    """Its messages as a report words them: in its unit, and in Japanese with no ids of fields."""
    labels: dict[str, str] = {}
    if current_language() == "ja":
        method = METHODS.get(result.test.method)
        inputs = method.inputs if method else ()
        labels = {column.name: tr(column.label) for column in (*READING_COLUMNS, *COLUMNS.values())}
        labels.update({wanted.name: input_label(wanted) for wanted in inputs})
        labels.update({other.id: tr(other.label) for other in METHODS.values()})

    def replaced(found: re.Match[str]) -> str:
        if found["k"]:
            return f"{float(found['k']) * REPORT_UNITS[unit]:.2e} {unit}"
        return labels.get(found["id"], found[0])

    def reword(text: str) -> str:
        return plain_style(_REWORDED.sub(replaced, text))

    warnings, notes = (tuple(map(reword, texts)) for texts in (result.warnings, result.notes))
    return replace(result, error=reword(result.error), warnings=warnings, notes=notes)


def _title(result: Result, method: Method | None) -> str:
    name = result.test.test_id or "–"
    evidence = result.test.get("kind") if method and method.id == "given" else None
    evidence = evidence or (method.evidence if method else FIELD)
    if evidence == FIELD or evidence not in EVIDENCE:
        return tr("Field permeability test: {id}", id=name)
    return f"{tr(EVIDENCE[evidence])}: {name}"


def _headline(result: Result, unit: str) -> str:
    if result.error:
        return tr("No result")
    details = result.details
    value = f"{details.get('bound', '=')} {result.kfs * REPORT_UNITS[unit]:.2e} {unit}"
    if details["evidence"] == ESTIMATE:
        return tr("Estimated conductivity K {value}", value=value)
    if details["regime"] == SATURATED:
        return tr("Saturated conductivity K {value}", value=value)
    if details["regime"] == FIELD_SATURATED:
        return tr("Field-saturated conductivity Kfs {value}", value=value)
    return tr("Unsaturated conductivity K(h) {value}", value=value)


def _remark(result: Result) -> str:
    if result.error:
        return ""
    if result.details["evidence"] != FIELD:
        return tr("Not a field test: a map gives it less weight")
    regime = tr(REGIMES[result.details["regime"]])
    if "temp_ref" in result.details:
        return tr("{regime}, at {temp:g} °C", regime=regime, temp=result.details["temp_ref"])
    return tr("{regime}, not corrected for temperature", regime=regime)


def _shown(name: str, value: Any, unit: str | None, k_unit: str) -> str:
    """A field's value in the unit that a reader expects."""
    if not isinstance(value, float) or not math.isfinite(value):
        return _value(value, unit)
    if unit == "m/s":
        return f"{value * REPORT_UNITS[k_unit]:.3e} {k_unit}"
    unit, scale = _SHOWN_AS.get(name, (unit, 1.0))
    return f"{value:.1%}" if unit == "%" else _value(value * scale, unit)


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
        (tr(_SHEET[name].label), _cell(result, _SHEET[name]))
        for name in names
        if always or name in test.values
    ]


def _cell(result: Result, column: Column, k_unit: str = "m/s") -> str:
    name = column.name
    if name in result.test.problems:
        return tr("unreadable")
    value = result.test.get(name)
    if column.kind == "choice" and value:
        return choice_label(name, value)
    return _shown(name, value, si_unit(column), k_unit)


def _word(value: Any) -> Any:
    return tr(_WORDS[value]) if isinstance(value, str) and value in _WORDS else value


def _inputs(result: Result, method: Method, unit: str) -> Items:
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
            items.append((input_label(wanted), _cell(result, COLUMNS[name], unit)))
        if name == "radius" and in_hole and name in test.values:
            items.append((tr("Diameter of the hole"), _value(2 * test[name], "m")))
    return items + _items(result, ("depth_end", "diam_end"), method.id == "borehole")


def _working(result: Result, method: Method, unit: str) -> Items:
    items, details, given = [], result.details, result.test.values
    hidden = _ELSEWHERE | _WINDOW
    hidden |= {f"{name}_used" for name in ("head", "flow", "temp") if name in given}
    if "temp_ref" not in details:
        hidden.add("kfs_raw")
    if len(details.keys() & _DEVIATIONS) < 2:
        hidden.update(_DEVIATIONS)
    if not details.get("shift") and "k_uncorr" in details:
        hidden.add("k_uncorr")
    if isinstance(trace := result.trace, StageTrace):
        hidden |= {"head_used", "flow_used"}
        for head, stage in zip(trace.heads.tolist(), trace.stages):
            label = tr("Steady flow at h = {head:g} m", head=round(head, 3))
            items.append((label, _value(float(stage.steady), "m³/s")))
        if not trace.is_linear:
            items.append((tr("Slope a"), _value(trace.slope, "1/m")))
            items.append((tr("Intercept b"), _value(trace.intercept, "m³/s")))
    last = ("visc_ratio", "kfs_raw", "k_uncorr", *_DEVIATIONS, "log10_sd")
    for field in sorted(RESULT_FIELDS, key=lambda f: last.index(f.name) if f.name in last else -1):
        if field.name in details and field.name not in hidden:
            label = method.shape_label if field.name == "shape_fac" else field.label
            value = _word(details[field.name])
            items.append((tr(label), _shown(field.name, value, field.unit, unit)))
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
    headers, values = [tr("Time (s)")], [readings.time]
    if method and not method.timed:
        headers, values, columns = [], [], columns[::-1]
    for column in columns:
        unit, scale = _READ_AS.get(column.name, (si_unit(column), 1.0))
        if unit == "%" and np.nanmax(readings.values[column.name]) > 2:  # typed as per cent
            scale = 1.0
        headers.append(f"{tr(column.label)} ({unit})")
        values.append(readings.values[column.name] * scale)
    caption = tr("Readings: all {count}.", count=count)
    if len(rows) < count:
        caption = tr("Readings: {shown} of {count}, evenly spread.", shown=len(rows), count=count)
    used = _used(result)[rows]
    if used.any():
        caption = " ".join((caption, tr("Those in the fitted window are shaded.")))
    return ReadingsList(
        headers,
        [["–" if math.isnan(v[row]) else f"{v[row]:.6g}" for v in values] for row in rows],
        used.tolist(),
        plain_style(caption),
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
        used = np.zeros(len(time), bool)
        for rows, stage in zip(trace.members, trace.stages):
            used[rows] = (time[rows] >= stage.window[0]) & (time[rows] <= stage.window[1])
        return used
    start, end = (result.details.get(name, math.nan) for name in ("used_from", "used_to"))
    return (time >= start) & (time <= end)
