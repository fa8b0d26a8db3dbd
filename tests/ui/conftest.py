"""The plugin in a real main window with a real canvas, and a user who works it."""

import shutil
import sys
from pathlib import Path

import pytest
from qgis.core import QgsProject, QgsSettings
from qgis.PyQt.QtGui import QDesktopServices
from qgis.PyQt.QtWidgets import QDialog, QFileDialog, QMessageBox

from kfs_mapper import classFactory
from support.desktop import Desktop, User


@pytest.fixture
def desktop(qgis_app, qgis_iface, provider):
    from kfs_mapper.ui.store.preferences import profile_folder

    QgsProject.instance().clear()
    QgsSettings().remove("kfs_mapper")
    desktop = Desktop()
    yield desktop
    desktop.close()
    QgsProject.instance().clear()
    shutil.rmtree(profile_folder(), ignore_errors=True)


@pytest.fixture
def user(desktop, provider, monkeypatch):
    """Has opened the dock. An error in a slot, or a question that was not expected, fails."""
    errors = []
    # Drawing would take most of the tests' time. `User.look_at` waits for a figure.
    monkeypatch.setattr("kfs_mapper.ui.widgets.figure_view.PAUSE", 600_000)
    monkeypatch.setattr(sys, "excepthook", lambda _kind, error, _trace: errors.append(error))
    user = User(desktop, classFactory(desktop))
    monkeypatch.setattr(QMessageBox, "exec", lambda box: user.answer(box))
    for name in ("getOpenFileName", "getSaveFileName"):
        monkeypatch.setattr(QFileDialog, name, lambda *_, **__: (str(user.files.pop(0)), ""))
    monkeypatch.setattr(
        QFileDialog, "getOpenFileNames", lambda *_: (list(map(str, user.files.pop(0))), "")
    )
    monkeypatch.setattr(QDialog, "exec", lambda dialog: user.work_in(dialog))
    monkeypatch.setattr(
        QDesktopServices, "openUrl", lambda url: user.opened.append(Path(url.toLocalFile()))
    )
    user.load_plugin(provider)
    yield user
    user.unload_plugin()
    if errors:
        raise errors[0]
    assert user.answers == []


@pytest.fixture
def survey(user, tmp_path):
    """A new, empty survey in EPSG:6677."""
    return user.create_survey(tmp_path / "堤防 survey.gpkg")
