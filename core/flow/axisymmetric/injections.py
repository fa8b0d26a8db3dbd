"""What each method of field test looks like to the steady flow solver."""

from __future__ import annotations

import math
from dataclasses import replace

from ...errors import InputError
from ...i18n import tr
from ...methods.common.analysis import analyse
from ...methods.common.model import FieldTest, Working
from .mesh import Injection

#: The falling-head methods that are analysed as a run of steady states, and their steady twins.
QUASI_STEADY = {
    "ring_falling": "ring",
    "pit_falling": "pit",
    "double_packer_falling": "double_packer",
}
_OPEN_HOLES = ("auger", "borehole", "pipe", "usbr", "pit")
SIMULATED = ("disk", "ring", *_OPEN_HOLES, "packer", "double_packer", *QUASI_STEADY)

#: Where a borehole's depth is not given, this much ground, in m, lies above the open wall.
_COVER = 1.0
#: A hole deeper than this, in m, is more likely to be in another unit.
_DEEP_HOLE = 25.0


def describe_injection(test: FieldTest, work: Working) -> Injection:
    """The geometry of a row of results. What had to be assumed is noted in `work`."""
    method = QUASI_STEADY.get(test.method, test.method)
    for name in ("depth", "gw_depth"):
        if name in test.problems:
            raise InputError(test.problems[name])
    _check_against_result(test, method)
    if test.method in QUASI_STEADY and method != "ring":
        work.warn(tr("The falling head is treated as steady at its middle level."))
    radius, head = test["r_used"], test["head_used"]
    water_table = test.get("gw_depth", math.inf)
    if method in ("disk", "ring"):
        # Such a test below ground stands on the floor of an excavation, taken to be wide.
        insertion = test["insertion"] if method == "ring" else 0.0
        below = water_table - test.get("depth", 0.0)
        return Injection(radius, head, insertion=insertion, water_table=below)

    length = head if method in _OPEN_HOLES else test["length"]
    depth = _depth(test, method, length, work)
    if method in _OPEN_HOLES and head > 1.02 * depth:
        work.warn(tr("The water stands above the ground, as if in a collar."))
    if method == "double_packer":
        # Its head acts at the section's middle, over and above any groundwater there.
        head += length / 2 + max(depth - length / 2 - water_table, 0.0)
    return Injection(
        radius,
        head,
        depth,
        min(length, depth) if method in _OPEN_HOLES else length,
        open_bottom=method != "double_packer",
        water_table=water_table,
        anisotropy=test.get("aniso", 1.0),
    )


def _depth(test: FieldTest, method: str, length: float, work: Working) -> float:
    if "depth" in test.values:
        if test["depth"] > _DEEP_HOLE:
            work.warn(tr("depth: is read as {depth:g} m. Check LENGTH_UNIT.", depth=test["depth"]))
        return test["depth"]
    if "gw_depth" in test.values:
        raise InputError(tr("depth: is missing, and is needed to place the water table."))
    depth = length if method == "pit" else length + _COVER
    work.note(tr("With no depth, the hole is taken to be {depth:.3g} m deep.", depth=depth))
    return depth


def _check_against_result(test: FieldTest, method: str) -> None:
    """Only some dimensions are among the results; the rest must be read as they were before."""
    agree = math.isclose(test.get("radius", test["r_used"]), test["r_used"], rel_tol=0.01)
    if method == test.method != "disk":
        agree &= math.isclose(test.get("head", test["head_used"]), test["head_used"], rel_tol=0.01)
    if agree and method != "disk":
        used = {"radius": "r_used", "head": "head_used", "flow": "flow_used", "alpha": "alpha_used"}
        values = {name: test[field] for name, field in used.items() if field in test.values}
        again = analyse(replace(test, method=method, values={**test.values, **values}))
        if again.error:
            raise InputError(again.error)
        agree = math.isclose(again.details["kfs_raw"], test["kfs_raw"], rel_tol=0.01)
    if not agree:
        raise InputError(
            tr(
                "This row's dimensions do not give its kfs. Use the same unit options and COLUMNS "
                "as when it was computed or, if it was edited, compute it again."
            )
        )
