"""The soil of one polygon of a section: its K, curve and weight, and where they come from."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...ground.classes import UNKNOWN, class_label
from ...ground.layers import FILL, LAYERS, layer_key, layer_label
from ...ground.logs import Stratum
from ...i18n import joined, say
from ...soil.models import VanGenuchten
from ...soil.soils import Soils
from ...spatial.frame.reaches import Reach, distance_along
from ...spatial.frame.site import Places
from ...spatial.rasters.bands import Z90
from ...spatial.survey import Survey
from ..usual import usual_values
from .beds import Bed
from .conductivity import INTACT, WIDEST_SD, Conductivities, far_tests
from .merging import anisotropy

MEASURED, ASSUMED = "measured", "assumed"
CURVE_FIELDS = ("alpha", "n", "theta_s", "theta_r")


@dataclass(frozen=True)
class Material:
    soil_class: str
    #: With K in m/s. The SD is that of a new test, as in the map.
    log10_k: float
    log10_sd: float
    source: str
    curve: VanGenuchten
    curve_source: str
    notes: tuple[str, ...]
    #: One of `LAYERS`; what the log calls it; and, in the fill, its zone.
    layer: str = ""
    stratum: str = ""
    zone: str = ""
    #: NaN where they are not known.
    spt_n: float = math.nan
    aniso: float = math.nan

    @property
    def weight(self) -> float:
        return usual_values(10**self.log10_k, self.soil_class)["weight"]

    @property
    def storage(self) -> float:
        return usual_values(10**self.log10_k, self.soil_class)["storage"]


def material_of(bed: Bed, soils: Soils | None, zone: str = "") -> Material:
    """A curve is looked for under the zone, the user's name for the layer, its label and class."""
    curve = given_curve(soils, [zone, bed.stratum.layer, bed.role, bed.soil_class], bed.role)
    usual = usual_values(10**bed.log10_k, bed.soil_class)
    notes = []
    if bed.notes:
        label = bed.name if bed.name and bed.role != FILL else layer_label(bed.role)
        notes.append(joined([label, joined(bed.notes)], ": "))
    if bed.role != FILL and bed.soil_class in INTACT:
        text = say(
            "{soil} is taken as intact, with a K of {k:.0e} m/s, as far as its tests do not show "
            "otherwise: a tight bed is the worse case for uplift.",
            soil=class_label(bed.soil_class),
            k=10 ** INTACT[bed.soil_class],
        )
        notes.append(text)
    return Material(
        bed.soil_class,
        bed.log10_k,
        bed.log10_sd,
        MEASURED if bed.is_measured else ASSUMED,
        curve[0] if curve else VanGenuchten(**{name: usual[name] for name in CURVE_FIELDS}),
        ASSUMED if curve is None or curve[1] else MEASURED,
        tuple(notes),
        bed.role,
        bed.name,
        zone,
        bed.stratum.spt_n,
        anisotropy(bed),
    )


def find_material(
    survey: Survey, reach: Reach, places: Places, layer: str, name: str, soils: Soils | None
) -> Material:
    """The main soil of `layer`, which the logs call `name`, at the places across one section."""
    classes = [""] if survey.strata is None else survey.strata.soil_class(places[-1:], name)
    bed = Bed(1.0, Stratum(math.nan, math.nan, "", classes[0] or UNKNOWN, name, layer))
    if layer == FILL:
        return material_of(FillMap(survey, reach).give(bed, places, ""), soils)
    conductivities = Conductivities(survey, reach.levee)
    return material_of(
        conductivities.give([bed], places.station[:1], places.offset[None])[0], soils
    )


class FillMap:
    """The map of the embankment's K, for one reach."""

    def __init__(self, survey: Survey, reach: Reach) -> None:
        self._survey, self._reach = survey, reach

    @property
    def is_unclassed(self) -> bool:
        """Whether most of its tests were made in no logged stratum."""
        tests, layer = self._survey.tests, self._layer(FILL)
        classed = [bool(tests.soil_class[row]) for row in tests.used if tests.layer[row] == layer]
        return 2 * sum(classed) < len(classed)

    def at(self, places: Places, name: str = FILL, soil_class: str = "") -> np.ndarray:
        """By rows, the mean of log10 K and its SD, in the part of the fill that has a name."""
        found = self._survey.soil_k(self._layer(name), places, soil_class)
        return np.array([found.mean, found.sd])

    def give(self, bed: Bed, places: Places, soil_class: str) -> Bed:
        """A bed of the fill with the mean K of some places. Without a class, that of the map."""
        mean, sd = self.at(places, bed.stratum.layer, soil_class)
        k, spread = float(mean.mean()), float(np.sqrt(np.mean(sd**2)))
        is_measured, notes = self._evidence(bed, places, soil_class, k, spread)
        return Bed(
            *(bed.thickness, bed.stratum, bed.boring, k, min(spread, WIDEST_SD)),
            is_measured=is_measured,
            notes=notes,
        )

    def _layer(self, name: str) -> str:
        """Where no test names a layer, the uppermost ones are of the fill."""
        known = list(self._survey.models) or [self._survey.layer]
        own = (each for each in known if each not in LAYERS)
        return next((each for each in (name, FILL, *own) if each in known), FILL)

    def _evidence(
        self, bed: Bed, places: Places, soil_class: str, mean: float, sd: float
    ) -> tuple[bool, tuple[str, ...]]:
        """Whether the map's K rests on tests, and what a reviewer should know of them."""
        survey, reach, layer = self._survey, self._reach, self._layer(bed.stratum.layer)
        if layer not in (survey.models or [survey.layer]):
            return False, ()
        mapped = survey.of_layer(layer)
        tests, rows = mapped.tests, mapped.tests.used
        rows = rows[(mapped.places.levee[rows] == reach.levee) & ~tests.is_estimate[rows]]
        if soil_class and len(rows):
            rows = rows[[tests.soil_class[row] in ("", soil_class) for row in rows]]
        if mapped.is_assumed or not len(rows):
            return False, ()
        apart = distance_along(reach, mapped.places.station[rows], survey.site.period(reach.levee))
        if apart.min() > 0:
            text = say(
                "K is from the map; the nearest test is {distance:.0f} m from this reach.",
                distance=apart.min(),
            )
            return True, (text,)
        inside = rows[(apart == 0) & np.isin(mapped.places.zone[rows], places.zone)]
        inside = np.array([i for i in inside if soil_class in ("", tests.soil_class[i])], dtype=int)
        return True, far_tests(survey, inside[np.abs(tests.values[inside] - mean) > Z90 * sd])


def given_curve(
    soils: Soils | None, names: Sequence[str], layer: str
) -> tuple[VanGenuchten, bool] | None:
    """The first curve that is given for these names, and whether it is itself a class's mean."""
    if soils is None or (layer != FILL and not any(soils.by_zone)):
        return None  # a table without zones holds one soil, from samples of the surface
    by_layer = {layer_key(zone): soil for zone, soil in soils.by_zone.items()}
    for soil in (soils.find(name) or by_layer.get(name) for name in names if name):
        if soil is not None and soil.parameters and isinstance(curve := soil.curve(), VanGenuchten):
            return curve, soil.source.startswith("texture")
    return None
