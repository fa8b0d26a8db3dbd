"""The soil classes, and the conductivity that each has where no test says more."""

from __future__ import annotations

from functools import lru_cache

from ..formats.cells.spelling import fold
from ..i18n import mark, say
from .names import class_of_name

UNKNOWN = "unknown"
_LABELS = {
    "gravel": mark("Gravel"),
    "gravel_fines": mark("Gravel with fines"),
    "sand": mark("Sand"),
    "sand_fines": mark("Sand with fines"),
    "silt": mark("Silt"),
    "clay": mark("Clay"),
    "organic": mark("Organic soil"),
    "rock": mark("Rock"),
    UNKNOWN: mark("Unclassed soil"),
}
SOIL_CLASSES = tuple(_LABELS)
PERVIOUS = ("gravel", "gravel_fines", "sand", "sand_fines")
FINE = ("silt", "clay", "organic")

#: The mean and SD of log10 K, K in m/s, of 674 borehole tests in the GeoFUKUI archive. Fine soil
#: is tested mainly where it leaks, so its row reads high for an intact cover. Organic soil has no
#: tests of its own and takes that row; `unknown` is all the tests together.
CLASS_LOG10_K = {
    "gravel": (-4.1, 1.2),
    "gravel_fines": (-5.1, 1.6),
    "sand": (-4.7, 1.2),
    "sand_fines": (-5.2, 1.2),
    "silt": (-6.0, 1.3),
    "clay": (-6.0, 1.3),
    "organic": (-6.0, 1.3),
    "rock": (-6.0, 1.1),
    UNKNOWN: (-4.7, 1.4),
}
#: As logs are usually coloured: gravel orange, sand yellow, fine soil blue, peat purple.
CLASS_COLOURS = {
    "gravel": "#e8923a",
    "gravel_fines": "#b9824f",
    "sand": "#f7e051",
    "sand_fines": "#c9c76a",
    "silt": "#9fd4e8",
    "clay": "#4f94cd",
    "organic": "#8e6aa8",
    "rock": "#777777",
    UNKNOWN: "#ffffff",
}
_IDS = {fold(name): name for name in SOIL_CLASSES}


@lru_cache(maxsize=4096)
def classify(name: str) -> str:
    """The class of a soil as it was logged, in Japanese or English. A class's id is its own.

    >>> [classify(name) for name in ("粘土混じり砂礫", "砂質シルト", "盛土(砂)", "盛土")]
    ['gravel_fines', 'silt', 'sand', 'unknown']
    >>> classify("Firm brown sandy CLAY with pockets of gravel")
    'clay'
    """
    return _IDS.get(fold(name)) or class_of_name(name) or UNKNOWN


def class_by_blows(spt_n: float) -> str:
    """A guess at the class of natural soil from its SPT N; `UNKNOWN` where N tells too little.

    On Japanese levees, most natural strata with N up to 4 are fine soil, and most with N over 10
    are coarse: see docs/validation/ground.md. In fill, N tells nothing of the soil.

    >>> [class_by_blows(n) for n in (2, 8, 14, 35)]
    ['silt', 'unknown', 'sand', 'gravel']
    """
    return "silt" if spt_n <= 4 else "gravel" if spt_n > 20 else "sand" if spt_n > 10 else UNKNOWN


def class_label(soil_class: str) -> str:
    """A class's name for the reader."""
    return say(_LABELS.get(soil_class, _LABELS[UNKNOWN]))
