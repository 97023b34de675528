"""p-values, envelopes and the level of every test."""

from concurrent.futures import ThreadPoolExecutor
from functools import partial

import numpy as np
import oracles
import pytest
from error_rates import FEWER_MAPS, assert_holds_level
from maps import areas, centroids, grid, marked, random_labels, voronoi
from numpy.testing import assert_allclose, assert_array_equal

from areal_patterns import core
from areal_patterns.core.inference.curves import Curve, Values
from areal_patterns.core.inference.ranks import q_values

ON_LABELS = ["papf", "rkad", "ann", "ripleyk", "ripleyd", "gfunction", "scan"]
EVERY_TEST = [*ON_LABELS, "autocorrelation", "lisa", "semivariogram", "correlogram", "categories"]
EVERY_TEST += ["findclusters"]
DRAWS = 39_999


def same_numbers(first, second, compare=assert_array_equal):
    assert first.p_value == second.p_value
    for mine, theirs in (first.table, second.table), (first.columns, second.columns):
        for name, column in mine.items():
            (assert_array_equal if column.dtype == object else compare)(column, theirs[name])


def close(first, second):
    assert_allclose(first, second, rtol=1e-7, atol=1e-9)


@pytest.mark.parametrize("positives", [(0, 1, 3), (0, 2, 4), (0, 1, 8)])
def test_papf_agrees_with_full_enumeration_ties_included(positives, strategy):
    cells, labels, radii = grid(3), marked(9, positives), [0.8, 1.3]
    overlays = [oracles.overlay(cells, radius) for radius in radii]
    every = np.array(
        [
            [oracles.papf(w, areas(cells), other) for w in overlays]
            for other in [labels, *oracles.all_labellings(labels)]
        ]
    )
    observed, every = every[0], every[1:]
    high, low = oracles.tails(observed, every)
    assert (high + low >= 1 + 4 / 84 - 1e-9).all(), "the grid's symmetry must give ties"
    result = core.papf(cells, labels, radii=radii, permutations=DRAWS)
    oracles.assert_near_chance(result.p_cluster, high, DRAWS)
    oracles.assert_near_chance(result.p_disperse, low, DRAWS)
    assert_allclose(result.expected, every.mean(axis=0), atol=4 * every.std() / DRAWS**0.5)


def test_global_p_values_when_the_draws_are_the_full_enumeration():
    cells = grid(3)
    overlays = [oracles.overlay(cells, radius, 400) for radius in (0.8, 1.3, 2)]
    labellings = oracles.all_labellings(marked(9, [0, 1, 2]))
    every = np.array([[oracles.papf(w, areas(cells), y) for w in overlays] for y in labellings])
    z = (every - every.mean(axis=0)) / every.std(axis=0)
    for first in range(len(every)):
        curve = Curve(Values(np.roll(every, -first, axis=0), 1e-9), "either", 0.05)
        high = oracles.tails(z[first].max(), z.max(axis=1))[0]
        low = oracles.tails(z[first].min(), z.min(axis=1))[1]
        assert (curve.p_clustering, curve.p_dispersion) == pytest.approx((high, low))
        assert curve.p_value == pytest.approx(min(1, 2 * high, 2 * low))


@pytest.mark.parametrize("low_is_clustering", [False, True])
@pytest.mark.parametrize("alternative", ["either", "clustering", "dispersion"])
def test_the_curve_leaves_an_envelope_exactly_where_it_is_significant(
    alternative, low_is_clustering
):
    rng = np.random.default_rng(3)
    verdicts = set()
    for _ in range(150):
        array = rng.normal(size=(rng.choice([20, 40, 100]), 4))
        array[0] *= 2
        array = array.round(rng.choice([0, 9])) + 1e-13 * rng.random(array.shape)
        array[:, 3] = 7 + 1e-13 * array[:, 3]
        curve = Curve(Values(array, 1e-9, 1.0, low_is_clustering), alternative, 0.05)
        table = curve.table()
        for prefix, p in ("", "p_value"), ("g_", "p_adjusted"):
            outside = (array[0] < table[prefix + "lower"]) | (array[0] > table[prefix + "upper"])
            assert_array_equal(outside, table[p] <= 0.05)
        assert outside.any() == (curve.p_value <= 0.05) == (curve.verdict != "no evidence")
        assert table["p_value"][3] == table["p_adjusted"][3] == 1
        verdicts.add(curve.verdict)
    expected = {"clustering": {"clustered"}, "dispersion": {"dispersed"}}
    assert verdicts - {"no evidence"} == expected.get(
        alternative, {"clustered", "dispersed", "mixed"}
    )


