"""The coarser map that serves the draws on large maps, forced on small ones."""

from functools import cache

import numpy as np
import pytest
import shapely.wkb
from engine import units_of
from error_rates import MAPS
from maps import centroids, grid, random_labels
from numpy.testing import assert_allclose, assert_array_equal
from shapely.geometry import box

from areal_patterns import core
from areal_patterns.core.geometry import patches
from areal_patterns.core.job import Job
from areal_patterns.core.sums.area_sums import DiscPlan, observer_of
from areal_patterns.core.sums.disc_cache import DiscCache
from areal_patterns.core.sums.shares import Shares

QUICK = {"radii": [2, 30, 60], "permutations": 99}


@cache
def town():
    """1,600 lots that grow from the middle outwards, with gaps, then an island of nine."""
    steps = np.linspace(-1, 1, 41) + np.random.default_rng(0).uniform(-0.01, 0.01, 41)
    cuts = 8 * steps + 32 * steps**7
    sides = list(zip(cuts, cuts[1:] - 0.1 * np.diff(cuts)))
    cells = [box(a, c, b, d) for a, b in sides for c, d in sides] + grid(3, 3, 0.3, (98, 0))
    x, y = centroids(cells).T
    values = np.random.default_rng(1).normal(size=len(x)) + (np.hypot(x - 5, y) < 6)
    return [cell.wkb for cell in cells], values, x > 2


def labels_or_values(method):
    values = town()[1]
    if method == "categories":
        return np.searchsorted([-0.5, 1], values)
    return values > 1 if method in ("papf", "rkad") else values


@pytest.fixture
def coarse(monkeypatch):
    return lambda: monkeypatch.setattr(patches, "FEWEST_UNITS", 0)


@pytest.mark.parametrize(
    ("method", "options"),
    [
        ("papf", {}),
        ("papf", {"strata": True, "map_radius": 45}),
        ("rkad", {}),
        ("rkad", {"strata": True}),
        ("rkad", {"edge_correction": False}),
        ("correlogram", {"map_radius": 60}),
        ("categories", {}),
        ("semivariogram", {}),
        ("semivariogram", {"strata": True}),
    ],
)
def test_what_is_shown_stays_exact_and_the_null_barely_moves(
    method, options, coarse, force_strategy
):
    force_strategy(True)
    cells, _, east = town()
    options = {**QUICK, **options, "strata": east if "strata" in options else None}
    exact = getattr(core, method)(cells, labels_or_values(method), **options)
    coarse()
    found = getattr(core, method)(cells, labels_or_values(method), **options)
    assert not np.array_equal(found.expected, exact.expected)
    for name in {"observed", "ring", "m_mean", "m_null"} & set(exact.table):
        assert_allclose(found.table[name], exact.table[name], 1e-5, err_msg=name)
    for name in {"m_1", "m_2", "m_3"} & set(exact.columns):
        assert_allclose(found.columns[name], exact.columns[name], 1e-9, 1e-12, err_msg=name)
    if method == "correlogram":
        assert_allclose(found.lag, exact.lag, atol=1e-6)  # single precision, of values near one
    for name in {"expected", "ring_exp"} & set(exact.table):
        # The correlogram's null mean is all but zero, on a scale that ends at one.
        assert_allclose(found.table[name], exact.table[name], 2e-3, 1e-4, err_msg=name)
    assert_allclose(found.z, exact.z, 0.1, 0.1)


def test_few_positives_meet_each_other_exactly(coarse, force_strategy):
    force_strategy(False)
    cells, values, _ = town()
    exact = core.papf(cells, values > 2.3, **QUICK)
    coarse()
    found = core.papf(cells, values > 2.3, **QUICK)
    assert_allclose([found.observed, found.ring], [exact.observed, exact.ring], 1e-9)
    assert 0 < np.abs(found.expected / exact.expected - 1).max() < 2e-3


def test_the_local_correlogram_finds_the_same_units(coarse):
    cells, values, _ = town()
    options = {"radii": [12], "permutations": 199}
    exact = core.correlogram(cells, values, **options)
    coarse()
    with pytest.MonkeyPatch.context() as change:
        change.setattr(patches, "_CELLS_PER_RADIUS", 10)
        found = core.correlogram(cells, values, **options)
    assert found.expected != exact.expected
    assert np.corrcoef(found.p_local, exact.p_local)[0, 1] > 0.97


