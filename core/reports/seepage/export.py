"""Handing sections on to other programs: as DXF with tables, and as SEEP2D input."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np

from ...checks.mechanism import given_strengths
from ...checks.results import SectionCheck, Seepage
from ...files import atomic_path
from ...flow.section.materials import Curves
from ...flow.seepage.loads import HOUR
from ...flow.seepage.model import Model
from ...flow.seepage.settings import WATER_WEIGHT
from ...formats.tables.table import Table
from ...formats.tables.writing import write_table
from ...i18n import tr
from ...progress import SILENT, Progress
from ...sections import dxf

#: SEEP2D's fields hold five digits.
_MOST_ELEMENTS = 99_999
#: The relative conductivity of dry soil in SEEP2D's linear front: its usual value.
_DRY_CONDUCTIVITY = 1e-3
#: The length of a layer's name in R12, less room for a number.
_NAME_LENGTH = 27
_DEVICES = re.compile(r"(con|prn|aux|nul|com\d|lpt\d)(\.|$)", re.IGNORECASE)


def export_sections(seepage: Seepage, folder: str | Path, progress: Progress = SILENT) -> None:
    """Write NAME.dxf, NAME.s2d, NAME.sps and two tables for each section that has a mesh."""
    stems = _distinct(re.sub(r"[^\w.+-]+", "_", c.name).strip(".")[:80] for c in seepage.checks)
    for index, (check, stem) in enumerate(zip(seepage.checks, stems)):
        progress.update(index / len(stems))
        if check.model is not None:
            path = Path(folder, "_" + stem if _DEVICES.match(stem) else stem)
            _export(check, check.model, path, progress)


def _distinct(names: Iterable[str], taken: Iterable[str] = ()) -> list[str]:
    """Number the names that would be another's, on a system that ignores case."""
    used, result = {name.lower() for name in taken}, []
    for wanted in names:
        name, count = wanted or "_", 1
        while name.lower() in used:
            count += 1
            name = f"{wanted}_{count}"
        used.add(name.lower())
        result.append(name)
    return result


def _export(check: SectionCheck, model: Model, path: Path, progress: Progress) -> None:
    names = (re.sub(r"[^\w$-]+", "_", soil.layer)[:_NAME_LENGTH] for soil in model.soils)
    layers = _distinct(names, (dxf.WATER, dxf.NOTES))
    tables = {"soils": _soils(model, layers), "loads": _loads(model)}
    text: list[list[str]] = [["section", check.name]]
    for name, table in tables.items():
        write_table(f"{path}_{name}.csv", table)
        text += [[], list(table.headers), *([*map(_cell, row)] for row in zip(*table.cells))]
    shapes = dict(zip(layers, model.outline.shapes))
    files = {"dxf": dxf.drawing(shapes, model.water_lines(), text, model.outline.bounds)}
    if len(model.mesh.triangles) <= _MOST_ELEMENTS:
        files["s2d"] = seep2d_text(model, check.name).encode("ascii", "replace")
        files["sps"] = _superfile(path.name)
    else:
        progress.warn(tr("Section {name} has too many elements for SEEP2D.", name=check.name))
    for suffix, data in files.items():
        with atomic_path(f"{path}.{suffix}") as scratch:
            scratch.write_bytes(data)


def _superfile(stem: str) -> bytes:
    """SEEP2D is started with this, which names its input and its output."""
    lines = ["SEEPSUP", f"SEEP {stem}.s2d", f"ODAT {stem}.out"]
    return "".join(f"{line}\r\n" for line in lines).encode("cp932", "replace")


def _cell(value: Any) -> str:
    if isinstance(value, str):
        return value
    return "" if value is None or math.isnan(value) else f"{value:.6g}"


def _soils(model: Model, layers: list[str]) -> Table:
    return Table.from_rows(
        [
            {
                "layer": layer,
                "kh (m/s)": soil.material.kh,
                "kv (m/s)": soil.material.kv,
                "alpha (1/m)": soil.curve_numbers[0],
                **dict(zip(("n", "theta_s", "theta_r"), soil.curve_numbers[1:])),
                "storage (1/m)": soil.material.storage,
                "weight (kN/m3)": soil.weight,
                "source": soil.source,
                "assumed": " ".join(soil.usual),
                "cohesion (kPa)": cohesion,
                "friction (deg)": soil.strength.friction,
            }
            for layer, soil, cohesion in zip(layers, model.soils, given_strengths(model)[0])
        ]
    )


def _loads(model: Model) -> Table:
    """In the form in which a hydrograph is read."""
    loads, flood = model.loads, model.loads.hydrograph
    if flood is None:
        return Table.from_rows([{"level (m)": loads.river, "land_level (m)": loads.land}])
    rain = np.append(np.diff(flood.rain) / np.diff(flood.times), 0) * 1000 * HOUR
    return Table.from_columns(
        {
            "time (h)": flood.times / HOUR,
            "level (m)": flood.levels,
            "rain (mm/h)": rain.round(6),
            "land_level (m)": [loads.land] * len(flood.times),
            "first_head (m)": [model.first_level] + [None] * (len(flood.times) - 1),
        }
    )


def seep2d_text(model: Model, title: str) -> str:
    """Steady flow at the river's peak, on our mesh, in metres and seconds.

    Each curve becomes the linear front that has the same capillary length, ∫K/Ks dψ. That is the
    model that every reader of the format takes, and it serves for tabulated curves too.
    """
    mesh, materials = model.mesh, model.materials
    boundary = model.boundary(model.loads.river)
    held = ~np.isnan(boundary.head)
    codes = np.where(held, 1, 2 * model.landside)
    heads = np.where(held, boundary.head, np.where(model.landside, mesh.z, 0.0))
    soils = np.arange(len(materials))
    lengths = Curves([m.curve for m in materials], 0.0).at(0.0 * soils, soils).potential
    counts = "".join(f"{count:5d}" for count in (len(mesh.z), len(mesh.triangles), len(soils), 0))
    lines = [
        f"Kfs Mapper section {' '.join(title.split())}"[:80],
        f"{counts} PLNE{0.0:10.1f}    F{WATER_WEIGHT:10.2f}{1:5d}",
    ]
    for number, (material, length) in enumerate(zip(materials, lengths), 1):
        soil = material.kh, material.kv, 0.0, _DRY_CONDUCTIVITY, -2 * length
        lines.append(f"{number:5d}" + "".join(f"{value:15.6E}" for value in soil))
    for number, (code, *values) in enumerate(zip(codes.tolist(), mesh.x, mesh.z, heads), 1):
        lines.append(f"{number:5d}{0:2d}{code:3d}" + "".join(f"{v:15.6f}" for v in values))
    elements = np.column_stack([mesh.triangles[:, [0, 1, 2, 2]], mesh.soils]) + 1
    for number, fields in enumerate(elements.tolist(), 1):
        lines.append("".join(f"{value:5d}" for value in (number, *fields)))
    return "\r\n".join(lines) + "\r\n"
