"""The layers at any place on a site, with their uncertainty, estimated from the borings."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, fields

import numpy as np
from scipy.spatial import cKDTree
from scipy.special import ndtr

from ...errors import LimitError
from ...ground.classes import UNKNOWN
from ...ground.layers import AQUIFER, COVER, DEEP, FILL, LAYERS
from ...ground.logs import Boring, Logs
from ...i18n import say, tr
from ...progress import SILENT, Progress
from ..frame.site import Places, Site
from ..rasters.bands import Z90
from .selection import choose_borings, with_ground_levels
from .surfaces import Surfaces, distance_to

#: On one levee. The work grows with the cube of their number.
MAX_BORINGS = 2000
#: Realisations are drawn together at up to this many neighbouring places.
_DRAWN_TOGETHER = 2000
#: m. Less fill is the rounding of two surfaces that are one.
_THINNEST_FILL = 0.1


@dataclass(frozen=True)
class Levels:
    """The layers at some places, in metres. NaN where no boring tells."""

    #: Elevations, each at or below the one before. Where no boring went through a layer, its
    #: base is as deep as they proved it.
    ground: np.ndarray
    fill_base: np.ndarray
    cover_base: np.ndarray
    aquifer_base: np.ndarray
    fill_base_sd: np.ndarray
    #: The cover's thickness: median, 5 % and 95 % points, SD, and the probability that it is 0.
    cover: np.ndarray
    cover_lo: np.ndarray
    cover_hi: np.ndarray
    cover_sd: np.ndarray
    p_absent: np.ndarray
    #: To the nearest boring that went below the fill, and below the aquifer; infinite for none.
    distance: np.ndarray
    base_distance: np.ndarray


@dataclass(frozen=True, eq=False)
class Strata:
    """Made by `fit_strata`."""

    site: Site
    #: The borings that inform it, by levee and station, each with a ground level.
    borings: Sequence[Boring]
    places: Places
    #: If no boring has a ground level, the base of the fill is put at 0.
    has_elevations: bool
    #: By levee, for those that have borings.
    surfaces: Mapping[int, Surfaces]

    def at(self, places: Places) -> Levels:
        """The levels of the layers at places."""
        levels = Levels(*np.full((len(fields(Levels)), len(places)), np.nan))
        levels.distance[:] = levels.base_distance[:] = np.inf
        for surfaces, rows, at in self._by_levee(places):
            (
                levels.ground[rows],
                levels.fill_base[rows],
                levels.cover_base[rows],
                levels.aquifer_base[rows],
            ) = _elevations(surfaces, at)
            levels.distance[rows] = distance_to(surfaces.founded, at)
            if surfaces.fill_base is not None:
                levels.fill_base_sd[rows] = surfaces.fill_base.sd(at)
            if surfaces.aquifer is not None:
                levels.base_distance[rows] = distance_to(surfaces.aquifer.through, at)
            if surfaces.cover is not None:
                mean, sd = surfaces.cover.field.mean(at), surfaces.cover.field.sd(at)
                levels.cover[rows], levels.cover_lo[rows], levels.cover_hi[rows] = np.maximum(
                    [mean, mean - Z90 * sd, mean + Z90 * sd], 0.0
                )
                levels.p_absent[rows] = ndtr(-mean / sd)
                levels.cover_sd[rows] = sd * _clipped_sd(mean / sd)
        return levels

    def layer_at(self, places: Places, depth: np.ndarray | float) -> list[str]:
        """The likeliest layer at depths below the ground; "" where no boring tells.

        Where the nearest boring has a user's own name for that layer, it is that name.
        """
        depth = np.broadcast_to(np.asarray(depth, dtype=float), len(places))
        names = np.full(len(places), "", dtype=object)
        for surfaces, rows, at in self._by_levee(places):
            ground, fill_base, cover_base, aquifer_base = _elevations(surfaces, at)
            level = ground - depth[rows]
            is_floored = surfaces.aquifer is not None and surfaces.aquifer.through is not None
            found = np.select(
                [
                    np.isnan(level),
                    (level > fill_base) | np.isnan(fill_base),
                    np.isnan(cover_base),
                    (level > cover_base) | np.isnan(aquifer_base),
                    (level > aquifer_base) | (not is_floored),
                ],
                ["", FILL, "", COVER, AQUIFER],
                DEEP,
            ).tolist()
            if any(s.layer not in ("", *LAYERS) for b in surfaces.borings for s in b.strata):
                nearest = (surfaces.borings[row] for row in surfaces.tree.query(at)[1])
                found = list(map(_own_name, nearest, found, level))
            names[rows] = found
        return names.tolist()

    def soil_class(self, places: Places, layer: str) -> list[str]:
        """The class that makes most of a layer in the nearest boring that has it; or ""."""
        names = np.full(len(places), "", dtype=object)
        for surfaces, rows, at in self._by_levee(places):
            classes = np.array([_main_class(boring, layer) for boring in surfaces.borings])
            if (known := classes != "").any():
                nearest = cKDTree(surfaces.tree.data[known]).query(at)[1]
                names[rows] = classes[known][nearest].tolist()
        return names.tolist()

    def cover_realisations(self, places: Places, count: int, seed: int = 0) -> np.ndarray:
        """(count, n) thicknesses of the cover, a possible ground a row; 0 where it is absent."""
        random = np.random.default_rng(seed)
        draws = np.full((count, len(places)), np.nan)
        for surfaces, rows, at in self._by_levee(places):
            if surfaces.cover is not None:
                order = np.argsort(places.station[rows], kind="stable")
                for part in np.array_split(order, math.ceil(len(rows) / _DRAWN_TOGETHER)):
                    draws[:, rows[part]] = surfaces.cover.field.draw(at[part], count, random)
        return np.maximum(draws, 0.0)

    def _by_levee(self, places: Places) -> Iterator[tuple[Surfaces, np.ndarray, np.ndarray]]:
        for levee, surfaces in self.surfaces.items():
            rows = np.flatnonzero((places.levee == levee) & np.isfinite(places.station))
            if len(rows):
                yield surfaces, rows, _coordinates(places[rows], self.site.period(levee))


def fit_strata(logs: Logs, site: Site, progress: Progress = SILENT) -> Strata:
    """Estimate the layers between the borings. Each levee is fitted to its own."""
    borings, places = choose_borings(logs, site, progress)
    has_elevations = any(math.isfinite(boring.elevation) for boring in borings)
    if not borings:
        progress.warn(say("No boring lies on the levee, so its layers are not known."))
    elif not has_elevations:
        progress.warn(say("The logs have no ground levels, so the base of the fill is put at 0 m."))
    surfaces = {}
    levelled: list[Boring] = []
    for levee in np.unique(places.levee).tolist():
        progress.update(len(levelled) / len(borings))
        rows = np.flatnonzero(places.levee == levee)
        if len(rows) > MAX_BORINGS:
            raise LimitError(
                tr(
                    "{count} borings on one levee are more than the limit of {limit}. Map it in "
                    "parts.",
                    count=len(rows),
                    limit=MAX_BORINGS,
                )
            )
        own = with_ground_levels([borings[row] for row in rows], progress)
        at = _coordinates(places[rows], site.period(levee))
        surfaces[levee] = Surfaces(own, at, bool(site.levees), progress)
        levelled += own
    return Strata(site, levelled, places, has_elevations, surfaces)


def _coordinates(places: Places, period: float | None) -> np.ndarray:
    """Station and offset; a ring's stations lie on a circle, so that its ends meet."""
    if period is None:
        return places.coordinates
    angle, radius = 2 * np.pi * places.station / period, period / (2 * np.pi)
    return np.column_stack([radius * np.cos(angle), radius * np.sin(angle), places.offset])


