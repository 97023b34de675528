"""In every format, a dataset is replaced whole or not at all, and its neighbours are left alone."""

import io
import os
import sqlite3
import zipfile
from contextlib import closing

import pytest
from layers import (
    CELLS,
    LABELS,
    RefusedAtOnce,
    column,
    memory_layer,
    new_context,
    papf,
    rules,
    saved,
)
from osgeo import gdal, ogr
from qgis.core import (
    QgsProcessingException,
    QgsProcessingFeedback,
    QgsProcessingModelAlgorithm,
    QgsProcessingModelChildAlgorithm,
    QgsProcessingModelChildParameterSource,
    QgsProcessingModelOutput,
    QgsProcessingOutputLayerDefinition,
    QgsProcessingUtils,
    QgsVectorFileWriter,
    QgsVectorLayer,
)

from areal_patterns.algorithms.support.outputs.formats import Format
from areal_patterns.algorithms.support.outputs.writing import Writer

QUICK = ["tab", "gml"]
# These hold no polygons, or no fields of our choosing, or need a model of the data.
CANNOT_HOLD_A_MAP = {"000", "dgn", "dxf", "gpx", "xtf"}


def every_format():
    offered = sorted({*QgsVectorFileWriter.supportedFormatExtensions(), "gdb", "mif"})
    return [pytest.param(e, marks=[] if e in QUICK else [pytest.mark.slow]) for e in offered]


@pytest.fixture(autouse=True)
def folders_as_datasets(monkeypatch):
    """QGIS 3.22 can write a file geodatabase, which is a folder, but only later ones offer it."""
    offered = [*QgsVectorFileWriter.supportedFormatExtensions(), "gdb"]
    monkeypatch.setattr(QgsVectorFileWriter, "supportedFormatExtensions", lambda: offered)


def tree(folder):
    return {
        str(path.relative_to(folder)): path.read_bytes() if path.is_file() else None
        for path in folder.rglob("*")
    }


def unpacked(content):
    if not zipfile.is_zipfile(io.BytesIO(content)):
        return content
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        return b"".join(map(archive.read, archive.namelist()))


def stop_in_every_way(folder, monkeypatch, **outputs):
    """Run four times, stopping ever later, and check each time that the folder is as it was."""
    before, move = tree(folder), os.replace

    def fail(*_):
        raise OSError("planted")

    def fail_to_move_the_report(source, target):
        (fail if str(target).endswith("report.html") else move)(source, target)

    cancelling = QgsProcessingFeedback()
    cancelling.progressChanged.connect(lambda done: done >= 100 - 1e-6 and cancelling.cancel())
    for fault, feedback in [
        ((Format, "row", fail), None),
        ((Writer, "file", fail), None),
        (None, cancelling),
        ((os, "replace", fail_to_move_the_report), None),
    ]:
        with monkeypatch.context() as patch, pytest.raises(QgsProcessingException) as error:
            if fault:
                patch.setattr(*fault)
            papf(memory_layer(), feedback=feedback, REPORT=f"{folder}/report.html", **outputs)
        assert tree(folder) == before
        assert not isinstance(error.value, RefusedAtOnce) and ".areal-" not in str(error.value)


@pytest.fixture(autouse=True)
def short_report(monkeypatch):
    """Drawing the report's figures would take most of the time here."""
    monkeypatch.setattr("areal_patterns.algorithms.support.algorithm.html_report", lambda *_: "")


@pytest.mark.parametrize("extension", every_format())
def test_a_run_that_stops_changes_nothing(extension, tmp_path, monkeypatch):
    path = tmp_path / f"map.{extension}"
    stop_in_every_way(tmp_path, monkeypatch, OUTPUT=str(path))
    assert tree(tmp_path) == {}
    if extension in CANNOT_HOLD_A_MAP:
        path.write_text("made by another program")
    else:
        papf(memory_layer(), RADII="3 km", OUTPUT=str(path))
    stop_in_every_way(tmp_path, monkeypatch, OUTPUT=str(path))
    stop_in_every_way(tmp_path, monkeypatch, TABLE=str(path))


