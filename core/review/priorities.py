"""Which reach gives way first, by what, and at which river level: from its checked sections."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..checks.results import NO_VERDICT, SectionCheck, Seepage
from ..checks.uncertainty import Driver
from ..flow.seepage.model import Model
from ..ground.layers import COVER, FILL
from ..i18n import mark
from ..sections.geometry import SNAP
from ..sections.soils import SectionSoil
from ..spatial.frame.reaches import reach_of
from .review import Review
from .verdicts import LIKELY, NO_DATA, POSSIBLE, POSSIBLE_FROM, UNLIKELY, VERDICTS

#: The values of the field `result`, with `POSSIBLE` and `UNLIKELY`.
EXCEEDED, UNCHECKED = "exceeded", "not checked"
#: From worst to best, each result's words and colour. None of them says that a reach is safe.
RESULTS = {
    EXCEEDED: (mark("beyond a limit"), VERDICTS[LIKELY][1]),
    POSSIBLE: (mark("may exceed a limit"), VERDICTS[POSSIBLE][1]),
    UNCHECKED: (mark("not checked"), VERDICTS[NO_DATA][1]),
    UNLIKELY: (mark("unlikely to exceed a limit"), VERDICTS[UNLIKELY][1]),
}
#: What a reach's check can lack, with `K`: a section that could be judged, the ground under the
#: levee, or strengths with which the slopes stand.
SECTION, FOUNDATION, STRENGTH = "section", "foundation", "strength"
#: The values of the field `next_step`, with `SECTION` and `STRENGTH`.
BORING, K, THICKNESS, MEASURE = "boring", "k", "thickness", "measure"
#: What settles each kind of driver.
SETTLED_BY = {
    "k": K,
    "anisotropy": K,
    "thickness": THICKNESS,
    "presence": THICKNESS,
    "strength": STRENGTH,
}
#: Probabilities within one such step are alike: 200 realisations tell them apart no better.
STEP = 0.05
#: From this probability, more tests are unlikely to change the result.
NEARLY_CERTAIN = 0.95


@dataclass(frozen=True, eq=False)
class ReachPriority:
    """One reach. Its figures are those of its worst section, and NaN without one."""

    #: An index into `Review.reaches`.
    reach: int
    #: All its sections, the worst first.
    checks: tuple[SectionCheck, ...] = ()
    #: 1 is first.
    priority: int = 0

    @property
    def check(self) -> SectionCheck | None:
        """The worst section, if any was judged."""
        return next((each for each in self.checks if each.is_checked), None)

    @cached_property
    def _numbers(self) -> Mapping[str, float]:
        return {} if self.check is None else self.check.numbers()

    @property
    def p_limit(self) -> float:
        return self._numbers.get("p_limit", math.nan)

    @property
    def river_crit(self) -> float:
        return self._numbers.get("river_crit", math.nan)

    @property
    def river(self) -> float:
        return self._numbers.get("river", math.nan)

    @property
    def margin(self) -> float:
        """m from the flood up to `river_crit`; infinite if no limit is reached up to the crest."""
        return math.nan if self.check is None else _margin(self.check)

    @property
    def mechanism(self) -> str:
        return "" if self.check is None else self.check.mechanism

    @property
    def usage(self) -> dict[str, float]:
        """By mechanism, the greatest share of its limit that any of the sections uses."""
        return _greatest(each.usage for each in self.checks if each.is_checked)

    @property
    def chances(self) -> dict[str, float]:
        """By mechanism, the greatest probability in any of the sections."""
        return _greatest(each.chances for each in self.checks if each.is_checked)

    @property
    def driver(self) -> Driver | None:
        """The input whose uncertainty matters most; or the K that the check lacks."""
        if self.check is None:
            return None
        model = self.check.model
        if self.result == UNCHECKED and self.lacks[0] == K and model is not None:
            soil = max(_foundation(model), key=lambda soil: soil.material.kh)
            return Driver(K, 1.0, soil, model.outline.toe, math.nan)
        return next(iter(self.check.drivers), None)

    @property
    def tightest_cover(self) -> SectionSoil | None:
        """Of the cover's soils in all its sections, the one with the least K."""
        soils = (soil for check in self.checks for soil in check.section.soils)
        covers = [soil for soil in soils if soil.layer == COVER]
        return min(covers, key=lambda soil: soil.material.kh, default=None)

    @cached_property
    def lacks(self) -> tuple[str, ...]:
        """Of `SECTION`, `FOUNDATION`, `K` (no test of the foundation) and `STRENGTH`."""
        causes = {_lack(each) for each in self.checks} or {SECTION}
        found = {
            SECTION: SECTION in causes,
            FOUNDATION: FOUNDATION in causes,
            K: K in causes,
            STRENGTH: any(each.needs_strengths for each in self.checks),
        }
        return tuple(name for name, is_lacking in found.items() if is_lacking)

    @cached_property
    def result(self) -> str:
        """A key of `RESULTS`. Bad news stands on part of a check; good news needs all of it."""
        if any(each.is_checked and each.exceeds for each in self.checks):
            return EXCEEDED
        if self.p_limit >= POSSIBLE_FROM:
            return POSSIBLE
        return UNCHECKED if set(self.lacks) - {STRENGTH} else UNLIKELY

    @property
    def is_unsampled(self) -> bool:
        """Whether it is `UNLIKELY` by the given values alone, without any probability."""
        return self.result == UNLIKELY and math.isnan(self.p_limit)

    @property
    def may_erode(self) -> bool:
        """Whether the head across any section is above Sellmeijer's, which sets no `result`."""
        found = (each.figures for each in self.checks)
        return any(own.get("pipe_load", 0.0) > own.get("pipe_head", math.inf) for own in found)

    @property
    def next_step(self) -> str:
        """What would settle the result, or `MEASURE` if it is settled and bad; else ""."""
        if self.result == UNCHECKED:
            return BORING if self.lacks[0] == FOUNDATION else self.lacks[0]
        if self.result == UNLIKELY:
            return STRENGTH if STRENGTH in self.lacks else ""
        if self.driver is None or self.p_limit >= NEARLY_CERTAIN:
            return MEASURE if self.result == EXCEEDED else ""
        return SETTLED_BY[self.driver.kind]


