"""Where the water in a hole stands, against the ground and the water table."""

from __future__ import annotations

from ...errors import InputError
from ...i18n import tr
from .model import FieldTest, Working


def water_table_distance(test: FieldTest, head: float) -> float | None:
    """Tu: from the water surface in the hole down to the water table, m; None if unknown."""
    if "gw_depth" not in test.values or "depth" not in test.values:
        return None
    # Rounded, so that a distance of exactly h or 3h falls on the same side whatever the depths.
    distance = round(test["gw_depth"] - test["depth"] + head, 9)
    if distance <= 0:
        raise InputError(
            tr(
                "gw_depth: the water table is not below the water in the hole, so no water can "
                "flow out. Depths count downward from the ground."
            )
        )
    return distance


def check_water_table(
    test: FieldTest, work: Working, head: float | None = None, warn_within: float = 3.0
) -> None:
    """Warn if the water table is within `warn_within` heads of the water surface in the hole."""
    head = test["head"] if head is None else head
    distance = water_table_distance(test, head)
    if distance is None and "gw_depth" in test.values:
        work.warn(tr("depth: is missing, so the distance to the water table was not checked."))
    elif distance is not None and distance <= round(warn_within * head, 9):
        work.warn(
            tr(
                "gw_depth: the water table is only {distance:.3g} m below the water surface, "
                "within {heads:g}h. The formula assumes a deep one.",
                distance=distance,
                heads=warn_within,
            )
        )


def check_open_hole(test: FieldTest, work: Working, head: float) -> None:
    """Water in an open hole cannot stand above the ground."""
    if "depth" in test.values and head > 1.02 * test["depth"]:
        work.warn(
            tr(
                "head: {head:.3g} m of water is more than the hole's depth of {depth:.3g} m.",
                head=head,
                depth=test["depth"],
            )
        )
