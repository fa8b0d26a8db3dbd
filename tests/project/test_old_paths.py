"""Scripts written against a release keep their imports and their calls.

`released_names.txt` has a line for each module of b20222d: the path, then the functions and
classes. `released_83558ed.txt`, by `signatures.py`, has their members and parameters too.
"""

import importlib
import inspect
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


def is_kept(module, promise):
    path, is_call, listed = promise.rstrip(")").partition("(")
    *owners, name = path.split(".")
    owner = getattr(module, owners[0], None) if owners else module
    if not is_call:
        fields = [vars(each).get("__annotations__", ()) for each in getattr(owner, "__mro__", ())]
        fields += [getattr(owner, "__annotations__", ())]
        return hasattr(owner, name) or any(name in each for each in fields)
    if not hasattr(owner, name):
        return False
    now = inspect.signature(getattr(owner, name)).parameters
    now = {key: each for key, each in now.items() if key not in ("self", "cls")}
    given = [each for each in listed.split(",") if each]
    by_place = [each for each in given if not each.startswith("*")]
    names = {each.lstrip("*") for each in given}
    added = [each for key, each in now.items() if key not in names and "VAR" not in each.kind.name]
    has_defaults = all(each.default is not each.empty for each in added)
    return list(now)[: len(by_place)] == by_place and names <= set(now) and has_defaults


def test_every_call_written_against_83558ed_still_fits(qgis_app):
    lines = Path(__file__).with_name("released_83558ed.txt").read_text("utf-8").splitlines()
    lost = [
        f"{path}.{promise}"
        for path, *promises in map(str.split, lines)
        for module in [importlib.import_module(f"kfs_mapper.{path}")]
        for promise in promises
        if not is_kept(module, promise)
    ]
    assert lost == []


def test_a_module_can_be_taken_from_a_folder_that_is_gone():
    from kfs_mapper.core.figures import style
    from kfs_mapper.core.figures.maps import variograms

    assert style.__name__ == "kfs_mapper.core.reports.style"
    assert variograms.__name__ == "kfs_mapper.core.reports.maps.variograms"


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
