"""The steady flow of a constant-head test."""

from __future__ import annotations

from ..errors import InputError
from ..i18n import tr
from .model import FieldTest, Working


def steady_flow(test: FieldTest, work: Working) -> float:
    """The test's steady flow in m³/s."""
    if "flow" not in test.values:
        raise InputError(tr("{field}: is missing.", field="flow"))
    work.details.update(head_used=test["head"], flow_used=test["flow"])
    return test["flow"]
