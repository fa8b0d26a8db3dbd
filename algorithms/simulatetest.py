"""Kfs from a flow simulation of each test, beside that from its formula."""

from __future__ import annotations

from functools import partial

from ..core.i18n import mark
from ..core.parameters.field_tests import SIMULATE_TEST
from .computekfs import read_site
from .support.base import KfsAlgorithm
from .support.job import Job
from .support.writing.sinks import Rows
from .support.writing.styles import style_tests


class SimulateTest(KfsAlgorithm):
    key = "simulatetest"
    title = mark("Check test formulas by flow simulation")
    group_key = "tests"
    declared = SIMULATE_TEST
    paragraphs = (
        mark(
            "Simulates the steady saturated and unsaturated flow around each disk, ring, pit, "
            "borehole or packer test in the output of 'Compute Kfs from field tests'. It adds "
            "kfs_sim, the Kfs that reproduces the measured flow, and sim_ratio, which is kfs "
            "divided by it. The standard result stays as it is."
        ),
        mark(
            "The formulas neglect different things, so unlike methods disagree in one soil. To put "
            "them on one map, krige the field kfs_sim. It is at the same reference temperature as "
            "kfs. Slug tests and given values are skipped, and sim_msg says why."
        ),
        mark(
            "A table of soils gives each zone's conductivity curve; a test's zone is its 'zone' "
            "field, or the polygon that it lies in. Other tests use Gardner's curve with their α*. "
            "'depth' and 'gw_depth' place the ground surface and the water table. Set the same "
            "unit options as when the results were computed."
        ),
    )

    def execute(self, job: Job) -> None:
        from ..core.flow.axisymmetric.simulated_tests import simulate_tests

        results = job.source("INPUT")
        site = read_site(job, results)
        columns = simulate_tests(results.table, site, job.read_options(), job.progress)
        job.write("OUTPUT", Rows.extending(results, columns), partial(style_tests, field="kfs_sim"))
