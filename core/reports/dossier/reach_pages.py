"""A page for each of the first reaches: its worst section, and how that stands to the limits."""

from __future__ import annotations

from collections.abc import Iterator

from .chapter import Chapter, DossierData


def first_reaches(dossier: DossierData) -> Iterator[Chapter]:
    yield from ()
