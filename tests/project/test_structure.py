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


#: A folder of the core may import those of its own stage and of the stages before it.
STAGES = [
    {"formats", "parameters"},
    {"methods", "soil", "ground"},
    {"spatial"},
    {"sections"},
    {"flow"},
    {"checks"},
    {"review"},
    {"reports"},
    {"jobs"},
]


def core_folders_imported(path):
    package = path.relative_to(ROOT).parts[:-1]
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.ImportFrom) and node.level:
            base = [*package[: len(package) - node.level + 1], *(node.module or "").split(".")]
            for alias in node.names:
                yield from [*filter(None, base), alias.name][1:2]


def test_data_flows_one_way_through_the_core():
    stage = {folder: index for index, folders in enumerate(STAGES) for folder in folders}
    folders = {path.parent.name for path in ROOT.glob("core/*/__init__.py")}
    assert folders <= set(stage)
    backward = [
        (str(path.relative_to(ROOT)), folder)
        for path in CORE
        for folder in core_folders_imported(path)
        if stage.get(folder, -1) > stage.get(path.relative_to(ROOT).parts[1], -1)
    ]
    assert backward == []


def test_each_toolbox_entry_is_the_file_of_its_name(provider):
    files = {path.stem for path in ROOT.glob("algorithms/*.py")} - {"__init__", "provider"}
    assert files == {algorithm.name() for algorithm in provider.algorithms()}


@pytest.mark.parametrize(
    "path", [path for path in CORE if ">>>" in path.read_text("utf-8")], ids=lambda path: path.stem
)
def test_docstring_examples_run(path):
    name = ".".join(("kfs_mapper", *path.relative_to(ROOT).with_suffix("").parts))
    result = doctest.testmod(importlib.import_module(name))
    assert result.attempted and not result.failed
