"""Rules that hold for the whole source."""

import ast
import doctest
import importlib
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
CORE = sorted((ROOT / "core").rglob("*.py"))


def imported(path):
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield from (f"{node.module or ''}.{alias.name}" for alias in node.names)


@pytest.mark.parametrize(
    ("folder", "banned"),
    [
        (
            "core",
            {"qgis", "PyQt5", "PyQt6", "pyplot", "algorithms", "ui", "api", "geopandas", "pyproj"},
        ),
        ("algorithms", {"PyQt5", "PyQt6", "pyplot", "ui", "api", "geopandas", "pyproj", "pandas"}),
        ("ui", {"PyQt5", "PyQt6", "pyplot", "api", "geopandas", "pyproj", "pandas"}),
    ],
)
def test_imports_flow_one_way(folder, banned):
    files = list((ROOT / folder).rglob("*.py"))
    assert files
    found = [(f.name, name) for f in files for name in imported(f) if banned & {*name.split(".")}]
    assert found == []


@pytest.mark.parametrize(
    "path", [path for path in CORE if ">>>" in path.read_text("utf-8")], ids=lambda path: path.stem
)
def test_docstring_examples_run(path):
    name = ".".join(("kfs_mapper", *path.relative_to(ROOT).with_suffix("").parts))
    result = doctest.testmod(importlib.import_module(name))
    assert result.attempted and not result.failed
