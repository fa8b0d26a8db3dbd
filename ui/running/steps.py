"""The parameters that the project's layers and options give to the algorithms."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path
from typing import Any

from ...algorithms.support.reading.sources import Source
from ...core.errors import InputError
from ...core.formats.survey_file import OPTION_GROUPS
from ...core.i18n import tr
from ...core.jobs.survey import REVIEW_TABLES, review_values
from ...core.methods.common.columns import READING_COLUMNS, TEST_COLUMNS
from ..store import options
from ..store.layers import with_whole_names
from ..store.options import ANALYSIS, as_parameters
from ..store.project import NAME_FIELDS, SurveyProject
from .results import Step

#: The file of `compute_step`'s results, as the value of a later step's parameter.
RESULTS = Path("results.gpkg")
SOILS = Path("soils.gpkg")
#: By the review's output: its file, and whether its layer is switched on.
_REVIEW_LAYERS = {
    "DESIGN_VALUES": ("design_values", False),
    "SEEPAGE": ("seepage", False),
    "CUT_SECTIONS": ("sections", False),
    "OUTPUT": ("reaches", True),
    "LINES": ("section_lines", True),
    "SUGGESTED": ("suggested_tests", True),
}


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


def tested_steps(project: SurveyProject) -> list[Step]:
    """Borings need no tests."""
    has_only_logs = project.filled("tests") is None and project.filled("logs") is not None
    return [] if has_only_logs else [compute_step(project)]


def mapping_inputs(project: SurveyProject) -> dict[str, Any]:
    """What every algorithm that kriges takes. It follows `tested_steps`."""
    return {
        "INPUT": RESULTS if project.filled("tests") else None,
        "CENTERLINE": project.filled("centerline"),
        "LOGS": project.filled("logs"),
        **named_layer(project, "zones"),
        **named_layer(project, "posts"),
        **as_parameters(project, *options.MAPPING),
    }


def flood_inputs(project: SurveyProject) -> dict[str, Any]:
    return {"HYDROGRAPH": project.filled("hydrograph"), **as_parameters(project, options.FLOOD)}


def require_samples(project: SurveyProject) -> Source:
    samples = project.filled("retention")
    if samples is None:
        raise InputError(
            tr("Choose a layer of retention points, with the fields suction and theta.")
        )
    return samples


def soil_step(project: SurveyProject) -> Step:
    """It follows `compute_step`, if there are tests."""
    samples = require_samples(project)
    groups = (options.SOIL, options.SOIL_HELD, options.SOIL_TEXTURE, options.CURVE_TABLE)
    parameters = {
        # A copy that was marked as SI would overrule the units that are chosen for it.
        "INPUT": replace(samples, table=replace(samples.table, expects_si=False)),
        **named_layer(project, "zones"),
        "TESTS": project.filled("tests") and RESULTS,
        "OUTPUT": SOILS,
        "CURVES": Path("curves.gpkg"),
        "REPORT": document_name(project, tr("soil report"), "html"),
        **as_parameters(project, *groups),
    }
    return Step("fitretention", parameters, {"OUTPUT": False, "CURVES": False})


def map_steps(project: SurveyProject) -> list[Step]:
    parameters = {
        **mapping_inputs(project),
        "LAYER": project.option("map/layer") or None,
        "OUTPUT": Path("kfs_map.tif"),
        "CROSS_VALIDATION": Path("cross_validation.gpkg") if project.filled("tests") else None,
        "REPORT": document_name(project, tr("map report"), "html"),
    }
    layers = {"OUTPUT": True, **({"CROSS_VALIDATION": False} if project.filled("tests") else {})}
    return [*tested_steps(project), Step("krige", parameters, layers)]


def review_steps(project: SurveyProject, printed: bool = True) -> list[Step]:
    """What `kfs:reviewsurvey` runs on the survey's file. The last step is the review.

    With a `printed` dossier the map is made too, so that its reaches lie on their own data.
    """
    has_tests = project.filled("tests") is not None
    steps = map_steps(project) if printed and has_tests else tested_steps(project)
    if project.filled("centerline") is None:
        raise InputError(tr("The review needs a centreline. Choose or draw one on the Map tab."))
    options.read_options(project, options.LEVEE)  # which names a wrong value by its label
    texts = {key: project.option(key) for key in project.option_keys(*OPTION_GROUPS)}
    parameters = {
        "INPUT": RESULTS if has_tests else None,
        **{role.upper(): project.filled(role) for role in REVIEW_TABLES},
        **named_layer(project, "zones"),
        **named_layer(project, "posts"),
        **{name.upper(): value for name, value in review_values(texts).items()},
        "DEM": project.keeper.dem(),
        **{name: Path(f"{file}.gpkg") for name, (file, _) in _REVIEW_LAYERS.items()},
        "PDF": document_name(project, tr("dossier"), "pdf") if printed else "",
        "APPENDIX": document_name(project, tr("appendix"), "pdf") if printed else "",
    }
    if parameters["SOILS"] is None and project.filled("retention") is not None:
        steps.append(replace(soil_step(project), layers={}))
        parameters["SOILS"] = SOILS
    layers = {name: is_shown for name, (_, is_shown) in _REVIEW_LAYERS.items()}
    return [*steps, Step("reviewlevee", parameters, layers, weight=4.0)]