@pytest.mark.parametrize("extension", every_format())
def test_a_replaced_dataset_is_like_a_fresh_one(extension, tmp_path_factory, project):
    fresh, used = tmp_path_factory.mktemp("fresh"), tmp_path_factory.mktemp("used")
    try:
        expected = papf(memory_layer(), OUTPUT=f"{fresh}/map.{extension}")["OUTPUT"]
    except QgsProcessingException:
        assert extension in CANNOT_HOLD_A_MAP and tree(fresh) == {}
        return
    papf(memory_layer(CELLS[:20], y=LABELS[:20]), RADII="3 km", OUTPUT=f"{used}/map.{extension}")
    context = new_context()
    output = QgsProcessingOutputLayerDefinition(f"{used}/map.{extension}", project)
    source = papf(memory_layer(), context=context, OUTPUT=output)["OUTPUT"]
    assert source == expected.replace(str(fresh), str(used)) and os.path.exists(source)
    assert list(context.layersToLoadOnCompletion()) == [source]
    assert context.layerToLoadOnCompletionDetails(source).postProcessor()
    files = tree(used)
    assert files.keys() == tree(fresh).keys()
    assert not [
        name for name in files if b".areal-" in name.encode() + unpacked(files[name] or b"")
    ]
    if extension != "sql":
        layer, other = QgsVectorLayer(source), QgsVectorLayer(expected)
        assert layer.featureCount() == 25 and layer.fields().names() == other.fields().names()
        if layer.isSpatial():
            assert [rule.label() for rule in rules(layer)] == [r.label() for r in rules(other)]


@pytest.mark.parametrize("table", ["", "|layername=map"])
def test_a_field_with_the_name_of_sqlites_key_shifts_no_values(table, tmp_path):
    layer = memory_layer(ogc_fid=[7] * 25, geometry=["square"] * 25, y=LABELS)
    result = papf(layer, OUTPUT=f"{tmp_path}/map.sqlite{table}")
    assert result.column("geometry", "OUTPUT") == ["square"] * 25
    assert result.column("y", "OUTPUT") == result.column("positive", "OUTPUT") == LABELS


def test_a_mapinfo_table_may_be_named_in_upper_case(tmp_path):
    assert papf(memory_layer(), OUTPUT=f"{tmp_path}/MAP.TAB").column("y", "OUTPUT") == LABELS


def test_names_inside_the_files_are_those_of_the_destination(tmp_path):
    for extension in "gml", "geojson", "sqlite", "xlsx":
        path = papf(memory_layer(), OUTPUT=f"{tmp_path}/wards.{extension}")["OUTPUT"]
        dataset = ogr.Open(path)
        assert dataset.GetLayer(0).GetName() == "wards"
    assert ' wards.xsd"' in (tmp_path / "wards.gml").read_text()


@pytest.mark.parametrize("extension", ["sqlite", pytest.param("gdb", marks=pytest.mark.slow)])
def test_one_table_among_others(extension, tmp_path, monkeypatch):
    path = f"{tmp_path}/all.{extension}"
    outputs = {"OUTPUT": f"{path}|layername=map", "TABLE": f"{path}|layername=radii"}
    papf(memory_layer(), RADII="3 km", SUMMARY=f"{path}|layername=summary", **outputs)
    stop_in_every_way(tmp_path, monkeypatch, **outputs)
    result = papf(memory_layer(), **outputs)
    assert {name: result[name] for name in outputs} == outputs
    assert os.listdir(tmp_path) == [f"all.{extension}"]
    for table, size in {"map": 25, "radii": 2, "summary": 1}.items():
        assert QgsVectorLayer(f"{path}|layername={table}").featureCount() == size


