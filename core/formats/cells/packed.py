"""A long column of short texts as one array, so that reading it makes no object a cell."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

#: Every cell takes as many bytes as the longest. A column with longer ones stays a list.
WIDEST = 40
#: A float holds a whole number of so many digits exactly.
_EXACT_DIGITS = 15


class PackedTexts(Sequence):
    """Cells in UTF-8 in a numpy array of bytes. It reads as a list of text, None where empty."""

    def __init__(self, data: np.ndarray) -> None:
        self.data = data

    def __len__(self) -> int:
        return len(self.data)

    def __getitem__(self, index: Any) -> Any:
        if isinstance(index, slice):
            return [cell.decode() or None for cell in self.data[index].tolist()]
        return self.data[index].decode() or None

    def __iter__(self) -> Iterator[str | None]:
        step = 256  # most who iterate look only at the first cells
        for start in range(0, len(self), step):
            yield from self[start : start + step]

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Sequence) and list(self) == list(other)

    __hash__ = None  # type: ignore[assignment]

    @property
    def characters(self) -> np.ndarray:
        """The bytes as (cells, width), with zeros after the end of each."""
        return self.data.view(np.uint8).reshape(len(self), self.data.itemsize)

    @cached_property
    def alphabet(self) -> bytes:
        """The bytes that occur, but for digits."""
        rest = np.frombuffer(self.data.tobytes().translate(None, b"\x000123456789"), np.uint8)
        return bytes(np.flatnonzero(np.bincount(rest)).tolist())

    def floats(self) -> np.ndarray:
        """The cells as `float` reads them, a comma as a point; NaN where empty. Or ValueError."""
        values = self._decimals()
        if values is None:
            texts = np.frombuffer(self.data.tobytes().replace(b",", b"."), self.data.dtype)
            values = np.array([float(text or "nan") for text in texts.tolist()])
        return values

    def _decimals(self) -> np.ndarray | None:
        """All cells at once, a character at a time, if each is like -12.5."""
        if self.alphabet.strip(b"-.,") or self.data.itemsize > _EXACT_DIGITS:
            return None
        places = self.characters.T.copy()
        digits = places - np.uint8(ord("0"))
        is_digit, is_mark = digits < 10, (places == ord(".")) | (places == ord(","))
        is_empty = places[0] == 0
        if (places[1:] == ord("-")).any() or not (is_digit.any(axis=0) | is_empty).all():
            return None
        whole, decimals = np.zeros(len(self)), np.zeros(len(self), np.uint8)
        past_mark = np.zeros(len(self), bool)
        for digit, counts, mark in zip(digits * is_digit, is_digit, is_mark):
            if (past_mark & mark).any():
                return None
            whole *= counts * np.uint8(9) + np.uint8(1)
            whole += digit
            decimals += counts & past_mark
            past_mark |= mark
        whole /= np.array([float(10**power) for power in range(_EXACT_DIGITS)])[decimals]
        whole[is_empty] = np.nan
        return np.negative(whole, out=whole, where=places[0] == ord("-"))

    def runs(self) -> Iterator[tuple[str | None, int]]:
        """Each cell that differs from the one above it, and how many times it stands."""
        starts = np.flatnonzero(np.r_[True, self.data[1:] != self.data[:-1]][: len(self)])
        return zip(PackedTexts(self.data[starts]), np.diff(starts, append=len(self)).tolist())


def pack(text: np.ndarray, starts: np.ndarray, ends: np.ndarray) -> Sequence[str | None]:
    """The cells between these offsets in UTF-8 bytes that have `WIDEST` to spare at their end."""
    sizes = ends - starts
    width = max(int(sizes.max()), 1)
    if width > WIDEST:
        raw = text.tobytes()
        return [
            raw[start:end].decode() or None for start, end in zip(starts.tolist(), ends.tolist())
        ]
    characters = sliding_window_view(text, width)[starts]
    if sizes.min() < width:
        characters *= np.arange(width, dtype=np.uint8) < sizes.astype(np.uint8)[:, None]
    return PackedTexts(characters.view(f"S{width}").ravel())


def concatenate(above: list[Any], below: Sequence[Any]) -> Sequence[Any]:
    """Two parts of a column as one, packed if the second is."""
    if isinstance(below, PackedTexts) and all(len(cell or "") <= WIDEST for cell in above):
        encoded = np.array([(cell or "").encode() for cell in above], dtype="S")
        return PackedTexts(np.concatenate([encoded, below.data]))
    return [*above, *below]


def select(cells: Sequence[Any], kept: np.ndarray) -> Sequence[Any]:
    """The cells for which `kept` is true."""
    if isinstance(cells, PackedTexts):
        return PackedTexts(cells.data[kept])
    return [cell for cell, is_kept in zip(cells, kept.tolist()) if is_kept]
