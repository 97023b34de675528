"""Regressions with a flexible curve for each covariate. Only their fitted values are used."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from typing import NamedTuple

import numpy as np

from ..arrays import Array, divide, sums_by, tie_groups

# Enough to keep a fit finite where a covariate separates the labels, too little to bend it.
_RIDGE, _MOST_STEPS = 1e-3, 40


class Family(NamedTuple):
    mean: Callable[[Array], Array]  # from the linear predictor
    variance: Callable[[Array], Array]  # from the mean
    start: Callable[[Array], Array]  # a first linear predictor, from the data


LEAST_SQUARES = Family(np.positive, np.ones_like, np.positive)
LOGISTIC = Family(
    lambda x: 1 / (1 + np.exp(-np.clip(x, -25, 25))), lambda p: p * (1 - p), lambda y: 2 * y - 1
)
POISSON = Family(lambda x: np.exp(np.clip(x, -25, 40)), np.positive, lambda y: np.log(y + 0.5))


def curve_terms(x: Array, knots: bool) -> list[Array]:
    """A parabola, which with `knots` bends anew at each quartile. NaN gets a term of its own."""
    known = x == x
    x = np.where(known, x, np.median(x[known]))
    low, middle, high = np.quantile(x, [0.25, 0.5, 0.75])
    # A long tail, as of populations or prices, would otherwise decide the whole curve.
    skewed = x.min() >= 0 and middle > 0 and x.max() - middle > 10 * (middle - x.min())
    u = np.log(x + middle / 100) if skewed else x - middle
    bends: Iterable[float] = (
        np.unique(np.quantile(u, [0.25, 0.5, 0.75])) if knots and low < high else []
    )
    return [x, 1.0 * ~known, u, u * u, *(np.maximum(u - bend, 0.0) ** 2 for bend in bends)]


def new_directions(basis: Array, terms: list[Array], groups: Array) -> Array:
    """Orthonormal columns for what `terms` add to `basis` and to a mean for each group."""
    for term in terms:
        size, rest = (
            np.linalg.norm(term - term.mean()),
            _within(term[:, None], groups, np.ones(len(term)))[:, 0],
        )
        for _ in range(2):
            rest = rest - basis @ (basis.T @ rest)
        if np.linalg.norm(rest) > 1e-7 * size + 1e-12 * np.linalg.norm(term):
            basis = np.column_stack([basis, rest / np.linalg.norm(rest)])
    return basis


def fit(
    family: Family, y: Array, basis: Array, groups: Array, offset: Array | float = 0.0
) -> Array:
    """The linear predictor, without the offset. Each group has a level of its own."""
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
    """Less each group's weighted mean."""
    totals = np.bincount(groups, weights)
    means = [
        divide(sums_by(groups, column * weights, len(totals)), totals, 0.0) for column in columns.T
    ]
    return columns - np.column_stack(means)[groups]


def area_under_curve(score: Array, labels: Array) -> float:
    """The chance that a positive outscores another unit, ties counting half."""
    ranks = tie_groups(score, 1e-9)
    others = np.bincount(ranks, ~labels)
    return float((np.cumsum(others) - others / 2)[ranks[labels]].mean() / others.sum())
