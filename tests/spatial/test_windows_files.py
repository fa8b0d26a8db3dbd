"""Outputs where files behave as on Windows: open ones cannot be moved, and drives differ."""

import os
from pathlib import Path

import numpy as np
import pytest
from qgis.core import QgsCoordinateTransformContext, QgsProcessingException, QgsProcessingFeedback

from kfs_mapper.algorithms.support.reading.locations import Location
from kfs_mapper.algorithms.support.writing.sinks import Rows
from kfs_mapper.algorithms.support.writing.vectorfiles import StagedFile
from kfs_mapper.core.errors import InputError
from kfs_mapper.core.files import atomic_path
from kfs_mapper.core.progress import SILENT
from support.layers import make_layer
from support.levees import make_levee


@pytest.fixture
def held(monkeypatch):
    """The paths in this set can be neither moved, replaced nor deleted."""
    paths = set()

    def refusing(original):
        def call(*arguments, **options):
            if paths.intersection(arguments):
                raise PermissionError(13, "It is being used by another process")
            return original(*arguments, **options)

        return call

    for name in ("rename", "replace", "unlink"):
        monkeypatch.setattr(Path, name, refusing(getattr(Path, name)))
    return paths


def test_an_open_file_is_refused_before_the_work(tmp_path, held):
    path = tmp_path / "堤防.pdf"
    path.write_bytes(b"old")
    held.add(path)
    with pytest.raises(InputError, match="close it"), atomic_path(path):
        pytest.fail("the work began")


def test_a_scratch_file_left_open_does_not_hide_the_error(tmp_path, held):
    with pytest.raises(InputError, match="the cause"), atomic_path(tmp_path / "a.gpkg") as scratch:
        held.add(scratch)
        raise InputError("the cause")


def test_a_map_opened_during_the_run_keeps_its_own_style_and_report(run, tmp_path, held):
    raster, style, report = (tmp_path / f"map.{suffix}" for suffix in ("tif", "qml", "html"))
    for path in (raster, style, report):
        path.write_bytes(b"old")
    feedback = QgsProcessingFeedback()
    feedback.progressChanged.connect(lambda percent: percent > 90 and held.add(raster))
    tests = make_layer(make_levee(1, 20, 300.0).rows(), "Point")
    with pytest.raises(QgsProcessingException, match="close it"):
        run("krige", feedback, INPUT=tests, CELL_SIZE=10, OUTPUT=raster, REPORT=report)
    assert [path.read_bytes() for path in tmp_path.iterdir()] == [b"old"] * 3


def test_vector_files_are_made_with_the_usual_rights(tmp_path):
    """On Windows a file keeps the rights of the folder in which it was made."""
    with StagedFile(tmp_path / "out" / "a.csv") as file:
        file.write(Rows({"a": np.ones(1)}), QgsCoordinateTransformContext(), SILENT)
        (staging,) = (tmp_path / "out").iterdir()
        assert staging.stat().st_mode == staging.parent.stat().st_mode


def test_files_are_told_apart_on_a_drive_that_does_not_number_them(tmp_path, monkeypatch):
    one, other = Location(tmp_path / "tests.csv"), Location(tmp_path / "results.csv")
    one.path.touch()
    other.path.touch()
    stat = Path.stat

    def unnumbered(path, **options):
        mode, _, *rest = stat(path, **options)
        return os.stat_result((mode, 0, *rest))

    monkeypatch.setattr(Path, "stat", unnumbered)
    assert one.is_overwritten_by(one)
    assert not one.is_overwritten_by(other)


def test_inputs_are_protected_on_a_drive_that_cannot_resolve_paths(tmp_path, monkeypatch):
    def refuse(_path):
        raise OSError(22, "The volume does not contain a recognized file system")

    one, other = Location(tmp_path / "tests.csv"), Location(tmp_path / "results.csv")
    with monkeypatch.context() as patch:
        patch.setattr(Path, "resolve", refuse)
        found = one.is_overwritten_by(one), one.is_overwritten_by(other)
    assert found == (True, False)
