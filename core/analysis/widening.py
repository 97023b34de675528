"""Sums of the values against fixed contrasts, with shuffles widened for the values' own clustering.

Two patterns that each cluster meet by luck far more often than shuffles suggest. Clifford,
Richardson and Hémon (1989) give the variance of such a sum from how both vary over classes of
pairs of units. The shuffles supply the shape of the null distribution, and that variance its width.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..arrays import Array, divide
from ..geometry.discs import steady_product
from ..geometry.pair_classes import PairClasses
from ..job import Job
from .null import Null
from .rates import Rates

# How many random columns serve to find out what the strata and covariates take out of the values.
_PROBES = 32
# A fit is taken to leave at least this share of any variance, so that nothing is divided by zero.
_LEAST_LEFT = 0.05
# If a contrast explains all but this share of the values' variance, the rest is rounding.
_ROUNDING = 1e-6


class Sums(NamedTuple):
    """The observed sums and then those of the draws, each of shape (1 + draws, contrasts)."""

    shuffled: Array  # for values that are independent of their neighbours
    widened: Array
    widening: Array  # the factor by which the draws were widened, shape (contrasts,)
    spread_is_uneven: Array  # whether that adds more to it than clustering does, shape (contrasts,)


class Contrasts(NamedTuple):
    """What the values are multiplied by. The first two have the shape (units, contrasts)."""

    tested: Array  # these are `null.residuals`, so that chance gives each sum a mean of zero
    whole: Array  # the same before any strata or covariates were taken out, but centred
    weights: Array  # the factor by which each unit counts in all of them, shape (units,)


def contrast_sums(null: Null, contrasts: Contrasts, job: Job) -> Sums:
    """Sum the null's centred values, and each of its draws, times each of the contrasts."""
    classifying, estimating, shuffling = job.split(2, 1, 5 * null.draws / 999)
    independent, for_clustering = _spread(
        null, contrasts, null.data.discs.pair_classes(classifying), estimating
    )
    batches = [_sums(null, contrasts.tested, z) for z, _ in null.shuffled(shuffling)]
    sums, unevenness = (np.hstack(parts).T for parts in zip(*batches))
    observed, draws = sums[:1], sums[1:]
    if "deciles" in null.settings:
        # Deciles keep the values from moving to units of another variance. They are not something
        # to allow for, so their means count as part of the pattern and not of the null.
        draws = draws - draws.mean(axis=0)
        draws *= np.sqrt(np.maximum(divide(independent, np.mean(draws**2, axis=0), 1.0), 1.0))
    widening = np.sqrt(for_clustering**2 + unevenness[0] - 1)
    # Each draw gives up its own unevenness for the observed one. Otherwise the few extremes of
    # skewed numbers would count twice, and cost much power.
    widened = draws / np.sqrt(unevenness[1:]) * widening
    is_uneven = unevenness[0] > for_clustering**2
    return Sums(np.vstack([observed, draws]), np.vstack([observed, widened]), widening, is_uneven)


def _sums(null: Null, contrasts: Array, z: Array) -> tuple[Array, Array]:
    """Return the sums of the draws `z`, and their unevenness, both of shape (contrasts, draws).

    Shuffles spread the wildest numbers evenly over the map. If they really lie among the few units
    that count most in a contrast, its sum strays farther than the shuffles suggest. The unevenness
    is the factor by which that raises its variance, as in Welch's t-test, and at least 1. Yes/no
    values and cases have none, because their variance follows from their mean.
    """
    sums = steady_product(contrasts.T, z)
    if null.data.n_positive is not None or isinstance(null.data, Rates):
        return sums, np.ones(sums.shape)
    # The difference that is being tested must not count as spread, so its slope is taken out.
    squares, z_squares = contrasts.T**2, z**2
    slopes = divide(sums, squares.sum(axis=1)[:, None], 0.0)
    own = steady_product(squares, z_squares) - 2 * slopes * steady_product(squares * contrasts.T, z)
    own += slopes**2 * np.sum(squares**2, axis=1)[:, None]
    left = 1 - divide(slopes * sums, z_squares.sum(axis=0), 0.0)
    left[left <= _ROUNDING] = 0.0
    even = left * np.sum(squares * _deviations(null) ** 2, axis=1)[:, None]
    return sums, np.maximum(divide(own, even, 1.0), 1.0)


def _deviations(null: Null) -> Array:
    """Give each unit the deviation of the centred values in its stratum."""
    strata = null.strata
    return np.sqrt(np.bincount(strata.codes, null.centred() ** 2) / strata.sizes)[strata.codes]


def _spread(null: Null, contrasts: Contrasts, pairs: PairClasses, job: Job) -> tuple[Array, Array]:
    """Return each sum's variance for independent values, and the widening for their clustering."""
    values, weights = null.centred(), contrasts.weights
    # The strata are taken to share one correlation, but each has a deviation of its own.
    deviation = _deviations(null)
    # A fit leaves the values and the contrast with the same few smooth shapes, so they meet more
    # often than the clustering of what is left suggests. The whole contrast makes up for that.
    forms = [contrasts.tested] + [contrasts.whole] * (not null.is_plain)
    patterns = _fitted_patterns(null)
    of_values, of_patterns, of_contrasts = job.split(
        2, len(patterns), len(forms) * forms[0].shape[1]
    )

    def class_sums(columns: Sequence[Array], part: Job) -> Array:
        return np.array([pairs.sums(column, part.aside()) for column in part.each(columns)])

    # Pairs count in the correlation as they do in the sums. That matters for rates, which follow
    # their neighbours more closely where the population is large.
    products, scales = class_sums([values * weights, deviation * weights], of_values)
    scales[scales <= 1e-9 * scales[0, 0]] = 0.0
    observed = divide(products, scales, 0.0)
    # The fit gives even independent values a correlation. That is the yardstick for the observed.
    of_noise = -class_sums(list(patterns * deviation * weights), of_patterns).sum(axis=0)
    of_noise = divide(of_noise, scales, 0.0)
    variance_left = max(1 + of_noise[0, 0], _LEAST_LEFT)
    of_noise /= variance_left
    of_noise[:, 0] = 1.0
    # The axes are the form, the contrast, the kind of class and the class.
    sums = class_sums(list(np.hstack(forms).T * deviation), of_contrasts)
    sums = sums.reshape(len(forms), -1, *observed.shape)
    yardstick = np.maximum((of_noise * sums).sum(axis=3), _LEAST_LEFT * sums[..., 0])
    ratios = divide((observed * sums).sum(axis=3), yardstick, 1.0).max(axis=(0, 2))
    return sums[0, :, 0, 0] / variance_left, np.sqrt(np.maximum(ratios, 1.0))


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
