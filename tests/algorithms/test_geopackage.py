"""A table inside a file that holds other things is replaced whole, or not at all."""

import sqlite3
import subprocess
import sys
from contextlib import closing

import pytest
from layers import LABELS, RefusedAtOnce, column, memory_layer, new_context, papf, rules, saved
from osgeo import gdal
from qgis.core import (
    QgsProcessingException,
    QgsProcessingFeedback,
    QgsProcessingOutputLayerDefinition,
    QgsRemappingSinkDefinition,
    QgsVectorLayer,
)

from areal_patterns.algorithms.support.outputs import geopackage
from areal_patterns.algorithms.support.outputs.writing import Writer

ALIAS_TABLES = ("gpkg_data_columns", "gpkg_data_column_constraints")


@pytest.fixture
def package(tmp_path):
    """Holds `units`, and an earlier `map` whose default style is the user's own."""
    path = saved(memory_layer(), tmp_path / "units.gpkg")
    layer = QgsVectorLayer(papf(memory_layer(), RADII="3 km", OUTPUT=table(path, "map"))["OUTPUT"])
    getattr(layer, "saveStyleToDatabaseV2", layer.saveStyleToDatabase)("mine", "", True, "")
    return path


def table(path, name):
    return f"{path}|layername={name}"


def query(path, statement):
    with closing(sqlite3.connect(path)) as database:
        return database.execute(statement).fetchall()


def contents(path):
    """Every definition and every row, but for the time of the last change."""
    definitions = query(path, "SELECT type, name, sql FROM sqlite_master ORDER BY name")
    tables = [name for kind, name, sql in definitions if kind == "table" and "VIRTUAL" not in sql]
    rows = {name: query(path, f'SELECT * FROM "{name}"') for name in tables}
    if "gpkg_contents" in rows:
        # Newer versions of GDAL add the standard's tables for aliases, which must then be empty.
        added = [name for name in ALIAS_TABLES if not rows.get(name)]
        definitions = [entry for entry in definitions if not any(n in entry[1] for n in added)]
        rows["gpkg_extensions"] = [r for r in rows["gpkg_extensions"] if r[0] not in added]
        rows = {name: held for name, held in rows.items() if name not in added}
        rows["gpkg_contents"] = [row[:4] + row[5:] for row in rows["gpkg_contents"]]
        rows["sqlite_sequence"] = [r for r in rows["sqlite_sequence"] if r[0] != "layer_styles"]
    return definitions, rows


def cancelling_at(percent):
    feedback = QgsProcessingFeedback()
    feedback.progressChanged.connect(lambda done: done >= percent - 1e-6 and feedback.cancel())
    return feedback


@pytest.mark.parametrize("percent", [90, 100])
def test_cancel_leaves_rows_and_styles_as_they_were(percent, package):
    before, outputs = contents(package), {"OUTPUT": "map", "TABLE": "radii"}
    outputs = {name: table(package, target) for name, target in outputs.items()}
    with pytest.raises(QgsProcessingException, match="Cancelled"):
        papf(table(package, "units"), feedback=cancelling_at(percent), **outputs)
    assert contents(package) == before


@pytest.mark.parametrize("extension", ["gpkg", "sqlite"])
def test_a_later_failure_leaves_the_table_as_it_was(extension, tmp_path, monkeypatch):
    path = saved(memory_layer(), tmp_path / f"units.{extension}")
    before = contents(path)
    monkeypatch.setattr(Writer, "file", lambda *_: 1 / 0)
    with pytest.raises(QgsProcessingException, match="ZeroDivisionError"):
        papf(memory_layer(), OUTPUT=table(path, "units"), REPORT=f"{tmp_path}/report.html")
    assert contents(path) == before
    assert [file.name for file in tmp_path.iterdir()] == [f"units.{extension}"]


