"""Conductivity from a table of field tests."""

from __future__ import annotations

from html import escape
from typing import Any

from ..core.i18n import mark, tr
from ..core.methods.common.batch import compute_kfs
from ..core.methods.common.description import describe, describe_alpha
from ..core.methods.common.model import Settings
from ..core.methods.common.surroundings import Site
from ..core.methods.registry import METHODS
from ..core.parameters.field_tests import COMPUTE_KFS
from ..old_paths import moved_names
from .support.base import KfsAlgorithm
from .support.job import Job
from .support.reading.sources import Source
from .support.writing.sinks import Rows


def analysis_settings(job: Job) -> Settings:
    return job.settings(Settings)


def read_site(job: Job, tests: Source) -> Site:
    """Where the tests lie, and the soils of their zones."""
    from ..core.jobs import field_tests

    soils, zones = job.optional_layer("SOILS"), job.optional_layer("ZONES")
    return field_tests.read_site(
        job.layer(tests), soils, zones, job.text("ZONE_FIELD"), job.progress
    )


def locate_in_soils(
    points: Any, crs: Any, soils: Source, outlines: Source | None, zone_field: str, transforms: Any
) -> Site:
    """The soil at each of the (n, 2) `points`: by `outlines`, or else by those of `soils`."""
    from ..core.jobs import field_tests
    from .support.reading.geometry import SourceLayer

    zones = None if outlines is None else SourceLayer(outlines, transforms)
    return field_tests.locate_in_soils(
        points, crs, SourceLayer(soils, transforms), zones, zone_field
    )


class ComputeKfs(KfsAlgorithm):
    key = "computekfs"
    title = mark("Compute Kfs from field tests")
    group_key = "tests"
    declared = COMPUTE_KFS
    paragraphs = (
        mark(
            "Computes the hydraulic conductivity of each row of a tests table, by the method that "
            "its 'method' field names. Readings are joined to their test by 'test_id'."
        ),
        mark(
            "A row with a K and no method is taken as given, and may be a bound such as >1e-3. "
            "The field 'evidence' tells field tests from laboratory values and estimates."
        ),
        mark(
            "A header may carry its unit, as in radius_cm or flow (L/min). Other columns are in "
            "the units set under the advanced parameters, which are SI at first. A diameter may "
            "stand in for a radius."
        ),
        mark(
            "The output keeps every row and field. It adds kfs in m/s, at the reference "
            "temperature where the water's is known, with status, message and the working. A row "
            "that cannot be computed has the status 'error' and does not stop the others."
        ),
        mark(
            "With soil curves from kfs:fitretention, a ring or auger test that has no alpha "
            "takes the α* of its zone: the one in its 'zone' field, or the polygon that it lies in."
        ),
    )

    def shortHelpString(self) -> str:
        methods = "".join(
            f"<p><b>{method.id}</b>: {escape(tr(method.label))}<br>{escape(method.formula)}<br>"
            f"{escape(describe(method))}</p>"
            for method in METHODS.values()
        )
        classes = "<br>".join(map(escape, describe_alpha()))
        return f"{super().shortHelpString()}{methods}<p>{classes}</p>"

    def execute(self, job: Job) -> None:
        tests, readings = job.source("INPUT"), job.optional_source("READINGS")
        columns = compute_kfs(
            tests.table,
            None if readings is None else readings.table,
            analysis_settings(job),
            job.read_options(),
            job.progress,
            read_site(job, tests),
        )
        job.write("OUTPUT", Rows.extending(tests, columns))


__getattr__ = moved_names({"algorithms.support.released": "analysis_parameters report_unit"})
