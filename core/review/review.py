"""The review of a fitted survey: each reach takes its worst layer, and the reaches are ranked."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from ..errors import InputError
from ..ground.layers import COVER, DEEP, FILL
from ..i18n import tr
from ..progress import SILENT, Progress
from ..spatial.frame.reaches import Reach, make_reaches, outline, reach_of
from ..spatial.frame.site import OUTSIDE, WIDEST_HALF_WIDTH, Places
from ..spatial.frame.zones import NO_ZONE
from ..spatial.survey import Survey
from .by_layer.cover import Cover, cover_by_reach
from .by_layer.judging import LayerReview, Statistics
from .by_layer.measurements import Measured, highest_first, is_above, measure
from .ensemble import Ensemble, simulate_ensemble
from .lattice import Lattice, make_lattice
from .reaches import Spread, spread_of_tests
from .screening import Flood, FloodFields, reach_floods, screening_index
from .settings import ReviewSettings
from .verdicts import LIKELY, UNLIKELY, VERDICTS

DEFAULT_SETTINGS, NO_FLOOD_FIELDS = ReviewSettings(), FloodFields()
#: Without a threshold, the one is taken that this share of the reaches is expected to exceed.
RELATIVE_SHARE = 0.2


@dataclass(frozen=True, eq=False)
class Review:
    """Made by `review_levee`. A part is one zone of one layer of one reach."""

    survey: Survey
    settings: ReviewSettings
    reaches: Sequence[Reach]
    #: Of the first of `simulations`, or of `survey.layer` without them.
    lattice: Lattice
    ensemble: Ensemble
    #: By reach; None without flood inputs.
    floods: Sequence[Flood] | None
    #: By name, from the top down, each layer that is reviewed.
    simulations: Mapping[str, tuple[Lattice, Ensemble]] = field(default_factory=dict)

    @cached_property
    def threshold(self) -> float:
        """m/s: the one that was given, or else one of two figures taken from the site."""
        if self.settings.threshold is not None:
            return self.settings.threshold
        tested = [self._simulations[name][1] for name in self.survey.layers]
        worst = np.fmax.reduce([each.reaches.worst for each in tested])
        return float(f"{10 ** np.nanquantile(worst, 1 - RELATIVE_SHARE):.1e}")

    @property
    def _simulations(self) -> Mapping[str, tuple[Lattice, Ensemble]]:
        return self.simulations or {self.survey.layer: (self.lattice, self.ensemble)}

    @cached_property
    def cover(self) -> Cover | None:
        return cover_by_reach(self.survey, self.reaches)

    @cached_property
    def layers(self) -> list[LayerReview]:
        """From the top down. A survey without layers has one, without a name."""
        nowhere = np.zeros(len(self.reaches), dtype=bool)
        return [
            LayerReview(
                self.survey.of_layer(name).in_own_zones,
                *(self.settings, self.reaches, lattice, ensemble, self.threshold),
                self.cover.is_absent if name == COVER and self.cover else nowhere,
            )
            for name, (lattice, ensemble) in self._simulations.items()
        ]

    @property
    def has_layers(self) -> bool:
        return any(self._simulations)

    @cached_property
    def rows(self) -> np.ndarray:
        """Of `survey.tests`: those of the layers that are reviewed."""
        return np.unique(np.concatenate([layer.survey.tests.used for layer in self.layers]))

    @cached_property
    def tests(self) -> Places:
        return self.survey.places[self.rows]

    @cached_property
    def is_elsewhere(self) -> np.ndarray:
        """By row of `survey.tests`: whether it lies beyond twice the corridor's half width."""
        site, points = self.survey.site, self.survey.tests.points
        is_far = np.isfinite(points).all(axis=1)
        is_far[is_far] = site.clearance(*points[is_far].T) > site.half_width
        return is_far

    @cached_property
    def passed_over(self) -> dict[int, int]:
        """The reach of each test above the threshold that is left out, but may be of this levee.

        The highest comes first. A row that repeats another is not among them.
        """
        tests, site = self.survey.tests, self.survey.site
        wide = replace(site, half_width=max(2 * site.half_width, WIDEST_HALF_WIDTH))
        high = highest_first(tests, np.flatnonzero(is_above(tests, self.threshold))).tolist()
        keys = dict(zip(high, map(tuple, np.c_[tests.points, tests.values][high].round(2))))
        used = {keys[row] for row in np.intersect1d(high, self.rows)}
        first = {keys[row]: row for row in reversed(high) if keys[row] not in used}
        rows = np.array(
            [r for r in high if first.get(keys[r]) == r and r not in tests.foreign], int
        )
        places = wide.locate(tests.points[rows])
        is_near = places.levee != OUTSIDE
        return dict(zip(rows[is_near].tolist(), reach_of(self.reaches, places[is_near]).tolist()))

    @cached_property
    def test_reach(self) -> np.ndarray:
        return reach_of(self.reaches, self.tests)

    @cached_property
    def measured(self) -> list[Measured]:
        """By reach, in all its layers."""
        tests, count = self.survey.tests, len(self.reaches)
        return measure(tests, self.rows, self.test_reach, count, self.threshold)

    @cached_property
    def reach_tests(self) -> np.ndarray:
        return np.bincount(self.test_reach, minlength=len(self.reaches))

    @cached_property
    def _spread(self) -> Spread:
        return spread_of_tests(self.survey, self.reaches, self.tests, self.settings)

    @property
    def test_gap(self) -> np.ndarray:
        """By reach, how far its least tested point is from a test, m along the levee."""
        return self._spread.farthest

    @property
    def has_gap(self) -> np.ndarray:
        return self._spread.has_gap

    @cached_property
    def _layer_verdicts(self) -> list[list[str]]:
        return [layer.verdicts_among(self.has_gap) for layer in self.layers]

    @cached_property
    def worst_layer(self) -> np.ndarray:
        """By reach, an index into `layers`: by verdict, then by `p_exceed` and `kfs_worst`."""
        grade = [[list(VERDICTS).index(each) for each in own] for own in self._layer_verdicts]
        probability, worst = np.nan_to_num(
            [[layer.by_reach.p_exceed, layer.by_reach.kfs_worst] for layer in self.layers]
        ).transpose(1, 0, 2)
        is_ignored = [~layer.counts for layer in self.layers]
        return np.lexsort(np.array([-worst, -probability, grade, is_ignored]), axis=0)[0]

    @cached_property
    def verdicts(self) -> list[str]:
        return [self._layer_verdicts[layer][reach] for reach, layer in enumerate(self.worst_layer)]

    @cached_property
    def by_reach(self) -> Statistics:
        """Those of each reach's worst layer."""
        found = [layer.by_reach for layer in self.layers]
        return Statistics.picked(found, zip(self.worst_layer, range(len(self.reaches))))

    @cached_property
    def worst_zone(self) -> np.ndarray:
        """By reach, the zone that most often holds its worst layer's most permeable stretch."""
        return self._of_worst([layer.worst_zone for layer in self.layers])

    @cached_property
    def p_missed(self) -> np.ndarray:
        """By reach: that a lens as long as a stretch would have met no test of its worst layer."""
        length = self.settings.stretch
        return self._of_worst([layer.chances_of_missing[length] for layer in self.layers])

    def _of_worst(self, by_layer: Sequence[np.ndarray]) -> np.ndarray:
        return np.array(by_layer)[self.worst_layer, np.arange(len(self.reaches))]

    @cached_property
    def order(self) -> np.ndarray:
        """The reaches, worst first: by `p_exceed`, then by `kfs_worst`, within three groups.

        First are those that are likely to exceed or hold a test that does, and last those that
        are unlikely to.
        """
        probability, worst = np.nan_to_num([self.by_reach.p_exceed, self.by_reach.kfs_worst])
        group = [
            0 if verdict == LIKELY or measured.above else 2 if verdict == UNLIKELY else 1
            for verdict, measured in zip(self.verdicts, self.measured)
        ]
        return np.lexsort((-worst, -probability, group))

    @cached_property
    def rank(self) -> np.ndarray:
        return np.argsort(self.order) + 1

    @cached_property
    def _sources(self) -> list[tuple[int, int]]:
        """Each part's index in `layers`, and among that layer's parts."""
        found = sorted(
            (reach, index, part)
            for index, layer in enumerate(self.layers)
            for part, (reach, _) in enumerate(layer.parts)
            if layer.is_present[reach]
        )
        return [(layer, part) for _, layer, part in found]

    def _by_part(self, by_layer: Sequence[Any]) -> list[Any]:
        return [by_layer[layer][part] for layer, part in self._sources]

    @cached_property
    def parts(self) -> list[tuple[int, int]]:
        """Each part's reach and zone, in order of reach, layer and zone."""
        return self._by_part([layer.parts for layer in self.layers])

    @cached_property
    def part_layers(self) -> list[LayerReview]:
        return [self.layers[layer] for layer, _ in self._sources]

    @cached_property
    def part_area(self) -> np.ndarray:
        return np.array(self._by_part([layer.lattice.part_area for layer in self.layers]))

    @cached_property
    def by_part(self) -> Statistics:
        return Statistics.picked([layer.by_part for layer in self.layers], self._sources)

    @cached_property
    def part_verdicts(self) -> list[str]:
        return self._by_part([layer.part_verdicts for layer in self.layers])

    @cached_property
    def part_measured(self) -> list[Measured]:
        return self._by_part([layer.part_measured for layer in self.layers])

    @cached_property
    def part_tests(self) -> np.ndarray:
        return np.array([len(each.rows) for each in self.part_measured], dtype=int)

    @cached_property
    def is_borrowed(self) -> np.ndarray:
        return np.array(self._by_part([layer.is_borrowed for layer in self.layers]), dtype=bool)

    @cached_property
    def is_far(self) -> np.ndarray:
        return np.array(self._by_part([layer.is_far for layer in self.layers]), dtype=bool)

    @cached_property
    def part_unsafe(self) -> list[str]:
        """Which side of each part's conductivity is the unsafe one."""
        return self._by_part([layer.part_unsafe for layer in self.layers])

    @property
    def body(self) -> LayerReview:
        """The layer that t* is taken for: the fill, or else the uppermost."""
        return next((layer for layer in self.layers if layer.name == FILL), self.layers[0])

    def index(self, k: np.ndarray) -> np.ndarray:
        """By reach, t* for these conductivities. NaN without flood inputs."""
        load = np.nan if self.floods is None else np.array([flood.load for flood in self.floods])
        return screening_index(k, load, self.settings)

    @cached_property
    def t_star(self) -> np.ndarray:
        return self.index(self.body.by_reach.kfs_mean)

    @cached_property
    def outlines(self) -> list[Any]:
        """By reach, a shapely multipolygon."""
        return [outline(self.survey.site, reach) for reach in self.reaches]


