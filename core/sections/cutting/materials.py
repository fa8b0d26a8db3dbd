"""The soil of one layer of a section: K from the map, and its curve and weight."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...ground.classes import CLASS_LOG10_K, FINE, UNKNOWN, class_label
from ...ground.layers import COVER, FILL, LAYERS, layer_key, layer_label
from ...i18n import tr
from ...soil.models import VanGenuchten
from ...soil.soils import Soils
from ...soil.textures import TEXTURES
from ...spatial.frame.reaches import Reach, distance_along
from ...spatial.frame.site import Places
from ...spatial.observations import name_some
from ...spatial.rasters.bands import Z90
from ...spatial.survey import Survey

MEASURED, ASSUMED = "measured", "assumed"

#: By soil class, the texture class whose mean curve stands in for it, and its saturated unit
#: weight in kN/m³. The weights are at the light end of the usual ranges, as a light cover lifts.
_BY_CLASS = {
    "gravel": ("sand", 20.0),
    "gravel_fines": ("loamy_sand", 19.0),
    "sand": ("sand", 19.0),
    "sand_fines": ("sandy_loam", 18.0),
    "silt": ("silt_loam", 17.0),
    "clay": ("clay_loam", 16.0),
    "organic": ("clay_loam", 11.0),
    "rock": ("clay_loam", 21.0),
    UNKNOWN: ("loam", 17.0),
}
#: log10 K of an intact cover, and its SD. Fine soil is tested mainly where it leaks, so the table
#: of soil classes reads high for it, and a tight cover is the worse case for uplift.
_INTACT, _INTACT_SD = {"silt": -7.0, "clay": -8.0, "organic": -7.0}, 1.0
#: Specific storage, 1/m.
_STORAGE_OF_FINE, _STORAGE = 1e-3, 1e-4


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

    @property
    def weight(self) -> float:
        return _BY_CLASS[self.soil_class][1]

    @property
    def storage(self) -> float:
        return _STORAGE_OF_FINE if self.soil_class in FINE else _STORAGE


def find_material(
    survey: Survey, reach: Reach, places: Places, layer: str, name: str, soils: Soils | None
) -> Material:
    """The soil of `layer`, which the logs call `name`, at the places across one section.

    The last of `places` is the one that matters most, near the landside toe.
    """
    soil_class = UNKNOWN
    if survey.strata is not None:
        soil_class = survey.strata.soil_class(places[-1:], name)[0] or UNKNOWN
    mapped = _mapped_layer(survey, layer, name)
    mean, sd = (np.nan, np.nan) if mapped is None else _from_map(mapped, places)
    if mapped is None or np.isnan(mean):
        mean, sd = CLASS_LOG10_K[soil_class]
        source = ASSUMED
        notes = [tr("K is assumed: the usual one for {soil}.", soil=class_label(soil_class))]
    else:
        source, notes = _evidence(mapped, reach, mean, sd)
    if layer == COVER and source == ASSUMED and mean > _INTACT.get(soil_class, mean):
        text = tr(
            "K is assumed to be that of intact {soil}, since a tight cover is the worse case. Its "
            "few tests and the table of soils would give {k:.1e} m/s.",
            soil=class_label(soil_class),
            k=10**mean,
        )
        mean, sd, notes = _INTACT[soil_class], _INTACT_SD, [text]
    zones = [survey.site.zone_names[zone] for zone in places.zone[::-1] if zone >= 0]
    curve = _given_curve(soils, [name, layer, *(zones if layer == FILL else ()), soil_class], layer)
    curve_source = ASSUMED if curve is None or curve[1] else MEASURED
    notes.append(
        tr("Its unit weight and storage are assumed.")
        if curve_source == MEASURED
        else tr("Its soil curve, unit weight and storage are assumed.")
    )
    usual = TEXTURES[_BY_CLASS[soil_class][0]].curve
    worded = (f"{layer_label(name)}: {' '.join(notes)}",)
    return Material(
        soil_class, mean, sd, source, curve[0] if curve else usual, curve_source, worded
    )


def _mapped_layer(survey: Survey, layer: str, name: str) -> Survey | None:
    """The map of a layer. Where no test names a layer, the uppermost ones are of the fill."""
    known = list(survey.models) or [survey.layer]
    found = [each for each in (name, layer) if each in known]
    if not found and layer == FILL:
        found = [each for each in known if each not in LAYERS]
    return survey.of_layer(found[0]) if found else None


def _from_map(mapped: Survey, places: Places) -> tuple[float, float]:
    mean, sd = mapped.predict(places)
    return float(mean.mean()), float(np.sqrt(np.mean(sd**2)))


def _evidence(mapped: Survey, reach: Reach, mean: float, sd: float) -> tuple[str, list[str]]:
    """Whether the map's K rests on tests, and what a reviewer should know of them."""
    tests = mapped.tests
    rows = tests.used[mapped.places.levee[tests.used] == reach.levee]
    rows = rows[~tests.is_estimate[rows]]
    period = mapped.site.period(reach.levee)
    apart = distance_along(reach, mapped.places.station[rows], period)
    if mapped.is_assumed or not len(rows):
        source, notes = ASSUMED, [tr("K is assumed from its soils, as it has too few field tests.")]
    elif apart.min() > 0:
        text = tr(
            "K is from the map; the nearest test is {distance:.0f} m from this reach.",
            distance=apart.min(),
        )
        source, notes = MEASURED, [text]
    else:
        source, notes = MEASURED, []
    inside = rows[apart == 0]
    if len(far := inside[np.abs(tests.values[inside] - mean) > Z90 * sd]):
        listed = [
            f"{tests.labels[i]} ({tests.bound[i]}{10 ** tests.values[i]:.1e} m/s)" for i in far
        ]
        notes.append(
            tr("Tests in this reach that lie far from that K: {tests}.", tests=name_some(listed, 4))
        )
    return source, notes


def _given_curve(
    soils: Soils | None, names: list[str], layer: str
) -> tuple[VanGenuchten, bool] | None:
    """The first curve that is given for these names, and whether it is itself a class's mean."""
    if soils is None or (layer != FILL and not any(soils.by_zone)):
        return None  # a table without zones holds one soil, from samples of the surface
    by_layer = {layer_key(zone): soil for zone, soil in soils.by_zone.items()}
    for soil in (soils.find(name) or by_layer.get(name) for name in names):
        if soil is not None and soil.parameters and isinstance(curve := soil.curve(), VanGenuchten):
            return curve, soil.source.startswith("texture")
    return None
