"""Tables in GeoPackages and SpatiaLite files that also hold SQL views."""

import sqlite3
from contextlib import closing, suppress

import pytest
from layers import LABELS, RefusedAtOnce, column, memory_layer, papf
from osgeo import gdal
from qgis.core import QgsProcessingException, QgsVectorLayer

from areal_patterns.algorithms.support.outputs.reasons import reason
from areal_patterns.algorithms.support.outputs.writing import Writer

OTHER_LABELS = LABELS[::-1]


class Database:
    """A file that holds an earlier `map`, reached in one of the three ways that QGIS has."""

    def __init__(self, kind, folder):
        self.kind, self.path = kind, folder / ("all.gpkg" if kind == "gpkg" else "all.sqlite")
        driver, options = ("GPKG", []) if kind == "gpkg" else ("SQLite", ["SPATIALITE=YES"])
        if kind == "spatialite":
            options = [*options, "INIT_WITH_EPSG=NO"]
            gdal.GetDriverByName(driver).Create(str(self.path), 0, 0, 0, 0, options)
            self.sql(
                "INSERT INTO spatial_ref_sys (srid, auth_name, auth_srid, proj4text) "
                "VALUES (32613, 'epsg', 32613, '+proj=utm +zone=13 +datum=WGS84')"
            )
        papf(memory_layer(), OUTPUT=self.table("map"))
        self.geometry = "geometry" if kind == "sqlite" else "geom"

    def table(self, name):
        if self.kind == "spatialite":
            return f"spatialite://dbname='{self.path}' table=\"{name}\" (geom)"
        return f"{self.path}|layername={name}"

    def sql(self, statement):
        with closing(sqlite3.connect(self.path)) as database, database:
            return database.execute(statement).fetchall()

    def spatial_view(self, name, query):
        """Create a view and register it, so that QGIS opens it as a layer of polygons."""
        self.sql(f"CREATE VIEW {name} AS {query}")
        if self.kind == "gpkg":
            self.sql(
                "INSERT INTO gpkg_contents (table_name, data_type, identifier, srs_id) "
                f"VALUES ('{name}', 'features', '{name}', 32613)"
            )
            row = (name, "geom", "POLYGON", 32613, 0, 0)
            self.sql(f"INSERT INTO gpkg_geometry_columns VALUES {row}")
        elif self.kind == "sqlite":
            self.sql(
                f"INSERT INTO geometry_columns VALUES ('{name}', 'geometry', 3, 2, 32613, 'WKB')"
            )
        else:
            row = (name, "geom", "id", "map", "geom", 1)
            self.sql(f"INSERT INTO views_geometry_columns VALUES {row}")

    def layer(self, name):
        if self.kind == "spatialite":
            layer = QgsVectorLayer(self.table(name).partition("://")[2], name, "spatialite")
        else:
            layer = QgsVectorLayer(self.table(name))
        assert layer.isValid() and layer.isSpatial()
        return layer


@pytest.fixture(params=["gpkg", pytest.param("sqlite", marks=pytest.mark.slow), "spatialite"])
def database(request, tmp_path):
    return Database(request.param, tmp_path)


def test_a_view_shows_the_new_table(database):
    database.spatial_view("seen", f"SELECT rowid AS id, {database.geometry}, positive FROM map")
    database.sql("CREATE VIEW total AS SELECT sum(positive * id) FROM seen")
    result = papf(memory_layer(y=OTHER_LABELS), OUTPUT=database.table("map"))
    assert result["OUTPUT"] == database.table("map") and "view" not in result.log
    assert column(database.layer("seen"), "positive") == OTHER_LABELS
    assert database.sql("SELECT * FROM total") == [(25 + 24 + 20 + 7,)]


@pytest.mark.parametrize("table", ["map", "new"])
def test_a_broken_view_blocks_nothing(table, database):
    database.sql("CREATE VIEW broken AS SELECT nothing_here FROM gone")
    database.spatial_view("also_broken", "SELECT no_such_function(x) AS id, geom FROM gone")
    result = papf(memory_layer(y=OTHER_LABELS), OUTPUT=database.table(table))
    assert database.sql(f"SELECT positive FROM {table}") == [(y,) for y in OTHER_LABELS]
    assert "view" not in result.log


def test_a_view_that_loses_a_field_is_named(database):
    database.sql('CREATE VIEW wide AS SELECT "m_2" FROM map')
    before = database.sql("SELECT * FROM wide")
    log = papf(memory_layer(), RADII="1 km", OUTPUT=database.table("map")).log
    assert "The view “wide” uses fields that the new table “map” does not have: m_2." in log
    papf(memory_layer(), OUTPUT=database.table("map"))
    assert database.sql("SELECT * FROM wide") == before


