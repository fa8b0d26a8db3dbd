"""Synthetic field tests and their readings, made from a known K.

These forward models import nothing from the plugin: each is written from the flow that a soil
takes, and the falling heads are integrated numerically, so a slip in the core does not cancel.
"""

import numpy as np
from scipy import integrate, special

#: Each method's usual apparatus, in SI.
GEOMETRY = {
    "disk": {"radius": 0.1},
    "ring": {"radius": 0.055, "insertion": 0.04, "head": 0.1},
    "ring_falling": {"radius": 0.053, "insertion": 0.03, "probe_area": 377.9e-6, "probe_top": 0.15},
    "ring_two_head": {"radius": 0.0762, "insertion": 0.05},
    "double_ring": {"radius": 0.15, "r_outer": 0.3, "insertion": 0.1, "head": 0.1},
    "beerkan": {"radius": 0.075, "theta_i": 0.1, "theta_s": 0.4},
    "minidisk": {"radius": 0.0225, "head": -0.02, "texture": "silt_loam"},
    "auger": {"radius": 0.03, "head": 0.1, "soil": "loam", "depth": 0.4},
    "borehole": {"radius": 0.15, "head": 0.3, "depth": 0.5},
    "pipe": {"radius": 0.043, "head": 0.5, "depth": 1.5},
    "packer": {"radius": 0.05, "head": 3.0, "length": 1.0, "depth": 3.5},
    "usbr": {"radius": 0.05, "head": 1.0, "depth": 1.5, "gw_depth": 6.0},
    "pit": {"radius": 0.075, "head": 0.8, "depth": 1.0},
    "pit_falling": {"radius": 0.075, "depth": 1.0},
    "double_packer": {"radius": 0.05, "head": 3.0, "length": 1.0, "depth": 3.0},
    "double_packer_falling": {"radius": 0.05, "r_pipe": 0.02, "length": 1.0, "depth": 3.0},
    "hvorslev": {"radius": 0.05, "r_pipe": 0.025, "length": 1.0, "depth": 9.0},
    "bouwer_rice": {
        **{"radius": 0.05, "r_pipe": 0.025, "length": 1.4348, "depth": 9.0},
        **{"submerged": 5.0, "aquifer": 8.0},
    },
    "cooper": {"radius": 0.05, "r_pipe": 0.025, "length": 3.0, "depth": 9.0},
    "oscillating": {"radius": 0.05, "r_pipe": 0.025, "length": 1.0, "depth": 9.0},
    "creager": {},
    "hazen": {},
    "given": {},
}
STEADY = ("ring", "auger", "borehole", "pipe", "packer", "usbr", "pit", "double_packer")
SLUGS = ("hvorslev", "bouwer_rice", "cooper")
#: The methods for which `rough_records` has a second generator.
VARIED = ("disk", "ring_falling", "pit_falling", "double_packer_falling", *STEADY, *SLUGS)
METHODS = tuple(GEOMETRY)

#: Viscosity of water over that at 15 °C (IAPWS).
_VISCOSITY = {5: 1.3346, 10: 1.1480, 15: 1.0, 20: 0.8805, 25: 0.7824, 30: 0.7008, 40: 0.5738}
#: log10(L/r), then A, B and C (USGS Open-File Report 02-197).
_BOUWER_RICE = np.array(
    [
        (0.9893, 1.870, 0.265, 1.192),
        (1.2849, 2.175, 0.339, 1.696),
        (1.4578, 2.464, 0.407, 2.023),
        (1.6855, 3.057, 0.490, 2.698),
        (1.8274, 3.604, 0.585, 3.283),
        (1.9870, 4.397, 0.738, 4.183),
    ]
)


