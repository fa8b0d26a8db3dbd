"""Released functions that gave lists of parameters. Only users' own algorithms call them."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

from ...core.parameters import borings, field_tests, frame, maps, reports, review, seepage, soil
from ...core.parameters.declaration import Parameter, advanced, by_keyword
from .parameters import build


def analysis_parameters() -> list[Any]:
    return build(field_tests.ANALYSIS)


def report_unit() -> Any:
    return build([reports.REPORT_UNIT])[0]


def suction_sign() -> Any:
    return build(advanced(soil.SUCTION_SIGN))[0]


def station_parameters() -> list[Any]:
    return build(frame.STATIONS)


def mapping_parameters(*, needs_centerline: bool = False, shows_layer: bool = False) -> list[Any]:
    changes = {"CENTERLINE": {"required": needs_centerline}, "LAYER": {"advanced": not shows_layer}}
    return _inputs(maps.KRIGE, changes, "TARGETS")


def review_parameters(*, needs_centerline: bool) -> list[Any]:
    changes = {"CENTERLINE": {"required": needs_centerline}}
    return _inputs(review.SUGGEST_TESTS, changes, "COUNT", "CANDIDATES")


def setting(name: str, label: str) -> Any:
    return build([replace(by_keyword(review.KEYWORDS)[name.lower()], label=label, unit="")])[0]


def seepage_parameters(*, realisations: bool = True) -> list[Any]:
    counts = [seepage.REALISATIONS] if realisations else []
    return build([*seepage.FLOOD, seepage.GRADIENT_LENGTH, *counts, *advanced(*seepage.DETAILS)])


def import_outputs(*, has_readings: bool) -> list[Any]:
    readings = replace(borings.READINGS, default=has_readings)
    return build([*advanced(borings.LEVEE_HEIGHT), borings.OUTPUT, readings, borings.LOGS])


def _inputs(declared: tuple[Parameter, ...], changes: dict[str, Any], *without: str) -> list[Any]:
    return build(
        replace(each, **changes.get(each.name, {}))
        for each in declared
        if not each.kind.endswith("output") and each.name not in without
    )
