"""The exact interval of a Poisson count, and the fit of extra variation."""

import math

import numpy as np
import pytest

from areal_patterns.core.inference.poisson import extra_variance, poisson_interval


def at_most(count, mean):
    return sum(math.exp(k * math.log(mean) - mean - math.lgamma(k + 1)) for k in range(count + 1))


@pytest.mark.parametrize("level", [0.95, 0.99])
def test_each_limit_leaves_the_count_in_a_tail_of_the_right_size(level):
    counts, tail = [1, 2, 7, 98, 99, 100, 101, 1415, 50_000], (1 - level) / 2
    for count, low, high in zip(counts, *poisson_interval(np.array(counts), level)):
        assert 1 - at_most(count - 1, low) == pytest.approx(tail, 1e-5)
        assert at_most(count, high) == pytest.approx(tail, 1e-5)


def test_no_cases_half_a_case_and_an_unknown_count():
    low, high = poisson_interval(np.array([0, 0.5, np.nan]))
    assert (low[0], high[0]) == (0, pytest.approx(-math.log(0.025)))
    assert math.erf(math.sqrt(low[1])) == pytest.approx(0.025)
    assert np.isnan([low[2], high[2]]).all()


@pytest.mark.parametrize("variance", [0.01, 0.25, 2])
def test_the_extra_variance_is_the_planted_one_and_the_most_likely(variance):
    rng = np.random.default_rng(0)
    expected = np.exp(rng.normal(3, 1.2, 4000))
    cases = 1.0 * rng.poisson(expected * rng.gamma(1 / variance, variance, 4000))

    def log_likelihood(variance):
        k = 1 / variance
        return sum(
            math.lgamma(c + k)
            - math.lgamma(k)
            + k * math.log(k / (k + e))
            + c * math.log(e / (k + e))
            for c, e in zip(cases, expected)
        )

    fitted = extra_variance(cases, expected)
    standard_error = np.sum((1 / expected + variance) ** -2 / 2) ** -0.5
    assert fitted == pytest.approx(variance, abs=4 * standard_error)
    assert log_likelihood(fitted) > max(log_likelihood(fitted * f) for f in (0.99, 1.01))


@pytest.mark.parametrize("size", [0.5, 20, 1e6])
def test_counts_that_vary_less_than_poisson_counts_have_no_extra_variance(size):
    expected = size * np.linspace(0.5, 2, 3000)
    assert extra_variance(expected.round(), expected) == 0
