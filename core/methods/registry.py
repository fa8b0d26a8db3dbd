"""Every test method, by its id."""

from __future__ import annotations

from . import (
    auger,
    boreholes,
    cooper,
    disk,
    falling,
    given,
    grain_size,
    infiltration,
    oscillating,
    pits,
    ring_falling,
    rings,
    slugs,
    surface,
)
from .common.declaration import Method

METHODS: dict[str, Method] = {
    method.id: method
    for method in (
        disk.DISK,
        surface.RING,
        ring_falling.RING_FALLING,
        rings.RING_TWO_HEAD,
        rings.DOUBLE_RING,
        infiltration.BEERKAN,
        infiltration.MINIDISK,
        auger.AUGER,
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
        oscillating.OSCILLATING,
        grain_size.CREAGER,
        grain_size.HAZEN,
        given.GIVEN,
    )
}