def _elevations(surfaces: Surfaces, at: np.ndarray) -> list[np.ndarray]:
    """The ground, and the bases of the fill, the cover and the aquifer."""
    ground, unknown = surfaces.ground(at), np.full(len(at), np.nan)
    fill_base = unknown if surfaces.fill_base is None else surfaces.fill_base.mean(at)
    levels = [ground, np.where(fill_base > ground - _THINNEST_FILL, ground, fill_base)]
    for thickness in (surfaces.cover, surfaces.aquifer):
        levels.append(unknown if thickness is None else levels[-1] - thickness.median(at))
    return levels


def _clipped_sd(mean: np.ndarray) -> np.ndarray:
    """The SD of a normal variable of SD 1 whose negative values are set to 0."""
    share, density = ndtr(mean), np.exp(-(mean**2) / 2) / math.sqrt(2 * math.pi)
    first, second = mean * share + density, (mean**2 + 1) * share + mean * density
    return np.sqrt(np.maximum(second - first**2, 0.0))


def _own_name(boring: Boring, role: str, level: float) -> str:
    depth = boring.elevation - level
    strata = [stratum for stratum in boring.strata if stratum.role == role]
    nearest = min(strata, key=lambda s: max(s.top - depth, depth - s.base), default=None)
    return role if nearest is None else nearest.layer


def _main_class(boring: Boring, layer: str) -> str:
    lengths: Counter[str] = Counter()
    for stratum in boring.strata:
        if layer in (stratum.layer, stratum.role) and stratum.soil_class != UNKNOWN:
            lengths[stratum.soil_class] += round(1000 * stratum.thickness)
    return max(lengths, key=lengths.__getitem__, default="")
