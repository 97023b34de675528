"""A column of groups, in which one group may be spelt in several ways."""

from __future__ import annotations

import re
import unicodedata
from collections import Counter, defaultdict
from typing import Any, NamedTuple

import numpy as np

from ..arrays import Array
from ..concerns import Concern
from ..journal import Journal
from ..text import listing, tr
from .cells import literal, tidied
from .cures import replacing_code, rewritten
from .layer import Column

_MOST_TO_PROOFREAD = 5000


class Groups(NamedTuple):
    codes: Array  # for each feature, in the order of the sorted names; 0 for unknown
    names: list[str]  # for each code its commonest spelling; the first is empty


def groups_in(column: Column, journal: Journal) -> Groups:
    """Read a column of strata or categories, and warn of its spellings."""
    values = tidied(column.cells)
    counts = Counter(value for value in values if value is not None)
    by_key = defaultdict(list)
    for value in sorted(counts, key=lambda value: (-counts[value], str(value))):
        by_key[_key(value)].append(value)
    spellings = sorted(by_key.values(), key=lambda same: (isinstance(same[0], str), same[0]))
    if merged := [same for same in spellings if len(same) > 1]:
        journal.warn(
            tr("{variable}: spellings read as one group: {found}.").format(
                variable=column.name, found=listing([" = ".join(map(literal, s)) for s in merged])
            )
        )
    if len(spellings) <= _MOST_TO_PROOFREAD:
        journal.tell(_near_misses(spellings, counts, column))
    codes: dict[Any, int] = {v: code for code, same in enumerate(spellings, 1) for v in same}
    names = [same[0] if isinstance(same[0], str) else literal(same[0]) for same in spellings]
    return Groups(np.array([codes.get(value, 0) for value in values], np.intp), ["", *names])


def _key(value: float | str) -> str:
    text = value if isinstance(value, str) else literal(value)
    return " ".join(unicodedata.normalize("NFKC", text).casefold().split())


def _skeleton(key: str) -> str:
    """Without accents and punctuation, except where that tells numbers or grades apart."""
    key = "".join(c for c in unicodedata.normalize("NFD", key) if not "\u0300" <= c <= "\u036f")
    key = re.sub(r"^0+(?=\d+$)|(?<=\d)\.0$", "", key).replace("&", "and")
    key = re.sub(r"(?<=\w) ?[-–] ?(?=[^\W\d])|(?<=[^\W\d])[-–](?=\d)", "", key)
    return re.sub(r"(?<!\d)[,;:_/ ]|[.,;:_/ ](?!\d)|['’\"()]", "", key)


def _near_misses(
    spellings: list[list[Any]], counts: Counter[Any], column: Column
) -> Concern | None:
    variable = column.expression
    size = {same[0]: sum(counts[value] for value in same) for same in spellings}
    exact: dict[str, Any] = {}
    slips: dict[str, Any] = {}
    misses = []
    for same in sorted(spellings, key=lambda same: -size[same[0]]):
        skeleton = _skeleton(_key(same[0]))
        # A long word with a letter dropped, added or moved, if the right one is far commoner.
        is_word = len(skeleton) >= 8 and skeleton.isalpha()
        forms = [skeleton[:k] + skeleton[k + 1 :] for k in range(2, len(skeleton) - 2) if is_word]
        forms += [skeleton] * is_word
        likely = (slips[f] for f in forms if f in slips and size[slips[f]] >= 8 * size[same[0]])
        meant = exact.get(skeleton, next(likely, None))
        if meant is not None:
            misses.append((same, meant))
        elif skeleton:
            exact[skeleton] = same[0]
            slips.update({form: same[0] for form in forms if form not in slips})
    if not misses:
        return None
    # Joined to a letter, because QGIS would otherwise take '01' and '1' for the same number.
    cases = " ".join(
        f"WHEN '=' || trim({variable}) IN ({', '.join(literal(f'={v}') for v in same)}) "
        f"THEN {literal(meant)}"
        if same[0][:1].isdigit()
        else f"WHEN trim({variable}) IN ({', '.join(map(literal, same))}) THEN {literal(meant)}"
        for same, meant in misses
        if isinstance(same[0], str)
    )
    fact = tr("{0} has groups that are spelt almost alike, and are kept apart: {1}.")
    found = listing([f"{literal(same[0])} ≠ {literal(meant)}" for same, meant in misses])
    cure = rewritten(
        tr("If they are the same"),
        column,
        f"CASE {cases} ELSE {variable} END",
        replacing_code(column, {value: meant for same, meant in misses for value in same}),
    )
    return Concern(fact.format(column.name, found), cures=[cure])
