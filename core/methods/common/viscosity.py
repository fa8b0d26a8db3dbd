"""The viscosity of water, by which conductivities are brought to one temperature."""

from __future__ import annotations

_TERMS = ((280.68, -1.9), (511.45, -7.7), (61.131, -19.6), (0.45903, -40.0))


def viscosity(celsius: float) -> float:
    """Dynamic viscosity in Pa·s at 0.1 MPa, by the IAPWS correlation of Pátek and others (2009).

    >>> round(viscosity(20.0) * 1000, 3)
    1.002
    """
    reduced = (celsius + 273.15) / 300.0
    return 1e-6 * sum(factor * reduced**power for factor, power in _TERMS)


def viscosity_ratio(celsius: float, reference: float) -> float:
    """What a conductivity measured at `celsius` is multiplied by to hold at `reference`."""
    return viscosity(celsius) / viscosity(reference)
