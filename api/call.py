"""One call of the API: its keywords, its inputs, and the account of how they were read."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import fields, replace
from functools import cache
from typing import Any, TypeVar, cast

import pandas

from ..core.formats.cells.units import get_unit
from ..core.formats.tables.account import ReadLog
from ..core.formats.tables.declarations import ReadOptions
from ..core.formats.tables.table import Table
from ..core.jobs.layers import with_rows
from ..core.parameters.reading import UNITS
from .declared import keywords_of
from .frames import LOGGED, Data, Reader
from .geometry import FrameLayer

#: By keyword, the dimension whose unit it gives for columns that name none.
UNIT_KEYWORDS = {each.keyword: dimension for dimension, each in UNITS.items()}
TABLE_KEYWORDS = ("decimal_mark", "date_order", "encoding", "sheet", "header_row")

_Settings = TypeVar("_Settings")


class Call:
    """A context that logs how the tables were read when it ends, well or not."""

    def __init__(self, keywords: Mapping[str, Any], declared: type) -> None:
        for name in keywords.keys() - {*keywords_of(declared.__name__), *declared.__annotations__}:
            raise TypeError(f"unexpected keyword argument {name!r}")
        self.keywords, self._log = keywords, ReadLog()
        units = {kind: keywords[name] for name, kind in UNIT_KEYWORDS.items() if name in keywords}
        for dimension, unit in units.items():
            get_unit(unit, dimension)
        others = {name: keywords[name] for name in TABLE_KEYWORDS if name in keywords}
        #: A table may be read several times in a call; each warning is given once.
        self.progress = replace(LOGGED, warn=cache(LOGGED.warn))
        self.options = ReadOptions(
            units, keywords.get("columns", {}), progress=self.progress, log=self._log, **others
        )

    def __enter__(self) -> Call:
        return self

    def __exit__(self, *_details: object) -> None:
        for account in self._log.tables:
            LOGGED.info(account.text())

    @property
    def reading(self) -> str:
        """Header, meaning, unit and first values of each column that has been read."""
        return self._log.text()

    def text(self, name: str) -> str:
        return str(self.keywords.get(name) or "")

    def settings(self, kind: type[_Settings]) -> _Settings:
        """A dataclass of the core, from the keywords that are its fields. None is the default."""
        names = (item.name for item in fields(cast(Any, kind)))
        return kind(**{n: self.keywords[n] for n in names if self.keywords.get(n) is not None})

    def layer(
        self, data: Data, name: str, sheets: Sequence[str] = (), *, is_main: bool = True
    ) -> FrameLayer:
        """`sheet` is for the main input. In a workbook, the others are found by their names."""
        options = self.options if is_main else replace(self.options, sheet="", header_row=0)
        reader = Reader(
            options, self.keywords.get("crs"), self.keywords.get("x_is_northing", False)
        )
        layer = reader.read(data, name, (*sheets, name))
        return FrameLayer(with_rows(layer.table, len(layer.frame)), layer.frame)

    def optional_layer(
        self, data: Data | None, name: str, sheets: Sequence[str] = ()
    ) -> FrameLayer | None:
        return None if data is None else self.layer(data, name, sheets, is_main=False)

    def table(self, data: Data | None, name: str, sheets: Sequence[str] = ()) -> Table | None:
        layer = self.optional_layer(data, name, sheets)
        return None if layer is None else layer.table

    def with_reading(self, frame: pandas.DataFrame) -> pandas.DataFrame:
        frame.attrs["reading"] = self.reading
        return frame
