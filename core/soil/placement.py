"""Which zone a row belongs to: the one that it names, or the one that it lies in."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field

from ..formats.cells.spelling import join_key
from ..formats.tables.columns import Parsed
from ..formats.tables.table import Table
from ..i18n import tr

_MOST_WARNINGS = 20


@dataclass(frozen=True)
class Placement:
    """The zone polygons, and for each table the zone that each row lies in ("" for none)."""

    #: The polygons' attributes, and their `polygon_names`.
    polygons: Table = field(default_factory=lambda: Table([], []))
    names: Sequence[str] = ()
    samples: Sequence[str] = ()
    profiles: Sequence[str] = ()
    tests: Sequence[str] = ()


class ZoneNames:
    """The zones met so far, each under its first spelling, so that 01 and 1 are one zone."""

    def __init__(self, polygons: Sequence[str]) -> None:
        self._spellings = {join_key(name): name for name in polygons}
        self._drawn = set(self._spellings)

    @property
    def all(self) -> list[str]:
        return list(self._spellings.values())

    def lookalikes(self) -> list[str]:
        """A warning for each set of zones whose names differ only in case or spacing."""
        groups: dict[str, list[str]] = {}
        for name in self.all:
            groups.setdefault("".join(name.casefold().split()), []).append(name)
        return [
            tr("{names} count as different zones. Are they one?", names=", ".join(names))
            for names in groups.values()
            if len(names) > 1
        ][:_MOST_WARNINGS]

    def assign(self, parsed: Parsed, located: Sequence[str]) -> tuple[list[str], list[str]]:
        """Each row's zone, and warnings. A `zone` cell that names a polygon outranks position."""
        zones, conflicts = [], {}
        cells = zip(parsed.texts["zone"], parsed.labels["zone"], located or [""] * len(parsed))
        for key, label, place in cells:
            zone = place
            if key in self._drawn or (key and not place):
                zone = label = self._spellings.setdefault(key, label)
            if key and place and label != place:
                conflicts[label, place] = zone
            zones.append(zone)
        return zones, [
            tr(
                "{table}: rows marked '{label}' lie in zone '{place}'. They count for '{zone}'.",
                table=parsed.table.title,
                label=label,
                place=place,
                zone=zone,
            )
            for (label, place), zone in list(conflicts.items())[:_MOST_WARNINGS]
        ]
