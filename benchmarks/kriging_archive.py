"""Small surveys of real sites, with the site held out of the prior and whole borings held out.

    scripts/python benchmarks/kriging_archive.py FOLDER [--against CHECKOUT] [--seed 0]

FOLDER holds more_levees/archive_tests.csv. For each site with enough borings, the archive's model
is fitted again to the other sites. A few of its borings are then drawn as a survey, and the tests
of the others are estimated for their soil and depth. CHECKOUT is another version of the plugin.
Sites count alike, however many tests they have. The same is then done for the banks of
ane_river/borings.zip, which are far longer than those sites and are no part of the prior.
"""

import argparse
import csv
import importlib
import importlib.util
import os
import sys
from pathlib import Path

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # the matrices are small

import numpy as np
from scipy.optimize import minimize
from scipy.spatial.distance import cdist

from kfs_mapper import import_boring_xml, trace_levee
from kfs_mapper.core.ground.classes import SOIL_CLASSES, classify
from kfs_mapper.core.spatial.layers.archive import ARCHIVE, Archive
from kfs_mapper.core.spatial.rasters.bands import Z90

#: By the borings in a survey, how many surveys are drawn from each site. Few sites have eleven.
SIZES = {3: 12, 5: 20, 10: 100}
#: m. It is held, as few sites are bored densely enough to tell it.
RANGE = 200.0
#: A wide prior, which keeps the mean of a class without tests finite.
MEAN, MEAN_SD = -5.0, 1.0


def read_sites(path):
    """By site, its columns."""
    with path.open(encoding="utf-8") as stream:
        rows = list(csv.DictReader(stream))
    columns = {name: np.array([row[name] for row in rows]) for name in rows[0]}
    for name in ("x", "y", "depth_top", "depth", "k"):
        columns[name] = np.array([float(cell or "nan") for cell in columns[name]])
    columns["soil_class"] = np.array([*map(classify, columns["soil_name"])])
    return [take(columns, columns["site"] == site) for site in dict.fromkeys(columns["site"])]


def read_banks(path):
    """The tests within 60 m of each traced line, as a site."""
    found = import_boring_xml(path)
    tests = found.tests[found.tests["k"] > 0].to_crs(6674)
    lines = trace_levee(found.logs).lines.to_crs(6674).geometry
    apart = np.array([tests.distance(line) for line in lines])
    tests = tests.assign(x=tests.geometry.x, y=tests.geometry.y, site=apart.argmin(axis=0))
    tests = tests.assign(boring=tests["location"])[apart.min(axis=0) < 60]
    names = ("site", "boring", "x", "y", "depth_top", "depth", "k", "soil_class")
    return [{n: np.array(own[n].tolist()) for n in names} for _, own in tests.groupby("site")]


def take(columns, rows):
    return {name: cells[rows] for name, cells in columns.items()}


def points_of(site):
    return np.column_stack([site["x"], site["y"]])


def fit_archive(sites):
    """The model of `Archive`, by restricted maximum likelihood."""
    parts = {}  # sites of one size are solved together
    for site in sites:
        classes = 1.0 * (site["soil_class"][:, None] == np.array(SOIL_CLASSES))
        sides = np.column_stack([classes, np.log10(site["k"]) - MEAN])
        own = cdist(points_of(site), points_of(site)), classes @ classes.T, sides
        parts.setdefault(len(classes), []).append(own)
    parts = [[*map(np.array, zip(*own))] for own in parts.values()]

    def solve(logs):
        site, soil, field, spot = np.exp(logs)
        cost, sums = 0.0, np.diag([*[MEAN_SD**-2] * len(SOIL_CLASSES), 0.0])
        for distance, same, sides in parts:
            covariance = site**2 + soil**2 * same + field**2 * np.exp(-distance / RANGE)
            covariance += spot**2 * np.eye(distance.shape[1])
            cost += np.linalg.slogdet(covariance)[1].sum()
            sums += np.einsum("sij,sik->jk", sides, np.linalg.solve(covariance, sides))
        means = np.linalg.solve(sums[:-1, :-1], sums[:-1, -1])
        cost += np.linalg.slogdet(sums[:-1, :-1])[1] + sums[-1, -1] - means @ sums[:-1, -1]
        return cost, means

    start = np.log([0.5] * 4)
    logs = minimize(lambda x: solve(x)[0], start, method="L-BFGS-B", options={"ftol": 1e-6}).x
    means = dict(zip(SOIL_CLASSES, (MEAN + solve(logs)[1]).tolist()))
    means["organic"] = means["clay"]
    means["unknown"] = float(np.mean([np.log10(site["k"]).mean() for site in sites]))
    return Archive(means, *np.exp(logs).tolist(), RANGE)


def load(checkout):
    """Import another checkout beside this one, and return its package's name."""
    spec = importlib.util.spec_from_file_location("other", checkout / "__init__.py")
    sys.modules["other"] = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(sys.modules["other"])
    return "other"


