"""The declared parameters that each of the API's sets of keywords stands for."""

from __future__ import annotations

from ..core.parameters import field_tests, loggers, maps, reading, review, sections, seepage, soil
from ..core.parameters.declaration import Parameter, by_keyword

#: By the name of its class in `keywords`: the class that it extends, and what it adds.
KEYWORDS: dict[str, tuple[str, tuple[Parameter, ...]]] = {
    "TableKeywords": ("", reading.KEYWORDS),
    "LoggerKeywords": ("TableKeywords", loggers.KEYWORDS),
    "ComputeKeywords": ("TableKeywords", field_tests.KEYWORDS),
    "CurveKeywords": ("TableKeywords", soil.KEYWORDS),
    "MapKeywords": ("TableKeywords", maps.KEYWORDS),
    "ReviewKeywords": ("MapKeywords", review.KEYWORDS),
    "SectionKeywords": ("MapKeywords", sections.KEYWORDS),
    "SeepageKeywords": ("TableKeywords", seepage.KEYWORDS),
}


def keywords_of(name: str) -> dict[str, Parameter]:
    """All the keywords of the class of this name."""
    base, own = KEYWORDS.get(name, ("", ()))
    return {**(keywords_of(base) if base else {}), **by_keyword(own)}
