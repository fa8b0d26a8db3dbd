"""Analytic solutions for a draining profile, as rows of readings."""

import numpy as np
from scipy.optimize import brentq
from scipy.special import erfc, erfcx

from .retention import mualem

HOURS = 3600.0 * np.array([0.5, 0.75, 1, 1.5, 2, 3, 4, 6, 9, 12, 18, 24, 36, 48])
DEPTHS = np.arange(1, 9) / 10
KS, THETA_S, THETA_R, ALPHA = 1e-5, 0.42, 0.06, 4.0


def gardner_k(theta):
    return KS * (theta - THETA_R) / (THETA_S - THETA_R)


def gardner_drainage(time, depth, inflow=0.0):
    """θ and suction as a deep saturated soil with K = Ks·exp(αh), linear in θ, drains.

    Richards' equation is then the advection-dispersion equation, and this is its solution for a
    constant flux at the surface (Lindstrom and others 1967). The gradient is far from 1.
    """
    speed = KS / (THETA_S - THETA_R)
    peclet, spread = ALPHA * depth, 2 * np.sqrt(speed / ALPHA * time)
    behind, ahead = (depth - speed * time) / spread, (depth + speed * time) / spread
    drained = erfc(behind) / 2 + np.exp(-(behind**2)) * (
        np.sqrt(speed * ALPHA * time / np.pi)
        - (1 + peclet + speed * ALPHA * time) * erfcx(ahead) / 2
    )
    saturation = 1 - drained * (1 - inflow / KS)
    return THETA_R + (THETA_S - THETA_R) * saturation, -np.log(saturation) / ALPHA


def power_k(theta):
    return 1e-4 * (theta / THETA_S) ** 9


def gravity_drainage(time, depth):
    """θ under a unit gradient for `power_k`: dK/dθ = z/t (Sisson and others 1980)."""
    return THETA_S * np.minimum(depth * THETA_S / (9e-4 * time), 1) ** (1 / 8), None


def mualem_drainage(time, depth):
    """The same for a van Genuchten–Mualem soil with α 2 /m, n 1.8 and Ks 1e-4 m/s."""

    def speed(saturation):
        rise = mualem(saturation + 1e-7, 1.8) - mualem(saturation - 1e-7, 1.8)
        return 1e-4 * rise / 2e-7 / (THETA_S - THETA_R)

    saturation = brentq(lambda s: speed(s) - depth / time, 0.01, 0.999)
    suction = (saturation ** (-1.8 / 0.8) - 1) ** (1 / 1.8) / 2
    return THETA_R + (THETA_S - THETA_R) * saturation, suction


def readings(solution, times=HOURS, depths=DEPTHS, **fields):
    rows = []
    for time in times:
        for depth in depths:
            theta, suction = solution(time, depth)
            row = {"time": time, "depth": depth, "theta": theta, **fields}
            rows.append(row if suction is None else {**row, "suction": suction})
    return rows
