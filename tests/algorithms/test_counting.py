"""Counting cases in QGIS, from CSV files and from points."""

import re

import pytest
from cures import cure, refusal, run, warning
from layers import CELLS, Run, column, memory_layer, reprojected, rules, run_and_load, saved
from maps import ROOT, centroids, points
from qgis.core import (
    QgsApplication,
    QgsProcessingException,
    QgsProcessingFeatureSourceDefinition,
    QgsProcessingFeedback,
    QgsProcessingModelAlgorithm,
    QgsVectorLayer,
)
from qgis.gui import QgsFieldExpressionWidget
from qgis.PyQt import sip

# The rates of the ages are 0.01, 0.02 and 0.1.
ROWS = [
    *("1,young,12,1000", "1,middle,7,500", "1,old,15,100"),
    *("2,young,3,400", "2,middle,9,300", "2,old,22,300"),
    *("3,young,5,500", "3,middle,2,150", "3,old,8,50"),
    *("4,young,0,100", "4,middle,2,50", "4,old,5,50"),
]
CASES, EXPECTED = [34, 34, 15, 7], [30, 40, 13, 7]
OUTPUTS = {"OUTPUT": "memory:", "UNMATCHED": "memory:"}


def units(**more):
    return memory_layer(CELLS[:4], code=["01", "02", "03", "04"], **more)


@pytest.fixture
def table(tmp_path):
    """Gives the parameters for one CSV file with both the cases and the populations."""

    def parameters(rows=ROWS, name="table", **given):
        path = tmp_path / f"{name}.csv"
        path.write_text("\n".join(["unit,age group,n,pop", *rows]), encoding="utf-8")
        return {
            "KEY": "code",
            "CASE_TABLE": str(path),
            "CASE_KEY": "unit",
            "CASES": "n",
            "POPULATION_TABLE": str(path),
            "POPULATION": "pop",
            "GROUPS": ["age group"],
            **OUTPUTS,
            **given,
        }

    return parameters


def test_the_finding_names_the_fields_that_the_scan_needs(table, tmp_path):
    layer = units(cases=[1] * 4, Expected=[1.0] * 4)
    result = run("countcases", layer, **table(PER=1000, REPORT=str(tmp_path / "report.html")))
    assert "90 cases were counted into 4 units with a population of 3,500" in result.log
    assert "25.7 per 1,000" in result.log and not result.warnings
    fields = re.search("field “(.*?)” as the cases and “(.*?)” as the population", result.log)
    assert fields.groups() == ("cases_b", "expected_b")
    assert fields.groups() == (result["CASES_FIELD"], result["EXPECTED_FIELD"])
    assert fields[0] in (tmp_path / "report.html").read_text("utf-8")
    assert result.column("cases_b", "OUTPUT") == CASES
    assert result.column("expected_b", "OUTPUT") == pytest.approx(EXPECTED)
    assert (result["N_CASES"], result["N_UNMATCHED"], result.summary("statistic")) == (90, 0, 90)
    assert dict(zip(result.column("group"), result.column("sum_cases")))["old"] == 50
    assert all('"eb_rate"' in rule.filterExpression() for rule in rules(result.layer("OUTPUT")))


def test_a_forgotten_key_is_said_to_be_advanced_if_it_is(table):
    algorithm = QgsApplication.processingRegistry().algorithmById("arealpatterns:countcases")
    people = table(name="people")["POPULATION_TABLE"]
    given = table(POPULATION_TABLE=people, POPULATION_KEY="unit")
    for name, is_advanced in ("POPULATION_KEY", True), ("CASE_KEY", False):
        message = refusal("countcases", units(), **{**given, name: None})
        parameter = algorithm.parameterDefinition(name)
        assert bool(parameter.flags() & parameter.Flag.FlagAdvanced) == is_advanced
        assert f"({name}) is empty" in message
        assert ("under Advanced Parameters" in message) == is_advanced


def test_two_tables_and_the_rows_that_found_no_unit(table, tmp_path):
    people = table(name="people")["POPULATION_TABLE"]
    given = table([*ROWS, "9,old,4,", ",old,2,"], POPULATION_TABLE=people, POPULATION_KEY="unit")
    result = run("countcases", units(), **{**given, "UNMATCHED": str(tmp_path / "lost.gpkg")})
    assert result.column("expected", "OUTPUT") == pytest.approx(EXPECTED)
    assert (result["N_CASES"], result["N_UNMATCHED"], result["N_UNMATCHED_CASES"]) == (90, 2, 6)
    lost = [result.column(name, "UNMATCHED") for name in ("n", "reason")]
    assert lost == [["4", "2"], ["unknown key", "no key"]]