def make_test(
    method,
    k,
    seed=0,
    test_id="T1",
    *,
    readings=True,
    count=100,
    noise=0.001,
    supply="tank",
    static_error=0.0,
    rising=False,
    **fields,
):
    """A row of a tests table, and the rows of its readings, as dicts in SI.

    `k` is the true conductivity in m/s at 15 °C. `fields` add to or replace the row's values
    (`temp=22`, `alpha=36`, `radius=0.1`, `case="F"`), and the forward model obeys them. Levels get
    `noise` (m) and are rounded to 1 mm; every record has a start-up transient and about `count`
    readings. With `readings=False`, a steady method gets its exact `flow` in the row instead.
    `supply` is the reading of a constant-head test: tank, volume or flow. A slug test's `static`
    is off by `static_error` times its displacement.
    """
    row = {"test_id": test_id, "method": method, **GEOMETRY[method], **fields}
    rng = np.random.default_rng(seed)
    if "temp" in row and method not in ("creager", "hazen"):
        k = k / np.exp(np.interp(row["temp"], list(_VISCOSITY), np.log(list(_VISCOSITY.values()))))
    if method == "given":
        return {**row, "k": float(k)}, []
    if method in STEADY and not readings:
        return {**row, "flow": float(k * unit_flow(row, row["head"]))}, []
    if method in _FURTHER:
        columns = _FURTHER[method](row, k, rng, count, noise)
    elif method in STEADY:
        columns = _constant_head(row, k * unit_flow(row, row["head"]), rng, count, noise, supply)
    elif method == "disk":
        columns = _disk(row, k, rng, count, noise, supply)
    elif method == "ring_falling":
        columns = _refilled_ring(row, k, rng, count, noise)
    elif method in SLUGS:
        columns = _slug(row, k, rng, count, noise, static_error, rising)
    else:
        columns = _falling_head(row, k, rng, count, noise)
    lines = zip(*(np.asarray(values, dtype=float).tolist() for values in columns.values()))
    return row, [{"test_id": test_id, **dict(zip(columns, line))} for line in lines]


def unit_flow(row, h):
    """The flow in m³/s at the head `h`, from a soil whose K is 1 m/s."""
    method, r = row["method"].replace("_falling", ""), row["radius"]
    alpha, stretch = row.get("alpha", 12.0), np.sqrt(row.get("aniso", 1.0))
    if method == "disk":  # Wooding (1968)
        return np.pi * r**2 * np.exp(alpha * h) * (1 + 4 / (np.pi * r * alpha))
    if method == "ring":  # Reynolds and Elrick (1990): pressure, capillarity and gravity
        return r * (h + 1 / alpha) / (0.184 + 0.316 * row["insertion"] / r) + np.pi * r**2
    if method == "auger":
        powers = {
            "clay": (0.0260, -0.2137, 0.5542, 0.2124, -0.0069),
            "loam": (0.0259, -0.2100, 0.5760, 0.1989, -0.0039),
            "sand": (0.0150, -0.1447, 0.4735, 0.2550, -0.0055),
        }[row["soil"]]
        return 2 * np.pi * h * (h + 1 / alpha) / np.polyval(powers, np.sqrt(h / r)) + np.pi * r**2
    if method in ("borehole", "pipe", "packer"):
        # Glover's line of sources, each as strong as the water above it is deep.
        top = row.get("length", h) if method == "packer" else h
        potential = integrate.quad(lambda z: (h - z) / np.hypot(r, z), 0, top)[0]
        return 4 * np.pi * h * (h * top - top**2 / 2) / potential
    if method == "usbr":
        below = row.get("gw_depth", np.inf) - row["depth"] + h
        if below > 3 * h:
            return 2 * np.pi * h**2 / (np.log(h / r + np.hypot(1, h / r)) - 1)
        share = 1 / 6 + below / (3 * h) if below >= h else below / h - (below / h) ** 2 / 2
        return 2 * np.pi * h**2 * share / np.log(h / r)
    length = h if method == "pit" else row["length"]
    return 2 * np.pi * h * length / _ellipsoid(stretch * length / (2 * r))


def _ellipsoid(slenderness):
    return np.log(slenderness + np.hypot(1, slenderness))


def _gauged(level, rng, noise):
    return np.round(level + rng.normal(0, noise, len(level)), 3)


def _seconds(time):
    """Times as a watch gives them: to a tenth of a step or better."""
    return np.round(time, max(0, 1 - int(np.floor(np.log10(time[1])))))


def _constant_head(row, flow, rng, count, noise, supply, drop=1.2):
    """Uneven steps; the flow starts at three times its steady value; the tank holds 0.8 m."""
    area = row.get("tank_area", float(f"{np.clip(flow * 1800 / drop, 2e-4, 0.5):.2g}"))
    duration = drop * area / flow
    time = _seconds(np.r_[0, np.cumsum(rng.uniform(0.6, 1.4, count - 1))] * duration / count)
    excess = 2 * np.exp(-12 * time / duration)
    if supply == "flow":
        return {"time": time, "flow": flow * (1 + excess) * rng.normal(1, 20 * noise, count)}
    used = flow * (time + (2 - excess) * duration / 12) / area
    if supply == "volume":
        return {"time": time, "volume": area * _gauged(used, rng, noise)}
    row["tank_area"] = area
    return {"time": time, "tank": _gauged(0.9 - used % 0.8, rng, noise)}


