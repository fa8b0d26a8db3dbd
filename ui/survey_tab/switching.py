"""What the project keeps of one survey when the dock turns to another."""

from __future__ import annotations

from collections.abc import Mapping
from contextlib import suppress

from qgis.core import QgsVectorLayer

from ...core.errors import InputError
from ..store.layers import read_layer
from ..store.options import LEVEE
from ..store.project import NAME_FIELDS, SurveyProject
from ..store.survey_file import TABLES

#: The layers that describe a levee, whichever tests are made on it.
_LEVEE_ROLES = ("posts", "zones", "profiles", "hydrograph")
#: The options that say how the user works. All others describe one levee, or its flood.
_HABITS = (
    *("threshold", "language", "report_unit", "reach_length", "stretch_length"),
    *("gradient_length", "realisations"),
)
_OF_ONE_LEVEE = [option for option in LEVEE if option.name not in _HABITS]


def switch_survey(project: SurveyProject, layers: Mapping[str, QgsVectorLayer]) -> list[str]:
    """Use a survey's layers. Gives the labels of the options that were cleared.

    A survey that has options of its own uses those. Of the others, a corrected table of the same
    levee keeps its river side, posts and flood. On another levee they would give wrong results
    that look right.
    """
    chosen = {role: layers.get(role) for role in TABLES}
    if project.layer("tests") is layers["tests"]:
        project.keeper.keep(insists=True)
        if not project.keeper.has_options():
            project.choose({role: layer for role, layer in chosen.items() if layer is not None})
        return []
    old, new = (_shape(each) for each in (project.layer("centerline"), chosen["centerline"]))
    is_same_levee = bool(old) and old == new
    had_levee = bool(project.option("layers/tests") or old)
    for role in _LEVEE_ROLES if is_same_levee else ():
        chosen[role] = layers.get(role, project.layer(role))
    unnamed = [key for role, key in NAME_FIELDS.items() if chosen[role] is not project.layer(role)]
    project.choose(chosen)
    if project.keeper.has_options():
        return []
    keys, cleared = ["map/layer", *(f"layers/{key}" for key in unnamed)], []
    if had_levee and not is_same_levee:
        cleared = [option for option in _OF_ONE_LEVEE if project.option(option.key)]
        keys += ("layers/dem", *(option.key for option in cleared))
    for key in keys:
        project.set_option(key, "")
    return [option.title for option in cleared]


def _shape(layer: QgsVectorLayer | None) -> list[str]:
    """Equal for a line and its copy; empty if there is none."""
    with suppress(InputError):
        return [] if layer is None else [line.asWkt(7) for line in read_layer(layer).geometries]
    return []
