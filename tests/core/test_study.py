"""Simulated patterns and the power study."""

import csv

import numpy as np
import oracles
import pytest
from error_rates import MAPS, most_false_alarms
from maps import ROOT, centroids, grid
from numpy.testing import assert_allclose, assert_array_equal

from areal_patterns import core

CELLS = [cell.wkb for cell in grid(20)]
X, Y = centroids(grid(20)).T
TOUCH = oracles.distances(centroids(grid(20))) < 1.5


def simulated(**options):
    return core.simulate(CELLS, **options).positive == 1


def rates(result, by_radius=False):
    rows = np.isnan(result.radius) != by_radius
    return {m: result.rate[rows & (result.table["method"] == m)] for m in result.table["method"]}


@pytest.mark.parametrize("scenario", range(6))
def test_every_scenario_places_its_count_and_follows_its_seed(scenario):
    options = {"scenario": scenario, "count": 47, "region": X < 5, "second_region": X > 12}
    assert simulated(**options).sum() == 47
    assert_array_equal(simulated(**options), simulated(**options))
    assert (simulated(**options) != simulated(**options, seed=1)).any()


@pytest.mark.slow
def test_a_hot_region_is_sampled_successively():
    options = {"scenario": "hot_region", "count": 2, "strength": 5, "region": [1, 1, np.nan, None]}
    cells = [cell.wkb for cell in grid(2)]
    both = [core.simulate(cells, seed=k, **options).positive[:2].all() for k in range(400)]
    oracles.assert_near_chance(np.mean(both), 10 / 12 * 5 / 7, 400)


def test_sequential_weighs_the_neighbours_of_every_chosen_unit():
    apart = simulated(scenario="sequential", count=67, strength=0)
    assert not TOUCH[apart][:, apart].any()
    together = simulated(scenario="sequential", count=30, strength=1e9)
    assert np.linalg.matrix_power(TOUCH[together][:, together] + np.eye(30), 30).all()


def test_seeded_favours_the_neighbours_of_the_seeds():
    chosen = simulated(scenario="seeded", count=4, seeds=1, strength=1e9)
    assert TOUCH[chosen][:, chosen].sum(axis=1).max() == 3


def test_mixed_fills_its_regions():
    chosen = simulated(scenario="mixed", count=40, seeds=9, region=X < 5, second_region=X > 12)
    assert (chosen[X < 5].sum(), chosen[X > 12].sum()) == (9, 27)


def test_patches_are_units_with_all_their_neighbours():
    chosen = simulated(scenario="patches", count=100)
    cores = chosen & ~TOUCH[:, ~chosen].any(axis=1)
    # Only the last patch may be cut short.
    assert (chosen & ~cores & ~TOUCH[:, cores].any(axis=1)).sum() <= 8


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"scenario": "sequential", "count": 150, "strength": 0}, "150 positives cannot be placed"),
        ({"scenario": "mixed", "count": 3, "region": X < 5, "second_region": X > 9}, "Raise COUNT"),
        ({"count": 400}, "only 400 units"),
        ({"scenario": "hot_region"}, "needs REGION"),
        ({"scenario": "hot_region", "region": X < 0}, "true for 0 of the 400"),
        ({"scenario": "mixed", "region": X < 5, "second_region": Y < 5}, "share units"),
    ],
)
def test_what_cannot_be_simulated(options, message):
    with pytest.raises(core.InputError, match=message):
        simulated(**options)


@pytest.mark.error_rates
def test_areal_tests_hold_their_level_and_textbook_tests_do_not():
    found = rates(core.power(CELLS, replicates=MAPS, count=100))
    assert len(found) == 13
    for method, (rate,) in found.items():
        if method.endswith("_csr"):
            assert rate > 0.2, method
        else:
            assert round(MAPS * rate) <= most_false_alarms(MAPS), method


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("C8", {"scenario": "seeded", "count": 40, "strength": 10}),
        ("D2", {"scenario": "sequential", "count": 40, "strength": 0}),
    ],
)
def test_published_rates_are_reproduced(name, options):
    methods = ["papf", "rkad"]
    result = core.power(CELLS, replicates=200, methods=methods, radius_spacing="even", **options)
    with (ROOT / "tests" / "data" / "published_rates.csv").open(encoding="utf-8") as file:
        rows = {(r["map"], r["scenario"], r["method"]): r for r in csv.DictReader(file)}
    for method in methods:
        published = [float(rows["grid", name, method][f"r{k}"]) for k in range(1, 11)]
        assert np.abs(100 * rates(result, by_radius=True)[method] - published).mean() <= 12


def test_a_test_that_cannot_detect_the_pattern_is_null():
    result = core.power(CELLS, scenario="sequential", replicates=5, methods=["scan", "moran"])
    assert np.isnan([result.rate[0], result.lower[0], result.upper[0]]).all()
    assert result.rate[1] == 1
    # Clopper and Pearson's interval for five out of five.
    assert_allclose([result.lower[1], result.upper[1]], [0.025 ** (1 / 5), 1])


def test_a_replicate_gets_the_verdict_of_the_single_tests():
    for seed in range(6):
        options = {"scenario": "seeded", "strength": 4, "seed": seed}
        labels = simulated(**options)
        methods = ["papf", "rkad", "ann", "ripleyk", "ripleyd", "gfunction", "scan"]
        found = rates(core.power(CELLS, replicates=1, permutations=99, methods=methods, **options))
        for method in methods:
            single = getattr(core, method)(
                CELLS, labels, permutations=99, seed=seed, alternative="clustering"
            )
            assert found[method] == (single.verdict == "clustered")


@pytest.mark.parametrize(("alpha", "draws"), [(0.1, 199), (0.05, 199), (0.01, 999), (0.002, 4999)])
def test_the_shared_draws_leave_one_beyond_the_cut_off_for_each_replicate(alpha, draws):
    result = core.power(CELLS, replicates=10, permutations=99, alpha=alpha, methods=["moran"])
    assert result.settings["permutations"] == draws
