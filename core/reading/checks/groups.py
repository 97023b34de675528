"""Groups that are not what they seem: a total, the only one, or a word for missing data."""

from __future__ import annotations

import re
from collections.abc import Sequence

import numpy as np

from ...arrays import Array, sums_by
from ...concerns import Concern
from ...geometry.nearby import spread
from ...journal import Journal
from ...text import counted, listing, tr
from ..cells import Cell, literal, quoted, tidied
from ..cures import blanked, expression_test, left_out
from ..dataset import Dataset
from ..groups import Groups, groups_in
from ..layer import Column, Layer
from .counts import Amounts
from .stacks import places_of

_TOTAL = re.compile(r"(grand )?total\b.*|.*\btotal|all( .*)?|both( .*)?|persons", re.IGNORECASE)
_MISSING = re.compile(
    r"n\.?/?a\.?|#n/a|<na>|null|<null>|no ?data|missing|unknown"
    r"|not (available|known)|-9{2,}|[-–—?.]",
    re.IGNORECASE,
)
# How Python and pandas write what is missing. In other capitals these are names, as Nan is.
_MISSING_IN_PYTHON = ("nan", "NaN", "NaT")
_STACKS_TO_SEARCH = 30


def find_total(place: Array, codes: Array, names: Sequence[str], *amounts: Array) -> int | None:
    """Return the code of the group whose rows are the sum of the other groups' rows, if any.

    `place`, `codes` and each of the `amounts`, such as people and cases, have the shape (rows,).
    Rows with a negative place are ignored, and NaN counts as nothing. `names` go by code.
    """
    used = place >= 0
    place, codes = np.unique(place[used], return_inverse=True)[1], codes[used]
    columns = [np.nan_to_num(values[used]) for values in amounts]
    n_groups = len(np.unique(codes))
    if n_groups < 2:
        return None
    largest = int(np.bincount(codes, columns[0]).argmax())
    is_largest, n_places = codes == largest, place.max() + 1
    sums = [
        [sums_by(place, values * rows, n_places) for rows in (is_largest, ~is_largest)]
        for values in columns
    ]
    shared = (sums[0][0] > 0) & (sums[0][1] > 0)
    if shared.sum() < 3:
        return None
    if _TOTAL.fullmatch(names[largest]):
        # Rows may be hidden or missing, so the parts of a declared total need not add up to it.
        is_total = (sums[0][0] >= 0.98 * sums[0][1])[shared].mean() > 0.9
    else:
        # Each published figure may have been rounded. Two groups, such as the sexes, may be equal.
        agree = np.all([np.abs(own - rest) <= 1 + own / 1000 for own, rest in sums], axis=0)
        is_total = n_groups > 2 and agree[shared].mean() > 0.8
    return largest if is_total else None


def total_among_groups(
    layer: Layer, dataset: Dataset, strata: Sequence[Column], cases: Amounts, people: Amounts
) -> Concern | None:
    """Rows such as “all ages” in the stacks. Fields that are not `strata` are searched too."""
    place = places_of(dataset)
    stacks = np.flatnonzero(np.bincount(place[place >= 0]) > 1)
    if len(stacks) < 3:
        return None
    rows = np.flatnonzero(np.isin(place, spread(stacks, _STACKS_TO_SEARCH)))
    fields = {column.expression: [column.cells[row] for row in rows] for column in strata}
    records = layer.records(rows) if layer.records else {}
    names = {quoted(name): name for name in records}
    fields.update({quoted(name): list(cells) for name, cells in records.items()})
    totals: list[tuple[Column, list[Cell]]] = []
    for expression, cells in fields.items():
        groups = groups_in(Column(cells, "STRATA", expression), Journal())
        amounts = people.values[rows], cases.values[rows]
        # A field with about as many values as rows holds figures, not groups.
        if 2 * len(groups.names) > len(rows) + 4:
            continue
        code = find_total(place[rows], groups.codes, groups.names, *amounts)
        if code is not None:
            given = [column for column in strata if column.expression == expression]
            column = given[0] if given else _whole_field(layer, names[expression])
            totals.append((column, _spellings(cells, groups.codes == code)))
    if not totals:
        return None
    facts = [
        tr("The rows in which {0} is {1} are the sum of the other rows of their unit.").format(
            column.name, literal(cells[0])
        )
        for column, cells in totals
    ]
    effect = tr("So everyone is counted more than once, which can make a false cluster.")
    is_total = np.any([[v in cells for v in tidied(c.cells)] for c, cells in totals], axis=0)
    test = " OR ".join(expression_test(column.expression, cells) for column, cells in totals)
    cure = left_out(tr("To leave the totals out"), people.column, test, "totals", is_total)
    brief = tr("totals are counted as well as their parts")
    return Concern(" ".join([*facts, effect]), brief, [cure])


def _whole_field(layer: Layer, name: str) -> Column:
    everyone = np.arange(len(layer.geometries), dtype=np.intp)
    records = layer.records(everyone) if layer.records else {}
    return Column(list(records.get(name, [None] * len(everyone))), "STRATA", quoted(name))


def _spellings(cells: Sequence[object], marked: Array) -> list[Cell]:
    return list(dict.fromkeys(cell for cell, mark in zip(tidied(cells), marked) if mark))


def single_group(column: Column, groups: Groups, used: Array) -> Concern | None:
    """A column of strata in which all the features that `used` marks are alike."""
    codes = np.unique(groups.codes[used])
    if len(codes) > 1:
        return None
    fact = tr("{0} is {1} for every feature, so there is only one group and it allows for nothing.")
    cure = tr("Check the field and the join, or take it out of {setting}.")
    return Concern(
        fact.format(column.name, literal(groups.names[codes[0]] or None)),
        tr("{0} has only one group, so it was not allowed for").format(column.name),
        [cure.format(setting=column.setting)],
    )


def missing_as_category(column: Column, groups: Groups, tested: Sequence[str]) -> Concern | None:
    """A category such as NA. `tested` names the categories that are not pooled."""
    names = groups.names[1:]
    odd = [name for name in names if _MISSING.fullmatch(name) or name in _MISSING_IN_PYTHON]
    # Among codes of two capitals, NA is Namibia or North America.
    if all(re.fullmatch("[A-Z]{2}", name) for name in names) or not odd:
        return None
    marked = np.isin(groups.codes, [groups.names.index(name) for name in odd])
    found = listing([literal(name) for name in odd])
    fact = tr(
        "{name} is {found} for {count}. That looks like missing data, but it is tested as a "
        "category. Gaps in the data often lie together."
    ).format(
        name=column.name, found=found, count=counted(marked.sum(), tr("feature"), tr("features"))
    )
    cure = blanked(tr("To treat it as unknown"), column, _spellings(column.cells, marked))
    brief = tr("the category {0} looks like missing data").format(found)
    return Concern(fact, brief * any(name in tested for name in odd), [cure])
