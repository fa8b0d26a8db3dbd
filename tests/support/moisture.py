"""Solutions of vertical flow that owe nothing to the plugin's solver, and synthetic records."""

import numpy as np
from scipy.integrate import solve_ivp
from scipy.optimize import brentq
from scipy.sparse import diags

HOUR, DAY = 3600.0, 86400.0

#: θs, θr, α (1/m), n and Kfs (m/s): Carsel and Parrish's class means, and a levee's soil with
#: Takeshita's θs and Kfs and a curve within his range.
SOILS = {
    "sand": (0.43, 0.045, 14.5, 2.68, 8.25e-5),
    "sandy loam": (0.41, 0.065, 7.5, 1.89, 1.228e-5),
    "loam": (0.43, 0.078, 3.6, 1.56, 2.889e-6),
    "clay": (0.38, 0.068, 0.8, 1.09, 5.556e-7),
    "levee": (0.558, 0.10, 2.8, 1.86, 4e-5),
}


def gardner_step(depths, times, alpha, velocity, length, terms=200):
    """The share of a step in surface flux that K has made, as times × depths (Brenner 1962).

    In Gardner soil with θ linear in K, Richards' equation is advection and dispersion of K, at
    `velocity` = Kfs/(θs − θr) and with dispersivity 1/α. Free drainage is a zero gradient.
    """
    peclet = alpha * length
    x, t = np.asarray(depths) / length, np.asarray(times)[:, None] * velocity / length
    total = 0.0
    for index in range(terms):
        root = brentq(
            lambda b: b * np.cos(b) + (peclet / 4 - b**2 / peclet) * np.sin(b),
            index * np.pi + 1e-9,
            (index + 1) * np.pi,
        )
        shape = root * np.cos(root * x) + peclet / 2 * np.sin(root * x)
        scale = (root**2 + peclet**2 / 4 + peclet) * (root**2 + peclet**2 / 4)
        decay = np.exp(peclet * x / 2 - peclet * t / 4 - root**2 * t / peclet)
        total = total + 2 * peclet * root * shape * decay / scale
    return np.where(t > 0, 1 - total, 0.0)


def retention(soil, head):
    theta_s, theta_r, alpha, n, _ = soil
    return theta_r + (theta_s - theta_r) * (1 + (alpha * np.abs(head)) ** n) ** (1 / n - 1)


def reference_flow(soil, time, rain, pet, initial_head, depths, cells=300):
    """θ as times × depths in a 1 m column, by another discretisation than the plugin's.

    Even cells, arithmetic means of K, θ as the unknown, and scipy's BDF in time. It cannot pond,
    so rain must stay below Kfs. Evaporation is capped by what the top half cell can deliver.
    With only 100 cells its wetting fronts run early, enough to move a fitted α in sand by 13 %.
    """
    theta_s, theta_r, alpha, n, kfs = soil
    m, size = 1 - 1 / n, 1 / cells

    def rate(_, theta, supply):
        saturation = np.clip((theta - theta_r) / (theta_s - theta_r), 1e-6, 1 - 1e-9)
        head = -((saturation ** (-1 / m) - 1) ** (1 / n)) / alpha
        k = kfs * np.sqrt(saturation) * (1 - (1 - saturation ** (1 / m)) ** m) ** 2
        inner = (k[1:] + k[:-1]) / 2 * (1 - np.diff(head) / size)
        most = k[0] * -head[0] / (2.5 * n - 1.5) / (size / 2)  # ∫K dh, K being a power of suction
        return -np.diff(np.concatenate([[max(supply, -most)], inner, k[-1:]])) / size

    supply = (rain[1:] - pet[1:]) / np.diff(time)
    ends = np.flatnonzero(np.append(~np.isclose(supply[1:], supply[:-1], 1e-9, 0), True)) + 1
    pattern = diags([1.0, 1.0, 1.0], [-1, 0, 1], (cells, cells))
    profiles = [np.full(cells, retention(soil, initial_head))]
    for start, end in zip([0, *ends], ends):
        solved = solve_ivp(
            rate,
            (time[start], time[end]),
            profiles[-1],
            "BDF",
            time[start + 1 : end + 1],
            args=(supply[start],),
            jac_sparsity=pattern,
            rtol=1e-5,
            atol=1e-7,
        )
        assert solved.success
        profiles += list(solved.y.T)
    centres = (np.arange(cells) + 0.5) * size
    return np.array([np.interp(depths, centres, profile) for profile in profiles])


def storms(days, peak=8.0, interval=1800.0):
    """Times, rain and evaporation: two storms every five days, the larger at `peak` mm/h."""
    time = np.arange(0, days * DAY + 1, interval)
    hour = (time - interval / 2) / HOUR % 120
    shape = 1.0 * ((hour > 10) & (hour < 15)) + 0.3 * ((hour > 15) & (hour < 18))
    shape += 0.5 * ((hour > 60) & (hour < 64))
    return time, shape * peak * 1e-3 * interval / HOUR, np.full(len(time), 2.5e-3 * interval / DAY)


def twin_record(soil, days=5, depths=(0.07,), noise=0.005, seed=0, initial_head=-1.0, lead=0):
    """The columns of a synthetic record in SI. `lead` days before it are simulated and dropped."""
    time, rain, pet = storms(days + lead)
    theta = reference_flow(soil, time, rain, pet, initial_head, depths)
    theta = theta + np.random.default_rng(seed).normal(0, noise, theta.shape)
    names = ["theta"] if len(depths) == 1 else [f"theta_{100 * depth:g}cm" for depth in depths]
    columns = {"time": time - lead * DAY, "rain": rain, "pet": pet, **dict(zip(names, theta.T))}
    return {name: values[time >= lead * DAY] for name, values in columns.items()}


def curve_error(soil, curve, readings):
    """The largest gap in θ between a fitted curve and the truth, over the range of `readings`."""
    heads = -np.geomspace(1e-3, 1e3, 2000)
    true = retention(soil, heads)
    seen = (true >= np.nanmin(readings)) & (true <= np.nanmax(readings))
    return float(np.abs(curve.theta(heads[seen]) - true[seen]).max())
