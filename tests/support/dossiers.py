"""Reading a dossier back, and making templates as a user would."""

import html
import re
import shutil
import subprocess

import pytest
from qgis.core import QgsLayoutItem, QgsProject, QgsReadWriteContext

from kfs_mapper.algorithms.printing.dossier.template import (
    items_of,
    load_template,
    page_kinds,
    read_template,
)


def pages_of(pdf):
    if not shutil.which("pdftotext"):
        pytest.skip("pdftotext, of poppler-utils, is not installed")
    command = ["pdftotext", "-layout", str(pdf), "-"]
    text = subprocess.run(command, check=True, capture_output=True, encoding="utf-8").stdout
    return [" ".join(page.split()) for page in text.split("\f")[:-1]]


def bookmarks_of(pdf):
    """Titles and page numbers, as poppler reads them. It must find no fault in the file."""
    command = ["pdftohtml", "-xml", "-stdout", "-i", "-l", "1", str(pdf)]
    found = subprocess.run(command, check=True, capture_output=True, encoding="utf-8")
    assert not found.stderr
    items = re.findall(r'<item page="(\d+)">(.*)</item>', found.stdout)
    return [(html.unescape(title), int(page)) for page, title in items]


def save_template(path, kinds, edit=None):
    """The shipped template, less its other pages, as a user would save it from the designer."""
    project = QgsProject()
    layout = load_template(read_template(None), project)
    for page, kind in reversed(list(enumerate(page_kinds(layout)))):
        if kind not in kinds:
            for item in items_of(layout, QgsLayoutItem):
                if item.id().startswith(f"{kind}."):
                    layout.removeLayoutItem(item)
            layout.pageCollection().deletePage(page)
    if edit:
        edit(layout)
    assert layout.saveAsTemplate(str(path), QgsReadWriteContext())
    return str(path)
