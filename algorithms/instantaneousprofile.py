"""Unsaturated conductivity from a monitored soil profile."""

from __future__ import annotations

from ..core.flow.monitoring.profile import (
    ProfileSettings,
    instantaneous_profile,
    profile_columns,
)
from ..core.i18n import mark
from ..core.parameters.monitoring import INSTANTANEOUS_PROFILE
from .support.base import KfsAlgorithm
from .support.job import Job
from .support.writing.sinks import Rows


class InstantaneousProfile(KfsAlgorithm):
    key = "instantaneousprofile"
    title = mark("Instantaneous profile method")
    group_key = "soil"
    declared = INSTANTANEOUS_PROFILE
    paragraphs = (
        mark(
            "Computes unsaturated conductivity from a profile that drains or wets. The input has "
            "one row for each time and depth, with theta, suction or both. The fields 'profile' "
            "and 'zone' keep several experiments apart."
        ),
        mark(
            "The full method divides the flux through each depth by the measured gradient of total "
            "head. unit_gradient takes that gradient as 1 and needs no tensiometers. linear takes "
            "the moisture profile as a straight line and needs only two moisture sensors. auto is "
            "full where suction was measured, and unit_gradient elsewhere."
        ),
        mark(
            "The surface is taken as covered, unless a 'flux' field or the parameter gives the "
            "flux into it. The output is in SI, and 'Fit soil curves for each zone' takes it as "
            "its input or beside laboratory points."
        ),
    )

    def execute(self, job: Job) -> None:
        settings = ProfileSettings(
            method=job.choice("METHOD"),
            surface_flux=job.number("SURFACE_FLUX"),
            window=job.number("WINDOW"),
            suction_sign=job.choice("SUCTION_SIGN"),
        )
        source = job.source("INPUT")
        points = instantaneous_profile(
            source.table, settings, options=job.read_options(), progress=job.progress.part(0, 0.7)
        )
        places = [source.geometries[point.row] for point in points]
        rows = Rows(profile_columns(points), places, source.wkb_type, source.crs)
        job.write("OUTPUT", rows)
        if job.given("REPORT"):
            from ..core.reports.soil.profile import profile_report

            page = profile_report(points, job.progress.part(0.7, 1), job.choice("REPORT_UNIT"))
            for text in job.partial_inputs:
                page.warning(text)
            page.write(job.file("REPORT"))
