"""A statistic that the shared code has never heard of gets its table, map and report."""

from pathlib import Path

import numpy as np
from layers import Run, memory_layer
from qgis.core import QgsApplication

from areal_patterns.algorithms import provider
from areal_patterns.algorithms.support import parameters as shared
from areal_patterns.algorithms.support.algorithm import AnalysisAlgorithm
from areal_patterns.algorithms.support.outputs import parameters as outputs
from areal_patterns.core.analysis.data import choose_radii, read_labels
from areal_patterns.core.analysis.null import areal_null
from areal_patterns.core.analysis.results import curve_result
from areal_patterns.core.analysis.run import start
from areal_patterns.core.inference.curves import Values
from areal_patterns.core.report.families import CurveTest
from areal_patterns.core.study_area import Needs


class Corner(CurveTest):
    id = "corner"
    name = short_name = curve = "Positives near the corner"
    description = "They were counted."
    citations = ("Unpublished.",)


def corner(geometries, positive, *, radii=None, match_size=False, progress=None, log=None):
    run = start(Corner(), locals())
    data = read_labels(run, positive, Needs())
    radii, null = choose_radii(run, data), areal_null(run, data)
    away = np.linalg.norm(data.units.centres - data.units.bounds[:2], axis=1)

    def measure(null, job):
        counts = (away[null.labellings(job), None] <= radii).sum(axis=1)
        return run.test(Values(1.0 * counts, 1e-9))

    return curve_result(run, null, measure(null, run.job), measure, radii)


class CornerAlgorithm(AnalysisAlgorithm):
    METHOD, FUNCTION, GROUP = Corner(), corner, "centres"

    def guide(self):
        return "Counts.", "More is clustered."

    def settings(self):
        sinks = outputs.table(), outputs.output(), *outputs.summary_and_report()
        return [shared.layer(), shared.positive(), *shared.radii(), *shared.null(), *sinks]


def test_two_modules_and_a_registration_are_enough(monkeypatch, tmp_path):
    toolbox = QgsApplication.processingRegistry().providerById("arealpatterns")
    with monkeypatch.context() as patch:
        patch.setattr(provider, "ALGORITHMS", (*provider.ALGORITHMS, CornerAlgorithm))
        toolbox.refreshAlgorithms()
    try:
        assert toolbox.algorithm("corner").displayName() == Corner.name
        report = f"{tmp_path}/report.html"
        result = Run("corner", memory_layer(), POSITIVE="y", RADII="1000; 2000", REPORT=report)
        assert result.column("observed") == [1, 3]
        assert result.summary("method") == "corner"
    finally:
        toolbox.refreshAlgorithms()
    page = Path(report).read_text()
    assert "are clustered" in page and "They were counted." in page and "Unpublished." in page
    assert page.count("<figure>") == 2
