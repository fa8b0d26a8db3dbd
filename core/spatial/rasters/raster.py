"""Writing a survey's map: one thread kriges a batch of cells while another compresses the last."""

from __future__ import annotations

from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import closing
from dataclasses import asdict, dataclass, replace
from pathlib import Path

import numpy as np

from ...errors import InputError
from ...files import atomic_path, cannot_write
from ...i18n import tr
from ...progress import SILENT, Progress
from ..survey import Survey
from .bands import BANDS, Mixture
from .geotiff import GeoTiff, is_sparse, make_tiles

#: Up to this many cell-test pairs, exact kriging is as quick as any other way.
_EXACT_PAIRS = 5_000_000
_OVERVIEW_SIDE = 1024  # cells: an image this small needs no further overview
_LARGEST = float(np.finfo(np.float32).max)


@dataclass(frozen=True)
class RasterSummary:
    cells: int
    #: By band, its least and greatest value.
    limits: dict[str, tuple[float, float]]


def write_raster(
    survey: Survey, path: str | Path, wkt: str = "", progress: Progress = SILENT
) -> RasterSummary:
    """Write the seven bands as a GeoTIFF. `wkt` is the CRS of the survey's coordinates."""
    grid, site = survey.grid, survey.site
    exact = site.area / grid.cell**2 * len(survey.tests.used) <= _EXACT_PAIRS
    cancel_only = replace(SILENT, is_cancelled=progress.is_cancelled)
    if is_sparse(grid):
        progress.info(
            tr(
                "The map's bounding box is so large that its empty tiles are omitted. QGIS reads "
                "such a file, but some programs need a larger CELL_SIZE."
            )
        )
    try:
        with (
            atomic_path(path) as scratch,
            closing(GeoTiff(scratch, grid, len(BANDS))) as file,
            ThreadPoolExecutor(1) as pool,
        ):
            writer = _Writer(file, survey)
            pending: Future[None] | None = None
            for rows, columns, done in grid.batches(site):
                places = site.locate(grid.centres(rows, columns), mapped_only=True)
                mixture = survey.mixture(places, exact=exact, progress=cancel_only)
                if pending is not None:
                    pending.result()
                pending = pool.submit(writer.add, rows, columns, mixture)
                progress.update(done)
            if pending is not None:
                pending.result()
            return writer.finish(wkt, _metadata(survey))
    except OSError as error:
        raise cannot_write(path, error.strerror or error) from error


def _metadata(survey: Survey) -> dict[str, object]:
    values = {**asdict(survey.variogram), "widening": survey.widening}
    values.update(threshold=survey.settings.threshold, engine=survey.settings.engine)
    if survey.layer:
        values["layer"] = survey.layer
    return {name.upper(): value for name, value in values.items()}


class _Writer:
    """Turns predictions into tiles, and gathers the statistics and overviews as they pass."""

    def __init__(self, file: GeoTiff, survey: Survey) -> None:
        self._file, self._grid = file, survey.grid
        self._limits = survey.settings.threshold, survey.ceiling
        self._counts: list[int] = []
        self._statistics: list[list[np.ndarray]] = []
        self._overview: list[tuple[np.ndarray, ...]] = []

    def add(self, rows: np.ndarray, columns: np.ndarray, mixture: Mixture) -> None:
        mapped = np.flatnonzero(np.isfinite(mixture.ordinary.mean))
        if not len(mapped):
            return
        rows, columns = rows[mapped], columns[mapped]
        bands = mixture.take(mapped).bands(*self._limits)
        stacked = np.minimum(list(bands.values()), _LARGEST)
        self._counts.append(len(rows))
        self._statistics.append([f(stacked, axis=1) for f in (np.min, np.max, np.mean, np.var)])
        values = np.ascontiguousarray(stacked.T, dtype=np.float32)
        self._file.add(make_tiles(rows, columns, values, self._grid.tile))
        if max(self._grid.width, self._grid.height) > 2 * _OVERVIEW_SIDE:
            self._overview.append(self._thin(rows, columns, values, 4))

    def finish(self, wkt: str, metadata: dict[str, object]) -> RasterSummary:
        if not self._counts:
            raise InputError(tr("No cell has its centre in the corridor. Use a smaller CELL_SIZE."))
        self._add_overviews()
        low, high, means, variances = np.array(self._statistics).transpose(1, 0, 2)
        mean = np.average(means, axis=0, weights=self._counts)
        variance = np.average(variances + (means - mean) ** 2, axis=0, weights=self._counts)
        columns = np.array([low.min(axis=0), high.max(axis=0), mean, np.sqrt(variance)]).T.tolist()
        names = [f"STATISTICS_{name}" for name in ("MINIMUM", "MAXIMUM", "MEAN", "STDDEV")]
        bands = {band: dict(zip(names, values)) for band, values in zip(BANDS, columns)}
        self._file.finish(wkt, bands, metadata)
        limits = {band: (values[0], values[1]) for band, values in zip(BANDS, columns)}
        return RasterSummary(sum(self._counts), limits)

    def _add_overviews(self) -> None:
        """Without these, QGIS would read every empty tile to show a long levee whole."""
        if not self._overview:
            return
        rows, columns, values = (np.concatenate(part) for part in zip(*self._overview))
        self._overview.clear()
        reduction = 4
        while True:
            rows, columns, values = self._thin(rows, columns, values, reduction)
            down, right = self._overview_cells(rows, columns, reduction)
            self._file.add(make_tiles(down, right, values, self._grid.tile), reduction)
            if max(self._grid.width, self._grid.height) <= reduction * _OVERVIEW_SIDE:
                return
            reduction *= 2

    def _overview_cells(
        self, rows: np.ndarray, columns: np.ndarray, reduction: int
    ) -> tuple[np.ndarray, np.ndarray]:
        """An overview spans exactly the image, so its cells are a little under `reduction` wide."""
        height, width = self._grid.height, self._grid.width
        return (
            (2 * rows + 1) * -(-height // reduction) // (2 * height),
            (2 * columns + 1) * -(-width // reduction) // (2 * width),
        )

    def _thin(
        self, rows: np.ndarray, columns: np.ndarray, values: np.ndarray, reduction: int
    ) -> tuple[np.ndarray, ...]:
        """One cell for each of the overview's, so that a thin corridor stays unbroken in it."""
        down, right = self._overview_cells(rows, columns, reduction)
        first = np.unique((down << 32) + right, return_index=True)[1]
        return rows[first], columns[first], values[first]
