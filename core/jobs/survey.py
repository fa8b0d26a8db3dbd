"""From a survey's file to its review: which steps are run, and with what.

The dock, `kfs:reviewsurvey` and `kfs-mapper review-survey` all take their parameters from here.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ..errors import InputError
from ..formats.survey_file import copy_survey, read_survey_file
from ..i18n import tr
from ..parameters.declaration import Parameter, by_keyword
from ..parameters.field_tests import COMPUTE_KFS
from ..parameters.review import REVIEW_LEVEE
from ..parameters.soil import FIT_RETENTION

#: The tables that the review takes under their own names, besides the tests' results.
REVIEW_TABLES = (
    *("centerline", "zones", "logs", "posts", "soils"),
    *("hydrograph", "profiles", "sections", "edited_sections"),
)
#: The review has realisations of its own, and judges every layer whichever is mapped.
_IN_REVIEW = {"seepage/realisations": "seepage/section_realisations", "map/layer": ""}
_NAME_FIELDS = {"zone_field": "zones", "post_field": "posts"}


@dataclass(frozen=True)
class SurveyJob:
    """Each step's arguments by keyword, a table being a path with its `|layername=`.

    `compute` gives the later steps their `tests`, and `curves` gives the review its `soils`.
    """

    #: None for a step that is not run.
    compute: dict[str, Any] | None
    curves: dict[str, Any] | None
    review: dict[str, Any]


def read_survey_job(path: Path, copy: Path | None = None) -> SurveyJob:
    """With `copy`, the file is copied there, and the steps read that."""
    file = read_survey_file(path)
    file.require_tests()
    options = file.options or {}
    tables = {
        role: f"{copy or path}|layername={name}" for role, name in file.filled_tables().items()
    }
    if not tables.keys() & {"tests", "logs"}:
        raise InputError(tr("{path} has no tests and no borings.", path=path))
    if "centerline" not in tables:
        raise InputError(
            tr("{path} has no centreline. Give it one on the dock's Map tab.", path=path)
        )
    if copy is not None:
        copy_survey(path, copy)

    def given(*roles: str) -> dict[str, str]:
        found = {role: tables[role] for role in roles if role in tables}
        names = {n: options.get(f"layers/{n}") for n, role in _NAME_FIELDS.items() if role in found}
        return {**found, **{name: text for name, text in names.items() if text}}

    compute = curves = None
    if "tests" in tables:
        site = given("soils", "zones") if "soils" in tables else {}
        compute = {
            **given("tests", "readings"),
            **site,
            **_values(options, COMPUTE_KFS, "analysis"),
        }
    if "retention" in tables and "soils" not in tables:
        values = _values(options, FIT_RETENTION, "soil")
        curves = {"samples": tables["retention"], **given("zones"), **values}
    dem = {"dem": str(dem_path)} if (dem_path := file.dem()) else {}
    return SurveyJob(compute, curves, {**given(*REVIEW_TABLES), **dem, **review_values(options)})


def review_values(options: Mapping[str, str]) -> dict[str, Any]:
    """By keyword, the review's parameters that a survey's options set."""
    renamed = {_IN_REVIEW.get(key, key): text for key, text in options.items()}
    return _values(renamed, REVIEW_LEVEE, "analysis", "map", "review", "seepage")


def _values(
    options: Mapping[str, str], declared: Iterable[Parameter], *groups: str
) -> dict[str, Any]:
    parameters, values = by_keyword(declared), {}
    for key, text in options.items():
        group, _, name = key.partition("/")
        if group in groups and name in parameters:
            value = parameters[name].parse(text)
            if value is not None and value != parameters[name].default:
                values[name] = value
    return values
