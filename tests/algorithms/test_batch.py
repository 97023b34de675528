"""QGIS's real batch dialog."""

import sys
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
    panel.checkLoadLayersOnCompletion.setChecked(False)
    panel.addRow()
    for row, radii in enumerate(["1 km", "2 km"]):
        for name, value in {"INPUT": layer.id(), "POSITIVE": "y", "RADII": radii}.items():
            wrapper = panel.wrappers[row][panel.parameter_to_column[name]]
            wrapper.setParameterValue(value, new_context())
        for name, file in {"REPORT": f"{row}.html", "SUMMARY": f"{row}.csv"}.items():
            cell = panel.tblParameters.cellWidget(row + 1, panel.parameter_to_column[name])
            cell.setValue(str(tmp_path / file))
    dialog.show()
    yield dialog
    sip.delete(dialog)


def run(dialog, monkeypatch):
    """Returns the errors that a user would be shown. Newer versions run in the background."""
    errors, deadline = [], time.monotonic() + 60
    monkeypatch.setattr(sys, "excepthook", lambda kind, error, trace: errors.append(error))
    # There is no main window, and so no layer tree.
    monkeypatch.setattr("processing.gui.Postprocessing.iface", None, raising=False)
    dialog.runButton().click()
    while time.monotonic() < deadline and (
        QgsApplication.taskManager().countActiveTasks()
        or not (errors or dialog.mainWidget().isEnabled())
    ):
        QgsApplication.processEvents()
        time.sleep(0.01)
    return errors


def test_a_batch_lists_its_reports_and_its_summary(dialog, plugin, tmp_path, monkeypatch):
    from processing.core.ProcessingResults import resultsList

    plugin.initGui()
    resultsList.results.clear()
    assert not run(dialog, monkeypatch)
    *reports, summary = resultsList.getResults()
    assert [report.filename for report in reports] == [f"{tmp_path}/{k}.html" for k in (0, 1)]
    assert all(isinstance(report.timestamp, time.struct_time) for report in reports)
    assert "summary" in summary.name and dialog.mainWidget().isEnabled()
    assert {path.name for path in tmp_path.iterdir()} == {"0.html", "1.html", "0.csv", "1.csv"}


@pytest.mark.slow
def test_each_row_gets_a_group_and_a_report_of_one_name(dialog, plugin, project, monkeypatch):
    from processing.core.ProcessingResults import resultsList

    plugin.initGui()
    resultsList.results.clear()
    dialog.mainWidget().checkLoadLayersOnCompletion.setChecked(True)
    assert not run(dialog, monkeypatch)
    names = ["y: PAPF (units)", "y: PAPF (units; run 2)"]
    assert [report.name for report in resultsList.getResults()[:2]] == names
    groups = project.layerTreeRoot().findGroups()[::-1]
    assert [(group.name(), len(group.children())) for group in groups] == [(n, 1) for n in names]
