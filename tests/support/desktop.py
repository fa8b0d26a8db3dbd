"""The parts of the QGIS window that the dock uses, and a user's hands."""

import time

from qgis.core import QgsCoordinateReferenceSystem, QgsPointXY, QgsProject, QgsRectangle
from qgis.gui import QgsMapCanvas, QgsMapToolPan, QgsMessageBar
from qgis.PyQt import sip
from qgis.PyQt.QtCore import QPoint, Qt
from qgis.PyQt.QtTest import QTest
from qgis.PyQt.QtWidgets import QApplication, QMainWindow

LEFT = Qt.MouseButton.LeftButton
PLAIN = Qt.KeyboardModifier.NoModifier
CONTROL = Qt.KeyboardModifier.ControlModifier
PLANE = QgsCoordinateReferenceSystem("EPSG:6677")
#: The ring of the formula's check value, 5.90495e-5 m/s at a flow of 2 cm³/s. In cm.
RING = {"radius": "5.5", "insertion": "4", "head": "10"}
RING_KFS = 5.90495e-5


class Desktop:
    """What `iface` is to the plugin. pytest-qgis's own has no docks or menus."""

    def __init__(self):
        self.window, self.canvas = QMainWindow(), QgsMapCanvas()
        self.window.setCentralWidget(self.canvas)
        self.toolbar = self.window.addToolBar("Plugins")
        self.menu = self.window.menuBar().addMenu("Plugins")
        self.window.resize(1000, 640)
        self.window.show()
        self.canvas.setDestinationCrs(PLANE)
        self.canvas.setExtent(QgsRectangle(0, 0, 500, 500))
        self.bar = QgsMessageBar(self.window)
        self.bar.hide()
        self.pan = QgsMapToolPan(self.canvas)
        self.canvas.setMapTool(self.pan)

    def close(self):
        sip.delete(self.window)

    def mainWindow(self):
        return self.window

    def mapCanvas(self):
        return self.canvas

    def messageBar(self):
        return self.bar

    def addDockWidget(self, area, dock):
        self.window.addDockWidget(area, dock)

    def removeDockWidget(self, dock):
        self.window.removeDockWidget(dock)

    def addToolBarIcon(self, action):
        self.toolbar.addAction(action)

    def removeToolBarIcon(self, action):
        self.toolbar.removeAction(action)

    def addPluginToMenu(self, _name, action):
        self.menu.addAction(action)

    def removePluginMenu(self, _name, action):
        self.menu.removeAction(action)

    def setActiveLayer(self, layer):
        self.canvas.setCurrentLayer(layer)


def wait_until(condition, seconds=120):
    deadline = time.monotonic() + seconds
    QApplication.processEvents()
    while not condition():
        assert time.monotonic() < deadline, "timed out"
        time.sleep(0.01)  # unlike qWait, it leaves the interpreter to the task's thread
        QApplication.processEvents()


