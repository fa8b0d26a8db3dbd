"""What the user's QGIS profile remembers: units, equipment presets and an unsaved test."""

from __future__ import annotations

import hashlib
import json
from pathlib import Path
from typing import Any

from qgis.core import QgsApplication, QgsSettings

from ...core.errors import InputError
from ...core.files import atomic_path
from ...core.methods.registry import METHODS
from .draft import INPUTS, READINGS, Draft, TypedReadings, Units

#: The fields that describe equipment and how it is set up, rather than one spot.
EQUIPMENT = (
    *("radius", "insertion", "head", "length", "tank_area", "r_pipe", "case"),
    *("probe_area", "probe_top", "r_outer"),
)
#: The units of a usual field sheet, shown until the user picks others.
_FIRST_UNITS = {
    **dict.fromkeys(("radius", "insertion", "r_pipe", "probe_top", "readings/tank"), "cm"),
    **dict.fromkeys(("head", "readings/head", "r_outer"), "cm"),
    **dict.fromkeys(("d10", "d20", "d60", "readings/size", "readings/infiltr"), "mm"),
    **dict.fromkeys(("fines", "readings/passing"), "%"),
    "readings/flux": "mm/h",
    **dict.fromkeys(("tank_area", "probe_area"), "cm2"),
    **dict.fromkeys(("flow", "readings/flow"), "cm3/s"),
    "readings/volume": "mL",
}
_UNIT_KEYS = (*INPUTS, *(f"readings/{name}" for name in READINGS))


def profile_folder() -> Path:
    return Path(QgsApplication.qgisSettingsDirPath()) / "kfs_mapper"


def load_units() -> Units:
    return Units({**_FIRST_UNITS, **known_units(_load("units"))})


def save_units(units: Units) -> None:
    _save("units", units)


def known_units(stored: Any) -> dict[str, str]:
    """Those of some stored units that this version can use."""
    units = Units(stored if isinstance(stored, dict) else {})
    for key in list(units):
        try:
            if key not in _UNIT_KEYS or not isinstance(units[key], str) or not units.scale(key):
                del units[key]
        except InputError:
            del units[key]
    return units


def load_presets() -> dict[str, dict[str, Any]]:
    """By name: a `method`, its `values` in SI, and the `units` to show."""
    return {
        name: preset
        for name, preset in _load("presets").items()
        if isinstance(preset, dict) and preset.get("method") in METHODS and "values" in preset
    }


def save_preset(name: str, preset: dict[str, Any] | None) -> None:
    """None deletes it."""
    presets = {**_load("presets"), name: preset}
    _save("presets", {key: value for key, value in presets.items() if value is not None})


def keep_draft(draft: Draft, units: Units, crs: str, home: str = "") -> None:
    """Put an unsaved test aside, for when the file `home` is next open. `crs` is WKT."""
    content = {**vars(draft), "record": draft.record.columns, "units": units, "crs": crs}
    with atomic_path(_draft_path(home)) as scratch:
        scratch.write_text(json.dumps(content), encoding="utf-8")


def take_draft(home: str = "") -> tuple[Draft, dict[str, str], str] | None:
    """The test that was put aside for this file or for none, with its units and CRS."""
    path = _draft_path(home) if _draft_path(home).exists() else _draft_path("")
    try:
        content = json.loads(path.read_text(encoding="utf-8"))
        units, crs, point = content.pop("units"), content.pop("crs"), content.pop("point")
        content.update(
            record=TypedReadings(content["record"]), point=tuple(point) if point else None
        )
        draft = Draft(**content)
        path.unlink()
    except (OSError, ValueError, KeyError, TypeError):
        return None
    return draft, known_units(units), crs


def _draft_path(home: str) -> Path:
    mark = f"-{hashlib.sha256(home.encode(errors='replace')).hexdigest()[:12]}" if home else ""
    return profile_folder() / f"draft{mark}.json"


def _load(key: str) -> dict[str, Any]:
    try:
        stored = json.loads(QgsSettings().value(f"kfs_mapper/{key}", "{}", type=str))
    except (ValueError, TypeError):
        return {}
    return stored if isinstance(stored, dict) else {}


def _save(key: str, content: dict[str, Any]) -> None:
    QgsSettings().setValue(f"kfs_mapper/{key}", json.dumps(content))
