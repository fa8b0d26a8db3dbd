"""Every test method, by its id."""

from __future__ import annotations

from . import boreholes, given, pits, surface
from .declaration import Method

METHODS: dict[str, Method] = {
    method.id: method
    for method in (
        surface.RING,
        surface.AUGER,
        boreholes.BOREHOLE,
        boreholes.PIPE,
        boreholes.PACKER,
        boreholes.USBR,
        pits.PIT,
        pits.DOUBLE_PACKER,
        given.GIVEN,
    )
}
