"""Checking a test against its method's declaration."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import Any

from ...errors import InputError
from ...formats.tables.declarations import not_one_of
from ...i18n import tr
from .columns import COLUMNS, DIAMETERS
from .declaration import Input, Method
from .description import si_unit
from .model import FieldTest, Working

#: From unweathered clay to clean gravel, m/s.
USUAL_K = (1e-11, 1e-1)


def checked(test: FieldTest, method: Method, work: Working) -> FieldTest:
    """`test` with its defaults. Raises one error that names every field that is wrong."""
    values = dict(test.values)
    errors = []
    for wanted in method.inputs:
        try:
            value = _value(test, wanted, work)
        except InputError as error:
            errors.append(str(error))
            continue
        if value is not None:
            values[wanted.name] = value
    if method.needs_readings and test.readings is None:
        errors.append(tr("This method needs readings, and none have this test's test_id."))
    if values.get("fit_from", -math.inf) >= values.get("fit_to", math.inf) and method.readings:
        errors.append(tr("fit_from: must be less than fit_to."))
    if errors:
        raise InputError(" ".join(errors))
    return replace(test, values=values)


def check_result(conductivity: float, work: Working) -> None:
    if not 0 < conductivity < math.inf:
        raise InputError(tr("These values give no positive conductivity. Check their units."))
    if not USUAL_K[0] <= conductivity <= USUAL_K[1]:
        work.warn(
            tr(
                "K = {value:.2g} m/s is implausible for a soil. Check the units: were "
                "centimetres typed as metres, or litres as cubic metres?",
                value=conductivity,
            )
        )


def _value(test: FieldTest, wanted: Input, work: Working) -> Any:
    name, diameter = wanted.name, DIAMETERS.get(wanted.name, "")
    for field in (name, diameter):
        if field in test.problems:
            raise InputError(test.problems[field])
    value = test.get(name)
    if diameter in test.values:
        _check_limits(diameter, test[diameter], wanted)
        if value is not None and not math.isclose(2 * value, test[diameter], rel_tol=0.02):
            raise InputError(
                tr("{field}: is not half of {other}. Give one of them.", field=name, other=diameter)
            )
        value = test[diameter] / 2 if value is None else value
    if value is None:
        if wanted.or_readings and test.readings is None:
            raise InputError(tr("{field}: is missing, and the test has no readings.", field=name))
        if wanted.required and not wanted.or_readings:
            raise InputError(tr("{field}: is missing.", field=name))
        return wanted.default
    if COLUMNS[name].kind == "choice" and value not in COLUMNS[name].choices:
        raise InputError(not_one_of(name, value, COLUMNS[name].choices))
    if reason := dict(wanted.refused).get(value):
        raise InputError(tr(reason))
    if COLUMNS[name].kind != "number":
        return value
    _check_limits(name, value, wanted)
    if not wanted.usual[0] <= value <= wanted.usual[1]:
        work.warn(_unusual(name, value, wanted))
    return value


def _check_limits(name: str, value: float, wanted: Input) -> None:
    if not math.isfinite(value):
        raise InputError(tr("{field}: is not a finite number.", field=name))
    if value > wanted.maximum and COLUMNS[name].dimension == "fraction":
        text, limit = tr("{field}: is {value:g}. For per cent, head the column {field} (%)."), 1.0
    elif value > wanted.maximum:
        text, limit = tr("{field}: is {value:g}, but must be at most {limit:g}."), wanted.maximum
    elif wanted.inclusive and value < wanted.minimum:
        text, limit = tr("{field}: is {value:g}, but must be at least {limit:g}."), wanted.minimum
    elif not wanted.inclusive and value <= wanted.minimum:
        text, limit = tr("{field}: is {value:g}, but must be more than {limit:g}."), wanted.minimum
    else:
        return
    raise InputError(text.format(field=name, value=value, limit=limit))


def _unusual(name: str, value: float, wanted: Input) -> str:
    dimension = COLUMNS[name].dimension
    if dimension == "length" and value > wanted.usual[1]:
        return tr(
            "{field}: {value:g} m is implausibly large. Were centimetres or millimetres typed "
            "as metres?",
            field=name,
            value=value,
        )
    return tr(
        "{field}: {value:g} {unit} is outside the usual {low:g} to {high:g}. Check its unit.",
        field=name,
        value=value,
        unit=si_unit(COLUMNS[name]),
        low=wanted.usual[0],
        high=wanted.usual[1],
    )
