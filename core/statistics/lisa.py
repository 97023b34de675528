"""Local Moran (Anselin 1995), local Geary (Anselin 2019) and Gi* (Ord and Getis 1995)."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

import numpy as np

from ..analysis.neighbourhood import Neighbourhood
from ..analysis.null import local_q_values
from ..analysis.results import conclude
from ..analysis.run import start
from ..arrays import Array, divide
from ..geometry.weights import Links, Weights
from ..inference.ranks import Tails, combine
from ..job import Job
from ..options import choose, take_options
from ..reading.layer import Geometries
from ..report.families import Test
from ..report.findings import count_of, verdict_sentence
from ..report.legends import BLUE, DARK_GREY, GREY, RED, SKY, Legend, Rule, if_any, left_out
from ..report.methods import FDR_PAPER
from ..result import Result
from ..sums.global_indices import GlobalIndices
from ..text import number, tr

STATISTICS = ("moran", "geary", "gi_star")


def lisa(
    geometries: Geometries, values: Iterable[Any], *, statistic: str = "moran", **options: Any
) -> Result:
    """Which units are like, or unlike, their neighbours? The answers are in `columns`.

    `statistic` is "moran", "geary" or "gi_star". The global p-value and verdict are those of
    Moran's I. See `Neighbourhood` for `weights`, and `Options` for the other keywords.
    """
    neighbourhood = take_options(Neighbourhood, options)
    run = start(Lisa(), geometries, options, reading=0.15)
    run.settings["statistic"] = statistic = choose(statistic, STATISTICS, "STATISTIC")
    null, indices, shuffling = neighbourhood.read(run, values, work=2)
    data = null.data
    weights, z = indices.weights, data.values - indices.mean
    z[np.abs(z) <= 1e-14 * np.abs(data.values).max()] = 0.0
    local = _Local(
        statistic, weights, z, indices.scale, neighbourhood.weights == "inverse_distance"
    )
    draws = run.options.permutations
    extreme, sums = np.zeros((2, len(z)), np.int64), []
    for moved, job in null.permutations(shuffling):
        batch_extreme, batch_sums = local.rank(moved, indices, job)
        extreme += batch_extreme
        sums.append(batch_sums)
    # The observed arrangement was counted as its own tie.
    tails = Tails(np.full(len(z), draws), *(extreme - 1))
    high, low = tails.p_high, tails.p_low
    clustering, dispersion = (low, high) if statistic == "geary" else (high, low)
    tested = (weights.neighbours > 0) & ~np.isnan(local.observed)
    p = np.where(tested, combine(clustering, dispersion, run.options.alternative), np.nan)
    q = local_q_values(run, p)
    pattern = local.pattern(clustering < dispersion).astype(object)
    pattern[q > run.options.alpha] = "not significant"
    pattern[~tested] = None
    columns = {
        "statistic": np.where(tested, local.observed, np.nan),
        "neighbours": weights.neighbours * 1.0,
        "p_local": p,
        "q_local": q,
        "pattern": pattern,
    }
    moran = run.test(indices.values(np.hstack(sums))["moran"])
    return conclude(data, moran, columns, values={"observed": float(moran.observed[0])})


class _Local:
    """Each local statistic is `constant + on_lag * lag(z) + on_squares * lag(z²)` for its unit."""

    def __init__(
        self, statistic: str, weights: Weights, z: Array, scale: Array, self_is_nearest: bool
    ) -> None:
        self._statistic, self._weights, self._z = statistic, weights, z
        count, m2 = len(z), z @ z
        self._on_squares = constant = np.zeros(count)
        if statistic == "moran":
            self._on_lag = scale * z * count / m2
        elif statistic == "geary":
            self._on_squares = scale * (count - 1) / m2
            self._on_lag = -2 * z * self._on_squares
            constant = z * z * weights.row_sums * self._on_squares
        else:
            # An inverse distance has no value at zero, so a unit weighs as its nearest neighbour.
            own = weights.row_maxima if self_is_nearest else np.ones(count)
            squares = count * (weights.row_squares + own * own)
            spread = squares - (weights.row_sums + own) ** 2
            spread[spread <= 1e-12 * squares] = 0.0
            self._on_lag = divide(1.0, np.sqrt(m2 / count * spread / (count - 1)))
            constant = own * z * self._on_lag
        self._lag, lag_of_squares = weights.lag(np.column_stack([z, z**2])).T
        self._varying = self._on_lag * self._lag + self._on_squares * lag_of_squares
        self.observed = constant + self._varying
        largest = np.abs(z).max()
        size = np.abs(self._on_lag) * largest + self._on_squares * largest**2
        self._tolerance = 1e-12 * weights.row_sums * size

    def rank(self, moved: Array, indices: GlobalIndices, job: Job) -> tuple[Array, Array]:
        """How often each unit's statistic is as high, and as low; and the global sums."""
        z = self._z
        shuffled = z[moved]

        def work(links: Links) -> tuple[Array, Array]:
            tile, matrix, around = links.tile, links.dense(), shuffled[links.units]
            lag = matrix @ around
            sums = indices.tile_sums(tile, shuffled[tile], lag)
            # Swapping a unit's own value back home leaves a uniform shuffle of the others. That
            # changes its lag only where the value had landed on one of its neighbours.
            sources = moved[links.units]
            column, draw = np.nonzero((sources >= tile.start) & (sources < tile.stop))
            unit = sources[column, draw]
            row = unit - tile.start
            weight, guest = matrix[row, column], shuffled[unit, draw]
            lag[row, draw] += weight * (guest - z[unit])
            varying = self._on_lag[tile, None] * lag
            if self._statistic == "geary":
                lag = matrix @ (around * around)
                lag[row, draw] += weight * (guest**2 - z[unit] ** 2)
                varying += self._on_squares[tile, None] * lag
            tails = Tails.of(self._varying[tile], varying, self._tolerance[tile])
            return np.stack([tails.high, tails.low]), sums

        extreme, total = [], np.zeros((4, moved.shape[1]))
        for counts, sums in job.map(work, self._weights.links):
            extreme.append(counts)
            total += sums
        return np.hstack(extreme), total

    def pattern(self, clustering: Array) -> Array:
        """Each unit's class, should it be significant."""
        high = self._z > 0
        if self._statistic == "gi_star":
            return np.where(clustering, "hot spot", "cold spot")
        alike = np.where(high, "high-high", "low-low")
        if self._statistic == "moran":
            return np.where(clustering, alike, np.where(high, "high-low", "low-high"))
        return np.where(
            clustering, np.where(self._z * self._lag > 0, alike, "similar"), "dissimilar"
        )


