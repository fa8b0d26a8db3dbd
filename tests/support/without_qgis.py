"""A pytest plugin for a Python without QGIS, which skips each test that turns out to need it.

Most test files import QGIS for only some of their tests, so the import succeeds and a call skips.
"""

import sys
from importlib.machinery import ModuleSpec
from types import ModuleType

import pytest

ABSENT = ("qgis", "processing", "osgeo", "geopandas", "pandas", "pyproj", "pykrige", "gstools")
ABSENT += ("unsatfit", "python_ags4")


class _Absent(type):
    """A class, so that it can be a base. It has every attribute, and calling it skips."""

    def __getattr__(cls, name):
        if name.startswith("_") or name == "pytestmark":
            raise AttributeError(name)
        return 0 if name == "QGIS_VERSION_INT" else _Absent(name, (), {})

    def __call__(cls, *_arguments, **_keywords):
        if _running:
            pytest.skip("needs QGIS or another absent package")
        return cls

    def __int__(cls):
        return 0

    def __or__(cls, _other):
        return cls


class _Importer:
    def find_spec(self, name, _path, _target=None):
        is_absent = name.partition(".")[0] in ABSENT
        return ModuleSpec(name, self, is_package=True) if is_absent else None

    def create_module(self, spec):
        module = ModuleType(spec.name)
        module.__getattr__ = lambda name: getattr(_Absent("absent", (), {}), name)
        return module

    def exec_module(self, _module):
        """There is nothing to run."""


_running = []
sys.meta_path.insert(0, _Importer())  # before the `processing` that is on the path


def pytest_collection_finish():
    from kfs_mapper.core.spatial.rasters import geotiff

    _running.append(True)
    geotiff.find_spec = lambda name: name == "rasterio"


@pytest.fixture(scope="session")
def qgis_app():
    return None


@pytest.fixture(scope="session")
def qgis_processing():
    pytest.skip("needs QGIS")
