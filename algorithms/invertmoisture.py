"""A zone's soil curve from a record of soil moisture and rain."""

from __future__ import annotations

import re

from ..core.errors import InputError
from ..core.formats.cells.spelling import plain
from ..core.i18n import mark, tr
from ..core.parameters.monitoring import INVERT_MOISTURE
from .support.base import KfsAlgorithm
from .support.job import Job
from .support.writing.sinks import Rows


class InvertMoisture(KfsAlgorithm):
    key = "invertmoisture"
    title = mark("Fit a soil curve to moisture monitoring")
    group_key = "soil"
    declared = INVERT_MOISTURE
    paragraphs = (
        mark(
            "Finds the van Genuchten α, n and θr with which simulated vertical flow follows a "
            "record of soil moisture. Kfs and θs are held at your measured values, because five "
            "free parameters have no unique answer."
        ),
        mark(
            "The table needs 'time', 'theta', and 'rain' fallen since the row before. Rain and "
            "'pet' (potential evaporation) are in metres, unless the header, as in rain (mm), or "
            "the unit of rain says otherwise. Without 'pet', 'air_temp' and the latitude give "
            "Hamon's evaporation."
        ),
        mark(
            "Several sensors stand in columns such as theta_20cm, or in rows with a 'depth'. List "
            "their depths under other depths, or write 'all'. Periods are written as the table's "
            "times are: 2024-09-07 .. 2024-09-12; 2024-10-02 .. 2024-10-05. A few days that hold "
            "a storm and the drying after it work best."
        ),
        mark(
            "The output is a soil like those of 'Fit soil curves for each zone', with standard "
            "errors and correlations. Its message says when the record cannot determine a "
            "parameter. The report plots the readings against the simulation."
        ),
    )

    def execute(self, job: Job) -> None:
        from ..core.flow.monitoring.moisture import (
            MoistureSettings,
            invert_moisture,
            series_columns,
        )
        from ..core.reports.soil.moisture_report import moisture_report
        from ..core.soil.soils import soil_columns

        all_depths = plain(job.text("OTHER_DEPTHS")).lower() == "all"
        daily_pet = job.optional_number("DAILY_PET")
        settings = MoistureSettings(
            depth=job.number("DEPTH"),
            kfs=job.number("KFS"),
            theta_s=job.number("THETA_S"),
            other_depths=() if all_depths else _numbers(job, "OTHER_DEPTHS"),
            all_depths=all_depths,
            weights=_numbers(job, "WEIGHTS"),
            periods=job.text("PERIODS"),
            each_period=job.flag("EACH_PERIOD"),
            zone=job.text("ZONE").strip(),
            rain_unit=job.choice("RAIN_UNIT"),
            latitude=job.optional_number("LATITUDE"),
            daily_pet=None if daily_pet is None else daily_pet / 1000,
            column_depth=job.optional_number("COLUMN_DEPTH"),
            pond=job.number("POND_DEPTH"),
            max_gap=3600 * job.number("MAX_GAP"),
            starts=job.integer("STARTS"),
        )
        inversion = invert_moisture(
            job.source("INPUT").table, settings, job.read_options(), job.progress.part(0, 0.9)
        )
        job.write("OUTPUT", Rows(soil_columns([inversion.soil])))
        job.write("SERIES", Rows(series_columns(inversion)))
        if job.given("REPORT"):
            page = moisture_report(inversion, job.progress.part(0.9, 1), job.choice("REPORT_UNIT"))
            for text in job.partial_inputs:
                page.warning(text)
            page.write(job.file("REPORT"))


def _numbers(job: Job, name: str) -> tuple[float, ...]:
    text = plain(job.text(name))
    try:
        return tuple(float(item) for item in re.split(r"[;,、\s]+", text) if item)
    except ValueError:
        raise InputError(
            tr("{field}: '{value}' is not a list of numbers, as 0.2; 0.4.", field=name, value=text)
        ) from None
