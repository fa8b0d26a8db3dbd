"""What a script can call in a source tree, read without importing it.

`python signatures.py TREE` prints the lines of `released_<commit>.txt` for a checkout of a release.
"""

import ast
import sys
from pathlib import Path


def public(name):
    return not name.startswith("_")


def parameters(function):
    """Those that can be given by position, and after a `*` those that need their names."""
    arguments = function.args
    names = [each.arg for each in (*arguments.posonlyargs, *arguments.args)]
    names = [name for name in names if name not in ("self", "cls")]
    return ",".join([*names, *(f"*{each.arg}" for each in arguments.kwonlyargs)])


def members(definition):
    for node in definition.body:
        if isinstance(node, ast.AnnAssign) and public(node.target.id):
            yield f"{definition.name}.{node.target.id}"
        elif isinstance(node, ast.FunctionDef) and node.name == "__init__":
            yield f"{definition.name}({parameters(node)})"
        elif isinstance(node, ast.FunctionDef) and public(node.name):
            is_property = any("property" in ast.dump(each) for each in node.decorator_list)
            is_setter = any("setter" in ast.dump(each) for each in node.decorator_list)
            call = "" if is_property or is_setter else f"({parameters(node)})"
            yield f"{definition.name}.{node.name}{call}"


def promises(path):
    for node in ast.parse(path.read_text(encoding="utf-8")).body:
        if isinstance(node, ast.FunctionDef) and public(node.name):
            yield f"{node.name}({parameters(node)})"
        elif isinstance(node, ast.ClassDef) and public(node.name):
            yield node.name
            yield from members(node)
        elif isinstance(node, (ast.Assign, ast.AnnAssign)):
            for target in getattr(node, "targets", None) or [node.target]:
                names = [each.id for each in ast.walk(target) if isinstance(each, ast.Name)]
                yield from (name for name in names if public(name) and name.isupper())


if __name__ == "__main__":
    root = Path(sys.argv[1])
    for folder in ("algorithms", "api", "core", "ui"):
        for path in sorted((root / folder).rglob("*.py")):
            module = ".".join(path.relative_to(root).with_suffix("").parts)
            print(module.removesuffix(".__init__"), *dict.fromkeys(promises(path)))
