"""The tutorial is followed as it is written, and gives the findings that it quotes.

Algorithms, parameters and layers are looked up by the names on the page. With `--basetemp`, pytest
keeps the images of these runs, from which those in docs/images are made.
"""

import re

import pytest
from layers import Run, column, new_context
from maps import ROOT
from qgis.core import (
    QgsApplication,
    QgsProcessingFeedback,
    QgsProcessingOutputLayerDefinition,
    QgsProcessingUtils,
    QgsVectorLayer,
    QgsVectorLayerJoinInfo,
)

TUTORIAL = (ROOT / "docs" / "tutorial.md").read_text("utf-8")
# An algorithm's name in bold, or a table of parameters with the quotation that comes next.
STEP = re.compile(
    r"\*\*([^*]+)\*\*|\| Parameter \| Set it to \|\n.*\n((?:\|.*\n)+)(?s:.*?)((?:^>.*\n)+)", re.M
)


def job(heading):
    return TUTORIAL.split(f"\n## {heading}\n")[1].split("\n## ")[0]


def one_line(text):
    return " ".join(re.sub("^>", "", text, flags=re.M).split())


def parameters_in(table, algorithm, project, folder):
    parameters = {}
    for label, advanced, value in re.findall(r"\| (.*?)( \(advanced\))? \| (.*) \|", table):
        # The page leaves out the hints that follow a label after a comma or in brackets.
        (parameter,) = (
            parameter
            for parameter in algorithm.parameterDefinitions()
            if re.split(r", | \(", parameter.description())[0] == label
        )
        assert bool(parameter.flags() & parameter.Flag.FlagAdvanced) == bool(advanced), label
        typed = re.findall("`(.*?)`", value)
        if not typed:
            (parameters[parameter.name()],) = project.mapLayersByName(value.strip("*"))
        elif parameter.isDestination():
            parameters[parameter.name()] = str(folder / typed[0])
        else:
            parameters[parameter.name()] = typed if parameter.type() == "field" else typed[0]
    return parameters


def run(algorithm, parameters, project):
    """Run an algorithm, add its map to the project as the dialog would, and return its log."""
    context, feedback = new_context(), QgsProcessingFeedback()
    output = QgsProcessingOutputLayerDefinition("TEMPORARY_OUTPUT", project)
    algorithm.run({**parameters, "OUTPUT": output}, context, feedback, catchExceptions=False)
    for source, details in context.layersToLoadOnCompletion().items():
        layer = QgsProcessingUtils.mapLayerFromString(source, context)
        details.setOutputLayerName(layer)
        project.addMapLayer(context.takeResultLayer(layer.id()))
    return one_line(feedback.textLog())


def follow(text, project, folder):
    """Do the steps in a part of the tutorial, check its quotations, and return the runs' logs."""
    provider = QgsApplication.processingRegistry().providerById("arealpatterns")
    by_name = {algorithm.displayName(): algorithm for algorithm in provider.algorithms()}
    logs = []
    for bold, table, quotation in STEP.findall(text):
        if bold in by_name:
            algorithm = by_name[bold].create()
            if bold.startswith("Add the sample"):
                run(algorithm, {}, project)
        elif table:
            parameters = parameters_in(table, algorithm, project, folder)
            logs.append(run(algorithm, parameters, project))
            for passage in one_line(quotation).split("…"):
                assert passage.strip() in logs[-1]
    for image in re.findall(r"`(\w+\.png)`", text):
        assert (folder / image).stat().st_size
    return logs


def opened(project, text, file, layer=None):
    assert f"`{file}`" in text
    path = ROOT / "samples" / file
    source = f"{path}|layername={layer}" if layer else str(path)
    return project.addMapLayer(QgsVectorLayer(source, layer or path.stem, "ogr"))


@pytest.mark.slow
def test_a_yes_or_no_trait_on_polygons(project, tmp_path):
    text = job("A yes/no trait on polygons")
    (log,) = follow(text, project, tmp_path)
    assert "unusually small" in log
    readme = (ROOT / "README.md").read_text("utf-8")
    assert one_line(re.search(r"(^>.*\n)+", readme, re.M)[0]) in log


def test_cases_by_age_and_sex_in_a_table(project, tmp_path):
    assert len(follow(job("Cases by age and sex in a table"), project, tmp_path)) == 2
    # Without the expected cases, the west comes first.
    (counted,) = project.mapLayersByName("Synthetic cases: Counted cases map")
    crude = Run("casescan", counted, CASES="cases", POPULATION="population")
    first = crude.layer("CIRCLES").getFeature(1).geometry().centroid().asPoint()
    assert first.x() < counted.extent().center().x()


@pytest.mark.slow
def test_a_number_from_a_joined_csv_file(project, tmp_path):
    before, after = job("A number from a joined CSV file").split("**Joins**")
    follow(before, project, tmp_path)
    (counties,) = project.mapLayersByName("US counties")
    join = QgsVectorLayerJoinInfo()
    join.setJoinLayer(opened(project, before, "us_unemployment.csv"))
    join.setJoinFieldName(re.search(r"`(\w+)` as the join field", after)[1])
    join.setTargetFieldName(re.search(r"`(\w+)` as the target field", after)[1])
    join.setUsingMemoryCache(True)
    assert counties.addJoin(join)
    rates = [f"{rate:.1f}%" for rate in column(counties, "unemployment")]
    assert column(counties, "us_unemployment_rate") == rates
    assert len(follow(after, project, tmp_path)) == 1


def test_nearness_to_another_layer(project, tmp_path):
    text = job("Nearness to another layer")
    for layer in "parcels", "streams":
        opened(project, text, "synthetic_easements.gpkg", layer)
    assert len(follow(text, project, tmp_path)) == 1


@pytest.mark.parametrize(
    ("model", "heading"),
    [
        ("A yes/no trait", "A yes/no trait on polygons"),
        ("Cases", "Cases by age and sex in a table"),
        ("Nearness", "Nearness to another layer"),
    ],
)
def test_the_model_sentences_have_the_tutorials_figures(model, heading):
    def figures(text):
        return set(re.findall(r"\d+(?:[.,]\d+)*", text))

    page = (ROOT / "docs" / "reporting.md").read_text("utf-8")
    sentences = re.search(rf"\*\*{model}\*\*\n\n((?:>.*\n)+)", page)[1]
    years_and_permutations = {"1997", "2023", "999"}
    assert figures(sentences) - years_and_permutations < figures(job(heading))


@pytest.mark.slow
def test_the_first_run_of_find_clusters(project, tmp_path):
    text = (ROOT / "docs" / "findclusters.md").read_text("utf-8")
    assert len(follow(text, project, tmp_path)) == 1
