"""Kfs Mapper: field-saturated hydraulic conductivity along a levee."""

from __future__ import annotations

from importlib import import_module
from typing import TYPE_CHECKING, Any

from . import old_paths

if TYPE_CHECKING:  # editors and type checkers see what `__getattr__` gives
    from .api.curves import *  # noqa: F403
    from .api.functions import *  # noqa: F403
    from .api.importers import *  # noqa: F403
    from .api.review import *  # noqa: F403
    from .api.seepage import *  # noqa: F403
    from .core.errors import *  # noqa: F403
    from .core.i18n import *  # noqa: F403

__version__ = "0.1.0"

old_paths.install()

_PUBLIC = {
    **dict.fromkeys(("import_logger", "import_ags", "import_boring_xml"), ".api.importers"),
    **dict.fromkeys(("Investigation", "copy_sample"), ".api.importers"),
    **dict.fromkeys(("compute_kfs", "krige", "KfsMap"), ".api.functions"),
    **dict.fromkeys(("fit_retention", "SoilCurves"), ".api.curves"),
    **dict.fromkeys(("review_levee", "suggest_tests", "LeveeReview"), ".api.review"),
    **dict.fromkeys(("cut_sections", "CrossSections"), ".api.seepage"),
    **dict.fromkeys(("check_seepage", "SeepageCheck"), ".api.seepage"),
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
