"""Write docs/algorithms.md, the parameters and outputs of every algorithm in the toolbox."""

from __future__ import annotations

import html
import re
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

from qgis.core import QgsApplication, QgsProcessingParameterDefinition

from kfs_mapper import classFactory
from kfs_mapper.algorithms.provider import ALGORITHMS
from kfs_mapper.algorithms.support.compat import to_python

ROOT = Path(__file__).resolve().parents[1]
PAGE = ROOT / "docs" / "algorithms.md"
_FLAGS = QgsProcessingParameterDefinition.Flag
_KINDS = {
    "source": "layer or table",
    "sink": "layer",
    "boolean": "yes or no",
    "string": "text",
    "crs": "CRS",
    "fileDestination": "file",
    "folderDestination": "folder",
    "rasterDestination": "GeoTIFF",
}
_INTRODUCTION = """# The algorithms and their parameters

Use this page to look up a name for a model, a script or `qgis_process`. In the Python API the same
names are keywords in lower case. A choice takes its name, or its number counted from 0.

```sh
qgis_process run kfs:computekfs -- INPUT=resources/sample/tests.geojson \\
    READINGS=resources/sample/readings.csv OUTPUT=results.gpkg
```

`scripts/make_reference.py` writes this page from the algorithms themselves.
"""


def reference(provider: Any) -> str:
    order = [algorithm.key for algorithm in ALGORITHMS]
    algorithms = sorted(
        provider.algorithms(), key=lambda each: [*order, each.name()].index(each.name())
    )
    index = [f"| [`{a.id()}`](#kfs{a.name()}) | {a.displayName()} |" for a in algorithms]
    parts = [_INTRODUCTION, "\n".join(["| algorithm | job |", "|---|---|", *index, ""])]
    first_of: dict[str, Any] = {}
    for algorithm in algorithms:
        parts += _describe(algorithm, first_of)
    return "\n".join(parts).replace(f"{ROOT}/", "")  # the model's help gives its file's full path


def _describe(algorithm: Any, first_of: dict[str, Any]) -> Iterator[str]:
    """An advanced row that an earlier algorithm has, word for word, is only named."""
    yield f"## kfs:{algorithm.name()}\n"
    paragraph = re.match(r"(?:<p>)?(.*?)(?:</p>|$)", algorithm.shortHelpString(), re.S)[1]
    yield f"**{algorithm.displayName()}.** {_cell(html.unescape(paragraph))}\n"
    shown = [p for p in algorithm.parameterDefinitions() if not p.flags() & _FLAGS.FlagHidden]
    inputs = [each for each in shown if not each.isDestination()]
    yield _table("input", (_row(each) for each in inputs if not _is_advanced(each)))
    own, shared = [], {}
    for each in filter(_is_advanced, inputs):
        first = first_of.setdefault(_row(each), algorithm)
        if first is algorithm:
            own.append(_row(each))
        else:
            shared.setdefault(first.name(), []).append(f"`{each.name()}`")
    if own:
        yield _table("advanced input", own)
    for name, names in shared.items():
        yield f"Advanced, as in [`kfs:{name}`](#kfs{name}): {', '.join(names)}.\n"
    files = [each for each in shown if each.isDestination()]
    values = [
        f"| `{each.name()}` | {_cell(each.description())} | value | |"
        for each in algorithm.outputDefinitions()
        if each.name() not in {file.name() for file in files}
    ]
    yield _table("output", [*map(_row, files), *values])


def _is_advanced(parameter: Any) -> bool:
    return bool(parameter.flags() & _FLAGS.FlagAdvanced)


def _table(heading: str, rows: Iterable[str]) -> str:
    return "\n".join([f"| {heading} | meaning | kind | default |", "|---|---|---|---|", *rows, ""])


def _row(parameter: Any) -> str:
    kind, default = parameter.type(), to_python(parameter.defaultValue())
    takes = _KINDS.get(kind, kind)
    if kind == "enum":
        takes = ", ".join(f"`{option}`" for option in parameter.options())
    if parameter.isDestination():
        text = "temporary" if default else "not made"
    elif default is None or default == "":
        text = "" if parameter.flags() & _FLAGS.FlagOptional else "required"
    elif isinstance(default, bool):
        text = "yes" if default else "no"
    else:
        text = f"{default:g}" if isinstance(default, (int, float)) else f"`{default}`"
    meaning = f"**{_cell(parameter.description())}.** {_cell(html.unescape(parameter.help()))}"
    return f"| `{parameter.name()}` | {meaning} | {takes} | {text} |"


def _cell(text: str) -> str:
    return re.sub(r"([|*<])", r"\\\1", text)


if __name__ == "__main__":
    application = QgsApplication([], False)
    application.initQgis()
    plugin = classFactory(None)
    plugin.initProcessing()
    PAGE.write_text(reference(plugin.provider), encoding="utf-8")
    plugin.unload()
