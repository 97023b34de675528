"""Numbers and rates are fitted on their covariates in every draw, and hold their level."""

from functools import partial

import adjusted_designs as designs
import numpy as np
import pytest
from error_rates import FEWER_MAPS, assert_holds_level, assert_rare
from maps import centroids, grid
from numpy.testing import assert_allclose

from areal_patterns import core
from areal_patterns.core.inference.refit import Refit
from areal_patterns.core.job import Job

pytestmark = pytest.mark.filterwarnings("ignore::areal_patterns.core.errors.DataWarning")

SHAPES = grid(18)
AREA, XY, COUNT = core.StudyArea(SHAPES), centroids(SHAPES), len(SHAPES)
APART = np.linalg.norm(XY[:, None] - XY, axis=2)
ROOK = np.isclose(APART, 1) / np.isclose(APART, 1).sum(axis=1, keepdims=True)


def landscape(seed):
    return designs.Landscape(XY, np.random.default_rng(seed))


def residual_maker(covariates):
    """I - H of the regression that the manual describes, by a pseudo-inverse."""
    terms = [np.ones(COUNT)]
    for x in covariates.values():
        terms += [x, x * x, *(np.maximum(x - q, 0) ** 2 for q in np.quantile(x, [0.25, 0.5, 0.75]))]
    return np.eye(COUNT) - np.transpose(terms) @ np.linalg.pinv(np.transpose(terms))


def test_a_draw_is_the_residual_of_its_own_weighted_regression():
    rng = np.random.default_rng(0)
    terms, groups = rng.normal(size=(80, 4)), rng.integers(3, 9, 80) * 2
    weights, draws = rng.uniform(0.1, 3, 80), rng.normal(size=(80, 40))
    member = 1.0 * (groups[:, None] == np.unique(groups))
    weighted, intercepts = terms * weights[:, None], member * weights[:, None]
    weighted -= intercepts @ np.linalg.lstsq(intercepts, weighted, rcond=None)[0]
    model = np.column_stack([weighted, member])
    left = draws - model @ np.linalg.lstsq(model, draws, rcond=None)[0]
    rescaled = left * np.linalg.norm(draws, axis=0) / np.linalg.norm(left, axis=0)
    refit = Refit(terms, groups, weights)
    assert_allclose(refit.residuals(draws), left, atol=1e-12)
    refit.apply_to(draws, Job())
    assert_allclose(draws, rescaled, atol=1e-12)


def test_every_test_of_a_number_expects_what_theory_does_of_residuals():
    """Cliff and Ord's mean of Moran's I for the residuals of a regression is far below -1/N."""
    land = landscape(1)
    covariates, values = {name: land.smooth() for name in "abcde"}, land.noise()
    maker, options = residual_maker(covariates), {"covariates": covariates, "permutations": 499}
    z, theory = maker @ values, np.trace(maker @ ROOK) / np.trace(maker)
    moran = core.autocorrelation(AREA, values, weights="rook", **options)
    assert moran.observed[0] == pytest.approx(z @ ROOK @ z / (z @ z))
    assert theory < -0.05 and moran.expected[0] == pytest.approx(theory, abs=0.015)
    assert core.lisa(AREA, values, weights="rook", **options).p_value == moran.p_value
    # A disc of this radius holds equal parts of the rook neighbours, and nothing of the others.
    discs = core.correlogram(AREA, values, radii=[0.7], **options)
    assert_allclose([discs.observed[0], discs.expected[0]], [moran.observed[0], moran.expected[0]])
    halves = (np.diag(maker)[:, None] + np.diag(maker)) / 2 - maker
    bands = core.semivariogram(AREA, values, radii=[1], **options)
    semivariance = halves[ROOK > 0].mean() * (z @ z) / np.trace(maker)
    assert bands.expected[0] == pytest.approx(semivariance, rel=0.015)


def test_zeros_and_ones_are_tested_on_their_pearson_residuals():
    half, ones = XY[:, 0] < 7, np.random.default_rng(0).random(COUNT) < 0.1 + XY[:, 0] / 36
    result = core.autocorrelation(AREA, 1.0 * ones, covariates={"west": half}, permutations=39)
    chance = np.where(half, ones[half].mean(), ones[~half].mean())
    pearson = (ones - chance) / np.sqrt(chance * (1 - chance))
    assert_allclose(result.dataset.by_feature(result.centred), pearson, atol=1e-3)


