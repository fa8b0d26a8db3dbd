"""Making the Japanese in a PDF from Qt searchable.

A font draws 水 and the radical ⽔ with one glyph, and Qt records the lower code point, the
radical's. A search for 透水係数 would then find nothing.
"""

from __future__ import annotations

import mmap
import re
import unicodedata
from pathlib import Path

#: Radicals that Unicode does not normalise, or not to the Japanese form, each with its kanji.
_PAIRS = "⺟母⺠民⻁虎⻄西⻑長⻘青⻝食⻣骨⻤鬼⻨麦⻩黄⻫斉⻭歯⻯竜⻲亀⼾戸⿊黒"
_KANJI = dict(zip(_PAIRS[::2], _PAIRS[1::2]))
_MAP = re.compile(rb"beginbfrange[<>\[\]0-9A-Fa-f\s]+endbfrange")
#: Glyph numbers look the same, but no subset of a font on a sheet gets as far as 0x2E80.
_RADICAL = re.compile(rb"<(2[EF][0-9A-F]{2})>")


def replace_radicals(path: Path) -> None:
    """Mend the PDF's character maps in place. Their length stays, and so every offset does."""
    with path.open("r+b") as stream, mmap.mmap(stream.fileno(), 0) as data:
        start = data.find(b"beginbfrange")
        while start >= 0:
            end = data.find(b"endbfrange", start) + len(b"endbfrange")
            if end > start and _MAP.fullmatch(table := data[start:end]):
                data[start:end] = _RADICAL.sub(_kanji, table)
            start = data.find(b"beginbfrange", start + 1)


def _kanji(match: re.Match[bytes]) -> bytes:
    radical = chr(int(match[1], 16))
    return b"<%04X>" % ord(_KANJI.get(radical) or unicodedata.normalize("NFKC", radical))
