"""List the strings that the Japanese catalogue lacks, as .po entries to fill in.

Usage: scripts/python scripts/translations.py [FILE OR FOLDER ...]
"""

from __future__ import annotations

import ast
import json
import sys
from collections.abc import Iterable
from pathlib import Path

from kfs_mapper.core.i18n import read_catalogue

ROOT = Path(__file__).resolve().parents[1]
SOURCE = [*ROOT.glob("*.py"), ROOT / "core", ROOT / "algorithms", ROOT / "ui", ROOT / "api"]


def marking_calls(places: Iterable[Path] = SOURCE) -> list[ast.Call]:
    """Every call of `tr`, `say` or `mark`."""
    files = [f for place in places for f in (sorted(place.rglob("*.py")) or [place])]
    return [
        node
        for file in files
        for node in ast.walk(ast.parse(file.read_text(encoding="utf-8")))
        if isinstance(node, ast.Call) and getattr(node.func, "id", "") in ("tr", "say", "mark")
    ]


def marked_strings(places: Iterable[Path] = SOURCE) -> list[str]:
    """The literals passed to `tr`, `say` and `mark`, each once."""
    firsts = [call.args[0] for call in marking_calls(places)]
    return list(dict.fromkeys(first.value for first in firsts if isinstance(first, ast.Constant)))


if __name__ == "__main__":
    catalogue = read_catalogue("ja")
    for text in marked_strings([Path(name) for name in sys.argv[1:]] or SOURCE):
        if text not in catalogue:
            print(f'msgid {json.dumps(text, ensure_ascii=False)}\nmsgstr ""\n')
