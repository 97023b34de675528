"""A table of cases or of people, read as an amount, a unit and a group for each row."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from ..arrays import Array
from ..concerns import Concern, Cure, passing
from ..errors import InputError
from ..journal import Journal
from ..reading.cells import literal, quoted, tidied
from ..reading.cures import code_test, expression_test, for_each, rewritten
from ..reading.groups import groups_in
from ..reading.keys import match, read_keys
from ..reading.layer import Column
from ..reading.tables import InputTable
from ..text import listing, tr
from .data import numbers_in
from .placing import Placed
from .run import Run

# So many rows of a conflict are searched for the fields that tell them apart.
_ROWS_TO_COMPARE = 50


class Factor(NamedTuple):
    """One of the group fields, such as age, in one table. Both tables share the `levels`."""

    column: Column
    codes: Array  # shape (rows,): positions among the levels
    levels: list[str]  # the first is empty, and stands for unknown

    def shown(self, codes: Sequence[int]) -> str:
        return listing([literal(self.levels[code] or None) for code in codes])


@dataclass(frozen=True)
class Counts:
    """One table. The arrays have the shape (rows,)."""

    table: InputTable
    column: Column | None  # None if each row is one case
    amounts: Array  # NaN if unknown
    placed: Placed
    factors: list[Factor]
    has_estimates: bool = False  # in place of suppressed counts

    @property
    def counted(self) -> Array:
        """Whether each row has both a unit and an amount."""
        return (self.placed.unit >= 0) & ~np.isnan(self.amounts)

    def leaving_out(self, purpose: str, *levels: tuple[Factor, Sequence[int]]) -> Cure:
        """The cure that gives zero to the rows that have any of these levels of these factors."""
        column = self.column or Column([], "CASES", "1", f"[1] * {self.table.size}")
        tests, code = [], column.code
        for factor, codes in levels:
            field, rows = factor.column, np.flatnonzero(np.isin(factor.codes, codes))
            cells = list(dict.fromkeys(tidied([field.cells[row] for row in rows])))
            # A CSV file has empty text where other formats have NULL.
            subject = f"nullif(trim({field.expression}), '')" if None in cells else field.expression
            tests.append(expression_test(subject, cells))
            code = f"[0 if {code_test(field, cells)} else n for x, n in zip({field.code}, {code})]"
        return rewritten(purpose, column, f"if({' OR '.join(tests)}, 0, {column.expression})", code)


def read_amounts(run: Run, table: InputTable, column: Column | None) -> Array:
    """Read cases or people as numbers. Without a column, each row is one."""
    if column is None:
        return np.ones(table.size)
    # Every row takes part, whether or not it has a shape.
    every_row = replace(table.layer, geometries=[b""] * table.size)
    numbers = numbers_in(replace(run, layer=every_row), column, counts=True)
    if numbers.are_dates or np.isnan(numbers.values).all():
        text = tr("{name} holds no counts, only dates or NULL. Choose another field as {setting}.")
        raise InputError(text.format(name=column.name, setting=column.setting))
    if len(negative := np.flatnonzero(numbers.values < 0)):
        fact = tr("{name} is negative in {where}, which no count can be.")
        cure = rewritten(
            tr("If that is a code for “missing”"),
            column,
            f"if({column.expression} < 0, NULL, {column.expression})",
            for_each(column, "None if str(x).strip().startswith('-') else x"),
        )
        where = table.layer.examples(negative)
        raise Concern(fact.format(name=column.name, where=where), cures=[cure]).refusal()
    return numbers.values


def group_fields(groups: Any, cases: InputTable, people: InputTable) -> list[tuple[str, str]]:
    """Return the name of each of the `groups` in the table of cases and in that of people."""
    names = [groups] if isinstance(groups, str) else [] if groups is None else list(groups)
    fields = []
    for name in dict.fromkeys(map(str, names)):
        in_cases, in_people = cases.name_of(name), people.name_of(name)
        if in_cases is None or in_people is None:
            lacking = cases if in_cases is None else people
            fact = tr(
                "{setting} has no field {name}, and each of the GROUPS must be in both tables."
            )
            cure = (
                tr(
                    "Give the table with the population of each group as POPULATION_TABLE, which "
                    "may be the table of cases again, or take that field out of GROUPS."
                )
                if lacking.setting == "INPUT"
                else tr("Give the field the same name in both, or take it out of GROUPS.")
            )
            raise InputError(f"{fact.format(setting=lacking.setting, name=quoted(name))} {cure}")
        fields.append((in_cases, in_people))
    return fields


def read_factor(of_cases: Column, of_people: Column) -> tuple[Factor, Factor]:
    """Read one group field in both tables. Its values are matched as keys are."""
    # Spellings that stay apart are named later, if they leave a group in only one table.
    cases, people = (groups_in(column, Journal()) for column in (of_cases, of_people))
    known, keys = people.names[1:], read_keys(cases.names)
    position = 1 + match(keys, known)
    position[0] = 0
    new = np.flatnonzero(position < 0)
    position[new] = len(people.names) + np.arange(len(new), dtype=np.intp)
    levels = [*people.names, *(cases.names[code] for code in new)]
    return Factor(of_cases, position[cases.codes], levels), Factor(of_people, people.codes, levels)


def combined(columns: Sequence[Array], size: int) -> Array:
    """Number the combinations of these codes, each of shape (size,), in their sorted order."""
    codes = np.zeros(size, np.intp)
    for column in columns:
        span = column.max(initial=0) + 1
        codes = np.unique(codes * span + column, return_inverse=True)[1]
    return codes


def counted_once(people: Counts, cases: Counts, journal: Journal) -> Counts:
    """Keep one row for each place and group, and refuse rows that disagree about it."""
    rows = np.flatnonzero(people.counted)
    columns = [people.placed.place[rows], *(factor.codes[rows] for factor in people.factors)]
    cell = combined(columns, len(rows))
    first = rows[np.unique(cell, return_index=True)[1]]
    if len(first) == len(rows):
        return people
    differs = ~np.isclose(people.amounts[rows], people.amounts[first][cell], rtol=1e-9, atol=0)
    if differs.any():
        raise _conflict(people, cases, rows[cell == cell[differs.argmax()]]).refusal()
    amounts = np.where(people.counted, 0.0, people.amounts)
    amounts[first] = people.amounts[first]
    n_cases = cases.amounts[cases.counted].sum()
    # Expected cases may serve as the population, and those are about as many as the cases.
    if (people.amounts[rows] == 1).all() or n_cases > 5 * amounts[first].sum():
        text = tr(
            "POPULATION repeats for the same unit and group, so it would be counted once, and that "
            "leaves only {people:,.0f} people for {cases:,.0f} cases."
        )
        fact = text.format(people=amounts[first].sum(), cases=n_cases)
        raise Concern(fact, cures=[_adding_up(people)]).refusal()
    text = tr("Rows that repeat the population of their unit and group, which counts once: {0:,}.")
    journal.info(text.format(len(rows) - len(first)))
    return replace(people, amounts=amounts)


def _conflict(people: Counts, cases: Counts, rows: Array) -> Concern:
    """`rows` are those of one place and group."""
    layer = people.table.layer
    fact = tr(
        "The rows of {setting} disagree about the population of one unit and group: {where} has "
        "{values}. A population that is repeated is counted once, so it must be the same each time."
    ).format(
        setting=people.table.setting,
        where=", ".join(
            [
                people.placed.examples(rows, layer),
                *(f.shown([f.codes[rows[0]]]) for f in people.factors),
            ]
        ),
        values=listing([literal(value) for value in np.unique(people.amounts[rows])[:6].tolist()]),
    )
    records = layer.records(rows[:_ROWS_TO_COMPARE]) if layer.records else {}
    amounts = [counts.column.expression for counts in (people, cases) if counts.column]
    varying = [quoted(name) for name, cells in records.items() if len(set(map(str, cells))) > 1]
    cures: list[Cure | str] = []
    if others := [name for name in varying if name not in (*amounts, '"fid"')]:
        text = tr(
            "Those rows also differ in {0}. If the cases have such fields too, add them to GROUPS."
        )
        cures.append(text.format(listing(others, 8)))
    return Concern(fact, cures=[*cures, _adding_up(people)])


def _adding_up(people: Counts) -> Cure | str:
    """The cure for rows that each hold other people."""
    key, column = people.placed.key, people.column
    if key is None or column is None:
        return tr(
            "If each row holds other people, give the rows and the units a field with a key, and "
            "choose those as POPULATION_KEY and KEY."
        )
    fields = [key, *(factor.column for factor in people.factors)]
    together = ", '|', ".join(field.expression for field in fields)
    by = ", ".join(field.code for field in fields)
    code = f"{column.code}.astype(float).groupby([{by}], dropna=False).transform('sum')"
    purpose = tr("If each row holds other people, or another year's, and they should be added up")
    cure = rewritten(purpose, column, f"sum({column.expression}, concat({together}))", code)
    if column.is_series:
        return cure
    same = f"zip({by}, {column.code})"
    code = f"[sum(x for *b, x in {same} if b == a) for *a, _ in {same}]"
    return cure._replace(python=passing(column.setting, code))
