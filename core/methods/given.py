"""A conductivity that was determined elsewhere."""

from __future__ import annotations

import math

from ..errors import InputError
from ..i18n import mark, tr
from .common.declaration import (
    ESTIMATE,
    FIELD,
    GROUND,
    LABORATORY,
    SATURATED,
    TEMPERATURE,
    Input,
    Method,
    optional,
)
from .common.model import FieldTest, Working

#: The standard deviation of log10 K of a value that is no field test and has none of its own.
#: Both are assumed: a specimen misses the ground's cracks and seams by a factor of about three,
#: and an estimate of unknown make is taken to be as poor as one from grain size in silty sand.
ASSUMED_SD = {LABORATORY: 0.5, ESTIMATE: 1.0}

_KIND = Input(
    "kind",
    required=False,
    default=FIELD,
    refused=(
        (
            "soakaway",
            mark("kind: a soakaway's infiltration rate is not a conductivity, so it gives no Kfs."),
        ),
    ),
)


def _given(test: FieldTest, work: Working) -> float:
    kind, details = test["kind"], work.details
    if kind == LABORATORY and not work.settings.laboratory:
        raise InputError(
            tr(
                "kind: a laboratory value is not a field Kfs. To map it as weaker evidence, tick "
                "'Use laboratory values' (LABORATORY)."
            )
        )
    details["evidence"] = kind
    if "regime" in test.values:
        details["regime"] = test["regime"]
    elif kind != FIELD or test.get("depth", -math.inf) > test.get("gw_depth", math.inf):
        details["regime"] = SATURATED
    if "bound" in test.values:
        details["bound"] = test["bound"]
        work.note(
            tr("K is more than this value, which is only a bound.")
            if test["bound"] == ">"
            else tr("K is less than this value, which is only a bound.")
        )
    if "log10_sd" in test.problems:
        work.warn(tr("{problem} It is left out.", problem=test.problems["log10_sd"]))
    if "log10_sd" in test.values:
        details["log10_sd"] = test["log10_sd"]
    elif kind in ASSUMED_SD:
        details["log10_sd"] = ASSUMED_SD[kind]
        work.note(tr("It is no field test, so log10_sd is assumed: {sd:g}.", sd=ASSUMED_SD[kind]))
    return test["k"]


GIVEN = Method(
    id="given",
    label=mark("Given conductivity"),
    aliases=("known", "既知", "既知値", "既往値", "直接入力"),
    inputs=(Input("k"), optional("bound"), optional("regime"), _KIND, TEMPERATURE, *GROUND),
    formula="K = k",
    source="",
    function=_given,
)
