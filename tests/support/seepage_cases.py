"""Problems whose answers are known from outside: exact, measured, or from another program."""

import numpy as np
from shapely.geometry import box

from kfs_mapper.core.flow.section.equations import Boundary, Equations
from kfs_mapper.core.flow.section.mesh import make_mesh
from kfs_mapper.core.flow.section.solver import steady_flow, transient_flow
from kfs_mapper.core.sections.materials import Material, TabulatedCurve
from support.seepage import check_one

HOUR = 3600.0
#: Upstream level, downstream level and length: Charny's q/K and Polubarinova-Kochina's exit height.
DAMS = {
    (1, 0.5, 0.5): (0.75, 0.662382),
    (10, 2, 10): (4.8, 3.939593),
    (24, 4, 16): (17.5, 12.705914),
    (1, 0, 1): (0.5, 0.368238),
}
#: Tracy (2006): by point, the pressure head at 10 h, at 24 h and in steady flow.
TRACY = {
    (7.62, 7.62): (-11.875, -5.5466, -2.3402),
    (7.62, 12.192): (-2.9819, -1.5384, -0.9205),
    (3.81, 12.192): (-4.0159, -2.5810, -1.9657),
}


def dam(upstream, downstream, length, alpha=1000.0, n=5.0):
    """The check of a rectangular dam with K = 1 m/s, by default without capillary flow."""
    row = {"layer": "fill", "k": 1.0, "alpha": alpha, "n": n, "shape": box(0, 0, length, upstream)}
    return check_one([row], river_level=upstream, land_level=downstream)


def _box(width, height, size, material, offsets=(), levels=()):
    def spacing(places):
        return np.full(np.shape(places), size)

    mesh = make_mesh([[box(0, 0, width, height)]], spacing, spacing, offsets, levels)
    return mesh, Equations(mesh, [material])


def tracy(cells=40):
    """Our pressure heads in the form of `TRACY`, and the imbalance."""
    side, alpha = 15.24, 0.328
    suctions = np.linspace(0, 20, 400)
    k = np.exp(-alpha * suctions)
    curve = TabulatedCurve(tuple(suctions), tuple(0.15 + 0.3 * k), tuple(k))
    mesh, equations = _box(side, side, side / cells, Material(1e-5, 1e-5, curve))
    x, z, dry = mesh.x, mesh.z, np.exp(-alpha * side)
    held = np.where(np.minimum(np.minimum(x, side - x), z) < 1e-6, z - side, np.nan)
    top = mesh.surface
    held[top] = side + np.log(dry + (1 - dry) * np.sin(np.pi * x[top] / side)) / alpha
    boundary = Boundary(held, np.zeros(len(x), bool), 0 * x)
    stops = [0, 10 * HOUR, 24 * HOUR]
    steps = transient_flow(equations, z - side, lambda _: boundary, stops)
    moments = [moment for moment in steps if moment.time in stops]
    flows = [*(moment.flow for moment in moments), steady_flow(equations, boundary)]
    found = {at: [mesh.value_at(flow.head - z, *at) for flow in flows] for at in TRACY}
    return found, moments[-1].imbalance


def vauclin(points):
    """Our water table at rows of hour and offset, the last moment, and the rain in m²/s."""
    cm = np.linspace(0, 200, 201)
    thetas, k = 0.30 * 40000 / (40000 + cm**2.9), 2.99e6 / (2.99e6 + cm**5)
    curve = TabulatedCurve(tuple(cm / 100), tuple(thetas), tuple(k))
    mesh, equations = _box(3, 2, 0.1, Material(0.35 / HOUR, 0.35 / HOUR, curve), [0.5], [0.65])
    x, z, top = mesh.x, mesh.z, mesh.surface
    supply, ends = 0 * x, np.concatenate([[0], (x[top][1:] + x[top][:-1]) / 2, [3]])
    supply[top] = np.diff(np.minimum(ends, 0.5)) * 0.148 / HOUR
    boundary = Boundary(np.where((x == 3) & (z < 0.651), 0.65, np.nan), x == 3, supply)
    stops = [0, *(HOUR * np.unique(points[:, 0]))]
    steps = transient_flow(equations, 0 * z + 0.65, lambda _: boundary, stops)
    moments = {moment.time: moment for moment in steps}
    heights, levels = np.linspace(0, 1.6, 33), []
    for hour, offset in points[:, :2]:
        suction = z - moments[hour * HOUR].flow.head
        levels.append(np.interp(0, [mesh.value_at(suction, offset, h) for h in heights], heights))
    return np.array(levels), moments[stops[-1]], supply.sum()