class User:
    def __init__(self, desktop, plugin):
        self.desktop, self.plugin = desktop, plugin
        #: What the user will answer, and the files that they will pick, in turn.
        self.answers, self.files = [], []
        #: Answers that they give to any question that offers one.
        self.answer_with = ()
        self.questions = []
        #: What they will do in each dialog, and the documents that were opened for them.
        self.dialogs, self.opened = [], []
        self.clicks = 0

    def load_plugin(self, provider):
        self.plugin.provider = provider  # the suite's own: a second with that id would be refused
        self.plugin.initGui()
        self.click(self.desktop.toolbar.widgetForAction(self.plugin.action))

    def unload_plugin(self):
        self.plugin.provider = None
        self.plugin.unload()

    dock = property(lambda self: self.plugin.dock)
    editor = property(lambda self: self.dock.editor)
    entry = property(lambda self: self.dock.entry)
    setup = property(lambda self: self.entry.setup)
    readings = property(lambda self: self.entry.readings)
    tests_layer = property(lambda self: self.dock.project.layer("tests"))
    readings_layer = property(lambda self: self.dock.project.layer("readings"))

    @property
    def result(self):
        """Once the pause in typing is over."""
        self.settle()
        if self.editor._timer.isActive():
            self.editor._timer.start(0)
            wait_until(lambda: not self.editor._timer.isActive())
        return self.editor.result

    def settle(self):
        for _ in range(3):
            QApplication.processEvents()

    def answer(self, box):
        self.questions.append(box.text())
        wanted = self.answer_with or [self.answers.pop(0)]
        next(button for button in box.buttons() if button.text() in wanted).click()

    def work_in(self, dialog):
        dialog.show()
        self.dialogs.pop(0)(dialog)
        return dialog.result()

    def open_files(self, *paths, check=lambda dialog: None):
        def confirm(dialog):
            check(dialog)
            self.click(dialog.ok)

        self.files.append(paths)
        self.dialogs.append(confirm)
        self.click(self.dock.start.table)
        assert not self.dialogs and not self.dock.start.notice.text(), self.dock.start.notice.text()

    def finish_run(self, page):
        wait_until(lambda: not self.dock.runner.is_running)
        assert not page.bar.outcome.error, page.bar.outcome.error

    def preview(self, page):
        self.show(page)
        wait_until(lambda: page.preview.is_current)

    def show(self, widget):
        """Go to the tabs that hold a widget."""
        parent = widget
        while parent is not None:
            tabs = parent.parentWidget() and parent.parentWidget().parentWidget()
            if hasattr(tabs, "tabBar") and tabs.indexOf(parent) >= 0:
                self.clicks += tabs.currentWidget() is not parent
                tabs.setCurrentWidget(parent)
            parent = parent.parentWidget()
        self.settle()
        assert widget.isVisible() and widget.isEnabled()

    def look_at(self, view):
        """Cut short the pause before a figure is drawn."""
        self.show(view)
        assert view._timer.isActive()
        view._timer.start(0)
        wait_until(lambda: not view._timer.isActive() or view.height() > 1)
        self.settle()
        return view.figure

    def click(self, widget):
        self.show(widget)
        self.clicks += 1
        QTest.mouseClick(widget, LEFT)
        self.settle()

    def type(self, field, text):
        self.show(field)
        field.selectAll()
        QTest.keyClick(field, Qt.Key.Key_Delete)
        if text.isascii():
            QTest.keyClicks(field, text)
        else:
            field.insert(text)

    def choose(self, choice, value):
        self.show(choice)
        index = choice.findData(value)
        assert index >= 0, value
        choice.setCurrentIndex(index)
        choice.activated.emit(index)
        self.settle()

    def fill(self, **texts):
        for name, text in texts.items():
            self.type(self.setup.inputs.rows[name].field, text)

    def paste(self, text, row=None, column=0):
        grid = self.readings.grid
        self.show(grid)
        grid.clearSelection()
        if row is not None:
            grid.setCurrentIndex(grid.cells.index(row, column))
        QApplication.clipboard().setText(text)
        QTest.keyClick(grid, Qt.Key.Key_V, CONTROL)
        self.settle()

    def type_readings(self, *texts, row=0, column=0):
        grid = self.readings.grid
        self.show(grid)
        grid.setCurrentIndex(grid.cells.index(row, column))
        for text in texts:
            QTest.keyClick(grid, text[0])
            field = grid.indexWidget(grid.currentIndex())
            QTest.keyClicks(field, text[1:])
            QTest.keyClick(field, Qt.Key.Key_Return)
            self.settle()

    def click_map(self, x, y, button=LEFT):
        canvas = self.desktop.canvas
        pixel = canvas.getCoordinateTransform().transform(QgsPointXY(x, y))
        QTest.mouseClick(
            canvas.viewport(), button, PLAIN, QPoint(round(pixel.x()), round(pixel.y()))
        )
        self.settle()

    def create_survey(self, path):
        self.dock.start.crs.setCrs(PLANE)
        self.files.append(path)
        self.click(self.dock.start.new)
        return path

    def open_survey(self, path):
        self.files.append(path)
        self.click(self.dock.start.open)
        assert not self.dock.start.notice.text(), self.dock.start.notice.text()

    def use_layers(self, **layers):
        from kfs_mapper.ui.widgets.option_form import OptionForm

        for role, layer in layers.items():
            QgsProject.instance().addMapLayer(layer)
            self.settle()
            forms = self.dock.findChildren(OptionForm)
            self.choose(next(f for f in forms if role in f.openers).fields[role], layer.id())

    def open_test(self, test_id):
        self.choose(self.entry.tests, self.entry.tests.itemData(self.entry.tests.findText(test_id)))

    def save(self):
        self.click(self.entry.save)
        assert not self.editor.is_dirty, self.entry.news.text()

    def save_ring(self, x, y, flow="2"):
        self.type(self.setup.place.east, str(x))
        self.type(self.setup.place.north, str(y))
        self.fill(**RING, flow=flow)
        self.save()

    def batch(self, run, **parameters):
        """The rows that Compute Kfs gives for the dock's layers, by test id."""
        from support.layers import read_rows

        layers = {"INPUT": self.tests_layer, "READINGS": self.readings_layer}
        if self.readings_layer is None or not self.readings_layer.featureCount():
            del layers["READINGS"]
        output = run("computekfs", **layers, OUTPUT="memory:", **parameters)["OUTPUT"]
        return {row.get("test_id") or row.get("試験番号"): row for row in read_rows(output)}
