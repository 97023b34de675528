"""What the benchmark runs."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np


class Row(NamedTuple):
    algorithm: str
    map: str
    note: str = ""
    settings: dict[str, Any] = {}  # noqa: RUF012
    compared: bool = False  # the release runs it too
    points: int = 0  # so many cases on the map are its CASE_TABLE
    lines: int = 0  # so many lines on the map are its TARGET_LAYER

    @property
    def label(self) -> str:
        return ", ".join(filter(None, [self.algorithm, self.map, self.note]))


_ON_CENTRES = "ann", "gfunction", "ripleyk", "ripleyd"
_TO_1_KM = {"RADII": np.geomspace(25, 1000, 10).round().tolist()}
_PEOPLE = "(2000 + $id * 7919 % 20000)"
_RATES = {"CASES": f'round({_PEOPLE} * "unemployment" / 1000)', "POPULATION": _PEOPLE}
_SIX = {"CATEGORY": 'clamp(2, floor("unemployment" / 2), 7)'}
_TWELVE = {"CATEGORY": 'clamp(9, floor(3 * "value"), 20)'}

USUAL = [
    Row("papf", "counties", compared=True),
    Row("papf", "counties", "9,999 permutations", {"PERMUTATIONS": 9999}),
    Row("papf", "counties", "sizes matched", {"MATCH_SIZE": True}),
    Row("rkad", "counties"),
    Row("correlogram", "counties"),
    Row("findclusters", "counties"),
    Row("categories", "counties", "six", _SIX),
    *(Row(name, "counties") for name in (*_ON_CENTRES, "autocorrelation", "lisa", "scan")),
    Row("casescan", "counties", settings=_RATES),
    Row("semivariogram", "counties"),
    Row("power", "counties"),
    Row("papf", "city", compared=True),
    Row("papf", "city", "a covariate", {"COVARIATES": ["value"]}),
    Row("categories", "city", "twelve", _TWELVE),
    Row("papf", "113k parcels", compared=True),
    Row("papf", "113k parcels", "a quarter positive", {"POSITIVE": '"value" > 5.72'}, True),
    Row("correlogram", "113k parcels"),
    Row("findclusters", "113k parcels"),
    Row("semivariogram", "113k parcels", compared=True),
    Row("scan", "113k parcels", compared=True),
    Row("near", "113k parcels", "10,000 lines", {"VALUE": "positive"}, lines=10_000),
    Row("countcases", "113k parcels", "a million points", {"POPULATION": _PEOPLE}, points=10**6),
]
SLOW = [
    Row("papf", "3M vertices"),
    Row("ripleyk", "counties", "isotropic", {"CORRECTION": 1}),
    Row("power", "city"),
    Row("rkad", "113k parcels", compared=True),
    *(Row(name, "113k parcels") for name in (*_ON_CENTRES, "autocorrelation", "lisa")),
    *(
        Row("papf", f"{size} parcels", "radii to 1 km", _TO_1_KM)
        for size in ("11k", "113k", "1.1M")
    ),
    Row("papf", "1.1M parcels", "automatic radii"),
]


def for_layer(path: str, positive: str, value: str, category: str) -> list[Row]:
    """The main tests that the given fields allow."""
    rows = [Row("power", path)]
    if positive:
        rows += [Row(name, path, "", {"POSITIVE": positive}, True) for name in ("papf", "scan")]
    if value:
        rows.append(Row("correlogram", path, "", {"VALUE": value}))
        rows.append(Row("findclusters", path, "", {"VALUE": value}))
        rows.append(Row("semivariogram", path, "", {"VALUE": value}, True))
    if category:
        rows.append(Row("categories", path, "", {"CATEGORY": category}))
    return rows[::-1]
