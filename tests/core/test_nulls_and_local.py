"""Strata, matched sizes, and the local tests of PAPF and RKAD."""

import numpy as np
import oracles
import pytest
from error_rates import FEWER_MAPS, MAPS, assert_holds_level, assert_rare
from maps import areas, centroids, grid, marked, random_labels, voronoi
from numpy.testing import assert_allclose

from areal_patterns import core

TINY, LABELS = voronoi(10, 3), marked(10, [0, 1, 4, 8])
STRATA = [None, [0, 0, 0, 0, 0, 1, 1, 1, 1, 2]]
DRAWS = 19_999


@pytest.mark.parametrize("strata", STRATA)
@pytest.mark.parametrize("cells", [TINY, grid(5, 2, 20)], ids=["voronoi", "grid"])
@pytest.mark.parametrize("function", [core.papf, core.rkad])
def test_local_p_values_agree_with_full_enumeration(function, cells, strata):
    def mapped(i, y):
        return w[i] @ y / (areas(cells) @ y / areas(cells).sum() if function is core.papf else 1)

    w, every = oracles.overlay(cells, 35), oracles.all_labellings(LABELS, strata)
    high, low = np.transpose(
        [
            oracles.tails(
                mapped(i, LABELS), [mapped(i, other) for other in every if other[i]], 1e-3
            )
            for i in np.flatnonzero(LABELS)
        ]
    )
    for alternative, exact in ("clustering", high), ("dispersion", low):
        result = function(
            cells,
            LABELS,
            radii=[20],
            map_radius=35,
            strata=strata,
            alternative=alternative,
            permutations=DRAWS,
        )
        oracles.assert_near_chance(result.p_local[LABELS], exact, DRAWS)
        assert np.isnan(result.p_local[~LABELS]).all() and np.isnan(result.q_local[~LABELS]).all()
        assert not result.map_is_exploratory


@pytest.mark.parametrize("strata", STRATA)
def test_rkad_and_the_size_test_agree_with_full_enumeration(strata, strategy):
    w, every = oracles.overlay(TINY, 35), oracles.all_labellings(LABELS, strata)
    null_mean = np.mean([oracles.shares(w, other) for other in every])
    t = [np.abs(oracles.shares(w, other) - null_mean).mean() for other in [LABELS, *every]]
    result = core.rkad(TINY, LABELS, radii=[35], strata=strata, permutations=DRAWS)
    assert_allclose([result.m_null[0], result.observed[0]], [null_mean, t[0]], 1e-6)
    oracles.assert_near_chance(result.p_cluster[0], oracles.tails(t[0], t[1:])[0], DRAWS)
    size = min(oracles.tails(areas(TINY) @ LABELS, [areas(TINY) @ other for other in every]))
    oracles.assert_near_chance(result.p_size / 2, min(size, 0.5), DRAWS)


@pytest.mark.slow
def test_rkad_null_mean_follows_strata_on_a_map_of_many_tiles():
    cells, labels, strata = voronoi(200), random_labels(200, 60, 1), np.arange(200) % 4 == 0
    w = oracles.overlay(cells, 70, 600)
    count, size = (np.bincount(strata, y)[1 * strata] for y in (labels, np.ones(200)))
    given = np.where(strata[:, None] == strata, (count - 1) / (size - 1), count / size)
    np.fill_diagonal(given, 1)
    expected = np.average((w * given).sum(axis=1) / w.sum(axis=1), weights=count / size)
    result = core.rkad(cells, labels, radii=[70], strata=strata, permutations=9)
    assert result.m_null[0] == pytest.approx(expected, 1e-6)


@pytest.mark.parametrize(
    "name",
    [
        "papf",
        "rkad",
        "ripleyk",
        "ripleyd",
        "scan",
        "autocorrelation",
        "lisa",
        "semivariogram",
        "ann",
    ],
)
def test_strata_explain_a_difference_between_regions(name):
    cells = grid(16)
    west = centroids(cells)[:, 0] < 5
    labels = np.random.default_rng(0).random(256) < np.where(west, 0.6, 0.01)
    assert getattr(core, name)(cells, labels).verdict == "clustered"
    assert getattr(core, name)(cells, labels, strata=west).verdict == "no evidence"


def test_positives_that_cannot_move_are_counted_or_refused():
    labels = marked(16, [0, 1, 2, 9])
    result = core.papf(grid(4), labels, strata=["a"] * 3 + ["b"] * 13)
    assert any("3 of the 4 positive units" in text for text in result.warnings)
    with pytest.raises(core.InputError, match="Nothing can move"):
        core.papf(grid(4), labels, strata=labels)


def chosen_by(weights, count, seed):
    rng = np.random.default_rng(seed)
    return marked(len(weights), rng.choice(len(weights), count, False, weights / weights.sum()))


@pytest.mark.error_rates
def test_matched_sizes_hold_the_level_where_the_plain_null_fails():
    cells = voronoi(400)
    blobs, options = [cell.wkb for cell in cells], {"permutations": 99, "radius_count": 4}
    plain, matched = [], []
    for seed in range(MAPS):
        labels = chosen_by(areas(cells) ** 2, 40, seed)
        matched.append(core.papf(blobs, labels, seed=seed, match_size=True, **options).p_value)
        # The plain null fails so often that a few maps show it.
        if seed < 60:
            plain.append(core.papf(blobs, labels, seed=seed, **options))
    assert sum(result.verdict == "dispersed" for result in plain) > 0.8 * len(plain)
    assert all(result.p_size <= 0.05 for result in plain)
    assert "unusually large" in plain[0].warnings[-1] and "match_size=True" in plain[0].warnings[-1]
    assert_holds_level(matched)


def test_matched_sizes_still_find_planted_clusters():
    cells = voronoi(400)
    near = np.linalg.norm(centroids(cells) - 30, axis=1) < 20
    for seed in range(5):
        labels = chosen_by(areas(cells) ** 2 * np.where(near, 30, 1), 40, seed)
        assert core.papf(cells, labels, match_size=True).verdict in ("clustered", "mixed")


def test_a_planted_cluster_is_recovered():
    cells = grid(20)
    away = np.linalg.norm(centroids(cells) - 6.5, axis=1)
    labels = (away < 3) | random_labels(400, 25, 1)
    result = core.papf(cells, labels, map_radius=2)
    assert (result.pattern[away < 2.1] == "cluster").all()
    assert not (result.pattern[away > 5] == "cluster").any()
    assert set(result.pattern[~labels]) == {None}


@pytest.mark.error_rates
def test_random_maps_rarely_flag_any_unit():
    blobs, trials = [cell.wkb for cell in voronoi(100)], FEWER_MAPS
    results = [
        core.papf(blobs, random_labels(100, 20, seed), radii=[15], seed=seed)
        for seed in range(trials)
    ]
    assert_rare((result.q_local <= 0.05).any() for result in results)
