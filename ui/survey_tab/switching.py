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

    A corrected table of the same levee keeps its river side, posts and flood. On another levee
    they would give wrong results that look right.
    """
    chosen = {role: layers.get(role) for role in TABLES}
    is_same_survey = project.layer("tests") is layers["tests"]
    old, new = (_shape(each) for each in (project.layer("centerline"), chosen["centerline"]))
    cleared = []
    if is_same_survey or (old and old == new):
        for role in TABLES if is_same_survey else _LEVEE_ROLES:
            chosen[role] = layers.get(role, project.layer(role))
    elif project.option("layers/tests") or old:
        cleared = [option for option in _OF_ONE_LEVEE if project.option(option.key)]
        for key in ("layers/dem", *(option.key for option in cleared)):
            project.set_option(key, "")
    for role, key in NAME_FIELDS.items():
        if chosen[role] is not project.layer(role):
            project.set_option(f"layers/{key}", "")
    if not is_same_survey:
        project.set_option("map/layer", "")
    project.choose(chosen)
    return [option.title for option in cleared]


def _shape(layer: QgsVectorLayer | None) -> list[str]:
    """Equal for a line and its copy; empty if there is none."""
    with suppress(InputError):
        return [] if layer is None else [line.asWkt(7) for line in read_layer(layer).geometries]
    return []
