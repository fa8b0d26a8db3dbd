"""The manual fits the product: its reference, its links, and its map of the code."""

import re
import runpy
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))]


def prose(page):
    return re.sub(r"```.*?```", "", page.read_text(encoding="utf-8"), flags=re.S)


def anchors(page):
    headings = re.findall(r"^#+ (.*)", prose(page), re.M)
    return {re.sub(r"[^\w\- ]", "", text.lower()).replace(" ", "-") for text in headings}


def test_the_reference_is_that_of_the_algorithms(provider):
    script = runpy.run_path(str(ROOT / "scripts" / "make_reference.py"))
    written = script["PAGE"].read_text(encoding="utf-8")
    assert written == script["reference"](provider), "run scripts/make_reference.py"


def test_every_link_and_picture_leads_somewhere():
    broken, linked = [], set()
    for page in PAGES:
        for link in re.findall(r"\]\((?!https?:)([^)\s]+)\)", prose(page)):
            name, _, anchor = link.partition("#")
            target = (page.parent / name).resolve() if name else page
            linked.add(target)
            if not target.exists() or (anchor and anchor not in anchors(target)):
                broken.append((page.name, link))
    assert broken == []
    assert [path.name for path in ROOT.glob("docs/**/*.*") if path not in linked] == []


def test_the_architecture_page_names_every_package():
    text = (ROOT / "docs" / "architecture.md").read_text(encoding="utf-8")
    tree = re.search(r"```text\n(.*?)```", text, re.S)[1]
    named, path = set(), []
    for indent, name in re.findall(r"^( *)(\w+)/", tree, re.M):
        path[len(indent) // 2 :] = [name]
        named.add("/".join(path))
    tops = ("algorithms", "api", "core", "ui")
    found = (each.parent for top in tops for each in (ROOT / top).rglob("__init__.py"))
    assert {name for name in named if name.startswith(tops)} == {
        folder.relative_to(ROOT).as_posix() for folder in found
    }
