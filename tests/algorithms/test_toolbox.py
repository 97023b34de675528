"""The provider in the Toolbox, in models and in batches."""

from types import SimpleNamespace

import pytest
from layers import Run, column, run_and_load
from maps import CAROLINA
from qgis.core import (
    QgsApplication,
    QgsProcessingFeedback,
    QgsProcessingModelAlgorithm,
    QgsProcessingModelChildAlgorithm,
    QgsProcessingModelChildParameterSource,
    QgsProcessingModelOutput,
)
from qgis.PyQt.QtCore import QCoreApplication, QTranslator

from areal_patterns.algorithms.provider import ALGORITHMS
from areal_patterns.algorithms.support import progress

IDS = [kind().name() for kind in ALGORITHMS]


def algorithms():
    return QgsApplication.processingRegistry().providerById("arealpatterns").algorithms()


def legend(layer):
    return [rule.label() for rule in layer.renderer().rootRule().children()]


def test_reloading_leaves_no_duplicates(plugin):
    plugin.unload()
    assert QgsApplication.processingRegistry().providerById("arealpatterns") is None
    plugin.initProcessing()
    plugin.initGui()
    assert sorted(algorithm.name() for algorithm in algorithms()) == sorted(IDS)


@pytest.mark.parametrize("name", IDS)
def test_every_algorithm_explains_itself(name):
    algorithm = QgsApplication.processingRegistry().algorithmById(f"arealpatterns:{name}")
    assert algorithm.group().endswith("?") and "What to cite" in algorithm.shortHelpString()
    assert not algorithm.icon().pixmap(16).isNull()
    parameters = algorithm.parameterDefinitions()
    assert all(parameter.help() for parameter in parameters)


def test_text_goes_through_qts_translators():
    class Shouting(QTranslator):
        def isEmpty(self):
            return False

        def translate(self, context, text, *_):
            return text.upper()

    translator = Shouting()
    QCoreApplication.installTranslator(translator)
    try:
        scan = QgsApplication.processingRegistry().algorithmById("arealpatterns:scan")
        assert scan.displayName() == "SPATIAL SCAN STATISTIC"
    finally:
        QCoreApplication.removeTranslator(translator)


def test_the_sample_loads_styled(project):
    sample = QgsApplication.processingRegistry().algorithmById("arealpatterns:sample")
    (layer,) = run_and_load(sample, project)
    assert (sum(column(layer, "positive")), layer.featureCount()) == (769, 3107)
    assert legend(layer) == ["Positive", "Other units"]


@pytest.mark.parametrize("file", ["", "{}.gpkg"])
def test_two_tests_in_one_model_both_load_styled(file, project, tmp_path):
    model = QgsProcessingModelAlgorithm("Two tests")
    for name in "papf", "rkad":
        child = QgsProcessingModelChildAlgorithm(f"arealpatterns:{name}")
        child.setChildId(name)
        for key, value in ("INPUT", str(CAROLINA)), ("POSITIVE", "positive"), ("RADII", "50 km"):
            source = QgsProcessingModelChildParameterSource.fromStaticValue(value)
            child.addParameterSources(key, [source])
        output = QgsProcessingModelOutput(name, name)
        output.setChildId(name)
        output.setChildOutputName("OUTPUT")
        child.setModelOutputs({name: output})
        model.addChildAlgorithm(child)
    model.updateDestinationParameters()
    loaded = run_and_load(model, project, str(tmp_path / file) if file else "TEMPORARY_OUTPUT")
    assert sorted(layer.styleManager().currentStyle() for layer in loaded) == [
        "M at 50 km",
        "m at 50 km",
    ]


def test_summaries_of_any_methods_merge(tmp_path):
    import processing

    names = ["papf", "ann", "scan", "lisa", "simulate"]
    given = {"POSITIVE": "positive", "VALUE": "value"}
    files = [
        Run(n, str(CAROLINA), SUMMARY=f"{tmp_path}/{n}.gpkg", **given)["SUMMARY"] for n in names
    ]
    merged = processing.run("native:mergevectorlayers", {"LAYERS": files, "OUTPUT": "memory:"})
    assert column(merged["OUTPUT"], "method") == names
    assert column(merged["OUTPUT"], "n_units") == [100] * 5


def test_the_log_estimates_the_time_left_early_and_once(monkeypatch):
    clock = SimpleNamespace(monotonic=lambda: now)
    now, feedback = 0, QgsProcessingFeedback()
    monkeypatch.setattr(progress, "time", clock)
    report = progress.Progress(feedback)
    for now in range(1, 60):
        report(now / 60)
    assert feedback.textLog().splitlines() == ["Estimated time left: about 57 seconds."]
