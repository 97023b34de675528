"""Permutation p-values and the false discovery rate."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..arrays import Array

ALTERNATIVES = ("either", "clustering", "dispersion")
CLUSTERED, DISPERSED, MIXED, NO_EVIDENCE = "clustered", "dispersed", "mixed", "no evidence"


@dataclass(frozen=True)
class Tails:
    """How many draws there were, and how many were at least as high and at least as low."""

    draws: Array
    high: Array
    low: Array

    @classmethod
    def of(cls, observed: Array, draws: Array, tolerance: Array | float) -> Tails:
        """`draws` has one more axis than `observed`, the last. Its NaNs do not count."""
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
    return 2 if alternative == "either" else 1


def combine(p_cluster: Array, p_disperse: Array, alternative: str) -> Array:
    """The p-value for the alternative that was asked for."""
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
    """How many of the most extreme ranks in a tail give a p-value of at most `alpha`."""
    rank = int(alpha * (draws + 1) / sides(alternative)) + 1
    # The same arithmetic as the p-value, so that envelopes agree with it to the last bit.
    while rank and sides(alternative) * (rank / (draws + 1)) > alpha:
        rank -= 1
    return rank


def draws_needed(alternative: str, alpha: float) -> int:
    """The fewest draws whose smallest p-value reaches `alpha`."""
    return int(np.ceil(sides(alternative) / alpha - 1e-9)) - 1


def q_values(p: Array) -> Array:
    """Benjamini-Hochberg over the p-values that are not NaN."""
    tested = np.flatnonzero(p == p)
    order = tested[np.argsort(p[tested])]
    scaled = p[order] * (len(order) / np.arange(1, len(order) + 1))
    q = np.full(len(p), np.nan)
    q[order] = np.minimum.accumulate(scaled[::-1])[::-1]
    # p-values are ratios of small integers; a q of exactly alpha must not round to just above it.
    return q.round(14)
