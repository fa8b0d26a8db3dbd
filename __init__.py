"""Kfs Mapper: field-saturated hydraulic conductivity along a levee."""

from __future__ import annotations

from importlib import import_module
from typing import Any

from . import old_paths

__version__ = "0.1.0"

old_paths.install()

_PUBLIC = {
    "compute_kfs": ".api.functions",
    "krige": ".api.functions",
    "KfsMap": ".api.functions",
    "KfsError": ".core.errors",
    "InputError": ".core.errors",
    "set_language": ".core.i18n",
}
__all__ = list(_PUBLIC)


def __getattr__(name: str) -> Any:
    """Import the Python API on first use: it needs geopandas, which QGIS must not load."""
    if name in _PUBLIC:
        return getattr(import_module(_PUBLIC[name], __name__), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def classFactory(iface: Any) -> Any:
    """Give QGIS the plugin. `iface` is None under qgis_process."""
    from .plugin import KfsMapperPlugin

    return KfsMapperPlugin(iface)
