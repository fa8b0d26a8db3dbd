"""What a dossier is made from, and one chapter of it before it is set on pages."""

from __future__ import annotations

import datetime
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from matplotlib.figure import Figure

from ....old_paths import moved_names
from ...checks.results import Seepage
from ...review.planning import Plan
from ...review.priorities import Priorities, prioritise
from ...review.review import Review
from ...soil.soils import Soils
from ...spatial.frame.reaches import Reach
from ..review.printing import Row
from ..review.strip_maps import View
from ..style import to_png

_DPI = 200


@dataclass(frozen=True)
class DossierData:
    review: Review
    plan: Plan
    soils: Soils | None
    #: By row of the tests' table, the id of its method, or "".
    methods: Sequence[str]
    title: str
    crs_name: str
    #: By parameter name, what repeats the run besides the settings of the map and the review.
    inputs: Mapping[str, object]
    #: The stations of each strip map.
    sheets: Sequence[Reach]
    date: datetime.date = field(default_factory=datetime.date.today)
    seepage: Seepage | None = None
    #: Without any, they are found from `review` and `seepage`.
    priorities: Priorities = field(default_factory=lambda: Priorities(()))
    #: Those of the run that the survey does not keep.
    warnings: Sequence[str] = ()
    #: A sentence for each input that was only a part of its layer. The first page has them.
    partial_inputs: Sequence[str] = ()
    #: The program that the plugin runs in, with its version.
    host: str = ""

    def __post_init__(self) -> None:
        if not self.priorities.reaches:
            object.__setattr__(self, "priorities", prioritise(self.review, self.seepage))


@dataclass(frozen=True)
class Chapter:
    """One page of the template, repeated for as long as its rows last."""

    kind: str
    title: str
    lead: str = ""
    caption: str = ""
    rows: Sequence[Row] = ()
    #: A second table.
    top: Sequence[Row] = ()
    #: A PNG file.
    figure: bytes = b""
    view: View | None = None
    #: Its name in the list of contents and among the bookmarks; "" for none.
    entry: str = ""
    #: Of a strip map: an index into `Review.layers`.
    layer: int = 0
    #: A second PNG file, and a third table.
    chart: bytes = b""
    notes: Sequence[Row] = ()
    #: Of the first page.
    headline: str = ""
    findings: str = ""
    #: By cell, the headings that depend on the site.
    headings: Mapping[str, str] = field(default_factory=dict)
    #: Its own bookmark, under that of its `entry`.
    bookmark: str = ""
    #: Whether it ends with its first page, since the appendix has all its rows.
    is_excerpt: bool = False


def picture(figure: Figure) -> bytes:
    return to_png(figure, _DPI, quick=True)


__getattr__ = moved_names({"core.reports.dossier.chapter": "Section:Chapter"})