def test_what_is_no_table_of_results_is_refused_at_once(database):
    database.sql("CREATE VIEW seen AS SELECT * FROM map")
    database.sql("CREATE INDEX quick ON map (y)")
    database.sql("CREATE TABLE photo (zoom_level, tile_data)")
    before = database.path.read_bytes()
    for name in "SEEN", "quick", "photo", "layer_styles", "gpkg_contents":
        with pytest.raises(RefusedAtOnce, match="Choose another table name") as error:
            papf(memory_layer(), OUTPUT=database.table(name))
        assert ("is a view" in str(error.value)) == (name == "SEEN")
    assert database.path.read_bytes() == before
    database.sql("DROP VIEW seen")
    papf(memory_layer(), OUTPUT=database.table("seen"))
    assert database.sql("SELECT positive FROM seen") == [(y,) for y in LABELS]


def test_a_table_that_a_geopackage_does_not_list_is_refused_at_once(tmp_path):
    database = Database("gpkg", tmp_path)
    database.sql("CREATE TABLE notes AS SELECT 'mine' AS note")
    with pytest.raises(RefusedAtOnce, match="Choose another table name"):
        papf(memory_layer(), OUTPUT=database.table("Notes"))
    assert database.sql("SELECT * FROM notes") == [("mine",)]
    papf(memory_layer(y=OTHER_LABELS), OUTPUT=database.table("MAP"))
    assert database.sql("SELECT positive FROM map") == [(y,) for y in OTHER_LABELS]


def test_an_input_that_is_a_view_of_the_destination_is_protected(database, project):
    database.sql('CREATE VIEW inner_one AS SELECT m.rowid AS id, m.* FROM (SELECT 1), main."MAP" m')
    # Neither the comment nor the field's name makes `other` a table that this view reads.
    query = f"SELECT id, {database.geometry}, y, 1 AS other /* FROM other */ FROM [inner_one]"
    database.spatial_view("seen", query)
    layer = project.addMapLayer(database.layer("seen"))
    with pytest.raises(RefusedAtOnce, match="overwrite an input"):
        papf(layer, OUTPUT=database.table("map"))
    papf(layer, OUTPUT=database.table("other"))
    assert database.sql("SELECT positive FROM other") == [(y,) for y in LABELS]
    assert column(layer, "y") == LABELS


def test_an_input_that_is_a_query_of_the_destination_is_protected(database, project):
    papf(memory_layer(), OUTPUT=database.table("units"))
    if database.kind == "spatialite":
        layer = database.layer("(SELECT * FROM map)")
    else:
        layer = database.layer("units")
        assert layer.setSubsetString("SELECT * FROM units WHERE y IN (SELECT y FROM map)")
    with pytest.raises(RefusedAtOnce, match="overwrite an input"):
        papf(project.addMapLayer(layer), OUTPUT=database.table("map"))


@pytest.mark.slow
def test_a_file_that_is_locked_at_the_end_stays_as_it_was(tmp_path, monkeypatch):
    database = Database("sqlite", tmp_path)
    with closing(sqlite3.connect(database.path)) as other:
        monkeypatch.setattr(Writer, "file", lambda *_: other.execute("BEGIN IMMEDIATE"))
        outputs = {"OUTPUT": database.table("map"), "TABLE": f"{tmp_path}/table.csv"}
        with pytest.raises(QgsProcessingException, match="as it was: the database is locked"):
            papf(memory_layer(y=OTHER_LABELS), REPORT=f"{tmp_path}/report.html", **outputs)
        with pytest.raises(RefusedAtOnce, match=r"locked.*no other program is using it"):
            papf(memory_layer(), **outputs)
    assert database.sql("SELECT positive FROM map") == [(y,) for y in LABELS]
    assert list(tmp_path.iterdir()) == [database.path]


def test_gdals_errors_lose_their_sql(tmp_path):
    database = Database("gpkg", tmp_path)
    package = gdal.OpenEx(str(database.path), gdal.OF_UPDATE)
    for statement in "DELETE FROM gone WHERE (1)", "ALTER TABLE map RENAME TO gpkg_extensions":
        gdal.ErrorReset()
        # Whether GDAL raises its errors is a global setting, which any plugin may turn on.
        with suppress(RuntimeError):
            package.ExecuteSQL(statement)
        text = reason(OSError(gdal.GetLastErrorMsg()))
        assert text and "sqlite3" not in text and "DELETE" not in text and "ALTER" not in text
