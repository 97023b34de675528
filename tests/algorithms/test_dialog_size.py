"""The real dialogs on a small laptop's screen."""

import pytest
from maps import CAROLINA
from qgis.core import QgsApplication, QgsVectorLayer
from qgis.PyQt.QtCore import QPoint
from qgis.PyQt.QtGui import QFont
from qgis.PyQt.QtWidgets import QScrollArea

from areal_patterns.algorithms.provider import ALGORITHMS

# What a screen of 1366 by 768 leaves beside a task bar of 48 pixels and a title bar of 32.
HEIGHT = 768 - 48 - 32
# The dialog need not cover the whole map.
WIDTH = 900


@pytest.fixture
def desktop_font(qgis_app):
    """The larger of the usual sizes: 12 pixels on Windows, and 13 on macOS."""
    before, font = qgis_app.font(), QFont("DejaVu Sans")
    font.setPixelSize(13)
    qgis_app.setFont(font)
    yield
    qgis_app.setFont(before)


@pytest.mark.parametrize("name", [kind().name() for kind in ALGORITHMS])
def test_the_main_inputs_show_without_scrolling(name, project, desktop_font, monkeypatch):
    from processing.gui import ParametersPanel
    from processing.gui.AlgorithmDialog import AlgorithmDialog

    # The panel works without a main window, but not with pytest-qgis's partial one.
    monkeypatch.setattr(ParametersPanel, "iface", None)
    project.addMapLayer(QgsVectorLayer(str(CAROLINA), "North Carolina"))
    algorithm = QgsApplication.processingRegistry().createAlgorithmById(f"arealpatterns:{name}")
    dialog = AlgorithmDialog(algorithm)
    try:
        dialog.show()
        # Only now, because a dialog takes the size of the last one when it is shown.
        dialog.resize(WIDTH, HEIGHT)
        panel = dialog.mainWidget()
        QgsApplication.processEvents()
        view = panel.findChild(QScrollArea).viewport()
        assert (dialog.width(), dialog.height()) == (WIDTH, HEIGHT)
        assert view.parent().horizontalScrollBar().maximum() == 0
        for parameter in algorithm.parameterDefinitions():
            if parameter.flags() & parameter.Flag.FlagAdvanced:
                optional = parameter.flags() & parameter.Flag.FlagOptional
                assert optional or parameter.defaultValue() is not None
            elif not parameter.isDestination():
                widget = panel.wrappers[parameter.name()].wrappedWidget()
                bottom = widget.mapTo(view, QPoint(0, widget.height())).y()
                assert widget.isVisible() and bottom <= view.height(), parameter.name()
    finally:
        dialog.close()
