"""Keeps QGIS's batch dialog from failing on a report.

It lists each HTML output without the timestamp that its own list requires. The error then comes
after the last row, and leaves the dialog disabled and the batch without its summary.
"""

from __future__ import annotations

import inspect
import time
from collections.abc import Callable
from typing import Any


def allow_reports() -> Callable[[], object]:
    """Give the timestamp a default where it has none. Returns what undoes this."""
    try:
        from processing.core.ProcessingResults import resultsList
    except ImportError:
        return lambda: None
    add = resultsList.addResult
    parameter = inspect.signature(add).parameters.get("timestamp")
    if parameter is None or parameter.default is not parameter.empty:
        return lambda: None

    def add_result(icon: Any, name: str, timestamp: Any = None, result: Any = None) -> None:
        add(icon, name, timestamp or time.localtime(), result)

    resultsList.addResult = add_result
    return lambda: setattr(resultsList, "addResult", add)