def estimate(package, known, new, **keywords):
    """The mean and SD at the `new` tests; NaN if the survey is refused."""
    mapping, tables, errors = (
        importlib.import_module(f"{package}.core.{name}")
        for name in ("spatial.mapping", "formats.tables.table", "errors")
    )

    def table(site, *names):
        columns = {
            name: site[name].tolist() for name in (*names, "depth_top", "depth", "soil_class")
        }
        return tables.Table.from_columns({**columns, "units": ["SI"] * len(site["k"])})

    try:
        survey = mapping.fit_survey(table(known, "k"), points_of(known), **keywords)
    except errors.InputError:
        return np.full((2, len(new["k"])), np.nan)
    found = mapping.prediction_columns(survey, points_of(new), table=table(new))
    return found["log10_k"], found["log10_sd"]


def plain_means(known, new):
    """The mean of the survey's tests of the same class, or else of all; and the latter."""
    values = np.log10(known["k"])
    own = [values[known["soil_class"] == name] for name in new["soil_class"]]
    return np.array([(each if len(each) else values).mean() for each in own]), values.mean()


def surveys(site, size, draws, seed):
    borings = np.unique(site["boring"])
    random = np.random.default_rng([seed, size, int(site["site"][0])])
    for _ in range(draws if len(borings) > size else 0):
        is_known = np.isin(site["boring"], random.choice(borings, size, replace=False))
        yield take(site, is_known), take(site, ~is_known)


def score(new, mean, sd=np.nan):
    """The mean squared error, and the share inside the 90 % interval."""
    error = mean - np.log10(new["k"])
    return np.mean(error**2), np.mean(np.abs(error) <= Z90 * sd + 0 * error)


def report(size, by_site):
    """`by_site` is (sites, draws, rules, 2). The rules are ours, the other's, and plain means."""
    is_answered = np.isfinite(by_site[:, :, 1, 0])
    ours, _, classes, plain, table = np.sqrt(by_site[..., 0].mean(axis=(0, 1)))
    covers = 100 * by_site[:, :, 0, 1].mean(axis=1)
    print(
        f"{size} borings, {len(by_site)} sites: RMSE {ours:.3f}, class means {classes:.3f}, plain "
        f"mean {plain:.3f}, archive's class means {table:.3f};\n"
        f"  90 % covers {covers.mean():.1f} % (worst site {covers.min():.0f} %)"
    )
    if is_answered.any():
        both = np.array(
            [s[own, :2].mean(axis=0) for s, own in zip(by_site, is_answered) if own.any()]
        )
        ours, other = np.sqrt(both[..., 0].mean(axis=0))
        again = np.random.default_rng(0).integers(len(both), size=(1000, len(both)))
        sums = both[again, :, 0].sum(axis=1)
        low, high = 100 * np.quantile(1 - np.sqrt(sums[:, 0] / sums[:, 1]), [0.05, 0.95])
        print(
            f"  the other answers {100 * is_answered.mean():.0f} %: {other:.3f} against our "
            f"{ours:.3f}, a gain of {100 * (1 - ours / other):.1f} % ({low:.1f} to {high:.1f} over "
            f"sites); it covers {100 * both[:, 1, 1].mean():.1f} % (worst site "
            f"{100 * both[:, 1, 1].min():.0f} %)",
            flush=True,
        )


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--against", type=Path)
    parser.add_argument("--seed", type=int, default=0)
    arguments = parser.parse_args()
    sites = read_sites(arguments.folder / "more_levees" / "archive_tests.csv")
    other = arguments.against and load(arguments.against)
    print("All sites:", fit_archive(sites))
    priors = {
        index: fit_archive(sites[:index] + sites[index + 1 :])
        for index, site in enumerate(sites)
        if len(set(site["boring"])) > min(SIZES)
    }

    def scores(known, new, archive):
        ours = estimate("kfs_mapper", known, new, archive=archive)
        theirs = estimate(other, known, new) if other else (np.nan,)
        table = np.array([archive.means[name] for name in new["soil_class"]])
        plain = (score(new, mean) for mean in (*plain_means(known, new), table))
        return [score(new, *ours), score(new, *theirs), *plain]

    banks = read_banks(arguments.folder / "ane_river" / "borings.zip")
    groups = {
        "The archive's sites": [(sites[index], prior) for index, prior in priors.items()],
        "The banks of the Ane and Takatoki": [(bank, ARCHIVE) for bank in banks],
    }
    for title, group in groups.items():
        print(title)
        for size, draws in SIZES.items():
            by_site = [
                [scores(*each, prior) for each in surveys(site, size, draws, arguments.seed)]
                for site, prior in group
            ]
            report(size, np.array([own for own in by_site if own]))


if __name__ == "__main__":
    main()
