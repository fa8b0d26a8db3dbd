"""`kfs_mapper.fit_retention`."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal

import pandas

from ..core.files import atomic_path
from ..core.jobs.curves import CurveSettings, fit_curves
from ..core.soil.retention import Retention
from ..core.soil.retention_tables import curve_columns, point_columns
from .call import Call
from .frames import LOGGED, Data, FilePath, Layer
from .keywords import CurveKeywords, Unpack


@dataclass(frozen=True)
class SoilCurves:
    #: The parameters of each zone, on its polygons if there are any. Other jobs take it as `soils`.
    soils: pandas.DataFrame
    #: Each curve as a table, for a seepage program.
    curves: pandas.DataFrame
    #: The samples, with their residuals.
    points: pandas.DataFrame
    retention: Retention
    #: How the tables were read.
    reading: str

    def write_report(self, path: FilePath, unit: Literal["m/s", "cm/s"] = "m/s") -> None:
        from ..core.reports.soil.retention_report import retention_report

        with atomic_path(path) as scratch:
            retention_report(self.retention, LOGGED, unit).write(scratch)


def fit_retention(
    samples: Data,
    zones: Data | None = None,
    *,
    tests: Data | None = None,
    profiles: Data | None = None,
    **keywords: Unpack[CurveKeywords],
) -> SoilCurves:
    """Fit a retention curve for each zone. The results in `tests` scale its conductivity."""
    with Call(keywords, CurveKeywords) as call:
        settings = call.settings(CurveSettings)
        fitting, form = settings.fitting, settings.form
        layer, polygons = call.layer(samples, "retention"), call.optional_layer(zones, "zones")
        others = call.optional_layer(profiles, "profiles"), call.optional_layer(tests, "tests")
        fitted = fit_curves(
            layer, polygons, call.text("zone_field"), *others, fitting, call.options, call.progress
        )
        soils, result = pandas.DataFrame(fitted.soils), fitted.retention
        if polygons is not None:
            rows = [-1 if row is None else row for row in fitted.polygons]  # -1 gives a blank row
            repeated = polygons.frame.reset_index(drop=True).reindex(rows).reset_index(drop=True)
            soils = Layer(polygons.table, repeated).extended(fitted.soils)
        curves = pandas.DataFrame(curve_columns(result.curves, form))
        points = layer.extended(point_columns(result, len(layer.table)))
        return SoilCurves(soils, curves, points, result, call.reading)
