"""Whatever was released keeps working. Additions pass; a loss or a change fails."""

import json

import interface
import pytest
from layers import column, memory_layer, run_and_load
from maps import ROOT, grid
from qgis.core import QgsApplication, QgsProcessingModelAlgorithm

FOLDER = ROOT / "tests" / "released"
RELEASES = {
    path.stem: json.loads(path.read_text("utf-8")) for path in sorted(FOLDER.glob("*.json"))
}


@pytest.fixture(scope="module")
def today():
    return interface.describe({name for r in RELEASES.values() for name in r["algorithms"]})


@pytest.mark.parametrize("release", RELEASES)
def test_nothing_released_is_lost_or_changed(today, release):
    facts = RELEASES[release]["facts"]
    assert {name: today.get(name, "missing") for name in facts} == facts


@pytest.mark.parametrize("release", RELEASES)
def test_nothing_new_must_be_given(today, release):
    facts = RELEASES[release]["facts"]
    owners = {name.replace("(", " ").split()[0] for name in facts}
    needed = {n for n in interface.required(today) if n.replace("(", " ").split()[0] in owners}
    assert needed == interface.required(facts)


@pytest.mark.parametrize("release", RELEASES)
def test_every_added_parameter_is_optional(release):
    """The model designer calls a saved model invalid otherwise, even if there is a default."""
    registry, facts = QgsApplication.processingRegistry(), RELEASES[release]["facts"]
    mandatory = [
        f"{name} {parameter.name()} type"
        for name in RELEASES[release]["algorithms"]
        for parameter in registry.algorithmById(f"arealpatterns:{name}").parameterDefinitions()
        if not parameter.flags() & parameter.Flag.FlagOptional
    ]
    assert mandatory and set(mandatory) <= set(facts)


@pytest.mark.slow
def test_the_next_release_can_be_recorded_with_the_fields_of_every_output():
    registry, release = QgsApplication.processingRegistry(), json.loads(interface.record())
    with_fields = {" ".join(name.split()[:2]) for name in release["facts"] if " column " in name}
    sinks = {
        f"{name} {parameter.name()}"
        for name in release["algorithms"]
        for parameter in registry.algorithmById(f"arealpatterns:{name}").parameterDefinitions()
        if parameter.type() == "sink"
    }
    assert sinks and sinks == with_fields


@pytest.mark.parametrize("folder", [FOLDER, ROOT / "samples"], ids=["released", "current"])
@pytest.mark.parametrize(("positive", "outputs"), [("$id <= 30", 2), ("$id in (12, 55, 89)", 1)])
def test_the_sample_model_extracts_clusters_only_when_there_are_some(
    folder, positive, outputs, project
):
    model = QgsProcessingModelAlgorithm()
    assert model.fromFile(str(folder / "extract_clustered_units.model3"))
    assert model.validate() == (True, [])
    units = memory_layer(grid(10, size=1000), "", y=[0] * 100)
    everything, *extracted = sorted(
        run_and_load(model, project, INPUT=units, POSITIVE=positive), key=len, reverse=True
    )
    assert len(extracted) == outputs - 1
    clustered = column(everything, "pattern").count("cluster")
    assert [column(layer, "pattern") for layer in extracted] == [["cluster"] * clustered] * (
        outputs - 1
    )
