"""A conductivity that was determined elsewhere."""

from __future__ import annotations

import math

from ..i18n import mark
from .common.declaration import GROUND, SATURATED, TEMPERATURE, Input, Method, optional
from .common.model import FieldTest, Working

_KIND = Input(
    "kind",
    required=False,
    default="field",
    refused=(
        (
            "soakaway",
            mark("kind: a soakaway's infiltration rate is not a conductivity, so it gives no Kfs."),
        ),
        (
            "laboratory",
            mark("kind: a laboratory value is not a field Kfs, so it is not passed on."),
        ),
    ),
)


def _given(test: FieldTest, work: Working) -> float:
    if "regime" in test.values:
        work.details["regime"] = test["regime"]
    elif test.get("depth", -math.inf) > test.get("gw_depth", math.inf):
        work.details["regime"] = SATURATED
    return test["k"]


GIVEN = Method(
    id="given",
    label=mark("Given conductivity"),
    aliases=("known", "既知", "既知値", "既往値", "直接入力"),
    inputs=(Input("k"), optional("regime"), _KIND, TEMPERATURE, *GROUND),
    formula="K = k",
    source="",
    function=_given,
)
