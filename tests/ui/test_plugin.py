"""Loading, unloading, and the dock's shape."""

import gc
import subprocess
import sys
import weakref

import pytest
from qgis.core import QgsProject
from qgis.gui import QgsMapTool, QgsVertexMarker
from qgis.PyQt.QtCore import QEvent
from qgis.PyQt.QtWidgets import QAction, QApplication, QDockWidget, QScrollArea

from kfs_mapper.core.i18n import set_language
from support.desktop import RING, RING_KFS
from support.layers import make_layer


@pytest.mark.usefixtures("qgis_processing")
def test_start_up_loads_neither_the_dock_nor_its_libraries():
    script = """
import sys
from qgis.testing import start_app
start_app()
from kfs_mapper import classFactory
from support.desktop import Desktop
plugin = classFactory(Desktop())
plugin.initGui()
heavy = [name for name in ("scipy", "matplotlib", "kfs_mapper.ui") if name in sys.modules]
print(plugin.action.text(), heavy, flush=True)
"""
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert "Kfs Mapper panel []" in done.stdout, done.stderr


def test_unloading_leaves_nothing_behind(user, desktop, provider):
    layer, canvas = make_layer([{"test_id": "A", "wkt": "POINT(1 1)"}], "Point"), desktop.canvas
    user.unload_plugin()
    QgsProject.instance().addMapLayer(layer)

    def traces():
        QApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)
        signals = (layer.selectionChanged, layer.layerModified, layer.afterCommitChanges)
        return [
            *(layer.receivers(signal) for signal in signals),
            canvas.receivers(canvas.destinationCrsChanged),
            *(
                len(desktop.window.findChildren(kind))
                for kind in (QDockWidget, QAction, QgsMapTool)
            ),
            sum(isinstance(item, QgsVertexMarker) for item in canvas.scene().items()),
            len(desktop.toolbar.actions() + desktop.menu.actions()),
        ]

    before = traces()
    user.load_plugin(provider)
    user.use_layers(tests=layer, readings=make_layer([{"test_id": "A", "flow": 1.0}]))
    user.click(user.setup.place.pick)
    assert all(now > then for now, then in zip(traces(), before))
    parts = [weakref.ref(part) for part in (user.dock, user.dock.project, user.editor)]
    user.unload_plugin()
    assert traces() == before and canvas.mapTool() is desktop.pan
    user.settle()
    QApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)
    gc.collect()
    # A connection to the project, which cannot be asked for its receivers, would keep them alive.
    assert [part() for part in parts] == [None] * 3


def test_an_unsaved_test_survives_a_reload(user, survey, provider):
    user.fill(**RING)
    user.paste("time (min)\tvolume (mL)\n" + "".join(f"{n}\t{120 * n}\n" for n in range(7)))
    user.unload_plugin()
    user.load_plugin(provider)
    assert user.result.kfs == pytest.approx(RING_KFS, rel=1e-5)
    user.save()
    assert user.readings_layer.featureCount() == 7


def test_closing_the_dock_gives_the_map_back(user, survey, desktop):
    user.save_ring(5, 5)
    user.click(user.setup.place.pick)
    user.dock.close()
    user.settle()
    assert desktop.canvas.mapTool() is desktop.pan and not user.plugin.action.isChecked()
    assert not user.setup.place.marker.item.isVisible()
    desktop.menu.actions()[0].trigger()
    assert user.dock.isVisible() and user.setup.place.marker.item.isVisible()


def test_tab_runs_down_the_form(user, survey):
    user.choose(user.setup.method, "bouwer_rice")
    user.show(user.setup.test_id)
    stops, widget = [], user.setup.test_id
    while widget is not user.entry.save:
        if widget.isVisible() and int(widget.focusPolicy()) & 1:
            corner = widget.mapTo(user.dock, widget.rect().center())
            stops.append((corner.y(), corner.x()))
        widget = widget.nextInFocusChain()
    assert len(stops) > 25
    assert all(
        b[0] > a[0] + 3 or (abs(b[0] - a[0]) <= 3 and b[1] > a[1]) for a, b in zip(stops, stops[1:])
    )


@pytest.mark.parametrize("language", ["en", "ja"])
def test_nothing_needs_more_than_380_by_500_pixels(user, provider, language):
    user.unload_plugin()
    set_language(language)
    user.load_plugin(provider)
    size = user.dock.minimumSizeHint()
    assert size.width() <= 380 and size.height() <= 500
    for area in user.dock.findChildren(QScrollArea):
        user.show(area)
        assert area.widget().minimumSizeHint().width() <= 345  # beside a scroll bar, inside tabs
