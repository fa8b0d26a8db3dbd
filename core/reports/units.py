"""A map's legend in the reader's unit of K."""

from __future__ import annotations

import math
from collections.abc import Sequence

from ..review.settings import UNITS
from ..spatial.rasters.legend import ColourClass, scientific


def classes_in(classes: Sequence[ColourClass], unit: str) -> list[ColourClass]:
    """Classes of log10 K in m/s, labelled in `unit`.

    >>> from ..spatial.rasters.legend import conductivity_classes
    >>> [each.label for each in classes_in(conductivity_classes(-5.2, -4.9), "cm/s")]
    ['≤ 8e-4 cm/s', '8e-4 – 1e-3 cm/s', '1e-3 – 1.2e-3 cm/s', '> 1.2e-3 cm/s']
    """

    def label(low: float, high: float) -> str:
        ends = [scientific(10**end * UNITS[unit]) for end in (low, high) if math.isfinite(end)]
        sign = "≤ " if math.isinf(low) else "> " if math.isinf(high) else ""
        return f"{sign}{' – '.join(ends)} {unit}"

    return [each._replace(label=label(each.low, each.high)) for each in classes]