def test_a_failure_amid_the_exchange_undoes_all_of_it(package, monkeypatch):
    before, execute = contents(package), geopackage._execute

    def fail_to_rename_the_summary(opened, statement):
        execute(opened, "NONSENSE" if statement.endswith('TO "summary"') else statement)

    monkeypatch.setattr(geopackage, "_execute", fail_to_rename_the_summary)
    with pytest.raises(QgsProcessingException, match="could not be replaced, and is as it was"):
        papf(memory_layer(), OUTPUT=table(package, "map"), SUMMARY=table(package, "summary"))
    assert contents(package) == before


@pytest.mark.parametrize("name", ["map", "MAP"])
def test_a_loaded_table_is_replaced_with_its_index_and_styles(name, package, project):
    project.addMapLayer(QgsVectorLayer(table(package, "map")))
    output, context = (
        QgsProcessingOutputLayerDefinition(table(package, name), project),
        new_context(),
    )
    result = papf(table(package, "units"), context=context, OUTPUT=output)
    assert list(context.layersToLoadOnCompletion()) == [result["OUTPUT"]] == [table(package, name)]
    reopened, expected = QgsVectorLayer(result["OUTPUT"]), papf(memory_layer())
    assert column(reopened, "m_2") == pytest.approx(expected.column("m_2", "OUTPUT"))
    assert len(list(reopened.getFeatures(reopened.extent().buffered(-2200)))) == 1
    assert query(package, f"SELECT count(*) FROM rtree_{name}_geom") == [(25,)]
    assert [r.label() for r in rules(reopened)] == [
        r.label() for r in rules(expected.layer("OUTPUT"))
    ]
    styles = query(package, "SELECT styleName, useAsDefault, f_table_name FROM layer_styles")
    assert ("mine", 0, name) in styles and sum(style[1] for style in styles) == 1
    assert len({style[0] for style in styles}) == len(styles)
    assert f"{name}_" not in str(query(package, "SELECT * FROM gpkg_contents"))


def test_appending_is_refused(package):
    output = QgsProcessingOutputLayerDefinition(table(package, "map"))
    output.setRemappingDefinition(QgsRemappingSinkDefinition())
    with pytest.raises(RefusedAtOnce, match="cannot be appended"):
        papf(memory_layer(), OUTPUT=output)


def test_a_table_in_spatialite(tmp_path):
    path = tmp_path / "units.sqlite"
    gdal.GetDriverByName("SQLite").Create(str(path), 0, 0, 0, 0, ["SPATIALITE=YES"])
    papf(memory_layer(), OUTPUT=f"spatialite://dbname='{path}' table=\"map\" (geom)")
    assert query(path, "SELECT positive FROM map") == [(label,) for label in LABELS]


def test_a_name_with_quotes_and_accents(package):
    for _ in range(2):
        result = papf(memory_layer(), OUTPUT=table(package, "l'été 2020"))
    assert result.column("positive", "OUTPUT") == LABELS


@pytest.mark.slow
def test_a_file_that_another_program_is_writing_to_is_refused_at_once(package):
    hold = (
        "import sqlite3, sys; held = sqlite3.connect(sys.argv[1]);"
        "held.execute('BEGIN IMMEDIATE'); print(flush=True); sys.stdin.read()"
    )
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", hold, package], **pipes) as other:
        other.stdout.readline()
        with pytest.raises(RefusedAtOnce, match=r"locked.*no other program is using it"):
            papf(memory_layer(), OUTPUT=table(package, "map"))
    assert papf(memory_layer(), OUTPUT=table(package, "map")).column("positive", "OUTPUT") == LABELS


def test_a_file_that_is_no_geopackage_is_left_alone(tmp_path):
    path = tmp_path / "notes.gpkg"
    path.write_text("notes")
    with pytest.raises(RefusedAtOnce, match="cannot be written"):
        papf(memory_layer(), OUTPUT=table(path, "map"))
    assert path.read_text() == "notes"