def test_benjamini_hochberg_skips_the_untested():
    q = q_values(np.array([0.01, np.nan, 0.04, 0.03, np.nan, 0.5]))
    assert_allclose(q, [0.04, np.nan, 0.16 / 3, 0.16 / 3, np.nan, 0.5])


@pytest.mark.error_rates
@pytest.mark.parametrize("cells", [grid(8), voronoi(64)], ids=["grid", "voronoi"])
@pytest.mark.parametrize(
    "name", [name for name in EVERY_TEST if name not in ("lisa", "correlogram", "categories")]
)
def test_random_labellings_are_rejected_at_the_level(name, cells):
    blobs, trials = [cell.wkb for cell in cells], FEWER_MAPS
    p = np.array(
        [
            getattr(core, name)(blobs, random_labels(64, 16, k), permutations=39, seed=k).p_value
            for k in range(trials)
        ]
    )
    assert_holds_level(p)
    # Ties make a test cautious, but not blind.
    assert (p <= 0.5).mean() >= 0.15
    assert_holds_level(p, alpha=0.5)


@pytest.mark.parametrize("name", EVERY_TEST)
def test_clear_patterns_get_their_verdict(name):
    cells = grid(12)
    x, y = centroids(cells).T
    assert getattr(core, name)(cells, (x < 6) & (y < 6)).verdict == "clustered"
    if name not in ("scan", "rkad"):
        apart = (x % 2 < 1) & (y % 2 < 1)
        near = {} if name in ("ann", "autocorrelation", "lisa") else {"radii": [1.5]}
        # Around spaced units there is more of the other category, so that pair stands out.
        unclustered = "mixed" if name == "categories" else "no evidence"
        for alternative, verdict in ("dispersion", "dispersed"), ("clustering", unclustered):
            result = getattr(core, name)(cells, apart, alternative=alternative, **near)
            assert result.verdict == verdict
            assert "clustered" not in result.table.get("verdict", [])


@pytest.mark.slow
@pytest.mark.parametrize("name", EVERY_TEST)
def test_one_seed_gives_one_result_whatever_the_workers(name):
    run = partial(getattr(core, name), voronoi(300), random_labels(300, 70, 2), permutations=1299)
    single = run(threads=1)
    same_numbers(single, run(threads=5))
    with ThreadPoolExecutor(3) as executor:
        same_numbers(single, run(executor=executor))
    assert len({run(seed=seed).p_value for seed in range(3)}) > 1


@pytest.mark.parametrize("name", EVERY_TEST)
def test_the_order_of_the_rows_changes_nothing(name):
    cells, labels = grid(9), random_labels(81, 20, 5)
    order = np.random.default_rng(1).permutation(81)
    first = getattr(core, name)(cells, labels)
    second = getattr(core, name)([cells[k] for k in order], labels[order])
    assert first.p_value == second.p_value
    for column in set(first.columns) - {"pattern", "category"}:
        close(first.columns[column][order], second.columns[column])


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("papf", {}),
        ("papf", {"centre": "random", "match_size": True}),
        ("rkad", {}),
        ("rkad", {"edge_correction": False, "strata": np.arange(300) % 3}),
        *(
            (name, {"correction": correction, "window": "rectangle"})
            for name in ("ripleyk", "ripleyd")
            for correction in ("none", "isotropic", "border", "translation", "periodic")
        ),
    ],
)
def test_the_strategies_agree(name, options, force_strategy):
    results = []
    for dense in True, False:
        force_strategy(dense)
        labels = random_labels(300, 30, 4)
        results.append(getattr(core, name)(voronoi(300), labels, permutations=99, **options))
    same_numbers(*results, compare=close)
