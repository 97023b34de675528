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
        self._groups = groups = np.unique(groups, return_inverse=True)[1]
        self._order = np.argsort(groups, kind="stable")
        self._starts = offsets(np.bincount(groups))[:-1]
        # The weights, scaled to a length of 1 in each group.
        self._intercepts = weights / np.sqrt(np.bincount(groups, weights**2))[groups]
        # The plain mean is taken out too, because every statistic expects centred values.
        columns = np.column_stack([np.ones(len(groups)), terms * weights[:, None]])
        columns = divide(columns, np.linalg.norm(columns, axis=0), 0.0)
        directions, lengths, _ = np.linalg.svd(self._within_groups(columns), full_matrices=False)
        self._basis = np.ascontiguousarray(directions[:, lengths > _ROUNDING])

    def _within_groups(self, columns: Array) -> Array:
        intercepts = self._intercepts[:, None]
        sums = np.add.reduceat((columns * intercepts)[self._order], self._starts)
        return columns - intercepts * sums[self._groups]

    def residuals(self, columns: Array) -> Array:
        """Return what the fit leaves of the `columns`, which have the shape (n_units, some)."""
        rest = self._within_groups(columns)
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
