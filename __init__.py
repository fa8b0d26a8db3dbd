"""Kfs Mapper: field-saturated hydraulic conductivity along a levee."""

from __future__ import annotations

from importlib import import_module
from typing import TYPE_CHECKING, Any

from . import old_paths

if TYPE_CHECKING:  # editors and type checkers see what `__getattr__` gives
    from .api.curves import SoilCurves as SoilCurves
    from .api.curves import fit_retention as fit_retention
    from .api.functions import KfsMap as KfsMap
    from .api.functions import compute_kfs as compute_kfs
    from .api.functions import krige as krige
    from .api.importers import Investigation as Investigation
    from .api.importers import copy_sample as copy_sample
    from .api.importers import import_ags as import_ags
    from .api.importers import import_boring_xml as import_boring_xml
    from .api.importers import import_logger as import_logger
    from .api.review import LeveeReview as LeveeReview
    from .api.review import review_levee as review_levee
    from .api.review import suggest_tests as suggest_tests
    from .api.seepage import CrossSections as CrossSections
    from .api.seepage import SeepageCheck as SeepageCheck
    from .api.seepage import check_seepage as check_seepage
    from .api.seepage import cut_sections as cut_sections
    from .api.survey import review_survey as review_survey
    from .api.tracing import TracedLevee as TracedLevee
    from .api.tracing import trace_levee as trace_levee
    from .core.errors import InputError as InputError
    from .core.errors import KfsError as KfsError
    from .core.i18n import set_language as set_language

__version__ = "0.2.0"

old_paths.install()

_PUBLIC = {
    **dict.fromkeys(("import_logger", "import_ags", "import_boring_xml"), ".api.importers"),
    **dict.fromkeys(("Investigation", "copy_sample"), ".api.importers"),
    **dict.fromkeys(("compute_kfs", "krige", "KfsMap"), ".api.functions"),
    **dict.fromkeys(("fit_retention", "SoilCurves"), ".api.curves"),
    **dict.fromkeys(("review_levee", "suggest_tests", "LeveeReview"), ".api.review"),
    **dict.fromkeys(("cut_sections", "CrossSections"), ".api.seepage"),
    **dict.fromkeys(("check_seepage", "SeepageCheck"), ".api.seepage"),
    **dict.fromkeys(("trace_levee", "TracedLevee"), ".api.tracing"),
    "review_survey": ".api.survey",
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
