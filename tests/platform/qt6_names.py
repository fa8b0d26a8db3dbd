"""Print each Qt name in the plugin's source that PyQt6 lacks. PyQt5 must not share this process.

Usage: python qt6_names.py FILE ...
"""

import ast
import sys
from importlib import import_module
from pathlib import Path

#: What qgis.PyQt puts back on Qt 6, as in QGIS 3.40.
KEPT_BY_QGIS = ("QtWidgets.QAction", "QtWidgets.QShortcut", "QtCore.QVariant.", "QtCore.NULL")
#: Methods of objects, which no import leads to.
REMOVED_METHODS = {"exec_", "print_", "toTime_t", "setMargin", "posF", "globalPos", "setResizeMode"}


def qt_names(tree):
    """The line and dotted name of each use of something imported from qgis.PyQt."""
    imported = {
        alias.asname or alias.name: [*node.module.split(".")[2:], alias.name]
        for node in ast.walk(tree)
        if isinstance(node, ast.ImportFrom) and (node.module or "").startswith("qgis.PyQt")
        for alias in node.names
    }
    for node in ast.walk(tree):
        line, chain = getattr(node, "lineno", 0), []
        while isinstance(node, ast.Attribute):
            node, chain = node.value, [node.attr, *chain]
        if isinstance(node, ast.Name) and node.id in imported:
            yield line, [*imported[node.id], *chain]


def exists(module, *names):
    try:
        found = import_module(f"PyQt6.{module}")
        for name in names:
            found = getattr(found, name)
    except (ImportError, AttributeError):
        return False
    return True


for path in sys.argv[1:]:
    tree = ast.parse(Path(path).read_text(encoding="utf-8"))
    for line, names in qt_names(tree):
        if not ".".join(names).startswith(KEPT_BY_QGIS) and not exists(*names):
            print(f"{path}:{line}: {'.'.join(names)}")
    for node in ast.walk(tree):
        if isinstance(node, ast.Attribute) and node.attr in REMOVED_METHODS:
            print(f"{path}:{node.lineno}: {node.attr}")
