"""The sums over discs behind the rings, the correlogram and the categories."""

import json

import numpy as np
import oracles
import pytest
from engine import labellings_of, shuffles_of, units_of
from maps import CAROLINA, carolina, grid, random_labels, voronoi
from numpy.testing import assert_allclose

from areal_patterns import core
from areal_patterns.core.geometry.discs import ValueColumns, WeightRows, disc_sums
from areal_patterns.core.job import Job
from areal_patterns.core.sums.disc_cache import DiscCache
from areal_patterns.core.sums.lags import Lags
from areal_patterns.core.sums.mixtures import mixtures
from areal_patterns.core.sums.shares import Shares

MORE = json.loads(CAROLINA.with_name("north_carolina_more.json").read_text())
GEOMETRIES, POSITIVE, VALUE = carolina()


def rings(geometries, positive, radii, untested=()):
    units, order = units_of(geometries)
    every = np.sort(np.array([*radii, *untested], float))
    tested, labellings = np.searchsorted(every, radii), labellings_of(units, positive[order], 19)
    return Shares(DiscCache(units), every, labellings, Job(), tested).summarise(Job()).rings(tested)


def test_rings_pass_over_a_radius_that_is_only_mapped(strategy):
    found = rings(GEOMETRIES, POSITIVE, MORE["radii"], [60_000])
    assert found.shape == (20, 4)
    assert_allclose(found[0], MORE["ring"], 1e-5)


def test_a_ring_without_land_is_undefined(strategy):
    cells = grid(6, size=0.1, origin=(5e5, 4e6))
    found = rings(cells, random_labels(36, 9, 0), [0.03, 0.05, 1, 2])
    assert np.isnan(found[:, [0, 1, 3]]).all()
    # The third ring holds all other land, so it is as positive as land anywhere.
    assert_allclose(found[:, 2], 1, 1e-6)


def shuffled(geometries, values, draws=19):
    """Return the units, their values, and the draws."""
    units, order = units_of(geometries)
    return units, values[order], shuffles_of(units, draws)


def test_correlogram():
    units, values, shuffles = shuffled(GEOMETRIES, VALUE)
    radii, tested = np.sort([*MORE["radii"], 60_000.0]), np.array([0, 1, 3, 4])
    found = Lags(DiscCache(units), radii, tested, values - values.mean(), 19, Job()).curves(
        shuffles, Job()
    )
    assert found.moran.array.shape == found.rings.array.shape == (20, 4)
    assert_allclose(found.moran.array[0], MORE["correlogram"]["observed"], 1e-5)
    assert_allclose(found.rings.array[0], MORE["correlogram"]["ring"], 1e-5)


def test_lags_and_their_tails_agree_with_swaps_on_an_overlay():
    units, values, shuffles = shuffled(voronoi(90), np.random.default_rng(0).normal(size=90), 39)
    z, radii = values - values.mean(), np.array([0.01, 25.0])
    lags = Lags(DiscCache(units), radii, np.arange(2), z, 39, Job())
    found = lags.curves(shuffles, Job())
    tails = found.tails(1, shuffles, Job())
    weights = oracles.overlay(units.outlines.to_shapes(), 25, 2000) * (1 - np.eye(90))
    weights /= weights.sum(axis=1, keepdims=True)
    assert_allclose(found.lags[:, 1], weights @ z, atol=1e-5)
    assert np.isnan(found.lags[:, 0]).all()
    assert np.isnan(found.moran.array[:, 0]).all()
    ((moved, _),) = shuffles(Job())
    expected = (z[moved] * (weights @ z[moved])).mean(axis=0) / z.var()
    assert_allclose(found.moran.array[:, 1], expected, atol=1e-5)
    for unit in range(90):
        held = np.where(moved == unit, moved[unit], moved)[:, 1:]
        higher = np.count_nonzero(weights[unit] @ z[held] >= weights[unit] @ z)
        assert (tails.draws[unit], tails.high[unit], tails.low[unit]) == (39, higher, 39 - higher)


def test_categories():
    units, codes, shuffles = shuffled(
        GEOMETRIES, np.searchsorted(MORE["categories"]["cuts"], VALUE)
    )
    codes, radii = codes.astype(int), np.array(MORE["radii"], float)
    found = mixtures(DiscCache(units), radii, codes, shuffles, 19, Job())
    assert_allclose(found.means[0], MORE["categories"]["observed"], 1e-5)
    assert_allclose(found.by_unit[codes == 1].mean(axis=0), found.means[0, :, 1])
    ((moved, _),) = shuffles(Job())
    last = mixtures(DiscCache(units), radii, codes[moved[:, -1]], shuffles, 19, Job())
    assert_allclose(found.means[-1], last.means[0])
    assert_allclose(found.areas[-1], np.bincount(codes[moved[:, -1]], units.areas))


def test_a_category_has_the_same_pattern_when_the_others_are_merged():
    units, codes, shuffles = shuffled(GEOMETRIES, np.random.default_rng(0).integers(4, size=100))
    found = mixtures(DiscCache(units), np.array(MORE["radii"], float), codes, shuffles, 19, Job())
    merged = found.ranked(np.array([2, 1, 2, 0])[codes], shuffles, Job())
    assert_allclose(merged[..., [0, 1], [0, 1]], found.means[..., [3, 1], [3, 1]], 1e-12)


@pytest.mark.parametrize("n_centres", [1, 33, 64, 70])
def test_a_sorted_band_gives_the_plain_product(n_centres):
    rng = np.random.default_rng(n_centres)
    # For each 32 centres, a unit weighs nothing, the same in every disc, or differently in each.
    kind = rng.integers(3, size=(3, 900)).repeat(32, axis=0)[:n_centres]
    weights = np.choose(kind, [0.0, rng.random(900), rng.random(kind.shape)])
    values, band = rng.normal(size=(1000, 101)), rng.permutation(np.arange(32, 1000))[:900]
    rows = WeightRows(np.array([0, 1]), band, weights)
    ((_, _, sums),) = disc_sums([rows], ValueColumns(values), Job())
    assert_allclose(sums, weights @ values[band] + values[:32].sum(axis=0), atol=1e-11)


def test_two_categories_give_papf():
    units, codes, shuffles = shuffled(GEOMETRIES, POSITIVE)
    found = mixtures(
        DiscCache(units), np.array(MORE["radii"], float), codes.astype(int), shuffles, 19, Job()
    )
    papf = core.papf(GEOMETRIES, POSITIVE, radii=MORE["radii"], permutations=19)
    assert_allclose(found.means[0, :, 1, 1], papf.observed, 1e-12)


def test_the_size_of_the_batches_changes_nothing(monkeypatch):
    units, values, shuffles = shuffled(GEOMETRIES, VALUE, 99)

    def curves():
        sums = Lags(
            DiscCache(units), np.array([5e4]), np.arange(1), values - values.mean(), 99, Job()
        )
        found = sums.curves(shuffles, Job())
        return found.moran.array, found.tails(0, shuffles, Job()).high

    whole = curves()
    monkeypatch.setattr("areal_patterns.core.inference.draws._VALUES_AT_ONCE", 1700)
    monkeypatch.setattr("areal_patterns.core.sums.lags._BYTES_AT_ONCE", 800 * 40)
    for found, expected in zip(curves(), whole):
        assert_allclose(found, expected, atol=1e-14)
