"""Slips beside xslope, probabilities beside brute force, and the critical level run again.

Run: XSLOPE_PYTHON=PATH scripts/python benchmarks/checks.py [slips probabilities critical floods]
     RELEASE=CHECKOUT scripts/python benchmarks/checks.py speed

PATH is as in `seepage.py`. CHECKOUT holds an earlier release, which is timed in turn with this one.
"""

import csv
import json
import os
import subprocess
import sys
from pathlib import Path

import numpy as np
from seepage import UNSURE, timed, xslope
from shapely import wkt

from support.realisations import brute_force, uncertain_section
from support.seepage import check_one, check_rows
from support.slopes import METHODS, Problem

ROOT = Path(__file__).resolve().parents[1]
DATA = ROOT.parent / "shared" / "data"
TIMING = """
import sys, time
from support.seepage import check_one, flood, reference
check_one(reference("A"), realisations=0)
start = time.process_time()
for name in "AB":
    check_one(reference(name, **{unsure}), flood() if sys.argv[1] == "flood" else None)
print((time.process_time() - start) / 2)
"""


def slips():
    path = DATA / "slope_benchmarks" / "problems.json"
    problems, fixed, least = json.loads(path.read_text()), [], []
    for data in problems.values():
        problem, circle = Problem(data), data["fixed_circle"]
        for ours, theirs in METHODS.items():
            fixed.append(
                problem.fixed(circle["x"], circle["z"], circle["R"], ours) - circle[theirs]
            )
            if "search" in data:
                least.append(problem.least(ours) - data["search"][theirs]["F"])
    print(f"fixed circles within {np.abs(fixed).max():.4f}, searches {np.abs(least).max():.4f}")
    for name in ("acads_1a", "arai_1", "griffiths_1"):
        (factor, seconds), other = (
            timed(Problem(problems[name]).least, "bishop"),
            xslope("search", path, name),
        )
        print(
            f"{name}: {factor:.3f} in {seconds:.3f} s against {other['factor']:.3f} in "
            f"{other['seconds']:.1f} s, {other['seconds'] / seconds:.0f} times as fast"
        )


def probabilities():
    """The last two have the usual flood. The first three are also tried at a lower river."""
    for seed in range(20):
        flood = {"peak_hours": 2, "realisations": 100} if seed >= 18 else {}
        check = check_one(uncertain_section(seed), **flood)
        found, exact = check.uncertainty.chances, brute_force(check)
        worst = max(abs(np.nan_to_num(found[key]) - exact[key]) for key in exact)
        line = f"seed {seed}: {check.uncertainty.solved} solved; any {found['any']:.3f} against "
        print(f"{line}{exact['any']:.3f}; largest difference {worst:.3f}", flush=True)
        if seed < 3:
            curve, level = check.fragility, 0.6 * check.model.loads.river
            ours = np.interp(level, curve.levels, curve.chances["any"])
            print(f"  lower river: {ours:.3f} against {brute_force(check, level)['any']:.3f}")


def critical():
    for options, count in (({}, 40), ({"peak_hours": 2}, 10)):
        errors = []
        for rows in map(uncertain_section, range(count)):
            first = check_one(rows, realisations=0, **options).critical
            if first.level > 0 and not first.is_lowest:
                rows = [{**row, "river_level": first.level} for row in rows]
                usage = check_one(rows, realisations=0, **options).usage
                errors.append(np.nanmax(list(usage.values())) - 1)
        print(
            f"{options}: {len(errors)} sections use their limit within {np.abs(errors).max():.1%}"
        )


def floods():
    folder = DATA / "japan_floods"
    with (folder / "sections.csv").open() as sections, (folder / "sites.csv").open() as sites:
        rows = [{**row, "shape": wkt.loads(row.pop("WKT"))} for row in csv.DictReader(sections)]
        seen = {row["site"]: row["observed"] for row in csv.DictReader(sites)}
    for check in check_rows(rows, realisations=0).checks:
        found = check.numbers()
        print(f"{check.name} ({seen[check.name]}): G/W {found['gw_ratio']:.2f}, {check.verdict}")


def speed():
    """The two reference sections with 200 realisations. Each time is the least of its runs."""
    program, environment = TIMING.format(unsure=UNSURE), {**os.environ, "PYTHONPATH": ""}
    for case, runs in (("steady", 4), ("flood", 1)):
        commands = [
            [Path(each, "scripts", "python"), "-c", program, case]
            for each in (ROOT, os.environ["RELEASE"])
        ]
        times = [
            [float(subprocess.check_output(c, env=environment)) for c in commands]
            for _ in range(runs)
        ]
        ours, theirs = np.min(times, axis=0)
        print(f"{case}: {ours:.2f} s against {theirs:.2f} s, {theirs / ours:.1f} times as fast")


if __name__ == "__main__":
    parts = {part.__name__: part for part in (slips, probabilities, critical, floods, speed)}
    for name in sys.argv[1:] or parts:
        parts[name]()
