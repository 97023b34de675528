"""Reading and writing against a real server."""

import subprocess
from contextlib import contextmanager

import postgres
import pytest
from layers import CELLS, LABELS, RefusedAtOnce, memory_layer, new_context, papf, rules
from maps import grid, random_labels
from qgis.core import (
    QgsApplication,
    QgsProcessingAlgRunnerTask,
    QgsProcessingException,
    QgsProcessingFeedback,
    QgsProcessingOutputLayerDefinition,
    QgsProcessingUtils,
    QgsVectorLayer,
)
from qgis.PyQt.QtCore import QEventLoop, QTimer

from areal_patterns.algorithms.support.outputs.writing import Writer

pytestmark = pytest.mark.postgis

TABLES = "SELECT tablename FROM pg_tables WHERE schemaname = 'public' ORDER BY 1"


@pytest.fixture(scope="module")
def started():
    with postgres.running() as server:
        server.sql(f"CREATE USER reader PASSWORD '{server.password}'")
        yield server


@pytest.fixture
def server(started):
    """Holds `units`, whose `block` has duplicates, and an earlier `map` with a style."""
    rows = ", ".join(
        f"({k}, {k // 5}, {y}, 'SRID=32613;{cell.wkt}')"
        for k, (cell, y) in enumerate(zip(CELLS, LABELS))
    )
    tables = ", ".join(set(started.sql(TABLES)) - {"spatial_ref_sys"} | {"units"})
    started.sql(
        f"DROP TABLE IF EXISTS {tables} CASCADE; DROP SCHEMA IF EXISTS other CASCADE;"
        "CREATE TABLE units (id int PRIMARY KEY, block int, y int, geom geometry(Polygon, 32613));"
        f"INSERT INTO units VALUES {rows}; CREATE TABLE map AS SELECT id, geom FROM units LIMIT 3;"
        "ALTER TABLE map ADD PRIMARY KEY (id); GRANT SELECT ON map TO reader"
    )
    layer = opened(started.table("map"))
    getattr(layer, "saveStyleToDatabaseV2", layer.saveStyleToDatabase)("mine", "", True, "")
    assert started.sql("SELECT stylename FROM layer_styles") == ["mine"]
    return started


def opened(table):
    layer = QgsVectorLayer(table.removeprefix("postgres://"), "layer", "postgres")
    assert layer.isValid()
    return layer


def state(server):
    return server.sql(
        f"{TABLES}; TABLE units; TABLE map; TABLE layer_styles;"
        "SELECT oid, relacl FROM pg_class WHERE relname = 'map'"
    )


@contextmanager
def being_read(server, table):
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    with subprocess.Popen(server.client(), **pipes) as client:
        print(f"BEGIN; SELECT count(*) FROM {table};", file=client.stdin, flush=True)
        assert client.stdout.readline()
        yield


def test_results_are_those_of_a_layer_in_memory(server):
    expected = papf(memory_layer())
    result = papf(
        server.table("units"),
        OUTPUT=server.table("map"),
        TABLE=server.table("radii", geometry=""),
        SUMMARY=server.table("summary", schema="", geometry="").replace("postgres://", "postgis:"),
    )
    for query, values in {
        "SELECT m_2 FROM map ORDER BY id": expected.column("m_2", "OUTPUT"),
        "SELECT p_adjusted FROM radii ORDER BY radius": expected.column("p_adjusted"),
        "SELECT p_value FROM summary": [expected["P_VALUE"]],
    }.items():
        assert [float(v) if v else None for v in server.sql(query)] == pytest.approx(values)
    same = "SELECT count(*) FROM map JOIN units USING (id) WHERE ST_Equals(map.geom, units.geom)"
    assert server.sql(same) == ["25"]
    assert result.column("positive", "OUTPUT") == LABELS
    assert " ".join(server.sql(TABLES)) == "layer_styles map radii spatial_ref_sys summary units"


def test_a_run_in_the_background_as_the_dialog_starts_it(server):
    algorithm = QgsApplication.processingRegistry().createAlgorithmById("arealpatterns:papf")
    parameters = {"INPUT": server.table("units"), "POSITIVE": "y", "OUTPUT": server.table("map")}
    context, feedback, loop = new_context(), QgsProcessingFeedback(), QEventLoop()
    task = QgsProcessingAlgRunnerTask(algorithm, parameters, context, feedback)
    task.executed.connect(loop.quit)
    QTimer.singleShot(60_000, loop.quit)
    QgsApplication.taskManager().addTask(task)
    loop.exec()
    assert server.sql("SELECT sum(positive) FROM map") == [str(sum(LABELS))], feedback.textLog()


def test_the_map_loads_with_its_style_under_an_odd_name(server, project):
    server.sql("CREATE SCHEMA other")
    output = QgsProcessingOutputLayerDefinition(server.table("Ça; l'été", "other"), project)
    context = papf(memory_layer(), OUTPUT=output).context
    [source] = context.layersToLoadOnCompletion()
    layer = QgsProcessingUtils.mapLayerFromString(source, context)
    styler = context.layerToLoadOnCompletionDetails(source).postProcessor()
    styler.postProcessLayer(layer, context, QgsProcessingFeedback())
    assert layer.featureCount() == 25 and len(rules(layer)) > 1
    assert server.sql("SELECT tablename FROM pg_tables WHERE schemaname = 'other'") == ["Ça; l'été"]


