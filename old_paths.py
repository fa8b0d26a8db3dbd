"""Modules that have moved, which scripts may still import by their released paths."""

from __future__ import annotations

import sys
from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from types import ModuleType

#: By (old folder, new folder), the modules that moved. `a:b` was `a` and is now `b`.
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
        "previews run_bar runs widgets"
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
}

#: The present path of each released one, both without the package's own name.
NEW_PATHS = {
    f"{old}.{entry.split(':')[0]}": f"{new}.{entry.split(':')[-1]}"
    for (old, new), entries in _MOVES.items()
    for entry in entries.split()
}
_PREFIX = f"{__package__}."


class _Forwarder(MetaPathFinder, Loader):
    """Answers an old path with the module itself, not a copy, so that its classes stay one."""

    def find_spec(self, name: str, path: object = None, target: object = None) -> ModuleSpec | None:
        if name.startswith(_PREFIX) and name.removeprefix(_PREFIX) in NEW_PATHS:
            return ModuleSpec(name, self)
        return None

    def exec_module(self, module: ModuleType) -> None:
        new_path = NEW_PATHS[module.__name__.removeprefix(_PREFIX)]
        sys.modules[module.__name__] = import_module(_PREFIX + new_path)


def install() -> None:
    """Put the forwarder first, in place of the one that a reloaded plugin has left behind."""
    others = [finder for finder in sys.meta_path if type(finder).__module__ != __name__]
    sys.meta_path[:] = [_Forwarder(), *others]