@dataclass(frozen=True, eq=False)
class Priorities:
    #: Row for row with `Review.reaches`.
    reaches: Sequence[ReachPriority]
    #: Sections that stand in no reach, for lack of a station or of their levee's name.
    unplaced: Sequence[SectionCheck] = ()
    #: Whether a check was asked for, even if no section could be judged.
    is_asked: bool = False

    @property
    def is_checked(self) -> bool:
        """Whether any section was judged. If not, the priorities are the ranks by K."""
        return any(each.check is not None for each in self.reaches)

    @property
    def ordered(self) -> list[ReachPriority]:
        return sorted(self.reaches, key=lambda each: each.priority)

    def count(self, result: str) -> int:
        return sum(each.result == result for each in self.reaches)


def prioritise(review: Review, seepage: Seepage | None = None) -> Priorities:
    """Order the reaches by their worst sections.

    They go by `p_limit` in steps of 5 %, and within a step by `river_crit` less the flood's level,
    the lowest first. A reach that could not be wholly checked comes after those that are beyond a
    limit or have a probability of 5 % or more, and before all others.

    What is still alike goes by the share of a limit that is used, and last by the rank by K.
    """
    own: list[list[SectionCheck]] = [[] for _ in review.reaches]
    unplaced = []
    for check in [] if seepage is None else seepage.checks:
        rows = _reaches_of(review, check)
        unplaced += [] if rows else [check]
        for row in rows:
            own[row].append(check)
    reaches = [
        ReachPriority(row, tuple(sorted(checks, key=_severity))) for row, checks in enumerate(own)
    ]

    def key(reach: ReachPriority) -> tuple[float, ...]:
        group = {UNCHECKED: 1, UNLIKELY: 2}.get(reach.result, 0)
        severity = _severity(reach.checks[0]) if reach.checks else _NOT_JUDGED
        # Nothing is known of a reach without a section, and something of one with a sound slope.
        return (group, reach.check is not None, *severity, review.rank[reach.reach])

    places = {reach.reach: place for place, reach in enumerate(sorted(reaches, key=key), 1)}
    placed = [replace(each, priority=places[each.reach]) for each in reaches]
    return Priorities(placed, unplaced, seepage is not None)


def chance(check: SectionCheck) -> float:
    """`p_limit`; without realisations, 1 or 0 by the given values."""
    p_limit = check.numbers()["p_limit"]
    return float(check.exceeds) if math.isnan(p_limit) else p_limit


def _lack(check: SectionCheck) -> str:
    """Why it cannot clear the ground under its levee, if it cannot."""
    if check.error or check.model is None:
        return SECTION
    if check.verdict != NO_VERDICT:
        return K if all(soil.source == "assumed" for soil in _foundation(check.model)) else ""
    return SECTION if check.model.loads.river < check.model.lowest_river + SNAP else FOUNDATION


def _foundation(model: Model) -> list[SectionSoil]:
    """The soils under and beside the levee; or all, where one polygon holds both."""
    outside = [soil for soil, inside in zip(model.soils, model.outline.in_body) if not inside]
    return [soil for soil in outside if soil.layer != FILL] or list(model.soils)


_NOT_JUDGED = (1.0, 0.0, 0.0)


def _severity(check: SectionCheck) -> tuple[float, float, float]:
    """Sorts the worst section first."""
    if not check.is_checked:
        return _NOT_JUDGED
    step = math.floor(min(chance(check), NEARLY_CERTAIN) / STEP + 1e-9)
    used = max(np.nan_to_num(list(check.usage.values())), default=0.0)
    return -max(step, check.exceeds), round(_margin(check), 2), -used


def _margin(check: SectionCheck) -> float:
    """Without a critical level, a section that is beyond a limit has reached it by the flood's."""
    numbers = check.numbers()
    if math.isnan(numbers["river_crit"]):
        return 0.0 if check.exceeds else math.inf
    return numbers["river_crit"] - numbers["river"]


def _greatest(tables: Iterable[Mapping[str, float]]) -> dict[str, float]:
    found: dict[str, float] = {}
    for table in tables:
        for name, value in table.items():
            found[name] = float(np.fmax(found.get(name, math.nan), value))
    return found


def _reaches_of(review: Review, check: SectionCheck) -> list[int]:
    """The reaches that a section stands for.

    With `sta_from` and `sta_to`, those are the reaches that share half their length, or half of
    the section's, with it. Otherwise it is the reach of its station.
    """
    site = review.survey.site
    names = [levee.name for levee in site.levees]
    if len(names) > 1 and check.levee not in names:
        return []
    index = names.index(check.levee) if check.levee in names else 0
    start, end = check.section.span
    shared = [
        row
        for row, reach in enumerate(review.reaches)
        if reach.levee == index
        and end > start
        and 2 * (min(end, reach.end) - max(start, reach.start))
        >= min(end - start, reach.end - reach.start)
    ]
    levee = site.levees[index]
    if shared or not levee.start - 1 <= check.station <= levee.end + 1:
        return shared
    return reach_of(review.reaches, site.places(index, check.station, 0.0)).tolist()
