"""A prepared map gives the results of a fresh run, with less work."""

import gc
import pickle
import tracemalloc
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from maps import centroids, points, random_labels, voronoi
from shapely.geometry import box
from test_interface import FUNCTIONS, run
from test_python_api import assert_same, keywords

from areal_patterns import core
from areal_patterns.core import limits, study_area
from areal_patterns.core.sums import resolutions

# One feature has no shape and one repeats another, so that reading has something to tell.
CELLS = [*voronoi(120), None, voronoi(120)[0]]
FIRST, SECOND = (random_labels(len(CELLS), 30, seed) for seed in (0, 1))


@pytest.fixture(scope="module")
def area():
    return core.StudyArea(CELLS)


@pytest.mark.parametrize("name", FUNCTIONS)
def test_every_function_takes_one_that_others_have_used(name, area):
    few = {"permutations": 39} if "permutations" in keywords(name) else {}
    for labels in FIRST, SECOND:
        assert_same(run(name, area, labels, **few), run(name, CELLS, labels, **few))


@pytest.mark.parametrize(
    ("labels", "options"),
    [
        (np.where(np.arange(len(CELLS)) % 7, FIRST, None), {}),
        (np.where(np.arange(len(CELLS)) % 5, FIRST, None), {}),
        (FIRST, {"centre": "on_surface"}),
        (FIRST, {"centre": "random", "seed": 1}),
        (FIRST, {"centre": "random", "seed": 2}),
        (FIRST, {"radii": [9, 20], "map_radius": 12}),
        (FIRST, {"name": [f"lot {k}" for k in range(len(CELLS))]}),
    ],
)
def test_nothing_stale_is_reused(labels, options, area):
    options = {"permutations": 39, **options}
    assert_same(core.papf(area, labels, **options), core.papf(CELLS, labels, **options))


def test_a_second_trait_reads_no_shape_and_cuts_no_disc_again(monkeypatch, force_strategy):
    force_strategy(True)
    area, cut, cut_tiles = core.StudyArea(CELLS), [], resolutions.cut_tiles
    monkeypatch.setattr(resolutions, "cut_tiles", lambda *a: cut.extend(a[2]) or cut_tiles(*a))
    core.papf(area, FIRST, permutations=39)
    assert cut
    cut.clear()
    for step in "clean", "assemble_polygons":
        monkeypatch.setattr(study_area, step, None)
    core.papf(area, SECOND, permutations=39, match_size=True)
    assert not cut


def test_it_survives_a_cancel_two_runs_at_once_and_pickling():
    area, expected = core.StudyArea(CELLS), [core.papf(CELLS, y) for y in (FIRST, SECOND)]
    for limit in 0.1, 0.2, 0.4:
        with pytest.raises(core.Cancelled):
            core.papf(area, FIRST, progress=lambda done, limit=limit: done > limit)
    with ThreadPoolExecutor(2) as pool:
        for result, fresh in zip(pool.map(core.papf, [area] * 2, [FIRST, SECOND]), expected):
            assert_same(result, fresh)
    assert_same(core.papf(pickle.loads(pickle.dumps(area)), FIRST), expected[0])


def test_cancelled_tests_do_not_add_up_to_more_than_the_limit(monkeypatch):
    area = core.StudyArea(CELLS)
    core.papf(area, FIRST, permutations=39)
    monkeypatch.setattr(limits, "AREA_CACHE_BYTES", area.nbytes)
    monkeypatch.setattr(limits, "STUDY_AREA_BYTES", 1.5 * area.nbytes)
    for unknown in range(3):
        labels = np.where(np.arange(len(CELLS)) == unknown, np.nan, FIRST)
        with pytest.raises(core.Cancelled):
            core.papf(area, labels, permutations=39, progress=lambda done: done > 0.9)
        assert limits.STUDY_AREA_BYTES / 2 < area.nbytes <= limits.STUDY_AREA_BYTES


def test_points_take_their_boundary_from_each_call():
    dots, labels = points(centroids(voronoi(120))), FIRST[:120]
    area = core.StudyArea(dots)
    assert (repr(area), len(area)) == ("StudyArea(120 points)", 120)
    for region in [box(0, 0, 100, 100)], [box(0, 0, 60, 100)]:
        reused = core.ripleyk(area, labels, study_area=core.StudyArea(region), permutations=39)
        assert_same(reused, core.ripleyk(dots, labels, study_area=region, permutations=39))


def test_bad_geometries_are_refused_at_once():
    with pytest.raises(core.InputError, match="no features"):
        core.StudyArea([])
    with pytest.raises(core.InputError, match="Expected shapely geometries"):
        core.StudyArea([1, 2])


@pytest.fixture
def frame():
    geopandas = pytest.importorskip("geopandas")
    return geopandas.GeoDataFrame({"first": FIRST}, geometry=CELLS, crs=32119)


def test_a_data_frame_keeps_its_columns_and_gains_new_ones(frame):
    area = core.StudyArea(frame)
    frame["second"] = SECOND
    frame.index = [f"lot {k}" for k in range(len(frame))]
    for column in "first", "second":
        result = core.papf(area, column, permutations=39)
        assert_same(result, core.papf(frame, column, permutations=39))
        assert f"“{column}”" in result.finding and result.to_frame().index.equals(frame.index)
    assert "“second”" not in core.papf(area, FIRST, permutations=39).finding


@pytest.mark.parametrize(
    "change",
    [
        lambda frame: setattr(frame, "geometry", frame.geometry.values[::-1]),
        lambda frame: setattr(frame, "geometry", frame.scale(2, 2)),
        lambda frame: setattr(frame, "geometry", frame.geometry.set_crs(2264, allow_override=True)),
    ],
)
def test_a_data_frame_whose_map_has_changed_is_refused(frame, change):
    area = core.StudyArea(frame)
    change(frame)
    with pytest.raises(core.InputError, match="Make a new one"):
        core.papf(area, "first")
    assert core.papf(core.StudyArea(frame), "first", permutations=39).verdict


def test_the_stated_memory_is_what_python_has_allocated():
    shapes = [cell.wkb for cell in voronoi(1500)]
    core.papf(CELLS, FIRST, permutations=39)  # so that no import counts
    tracemalloc.start()
    area = core.StudyArea(shapes)
    core.papf(area, random_labels(1500, 400, 0), permutations=39)
    gc.collect()
    allocated = tracemalloc.get_traced_memory()[0]
    tracemalloc.stop()
    assert area.nbytes == pytest.approx(allocated, rel=0.05)
