"""Sums of the values against fixed contrasts, with shuffles widened for the values' own clustering.

Two patterns that each cluster meet by luck far more often than shuffles suggest. Clifford,
Richardson and Hémon (1989) give the variance of such a sum from how both vary over classes of
pairs of units. The shuffles supply the shape of the null distribution, and that variance its width.
"""

from __future__ import annotations

from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from ..arrays import Array, divide
from ..geometry.discs import steady_product
from ..geometry.pair_classes import PairClasses
from ..job import Job
from ..sums.disc_cache import DiscCache
from .data import Data
from .null import Null

# How many random columns serve to find out what the strata and covariates take out of the values.
_PROBES = 32
# The correction for that is at most one over this, because beyond it there is little left to go by.
_LEAST_LEFT = 0.05
# The classes depend only on the units, so they last as long as a `StudyArea` keeps its cache.
_known: WeakKeyDictionary[DiscCache, PairClasses] = WeakKeyDictionary()


class Sums(NamedTuple):
    """The observed sums and then those of the draws, each of shape (1 + draws, contrasts)."""

    shuffled: Array  # for values that are independent of their neighbours
    widened: Array
    widening: Array  # how many times as wide the draws of `widened` are, shape (contrasts,)


def contrast_sums(null: Null, contrasts: Array, weights: Array, job: Job) -> Sums:
    """Sum the null's centred values times each of the `contrasts`, of shape (units, contrasts).

    The contrasts must be `null.residuals`, so that chance gives each sum a mean of zero. The
    `weights`, of shape (units,), are the factor by which each unit counts in all of them.
    """
    classifying, estimating, shuffling = job.split(2, 1, 5 * null.draws / 999)
    pairs = _pair_classes(null.data, classifying)
    independent, clustered = _variances(null, contrasts, weights, pairs, estimating)
    sums = np.hstack([steady_product(contrasts.T, z) for z, _ in null.shuffled(shuffling)]).T
    observed, draws = sums[:1], sums[1:]
    if "deciles" in null.settings:
        # Deciles keep the values from moving to units of another variance. They are not something
        # to allow for, so their means count as part of the pattern and not of the null.
        draws = draws - draws.mean(axis=0)
        draws = draws * _factor(draws, independent)
    widening = _factor(draws, clustered)
    return Sums(np.vstack([observed, draws]), np.vstack([observed, draws * widening]), widening)


def _pair_classes(data: Data, job: Job) -> PairClasses:
    if data.discs not in _known:
        _known[data.discs] = PairClasses.of(data.units, job)
    return _known[data.discs]


def _factor(draws: Array, variance: Array) -> Array:
    """Return what brings each column of the draws up to that variance, and at least 1."""
    return np.sqrt(np.maximum(divide(variance, np.mean(draws**2, axis=0), 1.0), 1.0))


def _variances(
    null: Null, contrasts: Array, weights: Array, pairs: PairClasses, job: Job
) -> tuple[Array, Array]:
    """Return the variance of each sum if the values were independent, and as they do cluster."""
    values, strata = null.centred(), null.strata
    # The strata are taken to share one correlation, but each has a spread of its own.
    spread = np.sqrt(np.bincount(strata.codes, values**2) / strata.sizes)[strata.codes]
    # Pairs count in the correlation as they do in the sums. That matters for rates, which follow
    # their neighbours more closely where the population is large.
    fitted = _fitted_patterns(null) * (spread * weights)
    columns = [values * weights, spread * weights, *fitted, *(contrasts.T * spread)]
    sums = np.array([pairs.sums(column, job.aside()) for column in job.each(columns)])
    products, scales, of_contrasts = sums[0], sums[1], sums[2 + len(fitted) :]
    scales = np.where(scales > 1e-9 * scales[0, 0], scales, 0.0)
    observed = divide(products, scales, 0.0) * of_contrasts
    # Strata and covariates take smooth patterns out of the values, so that the rest looks less
    # clustered than it is. Independent values show by how much, since their variance is known.
    of_noise = -sums[2 : 2 + len(fitted)].sum(axis=0)
    of_noise[:, 0] += scales[:, 0]
    expected = divide(of_noise, scales, 0.0) * of_contrasts
    known = of_contrasts[:, :, 0]

    def corrected(estimate: Array, for_noise: Array) -> Array:
        return (estimate / np.clip(divide(for_noise, known, 1.0), _LEAST_LEFT, 1.0)).max(axis=1)

    independent = corrected(observed[:, :, 0], expected[:, :, 0])
    return independent, corrected(observed.sum(axis=2), expected.sum(axis=2))


def _fitted_patterns(null: Null) -> Array:
    """Return the patterns that the null takes out of any values, with shape (patterns, units).

    Their outer products add up to the matrix of that projection. That is exact if it has fewer
    dimensions than there are probes. Otherwise they are a random sample, scaled up to the whole.
    """
    # The probes are no draws. With a seed of their own, the user's seed cannot move the widening.
    probes = np.random.default_rng(0).standard_normal((len(null.data.units), _PROBES))
    fitted = probes - null.residuals(probes)
    squares, mixes = np.linalg.eigh(steady_product(fitted.T, fitted))
    is_real = squares > 1e-10 * squares.max()
    patterns = steady_product(fitted, mixes[:, is_real] / np.sqrt(squares[is_real])).T
    dimensions = max(squares.sum() / _PROBES, _PROBES) if is_real.all() else len(patterns)
    return patterns * np.sqrt(dimensions / len(patterns))
