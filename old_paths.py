"""Modules and names that have moved, which scripts may still import as they were released."""

from __future__ import annotations

import sys
from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any, Callable

#: By (old folder, new folder), the modules that moved. `a:b` was `a` and is now `b`. A module that
#: moved again is followed to where it is now.
_MOVES = {
    ("algorithms", "algorithms"): ("models:fieldtodossier"),
    ("algorithms", "algorithms.support"): "base compat job parameters",
    ("algorithms", "algorithms.support.reading"): (
        "filesources geometry locations mapping:map_inputs reviewing:review_inputs sources"
    ),
    ("algorithms", "algorithms.support.writing"): (
        "reviewlayers:review_layers sinks styles surveys:imported_layers vectorfiles"
    ),
    ("algorithms", "algorithms.printing"): ("dossier pdftext sheet_painter"),
    ("algorithms.dossier", "algorithms.printing.dossier"): (
        "contents export fonts layers layout mainthread pages template typeset"
    ),
    ("ui", "ui.survey_tab"): ("start_page"),
    ("ui", "ui.entry_tab"): (
        "entry_page feedback input_form map_tools pasting place_form readings_grid "
        "readings_page setup_page"
    ),
    ("ui", "ui.map_tab"): ("map_page"),
    ("ui", "ui.soil_tab"): ("soil_page"),
    ("ui", "ui.shared"): (
        "background connections figure_view legend option_form options positions preferences "
        "previews run_bar runs"
    ),
    ("ui", "ui.shared.store"): (
        "contents draft editor fields layers project saving survey_file undo"
    ),
    ("core.formats", "core.formats.cells"): ("dates numbers spelling times units"),
    ("core.formats", "core.formats.tables"): (
        "axes columns coordinates declarations delimited fields headers layout reading table "
        "workbook writing"
    ),
    ("core.formats", "core.formats.dataloggers"): ("logger_channels logger_files loggers"),
    ("core.formats", "core.formats.borings"): (
        "ags ags_groups boring:boring_xml survey:investigation"
    ),
    ("core.methods", "core.methods.common"): (
        "analysis batch checks columns declaration description ground:water_levels model "
        "results site:surroundings tables viscosity"
    ),
    ("core.methods", "core.methods.records"): (
        "decay immersion lines recovery series slug_record steady time_lag traces"
    ),
    ("core.soil", "core.flow.column"): ("column:equations evaporation richards"),
    ("core.soil", "core.flow.axisymmetric"): (
        "axisymmetric:solver injections mesh simulation:simulated_tests"
    ),
    ("core.soil", "core.flow.monitoring"): (
        "forcing inversion moisture monitoring:record periods profile profile_readings "
        "profile_windows"
    ),
    ("core.spatial", "core.spatial.frame"): (
        "axis centerline levee projection segments site zones"
    ),
    ("core.spatial", "core.spatial.geostatistics"): (
        "banded empirical farfield fitting kriging likelihood pykrige_engine sample simulation "
        "validation variogram"
    ),
    ("core.spatial", "core.spatial.rasters"): ("bands geotiff grid legend raster"),
    ("core.review", "core.review"): ("sheets:strip_maps"),
    ("core.figures", "core.figures.methods"): ("diagnostics sections:drawings sheets"),
    ("core.figures", "core.figures.maps"): (
        "cross_validation kriging_report longitudinal variograms"
    ),
    ("core.figures", "core.figures.soil"): (
        "moisture moisture_report profile retention retention_report zone_curves"
    ),
    ("core.figures", "core.reports"): ("page report_style style"),
    ("core.figures.ground", "core.reports.ground"): ("long_section spacing"),
    ("core.figures.maps", "core.reports.maps"): (
        "cross_validation kriging_report longitudinal profiles variograms"
    ),
    ("core.figures.methods", "core.reports.methods"): ("diagnostics drawings sheets"),
    ("core.figures.seepage", "core.reports.seepage"): ("profile report section wording"),
    ("core.figures.soil", "core.reports.soil"): (
        "moisture moisture_report profile retention retention_report zone_curves"
    ),
    ("ui.shared.store", "ui.store"): (
        "changes contents draft editor fields layers places project saving survey_file "
        "typing_history undo"
    ),
    ("ui.store", "ui.editing"): ("changes contents editor fields places saving typing_history"),
    ("ui.shared", "ui.store"): ("options positions preferences"),
    ("ui.shared", "ui.running"): ("background legend previews results run_bar runs steps"),
    ("ui.shared", "ui.widgets"): ("connections figure_view option_form widgets:controls"),
    ("core.review.cutting", "core.sections.cutting"): ("cut materials settings tables terrain"),
    ("core.ground", "core.sections.cutting"): ("cross_section surface"),
    ("core.flow.seepage", "core.sections"): ("dxf outlines possible_cover sections:reading soils"),
    ("core.flow.seepage", "core.checks"): ("blanket check results uncertainty"),
    ("core.flow.seepage", "core.reports.seepage"): ("export"),
    ("core.review", "core.reports.review"): ("phrases printing strip_maps tables wording"),
    ("core.review.by_layer", "core.reports.review"): ("findings"),
    ("core.review", "core.jobs"): ("assessment"),
    ("algorithms.printing.dossier", "core.reports.dossier"): (
        "appendices results section:chapter seepage_pages"
    ),
}
#: Folders whose modules have all moved.
_EMPTIED = {
    *("core.figures", "core.review.cutting", "ui.shared", "ui.shared.store"),
    *(f"core.figures.{name}" for name in ("ground", "maps", "methods", "seepage", "soil")),
}
_STEPS = {
    f"{old}.{entry.split(':')[0]}": f"{new}.{entry.split(':')[-1]}"
    for (old, new), entries in _MOVES.items()
    for entry in entries.split()
}


def _followed(path: str) -> str:
    return _followed(_STEPS[path]) if path in _STEPS else path


#: The present path of each released one, both without the package's own name.
NEW_PATHS = {old: _followed(old) for old in _STEPS}
_PREFIX = f"{__package__}."


class _Forwarder(MetaPathFinder, Loader):
    """Answers an old path with the module itself, not a copy, so that its classes stay one."""

    def find_spec(self, name: str, path: object = None, target: object = None) -> ModuleSpec | None:
        own = name.removeprefix(_PREFIX)
        if own != name and (own in NEW_PATHS or own in _EMPTIED):
            return ModuleSpec(name, self, is_package=own in _EMPTIED)
        return None

    def exec_module(self, module: ModuleType) -> None:
        if new_path := NEW_PATHS.get(module.__name__.removeprefix(_PREFIX)):
            sys.modules[module.__name__] = import_module(_PREFIX + new_path)


def moved_names(homes: dict[str, str]) -> Callable[[str], Any]:
    """A module's `__getattr__`, for released names that have left it.

    `homes` lists them by the module that has them now. `a:b` was `a` and is now `b`.
    """
    found = {
        entry.split(":")[0]: (home, entry.split(":")[-1])
        for home, entries in homes.items()
        for entry in entries.split()
    }

    def find(name: str) -> Any:
        if name not in found:
            raise AttributeError(name)
        home, new_name = found[name]
        return getattr(import_module(_PREFIX + home), new_name)

    return find


def install() -> None:
    """Put the forwarder first, in place of the one that a reloaded plugin has left behind."""
    others = [finder for finder in sys.meta_path if type(finder).__module__ != __name__]
    sys.meta_path[:] = [_Forwarder(), *others]
