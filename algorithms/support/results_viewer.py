"""Lists each report in QGIS's Results Viewer under the name of its run.

QGIS would call every one "Report", and has no way to say otherwise, so the function that adds to
its list is wrapped. That also keeps the batch dialog from failing: some versions list a report
without the timestamp that the list requires, and then stay disabled and give no summary.
"""

from __future__ import annotations

import time
from collections.abc import Callable
from typing import Any

from qgis.core import QgsProject

from .run_names import RunName, for_results_viewer

_runs: dict[str, RunName] = {}  # by the path of the report


def name_report(path: str, run: RunName) -> None:
    """Note whose report this is, for the time when QGIS comes to list it."""
    _runs[path] = run


def install() -> Callable[[], object]:
    """Wrap the function, and return another that undoes this."""
    try:
        from processing.core.ProcessingResults import resultsList
    except ImportError:
        return lambda: None
    add = resultsList.addResult

    def add_result(icon: Any, name: str, timestamp: Any = None, result: Any = None) -> None:
        if isinstance(result, str) and result in _runs:
            run = _runs.pop(result)
            run.settle(QgsProject.instance())
            name = for_results_viewer(run.name())
        add(icon, name, timestamp or time.localtime(), result)

    resultsList.addResult = add_result
    return lambda: setattr(resultsList, "addResult", add)