def _disk(row, k, rng, count, noise, supply):
    stages, start = [], 0.0
    for head in (-0.12, -0.06, -0.01):
        flow = k * unit_flow(row, head)
        stage = _constant_head(row, flow, rng, max(count // 3, 6), noise, supply, drop=0.6)
        stage["time"] = stage["time"] + start
        start = 1.02 * stage["time"][-1]
        stages.append({**stage, "head": np.full(len(stage["time"]), head)})
    return {name: np.concatenate([stage[name] for stage in stages]) for name in stages[0]}


def _fall(row, k, area, top, bottom, count, boost=0.0):
    """Times and heads as the water falls. `boost` speeds up its start, as dry soil does."""
    heads = np.linspace(top, bottom, 2000)
    slowness = area(heads) / (k * unit_flow(row, heads))
    clock = np.r_[0, -np.cumsum((slowness[1:] + slowness[:-1]) / 2 * np.diff(heads))]
    lag = clock[-1] / 20
    time = _seconds(np.linspace(0, clock[-1] - boost * lag, count))
    return time, np.interp(time + boost * lag * (1 - np.exp(-time / lag)), clock, heads)


def _falling_head(row, k, rng, count, noise):
    if row["method"] == "pit_falling":
        radius, top, bottom = row["radius"], 0.95 * row["depth"], 0.45 * row["depth"]
    else:
        radius, top, bottom = row["r_pipe"], 3.0, 1.2
    time, head = _fall(row, k, lambda _: np.pi * radius**2, top, bottom, count, boost=1.0)
    return {"time": time, "level": _gauged(head, rng, noise)}


def _refilled_ring(row, k, rng, count, noise):
    """Four runs, each slower than the last until the soil is wet; the water tops the logger."""

    def area(head):
        beside = head < row.get("probe_top", np.inf)
        return np.pi * row["radius"] ** 2 - row.get("probe_area", 0.0) * beside

    times, levels, start = [], [], 0.0
    for dryness in (1.6, 1.15, 1.01, 1.0):
        time, head = _fall(row, k * dryness, area, rng.uniform(0.16, 0.18), 0.03, count // 4)
        times += [start + time, [start + time[-1] + time[1]]]
        levels += [head, [0.1]]  # one reading is caught as the water is poured
        start += time[-1] + 2 * time[1]
    level = np.concatenate(levels[:-1])
    return {"time": np.concatenate(times[:-1]), "level": _gauged(level, rng, noise)}


def time_lag(row, k):
    """The basic time lag in s of a Hvorslev or Bouwer and Rice test, in the sources' forms."""
    d, big, length = 2 * row["r_pipe"], 2 * row["radius"], row["length"]
    m = np.sqrt(row.get("aniso", 1.0))
    if row["method"] == "bouwer_rice":
        r = row["radius"]
        x = np.log10(length / r)
        a, b, c = (np.interp(x, _BOUWER_RICE[:, 0], _BOUWER_RICE[:, i]) for i in (1, 2, 3))
        below = row["aquifer"] - row["submerged"]
        term = a + b * min(6, np.log(below / r)) if below > 0 else c
        log_ratio = 1 / (1.1 / np.log(row["submerged"] / r) + term * r / length)
        return d**2 * log_ratio / (8 * length * k)
    return {
        "A": length / big**2,
        "B": np.pi / (8 * big),
        "C": np.pi / (11 * big),
        "D": (np.pi * big / (8 * m) + length) / big**2,
        "E": (np.pi * big / (11 * m) + length) / big**2,
        "F": _ellipsoid(2 * m * length / big) / (8 * length),
        "G": _ellipsoid(m * length / big) / (8 * length),
    }[row.get("case", "G")] * (d**2 / k)


def cooper_curve(beta, alpha):
    """H/H0 by the real integral of Cooper, Bredehoeft and Papadopulos (1967)."""
    u = np.sqrt(alpha) * np.exp(np.linspace(-10, 12, 2200))
    delta = (u * special.j0(u) - 2 * alpha * special.j1(u)) ** 2
    delta += (u * special.y0(u) - 2 * alpha * special.y1(u)) ** 2
    weights = 8 * alpha / np.pi**2 / delta * np.log(u[1] / u[0])
    return np.exp(-np.outer(beta, u**2) / alpha) @ weights


def _slug(row, k, rng, count, noise, static_error, rising):
    """A short baseline, the slug with its splash, and the recovery, as depths to water."""
    before = count // 20
    steps = np.arange(count - before) / (count - before - 1)
    if row["method"] == "cooper":  # logged on a logarithmic schedule, as the long tail needs
        scale = row["r_pipe"] ** 2 / (k * row["length"])
        time = scale * 0.1 * (400**steps - 1)
        remaining = cooper_curve(time / scale, 1e-3)
    else:
        time = 4 * time_lag(row, k) * steps
        remaining = np.exp(-4 * steps)
    remaining[1:5] += [0.12, -0.08, 0.05, -0.02]
    size, static = -0.8 if rising else 0.8, row.get("gw_depth", 4.0)
    row["static"] = static + static_error * size
    time = np.r_[time[1] * np.arange(before), time[1] * before + time]
    depth = static - size * np.r_[np.zeros(before), remaining]
    decimals = 3 - int(np.floor(np.log10(time[1])))
    return {"time": np.round(time, decimals), "to_water": _gauged(depth, rng, noise)}


def _two_heads(row, k, rng, count, noise):
    """A soak and two cycles, logged each minute as a flux. Each change of head brings a surge."""
    heads = np.repeat([0.05, 0.2, 0.05, 0.2, 0.05], max(count // 5, 12))
    flux = k * unit_flow({**row, "method": "ring"}, heads) / (np.pi * row["radius"] ** 2)
    minutes = np.arange(len(heads))
    flux *= 1 + np.exp(-8 * minutes / len(heads)) ** 2 + 3 * np.diff(heads, prepend=0.05)
    return {
        "time": 60.0 * minutes,
        "flux": flux * rng.normal(1, 5 * noise, len(heads)),
        "head": _gauged(heads, rng, noise),
    }


def _double_ring(row, k, rng, count, noise):
    """The inner ring takes its share, by area, of the flow from the outer one."""
    outer = {**row, "method": "ring", "radius": row["r_outer"]}
    rate = k * unit_flow(outer, row["head"]) / (np.pi * row["r_outer"] ** 2)
    columns = _constant_head({"tank_area": 1.0}, rate, rng, count, noise, "volume")
    return {"time": columns["time"], "infiltr": columns["volume"]}


def _beerkan(row, k, rng, count, noise):
    """Haverkamp's implicit equation, with its term for the flow to the side."""
    beta, deficit = 0.6, row["theta_s"] - row["theta_i"]
    squared = 1.8 * k * deficit / row.get("alpha", 12.0)  # the sorptivity's square
    x = np.linspace(0, 20, count + 1)[1:]
    scaled = (x - np.log((np.exp(beta * x) + beta - 1) / beta)) / (1 - beta)
    time = scaled * squared / (2 * k**2)
    depth = x * squared / (2 * k) + 0.75 * squared * time / (row["radius"] * deficit)
    time += rng.normal(0, 50 * noise * time[0], count)  # the pours are exact; the watch is not
    return {"time": time, "volume": np.pi * row["radius"] ** 2 * depth}


def _minidisk(row, k, rng, count, noise):
    """What is left in the tube, to 0.1 mL. 7.93 is the maker's A for silt loam at 2 cm."""
    share = np.linspace(0, 1, count)
    time = _seconds(share * 0.03 / (7.93 * k))
    depth = 7.93 * k * time + 0.01 * np.sqrt(time / time[-1])
    return {"time": time, "volume": np.round(95e-6 - np.pi * row["radius"] ** 2 * depth, 7)}


def _swinging_well(row, k, rng, count, noise):
    """The momentum of 20 m of water, against the head that the intake loses."""
    lag, column = time_lag({**row, "method": "hvorslev"}, k), 20.0
    time = _seconds(np.linspace(0, max(6 * lag, 10 * column / (9.81 * lag)), count))
    level = integrate.solve_ivp(
        lambda _, y: (y[1], -9.81 / column * (y[0] + lag * y[1])),
        time[[0, -1]],
        (0.8, 0.0),
        "LSODA",
        time,
        rtol=1e-7,
        atol=1e-9,
    ).y[0]
    return {"time": time, "displace": _gauged(level, rng, noise)}


def _sieve_curve(row, k, rng, count, noise):
    """A uniform sand, straight in log size, with the d10 or d20 that gives `k`."""
    share, size = 0.1, np.sqrt(k / 0.01)
    if row["method"] == "creager":
        table = np.log([(0.01, 0.02, 0.05, 0.1, 0.2, 0.3), (1.05, 4, 28, 175, 890, 2200)])
        share, size = 0.2, np.exp(np.interp(np.log(k * 1e7), table[1], table[0]))
    passing = np.linspace(0, 1, 8)
    return {"size": 1e-3 * size * 6 ** (passing - share), "passing": passing}


_FURTHER = {
    "ring_two_head": _two_heads,
    "double_ring": _double_ring,
    "beerkan": _beerkan,
    "minidisk": _minidisk,
    "oscillating": _swinging_well,
    "creager": _sieve_curve,
    "hazen": _sieve_curve,
}
