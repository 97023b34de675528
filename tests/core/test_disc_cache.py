"""Units and measured discs are shared between analyses, and no result shows it."""

import pickle
from concurrent.futures import ThreadPoolExecutor
from dataclasses import FrozenInstanceError
from functools import cache

import numpy as np
import oracles
import pytest
from engine import labellings_of, shuffles_of, units_of
from maps import random_labels, voronoi
from numpy.testing import assert_allclose, assert_array_equal

from areal_patterns.core import limits
from areal_patterns.core.errors import Cancelled
from areal_patterns.core.geometry import patches
from areal_patterns.core.geometry.units import Units, canonical_order
from areal_patterns.core.inference.draws import Strata
from areal_patterns.core.job import Job
from areal_patterns.core.sums import resolutions
from areal_patterns.core.sums.area_sums import DiscPlan
from areal_patterns.core.sums.disc_cache import DiscCache
from areal_patterns.core.sums.lags import Lags
from areal_patterns.core.sums.mixtures import mixtures
from areal_patterns.core.sums.shares import Shares

COUNT, DRAWS, RADII = 300, 9, (4.0, 9.0, 60.0)


@cache
def units():
    return units_of(voronoi(COUNT))[0]


def shares(discs, seed=0, radii=RADII, progress=None):
    job, labellings = Job(progress), labellings_of(units(), random_labels(COUNT, 60, seed), DRAWS)
    found = Shares(discs, np.array(radii), labellings, job, strata=Strata(units())).summarise(job)
    return np.vstack([found.mean, found.deviation, found.others, found.unit_shares])


def lags(discs, seed=0):
    z, shuffles = np.random.default_rng(seed).normal(size=COUNT), shuffles_of(units(), DRAWS)
    plan = Lags(discs, np.array(RADII), np.arange(3), z - z.mean(), DRAWS, Job())
    found = plan.curves(shuffles, Job())
    tails = [found.tails(k, shuffles, Job()).high for k in range(3)]
    return np.vstack([found.moran.array, found.lags, np.transpose(tails)])


def categories(discs, seed=0):
    codes = np.random.default_rng(seed).integers(3, size=COUNT)
    return mixtures(discs, np.array(RADII), codes, shuffles_of(units(), DRAWS), DRAWS, Job()).means


@pytest.fixture(params=["exact", "with patches"])
def resolution(request, monkeypatch):
    if request.param == "with patches":
        monkeypatch.setattr(patches, "FEWEST_UNITS", 0)
        monkeypatch.setattr(patches, "_CELLS_PER_RADIUS", 5)
        monkeypatch.setattr(patches, "_CELLS_PER_RING", 5)
        assert list(DiscPlan(DiscCache(units()), np.array(RADII), Job()).coarse) == [2]


@pytest.fixture
def cut(monkeypatch):
    """A list that gains an item for each tile whose discs are cut."""
    tiles, cut_tiles = [], resolutions.cut_tiles

    def counted(blocks, source, centres, radii):
        tiles.extend(centres)
        return cut_tiles(blocks, source, centres, radii)

    monkeypatch.setattr(resolutions, "cut_tiles", counted)
    return tiles


@pytest.mark.parametrize("second", [shares, lags, categories])
def test_another_trait_cuts_nothing_again_and_gets_the_same(
    second, resolution, force_strategy, cut
):
    force_strategy(True)
    alone, discs = second(DiscCache(units()), seed=1), DiscCache(units())
    shares(discs)
    assert cut and discs.nbytes > 0
    cut.clear()
    assert_array_equal(second(discs, seed=1), alone)
    assert not cut


@pytest.mark.parametrize("second", [shares, lags, categories])
def test_a_run_by_pairs_keeps_only_the_land_and_changes_no_later_result(
    second, resolution, force_strategy, cut
):
    force_strategy(False)
    alone, discs = second(DiscCache(units()), seed=1), DiscCache(units())
    first = shares(discs)
    assert not any(entry.resolution.cuts for entry, _ in discs._entries.values())
    cut.clear()
    assert_array_equal(shares(discs), first)
    assert not cut
    assert_array_equal(second(discs, seed=1), alone)
    assert_array_equal(shares(discs), first)


def test_entries_are_never_changed(resolution):
    discs = DiscCache(units())
    shares(discs)
    entries = [(entry.land, entry.resolution.cuts) for entry, _ in discs._entries.values()]
    before = pickle.dumps(entries)
    for analysis in lags, categories, shares:
        analysis(discs, seed=1)
    assert pickle.dumps(entries) == before


def test_analyses_at_once_with_other_radii_get_their_own_results(resolution):
    tasks = [(seed, radii) for seed in (0, 1) for radii in (RADII, (4.0, 60.0), (4.0, 50.0, 60.0))]
    discs = DiscCache(units())
    with ThreadPoolExecutor(3) as threads:
        together = list(threads.map(lambda task: shares(discs, *task), tasks))
    for task, found in zip(tasks, together):
        assert_array_equal(found, shares(DiscCache(units()), *task))


@pytest.mark.parametrize("cancel_at", [0.0, 0.1, 0.4, 0.9])
def test_a_cancelled_analysis_leaves_nothing_half_done(cancel_at, resolution):
    discs = DiscCache(units())
    with pytest.raises(Cancelled):
        shares(discs, progress=lambda done: done >= cancel_at)
    assert_array_equal(shares(discs, 1), shares(DiscCache(units()), 1))


def test_the_least_recently_used_discs_are_dropped(monkeypatch, force_strategy, cut):
    force_strategy(True)
    discs = DiscCache(units())
    shares(discs, radii=[30.0])
    monkeypatch.setattr(limits, "AREA_CACHE_BYTES", 2.5 * discs.nbytes)

    def is_cut(radius):
        cut.clear()
        shares(discs, radii=[radius])
        assert 0 < discs.nbytes <= limits.AREA_CACHE_BYTES
        return bool(cut)

    assert [is_cut(r) for r in (30.1, 30.0, 30.2, 30.0, 30.1)] == [True, False, True, False, True]


@pytest.mark.parametrize("share_that_fits", [0, 0.5])
def test_discs_that_do_not_fit_are_cut_again(share_that_fits, resolution, monkeypatch, cut):
    roomy, tight = DiscCache(units()), DiscCache(units())
    expected = lags(roomy)
    monkeypatch.setattr(limits, "AREA_CACHE_BYTES", share_that_fits * roomy.nbytes)
    for _ in range(2):
        cut.clear()
        assert_allclose(lags(tight), expected, rtol=1e-12, atol=1e-14)
        assert cut and tight.nbytes <= limits.AREA_CACHE_BYTES


def test_a_pickled_cache_has_no_discs_and_still_works():
    discs = DiscCache(units())
    expected = shares(discs)
    copy = pickle.loads(pickle.dumps(discs))
    assert copy.nbytes == 0 < discs.nbytes
    assert_array_equal(shares(copy), expected)


def test_units_cannot_be_changed():
    with pytest.raises(FrozenInstanceError):
        units().period = 360.0


def test_gaps_pass_over_points_that_coincide():
    distinct = np.random.default_rng(0).uniform(size=(150, 2))
    xy = np.vstack([distinct, distinct[:20]])
    points, order = Units.arrange(xy, canonical_order(xy, None), None, None, Job())
    assert_allclose(points.nearest, oracles.distances(xy).min(axis=1)[order])
    assert_allclose(np.sort(points.gaps), np.sort(oracles.distances(distinct).min(axis=1)))
    for count in 1, 3:
        stack, _ = Units.arrange(np.ones((count, 2)), np.arange(count), None, None, Job())
        assert stack.spacing == 0
