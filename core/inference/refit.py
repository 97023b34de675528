"""Fitting the covariates anew in every draw (Freedman and Lane 1983).

A fit takes the covariates' smooth shapes out of the observed values. Shuffled residuals have such
shapes again, by chance, so beside them the observed ones would look dispersed. The cure is to take
the same shapes out of every draw. To first order a fit is a projection, which is cheap to repeat.
"""

from __future__ import annotations

import numpy as np

from ..arrays import Array, divide, offsets, spans
from ..geometry.discs import steady_product
from ..job import Job

_VALUES_AT_ONCE = 1 << 21
# A direction is dropped if the others account for it up to this share of its length.
_ROUNDING = 1e-9


class Refit:
    """The projection that a weighted regression applies to standardised residuals.

    `terms` has the shape (n_units, n_terms), and each of the `groups` has an intercept of its own.
    The `weights`, of shape (n_units,), say how much a unit's standardised residual moves with its
    linear predictor. For Pearson residuals that is the root of the fitted variance.
    """

    def __init__(self, terms: Array, groups: Array, weights: Array) -> None:
        self.weights = weights
        self.groups = groups = np.unique(groups, return_inverse=True)[1]
        self._order, self._sizes = np.argsort(groups, kind="stable"), np.bincount(groups)
        # The intercepts are not weighted, because every statistic expects values with a mean of
        # zero. Taking out both kinds would also remove any pattern that follows the weights, such
        # as one between town and country.
        squares = weights[:, None] ** 2
        centred = terms - self._means(squares * terms) / self._means(squares)
        columns = centred * weights[:, None]
        columns = divide(columns, np.linalg.norm(terms * weights[:, None], axis=0), 0.0)
        directions, lengths, _ = np.linalg.svd(columns - self._means(columns), full_matrices=False)
        self._basis = np.ascontiguousarray(directions[:, lengths > _ROUNDING])

    def _means(self, columns: Array) -> Array:
        """Give each unit the means of its group."""
        sums = np.add.reduceat(columns[self._order], offsets(self._sizes)[:-1])
        return (sums / self._sizes[:, None])[self.groups]

    def residuals(self, columns: Array) -> Array:
        """Return what the fit leaves of the `columns`, which have the shape (n_units, some)."""
        rest = columns - self._means(columns)
        return rest - steady_product(self._basis, steady_product(self._basis.T, rest))

    def apply_to(self, draws: Array, job: Job) -> None:
        """Replace shuffled residuals, of shape (n_units, n_draws), by what the fit leaves of them.

        Each draw is then scaled back to its sum of squares. Statistics such as Moran's I divide
        by that sum, and may go on treating it as the same in every draw.
        """

        def work(span: slice) -> None:
            shuffled = draws[:, span].astype(float)
            left = self.residuals(shuffled)
            before, after = (np.einsum("ij,ij->j", z, z) for z in (shuffled, left))
            # On a tiny map the fit may explain a draw fully, and only rounding is left.
            after[after <= _ROUNDING**2 * before] = 0.0
            draws[:, span] = left * np.sqrt(divide(before, after, 0.0))

        list(job.here().map(work, spans(draws.shape[1], max(16, _VALUES_AT_ONCE // len(draws)))))
