"""The direction and the size of each covariate's effect, with the others held fixed."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import combinations
from statistics import NormalDist
from typing import NamedTuple

import numpy as np

from ..arrays import Array
from ..inference import regression
from .covariate_columns import Covariate
from .terms import Design

_LEVEL = 0.05
# A curve's direction is judged between these quantiles of the covariate.
_PROBES = np.array([0.05, 0.25, 0.5, 0.75, 0.95])
# A ratio whose logarithm has a larger standard error rests on a group with next to no cases.
_LARGEST_ERROR = 3.0


class Estimate(NamedTuple):
    """A fitted regression, and how uncertain it is."""

    model: regression.Model
    covariance: Array  # of the slopes, with any extra variation
    freedom: int  # the degrees of freedom that are left
    dispersion: float = 1.0  # how many times as much the data vary as the model's family says
    scale: float = 1.0  # from the model's unit to the user's, for numbers
    category: str | None = None  # the one whose odds are fitted


class Effect(NamedTuple):
    """One row of the table of covariates."""

    covariate: str
    category: str | None
    read_as: str
    direction: str
    at: str | None = None  # the covariate's upper quartile, or its group with the highest values
    against: str | None = None  # its lower quartile, or its group with the lowest
    effect: float = np.nan  # a ratio of rates or odds, or a difference of numbers
    effect_low: float = np.nan
    effect_high: float = np.nan


def effects_table(design: Design, estimates: list[Estimate]) -> dict[str, Array]:
    """Return a row for each covariate and estimate, as a column for each field of `Effect`."""
    each = [list(_effects(design, estimate)) for estimate in estimates]
    rows = [effect for of_covariate in zip(*each) for effect in of_covariate]
    return {
        name: np.array(column, float if name.startswith("effect") else object)
        for name, column in zip(Effect._fields, zip(*rows))
    }


def _effects(design: Design, estimate: Estimate) -> Iterator[Effect]:
    terms = np.column_stack([term for each in design.terms for term in each])
    terms = terms - terms.mean(axis=0)
    lengths = np.linalg.norm(terms, axis=0)
    terms /= np.where(lengths > 0, lengths, 1.0)
    owner = np.repeat(np.arange(len(design.terms)), [len(each) for each in design.terms])
    in_basis = design.basis.T @ terms
    to_basis = np.linalg.pinv(in_basis, 1e-12)

    def contrasts(k: int, rows: Array) -> Array | None:
        """Weights on the slopes that give covariate k's curve at the `rows`, if any do."""
        changes = (terms[rows] - terms[rows[0]]) * (owner == k)
        weights = changes @ to_basis
        # Otherwise the other covariates, or the strata, could claim the same effect.
        return weights if np.abs(weights @ in_basis - changes).max() < 1e-6 else None

    for k, covariate in enumerate(design.covariates):
        row = Effect(covariate.name, estimate.category, design.read_as(covariate), "not estimable")
        rows = _rows_at(covariate, _PROBES)
        if len(rows) > 1 and (compared := contrasts(k, rows)) is not None:
            slopes, covariance = estimate.model.slopes, estimate.covariance
            along = _rows_at(covariate, np.linspace(0, 1, 41))
            if not covariate.is_groups and (whole := contrasts(k, along)) is not None:
                line = design.terms[k][0][along]
                slopes, covariance = _straightened(slopes, covariance, whole, line)
            curve = compared @ slopes, compared @ covariance @ compared.T
            row = _compared(row, covariate, rows, *curve, estimate)
            has_empty_group = covariate.is_groups and np.diag(curve[1]).max() > _LARGEST_ERROR**2
            if has_empty_group and row.direction != "differs" and _matters(design, k, estimate):
                row = Effect(row.covariate, row.category, row.read_as, "differs")
        yield row


def _matters(design: Design, k: int, estimate: Estimate) -> bool:
    """Test covariate k without its estimates, which are infinite for a group without any case."""
    model = estimate.model
    others = [term for j, terms in enumerate(design.terms) if j != k for term in terms]
    without = model.with_basis(regression.new_directions(model.basis[:, :0], others, model.groups))
    gain, columns = without.gain(design.terms[k])
    return columns > 0 and gain > estimate.dispersion * regression.critical_gain(columns, _LEVEL)


