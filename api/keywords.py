"""The keywords of the API's functions, for editors and type checkers.

Each is the Processing parameter of the same name in lower case, with the same default.
`scripts/make_keywords.py` writes the classes from `core.parameters`.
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
    columns: Mapping[str, str]
    sheet: str
    header_row: int
    decimal_mark: str
    date_order: str
    encoding: str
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
    theta_s: Number
    theta_r: Number
    alpha: Number
    n: Number
    kfs: Number
    phi_0: Number
    phi_p: Number
    slope_c: Number
    porosity: Number
    k_weight: float
    curve_suction_unit: str
    curve_k_unit: str
    curve_theta_unit: str
    curve_points: int
    suction_sign: str


class MapKeywords(TableKeywords, total=False):
    river_side: Literal["left", "right"]
    layer: str
    crest_width: float
    threshold: Number
    field: str
    depth_min: Number
    depth_max: Number
    regime: Literal["all", "field_saturated", "saturated"]
    laboratory: bool
    half_width: Number
    zone_field: str
    cell_size: Number
    post_field: str
    station_interval: Number
    station_format: str
    start_station: float
    join_distance: float
    levee_field: str
    side_field: str
    station_field: str
    model: Literal["auto", "exponential", "spherical", "gaussian", "matern"]
    nugget: Number
    psill: Number
    range: Number
    range_across: Number
    use_errors: bool
    lenses: bool
    engine: Literal["builtin", "pykrige"]


class ReviewKeywords(MapKeywords, total=False):
    reach_length: float
    stretch_length: float
    test_distance: float
    realisations: int
    seed: int
    count: int
    spacing: float
    flood_level: Number
    flood_hours: Number
    flood_width: Number
    flood_level_field: str
    flood_hours_field: str
    flood_width_field: str
    index_factor: float
    porosity: float
    index_limit: float
    report_unit: Literal["m/s", "cm/s"]
    river_level: Number
    freeboard: Number
    land_level: Number
    peak_hours: Number
    rainfall: Number
    levee_height: Number
    river_slope: float
    land_slope: float
    foreland: float
    hinterland: float
    boring_distance: float
    aquifer_thickness: float
    gradient_length: float
    gradient_limit: float
    uplift_limit: float
    slope_limit: float
    riverside_limit: float
    slope_method: str
    slip_depth: float
    land_edge: str
    river_edge: str
    read_time: Number
    refinement: float
    section_realisations: int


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
    freeboard: Number
    land_level: Number
    peak_hours: Number
    rainfall: Number
    gradient_length: float
    realisations: int
    gradient_limit: float
    uplift_limit: float
    slope_limit: float
    riverside_limit: float
    slope_method: str
    slip_depth: float
    land_edge: str
    river_edge: str
    read_time: Number
    refinement: float
    seed: int