class Lisa(Test):
    id = "lisa"
    name = tr("Local autocorrelation (LISA, Gi*)")
    short_name = "LISA"
    description = tr("A local statistic compares each unit's value with those of its neighbours.")
    citations = (
        "Anselin (1995), Geographical Analysis 27.",
        "Ord and Getis (1995), Geographical Analysis 27.",
        FDR_PAPER,
    )
    on_numbers = local = True

    def findings(self, result: Result) -> list[str]:
        patterns = [p for p in result.pattern[result.dataset.feature_of] if p is not None]
        found = sorted(set(patterns) - {"not significant"})
        counts = ", ".join(f"{count_of(result, pattern):,} {pattern}" for pattern in found)
        text = tr(
            "Of {tested:,} tested units, these stand out at a false discovery rate of {alpha:g}: "
            "{counts}."
        )
        return [
            text.format(
                tested=len(patterns), alpha=result.settings["alpha"], counts=counts or tr("none")
            ),
            tr("The global Moran's I is {value}. {verdict}").format(
                value=number(result.observed), verdict=verdict_sentence(result)
            ),
        ]

    def legends(self, result: Result) -> list[Legend]:
        statistic = result.settings["statistic"]
        alike = [("high-high", tr("High-high"), RED), ("low-low", tr("Low-low"), BLUE)]
        classes = {
            "moran": [
                *alike,
                ("high-low", tr("High-low outlier"), "#f4a582"),
                ("low-high", tr("Low-high outlier"), SKY),
            ],
            "geary": [
                *alike,
                ("similar", tr("Otherwise similar"), "#fee090"),
                ("dissimilar", tr("Dissimilar"), "#762a83"),
            ],
            "gi_star": [("hot spot", tr("Hot spot"), RED), ("cold spot", tr("Cold spot"), BLUE)],
        }[statistic]
        level = f" (q ≤ {result.settings['alpha']:g})"
        rules = [
            Rule(label + level, colour, [("pattern", "=", name)]) for name, label, colour in classes
        ]
        rules.append(Rule(tr("Not significant"), GREY, [("pattern", "=", "not significant")]))
        untested = Rule(
            tr("Not tested (island)"),
            DARK_GREY,
            [("neighbours", ">=", 0), ("p_local", "IS NULL", None)],
        )
        rules += if_any(result, untested) + left_out(result, "neighbours")
        name = {"moran": tr("Moran's I"), "geary": tr("Geary's C"), "gi_star": tr("Gi*")}[statistic]
        return [Legend(tr("Local {name}").format(name=name), rules)]

    def aliases(self, result: Result) -> dict[str, str]:
        return {"neighbours": tr("Neighbours")}
