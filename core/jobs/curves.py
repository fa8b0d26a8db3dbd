"""Soil curves from layers of samples, zones and results."""

from __future__ import annotations

from dataclasses import dataclass, replace

from ..formats.tables.declarations import ReadOptions
from ..formats.tables.table import Columns
from ..parameters import soil
from ..parameters.declaration import check_fields
from ..progress import Progress
from ..soil.placement import Placement
from ..soil.retention import Retention, RetentionSettings, fit_retention
from ..soil.retention_tables import CurveFormat, join_polygons, parameter_columns
from ..spatial.frame.zones import polygon_names
from .layers import Layer, read_zones, table_of

_HELD = ("theta_s", "theta_r", "alpha", "n", "kfs", "phi_0", "phi_p", "slope_c")


@dataclass(frozen=True)
class CurveSettings:
    """Each field is the Processing parameter of the same name."""

    model: str = soil.MODEL.default
    texture: str = soil.TEXTURE.default
    suction_sign: str = soil.SUCTION_SIGN.default
    k_weight: float = soil.K_WEIGHT.default
    porosity: float | None = None
    #: Each of these that is given is held.
    theta_s: float | None = None
    theta_r: float | None = None
    alpha: float | None = None
    n: float | None = None
    kfs: float | None = None
    phi_0: float | None = None
    phi_p: float | None = None
    slope_c: float | None = None
    curve_suction_unit: str = soil.CURVE_SUCTION_UNIT.default
    curve_k_unit: str = soil.CURVE_K_UNIT.default
    curve_theta_unit: str = soil.CURVE_THETA_UNIT.default
    curve_points: int = soil.CURVE_POINTS.default

    def __post_init__(self) -> None:
        # The choices are checked where they are used: units and textures have other spellings.
        check_fields(self, (each for each in soil.KEYWORDS if each.is_number))

    @property
    def fitting(self) -> RetentionSettings:
        held = {name: getattr(self, name) for name in _HELD if getattr(self, name) is not None}
        texture = self.texture.replace("none", "")
        return RetentionSettings(
            self.model, held, texture, self.suction_sign, self.k_weight, self.porosity
        )

    @property
    def form(self) -> CurveFormat:
        units = self.curve_suction_unit, self.curve_k_unit, self.curve_theta_unit
        return CurveFormat(*units, self.curve_points)


@dataclass(frozen=True)
class FittedCurves:
    retention: Retention
    #: A row for each polygon and curve of its zone, and then for each other curve.
    soils: Columns
    #: Row for row with `soils`, the index of its polygon.
    polygons: list[int | None]


def fit_curves(
    samples: Layer,
    zones: Layer | None,
    zone_field: str,
    profiles: Layer | None,
    tests: Layer | None,
    settings: RetentionSettings,
    options: ReadOptions,
    progress: Progress,
) -> FittedCurves:
    """Without `zones`, `zone_field` is the samples' own column of zones."""
    placement = Placement()
    if zones is not None:
        placement = place_in_zones(
            zones, zone_field, samples=samples, profiles=profiles, tests=tests
        )
    elif zone_field:
        options = replace(options, mapping={"zone": zone_field, **options.mapping})
    retention = fit_retention(
        samples.table,
        settings,
        profiles=table_of(profiles),
        tests=table_of(tests),
        placement=placement,
        options=options,
        progress=progress,
    )
    pairs = join_polygons(retention, placement.names)
    columns = parameter_columns([curve for _, curve in pairs])
    return FittedCurves(retention, columns, [row for row, _ in pairs])


def place_in_zones(zones: Layer, field: str, **layers: Layer | None) -> Placement:
    """The zone that each row lies in. `layers` go by their names in `Placement`."""
    polygons = read_zones(zones, field, zones.crs)
    located = {
        name: polygons.names_at(layer.points(zones.crs))
        for name, layer in layers.items()
        if layer is not None
    }
    return Placement(zones.table, polygon_names(zones.table, field), **located)
