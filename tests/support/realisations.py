"""Seeded synthetic levees with uncertain ground, and their probabilities by brute force."""

from dataclasses import replace

import numpy as np
from shapely.geometry import Polygon, box

from kfs_mapper.core.checks.mechanism import given_strengths
from kfs_mapper.core.checks.registry import by_mechanism, mechanisms_of
from kfs_mapper.core.checks.sampling.draws import Draws, find_inputs
from kfs_mapper.core.checks.sampling.solving import given_usage
from kfs_mapper.core.flow.seepage.model import Model
from kfs_mapper.core.sections.usual import Strength


def uncertain_section(seed):
    """A fill of one or two zones on two to four level strata, of which the first may be a cover."""
    random = np.random.default_rng(seed)
    height, slope = random.uniform(3, 7), random.uniform(2.3, 3.2)
    toe = 2 * slope * height + 5
    levee = Polygon([(0, 0), (toe, 0), (toe / 2 + 2.5, height), (toe / 2 - 2.5, height)])
    edges = [0, *[toe / 2 + 2.5][: seed % 2], toe]
    rows = [
        {"layer": "fill", "k": 10 ** random.uniform(-6, -4), "shape": levee & box(a, 0, b, height)}
        for a, b in zip(edges, edges[1:])
    ]
    rows = [{**row, "soil_class": "sand", "spt_n": random.uniform(12, 25)} for row in rows]
    top, kinds = 0.0, ["clay"][: seed % 3 > 0] + ["sand", "gravel", "silt"][: 1 + seed % 5 // 2]
    for kind in kinds:
        thickness = random.uniform(*{"clay": (1.5, 4)}.get(kind, (2, 5)))
        k = {"clay": -7.0, "sand": -4.7, "gravel": -4.0, "silt": -6.5}[kind]
        row = {"layer": kind, "soil_class": kind, "k": 10 ** (k + random.uniform(-0.5, 0.5))}
        row |= {"shape": box(-20, top - thickness, toe + 50, top), "spt_n": random.uniform(6, 20)}
        rows.append({**row, "thickness_sd": thickness / 4 if kind == "clay" else None})
        top -= thickness
    level = height * random.uniform(0.35, 0.8)
    return [{**row, "log10_sd": random.uniform(0.4, 1.1), "river_level": level} for row in rows]


def _redrawn(model, deeper):
    shapes, fall = [], 0.0
    for (shape,), inside, more in zip(model.outline.shapes, model.outline.in_body, deeper):
        left, bottom, right, top = shape.bounds
        shapes.append([shape if inside else box(left, bottom - fall - more, right, top - fall)])
        fall += more
    left, bottom, right, top = model.outline.bounds
    return replace(model.outline, shapes=shapes, bounds=(left, bottom - fall, right, top))


def brute_force(check, river=None):
    """The same draws, each redrawn, solved on the usual mesh and searched for its own slips."""
    model, found = check.model, []
    draws, given = (
        Draws(model, find_inputs(model)),
        mechanisms_of(model, model.run(model.equations())),
    )
    counts = np.concatenate([each.counts() for each in given])

    def at_rest(strengths):
        return np.hstack([each.at_rest(strengths) for each in given])

    stands = counts & (at_rest(given_strengths(model)[None])[0] <= 1)
    draws.redraw_until_standing(
        np.arange(len(draws.scores)),
        lambda rows: (at_rest(draws.strengths(rows))[:, stands] > 1).any(axis=1),
    )
    loads = model.loads if river is None else model.loads.at_level(river)
    for row in range(len(draws.scores)):
        materials, deeper, (cohesions, frictions) = draws.ground(row)
        strengths = map(Strength, cohesions, np.degrees(np.arctan(frictions)))
        soils = [replace(s, strength=own, usual=()) for s, own in zip(model.soils, strengths)]
        other = Model(_redrawn(model, deeper), soils, loads, model.settings)
        run = other.run(other.equations().with_materials(materials))
        found.append(np.where(counts, given_usage(mechanisms_of(other, run)), 0.0))
    usage = by_mechanism(np.array(found))
    usage["any"] = np.nanmax(found, axis=1)
    return {key: float(np.mean(values > 1)) for key, values in usage.items()}
