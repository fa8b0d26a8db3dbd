"""Running the seepage check, for each algorithm that makes one."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from ....core.flow.seepage.settings import SeepageSettings
from ....core.formats.tables.table import Table
from ....core.progress import Progress
from ....old_paths import moved_names
from ..job import Job

if TYPE_CHECKING:
    from ....core.checks.results import Seepage


def run_seepage(
    job: Job,
    table: Table,
    shapes: Sequence[Any],
    progress: Progress,
    realisations: int | None = None,
) -> Seepage:
    """Check sections with the values of those of `core.parameters.seepage` that the job has."""
    from ....core.checks.check import check_seepage

    settings = job.settings(SeepageSettings)
    if realisations is not None:
        settings = replace(settings, realisations=realisations)
    hydrograph, curves = (
        job.source(name).table if job.given(name) else None for name in ("HYDROGRAPH", "CURVES")
    )
    return check_seepage(table, shapes, settings, hydrograph, curves, job.read_options(), progress)


__getattr__ = moved_names({"algorithms.support.released": "seepage_parameters"})