def units_of_town():
    return units_of([shapely.wkb.loads(blob) for blob in town()[0]])[0]


def test_a_run_that_is_mostly_draws_uses_patches_on_a_map_half_as_large(monkeypatch):
    discs = DiscCache(units_of_town())

    def is_coarse(**options):
        return len(DiscPlan(discs, np.array([60.0]), Job(), **options).coarse) > 0

    monkeypatch.setattr(patches, "FEWEST_UNITS", 2 * len(discs.units))
    assert is_coarse(n_sums=3) and is_coarse(exact_share=0.3)
    assert not is_coarse(n_sums=2) and not is_coarse(exact_share=0.4)
    monkeypatch.setattr(patches, "FEWEST_UNITS", 2 * len(discs.units) + 1)
    assert not is_coarse(n_sums=11)


def test_a_labelling_has_the_same_value_observed_and_drawn(coarse, strategy):
    coarse()
    units, rng = units_of_town(), np.random.default_rng(0)
    labellings = np.array([rng.choice(len(units), 80, replace=False) for _ in range(3)])
    a, b = (
        Shares(DiscCache(units), np.array([30.0, 60.0]), rows, Job()).summarise(Job())
        for rows in (labellings, labellings[::-1])
    )
    assert_allclose(a.mean, b.mean[::-1], 1e-12)
    assert_allclose(a.rings(np.arange(2)), b.rings(np.arange(2))[::-1], 1e-12)
    assert (np.abs(a.exact.mean[0] / a.mean[0] - 1) > 1e-6).all()


def test_discs_with_little_land_are_exact(coarse):
    coarse()
    units = units_of_town()
    plan, everyone = DiscPlan(DiscCache(units), np.array([60.0]), Job()), np.arange(len(units))
    sums, (exact, _) = plan.measure(
        observer_of(np.ones((1, len(units))), units.areas), everyone, Job()
    )
    error, island = np.abs(sums.land / exact - 1), units.centres[:, 0] > 90
    assert exact[island].min() > 1  # they reach the shore
    assert error[island].max() < 1e-12
    assert 1e-4 < error.max() < 0.05


@pytest.mark.error_rates
@pytest.mark.parametrize("method", ["papf", "correlogram", "semivariogram"])
def test_even_very_coarse_patches_keep_the_level_and_the_envelope(method, coarse, monkeypatch):
    coarse()
    monkeypatch.setattr(patches, "_CELLS_PER_RADIUS", 2)
    monkeypatch.setattr(patches, "_CELLS_PER_RING", 2)
    cells, rejected, seeds = [cell.wkb for cell in grid(12)], 0, MAPS
    for seed in range(seeds):
        labels = random_labels(144, 40, 1000 + seed)
        result = getattr(core, method)(
            cells, labels, radii=[5], permutations=19, alpha=0.2, seed=seed
        )
        outside = (result.observed > result.g_upper) | (result.observed < result.g_lower)
        assert outside[0] == (result.p_value <= 0.2)
        rejected += outside[0]
    assert abs(rejected - 0.2 * seeds) <= 3 * (0.2 * 0.8 * seeds) ** 0.5


@pytest.mark.parametrize("method", ["papf", "correlogram", "semivariogram"])
def test_neither_threads_nor_row_order_matter(method, coarse):
    coarse()
    cells, values = town()[0], labels_or_values(method)
    options = {"radii": [60], "permutations": 19}
    first = getattr(core, method)(cells, values, threads=1, **options)
    second = getattr(core, method)(cells[::-1], values[::-1], threads=3, **options)
    assert_array_equal([first.observed, first.expected], [second.observed, second.expected])


def test_pooling_the_draws_in_several_spans_changes_nothing(coarse, force_strategy, monkeypatch):
    force_strategy(True)
    coarse()
    arguments, options = (town()[0], labels_or_values("papf")), {"radii": [60], "permutations": 39}
    whole = core.papf(*arguments, **options)
    monkeypatch.setattr("areal_patterns.core.sums.resolutions._POOLED_AT_ONCE", 1000)
    found = core.papf(*arguments, **options)
    assert_allclose([found.expected, found.upper], [whole.expected, whole.upper], 1e-12)
