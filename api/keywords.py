"""The keywords of the API's functions, for editors and type checkers.

Each is the Processing parameter of the same name in lower case, with the same default.
"""

from __future__ import annotations

import sys
from collections.abc import Mapping
from typing import Literal, Optional, TypedDict, Union

from pyproj import CRS

if sys.version_info >= (3, 11):
    from typing import Unpack as Unpack
else:
    from typing_extensions import Unpack as Unpack

#: A CRS, its EPSG number, or any text that pyproj reads.
CrsLike = Union[CRS, int, str]
OptionalCrs = Optional[CrsLike]
Number = Optional[float]


class TableKeywords(TypedDict, total=False):
    """How tables are read. A unit is for the columns that name none."""

    length_unit: str
    area_unit: str
    volume_unit: str
    time_unit: str
    flow_unit: str
    k_unit: str
    alpha_unit: str
    temp_unit: str
    suction_unit: str
    theta_unit: str
    #: By our name for a column, its header: {"radius": "R [cm]"}.
    columns: Mapping[str, str]
    decimal_mark: str
    date_order: str
    encoding: str
    sheet: str
    #: Of coordinate columns.
    crs: OptionalCrs
    x_is_northing: bool


class LoggerKeywords(TableKeywords, total=False):
    test_id: str
    baseline: str
    baseline_seconds: float
    sensor: str


class ComputeKeywords(TableKeywords, total=False):
    reference_temp: float
    static_correction: bool
    disk_formula: str
    override_alpha: bool
    zone_field: str
    laboratory: bool


class CurveKeywords(TableKeywords, total=False):
    model: Literal["vg", "slope"]
    zone_field: str
    texture: str
    suction_sign: str
    k_weight: float
    porosity: Number
    theta_s: Number
    theta_r: Number
    alpha: Number
    n: Number
    kfs: Number
    phi_0: Number
    phi_p: Number
    slope_c: Number
    curve_suction_unit: str
    curve_k_unit: str
    curve_theta_unit: str
    curve_points: int


class MapKeywords(TableKeywords, total=False):
    field: str
    layer: str
    river_side: Literal["left", "right"]
    half_width: Number
    crest_width: float
    cell_size: Number
    threshold: Number
    depth_min: Number
    depth_max: Number
    regime: Literal["all", "field_saturated", "saturated"]
    laboratory: bool
    model: Literal["auto", "exponential", "spherical", "gaussian", "matern"]
    nugget: Number
    psill: Number
    range: Number
    range_across: Number
    use_errors: bool
    lenses: bool
    engine: Literal["builtin", "pykrige"]
    start_station: float
    join_distance: float
    station_interval: Number
    station_format: str
    zone_field: str
    post_field: str
    levee_field: str
    side_field: str
    station_field: str


class ReviewKeywords(MapKeywords, total=False):
    reach_length: float
    stretch_length: float
    test_distance: float
    realisations: int
    seed: int
    count: int
    spacing: float
    report_unit: Literal["m/s", "cm/s"]
    flood_level: Number
    flood_hours: Number
    flood_width: Number
    flood_level_field: str
    flood_hours_field: str
    flood_width_field: str
    index_factor: float
    porosity: float
    index_limit: float


class SectionKeywords(MapKeywords, total=False):
    reach_length: float
    levee_height: Number
    river_slope: float
    land_slope: float
    foreland: float
    hinterland: float
    boring_distance: float
    aquifer_thickness: float


class SeepageKeywords(TableKeywords, total=False):
    river_level: Number
    land_level: Number
    freeboard: Number
    gradient_length: float
    gradient_limit: float
    uplift_limit: float
    realisations: int
    land_edge: str
    refinement: float
    read_time: Number
    seed: int
