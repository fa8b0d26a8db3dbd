"""Cut sections as the two output layers: their polygons, and their lines on the map."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from ...formats.tables.table import SI, UNITS_FIELD, Columns
from ...ground.layers import COVER
from ...i18n import joined
from ...spatial.frame.site import Site
from .cut import TYPICAL, CutSection
from .materials import ASSUMED, CURVE_FIELDS, MEASURED

_COVER = ("thickness_sd", "p_absent", "if_present")


def section_rows(sections: Sequence[CutSection], site: Site) -> tuple[Columns, list[Any]]:
    """One row a soil, with its polygon. A section that was not cut has one row, without any.

    So has a cover that is only possible.
    """
    rows = [(each, key) for each in sections for key in each.materials or [""]]
    soils = [section.materials.get(key) for section, key in rows]
    owners = [section for section, _ in rows]

    def numbers(name: str, of: Iterable[Any] = soils) -> np.ndarray:
        return np.array([getattr(each, name, np.nan) for each in of], dtype=float)

    def texts(name: str) -> list[str]:
        return [getattr(soil, name, "") for soil in soils]

    curves = [soil and soil.curve for soil in soils]
    columns: Columns = {
        "section": [section.name for section in owners],
        "layer": [_layer(*row) for row in rows],
        "stratum": texts("stratum"),
        "zone": texts("zone"),
        "k": 10 ** numbers("log10_k"),
        "log10_sd": numbers("log10_sd"),
        "aniso": numbers("aniso"),
        **{name: numbers(name, curves) for name in CURVE_FIELDS},
        "storage": numbers("storage"),
        "weight": numbers("weight"),
        "spt_n": numbers("spt_n"),
        "source": texts("source"),
        "curve_source": texts("curve_source"),
        "shape_source": [ASSUMED if each.terrain == TYPICAL else MEASURED for each in owners],
        "soil_class": texts("soil_class"),
        **dict(zip(_COVER, np.array([_of_cover(*row) for row in rows]).T)),
        "river_level": np.full(len(rows), np.nan),
        "land_level": np.full(len(rows), np.nan),
        "gw_level": numbers("gw_level", owners),
        **_place_columns(owners, site),
        UNITS_FIELD: [SI] * len(rows),
        "note": [_note(*row) for row in rows],
        "warning": [joined(each.warnings if _is_first(each, key) else ()) for each, key in rows],
    }
    return columns, [section.polygons.get(key) for section, key in rows]


def line_columns(sections: Sequence[CutSection], site: Site) -> Columns:
    """One row a section. Offsets, elevations and thicknesses are in m."""
    surfaces = [section.surface for section in sections]

    def measure(of: Any) -> np.ndarray:
        return np.array([np.nan if each is None else of(each) for each in surfaces], dtype=float)

    return {
        "section": [section.name for section in sections],
        **_place_columns(sections, site),
        "terrain": [section.terrain for section in sections],
        "crest_z": measure(lambda surface: surface.at(surface.crest)),
        "toe_z": measure(lambda surface: surface.at(surface.land_toe)),
        "river_toe": measure(lambda surface: surface.river_toe),
        "land_toe": measure(lambda surface: surface.land_toe),
        "cover": np.array([np.nan if s.levels is None else s.levels.cover[0] for s in sections]),
        "status": [
            "error" if each.surface is None else "warning" if each.warnings else "ok"
            for each in sections
        ],
        "message": [joined(section.notes) for section in sections],
    }


def _place_columns(sections: Sequence[CutSection], site: Site) -> Columns:
    levees = [site.levees[section.reach.levee] for section in sections]
    return {
        "levee": [levee.name for levee in levees],
        "station": np.array([section.station for section in sections], dtype=float),
        "station_label": [levee.label(each.station) for levee, each in zip(levees, sections)],
        "sta_from": np.array([section.reach.start for section in sections], dtype=float),
        "sta_to": np.array([section.reach.end for section in sections], dtype=float),
    }


def _layer(section: CutSection, key: str) -> str:
    return key and (section.materials[key].layer or key)


def _of_cover(section: CutSection, key: str) -> tuple[float, float, float]:
    """The fields of `_COVER`. The uncertain thickness moves the base of the cover's lowest bed."""
    if section.levels is None or _layer(section, key) != COVER:
        return np.nan, np.nan, np.nan
    thickness, sd = section.possible_cover or (np.nan, section.levels.cover_sd[0])
    lowest = [each for each in section.materials if _layer(section, each) == COVER][-1]
    return sd if key == lowest else np.nan, section.levels.p_absent[0], thickness


def _is_first(section: CutSection, key: str) -> bool:
    """The first row of a section has what is said of the whole."""
    return key == next(iter(section.materials), "")


def _note(section: CutSection, key: str) -> str:
    """What was assumed; or, of a section that was not cut, the cause. Nothing is said twice."""
    if not key:
        return joined(section.notes)
    keys = list(section.materials)
    said = {text for each in keys[: keys.index(key)] for text in section.materials[each].notes}
    notes = [*(section.notes if _is_first(section, key) else ()), *section.materials[key].notes]
    return joined(text for text in notes if text not in said and text not in section.warnings)