def test_points_in_another_crs_with_the_population_of_the_polygons():
    places = points(centroids([CELLS[k] for k in (0, 0, 2, 20)]))
    degrees = [*reprojected(places, "EPSG:32613", "EPSG:4326"), None, "POINT (-105 95)"]
    cases = memory_layer(degrees, "EPSG:4326", "Point", number=list(range(6)))
    layer = units(people=[10, 20, 30, 40])
    result = run("countcases", layer, CASE_TABLE=cases, POPULATION="people", **OUTPUTS)
    assert result.column("cases", "OUTPUT") == [2, 0, 1, 0]
    assert result.column("number", "UNMATCHED") == [3, 4, 5]
    assert result.layer("UNMATCHED").crs().authid() == "EPSG:4326"
    first = next(result.layer("UNMATCHED").getFeatures())
    assert first.geometry().asWkt() == degrees[3] and first["reason"] == "outside"


def test_the_dialog_lists_the_polygons_fields_until_a_table_is_chosen(table, project, monkeypatch):
    # The panel works without a main window, but not with pytest-qgis's partial one.
    monkeypatch.setattr("processing.gui.ParametersPanel.iface", None)
    first, second = units(people=[10] * 4), units(residents=[20] * 4)
    census = project.addMapLayer(QgsVectorLayer(table()["CASE_TABLE"], "census"))
    algorithm = QgsApplication.processingRegistry().createAlgorithmById("arealpatterns:countcases")
    dialog = algorithm.createCustomParametersWidget(None)
    wrappers = dialog.mainWidget().wrappers
    listed = sip.cast(wrappers["POPULATION"].wrappedWidget(), QgsFieldExpressionWidget).layer
    try:
        assert listed().id() == wrappers["INPUT"].parameterValue()
        for layer in first, second:
            dialog.setParameters({"INPUT": layer.id()})
            assert listed() is layer
        dialog.setParameters({"POPULATION_TABLE": census.id(), "INPUT": first.id()})
        assert listed() is census
        dialog.setParameters({"POPULATION_TABLE": None})
        assert listed() is first
        dialog.setParameters({"INPUT": second.id(), "POPULATION": "residents"})
        assert dialog.createProcessingParameters()["POPULATION"] == '"residents"'
        project.removeMapLayer(second)
        assert listed() is first
    finally:
        sip.delete(dialog)


def test_selected_cases_are_counted_among_the_whole_population(table, project):
    layer = project.addMapLayer(QgsVectorLayer(table()["CASE_TABLE"]))
    layer.selectByExpression("unit = '2'")
    chosen = QgsProcessingFeatureSourceDefinition(layer.id(), True)
    given = table(CASE_TABLE=chosen, POPULATION_TABLE=layer.id(), POPULATION_KEY="unit")
    result = run("countcases", units(), **given)
    assert result.column("cases", "OUTPUT") == [0, 34, 0, 0]
    assert result.column("population", "OUTPUT") == [1600, 1000, 700, 200]


def test_a_joined_layer_serves_as_its_own_table():
    stacked = [CELLS[k] for k in (0, 0, 0, 1, 2, 2)]
    layer = memory_layer(stacked, n=[1, 1, 1, 0, 1, 2], pop=[50, 50, 50, 20, 30, 30])
    result = run("countcases", layer, CASE_TABLE=layer, CASES="n", POPULATION="pop", **OUTPUTS)
    assert sum(result.column("population", "OUTPUT")) == 100 and result["N_CASES"] == 6
    assert result.column("rate", "OUTPUT") == [0.06, 0.06, 0.06, 0, 0.1, 0.1]


def test_the_cure_for_conflicting_populations_adds_them_up(table):
    message = refusal("countcases", units(), **table(GROUPS=[]))
    assert 'also differ in "age group".' in message
    cured = run("countcases", units(), **table(GROUPS=[], POPULATION=cure(message)))
    assert cured.column("population", "OUTPUT") == [1600, 1000, 700, 200] and not cured.warnings


