"""The `kfs-mapper` command. Its options are the arguments and keywords of the API's functions."""

from __future__ import annotations

import argparse
import inspect
import io
import logging
import os
import sys
from collections.abc import Mapping, Sequence
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Callable

from .. import __version__
from ..core.errors import InputError, KfsError
from ..core.files import atomic_files, atomic_path
from ..core.flow.seepage.settings import SeepageSettings
from ..core.formats.dataloggers.loggers import LoggerSettings
from ..core.formats.tables.declarations import parse_mapping
from ..core.i18n import mark, set_language, tr
from ..core.jobs.curves import CurveSettings
from ..core.methods.common.model import Settings
from ..core.parameters.borings import IMPORT_AGS, IMPORT_BORING_XML, TRACE_LEVEE
from ..core.parameters.declaration import Parameter, by_keyword
from ..core.parameters.field_tests import COMPUTE_KFS
from ..core.parameters.loggers import IMPORT_LOGGER
from ..core.parameters.maps import KRIGE
from ..core.parameters.review import REVIEW_LEVEE, SUGGEST_TESTS
from ..core.parameters.sections import CUT_SECTIONS
from ..core.parameters.seepage import CHECK_SEEPAGE
from ..core.parameters.soil import FIT_RETENTION
from ..core.parameters.survey import REVIEW_SURVEY
from ..core.review.settings import ReviewSettings
from ..core.sections.cutting.settings import SectionSettings
from ..core.spatial.settings import MapSettings
from . import curves, functions, importers, keywords, review, seepage, survey, tracing
from .declared import keywords_of
from .frames import check_frame_path, split_path, write_frame


@dataclass(frozen=True)
class _Command:
    function: Callable[..., Any]
    title: str
    keywords: type | None
    #: By option, the result's attribute that it is written from. "" is the result itself.
    tables: Mapping[str, str]
    #: By option, the result's method that writes it. Of these, `_FOLDERS` are folders.
    files: Mapping[str, str]
    #: The parameters of its algorithm, which give the options their help.
    declared: Sequence[Parameter] = ()


#: By each set of keywords, the core's settings that it fills.
SETTINGS: dict[type, tuple[Any, ...]] = {
    keywords.LoggerKeywords: (LoggerSettings,),
    keywords.ComputeKeywords: (Settings,),
    keywords.CurveKeywords: (CurveSettings,),
    keywords.MapKeywords: (MapSettings,),
    keywords.ReviewKeywords: (MapSettings, ReviewSettings),
    keywords.SectionKeywords: (MapSettings, SectionSettings),
    keywords.SeepageKeywords: (SeepageSettings,),
}
_REPORT = {"report": "write_report"}
_IMPORTED = {"output": "tests", "readings": "readings", "logs": "logs"}
_REVIEWED = ("design_values", "suggested", "seepage", "cut_sections", "lines")
_FOLDERS = ("layer_maps", "export")
COMMANDS = {
    "import-logger": _Command(
        importers.import_logger,
        mark("Import a logger file"),
        keywords.LoggerKeywords,
        {"output": ""},
        {},
        IMPORT_LOGGER,
    ),
    "import-ags": _Command(
        importers.import_ags,
        mark("Import an AGS file"),
        None,
        _IMPORTED,
        {},
        IMPORT_AGS,
    ),
    "import-xml": _Command(
        importers.import_boring_xml,
        mark("Import boring exchange XML"),
        None,
        _IMPORTED,
        {},
        IMPORT_BORING_XML,
    ),
    "compute": _Command(
        functions.compute_kfs,
        mark("Compute Kfs from field tests"),
        keywords.ComputeKeywords,
        {"output": ""},
        {},
        COMPUTE_KFS,
    ),
    "fit": _Command(
        curves.fit_retention,
        mark("Fit soil curves for each zone"),
        keywords.CurveKeywords,
        {"output": "soils", "curves": "curves", "points": "points"},
        _REPORT,
        FIT_RETENTION,
    ),
    "trace": _Command(
        tracing.trace_levee,
        mark("Trace centrelines through the borings"),
        keywords.TableKeywords,
        {"output": "lines", "posts": "posts"},
        {},
        TRACE_LEVEE,
    ),
    "krige": _Command(
        functions.krige,
        mark("Map Kfs by kriging"),
        keywords.MapKeywords,
        {"predictions": "predict", "cross_validation": "cross_validation"},
        {**_REPORT, "layer_maps": "write_layer_maps", "output": "write"},
        KRIGE,
    ),
    "review": _Command(
        review.review_levee,
        mark("Review a levee"),
        keywords.ReviewKeywords,
        {"output": "reaches", **{name: name for name in _REVIEWED}},
        {},
        REVIEW_LEVEE,
    ),
    "review-survey": _Command(
        survey.review_survey,
        mark("Review a survey's file"),
        None,
        {"output": "reaches", **{name: name for name in _REVIEWED}},
        {},
        REVIEW_SURVEY,
    ),
    "suggest": _Command(
        review.suggest_tests,
        mark("Suggest where to test next"),
        keywords.ReviewKeywords,
        {"output": ""},
        {},
        SUGGEST_TESTS,
    ),
    "sections": _Command(
        seepage.cut_sections,
        mark("Cut a cross-section for each reach"),
        keywords.SectionKeywords,
        {"output": "sections", "lines": "lines"},
        {},
        CUT_SECTIONS,
    ),
    "seepage": _Command(
        seepage.check_seepage,
        mark("Check seepage through sections"),
        keywords.SeepageKeywords,
        {"output": "results"},
        {**_REPORT, "export": "export"},
        CHECK_SEEPAGE,
    ),
}


