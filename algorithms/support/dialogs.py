"""Processing's own dialog, with a link between its widgets that a parameter cannot declare."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsProcessingAlgorithm
from qgis.PyQt import sip

from .given import layer_of


def dialog_with_spare_layer(
    algorithm: QgsProcessingAlgorithm, parent: Any, expression: str, spare: str
) -> Any:
    """Return a dialog in which `expression` lists the fields of `spare` while its table is empty.

    Both are names of parameters. None makes Processing open its plain dialog, which is better than
    an error if a later QGIS arranges its dialogs differently.
    """
    try:
        # The command line has no use for these.
        from processing.gui.AlgorithmDialog import AlgorithmDialog
        from processing.tools.dataobjects import createContext
        from qgis.gui import QgsFieldExpressionWidget

        dialog = AlgorithmDialog(algorithm.create(), parent=parent)
        wrappers = dialog.mainWidget().wrappers
    except (ImportError, AttributeError):
        return None
    widget = wrappers[expression].wrappedWidget()
    if not widget.inherits("QgsFieldExpressionWidget"):
        return dialog
    # QGIS 3.22 hands it to Python as a bare QWidget.
    fields = sip.cast(widget, QgsFieldExpressionWidget)
    table = wrappers[algorithm.parameterDefinition(expression).parentLayerParameterName()]
    # This owns a layer that was chosen as a file, for as long as the widget lists its fields.
    context = createContext()

    def list_fields(*_: object) -> None:
        if not table.parameterValue():
            chosen = fields.expression()
            fields.setLayer(layer_of(wrappers[spare].parameterValue(), context))
            fields.setExpression(chosen)

    for wrapper in table, wrappers[spare]:
        wrapper.widgetValueHasChanged.connect(list_fields)
    list_fields()
    return dialog
