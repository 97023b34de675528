"""The extra draws for units whose class is in doubt."""

import re
from itertools import permutations

import numpy as np
import oracles
import pytest
from counties import away_from, counties
from error_rates import MAPS, assert_rare
from maps import centroids, grid, random_labels, voronoi
from numpy.testing import assert_array_equal

from areal_patterns import core
from areal_patterns.core.report.findings import findings


@pytest.fixture
def always_in_doubt(monkeypatch):
    """Then nearly all of a p-value comes from the extra draws."""
    module = "areal_patterns.core.inference.sequential"
    monkeypatch.setattr(f"{module}._BUDGET_PER_UNIT", 1e5)
    monkeypatch.setattr(f"{module}._in_doubt", lambda tails, *_: (tails.draws < 20_000, 0))


@pytest.mark.parametrize("strata", [None, [0, 0, 1, 0, 1, 0, 1]])
@pytest.mark.parametrize("test", ["papf", "rkad", "moran", "geary", "gi_star"])
def test_they_agree_with_full_enumeration(test, strata, always_in_doubt):
    cells, groups = voronoi(7, 2), np.array(strata or [0] * 7)
    orders = np.array(list(permutations(range(7))))
    orders = orders[(groups[orders] == groups).all(axis=1)]
    options = {"strata": strata, "alternative": "clustering", "permutations": 199}
    if test in ("papf", "rkad"):
        y = np.array([1, 0, 1, 1, 0, 0, 0])
        scores = y[orders] @ oracles.overlay(cells, 35, 600).T
        if test == "papf":
            scores /= (y[orders] @ [cell.area for cell in cells])[:, None] / 1e4
        result = getattr(core, test)(cells, y, radii=[35], **options)
    else:
        x, apart = np.array([1.0, 2, 2, 5, 9, 14, 4]), oracles.distances(centroids(cells))
        z = (x - (np.bincount(groups, x) / np.bincount(groups))[groups])[orders]
        w = 1.0 * (apart <= np.sort(apart)[:, 1:2])
        gaps = -((z[:, :, None] - z[:, None]) ** 2 * w).sum(axis=2)
        scores = {"moran": z * (z @ w.T), "geary": gaps, "gi_star": z @ w.T}[test]
        result = core.lisa(cells, x, statistic=test, weights="knn", neighbours=2, **options)
    for unit in np.flatnonzero(~np.isnan(result.p_local)):
        exact = oracles.tails(scores[0, unit], scores[orders[:, unit] == unit, unit])[0]
        oracles.assert_near_chance(result.p_local[unit], exact, 20_000)


@pytest.mark.parametrize("statistic", ["moran", "gi_star"])
def test_a_small_hot_spot_among_the_counties_is_marked_whatever_the_seed(statistic):
    spot = np.argsort(away_from(1500))[:23]
    values = np.random.default_rng(0).normal(size=3107)
    values[spot] += 3
    first, again, other = (
        core.lisa(counties()[0], values, statistic=statistic, **options)
        for options in ({"threads": 1}, {"threads": 3}, {"seed": 1})
    )
    found, others = (result.q_local <= 0.05 for result in (first, other))
    assert found[spot].sum() > 23 / 2 and (found & others).sum() >= 0.8 * (found | others).sum()
    assert_array_equal(first.p_local, again.p_local)
    assert not any("permutations" in note.text.lower() for note in first.notes)


@pytest.mark.error_rates
def test_the_false_discovery_rate_holds_on_noise():
    blobs, rng = [cell.wkb for cell in grid(15)], np.random.default_rng(0)
    results = (
        core.lisa(blobs, rng.normal(size=225), permutations=199, seed=k) for k in range(MAPS)
    )
    assert_rare((result.q_local <= 0.05).any() for result in results)


def test_a_unit_that_runs_out_of_draws_is_reported_and_more_settle_it():
    cells, values = grid(30), np.random.default_rng(0).normal(size=900)
    values[np.abs(centroids(cells) - 10.5).max(axis=1) < 1.5] += 9
    assert any(
        "Raise PERMUTATIONS" in text for text in core.lisa(cells, values, permutations=1).warnings
    )
    assert "high-high" in core.lisa(cells, values).pattern


def test_weights_that_cannot_mark_anything_are_named_with_some_that_can():
    # Pairs of rows with a road between them: three neighbours each.
    lots = [lot for row in range(12) for lot in grid(24, 2, origin=(0, 3 * row))]
    labels = (centroids(lots) < 12).all(axis=1) | random_labels(576, 100, 0)
    result = core.lisa(lots, labels, weights="rook")
    text = " ".join(findings(result))
    assert result.verdict == "clustered" and not (result.q_local <= 0.05).any()
    assert "most cannot" in findings(result)[0] and "3 neighbours" in text
    count = int(re.search(r"weights='knn', neighbours=(\d+)", text)[1])
    cured = core.lisa(lots, labels, weights="knn", neighbours=count)
    assert cured.pattern.tolist().count("high-high") > 60 and "cannot" not in findings(cured)[0]
