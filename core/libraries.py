"""Whether the libraries that we need are there and work, and what to do if not.

This module must import without any of them.
"""

from __future__ import annotations

import os
import re
import site
import sys
from functools import cache
from importlib import import_module
from pathlib import Path

from .i18n import mark, tr

#: The oldest version of each, and the compiled parts whose import shows a broken one.
REQUIRED = {
    "numpy": ("1.20", "linalg"),
    "scipy": ("1.5", "linalg optimize sparse.linalg spatial special"),
    "matplotlib": ("3.3", "ft2font"),
    "shapely": ("1.7", "geometry"),
}
_MISSING = mark("{name} is not installed")
_OLD = mark("{name} {found} is older than {least}")
_BROKEN = mark("{name} fails to load ({reason})")
_REMEDIES = {
    "own": mark(
        "A copy that pip put in your own folder hides the one that came with QGIS. Remove it: "
        "python3 -m pip uninstall {names}"
    ),
    "flatpak": mark(
        "Run: flatpak run --command=pip3 org.qgis.qgis install --user --upgrade {names}"
    ),
    "conda": mark("In QGIS's environment, run: conda install -c conda-forge {names}"),
    "win32": mark(
        "Run OSGeo4W Setup, choose Advanced Install and add {packages}; or install QGIS again "
        "with its standalone installer."
    ),
    "darwin": mark("Install the current QGIS for macOS from qgis.org, which includes them."),
    "debian": mark("Run: sudo apt install {packages}"),
    "other": mark("Install your system's packages of {names} for Python 3."),
}


def library_problem() -> str:
    """One message on all that is missing, old or broken, with its remedy; "" if all is well."""
    faults = {name: fault for name in REQUIRED if (fault := _fault(name))}
    if "numpy" in faults:  # the others then fail because of it
        faults = {n: f for n, f in faults.items() if n == "numpy" or f[0] != _BROKEN}
    if not faults:
        return ""
    is_missing = all(words == _MISSING for words, _ in faults.values())
    own = [] if is_missing else _own_copies()
    names = own or list(faults)
    remedy = tr(
        _REMEDIES["own" if own else distribution()],
        names=" ".join(names),
        packages=" ".join(f"python3-{name}" for name in names),
    )
    return tr(
        "Kfs Mapper cannot run, because in QGIS's Python {faults}. {remedy}\nThen restart QGIS.",
        faults="; ".join(tr(words, name=n, **values) for n, (words, values) in faults.items()),
        remedy=remedy,
    )


def distribution() -> str:
    """How this QGIS was installed, as far as that decides the remedy."""
    if os.environ.get("FLATPAK_ID"):
        return "flatpak"
    if Path(sys.prefix, "conda-meta").is_dir():
        return "conda"
    if sys.platform in _REMEDIES:
        return sys.platform
    return "debian" if Path("/etc/debian_version").exists() else "other"


@cache
def _fault(name: str) -> tuple[str, dict[str, str]] | None:
    least, parts = REQUIRED[name]
    try:
        found = import_module(name).__version__
        # A distribution's build may not know its version, and calls itself "0+unknown".
        if "unknown" not in found and _numbers(found) < _numbers(least):
            return _OLD, {"found": found, "least": least}
        for part in parts.split():
            import_module(f"{name}.{part}")
    except Exception as error:  # a binary that does not fit may raise anything
        if isinstance(error, ModuleNotFoundError) and error.name == name:
            return _MISSING, {}
        lines = str(error).strip().splitlines() or [type(error).__name__]
        return _BROKEN, {"reason": lines[-1][:200]}
    return None


def _numbers(version: str) -> list[int]:
    return [int(digits) for digits in re.findall(r"\d+", version)[:2]]


def _own_copies() -> list[str]:
    """Those in the user's own site-packages. Under Flatpak that is where they belong."""
    folder = site.getusersitepackages()
    is_used = folder in sys.path and distribution() != "flatpak"
    return [name for name in REQUIRED if is_used and Path(folder, name).is_dir()]
