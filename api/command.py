"""The `kfs-mapper` command."""

from __future__ import annotations

import argparse
import io
import logging
import os
import sys
from collections.abc import Sequence
from contextlib import ExitStack
from dataclasses import fields
from pathlib import Path
from typing import Any

from .. import __version__
from ..core.errors import InputError, KfsError
from ..core.files import atomic_path
from ..core.formats.tables.declarations import parse_mapping
from ..core.i18n import set_language, tr
from ..core.methods.common.model import Settings
from ..core.spatial.settings import CHOICES, MapSettings
from . import functions
from .frames import check_frame_path, split_path, write_frame

_INPUTS = ("tests", "readings", "centerline", "zones", "targets")
_OUTPUTS = ("output", "predictions", "cross_validation", "report")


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
        values["columns"] = parse_mapping(values.get("columns", ""))
        _protect_inputs(values)
        values.pop("run")(**values)
    except KfsError as error:
        print(f"kfs-mapper: {error}", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        return 130
    return 0


def _compute(output: Path, **values: Any) -> None:
    check_frame_path(output)
    write_frame(functions.compute_kfs(**values), output)


def _krige(
    output: Path,
    targets: str | None = None,
    predictions: Path | None = None,
    cross_validation: Path | None = None,
    report: Path | None = None,
    **values: Any,
) -> None:
    if (targets is None) != (predictions is None):
        raise InputError(tr("Give --targets and --predictions together."))
    functions.check_raster_path(output)
    for path in filter(None, (predictions, cross_validation)):
        check_frame_path(path)
    found = functions.krige(**values)
    with ExitStack() as staged:  # these appear only once the map, too, is written
        if targets and predictions:
            scratch = staged.enter_context(atomic_path(predictions))
            write_frame(found.predict(targets), scratch, predictions.stem)
        if cross_validation:
            scratch = staged.enter_context(atomic_path(cross_validation))
            write_frame(found.cross_validation(), scratch, cross_validation.stem)
        if report:
            found.write_report(staged.enter_context(atomic_path(report)))
        found.write(output)


def _protect_inputs(values: dict[str, Any]) -> None:
    taken = {split_path(values[name])[0].resolve() for name in _INPUTS if name in values}
    for path in (values[name] for name in _OUTPUTS if name in values):
        if path.resolve() in taken:
            raise InputError(
                tr("{path} is already an input or an output. Choose another name.", path=path)
            )
        taken.add(path.resolve())


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="kfs-mapper")
    parser.add_argument("--version", action="version", version=__version__)
    commands = parser.add_subparsers(required=True, metavar="compute|krige")

    compute = _add_command(commands, "compute", tr("Compute Kfs from field tests"), Settings)
    compute.set_defaults(run=_compute)
    compute.add_argument("--readings", metavar="FILE")

    krige = _add_command(commands, "krige", tr("Map Kfs by kriging"), MapSettings)
    krige.set_defaults(run=_krige)
    for name in ("centerline", "zones", "targets"):
        krige.add_argument(_option(name), metavar="FILE")
    for name in _OUTPUTS[1:]:
        krige.add_argument(_option(name), metavar="FILE", type=Path)
    for name in ("zone_field", *functions.CENTERLINE_KEYWORDS):
        krige.add_argument(_option(name), metavar="FIELD")
    return parser


def _add_command(commands: Any, name: str, title: str, settings: Any) -> argparse.ArgumentParser:
    command = commands.add_parser(
        name,
        help=title,
        description=title,
        epilog=tr("Each option is the Processing parameter of the same name."),
        argument_default=argparse.SUPPRESS,
        allow_abbrev=False,  # a later option would break a script's abbreviation
    )
    command.add_argument("tests", help=tr("GeoPackage, GeoJSON, shapefile, CSV or xlsx"))
    command.add_argument("-o", "--output", metavar="FILE", type=Path, required=True)
    for field in fields(settings):
        default = None if field.default is None else tr("default: {value}", value=field.default)
        if isinstance(field.default, bool):
            how: dict[str, Any] = {"action": argparse.BooleanOptionalAction}
        elif isinstance(field.default, str):
            how = {"choices": CHOICES.get(field.name)}
        else:
            how = {"type": float, "metavar": "NUMBER"}
        command.add_argument(_option(field.name), help=default, **how)
    reading = command.add_argument_group(tr("Reading tables"))
    for keyword in (*functions.UNIT_KEYWORDS, *functions.TABLE_KEYWORDS, "crs"):
        reading.add_argument(_option(keyword), metavar="TEXT")
    reading.add_argument("--x-is-northing", action="store_true")
    reading.add_argument("--columns", metavar="'radius=R; flow=Q'")
    return command


def _option(name: str) -> str:
    return "--" + name.replace("_", "-")
