"""Rows such as “all ages” in the tables of `countcases`, which would count everyone twice."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ..arrays import Array
from ..concerns import Concern
from ..geometry.nearby import spread
from ..journal import Journal
from ..reading.cells import quoted
from ..reading.checks.groups import find_total
from ..reading.groups import groups_in
from ..reading.layer import Column
from ..text import tr
from .at_risk import Totals
from .counts import Counts, Factor

# Fields that are not among the groups are searched in so many units, if those have few rows.
_UNITS_TO_SEARCH, _MOST_ROWS = 30, 20_000
# Smaller counts equal the sum of the others too often by chance.
_TELLING_COUNT = 10


def total_rows(cases: Counts, people: Counts, totals: Totals) -> Concern | None:
    """Refuse a group that is the sum of the others, and doubt one that only looks like it."""
    found = list(_among_groups(cases, people, totals))
    if not found:
        return _among_other_fields(cases)
    cures, purpose = [], tr("To leave the totals out of the {0}")
    for side, (counts, noun) in enumerate([(cases, tr("cases")), (people, tr("population"))]):
        levels = [(factors[side], [code]) for factors, code, _ in found]
        if levels := [(f, codes) for f, codes in levels if codes[0] in f.codes]:
            cures.append(counts.leaving_out(purpose.format(noun), *levels))
    concern = _concern([(factors[0], code) for factors, code, _ in found])._replace(cures=cures)
    # A caution would not travel with the map to the scan.
    if any(adds_up for _, _, adds_up in found):
        raise concern.refusal()
    return concern


def _concern(found: list[tuple[Factor, int]]) -> Concern:
    text = tr("The rows in which {0} is {1} look like the sum of the other rows of their unit.")
    facts = [text.format(factor.column.name, factor.shown([code])) for factor, code in found]
    effect = tr("Everyone would be counted more than once, which can make a false cluster.")
    return Concern(" ".join([*facts, effect]), tr("totals seem to be counted with their parts"))


def _among_groups(
    cases: Counts, people: Counts, totals: Totals
) -> Iterator[tuple[tuple[Factor, Factor], int, bool]]:
    """Yield each field with a total, the total's level, and whether its figures alone show it."""
    both = totals.cell_people, totals.cell_cases
    for factors, of_group in zip(zip(cases.factors, people.factors), totals.group_levels):
        codes, names = of_group[totals.group], factors[0].levels
        for adds_up, told in (True, [""] * len(names)), (False, names):
            code = find_total(totals.unit, codes, told, *both)
            # A total may be in only one of the tables.
            for own, other in both, both[::-1]:
                alone = None if code is not None else find_total(totals.unit, codes, told, own)
                if alone is not None and not (other[codes == alone] > 0).any():
                    code = alone
            if code is not None:
                yield factors, code, adds_up
                break


def _among_other_fields(cases: Counts) -> Concern | None:
    """Without GROUPS, the rows of all ages are added up, and a total with them."""
    layer, unit = cases.table.layer, cases.placed.unit
    if cases.column is None or layer.records is None:
        return None
    crowded = np.flatnonzero(np.bincount(unit[unit >= 0]) > 2)
    rows = np.flatnonzero(np.isin(unit, spread(crowded, _UNITS_TO_SEARCH)))
    if not 0 < len(rows) <= _MOST_ROWS:
        return None
    known = [factor.column.expression for factor in cases.factors]
    for name, cells in layer.records(rows).items():
        column = Column(list(cells), "GROUPS", quoted(name), cases.table.code_of(name))
        codes, names = groups_in(column, Journal())
        # A field with about as many values as rows holds figures, not groups.
        if column.expression in (*known, cases.column.expression) or 2 * len(names) > len(rows):
            continue
        code = find_total(unit[rows], codes, names, cases.amounts[rows])
        if code is not None and _is_large(
            cases.amounts[rows][codes == code], unit[rows][codes == code]
        ):
            factor = Factor(column, codes, names)
            cure = cases.leaving_out(tr("To leave the totals out"), (factor, [code]))
            return _concern([(factor, code)])._replace(cures=[cure])
    return None


def _is_large(amounts: Array, units: Array) -> bool:
    return bool(np.nansum(amounts) >= _TELLING_COUNT * len(np.unique(units)))
