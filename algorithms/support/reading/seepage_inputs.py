"""The parameters of the seepage check, for each algorithm that makes one."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from ....core.flow.seepage.settings import LAND_EDGES, NUMBERS, SeepageSettings
from ....core.formats.tables.table import Table
from ....core.i18n import tr
from ....core.progress import Progress
from .. import parameters
from ..job import Job

if TYPE_CHECKING:
    from ....core.checks.results import Seepage


def _number(name: str) -> Any:
    label, least, most = NUMBERS[name]
    default = getattr(SeepageSettings, name)
    return parameters.number(
        name.upper(), tr(label), default, minimum=least, maximum=most, integer=type(most) is int
    )


def seepage_parameters(*, realisations: bool = True) -> list[Any]:
    """All but the sections and the seed. An algorithm may have `REALISATIONS` of its own."""
    details = [
        _number("gradient_limit"),
        _number("uplift_limit"),
        parameters.choice("LAND_EDGE", tr("Landside end of the ground"), LAND_EDGES),
        parameters.source("CURVES", tr("Tabulated soil curves"), optional=True),
        _number("read_time"),
        _number("refinement"),
    ]
    return [
        *map(_number, ("river_level", "freeboard", "land_level")),
        parameters.source("HYDROGRAPH", tr("Hydrograph and rain (steady if empty)"), optional=True),
        _number("gradient_length"),
        *([_number("realisations")] if realisations else []),
        *map(parameters.advanced, details),
    ]


def run_seepage(
    job: Job,
    table: Table,
    shapes: Sequence[Any],
    progress: Progress,
    realisations: int | None = None,
) -> Seepage:
    """Check sections with the values of `seepage_parameters`, and of `SEED` if there is one."""
    from ....core.checks.check import check_seepage

    settings = job.settings(SeepageSettings)
    if realisations is not None:
        settings = replace(settings, realisations=realisations)
    hydrograph, curves = (
        job.source(name).table if job.given(name) else None for name in ("HYDROGRAPH", "CURVES")
    )
    return check_seepage(table, shapes, settings, hydrograph, curves, job.read_options(), progress)
