"""The look that all figures share, set without touching matplotlib's global settings.

Other plugins share those settings, and figures are drawn from several threads.
"""

from __future__ import annotations

import io
from functools import cache

from matplotlib import font_manager
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.text import Text

# Okabe and Ito's colours, which readers with any common colour blindness can tell apart.
BLUE, ORANGE, GREEN, RED = "#0072b2", "#e69f00", "#009e73", "#d55e00"
SKY, PURPLE, GREY = "#56b4e9", "#cc79a7", "#8c8c8c"
SERIES = (BLUE, ORANGE, GREEN, RED, SKY, PURPLE)

_JAPANESE_FONTS = (
    *("Yu Gothic", "Meiryo", "MS Gothic", "Hiragino Sans", "Hiragino Kaku Gothic ProN"),
    *("Noto Sans CJK JP", "Noto Sans JP", "IPAexGothic", "IPAGothic", "TakaoGothic"),
)


def new_figure(width: float = 6.4, height: float = 4.0, *, arranged: bool = True) -> Figure:
    """A figure of this size in inches that belongs to no window.

    One that is not `arranged` is drawn in half the time, but its caller must place the axes.
    """
    figure = Figure(figsize=(width, height), constrained_layout=arranged)
    FigureCanvasAgg(figure)
    return figure


def plain(text: str) -> str:
    """Keep a user's text from being read as mathtext."""
    return text.replace("$", r"\$")


def finish(figure: Figure) -> Figure:
    """Give Japanese labels a font that has their glyphs. Call it last, on every figure."""
    for label in figure.findobj(Text):
        if any(character >= "\u2e80" for character in label.get_text()):
            label.set_fontfamily(japanese_font())
    return figure


@cache
def japanese_font() -> str:
    installed = {font.name for font in font_manager.fontManager.ttflist}
    return next((name for name in _JAPANESE_FONTS if name in installed), "sans-serif")


def to_png(figure: Figure, dpi: int = 130, *, quick: bool = False) -> bytes:
    """A `quick` one is larger, and serves a reader that will compress it anew."""
    stream = io.BytesIO()
    figure.savefig(stream, format="png", dpi=dpi, pil_kwargs={"compress_level": 1 if quick else 6})
    return stream.getvalue()
