"""Kfs Mapper: field-saturated hydraulic conductivity along a levee."""

from __future__ import annotations

from typing import Any

__version__ = "0.1.0"


def classFactory(iface: Any) -> Any:
    """Give QGIS the plugin. `iface` is None under qgis_process."""
    from .plugin import KfsMapperPlugin

    return KfsMapperPlugin(iface)