@pytest.mark.parametrize("age", ["not stated", ""])
def test_the_cure_for_a_group_without_population(table, age):
    rows = [*ROWS, f"4,{age},9,"]
    message = warning(run("countcases", units(), **table(rows)), "has cases but no population for")
    cured = run("countcases", units(), **table(rows, CASES=cure(message)))
    assert cured.column("expected", "OUTPUT") == pytest.approx(EXPECTED)


def test_the_cures_for_totals(table):
    rows = [*ROWS, "1,All,34,1600", "2,All,34,1000", "3,All,15,700", "4,All,7,200"]
    of_cases, of_people = map(cure, refusal("countcases", units(), **table(rows)).splitlines())
    cured = run("countcases", units(), **table(rows, CASES=of_cases, POPULATION=of_people))
    assert cured.column("expected", "OUTPUT") == pytest.approx(EXPECTED) and not cured.warnings


def test_blank_counts_can_be_marked_as_suppressed_and_estimated(table):
    rows = [re.sub(r",[0-4],", ",,", row) for row in ROWS]
    marked = cure(warning(run("countcases", units(), **table(rows)), "is NULL in 4 rows"))
    assert "FILL_SUPPRESSED" in refusal("countcases", units(), **table(rows, CASES=marked))
    cured = run("countcases", units(), **table(rows, CASES=marked, FILL_SUPPRESSED=True))
    assert cured.column("cases", "OUTPUT") == pytest.approx(CASES, abs=0.6)


def test_groups_need_a_table_of_populations(table):
    message = refusal("countcases", units(pop=[9] * 4), **table(POPULATION_TABLE=None))
    assert 'has no field "age group"' in message and "may be the table of cases again" in message


@pytest.mark.parametrize("output", ["OUTPUT", "UNMATCHED"])
@pytest.mark.parametrize("victim", ["CASE_TABLE", "POPULATION_TABLE"])
def test_no_output_overwrites_a_table(table, output, victim, tmp_path):
    given = table(POPULATION_TABLE=table(name="people")["CASE_TABLE"], POPULATION_KEY="unit")
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    assert "input" in refusal("countcases", units(), **{**given, output: given[victim]})
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before


@pytest.mark.parametrize("percent", [10, 50, 90])
def test_cancel_writes_nothing(percent, tmp_path):
    cases = memory_layer(points(centroids(CELLS * 8)), kind="Point", n=[1] * 200)
    layer, feedback = saved(memory_layer(), tmp_path / "units.gpkg"), QgsProcessingFeedback()
    feedback.progressChanged.connect(lambda done: feedback.cancel() if done > percent else None)
    files = {name: str(tmp_path / f"{name}.gpkg") for name in OUTPUTS}
    with pytest.raises(QgsProcessingException, match="Cancelled"):
        Run("countcases", layer, feedback, CASE_TABLE=cases, POPULATION="100", **files)
    assert not any((tmp_path / f"{name}.gpkg").exists() for name in OUTPUTS)


def test_the_sample_model_finds_the_planted_cluster_and_not_the_old_west(project):
    registry = QgsApplication.processingRegistry()
    samples = [registry.algorithmById(f"arealpatterns:sample{n}") for n in ("cases", "table")]
    (counties,), (table,) = (run_and_load(sample, project) for sample in samples)
    path = ROOT / "samples" / "tables_to_clusters.model3"
    model = QgsProcessingModelAlgorithm()
    assert model.fromFile(str(path)) and model.validate() == (True, [])
    assert path.name in samples[1].shortHelpString()
    # A field of this name must not reach the scan in place of the one that was counted.
    counties.dataProvider().renameAttributes({counties.fields().indexOf("deaths"): "cases"})
    counties.updateFields()
    defaults = {p.name(): p.defaultValue() for p in model.parameterDefinitions()}
    loaded = run_and_load(model, project, **{**defaults, "INPUT": counties, "TABLE": table})
    by_field = {name: layer for layer in loaded for name in layer.fields().names()}
    assert sum(column(by_field["cases_b"], "cases_b")) == sum(map(int, column(table, "cases")))
    assert not by_field["reason"].featureCount()
    assert column(by_field["rel_risk"], "name") == ["Pitt"]
    assert column(by_field["rel_risk"], "rel_risk") == [pytest.approx(1.5, abs=0.2)]
