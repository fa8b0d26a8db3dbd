"""Reading XML with no entity expansion, no DTD and no network."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from typing import Any, Callable, NoReturn
from xml.parsers import expat

from ..errors import InputError, LimitError
from ..i18n import tr
from .encoding import decode
from .tables.declarations import DEFAULT_OPTIONS, ReadOptions

MAX_DEPTH = 64
MAX_ELEMENTS = 3_000_000
CHUNK = 1 << 20

_DECLARED = re.compile(rb"\s*<\?xml[^>]{0,100}?encoding\s*=\s*[\"']([\w.-]{1,30})")
#: Field programs write a site's name as it was typed, with no escaping.
_BARE_AMPERSAND = re.compile(r"&(?!(?:amp|lt|gt|quot|apos|#\d{1,7}|#x[0-9a-fA-F]{1,6});)")


@dataclass
class Element:
    """An XML element. Its tag has no namespace prefix, and its text is stripped."""

    __slots__ = ("attributes", "children", "tag", "text")
    tag: str
    attributes: dict[str, str]
    text: str
    children: list[Element]

    def find_all(self, tag: str) -> Iterator[Element]:
        """The descendants with this tag, in the file's order."""
        for child in self.children:
            if child.tag == tag:
                yield child
            elif child.children:
                yield from child.find_all(tag)

    def text_of(self, tag: str) -> str:
        """The text of the first descendant with this tag; "" if there is none."""
        return next((element.text for element in self.find_all(tag)), "")


def looks_like_xml(data: bytes) -> bool:
    return data[:400].replace(b"\x00", b"").lstrip(b"\xef\xbb\xbf\xff\xfe \t\r\n").startswith(b"<")


def read_xml(data: bytes, name: str, options: ReadOptions = DEFAULT_OPTIONS) -> Element:
    """The root of an XML file in any encoding."""
    declared = _DECLARED.match(data)
    text = decode(data, name, options, declared[1].decode() if declared else "")
    text = _BARE_AMPERSAND.sub("&amp;", text.lstrip())
    chunks = (text[start : start + CHUNK] for start in range(0, len(text), CHUNK))
    return build_tree(chunks, name, options.progress.check)


def build_tree(chunks: Iterable[str | bytes], name: str, check: Callable[[], None]) -> Element:
    builder = _TreeBuilder(name)
    scan(chunks, name, builder, check)
    return builder.open[0].children[0]


def scan(chunks: Iterable[str | bytes], name: str, handler: Any, check: Callable[[], None]) -> None:
    """Call the handler's `start`, `text` and `end` for each part of a document."""

    def refuse_entities(*_declaration: object) -> NoReturn:
        raise InputError(tr("{name} declares XML entities, which are not read.", name=name))

    parser = expat.ParserCreate()
    parser.SetParamEntityParsing(expat.XML_PARAM_ENTITY_PARSING_NEVER)
    parser.EntityDeclHandler = refuse_entities
    parser.specified_attributes = True
    parser.buffer_text = True
    parser.StartElementHandler = handler.start
    parser.CharacterDataHandler = handler.text
    parser.EndElementHandler = handler.end
    try:
        for chunk in chunks:
            check()
            parser.Parse(chunk, False)
        parser.Parse(b"", True)
    except expat.ExpatError as error:
        raise InputError(
            tr(
                "{name}, line {line}: the XML is damaged or cut short ({reason}).",
                name=name,
                line=error.lineno,
                reason=expat.ErrorString(error.code),
            )
        ) from error


@dataclass
class _TreeBuilder:
    name: str
    open: list[Element] = field(default_factory=lambda: [Element("", {}, "", [])])
    pieces: list[str] = field(default_factory=list)
    count: int = 0

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        self.count += 1
        if len(self.open) > MAX_DEPTH or self.count > MAX_ELEMENTS:
            raise LimitError(
                tr(
                    "{name} has more than {count} XML elements, or over {depth} levels of them.",
                    name=self.name,
                    count=f"{MAX_ELEMENTS:,}",
                    depth=MAX_DEPTH,
                )
            )
        element = Element(tag.rpartition(":")[2], attributes, "", [])
        self.open[-1].children.append(element)
        self.open.append(element)
        self.pieces.clear()

    def text(self, piece: str) -> None:
        self.pieces.append(piece)

    def end(self, _tag: str) -> None:
        self.open.pop().text = "".join(self.pieces).strip()
        self.pieces.clear()
