"""Time one algorithm in QGIS, from layer to table, in a process of its own.

The arguments are the algorithm's name, and the parameters of one or more runs as JSON. The runs
follow each other as in one QGIS session, and only the last is timed.
"""

from __future__ import annotations

import json
import sys
import time
from typing import Any

import numpy as np
from qgis.core import QgsApplication, QgsProcessingContext, QgsProcessingFeedback

from areal_patterns.algorithms.provider import Provider


class Stopwatch(QgsProcessingFeedback):
    """Notes each time the algorithm moves the bar, which is also when it looks for Cancel."""

    def __init__(self) -> None:
        super().__init__()
        self.marks = [(time.perf_counter(), 0.0)]

    def setProgress(self, percent: float) -> None:
        self.marks.append((time.perf_counter(), percent))


def main(name: str, runs: list[dict[str, Any]]) -> None:
    application = QgsApplication([], False)
    application.initQgis()
    provider = Provider()
    application.processingRegistry().addProvider(provider)
    algorithm, context = provider.algorithm(name), QgsProcessingContext()
    sink = "TABLE" if algorithm.parameterDefinition("TABLE") else "SUMMARY"
    for parameters in runs:
        watch, started = Stopwatch(), time.process_time()
        algorithm.run({sink: "memory:", **parameters}, context, watch, catchExceptions=False)
    watch.setProgress(100)
    processor = time.process_time() - started
    times, percents = np.transpose(watch.marks)
    times -= times[0]
    with open("/proc/self/status") as status:
        peak = next(int(line.split()[1]) for line in status if line.startswith("VmHWM"))
    figures = {
        "seconds": times[-1],
        "processor": processor,
        "megabytes": peak / 1024,
        "pause": np.diff(times).max(),
        "drift": np.abs(percents - 100 * times / times[-1]).max(),
    }
    print(json.dumps(figures), flush=True)


if __name__ == "__main__":
    main(sys.argv[1], [json.loads(text) for text in sys.argv[2:]])
