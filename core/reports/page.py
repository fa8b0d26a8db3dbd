"""A self-contained HTML report, in which all text is escaped."""

from __future__ import annotations

import base64
import math
from collections.abc import Iterable, Sequence
from html import escape
from pathlib import Path

from matplotlib.figure import Figure

from ..i18n import current_language
from .causes import grouped
from .style import to_png

_STYLE = """
body { font: 15px/1.5 system-ui, "Yu Gothic", "Noto Sans CJK JP", sans-serif; color: #1a1a1a;
       background: white; max-width: 60em; margin: 2em auto; padding: 0 1em }
h2 { border-bottom: 1px solid #ccc; margin-top: 1.6em }
table { border-collapse: collapse; margin: 1em 0 }
th, td { border: 1px solid #ccc; padding: .25em .7em; text-align: left; vertical-align: top }
th { background: #f0f3f5 }
img { max-width: 100% }
pre { background: #f0f3f5; padding: .7em; white-space: pre-wrap; overflow-wrap: anywhere }
.warning { background: #fff4dd; border-left: 4px solid #e69f00; padding: .5em .8em }
details { margin: .6em 0 }
summary { font-weight: bold }
"""


def show(value: object) -> str:
    """A value as a report prints it: four figures, and a dash for none.

    >>> show(1.23456e-5), show(12345.6), show(float("nan")), show("crest")
    ('1.235e-05', '12346', '–', 'crest')
    """
    if value is None or (isinstance(value, float) and math.isnan(value)):
        return "–"
    if isinstance(value, float):
        return f"{value:.0f}" if 1e4 <= abs(value) < 1e7 else f"{value:.4g}"
    return str(value)


class Page:
    """An HTML page, built from top to bottom."""

    def __init__(self, title: str) -> None:
        self._title = escape(title)
        self._parts = [f"<h1>{self._title}</h1>"]

    def heading(self, text: str) -> None:
        self._parts.append(f"<h2>{escape(text)}</h2>")

    def paragraph(self, text: str) -> None:
        self._parts.append(f"<p>{escape(text)}</p>")

    def warning(self, text: str) -> None:
        self._parts.append(f'<p class="warning">{escape(text)}</p>')

    def warnings(self, texts: Iterable[str]) -> None:
        """By cause. Those that cannot change a decision come last, and are folded away."""
        for label, own, is_decisive in grouped(texts):
            items = "".join(f"<li>{escape(self._quoted(text))}</li>" for text in own)
            state = ' class="warning" open' if is_decisive else ""
            summary = f"<summary>{escape(label)} ({len(own)})</summary>"
            self._parts.append(f"<details{state}>{summary}<ul>{items}</ul></details>")

    def _quoted(self, text: str) -> str:
        return text

    def code(self, text: str) -> None:
        self._parts.append(f"<pre>{escape(text)}</pre>")

    def table(self, headers: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
        lines = [_row("th", headers)] if headers else []
        lines += [_row("td", row) for row in rows]
        self._parts.append("<table>\n" + "\n".join(lines) + "\n</table>")

    def figure(self, figure: Figure, description: str) -> None:
        data = base64.b64encode(to_png(figure)).decode("ascii")
        self._parts.append(
            f'<p><img alt="{escape(description)}" src="data:image/png;base64,{data}"></p>'
        )

    def html(self) -> str:
        return (
            f'<!DOCTYPE html>\n<html lang="{current_language()}"><head><meta charset="utf-8">'
            f"<title>{self._title}</title><style>{_STYLE}</style></head>\n<body>\n"
            + "\n".join(self._parts)
            + "\n</body></html>\n"
        )

    def write(self, path: Path) -> None:
        path.write_text(self.html(), encoding="utf-8")


def _row(tag: str, cells: Sequence[object]) -> str:
    return "<tr>" + "".join(f"<{tag}>{escape(show(cell))}</{tag}>" for cell in cells) + "</tr>"
