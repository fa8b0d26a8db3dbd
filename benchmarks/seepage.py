"""The seepage check: known answers, xslope beside it, 200 hard sections, and cost by reaches.

Run: XSLOPE_PYTHON=PATH scripts/python benchmarks/seepage.py [known peer hard halving reaches]

PATH is the Python of its own virtual environment, after `pip install xslope==1.1.1 ezdxf gmsh`.
"""

import json
import os
import subprocess
import sys
import tempfile
import time
from collections import Counter
from pathlib import Path

import numpy as np

from kfs_mapper.core.reports.seepage.export import export_sections
from support.seepage import check_one, check_rows, flood, hard_section, heads, reference
from support.seepage_cases import DAMS, TRACY, dam, tracy, vauclin

HERE = Path(__file__).resolve().parent
VAUCLIN = HERE.parents[1] / "shared" / "data" / "seepage" / "vauclin1979_water_table.csv"
UNSURE = {
    "fill": {"log10_sd": 0.5},
    "aquifer": {"log10_sd": 0.5},
    "cover": {"log10_sd": 0.5, "thickness_sd": 0.4},
}


def timed(work, *arguments, **settings):
    start = time.process_time()
    return work(*arguments, **settings), time.process_time() - start


def known():
    for size, (discharge, height) in DAMS.items():
        found = dam(*size).numbers()
        print(
            f"dam {size}: q {found['q'] / discharge - 1:+.2%}, exit "
            f"{(found['exit_z'] - height) / (size[0] / 30):+.2f} elements, "
            f"imbalance {found['imbalance']:.0e}"
        )
    found, imbalance = tracy()
    error = np.abs(np.divide(list(found.values()), list(TRACY.values())) - 1).max()
    print(f"Tracy: largest error {error:.2%}, imbalance {imbalance:.0e}")
    if VAUCLIN.exists():
        points = np.loadtxt(VAUCLIN, delimiter=",", skiprows=1)
        levels, last, _ = vauclin(points)
        error = np.sqrt(np.mean((levels - points[:, 2]) ** 2))
        print(f"Vauclin: RMSE {error:.3f} m, imbalance {last.imbalance:.0e}")
    usual, fine = (check_one(reference("A"), refinement=each).run.reading for each in (1, 2))
    print("A, vertical and horizontal gradient, then halved:", np.round([usual[1:3], fine[1:3]], 3))


def xslope(*arguments):
    command = [os.environ["XSLOPE_PYTHON"], "-I", HERE / "seepage_peer.py", *arguments]
    output = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    answer = json.loads(output.splitlines()[-1])
    assert answer["converged"]
    return answer


def peer():
    """Our time is the whole check, with its mesh; xslope's is its solver alone."""
    for name in "AB":
        for case, hydrograph in (("steady", None), ("transient", flood())):
            check, seconds = timed(check_one, reference(name), hydrograph)
            other, found = xslope("solve", name, case, "1.0"), check.numbers()
            print(
                f"{name} {case}: {seconds:.2f} s against {other['seconds']:.2f} s, "
                f"{other['seconds'] / seconds:.1f} times as fast; "
                f"heads {np.round(heads(check), 3)} against {np.round(other['heads'], 3)}"
            )
            if name == "B":
                ratio = 17 * 1.5 / 9.81 / (other["heads"][2] + 1.5)
                print(f"  G/W {found['gw_ratio']:.3f} against {ratio:.3f}")
            if hydrograph is None:
                _, seconds = timed(check_one, reference(name, **UNSURE))
                print(f"  q {found['q']:.4g} against {other['q']:.4g}")
                print(
                    f"  200 realisations: {seconds:.2f} s, {seconds / other['seconds']:.1f} solves"
                )
    with tempfile.TemporaryDirectory() as folder:
        seepage = check_rows(reference("A") + reference("B"))
        export_sections(seepage, folder)
        for check in seepage.checks:
            print(
                f"export of {check.name}, q {check.run.reading.q:.4g}:",
                xslope("read", folder, check.name),
            )


def hard():
    outcomes, imbalances, seconds = Counter(), [], {False: [], True: []}
    for seed in range(200):
        rows, hydrograph = hard_section(seed)
        check, took = timed(check_one, rows, hydrograph)
        seconds[hydrograph is not None].append(took)
        outcomes[check.error or "converged"] += 1
        if check.error:
            print(f"seed {seed}: {check.error}", flush=True)
            continue
        imbalances.append(check.run.imbalance)
    print(dict(outcomes), f"largest imbalance {max(imbalances):.0e}")
    for is_flood, values in seconds.items():
        print(f"flood {is_flood}: median {np.median(values):.2f} s, most {max(values):.1f} s")


def halving():
    """The gradients and the uplift of 50 of the hard sections, as shares of their limits."""
    pairs = []
    for seed in range(0, 200, 4):
        checks = [check_one(hard_section(seed)[0], refinement=each) for each in (1, 2)]
        pairs.append([c.model.gauges.usage(c.run.reading, c.settings) for c in checks])
    usual, fine = np.transpose(pairs, (1, 2, 0))
    for name, one, other in zip(("vertical", "horizontal", "W/G"), usual, fine):
        change, matters = np.abs(one - other), other > 0.2
        print(
            f"{name}: {(change[matters] / other[matters]).max():.1%} in the {matters.sum()} over a "
            f"fifth of the limit; {np.nanmax(change[~matters], initial=0):.1%} of it in the rest"
        )


def reaches():
    for count in (5, 20, 80):
        rows = [{**row, "section": n} for n in range(count) for row in reference("B", **UNSURE)]
        _, seconds = timed(check_rows, rows, realisations=20)
        print(f"{count} sections with 20 realisations: {seconds / count:.3f} s each")


if __name__ == "__main__":
    parts = {part.__name__: part for part in (known, peer, hard, halving, reaches)}
    for name in sys.argv[1:] or parts:
        parts[name]()
