"""Regressions with a flexible curve for each covariate."""

from __future__ import annotations

from collections.abc import Callable
from statistics import NormalDist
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
    deviance: Callable[[Array, Array], float]  # from the data and their means


def _poisson_deviance(y: Array, mean: Array) -> float:
    return 2 * float(np.sum(y * np.log(np.maximum(y, 1e-300) / mean) - y + mean))


LEAST_SQUARES = Family(
    np.positive, np.ones_like, np.positive, lambda y, mean: float(np.sum((y - mean) ** 2))
)
LOGISTIC = Family(
    lambda x: 1 / (1 + np.exp(-np.clip(x, -25, 25))),
    lambda p: p * (1 - p),
    lambda y: 2 * y - 1,
    lambda y, p: -2 * float(np.sum(np.log(np.where(y > 0, p, 1 - p)))),
)
POISSON = Family(
    lambda x: np.exp(np.clip(x, -25, 40)), np.positive, lambda y: np.log(y + 0.5), _poisson_deviance
)


def curve_terms(x: Array, knots: bool) -> list[Array]:
    """Return the terms of a curve in the covariate `x`, each of the shape (n_units,).

    The curve is a parabola, which with `knots` bends anew at each quartile. Missing values, given
    as NaN, get a term of their own. The simpler shapes come first.
    """
    known = x == x
    x = np.where(known, x, np.median(x[known]))
    low, middle, high = np.quantile(x, [0.25, 0.5, 0.75])
    # A long tail, as of populations or prices, would otherwise decide the whole curve.
    skewed = x.min() >= 0 and middle > 0 and x.max() - middle > 10 * (middle - x.min())
    u = np.log(x + middle / 100) if skewed else x - middle
    bends = np.unique(np.quantile(u, [0.25, 0.5, 0.75])).tolist() if knots and low < high else []
    return [u, u * u, 1.0 * ~known, x, *(np.maximum(u - bend, 0.0) ** 2 for bend in bends)]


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


class Model:
    """A `fit`, with what is needed to judge its terms and further ones.

    Its arrays have a row for each observation. `slopes` and `covariance` refer to the columns of
    the `basis`, and the covariance is the family's own, without any extra variation.
    """

    def __init__(
        self, family: Family, y: Array, basis: Array, groups: Array, offset: Array | float = 0.0
    ) -> None:
        self.family, self.y, self.basis, self.groups, self.offset = family, y, basis, groups, offset
        self.score = fit(family, y, basis, groups, offset)
        self.mean = family.mean(self.score + offset)
        self.weights = family.variance(self.mean)
        # The basis is orthonormal, and at right angles to the intercepts.
        self.slopes = basis.T @ self.score
        self.centred_basis = x = _within(basis, groups, self.weights)
        ridge = _RIDGE / len(y) * np.eye(x.shape[1])
        self.covariance = np.linalg.inv((x.T * self.weights) @ x + ridge)

    def with_basis(self, basis: Array) -> Model:
        """Fit the same data on other terms."""
        return Model(self.family, self.y, basis, self.groups, self.offset)

    def gain(self, terms: list[Array]) -> tuple[float, int]:
        """Estimate by how much these `terms` would lower the deviance, without fitting them.

        This is Rao's score statistic. The second result is the number of columns that they add.
        """
        added = new_directions(self.basis, terms, self.groups)[:, self.basis.shape[1] :]
        return float(self.gains(added).sum()), added.shape[1]

    def gains(self, columns: Array) -> Array:
        """Return the `gain` of each of some orthonormal `columns`, after those before it."""
        new, old = _within(columns, self.groups, self.weights), self.centred_basis
        new = new - old @ (self.covariance @ ((old.T * self.weights) @ new))
        information = (new.T * self.weights) @ new + _RIDGE / len(new) * np.eye(new.shape[1])
        return np.linalg.solve(np.linalg.cholesky(information), new.T @ (self.y - self.mean)) ** 2


def critical_gain(columns: int, chance: float) -> float:
    """Return the gain in deviance that so many idle `columns` exceed with this `chance`.

    It is a quantile of chi-square, by the approximation of Wilson and Hilferty (1931).
    """
    variance = 2 / (9 * columns)
    return columns * (1 - variance + NormalDist().inv_cdf(1 - chance) * variance**0.5) ** 3


def chosen_by_bic(model: Model, curves: list[list[Array]]) -> tuple[Model, list[bool]]:
    """Add to a `model` as much of each of the `curves` as lowers Schwarz's criterion.

    A curve is a list of `curve_terms`. Step by step, the one that gains most enters with its first
    few terms: as a line, a parabola, or with bends. The second result tells for each curve whether
    any of it has entered.
    """
    empty, penalty = model.basis[:, :0], np.log(len(model.y))
    waiting = [new_directions(empty, terms, model.groups) for terms in curves]
    entered = [False] * len(curves)
    while True:
        profits = [np.cumsum(np.append(0.0, model.gains(rest) - penalty)) for rest in waiting]
        best = [profit.max() for profit in profits]
        if max(best, default=0.0) <= 0:
            return model, entered
        k = int(np.argmax(best))
        columns, waiting[k] = np.hsplit(waiting[k], [int(profits[k].argmax())])
        model = model.with_basis(new_directions(model.basis, list(columns.T), model.groups))
        entered[k] = True


def _within(columns: Array, groups: Array, weights: Array) -> Array:
    """Subtract from `columns`, shape (n_units, n_columns), the weighted mean of each group."""
    totals = np.bincount(groups, weights)
    sums = np.empty((len(totals), columns.shape[1]))
    for k, column in enumerate(columns.T):
        sums[:, k] = sums_by(groups, column * weights, len(totals))
    return columns - divide(sums, totals[:, None], 0.0)[groups]


def area_under_curve(score: Array, labels: Array) -> float:
    """Return the chance that a positive has a higher score than another unit. Ties count half."""
    ranks = tie_groups(score, 1e-9)
    others = np.bincount(ranks, ~labels)
    return float((np.cumsum(others) - others / 2)[ranks[labels]].mean() / others.sum())