def test_what_another_program_adds_during_the_write_is_not_lost(tmp_path, monkeypatch):
    path = saved(memory_layer(), tmp_path / "units.sqlite")

    def add_notes(*_):
        with closing(sqlite3.connect(path)) as database:
            database.execute("CREATE TABLE notes (text)")

    monkeypatch.setattr(Writer, "file", add_notes)
    with pytest.raises(QgsProcessingException, match="another program changed it"):
        papf(memory_layer(), OUTPUT=f"{path}|layername=map", REPORT=f"{tmp_path}/report.html")
    with closing(sqlite3.connect(path)) as database:
        tables = {name for (name,) in database.execute("SELECT name FROM sqlite_master")}
    assert "notes" in tables and "map" not in tables


def test_an_earlier_spatial_index_hides_no_features(tmp_path):
    path = papf(memory_layer(CELLS[:20], y=LABELS[:20]), OUTPUT=f"{tmp_path}/map.shp")["OUTPUT"]
    gdal.OpenEx(path, gdal.OF_UPDATE).ExecuteSQL("CREATE SPATIAL INDEX ON map")
    assert (tmp_path / "map.qix").exists()
    layer = QgsVectorLayer(papf(memory_layer(), OUTPUT=path)["OUTPUT"])
    assert len(list(layer.getFeatures(layer.extent().buffered(-1)))) == 25


@pytest.mark.parametrize(
    ("extension", "endings"),
    [
        ("shp", ["sbn", "sbx", "QIX", "qpj"]),
        ("tab", ["ind"]),
        ("gml", ["gfs"]),
        ("csv", ["csvt", "prj"]),
        ("sqlite", ["sqlite-journal"]),
    ],
)
def test_earlier_indexes_and_schemas_go_only_after_success(
    extension, endings, tmp_path, monkeypatch
):
    path = papf(memory_layer(), OUTPUT=f"{tmp_path}/map.{extension}")["OUTPUT"]
    clean = tree(tmp_path).keys()
    for ending in endings:
        (tmp_path / f"map.{ending}").write_text("outdated")
    stop_in_every_way(tmp_path, monkeypatch, OUTPUT=path)
    papf(memory_layer(), OUTPUT=path)
    assert tree(tmp_path).keys() == clean


def test_our_earlier_styles_go_and_the_users_copies_stay(tmp_path):
    path = papf(memory_layer(), OUTPUT=f"{tmp_path}/a--b.csv")["OUTPUT"]
    assert rules(layer := QgsVectorLayer(path)) and layer.isValid()
    (tmp_path / "a--b_mine.qml").write_bytes((tmp_path / "a--b.qml").read_bytes())
    papf(memory_layer(), TABLE=path)
    assert set(tree(tmp_path)) == {"a--b.csv", "a--b_mine.qml"}


@pytest.mark.parametrize("extension", ["csv", "tab", "gml"])
def test_another_dataset_of_the_same_stem_keeps_its_files(extension, tmp_path):
    papf(memory_layer(), RADII="3 km", OUTPUT=f"{tmp_path}/map.shp")
    for ending in "qix", "ind", "mif", "mid", "qgz":
        (tmp_path / f"map.{ending}").write_text("another's")
    before = tree(tmp_path)
    for _ in range(2):
        log = papf(memory_layer(), OUTPUT=f"{tmp_path}/map.{extension}").log
        assert "no style was saved as map.qml, since that is the style of map." in log
        assert before.items() <= tree(tmp_path).items()


def test_our_own_style_is_renewed_beside_another_dataset(tmp_path):
    path = papf(memory_layer(), RADII="3 km", OUTPUT=f"{tmp_path}/map.shp")["OUTPUT"]
    saved(memory_layer(), tmp_path / "map.geojson")
    assert "no style" not in papf(memory_layer(), OUTPUT=path).log
    assert b"m_2" in (tmp_path / "map.qml").read_bytes()


