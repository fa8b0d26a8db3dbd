"""Retention data for tests and benchmarks: public, synthetic, and unsatfit's fits of them."""

import csv
import warnings

import numpy as np


def van_genuchten(suction, theta_s, theta_r, alpha, n):
    """The textbook formula, written apart from the product's."""
    return theta_r + (theta_s - theta_r) * (1 + (alpha * suction) ** n) ** (1 / n - 1)


def mualem(saturation, n):
    m = 1 - 1 / n
    return saturation**0.5 * (1 - (1 - saturation ** (1 / m)) ** m) ** 2


def toyoura(folder):
    """Suction in m, and θ."""
    suction, theta = np.loadtxt(folder / "retention" / "toyoura_sand.txt").T
    return suction / 100, theta


def public_samples(folder):
    """Toyoura sand, and every PAF sample that has data."""
    samples = {}
    with (folder / "infiltration" / "PAF_Theta_H.csv").open() as stream:
        for row in csv.DictReader(stream):
            if float(row["Theta"]) != -999:
                point = float(row["H[mm]"]) / 1000, float(row["Theta"])
                samples.setdefault(row["Id"], []).append(point)
    return [toyoura(folder), *(tuple(np.array(points).T) for points in samples.values())]


def seeded_soils(count, seed=7):
    """Noisy synthetic samples from clay (n = 1.05) to uniform sand (n = 20)."""
    random = np.random.default_rng(seed)
    samples = []
    for n in 1 + np.geomspace(0.05, 19, count):
        alpha = np.exp(random.uniform(np.log(0.3), np.log(15)))
        driest = min(150.0, 30 ** (1 / (n - 1)) * 2 / alpha)
        suction = np.geomspace(0.1 / alpha, driest, random.integers(8, 25))
        theta = van_genuchten(suction, random.uniform(0.3, 0.55), random.uniform(0, 0.1), alpha, n)
        noise = random.normal(0, random.uniform(0.002, 0.012), len(suction))
        samples.append((suction, np.maximum(theta + noise, 0)))
    return samples


def unsatfit_rmse(suction, theta):
    """The RMSE of unsatfit's own automatic fit, in its usual centimetres; NaN if it fails."""
    import unsatfit

    fit = unsatfit.Fit()
    fit.swrc = (100 * suction, theta)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        try:
            theta_s, theta_r, alpha, m, _ = fit.get_wrf_vg()
        except (ValueError, IndexError, ZeroDivisionError):
            return np.nan
        fitted = van_genuchten(100 * suction, theta_s, theta_r, alpha, 1 / (1 - m))
    return np.sqrt(np.mean((fitted - theta) ** 2))


def sample_rows(zone, theta_s, theta_r, alpha, n, **fields):
    """Exact points of a curve, as rows of a table."""
    suction = np.geomspace(0.05 / alpha, 300 / alpha, 14)
    theta = van_genuchten(suction, theta_s, theta_r, alpha, n)
    named = {"zone": zone} if zone else {}
    return [{**named, "suction": s, "theta": t, **fields} for s, t in zip(suction, theta)]
