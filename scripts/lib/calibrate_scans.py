"""False alarms and power of the scan for cases, and of the test of categories."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np
from calibration import MAPS, centres, percent, plains, print_row

from areal_patterns import core

Array = np.ndarray
PLANTED_MAPS = 50
# The mean cases of a unit, and the standard deviation of the logarithms of the populations.
POPULATIONS = {"20, even": (20, 0.0), "20, uneven": (20, 1.2), "1, uneven": (1, 1.2)}


class Counties:
    """One prepared map, on which random places and counts are drawn."""

    def __init__(self) -> None:
        shapes = plains(200)
        self.area, self.xy = core.StudyArea(shapes), centres(shapes)

    def spot(self, count: int, rng: np.random.Generator) -> Array:
        """Mark the `count` units that are nearest to a random one."""
        away = np.linalg.norm(self.xy - rng.choice(self.xy), axis=1)
        return away <= np.sort(away)[count - 1]

    def scans(
        self,
        maps: int,
        design: str,
        variation: float,
        risks: tuple[float, ...],
        lognormal: bool = False,
        **options: Any,
    ) -> Iterator[tuple[core.Result, list[Array]]]:
        """Yield the scan of each map, with its spots: ten units at each of the relative `risks`.

        `variation` is the standard deviation of the units' independent risks, of mean 1. They are
        gamma variates, as the robust p-value assumes, or `lognormal` ones, with a longer tail.
        """
        mean, unevenness = POPULATIONS[design]
        for seed in range(maps):
            rng = np.random.default_rng([seed, len(risks), *f"{design}{variation}".encode()])
            people = np.exp(unevenness * rng.normal(size=len(self.xy)))
            people = np.ceil(1e5 * people / people.mean())
            means = mean * people / 1e5
            if lognormal:
                variance = np.log1p(variation**2)
                means *= rng.lognormal(-variance / 2, np.sqrt(variance), len(means))
            elif variation:
                means *= rng.gamma(variation**-2, variation**2, len(means))
            spots: list[Array] = []
            while len(spots) < len(risks):
                spot = self.spot(10, rng)
                if not any((spot & other).any() for other in spots):
                    means[spot] *= risks[len(spots)]
                    spots.append(spot)
            cases = rng.poisson(means)
            settings = {"permutations": 39, "seed": seed, "threads": 1, **options}
            yield core.casescan(self.area, cases, people, **settings), spots


def extra_variation() -> None:
    """The scan for cases by both of its p-values, where the risks vary without any pattern."""
    counties = Counties()
    print_row("Cases a unit, populations", "Risks vary by", "`p_value`", "`p_robust`")
    for design, (mean, _) in POPULATIONS.items():
        for variation in (0.0, 0.1, 0.3) if mean > 1 else (0.0, 0.5):
            _print_both_p_values(counties, design, variation, lognormal=False)
        for variation in (0.2, 0.4) if mean > 1 else ():
            _print_both_p_values(counties, design, variation, lognormal=True)


def _print_both_p_values(
    counties: Counties, design: str, variation: float, lognormal: bool
) -> None:
    risk = 1.6 if POPULATIONS[design][0] > 1 else 3.5
    random, planted = (
        np.array([(r.p_value, r.p_robust) for r, _ in scans]) <= 0.05
        for scans in (
            counties.scans(MAPS, design, variation, (), lognormal),
            counties.scans(PLANTED_MAPS, design, variation, (risk,), lognormal),
        )
    )
    cells = (_cell(alarms, found) for alarms, found in zip(random.T, planted.T))
    print_row(design, f"{variation:.0%}" + ", lognormal" * lognormal, *cells)


def directions() -> None:
    """Clusters of low risk beside one hot spot, when the scan for cases seeks both directions."""
    counties = Counties()
    print_row("Cases a unit, populations", "Any cluster of low risk")
    for design in "20, even", "20, uneven":
        hot = counties.scans(MAPS, design, 0.0, (3,), direction="both")
        both = counties.scans(PLANTED_MAPS, design, 0.0, (3, 0.6), direction="both")
        alarms = ["low risk" in result.pattern for result, _ in hot]
        found = [np.mean(result.pattern[spots[1]] == "low risk") >= 0.5 for result, spots in both]
        print_row(design, _cell(alarms, found))


def rare_categories() -> None:
    """The test of three common categories, with and without six rare ones beside them."""
    counties = Counties()
    count = len(counties.xy)

    def run(seed: int, rare: int, pull: float) -> core.Result:
        rng = np.random.default_rng([seed, int(pull)])
        uses = rng.choice(["farm", "homes"], count).astype(object)
        weights = 1 + pull * counties.spot(40, rng)
        uses[rng.choice(count, 40, replace=False, p=weights / weights.sum())] = "wood"
        relabelled = rng.choice(np.flatnonzero(uses != "wood"), 5 * rare, replace=False)
        uses[relabelled] = [f"rare {k // 5}" for k in range(5 * rare)]
        options: dict[str, Any] = {"radius_count": 3, "permutations": 399, "threads": 1}
        return core.categories(counties.area, uses, seed=seed, **options)

    def finds_the_woods(result: core.Result) -> bool:
        return "wood" in result.pairs["category"][result.pairs["verdict"] == "clustered"]

    print_row("Rare categories", "Any verdict")
    for rare in 0, 6:
        alarms = [run(seed, rare, 0).verdict != "no evidence" for seed in range(MAPS)]
        found = [finds_the_woods(run(seed, rare, 8)) for seed in range(PLANTED_MAPS)]
        print_row(rare, _cell(alarms, found))


def _cell(alarms: Any, found: Any) -> str:
    """The percentage of false alarms, with the power in brackets."""
    return f"{percent(alarms)} ({100 * np.mean(found):.0f})"
