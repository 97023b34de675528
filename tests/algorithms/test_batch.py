"""QGIS's real batch dialog."""

import time

import pytest
from layers import memory_layer, new_context
from qgis.core import QgsApplication
from qgis.PyQt import sip


@pytest.fixture
def dialog(qgis_iface, tmp_path):
    from processing.gui.BatchAlgorithmDialog import BatchAlgorithmDialog

    algorithm = QgsApplication.processingRegistry().createAlgorithmById("arealpatterns:papf")
    layer, dialog = memory_layer(), BatchAlgorithmDialog(algorithm)
    panel = dialog.mainWidget()
    panel.addRow()
    for row, radii in enumerate(["1 km", "2 km"]):
        for name, value in {"INPUT": layer.id(), "POSITIVE": "y", "RADII": radii}.items():
            wrapper = panel.wrappers[row][panel.parameter_to_column[name]]
            wrapper.setParameterValue(value, new_context())
        for name, file in {"REPORT": f"{row}.html", "SUMMARY": f"{row}.csv"}.items():
            cell = panel.tblParameters.cellWidget(row + 1, panel.parameter_to_column[name])
            cell.setValue(str(tmp_path / file))
    yield dialog
    # QGIS would not exit before the batch's task has heard that it is over.
    deadline = time.monotonic() + 10
    while QgsApplication.taskManager().countActiveTasks() and time.monotonic() < deadline:
        QgsApplication.processEvents()
    sip.delete(dialog)


def test_a_batch_lists_its_reports_and_its_summary(dialog, plugin, tmp_path):
    from processing.core.ProcessingResults import resultsList

    plugin.initGui()
    resultsList.results.clear()
    dialog.runAlgorithm()
    *reports, summary = resultsList.getResults()
    assert [report.filename for report in reports] == [f"{tmp_path}/{k}.html" for k in (0, 1)]
    assert all(isinstance(report.timestamp, time.struct_time) for report in reports)
    assert "summary" in summary.name and dialog.mainWidget().isEnabled()
    assert {path.name for path in tmp_path.iterdir()} == {"0.html", "1.html", "0.csv", "1.csv"}
