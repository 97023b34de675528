"""Where draws are multiplied in single precision, against the same draws in double."""

from functools import cache

import numpy as np
import pytest
from engine import labellings_of, units_of
from maps import centroids, grid, random_labels, voronoi
from numpy.testing import assert_allclose, assert_array_equal

from areal_patterns import core
from areal_patterns.core.geometry import patches
from areal_patterns.core.job import Job
from areal_patterns.core.sums import lags, mixtures, shares
from areal_patterns.core.sums.disc_cache import DiscCache

QUICK = {"radii": [2, 15, 30], "permutations": 99}


@cache
def cells():
    return [cell.wkb for cell in voronoi(shares.FEWEST_UNITS_IN_SINGLE + 25)]


@pytest.fixture(autouse=True)
def by_tiles(force_strategy):
    force_strategy(True)


@pytest.mark.parametrize(("method", "positives"), [("papf", 100), ("papf", 900), ("rkad", 100)])
def test_only_the_last_digits_of_the_draws_move(method, positives, monkeypatch):
    labels = random_labels(len(cells()), positives, 1)
    single = getattr(core, method)(cells(), labels, **QUICK)
    monkeypatch.setattr(shares, "FEWEST_UNITS_IN_SINGLE", np.inf)
    double = getattr(core, method)(cells(), labels, **QUICK)
    assert not np.array_equal(single.expected, double.expected)
    assert_allclose(single.observed, double.observed, 1e-12)
    assert_allclose(single.expected, double.expected, 1e-7)
    assert_allclose(single.g_upper, double.g_upper, 1e-5)
    assert_array_equal(single.p_adjusted, double.p_adjusted)
    for name in "m_1", "m_2", "m_3", "p_local":
        assert_array_equal(single.columns[name], double.columns[name])


def test_a_rare_category_loses_no_more_digits_than_a_common_one(monkeypatch):
    kinds = np.random.default_rng(4).choice(4, len(cells()), p=[0.6, 0.3, 0.09, 0.01])
    single = core.categories(cells(), kinds, **QUICK)
    monkeypatch.setattr(mixtures, "FEWEST_UNITS_IN_SINGLE", np.inf)
    double = core.categories(cells(), kinds, **QUICK)
    assert not np.array_equal(single.table["expected"], double.table["expected"])
    assert_allclose(single.table["observed"], double.table["observed"], 1e-12, 1e-12)
    assert_allclose(single.table["expected"], double.table["expected"], 1e-7)
    assert_array_equal(single.table["p_adjusted"], double.table["p_adjusted"])


def test_a_draw_that_repeats_the_observed_categories_ties_with_them():
    units = units_of(voronoi(len(cells())))[0]
    kinds = np.random.default_rng(5).choice(3, len(units), p=[0.7, 0.297, 0.003])
    unmoved = np.repeat(np.arange(len(units))[:, None], 47, axis=1)
    radii = np.array([15.0, 30.0, 500.0])
    found = mixtures.mixtures(
        DiscCache(units), radii, kinds, lambda job: [(unmoved, job)], 46, Job()
    )
    errors = np.abs(found.means - found.means[0]) / np.maximum(found.means[0], 1)
    assert 0 < errors.max() < found.ties / 3


def test_a_draw_that_repeats_the_observed_labelling_ties_with_it():
    units, order = units_of(voronoi(len(cells())))
    labellings = np.tile(labellings_of(units, random_labels(len(units), 100, 2)[order], 0), (47, 1))
    found = shares.Shares(
        DiscCache(units), np.array([15.0, 30.0, 500.0]), labellings, Job()
    ).summarise(Job())
    for values in found.mean, found.rings(np.arange(3)):
        assert 0 < np.abs(values / values[0] - 1).max() < found.ties / 3


def test_local_lags_keep_their_ties(monkeypatch):
    """On a lattice, two values give many draws the very lag that was observed."""
    monkeypatch.setattr(patches, "FEWEST_UNITS", 0)
    lattice = grid(42)
    values = 0.1 + 0.7 * random_labels(len(lattice), 500, 3) + 0.7 * (centroids(lattice)[:, 0] < 5)
    found, tails = [], lags.Correlogram.tails
    monkeypatch.setattr(lags.Correlogram, "tails", lambda *a: found.append(tails(*a)) or found[-1])
    for least in lags._OTHERS_FOR_SINGLE, 2:
        monkeypatch.setattr(lags, "_OTHERS_FOR_SINGLE", least)
        core.correlogram(lattice, values, radii=[1, 40], map_radius=1, permutations=99)
    single, double = found
    assert (double.high + double.low > double.draws).mean() > 0.3
    assert_array_equal([single.high, single.low], [double.high, double.low])
