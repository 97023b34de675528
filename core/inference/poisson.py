"""Poisson counts: an exact interval for their mean, and how much more than Poisson they vary."""

from __future__ import annotations

import math
from statistics import NormalDist

import numpy as np

from ..arrays import CHUNK, Array, spans

# From this shape on, an expansion gives a gamma quantile to nine digits. Below it, the series for
# the distribution function needs no more than this many terms.
_LARGE_SHAPE, _SERIES_TERMS = 100, 160
# The extra variance is sought between these powers of ten. Below, it is lost in rounding.
_LEAST_POWER, _GREATEST_POWER = -8, 3
# A smaller gain in log likelihood is no evidence of extra variance, and may be rounding.
_LEAST_GAIN = 0.01


def poisson_interval(cases: Array, level: float = 0.95) -> tuple[Array, Array]:
    """Return Garwood's exact confidence limits for the mean of each count.

    Both have the shape of `cases`, which need not be whole numbers. NaN stays NaN. Divide them by
    the expected cases to get the interval of a standardised ratio.
    """
    cases, tail = np.asarray(cases, float), (1 - level) / 2
    return _gamma_quantile(cases, tail), _gamma_quantile(cases + 1, 1 - tail)


def _gamma_quantile(shape: Array, chance: float) -> Array:
    """Return that quantile of the gamma distribution of each `shape`, with a scale of 1."""
    quantiles = np.where(shape == 0, 0.0, np.nan)
    small, large = (shape > 0) & (shape < _LARGE_SHAPE), shape >= _LARGE_SHAPE
    distinct, position = np.unique(shape[small], return_inverse=True)
    found = np.empty(len(distinct))
    for chunk in spans(len(distinct), CHUNK // _SERIES_TERMS):
        found[chunk] = _quantile_by_bisection(distinct[chunk], chance)
    quantiles[small] = found[position]
    quantiles[large] = _quantile_by_expansion(shape[large], chance)
    return quantiles


def _quantile_by_expansion(shape: Array, chance: float) -> Array:
    """Cornish and Fisher's expansion around the normal quantile."""
    z, root = NormalDist().inv_cdf(chance), np.sqrt(shape)
    return (
        shape
        + z * root
        + (z**2 - 1) / 3
        + (z**3 - 7 * z) / (36 * root)
        - (3 * z**4 + 7 * z**2 - 16) / (810 * shape)
        + (9 * z**5 + 256 * z**3 - 433 * z) / (38880 * shape * root)
    )


def _quantile_by_bisection(shape: Array, chance: float) -> Array:
    """Bisect on the logarithm, because the quantile of a shape near zero is tiny."""
    log_factorial, divisors = _log_gamma(shape + 1), shape[:, None] + np.arange(1, _SERIES_TERMS)
    low, high = np.full(len(shape), -700.0), np.log(shape + 6 * np.sqrt(shape) + 20)
    for _ in range(45):
        middle = (low + high) / 2
        x = np.exp(middle)
        # P(a, x) = x^a exp(-x) / a! * (1 + x / (a + 1) + x² / ((a + 1) (a + 2)) + ...)
        series = 1 + np.cumprod(x[:, None] / divisors, axis=1).sum(axis=1)
        below = np.exp(shape * middle - x - log_factorial) * series < chance
        low, high = np.where(below, middle, low), np.where(below, high, middle)
    return np.exp((low + high) / 2)


def extra_variance(cases: Array, expected: Array) -> float:
    """Fit the variance of the units' relative risks, by maximum likelihood.

    The risks are taken to be independent gamma variates of mean 1, which makes the `cases`
    negative binomial with the `expected` ones as their means. Both have the shape (n_units,). The
    result is zero if no such variance fits better than Poisson counts do.
    """
    distinct, times = np.unique(cases, return_counts=True)

    def gain(power: float) -> float:
        """The log likelihood at a variance of 10 ** `power`, less that of Poisson counts."""
        shape = 10.0**-power
        ways = _log_gamma(distinct + shape) - math.lgamma(shape) - distinct * math.log(shape)
        return times @ ways + np.sum(expected - (cases + shape) * np.log1p(expected / shape))

    # With very uneven populations the likelihood can have two peaks, so a grid comes first.
    powers = np.linspace(_LEAST_POWER, _GREATEST_POWER, 23)
    for _ in range(5):
        gains = [gain(power) for power in powers]
        best, step = powers[np.argmax(gains)], powers[1] - powers[0]
        powers = np.linspace(best - step, best + step, 9)
    return float(10.0**best) if max(gains) > _LEAST_GAIN else 0.0


def _log_gamma(values: Array) -> Array:
    return np.array([math.lgamma(value) for value in values.tolist()])
