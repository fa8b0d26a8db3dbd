"""Every test method, by its id."""

from __future__ import annotations

from . import boreholes, cooper, disk, falling, given, pits, ring_falling, slugs, surface
from .common.declaration import Method

METHODS: dict[str, Method] = {
    method.id: method
    for method in (
        disk.DISK,
        surface.RING,
        ring_falling.RING_FALLING,
        surface.AUGER,
        boreholes.BOREHOLE,
        boreholes.PIPE,
        boreholes.PACKER,
        boreholes.USBR,
        pits.PIT,
        falling.PIT_FALLING,
        pits.DOUBLE_PACKER,
        falling.DOUBLE_PACKER_FALLING,
        slugs.HVORSLEV,
        slugs.BOUWER_RICE,
        cooper.COOPER,
        given.GIVEN,
    )
}
