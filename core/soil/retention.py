"""Soil curves for each zone: the whole job of `kfs:fitretention`."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, field, replace
from functools import reduce

import numpy as np

from ..errors import InputError, LimitError
from ..formats.tables.columns import DEFAULT_OPTIONS, ReadOptions
from ..formats.tables.declarations import not_one_of
from ..formats.tables.table import Table
from ..i18n import say
from ..progress import SILENT, Progress
from .families import check_held
from .fitting import K_WEIGHT, Points, TooFewPoints, fit_curve
from .models import effective_saturation
from .modes import two_modes
from .placement import Placement, ZoneNames
from .readings import describe_faults
from .samples import Samples, Traits, read_samples, read_traits
from .soils import MODELS, PARAMETERS, Soil
from .textures import TEXTURES, texture_title
from .zone_kfs import ZoneKfs, zone_kfs

MAX_CURVES = 2000
#: An RMSE in θ above this is more than one soil's scatter.
POOR_RMSE = 0.03
#: The suctions in m between which soils begin to drain. Outside them, the unit is in doubt.
_DRAINING_SUCTIONS = (0.002, 5.0)


@dataclass(frozen=True)
class RetentionSettings:
    #: `vg` or `slope`.
    model: str = "vg"
    #: Values for all zones, by parameter name or `kfs`. A zone's own `hold_` columns come first.
    held: Mapping[str, float] = field(default_factory=dict)
    #: The class that stands in for a zone with too few points and no class of its own.
    texture: str = ""
    #: `auto`, or the sign that the table gives to unsaturated soil.
    suction_sign: str = "auto"
    k_weight: float = K_WEIGHT
    #: For degrees of saturation. The largest θs of each zone when None.
    porosity: float | None = None

    def __post_init__(self) -> None:
        if self.model not in MODELS:
            raise InputError(not_one_of("model", self.model, MODELS))
        if self.texture and self.texture not in TEXTURES:
            raise InputError(not_one_of("texture", self.texture, TEXTURES))
        check_held(self.held)
        for name in self.held:
            if name not in (*PARAMETERS["vg"], *PARAMETERS[self.model], "kfs"):
                raise InputError(say("{name} can be held only in the slope model.", name=name))
        if self.porosity is not None and not 0 < self.porosity <= 1:
            raise InputError(say("The porosity must be a fraction between 0 and 1."))


@dataclass(frozen=True)
class ZoneCurve:
    """One branch of one zone, with all that went into it."""

    soil: Soil
    points: Points
    #: The input rows of `points`.
    rows: np.ndarray
    #: Beside the slope model, van Genuchten's fit of the same points.
    rival: Soil | None = None
    tests: ZoneKfs = field(default_factory=ZoneKfs)
    #: Where `soil.kfs` is from: `held`, `tests`, `k_points`, `texture`, or "" for nowhere.
    kfs_from: str = ""
    #: The saturated conductivity that the K points lead up to, in m/s.
    kfs_fit: float = math.nan
    porosity: float = math.nan


@dataclass(frozen=True)
class Retention:
    """Zone by zone, drying before wetting."""

    curves: list[ZoneCurve]
    #: The rows of the samples, followed by those of the profiles.
    samples: Samples
    settings: RetentionSettings
    #: About the input. Those about one curve are in its soil's message.
    warnings: list[str]

    def by_zone(self) -> dict[str, list[ZoneCurve]]:
        zones: dict[str, list[ZoneCurve]] = {}
        for curve in self.curves:
            zones.setdefault(curve.soil.zone, []).append(curve)
        return zones


def fit_retention(
    samples: Table,
    settings: RetentionSettings | None = None,
    *,
    profiles: Table | None = None,
    tests: Table | None = None,
    placement: Placement | None = None,
    options: ReadOptions = DEFAULT_OPTIONS,
    progress: Progress = SILENT,
) -> Retention:
    """Fit each zone and branch of `samples`, and scale K(h) with the zone's `tests`.

    `profiles` adds the output of the instantaneous profile method to the samples. It and `tests`
    are our own results, so the units in `options` do not apply to them.
    """
    settings, placement = settings or RetentionSettings(), placement or Placement()
    names, in_si = ZoneNames(placement.names), replace(options, units={})
    own = read_samples(
        samples, options, settings.suction_sign, names, placement.samples, settings.porosity
    )
    parts = [(samples, own)]
    if profiles is not None:
        parts += [(profiles, read_samples(profiles, in_si, "auto", names, placement.profiles))]
    found, warnings = _gather(parts, zoned=bool(names.all))
    traits = read_traits([(samples, own.zones), (placement.polygons, placement.names)], options)
    groups, zones = found.groups(), names.all or [""]
    if not any(len(rows) for rows in groups.values()) and not _can_stand_in(settings, traits):
        raise InputError(" ".join([say("The table has no usable rows."), *warnings[:3]]))
    if max(len(groups), len(zones)) > MAX_CURVES:
        raise LimitError(say("There are more than {limit} curves to fit.", limit=MAX_CURVES))
    means: dict[str, ZoneKfs] = {}
    if tests is not None:
        means, notes = zone_kfs(tests, in_si, names, placement.tests, pooled=zones == [""])
        warnings += notes
    warnings += names.lookalikes()
    for warning in warnings:
        progress.warn(warning)

    curves: list[ZoneCurve] = []
    for index, zone in enumerate(zones):
        progress.update(index / len(zones))
        rows = {b: groups[zone, b] for b in ("drying", "wetting") if (zone, b) in groups}
        fitter = _ZoneFitter(zone, settings, traits.get(zone, Traits({})), progress)
        fitted = fitter.fit(found, rows or {"drying": np.empty(0, dtype=int)})
        mean = None if tests is None else means.get(zone, ZoneKfs())
        curves += [_scaled(curve, fitted, mean, settings) for curve in fitted]
    for soil in (curve.soil for curve in curves if curve.soil.message):
        progress.warn(say("{title}: {message}", title=title(soil), message=soil.message))
    return Retention(curves, found, settings, warnings)


def title(soil: Soil) -> str:
    """The zone and branch, as shown to the user."""
    return say("{zone}, {branch}", zone=zone_title(soil.zone), branch=branch_title(soil.branch))


def zone_title(zone: str) -> str:
    return zone or say("All samples")


def branch_title(branch: str) -> str:
    return say("drying") if branch == "drying" else say("wetting")


def _gather(parts: list[tuple[Table, Samples]], zoned: bool) -> tuple[Samples, list[str]]:
    """The rows of all tables in turn, and the warnings about them."""
    if zoned:
        parts = [(table, samples.without_unzoned()) for table, samples in parts]
    warnings = [line for table, samples in parts for line in describe_faults(table, samples.faults)]
    found = reduce(Samples.followed_by, (samples for _, samples in parts))
    return found, warnings + found.warnings


def _can_stand_in(settings: RetentionSettings, traits: Mapping[str, Traits]) -> bool:
    said = (t.texture or t.texture_fault or t.held for t in traits.values())
    return bool(
        settings.texture or set(PARAMETERS[settings.model]) <= set(settings.held) or any(said)
    )


@dataclass(frozen=True)
class _ZoneFitter:
    zone: str
    settings: RetentionSettings
    traits: Traits
    progress: Progress

    @property
    def held(self) -> dict[str, float]:
        return {**self.settings.held, **self.traits.held}

    def fit(self, samples: Samples, rows: Mapping[str, np.ndarray]) -> list[ZoneCurve]:
        curves: list[ZoneCurve] = []
        for branch, chosen in rows.items():
            points, doubts = self._points(samples, chosen)
            model, held = self.settings.model, self.held
            notes: list[str] = []
            if model == "slope" and curves and "theta_r" not in held:
                start, notes = _end_of_drying(curves[0])
                held.update(start)
            soil = self._fit(points, branch, model, held, alone=len(rows) == 1)
            rival = None
            if model == "slope" and soil.source == "fit" and soil.parameters:
                soil, rival = soil.warned(*notes), self._fit(points, branch, "vg", self.held)
            curves.append(ZoneCurve(soil.warned(*doubts), points, chosen, rival))
        porosity = self.settings.porosity or max(
            (c.soil.parameters["theta_s"] for c in curves if c.soil.parameters), default=math.nan
        )
        return [replace(curve, porosity=porosity) for curve in curves]

    def _points(self, samples: Samples, rows: np.ndarray) -> tuple[Points, list[str]]:
        """The points to fit, and a warning if their K is that of whole samples."""
        points = samples.points(rows)
        if not len(points.k) or 3 * len(np.unique(points.k)) > len(points.k):
            return points, []
        return Points(points.suction, points.theta), [
            say("k repeats from row to row, as a saturated conductivity would. It is not used.")
        ]

    def _fit(
        self, points: Points, branch: str, model: str, held: dict[str, float], alone: bool = False
    ) -> Soil:
        try:
            if self.traits.held_fault:
                raise InputError(self.traits.held_fault)
            try:
                soil = fit_curve(points, model, held, self.settings.k_weight, self.progress)
                soil = soil.warned(*_doubts(soil, points, self.settings.porosity))
            except TooFewPoints as shortage:
                # Class means are drying curves, and one must not displace a fitted wetting curve.
                if branch != "drying" or not alone:
                    raise
                soil = self._stand_in(points, shortage)
        except InputError as error:
            soil = Soil(
                model=model, points=len(points.theta), status="error", message=error.args[0]
            )
        return replace(soil, zone=self.zone, branch=branch)

    def _stand_in(self, points: Points, shortage: TooFewPoints) -> Soil:
        if self.traits.texture_fault:
            raise InputError(f"{shortage} {self.traits.texture_fault}")
        texture = self.traits.texture or self.settings.texture
        if not texture:
            raise shortage
        held = {**asdict(TEXTURES[texture].curve), **self.held}
        soil = fit_curve(points, "vg", held, self.settings.k_weight)
        return replace(soil, source=f"texture:{texture}").warned(
            say(
                "Not measured: the mean curve of the texture class '{texture}' stands in, because "
                "the zone has too few points.",
                texture=texture_title(texture),
            )
        )


def _end_of_drying(drying: ZoneCurve) -> tuple[dict[str, float], list[str]]:
    """What to hold so that wetting starts where drying ended, or why that is not known."""
    if drying.soil.parameters and len(drying.points.suction):
        curve = drying.soil.curve()
        if effective_saturation(curve, curve.theta(-drying.points.suction.max())) < 0.02:
            return {"theta_r": curve.theta_r}, []
    return {}, [say("Drying did not reach its end, so wetting has its own theta_r.")]


def _doubts(soil: Soil, points: Points, porosity: float | None) -> list[str]:
    """What is suspect about a curve, however well the data determine it."""
    curve = soil.curve()
    doubts: list[str] = []
    if modes := two_modes(points.suction, points.theta, soil.rmse):
        doubts.append(
            say(
                "The soil seems to drain in two steps, near suctions of {first:.2g} and "
                "{second:.2g} m, as one with cracks or aggregates does. One curve misses that: fit "
                "only the range of suction that matters.",
                first=modes[0],
                second=modes[1],
            )
        )
    elif soil.rmse > POOR_RMSE:
        doubts.append(
            say(
                "The fit is poor (RMSE {rmse:.3f}). Look for outliers, or for mixed soils or "
                "branches.",
                rmse=soil.rmse,
            )
        )
    draining = -float(curve.head(curve.theta_s - 0.05 * (curve.theta_s - curve.theta_r)))
    sandy = float(curve.head((curve.theta_s + curve.theta_r) / 2)) > -5 * draining
    if not _DRAINING_SUCTIONS[0] < draining < _DRAINING_SUCTIONS[1] / (2.5 if sandy else 1):
        doubts.append(
            say(
                "The soil begins to drain at a suction of {suction:.3g} m, which is unusual for a "
                "curve of this shape. Check the unit of suction.",
                suction=draining,
            )
        )
    if porosity is not None and curve.theta_s > 1.02 * porosity:
        doubts.append(say("theta_s is above the porosity."))
    if len(points.k) and soil.kfs > 0:
        misfit = math.sqrt(np.mean(points.log_k_misfit(curve, soil.kfs) ** 2))
        if misfit > 0.5:
            doubts.append(
                say(
                    "The curve misses the K points by a factor of {factor:.2g}, and they may "
                    "distort it. K_WEIGHT = 0 leaves them out.",
                    factor=10**misfit,
                )
            )
    return doubts


def _scaled(
    curve: ZoneCurve, zone: Sequence[ZoneCurve], tests: ZoneKfs | None, settings: RetentionSettings
) -> ZoneCurve:
    """Give a curve the best Kfs that its zone has."""
    soil, mean = curve.soil, tests or ZoneKfs()
    fitted = [c.soil.kfs for c in (curve, *zone) if "kfs" in c.soil.errors]
    texture = TEXTURES.get(soil.source.partition(":")[2])
    choices = {
        "held": settings.held.get("kfs", math.nan),
        "tests": mean.geometric,
        "k_points": fitted[0] if fitted else math.nan,
        "texture": texture.conductivity if texture else math.nan,
    }
    origin, kfs = next(((name, k) for name, k in choices.items() if k > 0), ("", math.nan))
    own = soil.kfs if "kfs" in soil.errors else math.nan
    notes = []
    if tests is not None and origin not in ("held", "tests"):
        notes.append(say("No usable test is in this zone."))
    if origin == "texture":
        notes.append(say("Kfs too is the mean of the class."))
    if origin == "tests" and mean.saturated:
        notes.append(say("Kfs is from tests below the water table, as the zone has no others."))
    if origin == "tests" and abs(math.log10(own / kfs)) > 0.5:
        notes.append(
            say(
                "The K points lead up to {fitted:.2g} m/s, but K(h) is scaled to the tests' "
                "{kfs:.2g} m/s.",
                fitted=own,
                kfs=kfs,
            )
        )
    rival = curve.rival
    if rival is not None and (origin != "k_points" or "kfs" not in rival.errors):
        rival = replace(rival, kfs=kfs)
    soil = replace(soil, kfs=kfs).warned(*notes)
    return replace(curve, soil=soil, rival=rival, tests=mean, kfs_from=origin, kfs_fit=own)
