"""The axisymmetric solver under refinement, beside formulas and published rows, and its cost.

Run: scripts/python benchmarks/flow_steady.py
"""

import math
import time

import numpy as np

from kfs_mapper.core.flow.axisymmetric.mesh import Injection
from kfs_mapper.core.flow.axisymmetric.solver import solve_meshes, steady_flow
from kfs_mapper.core.methods.auger import auger_kfs, auger_shape
from kfs_mapper.core.methods.boreholes import borehole_factor, packer_factor
from kfs_mapper.core.methods.pits import ellipsoid_factor
from kfs_mapper.core.methods.surface import ring_kfs
from kfs_mapper.core.soil.conductivity import Gardner, PowerLaw
from support.flow_cases import SENGE_KFS, SENGE_ROWS, SENGE_SOIL, class_soil, senge_pit, wooding

AUGER_SOILS = {4: "clay", 12: "loam", 36: "sand"}
#: Each test, and its formula's Kfs for a unit flow, given α*.
TESTS = {
    "disk r 0.1": (Injection(0.1, -0.02), lambda a: 1 / wooding(0.1, -0.02, a)),
    "ring r 0.055 d 0.04 h 0.1": (
        Injection(0.055, 0.1, insertion=0.04),
        lambda a: ring_kfs(1, 0.1, 0.055, 0.04, a),
    ),
    "auger r 0.03 h 0.1": (
        Injection(0.03, 0.1, 0.5, 0.1),
        lambda a: auger_kfs(1, 0.1, 0.03, auger_shape(0.1, 0.03, AUGER_SOILS[a]), a),
    ),
    "borehole r 0.15 h 0.3": (
        Injection(0.15, 0.3, 0.3, 0.3),
        lambda a: 1 / (0.3 * borehole_factor(0.3, 0.15)),
    ),
    "packer r 0.05 l 1 h 3": (
        Injection(0.05, 3.0, 5.0, 1.0),
        lambda a: 1 / (3 * packer_factor(3.0, 0.05, 1.0)),
    ),
    "pit r 0.075 h 0.5": (
        Injection(0.075, 0.5, 0.5, 0.5),
        lambda a: 1 / (0.5 * ellipsoid_factor(0.5, 0.075, 1.0)),
    ),
}


def refinement():
    print("Q/Kfs (m2) at refinement 1, 2, 4, 8; the order; the default's error")
    for name, law in (("Gardner 12", Gardner(12.0)), ("loam", class_soil("loam")[0])):
        for label in list(TESTS)[:3]:
            test = TESTS[label][0]
            flows = [flow.total for flow in solve_meshes(test, law, 8)]
            order = math.log2(abs((flows[2] - flows[1]) / (flows[3] - flows[2])))
            limit = flows[3] + (flows[3] - flows[2]) / (2**order - 1)
            error = steady_flow(test, law).total / limit - 1
            shown = " ".join(f"{flow:.6f}" for flow in flows)
            print(f"{name:11}{label:27}{shown}  {order:.1f} {error:+.2%}")


def formulas():
    print("\nFormula's Kfs over the simulated one, in Gardner soil with alpha 4, 12, 36 /m")
    for label, (test, formula) in TESTS.items():
        ratios = [formula(a) * steady_flow(test, Gardner(a)).total for a in AUGER_SOILS]
        print(f"{label:27}" + " ".join(f"{ratio:6.3f}" for ratio in ratios))


def published():
    print("\nSenge's rows, cm3/s; outer radius 3 m unless said")
    print("depth head | paper wall floor | ours wall floor | R 1 m, far | saturated | formula/true")
    for depth, head, wall, bottom in SENGE_ROWS:

        def flow(outer, law=SENGE_SOIL, depth=depth, head=head):
            found = steady_flow(senge_pit(depth, head, outer), law)
            return 1e6 * SENGE_KFS * np.array([found.total, found.wall, found.bottom])

        ours, soaked = flow(3.0), flow(None, PowerLaw(10.0, 3.0))[0]
        true = 1e6 * SENGE_KFS * head / 100 * ellipsoid_factor(depth / 100, 0.075, 1.0)
        print(
            f"{depth:5g} {head:4g} | {wall + bottom:5.1f} {wall:4.1f} {bottom:5.1f} | "
            f"{ours[0]:4.1f} {ours[1]:4.1f} {ours[2]:5.1f} | {flow(1.0)[0]:5.1f} "
            f"{flow(None)[0]:4.1f} | {soaked:9.1f} | {(wall + bottom) / true:5.1f} "
            f"{ours[0] / true:5.1f}"
        )


def cost():
    print("\nCPU seconds for one test: " + ", ".join(label.split()[0] for label in TESTS))
    laws = {name: class_soil(name)[0] for name in ("sand", "loam", "clay")}
    for name, law in {"Gardner 12": Gardner(12.0), **laws}.items():
        seconds = []
        for test, _ in TESTS.values():
            start = time.process_time()
            steady_flow(test, law)
            seconds.append(time.process_time() - start)
        print(f"{name:11}" + " ".join(f"{value:5.2f}" for value in seconds))


if __name__ == "__main__":
    refinement()
    formulas()
    published()
    cost()
