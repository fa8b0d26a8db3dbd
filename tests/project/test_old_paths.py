"""Scripts written against release b20222d keep their imports.

`released_names.txt` has a line for each of its modules: the path, then the functions and classes.
"""

import importlib
import sys
from pathlib import Path

import pytest

from kfs_mapper import old_paths

RELEASED = Path(__file__).with_name("released_names.txt").read_text(encoding="utf-8").splitlines()


def test_every_released_module_function_and_class_imports(qgis_app):
    lost = []
    for path, *names in map(str.split, RELEASED):
        module = importlib.import_module(f"kfs_mapper.{path}")
        lost += [f"{path}.{name}" for name in names if not hasattr(module, name)]
    assert lost == []


def test_an_old_path_gives_the_module_itself(qgis_app):
    for old, new in old_paths.NEW_PATHS.items():
        module = importlib.import_module(f"kfs_mapper.{old}")
        assert module is importlib.import_module(f"kfs_mapper.{new}")
        assert module.__spec__.name == f"kfs_mapper.{new}"


def test_a_path_that_never_was_is_still_an_error():
    with pytest.raises(ModuleNotFoundError):
        importlib.import_module("kfs_mapper.core.soil.nothing")


def test_a_reloaded_plugin_leaves_one_forwarder():
    before = len(sys.meta_path)
    old_paths.install()
    assert len(sys.meta_path) == before