def review_levee(
    survey: Survey,
    settings: ReviewSettings = DEFAULT_SETTINGS,
    flood_fields: FloodFields = NO_FLOOD_FIELDS,
    progress: Progress = SILENT,
) -> Review:
    """Review a survey that `fit_survey` made with a centreline. `tables` gives the outputs."""
    levees = survey.site.levees
    if not levees:
        raise InputError(tr("A review needs a centreline."))
    reaches = make_reaches(levees, settings.reach_length)
    floods = reach_floods(levees, reaches, flood_fields, settings, progress)
    names, simulations = _layers_to_review(survey), {}
    for index, name in enumerate(names):
        own = survey.of_layer(name).in_own_zones
        share = progress.part(index / len(names), (index + 1) / len(names))
        tests = own.places[own.tests.used]
        strays = reach_of(reaches, tests[tests.zone == NO_ZONE])
        has_strays = np.isin(np.arange(len(reaches)), strays)
        lattice = make_lattice(own.site, reaches, settings.stretch, has_strays, share.part(0, 0.1))
        ensemble = simulate_ensemble(
            own, lattice, settings.realisations, settings.seed, share.part(0.1, 1)
        )
        simulations[name] = lattice, ensemble
    return Review(survey, settings, reaches, *simulations[names[0]], floods, simulations)


def _layers_to_review(survey: Survey) -> list[str]:
    """An aquifer that was logged and never tested must not pass unseen. Deep ground may."""
    if survey.settings.layer or not survey.models:
        return [survey.layer]
    return [name for name in survey.models if name in survey.layers or name != DEEP]
