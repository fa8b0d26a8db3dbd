"""Write api/keywords.py, which shows the declared parameters to editors and type checkers.

Usage: scripts/python scripts/make_keywords.py
"""

from __future__ import annotations

import json
from pathlib import Path

from kfs_mapper.api.declared import KEYWORDS, keywords_of
from kfs_mapper.core.parameters.declaration import Parameter, by_keyword

FILE = Path(__file__).resolve().parents[1] / "api" / "keywords.py"
_TYPES = {"whole": "int", "flag": "bool", "crs": "OptionalCrs"}
#: The choices that were released with their values as a type. Others are any text.
_LITERAL = ("MODEL", "RIVER_SIDE", "REGIME", "ENGINE", "REPORT_UNIT")


def annotation(parameter: Parameter) -> str:
    if parameter.name == "COLUMNS":
        return "Mapping[str, str]"
    if parameter.name in _LITERAL:
        return f"Literal{json.dumps(parameter.choices)}"
    if parameter.kind == "number":
        return "Number" if parameter.default is None or parameter.name == "THRESHOLD" else "float"
    return _TYPES.get(parameter.kind, "str")


def source() -> str:
    """The file's own opening, and a class for each set of keywords."""
    parts = [FILE.read_text(encoding="utf-8").partition("\n\nclass ")[0]]
    for name, (base, own) in KEYWORDS.items():
        lines = [
            f"    {keyword}: {annotation(parameter)}\n"
            for keyword, parameter in by_keyword(own).items()
            if keyword not in keywords_of(base)
        ]
        parts.append(f"class {name}({base or 'TypedDict'}, total=False):\n{''.join(lines)}")
    return "\n\n".join(parts)


if __name__ == "__main__":
    FILE.write_text(source(), encoding="utf-8")
