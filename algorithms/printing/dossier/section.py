"""One part of the dossier, before it is set on pages."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from matplotlib.figure import Figure

from ....core.reports.review.printing import Row
from ....core.reports.review.strip_maps import View
from ....core.reports.style import to_png

_DPI = 200


@dataclass(frozen=True)
class Section:
    """One page of the template, repeated for as long as its rows last."""

    kind: str
    title: str
    lead: str = ""
    caption: str = ""
    rows: Sequence[Row] = ()
    #: A second table. The summary's is cut off where its frame ends.
    top: Sequence[Row] = ()
    #: A PNG file.
    figure: bytes = b""
    view: View | None = None
    #: Its name in the list of contents; "" for none.
    entry: str = ""
    #: Of a strip map: an index into `Review.layers`.
    layer: int = 0


def picture(figure: Figure) -> bytes:
    return to_png(figure, _DPI, quick=True)
