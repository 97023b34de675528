"""Regressions with a flexible curve for each covariate. Only their fitted values are used."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..arrays import Array, divide, sums_by, tie_groups

# The ridge penalty keeps a fit finite where a covariate separates the labels. It is too small to
# change any other fit noticeably.
_RIDGE, _MOST_STEPS = 1e-3, 40


class Family(NamedTuple):
    """A generalised linear model with its canonical link."""

    mean: Callable[[Array], Array]  # from the linear predictor
    variance: Callable[[Array], Array]  # from the mean
    start: Callable[[Array], Array]  # a first linear predictor, from the data


LEAST_SQUARES = Family(np.positive, np.ones_like, np.positive)
LOGISTIC = Family(
    lambda x: 1 / (1 + np.exp(-np.clip(x, -25, 25))), lambda p: p * (1 - p), lambda y: 2 * y - 1
)
POISSON = Family(lambda x: np.exp(np.clip(x, -25, 40)), np.positive, lambda y: np.log(y + 0.5))


def curve_terms(x: Array, knots: bool) -> list[Array]:
    """Return the terms of a curve in the covariate `x`, each of the shape (n_units,).

    The curve is a parabola, which with `knots` bends anew at each quartile. Missing values, given
    as NaN, get a term of their own.
    """
    known = x == x
    x = np.where(known, x, np.median(x[known]))
    low, middle, high = np.quantile(x, [0.25, 0.5, 0.75])
    # A long tail, as of populations or prices, would otherwise decide the whole curve.
    skewed = x.min() >= 0 and middle > 0 and x.max() - middle > 10 * (middle - x.min())
    u = np.log(x + middle / 100) if skewed else x - middle
    bends = np.unique(np.quantile(u, [0.25, 0.5, 0.75])).tolist() if knots and low < high else []
    return [x, 1.0 * ~known, u, u * u, *(np.maximum(u - bend, 0.0) ** 2 for bend in bends)]


def new_directions(basis: Array, terms: list[Array], groups: Array) -> Array:
    """Extend the orthonormal `basis`, shape (n_units, n_columns), by what the `terms` add.

    A term gets no column if the basis and a mean for each of the `groups` already account for it.
    """
    for term in terms:
        size = np.linalg.norm(term - term.mean())
        rest = _within(term[:, None], groups, np.ones(len(term)))[:, 0]
        # Projecting twice removes what rounding leaves the first time.
        for _ in range(2):
            rest = rest - basis @ (basis.T @ rest)
        if np.linalg.norm(rest) > 1e-7 * size + 1e-12 * np.linalg.norm(term):
            basis = np.column_stack([basis, rest / np.linalg.norm(rest)])
    return basis


def fit(
    family: Family, y: Array, basis: Array, groups: Array, offset: Array | float = 0.0
) -> Array:
    """Fit `y` by iteratively reweighted least squares, and return the linear predictor.

    `basis` comes from `new_directions`, and each of the `groups` has an intercept of its own. The
    result has the shape (n_units,) and does not include the `offset`.
    """
    x, predictor = basis * np.sqrt(len(y)), family.start(y)
    ridge = _RIDGE * np.eye(x.shape[1])
    for _ in range(_MOST_STEPS):
        mean = family.mean(predictor)
        weights = family.variance(mean)
        target = predictor - offset + (y - mean) / weights
        both = _within(np.column_stack([x, target]), groups, weights)
        products = (both.T * weights) @ both
        slopes = np.linalg.solve(products[:-1, :-1] + ridge, products[:-1, -1])
        step = target - both[:, -1] + both[:, :-1] @ slopes + offset - predictor
        if family is LEAST_SQUARES:
            return predictor + step
        if np.abs(weights * step).max() < 1e-8 * weights.max():
            break
        # A full step can overshoot where the weights are tiny.
        predictor = predictor + step / max(1.0, float(np.quantile(np.abs(step), 0.9)) / 4)
    return predictor + step - offset


def _within(columns: Array, groups: Array, weights: Array) -> Array:
    """Subtract from `columns`, shape (n_units, n_columns), the weighted mean of each group."""
    totals = np.bincount(groups, weights)
    sums = [sums_by(groups, column * weights, len(totals)) for column in columns.T]
    return columns - divide(np.column_stack(sums), totals[:, None], 0.0)[groups]


def area_under_curve(score: Array, labels: Array) -> float:
    """Return the chance that a positive has a higher score than another unit. Ties count half."""
    ranks = tie_groups(score, 1e-9)
    others = np.bincount(ranks, ~labels)
    return float((np.cumsum(others) - others / 2)[ranks[labels]].mean() / others.sum())
