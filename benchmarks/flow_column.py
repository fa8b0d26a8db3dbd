"""The vertical solver against an exact solution, against a peer, and through two years of rain.

Run: scripts/python benchmarks/flow_column.py
"""

import time
from pathlib import Path

import numpy as np

from kfs_mapper.core.flow.column.richards import ColumnSettings, Weather, simulate_column
from support.flow_cases import class_soil, gardner_storm, kings_creek_weather
from support.moisture import SOILS, reference_flow, storms

DATA = Path(__file__).resolve().parents[2] / "shared" / "data"
DEPTHS = (0.07, 0.2, 0.4)


def timed(function, *arguments, **keywords):
    start = time.process_time()
    return function(*arguments, **keywords), time.process_time() - start


def exact():
    print("Gardner soil against Brenner's series")
    print("alpha  refinement  largest error in theta  mass balance")
    for alpha in (2.0, 5.0, 12.0):
        for refinement in (1, 2):
            flow, theta = gardner_storm(alpha, ColumnSettings(refinement=refinement))
            error = np.abs(flow.theta[0] / theta - 1).max()
            print(f"{alpha:5g} {refinement:11d} {error:23.2%} {flow.balance_error()[0]:13.0e}")


def peer():
    print("\nFive days against the method of lines (300 even cells, scipy's BDF)")
    print("soil        RMS gap  largest  ours s  peer s  peer/ours")
    weather = storms(5)
    for name in ("sand", "sandy loam", "loam", "levee"):
        (soil, kfs), head = class_soil(name), -0.3
        flow, ours = timed(
            simulate_column, [soil], kfs, Weather(*weather), soil.theta(head), DEPTHS
        )
        theta, theirs = timed(reference_flow, SOILS[name], *weather, head, DEPTHS)
        gap = flow.theta[0] - theta
        print(
            f"{name:11} {np.sqrt(np.mean(gap**2)):7.4f} {np.abs(gap).max():8.4f} {ours:7.2f} "
            f"{theirs:7.2f} {theirs / ours:10.1f}"
        )


def two_years():
    if not DATA.is_dir():
        print("\nThe public record is absent.")
        return
    weather = kings_creek_weather(DATA)
    print(f"\nKings Creek, {len(weather.time)} hours, {1000 * weather.rain.sum():.0f} mm of rain")
    print("soil  pond m   steps  evaporation  runoff  drainage  mass balance  CPU s")
    for name, pond in (("sand", 0), ("loam", 0), ("clay", 0), ("clay", 0.02)):
        soil, kfs = class_soil(name)
        flow, seconds = timed(
            simulate_column, [soil], kfs, weather, soil.theta(-1), DEPTHS, ColumnSettings(pond=pond)
        )
        lost = [1000 * amount[0, -1] for amount in (flow.evaporation, flow.runoff, flow.drainage)]
        print(
            f"{name} {pond:7g} {flow.steps:7d} {lost[0]:12.0f} {lost[1]:7.0f} {lost[2]:9.0f} "
            f"{flow.balance_error()[0]:13.0e} {seconds:6.1f}"
        )


if __name__ == "__main__":
    exact()
    peer()
    two_years()
