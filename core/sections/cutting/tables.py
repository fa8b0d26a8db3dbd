"""Cut sections as the two output layers: their polygons, and their lines on the map."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from ...formats.tables.table import SI, UNITS_FIELD, Columns
from ...ground.layers import COVER
from ...spatial.frame.site import Site
from .cut import TYPICAL, CutSection
from .materials import ASSUMED, MEASURED, Material

_CURVE = ("alpha", "n", "theta_s", "theta_r")
_COVER = ("thickness_sd", "p_absent", "if_present")


def section_rows(sections: Sequence[CutSection], site: Site) -> tuple[Columns, list[Any]]:
    """One row a soil, with its polygon. A section that was not cut has one row, without any.

    So has a cover that is only possible.
    """
    rows = [(each, layer) for each in sections for layer in each.materials or [""]]
    soils = [section.materials.get(layer) for section, layer in rows]
    owners = [section for section, _ in rows]

    def numbers(name: str, of: Iterable[Any] = soils) -> np.ndarray:
        return np.array([getattr(each, name, np.nan) for each in of], dtype=float)

    def texts(name: str) -> list[str]:
        return [getattr(soil, name, "") for soil in soils]

    curves = [soil and soil.curve for soil in soils]
    columns: Columns = {
        "section": [section.name for section in owners],
        "layer": [layer for _, layer in rows],
        "k": 10 ** numbers("log10_k"),
        "log10_sd": numbers("log10_sd"),
        "aniso": np.full(len(rows), np.nan),
        **{name: numbers(name, curves) for name in _CURVE},
        "storage": numbers("storage"),
        "weight": numbers("weight"),
        "source": texts("source"),
        "curve_source": texts("curve_source"),
        "shape_source": [ASSUMED if each.terrain == TYPICAL else MEASURED for each in owners],
        "soil_class": texts("soil_class"),
        **dict(zip(_COVER, np.array([_of_cover(*row) for row in rows]).T)),
        "river_level": np.full(len(rows), np.nan),
        "land_level": np.full(len(rows), np.nan),
        **_place_columns(owners, site),
        UNITS_FIELD: [SI] * len(rows),
        "note": [_note(*row, soil) for row, soil in zip(rows, soils)],
    }
    return columns, [section.polygons.get(layer) for section, layer in rows]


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
        "message": [" ".join(section.notes) for section in sections],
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


def _of_cover(section: CutSection, layer: str) -> tuple[float, float, float]:
    """The fields of `_COVER`, which only a cover's row has."""
    if section.levels is None or layer != COVER:
        return np.nan, np.nan, np.nan
    thickness, sd = section.possible_cover or (np.nan, section.levels.cover_sd[0])
    return sd, section.levels.p_absent[0], thickness


def _note(section: CutSection, layer: str, soil: Material | None) -> str:
    """The first row of a section also has the notes on the whole."""
    is_first = layer == next(iter(section.polygons), "")
    return " ".join([*(section.notes if is_first else ()), *(soil.notes if soil else ())])
