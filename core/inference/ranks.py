"""Permutation p-values and the false discovery rate."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..arrays import Array

ALTERNATIVES = ("either", "clustering", "dispersion")
CLUSTERED, DISPERSED, MIXED, NO_EVIDENCE = "clustered", "dispersed", "mixed", "no evidence"
HIGHER_NEARBY, LOWER_NEARBY = "higher nearby", "lower nearby"  # in the test of nearness


@dataclass(frozen=True)
class Tails:
    """How many draws there were, and how many were at least as high and as low as observed.

    The three arrays have one shape, with an entry for each radius or each unit that is tested.
    """

    draws: Array
    high: Array
    low: Array

    @classmethod
    def of(cls, observed: Array, draws: Array, tolerance: Array | float) -> Tails:
        """Count the `draws`, shape (..., n_draws), against `observed`, shape (...).

        A draw within `tolerance` of the observed value counts in both tails, and NaN counts in
        none.
        """
        return cls(
            np.count_nonzero(draws == draws, axis=-1),
            np.count_nonzero(draws >= (observed - tolerance)[..., None], axis=-1),
            np.count_nonzero(draws <= (observed + tolerance)[..., None], axis=-1),
        )

    @property
    def p_high(self) -> Array:
        return (1 + self.high) / (1 + self.draws)

    @property
    def p_low(self) -> Array:
        return (1 + self.low) / (1 + self.draws)


def sides(alternative: str) -> int:
    """Return the number of tails that are tested."""
    return 2 if alternative == "either" else 1


def combine(p_cluster: Array, p_disperse: Array, alternative: str) -> Array:
    """Return the p-value for the alternative that was asked for, from those of the two tails."""
    if alternative == "either":
        return np.minimum(1.0, 2 * np.minimum(p_cluster, p_disperse))
    return p_cluster if alternative == "clustering" else p_disperse


def verdict(p_cluster: float, p_disperse: float, alternative: str, alpha: float) -> str:
    clustered = alternative != "dispersion" and sides(alternative) * p_cluster <= alpha
    dispersed = alternative != "clustering" and sides(alternative) * p_disperse <= alpha
    if clustered:
        return MIXED if dispersed else CLUSTERED
    return DISPERSED if dispersed else NO_EVIDENCE


def significant_ranks(draws: int, alternative: str, alpha: float) -> int:
    """Return how many of the most extreme ranks in a tail have a p-value of at most `alpha`."""
    rank = int(alpha * (draws + 1) / sides(alternative)) + 1
    # The same arithmetic as the p-value, so that envelopes agree with it to the last bit.
    while rank and sides(alternative) * (rank / (draws + 1)) > alpha:
        rank -= 1
    return rank


def draws_needed(alternative: str, alpha: float) -> int:
    """Return the fewest draws whose smallest p-value reaches `alpha`."""
    return int(np.ceil(sides(alternative) / alpha - 1e-9)) - 1


def q_values(p: Array) -> Array:
    """Adjust p-values for the false discovery rate (Benjamini and Hochberg). NaN stays NaN."""
    tested = np.flatnonzero(p == p)
    order = tested[np.argsort(p[tested])]
    scaled = p[order] * (len(order) / np.arange(1, len(order) + 1))
    q = np.full(len(p), np.nan)
    q[order] = np.minimum.accumulate(scaled[::-1])[::-1]
    # p-values are ratios of small integers; a q of exactly alpha must not round to just above it.
    return q.round(14)
