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
    after: dict[str, Any] | None = None  # the settings of a run that comes before the timed one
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

_FIRST, _SECOND = "first run", "then another field"

# The table of docs/performance.md. Together with the release, it must take only a few minutes.
USUAL = [
    Row("papf", "counties", _FIRST, compared=True),
    Row("papf", "counties", _SECOND, {"POSITIVE": '"unemployment" < 6.5'}, True, after={}),
    Row("correlogram", "counties", compared=True),
    Row("findclusters", "counties"),
    Row("casescan", "counties", "", _RATES, True),
    Row("papf", "113k parcels", compared=True),
    Row("correlogram", "113k parcels", compared=True),
    Row("findclusters", "113k parcels"),
    Row("near", "113k parcels", "10,000 lines", {"VALUE": "positive"}, lines=10_000),
    Row("countcases", "113k parcels", "a million points", {"POPULATION": _PEOPLE}, points=10**6),
]
SLOW = [
    Row("papf", "counties", "9,999 permutations", {"PERMUTATIONS": 9999}),
    Row("papf", "counties", "sizes matched", {"MATCH_SIZE": True}),
    Row("rkad", "counties"),
    Row("categories", "counties", "six", _SIX, True),
    *(Row(name, "counties") for name in (*_ON_CENTRES, "autocorrelation", "lisa", "scan")),
    Row("semivariogram", "counties"),
    Row("power", "counties"),
    Row("papf", "city", _FIRST, compared=True),
    Row("papf", "city", _SECOND, {"POSITIVE": '"value" > 5.72'}, True, after={}),
    Row("papf", "city", "a covariate", {"COVARIATES": ["value"]}),
    Row("categories", "city", "twelve", _TWELVE, True),
    Row("papf", "113k parcels", "a quarter positive", {"POSITIVE": '"value" > 5.72'}, True),
    Row("semivariogram", "113k parcels", compared=True),
    Row("scan", "113k parcels", compared=True),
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


def for_layer(name: str, positives: list[str], value: str, category: str, slow: bool) -> list[Row]:
    """The usual or the slow rows for a file of the user's, as far as the given fields allow."""
    labels = [{"POSITIVE": field} for field in positives]
    if slow:
        rows = [Row("scan", name, "", settings, True) for settings in labels[:1]]
        if value:
            rows.append(Row("findclusters", name, "", {"VALUE": value}))
            rows.append(Row("semivariogram", name, "", {"VALUE": value}, True))
        return [*rows, Row("power", name)]
    rows = [Row("papf", name, _FIRST, settings, True) for settings in labels[:1]]
    rows += [Row("papf", name, _SECOND, settings, True, labels[0]) for settings in labels[1:2]]
    if value:
        rows.append(Row("correlogram", name, "", {"VALUE": value}, True))
    if category:
        rows.append(Row("categories", name, "", {"CATEGORY": category}, True))
    return rows
