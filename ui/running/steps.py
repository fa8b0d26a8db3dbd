"""The parameters that the project's layers and options give to the algorithms."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from ...algorithms.support.reading.sources import Source
from ...core.errors import InputError
from ...core.i18n import tr
from ...core.methods.common.columns import READING_COLUMNS, TEST_COLUMNS
from ..store import options
from ..store.layers import with_whole_names
from ..store.options import ANALYSIS, as_parameters
from ..store.project import NAME_FIELDS, SurveyProject
from .results import Step

#: The file of `compute_step`'s results, as the value of a later step's parameter.
RESULTS = Path("results.gpkg")


def analysis_inputs(project: SurveyProject) -> dict[str, Any]:
    """The tests, with the same options as in the Test tab."""
    tests, readings = require_tests(project), project.filled("readings")
    soils = project.filled("soils")
    return {
        "INPUT": with_whole_names(tests, TEST_COLUMNS),
        "READINGS": readings and with_whole_names(readings, READING_COLUMNS),
        "SOILS": soils,
        **(named_layer(project, "zones") if soils else {}),
        **as_parameters(project, ANALYSIS),
    }


def compute_step(project: SurveyProject) -> Step:
    parameters = {**analysis_inputs(project), "OUTPUT": RESULTS}
    return Step("computekfs", parameters, {"OUTPUT": True}, weight=0.3, stands_alone=True)


def named_layer(project: SurveyProject, role: str) -> dict[str, Any]:
    """The parameters for the zones or the posts: the layer, and the field that names them."""
    source, key = project.filled(role), NAME_FIELDS[role]
    return {role.upper(): source, key.upper(): source and (project.option(f"layers/{key}") or None)}


def document_name(project: SurveyProject, kind: str, suffix: str) -> Path:
    """Such as `ane_dossier.pdf`, so that it can be told from others once it has been sent on."""
    stem = project.path.stem if project.path else project.qgis.baseName()
    return Path(f"{stem}_{kind.replace(' ', '_')}.{suffix}".lstrip("_"))


def require_tests(project: SurveyProject) -> Source:
    tests = project.filled("tests")
    if tests is None:
        raise InputError(tr("There are no tests yet. Save some on the Test tab."))
    return tests


def mapping_inputs(project: SurveyProject) -> dict[str, Any]:
    """What every algorithm that kriges takes. It follows `compute_step`."""
    return {
        "INPUT": RESULTS,
        "CENTERLINE": project.filled("centerline"),
        "LOGS": project.filled("logs"),
        **named_layer(project, "zones"),
        **named_layer(project, "posts"),
        **as_parameters(project, *options.MAPPING),
    }


def flood_inputs(project: SurveyProject) -> dict[str, Any]:
    return {"HYDROGRAPH": project.filled("hydrograph"), **as_parameters(project, options.FLOOD)}
