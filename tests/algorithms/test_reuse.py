"""The next run reuses the last one's map, and yet always gives the result of a fresh run."""

import gc
import weakref
from concurrent.futures import ThreadPoolExecutor

import pytest
from layers import Run, column, memory_layer, papf, saved
from maps import grid, random_labels
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsGeometry,
    QgsProcessingException,
    QgsProcessingFeatureSourceDefinition,
    QgsProcessingFeedback,
    QgsVectorLayer,
)

from areal_patterns.algorithms.support import reuse
from areal_patterns.core import limits, study_area

CELLS = grid(9, size=1000, origin=(497_500, 4_400_000))
FIELDS = {name: (1 * random_labels(81, 20, seed)).tolist() for seed, name in enumerate("yz")}


@pytest.fixture
def layer():
    return memory_layer(CELLS, **FIELDS)


@pytest.fixture
def assemblies(monkeypatch):
    """Has an entry for each time that shapes were made into units."""
    calls, assemble = [], study_area.assemble_polygons
    monkeypatch.setattr(study_area, "assemble_polygons", lambda *a: calls.append(1) or assemble(*a))
    return calls


def seen(result):
    layers = [result.layer(name) for name in ("TABLE", "OUTPUT", "SUMMARY")]
    return [{name: column(each, name) for name in each.fields().names()} for each in layers]


def fresh(source, **parameters):
    reuse.forget()
    return seen(papf(source, **parameters))


def test_another_field_algorithm_or_copy_of_the_layer_reuses_the_units(layer, assemblies):
    papf(layer)
    second = seen(papf(layer, POSITIVE="z", MATCH_SIZE=True))
    Run("correlogram", layer, VALUE="z", PERMUTATIONS=39)
    copy = papf(memory_layer(CELLS, name="copy", y=FIELDS["z"]))
    assert len(assemblies) == 1 and copy.summary("layer") == "copy"
    assert second == fresh(layer, POSITIVE="z", MATCH_SIZE=True)


def edit(layer):
    layer.startEditing()
    layer.changeGeometry(1, QgsGeometry.fromWkt(CELLS[0].buffer(-100).wkt))
    return layer, {}


def filter_(layer):
    layer.setSubsetString("$id > 9")
    return layer, {}


def select(layer):
    layer.selectByExpression("$id > 9")
    return QgsProcessingFeatureSourceDefinition(layer.id(), True), {}


def assign_crs(layer):
    layer.setCrs(QgsCoordinateReferenceSystem("EPSG:3857"))
    return layer, {}


def blank(layer):
    return layer, {"POSITIVE": "if($id % 8, y, NULL)"}


def move_centres(layer):
    return layer, {"CENTRE": 2}


@pytest.mark.parametrize("change", [edit, filter_, select, assign_crs, blank, move_centres])
def test_a_change_gives_the_result_of_a_fresh_run(layer, change):
    before = seen(papf(layer))
    source, parameters = change(layer)
    after = seen(papf(source, **parameters))
    assert after[0] != before[0] and after == fresh(source, **parameters)
    layer.rollBack()


def test_a_file_that_is_rewritten_under_its_name_is_read_anew(tmp_path):
    tables = []
    for cells in CELLS, grid(27, 3, size=1000, origin=(497_500, 4_400_000)):
        path = saved(memory_layer(cells, **FIELDS), tmp_path / "units.geojson")
        tables.append(seen(papf(QgsVectorLayer(path)))[0])
    assert tables[0] != tables[1] == fresh(QgsVectorLayer(path))[0]


@pytest.mark.parametrize("percent", [5, 15, 30, 60])
def test_a_cancelled_run_leaves_nothing_half_done(layer, percent):
    feedback = QgsProcessingFeedback()
    feedback.progressChanged.connect(lambda done: done > percent and feedback.cancel())
    with pytest.raises(QgsProcessingException, match="Cancelled"):
        papf(layer, feedback=feedback)
    assert seen(papf(layer)) == fresh(layer)


def test_runs_at_once_on_one_map_and_on_another(tmp_path):
    maps = CELLS, CELLS, CELLS[::-1], CELLS
    paths = [saved(memory_layer(m, **FIELDS), tmp_path / f"{k}.gpkg") for k, m in enumerate(maps)]
    expected = [fresh(path, POSITIVE=field) for path, field in zip(paths, "yzyz")]
    reuse.forget()
    with ThreadPoolExecutor(4) as pool:
        found = pool.map(lambda path, field: seen(papf(path, POSITIVE=field)), paths, "yzyz")
        assert list(found) == expected


def test_memory_is_bounded_by_dropping_the_oldest_units_and_then_the_map(layer, monkeypatch):
    papf(layer)
    area = reuse._latest.area
    one_set = area.nbytes
    monkeypatch.setattr(limits, "STUDY_AREA_BYTES", 1.2 * one_set)
    papf(layer, POSITIVE="if($id = 1, NULL, y)")
    assert reuse._latest.area is area and 0.8 * one_set < area.nbytes <= 1.2 * one_set
    monkeypatch.setattr(limits, "STUDY_AREA_BYTES", 100)
    assert seen(papf(layer)) and reuse._latest is None


@pytest.mark.parametrize("event", ["clear the project", "unload the plugin"])
def test_the_map_is_let_go(layer, event, project, plugin):
    papf(layer)
    kept = weakref.ref(reuse._latest.area._kept)
    if event == "clear the project":
        project.clear()
    else:
        plugin.unload()
        plugin.initProcessing()
    gc.collect()
    assert kept() is None