def _straightened(
    slopes: Array, covariance: Array, contrasts: Array, line: Array
) -> tuple[Array, Array]:
    """Restrict the fit to a straight line in one covariate, unless its curve clearly bends.

    A line's effect is far more precise. The `contrasts`, of shape (points, slopes), give the curve
    at points whose positions are `line`.
    """
    straight = np.linalg.qr(np.column_stack([np.ones(len(line)), line - line.mean()]))[0]
    _, lengths, bends = np.linalg.svd(contrasts - straight @ (straight.T @ contrasts), False)
    bends = bends[lengths > 1e-7 * np.linalg.norm(contrasts)]
    if not len(bends):
        return slopes, covariance
    bent, precision = bends @ slopes, np.linalg.inv(bends @ covariance @ bends.T)
    if bent @ precision @ bent > regression.critical_gain(len(bends), _LEVEL):
        return slopes, covariance
    correction = covariance @ bends.T @ precision
    return slopes - correction @ bent, covariance - correction @ bends @ covariance


def _rows_at(covariate: Covariate, quantiles: Array) -> Array:
    """One row for each group, or for each distinct value at these ascending `quantiles`."""
    values = covariate.values
    known = np.flatnonzero(values == values)
    order = known[np.argsort(values[known], kind="stable")]
    if not covariate.is_groups:
        probes = order[np.round(quantiles * (len(order) - 1)).astype(np.intp)]
        order = probes if np.ptp(values[probes]) else order[[0, -1]]
    return order[np.unique(values[order], return_index=True)[1]]


def _compared(
    row: Effect,
    covariate: Covariate,
    rows: Array,
    curve: Array,
    covariance: Array,
    estimate: Estimate,
) -> Effect:
    """Fill in a `row`. `curve` is the fitted effect at the `rows`, with its `covariance`."""
    is_ratio = estimate.model.family is not regression.LEAST_SQUARES
    variances = np.diag(covariance)[:, None] + np.diag(covariance) - 2 * covariance
    # Entry [i, j] is for the step from the i-th of the rows to the j-th.
    steps, errors = curve - curve[:, None], np.sqrt(np.maximum(variances, 1e-300))
    scores, measured = steps / errors, ~(is_ratio & (errors > _LARGEST_ERROR))
    pairs = list(combinations(range(len(rows)), 2))
    any_pair, one_pair = (_critical(count, estimate.freedom) for count in (len(pairs), 1))
    if covariate.is_groups:
        # The data choose the two groups, so their interval allows for all pairs.
        np.fill_diagonal(measured, False)
        # A tiny group is often the highest or lowest by chance, so take the surest difference.
        surest = np.where(measured, steps - any_pair * errors, -np.inf)
        low, high = divmod(int(surest.argmax()), len(rows))
        critical = any_pair
        direction = "differs" if scores[low, high] > critical else "no clear effect"
    else:
        low, high = _quartiles(covariate.values, rows)
        critical = one_pair
        clear = {(i, j) for i, j in pairs if abs(scores[i, j]) > any_pair}
        if abs(scores[low, high]) > one_pair:
            clear.add((low, high))
        direction = _direction({pair: scores[pair] for pair in sorted(clear)}, (low, high))
    if not measured[low, high]:
        return row
    effect = steps[low, high] + critical * errors[low, high] * np.array([0, -1, 1])
    middle, lower, upper = np.exp(effect) if is_ratio else effect * estimate.scale
    at, against = (covariate.show(covariate.values[rows[k]]) for k in (high, low))
    return row._replace(
        direction=direction,
        at=at,
        against=against,
        effect=middle,
        effect_low=lower,
        effect_high=upper,
    )


def _quartiles(values: Array, rows: Array) -> tuple[int, int]:
    """Which of the `rows` hold the quartiles or, if those are equal, the two ends."""
    quartiles = np.nanquantile(values, [0.25, 0.75])
    low, high = np.abs(values[rows] - quartiles[:, None]).argmin(axis=1).tolist()
    return (low, high) if low < high else (0, len(rows) - 1)


def _direction(clear: dict[tuple[int, int], float], quartiles: tuple[int, int]) -> str:
    """Name a curve's shape, from the standard scores of the steps along it that are clear."""
    if not clear:
        return "no clear effect"
    rise, fall = max(clear, key=clear.__getitem__), min(clear, key=clear.__getitem__)
    if clear[rise] > 0 > clear[fall]:
        return "rises, then falls" if sum(rise) < sum(fall) else "falls, then rises"
    direction = "rises" if clear[rise] > 0 else "falls"
    return direction if quartiles in clear else f"{direction} in part"


def _critical(comparisons: int, freedom: int) -> float:
    """Student's t for two-sided intervals that hold for all `comparisons` together (Bonferroni).

    It is Fisher's expansion around the normal quantile, good to 1% from about ten degrees on.
    """
    z = NormalDist().inv_cdf(1 - _LEVEL / 2 / comparisons)
    return z + (z**3 + z) / (4 * freedom) + (5 * z**5 + 16 * z**3 + 3 * z) / (96 * freedom**2)