@pytest.mark.parametrize(
    ("file", "taken"),
    [("map.tab", "map.dat"), ("map.gml", "map.xsd"), ("map.shp", "map.prj")],
)
def test_a_new_dataset_does_not_take_the_name_of_an_unrelated_file(file, taken, tmp_path):
    (tmp_path / taken).write_text("unrelated")
    with pytest.raises(RefusedAtOnce, match=f"would overwrite .*{taken}.*move that file away"):
        papf(memory_layer(), OUTPUT=str(tmp_path / file))
    (tmp_path / taken).rename(tmp_path / "moved")
    assert papf(memory_layer(), OUTPUT=str(tmp_path / file)).column("positive", "OUTPUT") == LABELS


def test_a_drivers_own_folder_keeps_what_the_user_put_there(tmp_path):
    """With the extension .xml, GDAL writes the rows to map/map.csv, or lately to map_map.csv."""
    trial = tmp_path / "trial"
    trial.mkdir()
    papf(memory_layer(), OUTPUT=f"{trial}/map.xml")
    (rows,) = (tmp_path / path.relative_to(trial) for path in trial.rglob("*.csv"))
    (tmp_path / "map").mkdir()
    for path in tmp_path / "map" / "notes.txt", rows:
        path.write_text("mine")
    before = tree(tmp_path)
    with pytest.raises(QgsProcessingException, match=r"would overwrite .*map\.csv"):
        papf(memory_layer(), OUTPUT=f"{tmp_path}/map.xml")
    assert tree(tmp_path) == before
    rows.unlink()
    for _ in range(2):
        papf(memory_layer(), OUTPUT=f"{tmp_path}/map.xml")
    assert (tmp_path / "map" / "notes.txt").read_text() == "mine"


@pytest.mark.parametrize("folder", ["map.tab", "map.dat", "map.qml"])
def test_an_ordinary_folder_is_never_replaced(folder, tmp_path):
    (tmp_path / folder).mkdir()
    (tmp_path / folder / "notes.txt").write_text("mine")
    before = tree(tmp_path)
    with pytest.raises(QgsProcessingException, match=r"map\.tab"):
        papf(memory_layer(), OUTPUT=f"{tmp_path}/map.tab")
    assert tree(tmp_path) == before


@pytest.mark.parametrize("extension", ["tab", "gpkg"])
def test_a_model_reads_and_loads_each_result_at_its_destination(extension, tmp_path, project):
    source, model = QgsProcessingModelChildParameterSource, QgsProcessingModelAlgorithm("model")
    inputs = {
        "first": source.fromStaticValue(memory_layer().id()),
        "second": source.fromChildOutput("first", "OUTPUT"),
    }
    for name, layer in inputs.items():
        step = QgsProcessingModelChildAlgorithm("arealpatterns:papf")
        step.setChildId(name)
        step.addParameterSources("INPUT", [layer])
        for key, value in {"POSITIVE": "y", "RADII": "2 km", "PERMUTATIONS": 99}.items():
            step.addParameterSources(key, [source.fromStaticValue(value)])
        output = QgsProcessingModelOutput(name)
        output.setChildId(name)
        output.setChildOutputName("OUTPUT")
        step.setModelOutputs({name: output})
        model.addChildAlgorithm(step)
    model.updateDestinationParameters()
    names = [definition.name() for definition in model.destinationParameterDefinitions()]
    paths = {name: f"{tmp_path}/{k}.{extension}" for k, name in enumerate(names)}
    outputs = {n: QgsProcessingOutputLayerDefinition(path, project) for n, path in paths.items()}
    context = new_context()
    results, _ = model.run(outputs, context, QgsProcessingFeedback(), catchExceptions=False)
    assert len(paths) == 2 and {name: results[name] for name in paths} == paths
    assert set(context.layersToLoadOnCompletion()) == set(paths.values())
    for path in paths.values():
        layer, reopened = QgsProcessingUtils.mapLayerFromString(path, context), QgsVectorLayer(path)
        assert column(layer, "y") == LABELS and rules(reopened)
