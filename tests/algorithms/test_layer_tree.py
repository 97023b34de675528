"""A run's layers arrive in one group, and its names tell it from other runs."""

import gc
import time

import pytest
from layers import LABELS, memory_layer, new_context
from maps import grid
from qgis.core import (
    QgsApplication,
    QgsLayerTree,
    QgsProcessingModelAlgorithm,
    QgsProcessingModelChildAlgorithm,
    QgsProcessingModelChildParameterSource,
    QgsProcessingModelOutput,
    QgsProcessingOutputLayerDefinition,
)
from qgis.PyQt import sip
from qgis.PyQt.QtCore import QEvent

TEMPORARY = "TEMPORARY_OUTPUT"
QUICK = {"POSITIVE": "y", "RADII": "1 km", "PERMUTATIONS": 39}
OUTPUTS = dict.fromkeys(["SUMMARY", "OUTPUT", "TABLE", "CLUSTERS"], TEMPORARY)


@pytest.fixture(autouse=True)
def reports(qgis_iface, plugin, monkeypatch):
    from processing.core.ProcessingResults import resultsList

    # There is no main window, and so no view of the layer tree.
    for module in "Postprocessing", "ParametersPanel":
        monkeypatch.setattr(f"processing.gui.{module}.iface", None, raising=False)
    plugin.initGui()
    resultsList.results.clear()
    yield resultsList.results
    resultsList.results.clear()


@pytest.fixture
def units():
    return memory_layer(y=LABELS, half=[0, 1] * 13)


def tree(group):
    return [
        {node.name(): tree(node)} if QgsLayerTree.isGroup(node) else node.name()
        for node in group.children()
    ]


def load(algorithm="arealpatterns:papf", **parameters):
    import processing

    # If a thread of the run collects an old layer, PyQt hears of it only with the next events.
    # pytest-qgis handles those while layers load, and PyQt then takes a new layer at the same
    # address for the deleted one.
    gc.collect()
    QgsApplication.processEvents()
    return processing.runAndLoadResults(algorithm, parameters, context=new_context())


def test_the_outlines_lie_above_the_map_and_the_tables_below(units, project):
    load(INPUT=units, **QUICK, **OUTPUTS)
    labels = "outlines of clusters", "map", "table", "summary"
    group = {"y: PAPF (units)": [f"y: PAPF {label} (units)" for label in labels]}
    assert tree(project.layerTreeRoot()) == [group, "units"]
    QgsApplication.processEvents()
    assert len(project.mapLayers()) == 5


def test_the_order_holds_when_qgis_loads_later_layers_into_the_new_group(units, project):
    """In the desktop, a layer is loaded beside the current one, which may be in the group."""
    root, bridge = project.layerTreeRoot(), project.layerTreeRegistryBridge()

    def follow():
        for group in root.findGroups():
            bridge.setLayerInsertionPoint(bridge.InsertionPoint(group, 0))

    root.addedChildren.connect(follow)
    try:
        load(INPUT=units, **QUICK, **OUTPUTS)
    finally:
        root.addedChildren.disconnect(follow)
        bridge.setLayerInsertionPoint(bridge.InsertionPoint(root, 0))
    names = [node.name().split()[2] for node in root.children()[0].children()]
    assert names == ["outlines", "map", "table", "summary"]


def test_names_tell_runs_apart(project):
    income = [float(k * 7 % 11) for k in range(100)]
    labels = [int(k % 3 == 0) for k in range(100)]
    units = memory_layer(grid(10, size=1000), "", y=labels, income=income, half=[0, 1] * 50)
    for settings in {}, {"COVARIATES": ["income"]}, {"GROUPS": ["half"]}, {"SEED": 2}, {"SEED": 3}:
        load(INPUT=units, POSITIVE="y", PERMUTATIONS=39, OUTPUT=TEMPORARY, **settings)
    details = [
        "units; run 3",
        "units; run 2",
        "allowing for half; units",
        "allowing for income; units",
        "units",
    ]
    groups = [{f"y: PAPF ({text})": [f"y: PAPF map ({text})"]} for text in details]
    assert tree(project.layerTreeRoot()) == [*groups, "units"]


def test_a_name_from_the_user_and_the_group_for_results_are_respected(units, project):
    from processing.core.ProcessingConfig import ProcessingConfig

    output = QgsProcessingOutputLayerDefinition(TEMPORARY, project)
    output.destinationName = "mine"
    ProcessingConfig.setSettingValue(ProcessingConfig.RESULTS_GROUP_NAME, "Results")
    try:
        load(INPUT=units, **QUICK, TITLE="Parks", OUTPUT=output)
    finally:
        ProcessingConfig.setSettingValue(ProcessingConfig.RESULTS_GROUP_NAME, "")
    assert tree(project.layerTreeRoot()) == [{"Results": [{"Parks: PAPF": ["mine"]}]}, "units"]


def test_each_test_in_a_model_gets_its_own_group(units, project):
    model = QgsProcessingModelAlgorithm("Two tests")
    for name in "papf", "rkad":
        child = QgsProcessingModelChildAlgorithm(f"arealpatterns:{name}")
        child.setChildId(name)
        for key, value in {"INPUT": units.id(), **QUICK}.items():
            source = QgsProcessingModelChildParameterSource.fromStaticValue(value)
            child.addParameterSources(key, [source])
        outputs = {}
        for key in "TABLE", "OUTPUT":
            label = f"{name} {key}"
            outputs[label] = QgsProcessingModelOutput(label, label)
            outputs[label].setChildId(name)
            outputs[label].setChildOutputName(key)
        child.setModelOutputs(outputs)
        model.addChildAlgorithm(child)
    model.updateDestinationParameters()
    load(model, **{p.name(): TEMPORARY for p in model.destinationParameterDefinitions()})
    groups = {group.name(): group for group in project.layerTreeRoot().findGroups()}
    assert set(groups) == {"y: PAPF (units)", "y: RKAD (units)"}
    for group in groups.values():
        assert [node.layer().isSpatial() for node in group.children()] == [True, False]


@pytest.mark.slow
def test_the_dialog_lists_each_report_under_the_name_of_its_group(units, project, reports):
    from processing.gui.AlgorithmDialog import AlgorithmDialog

    for runs in 1, 2:
        algorithm = QgsApplication.processingRegistry().createAlgorithmById("arealpatterns:papf")
        dialog = AlgorithmDialog(algorithm)
        dialog.setParameters({"INPUT": units.id(), **QUICK, "TITLE": "<b>5%</b> & $x$"})
        dialog.runButton().click()
        deadline = time.monotonic() + 60
        while len(reports) < runs and time.monotonic() < deadline:
            QgsApplication.processEvents()
            time.sleep(0.01)
        # Depending on Processing's options, it has closed and deleted itself.
        QgsApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)
        if not sip.isdeleted(dialog):
            sip.delete(dialog)
    names = ["<b>5%</b> & $x$: PAPF", "<b>5%</b> & $x$: PAPF (run 2)"]
    assert [group.name() for group in project.layerTreeRoot().findGroups()] == names[::-1]
    assert [report.name.replace("\N{FULLWIDTH LESS-THAN SIGN}", "<") for report in reports] == names
    assert not any("<" in report.name for report in reports)
