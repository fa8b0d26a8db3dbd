"""The tour that scripts/screenshots makes inside the QGIS desktop."""

import os
import shutil
import sys
import time
import traceback
from pathlib import Path

from qgis import utils
from qgis.core import QgsApplication, QgsProject
from qgis.PyQt.QtCore import Qt, QTimer
from qgis.PyQt.QtGui import QDesktopServices
from qgis.PyQt.QtWidgets import QAbstractButton, QApplication, QDockWidget, QScrollArea, QTabBar

PREFIX = os.environ["KFS_SCREENSHOTS"]
TABLE = ("k_table.csv", "centerline.geojson")
window = utils.iface.mainWindow()
problems = []


def wait(condition=lambda: True, seconds=0.6):
    """Run QGIS until the condition holds, and then until the figures have been drawn."""
    while not condition():
        QApplication.processEvents()
        time.sleep(0.02)
    for _ in range(round(seconds / 0.02)):
        QApplication.processEvents()
        time.sleep(0.02)


def shoot(dock, name, whole=False):
    wait(lambda: not utils.iface.mapCanvas().isDrawing())
    (window if whole else dock).grab().save(f"{PREFIX}-{name}.png")
    if dock.width() != 380 or window.height() > 768:
        problems.append(f"{name}: the dock is {dock.width()} wide, in {window.height()}")
    for widget in dock.widget().findChildren((QScrollArea, QAbstractButton, QTabBar)):
        if isinstance(widget, QScrollArea):
            is_cut = widget.horizontalScrollBar().maximum() > 0
        else:
            is_cut = widget.width() < widget.sizeHint().width() and widget.isVisible()
        if is_cut and widget.isVisible():
            problems.append(f"{name}: {type(widget).__name__} in {type(widget.parent())} is cut")


def scroll(area):
    wait()
    area.verticalScrollBar().setValue(area.verticalScrollBar().maximum())


def open_test(dock, method, start=0):
    found = dock.editor.contents.found
    rows = (i for i, test in enumerate(found) if test.method == method and test.readings)
    dock.editor.open(next(row for row in rows if row >= start))


def tour_tests(dock):
    entry = dock.entry
    open_test(dock, "ring")
    shoot(dock, "2-setup")
    scroll(entry.setup.area)
    shoot(dock, "3-fields")
    entry.setup.inputs.rows["radius"].field.insert("x")
    entry.setup.inputs.rows["head"].field.insert("99")
    shoot(dock, "4-invalid")
    entry.save.click()
    dock.editor.edit(dock.editor.contents.draft(dock.editor.row))
    entry.steps.setCurrentIndex(1)
    shoot(dock, "5-readings")
    open_test(dock, "disk")
    shoot(dock, "6-disk")
    open_test(dock, "hvorslev")
    scroll(entry.readings.area)
    shoot(dock, "7-slug")
    open_test(dock, "ring", start=92)  # near the permeable stretch
    entry.readings.area.verticalScrollBar().setValue(0)


def tour_page(dock, page, name, preview=None):
    dock.tabs.setCurrentWidget(page)
    for index in range(page.steps.count()):
        page.steps.setCurrentIndex(index)
        wait()
        wait(lambda: preview is None or preview.is_current)
        shoot(dock, f"{name}{index + 1}")


def run(dock, page, button):
    dock.tabs.setCurrentWidget(page)
    button.click()
    wait(lambda: not dock.runner.is_running)
    if page.bar.outcome is None or page.bar.outcome.error:
        problems.append(page.bar.notice.text())
    utils.iface.messageBar().clearWidgets()


def tour_windows(dock):
    from kfs_mapper.core.files import RESOURCES
    from kfs_mapper.ui.survey_tab.open_dialog import OpenDialog

    files = [Path(shutil.copy(RESOURCES / "sample" / name, Path.home())) for name in TABLE]
    dialog = OpenDialog(dock, files)
    dialog.resize(dialog.width(), 330)
    dialog.show()
    wait()
    dialog.grab().save(f"{PREFIX}-open.png")
    dialog.close()


def tour():
    window.setGeometry(0, 0, 1366, 698)  # what a title bar and a task bar leave of 768
    window.findChild(QDockWidget, "Browser").hide()
    QDesktopServices.openUrl = lambda _url: True  # there is nobody to read the dossier
    plugin = utils.plugins["kfs_mapper"]
    plugin.action.trigger()
    dock, canvas = plugin.dock, utils.iface.mapCanvas()
    wait()
    window.resizeDocks([dock], [380], Qt.Orientation.Horizontal)
    shoot(dock, "1-survey")
    tour_windows(dock)
    dock.start.sample.click()
    wait()
    wait(lambda: dock.entry.all.preview.is_current)
    shoot(dock, "2-list")
    dock.entry.steps.setCurrentIndex(0)
    tour_tests(dock)
    tour_page(dock, dock.ground, "8-ground", dock.ground.preview)
    for name, text in (("threshold", "1e-4"), ("crest_width", "7")):
        dock.map.levee.fields[name].insert(text)
    run(dock, dock.map, dock.map.make_map)
    tour_page(dock, dock.map, "8-map", dock.map.preview)
    tour_page(dock, dock.soil, "9-soil", dock.soil.preview)
    run(dock, dock.soil, dock.soil.save)
    for name, text in (("freeboard", "2"), ("realisations", "20")):
        dock.seepage.flood.fields[name].insert(text)
    run(dock, dock.map, dock.map.make_dossier)
    view = dock.seepage.view
    tour_page(dock, dock.seepage, "9-seepage")
    wait(lambda: view.preview.is_current)
    shoot(dock, "9-section")
    view.what_if.choice.setCurrentIndex(1)
    view.what_if.choice.activated.emit(1)
    wait(lambda: view.preview.is_current)
    shoot(dock, "what-if", whole=True)
    dock.tabs.setCurrentWidget(dock.map)
    dock.map.steps.setCurrentIndex(1)
    shoot(dock, "dossier", whole=True)
    dock.tabs.setCurrentWidget(dock.ground)
    dock.ground.steps.setCurrentIndex(0)
    canvas.zoomByFactor(0.5)
    wait(lambda: dock.ground.preview.is_current)
    shoot(dock, "desktop", whole=True)

    utils.reloadPlugin("kfs_mapper")
    wait()
    if window.findChildren(QDockWidget, "KfsMapperDock"):
        problems.append("a dock is left after reloading")
    utils.plugins["kfs_mapper"].action.trigger()
    wait()
    if not utils.plugins["kfs_mapper"].dock.editor.contents.found:
        problems.append("the survey is not found after reloading")
    QgsProject.instance().clear()
    wait()
    utils.unloadPlugin("kfs_mapper")


def main():
    sys.excepthook = lambda *error: problems.append("".join(traceback.format_exception(*error)))
    try:
        tour()
    except Exception:
        problems.append(traceback.format_exc())
    QgsApplication.taskManager().cancelAll()
    os.write(2, "".join(f"{PREFIX}: {problem}\n" for problem in problems).encode())
    os._exit(bool(problems))  # QGIS itself would ask whether to save the project


QTimer.singleShot(1500, main)