@pytest.mark.parametrize("side", [5, 21], ids=["when flushed", "midway"])
def test_a_duplicate_key_fails_and_another_key_cures_it(side, server):
    count, before = side * side, state(server)
    labels = (1 * random_labels(count, side, 0)).tolist()
    layer = memory_layer(
        grid(side, size=1000, origin=(490_000, 0)), y=labels, block=[k // 5 for k in range(count)]
    )
    with pytest.raises(QgsProcessingException, match=r"duplicate key.*name a key that is not"):
        papf(
            layer, TABLE=server.table("radii", geometry=""), OUTPUT=server.table("map", key="block")
        )
    assert state(server) == before
    papf(layer, OUTPUT=server.table("map", key="row"))
    assert server.sql("SELECT count(DISTINCT row) FROM map") == [str(count)]


@pytest.mark.parametrize("source", ["table", "view", "query", "GDAL"])
@pytest.mark.parametrize("schema", ["public", ""])
def test_the_input_is_recognised_under_another_host_name(source, schema, server):
    server.sql("CREATE VIEW seen AS SELECT * FROM units")
    before = state(server)
    if source == "GDAL":
        layer = QgsVectorLayer(f"PG:{server.login()}|layername=units")
    else:
        name = {"table": "units", "view": "seen", "query": "(SELECT * FROM units)"}[source]
        layer = opened(server.table(name, "" if source == "query" else "public", key="id"))
    with pytest.raises(RefusedAtOnce, match="overwrite an input"):
        papf(layer, OUTPUT=server.table("units", schema, host="localhost"))
    assert state(server) == before


def test_two_outputs_cannot_meet_under_two_host_names(server):
    with pytest.raises(RefusedAtOnce, match="same destination"):
        papf(memory_layer(), OUTPUT=server.table("a"), TABLE=server.table("a", host="localhost"))


def test_the_inputs_name_is_free_in_another_schema(server):
    server.sql("CREATE SCHEMA other")
    before = state(server)
    papf(server.table("units"), OUTPUT=server.table("units", "other"))
    assert server.sql("SELECT sum(positive) FROM other.units") == [str(sum(LABELS))]
    assert state(server) == before


@pytest.mark.parametrize("percent", [90, 100])
def test_cancel_leaves_the_table_as_it_was(percent, server):
    before, feedback = state(server), QgsProcessingFeedback()
    feedback.progressChanged.connect(lambda done: done >= percent - 1e-6 and feedback.cancel())
    outputs = {"OUTPUT": server.table("map"), "TABLE": server.table("radii", geometry="")}
    with pytest.raises(QgsProcessingException, match="Cancelled"):
        papf(server.table("units"), feedback=feedback, **outputs)
    assert state(server) == before


@pytest.mark.parametrize(
    ("where", "message"),
    [
        ({"schema": "missing"}, "does not exist"),
        ({"user": "reader"}, "permission denied"),
        ({"database": "missing"}, "cannot be written"),
        ({}, "view seen depends on"),
    ],
)
def test_a_table_that_cannot_be_replaced_is_refused_at_once(where, message, server):
    server.sql("CREATE VIEW seen AS SELECT * FROM map")
    before = state(server)
    with pytest.raises(RefusedAtOnce, match=message) as refusal:
        papf(memory_layer(), OUTPUT=server.table("map", **where))
    assert server.password not in str(refusal.value)
    assert state(server) == before


def test_a_table_in_use_is_refused_instead_of_waited_for(server):
    with being_read(server, "map"), pytest.raises(RefusedAtOnce, match="lock timeout"):
        papf(memory_layer(), OUTPUT=server.table("map"))
    assert papf(memory_layer(), OUTPUT=server.table("map")).column("positive", "OUTPUT") == LABELS


@pytest.mark.parametrize("host", ["127.0.0.1", "localhost"], ids=["one connection", "two"])
def test_if_one_table_cannot_be_replaced_at_the_end_none_is(host, server, tmp_path, monkeypatch):
    server.sql("CREATE TABLE summary AS SELECT 1")
    before, write = state(server), Writer.file

    def write_as_a_view_appears(*arguments):
        server.sql("CREATE VIEW seen AS SELECT * FROM summary")
        write(*arguments)

    monkeypatch.setattr(Writer, "file", write_as_a_view_appears)
    context = new_context()
    with pytest.raises(QgsProcessingException, match="could not be replaced, and is as it was"):
        papf(
            memory_layer(),
            context=context,
            OUTPUT=server.table("map"),
            SUMMARY=server.table("summary", geometry="", host=host),
            REPORT=str(tmp_path / "report.html"),
        )
    assert state(server) == before and not list(tmp_path.iterdir())
