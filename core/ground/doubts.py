"""The strata that a reviewer must be told of before relying on a log."""

from __future__ import annotations

import math
from collections.abc import Iterable

from ..i18n import joined, mark, say
from ..progress import Progress
from .columns import list_some, tell_of
from .layers import COVER, DEEP, FILL
from .logs import BY_BLOWS, OLD_RIVER_BED, UNCLASSED, UNLOGGED, Boring, Stratum

_DOUBTS = {
    UNLOGGED: mark("Boring {name} has no log from {top:g} to {base:g} m."),
    UNCLASSED: mark("Boring {name} names no known soil from {top:g} to {base:g} m."),
    BY_BLOWS: mark("The soil of boring {name} from {top:g} to {base:g} m is guessed from its N."),
    OLD_RIVER_BED: mark("Boring {name} met an old river bed from {top:g} to {base:g} m."),
}
_AS_COVER = mark("It is counted as cover.")


def doubts_of(boring: Boring, down_to: float = math.inf) -> list[str]:
    """A sentence for each doubtful stratum under the fill that starts above a depth."""
    return [
        joined(
            [
                say(_DOUBTS[s.doubt], name=boring.location, top=s.top, base=s.base),
                say(_AS_COVER) if s.role == COVER else "",
            ]
        )
        for s in boring.profile
        if s.doubt and s.role != FILL and s.top < down_to
    ]


def old_river_beds(borings: Iterable[Boring]) -> list[tuple[Boring, Stratum]]:
    """Each stratum that is logged as an old river bed, with its boring."""
    return [(boring, s) for boring in borings for s in boring.strata if s.is_old_river_bed]


def old_river_finding(borings: Iterable[Boring]) -> str:
    """A sentence that names the old river beds; "" if there is none."""
    names = [_interval(*each) for each in old_river_beds(borings)]
    if not names:
        return ""
    return say(
        "An old river bed is logged in {names}. Water may follow it under the levee, and it may "
        "be too narrow for other borings to meet it.",
        names=list_some(names),
    )


def report_doubts(borings: Iterable[Boring], progress: Progress) -> None:
    """Warn of old river beds, of gaps in the logs, and of doubtful soil that counts as cover."""
    borings = list(borings)
    if finding := old_river_finding(borings):
        progress.warn(finding)
    doubtful = [(_interval(b, s), s) for b in borings for s in b.profile if s.doubt]
    message = mark(
        "Gaps in the logs, where no soil is logged ({count}): {names}. Under fine soil, such an "
        "unlogged interval is taken as pervious. Add the missing rows."
    )
    tell_of(progress.warn, [name for name, s in doubtful if s.doubt == UNLOGGED], message)
    message = mark("Strata whose name tells no soil are classed by their SPT N ({count}): {names}.")
    guessed = [name for name, s in doubtful if s.doubt == BY_BLOWS and s.role != DEEP]
    tell_of(progress.warn, guessed, message)
    message = mark(
        "Strata that count as cover although their soil is in doubt, or is an old river bed "
        "({count}): {names}. If they are pervious, the cover is thinner: give their soil_class."
    )
    tell_of(progress.warn, [name for name, s in doubtful if s.role == COVER], message)


def _interval(boring: Boring, stratum: Stratum) -> str:
    return f"{boring.location} ({stratum.top:g}–{stratum.base:g} m)"