def test_the_general_g_is_that_of_the_values_and_allows_for_the_covariates():
    land = landscape(2)
    slope = land.smooth()
    values = 20 + 3 * slope + land.noise()
    options = {"covariates": {"slope": slope}, "weights": "rook", "permutations": 499}
    result, maker = core.autocorrelation(AREA, values, **options), residual_maker({"slope": slope})
    links, z, pairs = 1.0 * (ROOK > 0), maker @ values, values @ (values.sum() - values)
    assert result.observed[2] == pytest.approx(values @ links @ values / pairs)
    mean = (values - z) @ links @ (values - z) + z @ z * np.trace(maker @ links) / np.trace(maker)
    assert abs(result.expected[2] - mean / pairs) < np.sqrt(result.variance[2]) / 2


@pytest.mark.parametrize("test", ["lisa", "correlogram"])
def test_a_region_without_cases_is_no_cold_spot_where_none_were_expected(test):
    people = np.round(300 * np.exp(XY[:, 0] / 3.5 + XY[:, 1] / 50))
    cases = np.random.default_rng(0).poisson(people * 2e-5)
    result = getattr(core, test)(AREA, cases, population=people)
    assert set(result.pattern) == {"not significant"}


def test_rates_with_many_cases_keep_the_plain_shuffle():
    people = np.round(30_000 * np.exp(XY[:, 0] / 5))
    cases = np.random.default_rng(0).poisson(people / 1000)
    rates = core.autocorrelation(AREA, cases, population=people, permutations=99)
    assert_allclose(
        rates.null_draws, core.autocorrelation(AREA, rates.value, permutations=99).null_draws
    )


def test_a_pattern_that_follows_the_population_survives_an_idle_covariate():
    people = np.round(30_000 * np.exp(XY[:, 0] / 5))
    cases = np.random.default_rng(0).poisson(people / 1000 * np.exp(XY[:, 0] / 60))
    covariates = {"idle": landscape(1).noise()}
    plain = core.autocorrelation(AREA, cases, population=people, permutations=39)
    result = core.autocorrelation(AREA, cases, population=people, covariates=covariates)
    assert result.observed[0] == pytest.approx(plain.observed[0], rel=0.15)


def test_age_groups_crossed_with_regions_are_shuffled_within_the_regions():
    """Each region's own rate is fitted, so the draws must lack its mean as the data do."""
    region = np.repeat(XY[:, 0] // 3 * 6 + XY[:, 1] // 3, 2)
    age, people = np.tile([0, 1], COUNT), np.full(2 * COUNT, 30_000)
    cases = np.random.default_rng(0).poisson(30 + 60 * age)
    groups, stacked = {"age": age, "region": region}, [shape for shape in SHAPES for _ in "ab"]
    result = core.autocorrelation(
        stacked, cases, population=people, groups=groups, weights="rook", permutations=199
    )
    maker = np.eye(COUNT) - (region[::2, None] == region[::2]) / 9
    assert result.expected[0] == pytest.approx(np.trace(maker @ ROOK) / np.trace(maker), abs=0.015)


def results(test, make, planted, maps, **options):
    for seed in range(maps):
        sample = make(landscape(seed), planted)
        settings = {"permutations": 39, "seed": seed, "threads": 1, **options, **sample.options}
        yield getattr(core, test)(AREA, sample.values, **settings)


@pytest.mark.error_rates
@pytest.mark.parametrize(
    ("test", "kind", "design"),
    [
        ("autocorrelation", "numbers", designs.six_idle),
        ("autocorrelation", "cases", designs.six_real),
        ("ripleyk", "labels", designs.zones_and_number),
    ],
)
def test_many_covariates_raise_no_false_alarms_and_leave_some_power(test, kind, design):
    make = partial(designs.with_covariates, design, kind)
    run = partial(results, test, make, **({"radii": [1.5, 3]} if test == "ripleyk" else {}))
    assert_holds_level(result.p_value for result in run(False, FEWER_MAPS))
    # A test without any power would find 9 or more of these 40 less than once in 1,000 tries.
    assert sum(result.verdict == "clustered" for result in run(True, 40)) >= 9


@pytest.mark.error_rates
def test_a_rare_disease_at_constant_risk_has_no_local_clusters():
    run = partial(results, "lisa", partial(designs.constant_risk, 2e-5), permutations=99)
    assert_rare(bool(np.any(result.q_local <= 0.05)) for result in run(False, FEWER_MAPS))
    assert sum("high-high" in result.pattern for result in run(True, 20)) >= 10