def main(arguments: Sequence[str] | None = None) -> int:
    """Exit with 0 when the outputs are written, flagged rows or not, and with 1 on bad input."""
    set_language(os.environ.get("LANGUAGE") or os.environ.get("LANG", ""))
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")  # a legacy code page lacks α or ²
    logging.basicConfig(format="%(message)s")
    logging.getLogger("kfs_mapper").setLevel(logging.INFO)
    values = vars(_parser().parse_args(arguments))
    try:
        if (name := values.pop("command")) == "sample":
            importers.copy_sample(values["folder"])
        else:
            _run(COMMANDS[name], values)
    except KfsError as error:
        print(f"kfs-mapper: {error}", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        return 130
    return 0


def _run(command: _Command, values: dict[str, Any]) -> None:
    outputs = {
        name: values.pop(name) for name in (*command.tables, *command.files) if name in values
    }
    _protect_inputs([path for path in values.values() if isinstance(path, _Input)], outputs)
    targets = values.pop("targets", None)
    if (targets is None) == ("predictions" in outputs):
        raise InputError(tr("Give --targets and --predictions together."))
    if "columns" in values:
        values["columns"] = parse_mapping(values["columns"])
    for name in outputs.keys() & command.tables.keys():
        check_frame_path(outputs[name])
    if is_map := "output" in command.files:
        functions.check_raster_path(outputs["output"])
    result = command.function(**values)
    with ExitStack() as staged:  # nothing appears until all is written
        for name, path in outputs.items():
            if name in command.tables:
                table = getattr(result, command.tables[name]) if command.tables[name] else result
                if callable(table):
                    table = table(targets) if name == "predictions" else table()
                write_frame(table, staged.enter_context(atomic_path(path)), path.stem)
            elif is_map and name == "output":  # last, and with its style beside it
                result.write(path)
            else:
                stage = atomic_files if name in _FOLDERS else atomic_path
                getattr(result, command.files[name])(staged.enter_context(stage(path)))


class _Input(str):
    """The path of a file to read."""


def _protect_inputs(inputs: Sequence[str], outputs: Mapping[str, Path]) -> None:
    taken = {split_path(path)[0].resolve() for path in inputs}
    for path in outputs.values():
        if path.resolve() in taken:
            raise InputError(
                tr("{path} is already an input or an output. Choose another name.", path=path)
            )
        taken.add(path.resolve())


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="kfs-mapper")
    parser.add_argument("--version", action="version", version=__version__)
    commands = parser.add_subparsers(required=True, dest="command", metavar="COMMAND")
    sample = commands.add_parser("sample", help=tr("Copy the synthetic sample site into a folder"))
    sample.add_argument("folder", type=Path)
    for name, command in COMMANDS.items():
        own = commands.add_parser(
            name,
            help=tr(command.title),
            description=tr(command.title),
            epilog=tr("Each option is the Processing parameter of the same name."),
            argument_default=argparse.SUPPRESS,
            allow_abbrev=False,  # a later option would break a script's abbreviation
        )
        _add_options(own, command)
    return parser


def _add_options(parser: argparse.ArgumentParser, command: _Command) -> None:
    own = keywords_of(command.keywords.__name__) if command.keywords else {}
    declared = {**own, **{each.keyword: each for each in command.declared}}
    first, *others = inspect.signature(command.function).parameters.values()
    may_lack: dict[str, Any] = {"nargs": "?", "default": None} if "None" in first.annotation else {}
    parser.add_argument(first.name, type=_Input, help=_help(declared.get("input")), **may_lack)

    def add(group: Any, name: str, *short: str, **how: Any) -> None:
        group.add_argument(*short, _option(name), help=_help(declared.get(name)), **how)

    for argument in (each for each in others if each.kind is not each.VAR_KEYWORD):
        if argument.annotation.startswith(("Data", "FilePath")):
            is_required = argument.default is argument.empty
            add(parser, argument.name, type=_Input, metavar="FILE", required=is_required)
        else:
            add(parser, argument.name, **_reading_of(declared.get(argument.name)))
    if "predictions" in command.tables:
        add(parser, "targets", type=_Input, metavar="FILE")
    outputs = parser.add_argument_group(tr("Outputs"))
    add(outputs, "output", "-o", metavar="FILE", type=Path, required=True)
    for name in (name for name in (*command.tables, *command.files) if name != "output"):
        add(outputs, name, metavar="FOLDER" if name in _FOLDERS else "FILE", type=Path)
    reading = parser.add_argument_group(tr("Reading tables"))
    for name, parameter in own.items():
        group = reading if name in keywords_of("TableKeywords") else parser
        add(group, name, **_reading_of(parameter))


def _help(parameter: Parameter | None) -> str | None:
    if parameter is None:
        return None
    parts = [f"{parameter.title}.", parameter.explanation]
    if parameter.choices:
        parts.append(f"[{', '.join(parameter.choices)}]")
    if parameter.is_value and parameter.default not in (None, ""):
        value = f"{parameter.default:g}" if parameter.is_number else parameter.default
        parts.append(f"({tr('default: {value}', value=value)})")
    return " ".join(parts).replace("%", "%%")


def defaults(command: _Command) -> dict[str, Any]:
    """By keyword, what a command takes if it is not given."""
    return {name: each.default for name, each in by_keyword(command.declared).items()}


def _reading_of(parameter: Parameter | None) -> dict[str, Any]:
    """A choice is any text here: units have more spellings than a dialog offers."""
    kind = "text" if parameter is None else parameter.kind
    if kind == "flag":
        return {"action": argparse.BooleanOptionalAction}
    if kind in ("number", "whole"):
        return {"type": int if kind == "whole" else float, "metavar": "NUMBER"}
    return {"metavar": "TEXT"}


def _option(name: str) -> str:
    return "--" + name.replace("_", "-")
