"""Each unit's cases, population and expected cases, and the checks on what the tables lack."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ..arrays import Array, divide, sums_by
from ..concerns import Concern, Cure
from ..errors import InputError
from ..reading.checks.counts import LIMITS_OF_HIDING, too_many_cases
from ..reading.checks.stacks import is_repeated
from ..reading.cures import replaced
from ..reading.layer import Column
from ..text import amount, counted, tr
from .counts import Counts, combined
from .placing import CountingUnits, unplaced_text

# A fault that touches a smaller share of the cases gets a warning, but no “but” in the finding.
_SHARE_THAT_MATTERS = 0.01


@dataclass(frozen=True)
class Totals:
    """The two tables, added up. A cell is one group in one unit, if either table has it."""

    unit: Array  # shape (cells,)
    group: Array
    cell_cases: Array  # NaN without a row that has a count
    cell_people: Array
    case_cell: Array  # shape (rows of cases,): each row's cell, or -1 if it is not counted
    cases: Array  # shape (units,); NaN if unknown
    people: Array
    group_names: list[str]
    group_levels: list[Array]  # for each of the group fields, shape (groups,)
    group_cases: Array  # shape (groups,), in the units that have a rate
    group_people: Array

    @property
    def has_rate(self) -> Array:
        return (self.people > 0) & (self.cases >= 0)

    @property
    def expected(self) -> Array:
        """The cases that each unit would have at its groups' overall rates. They add up to all.

        The cases of a group without people are shared out in proportion to the others.
        """
        rates = divide(self.group_cases, self.group_people, 0.0)
        shares = np.nan_to_num(self.cell_people) * rates[self.group]
        expected = sums_by(self.unit, shares, len(self.cases))
        expected *= self.group_cases.sum() / expected[self.has_rate].sum()
        return np.where((self.people > 0) | (self.people + self.cases == 0), expected, np.nan)


def add_up(cases: Counts, people: Counts, n_units: int) -> Totals:
    tables = cases, people
    rows = [np.flatnonzero(counts.counted) for counts in tables]
    unit = np.concatenate([counts.placed.unit[some] for counts, some in zip(tables, rows)])
    codes = [
        np.append(ours.codes[rows[0]], theirs.codes[rows[1]])
        for ours, theirs in zip(cases.factors, people.factors)
    ]
    group = combined(codes, len(unit))
    firsts = np.unique(group, return_index=True)[1]
    levels = [column[firsts] for column in codes]
    parts = [
        [factor.levels[code] or tr("unknown") for code in column]
        for factor, column in zip(cases.factors, levels)
    ]
    names = [", ".join(words) for words in zip(*parts)] or [tr("all")]
    cells, cell = np.unique(unit * len(names) + group, return_inverse=True)
    cell_cases, cell_people = (
        _known_sums(index, counts.amounts[some], len(cells))
        for index, counts, some in zip(np.split(cell, [len(rows[0])]), tables, rows)
    )
    case_cell = np.full(cases.table.size, -1, np.intp)
    case_cell[rows[0]] = cell[: len(rows[0])]
    unit, group = np.divmod(cells, len(names))
    unit_cases, unit_people = (_known_sums(unit, v, n_units) for v in (cell_cases, cell_people))
    # A unit without rows has no cases, but one whose rows are all NULL has an unknown number.
    unit_cases[~np.isin(np.arange(n_units), cases.placed.unit)] = 0.0
    is_rated = ((unit_people > 0) & (unit_cases >= 0))[unit]
    by_group = [
        sums_by(group, np.nan_to_num(v) * is_rated, len(names)) for v in (cell_cases, cell_people)
    ]
    if not by_group[0].any():
        raise InputError(
            tr("No unit has both cases and a population. Check CASES, POPULATION and the keys.")
        )
    return Totals(
        unit,
        group,
        cell_cases,
        cell_people,
        case_cell,
        unit_cases,
        unit_people,
        names,
        levels,
        *by_group,
    )


def _known_sums(index: Array, values: Array, length: int) -> Array:
    """Add up the values by index, with NaN where none is known."""
    known = ~np.isnan(values)
    sums = sums_by(index[known], values[known], length)
    return np.where(np.bincount(index[known], minlength=length) > 0, sums, np.nan)


def concerns(
    cases: Counts, people: Counts, totals: Totals, units: CountingUnits
) -> Iterator[Concern]:
    """Yield what is odd about the tables, and raise InputError for what is too odd to go on."""
    if cases.column and people.column:
        sums = totals.group_cases.sum(), totals.group_people.sum()
        if excess := too_many_cases(cases.column, people.column, *sums):
            raise excess.refusal()
    yield from _unplaced(cases, people, totals)
    yield from _odd_counts(cases, totals, units)
    yield from _one_sided_groups(cases, people, totals)
    yield from _lacking_people(cases, people, totals, units)
    yield from _idle_groups(totals)


def _if_many(some: float, totals: Totals, brief: str) -> str:
    """`brief` if so many cases are enough to put the result in doubt."""
    return brief * bool(some >= _SHARE_THAT_MATTERS * np.nansum(totals.cases))


def _unplaced(cases: Counts, people: Counts, totals: Totals) -> Iterator[Concern]:
    if (lost := cases.placed.unit < 0).any():
        n_lost = np.nansum(cases.amounts[lost])
        fact = tr(
            "Rows of CASE_TABLE that found no unit: {why}. They are in no unit's counts and no "
            "rate. UNMATCHED lists them."
        ).format(why=unplaced_text(cases.placed, cases.table.layer, cases.amounts))
        brief = _if_many(n_lost, totals, tr("some cases found no unit"))
        yield Concern(fact, brief, [tr("If they belong on this map, correct them and run again.")])
    is_said = np.array_equal(cases.placed.unit, people.placed.unit) and cases.table is people.table
    if (people.placed.unit < 0).any() and not is_said:
        fact = tr("Rows of POPULATION_TABLE that found no unit, and are left out: {0}.")
        yield Concern(fact.format(unplaced_text(people.placed, people.table.layer, people.amounts)))


def _odd_counts(cases: Counts, totals: Totals, units: CountingUnits) -> Iterator[Concern]:
    column, unit, layer = cases.column, cases.placed.unit, cases.table.layer
    if column is None:
        yield from _rows_for_counts(cases, totals)
        return
    if len(rows := np.flatnonzero(np.isnan(cases.amounts) & (unit >= 0))):
        fact = tr(
            "{name} is NULL in {count} ({where}). A unit with only such rows has no count and no "
            "rate. In any other they add nothing, which makes its rate too low if they hide small "
            "counts."
        ).format(name=column.name, count=_how_many(rows), where=cases.placed.examples(rows, layer))
        cures = [replaced(tr("If NULL means no cases"), column, {None: 0.0})]
        smallest = cases.amounts[cases.amounts > 0].min()
        if smallest in LIMITS_OF_HIDING:
            purpose = tr("If it hides a small count, mark it as one")
            cures.append(replaced(purpose, column, {None: f"<{smallest:g}"}))
        matters = len(np.unique(unit[rows])) >= _SHARE_THAT_MATTERS * len(units)
        yield Concern(fact, tr("some counts are unknown") * matters, cures)
    rows = np.flatnonzero(np.abs(cases.amounts - cases.amounts.round()) > 1e-9)
    if len(rows) and not cases.has_estimates:
        fact = tr(
            "{name} is no whole number in {count} ({where}), and is added up as it is. "
            "CASES must be a count, not a rate."
        )
        where = layer.examples(rows)
        yield Concern(fact.format(name=column.name, count=_how_many(rows), where=where))
    yield from _repeated_counts(cases, column)


def _how_many(rows: Array) -> str:
    return counted(len(rows), tr("row"), tr("rows"))


def _repeated_counts(cases: Counts, column: Column) -> Iterator[Concern]:
    """Each unit's total in every one of its rows, as a one-to-many join leaves it."""
    unit, amounts = cases.placed.unit[cases.counted], cases.amounts[cases.counted]
    if is_repeated(amounts, unit):
        fact = tr(
            "{name} is the same in all the rows of a unit, and these are added up. So it comes to "
            "{all}, against {once} if each unit counts once. A join may have repeated it."
        ).format(
            name=column.name,
            all=amount(amounts.sum()),
            once=amount(amounts[np.unique(unit, return_index=True)[1]].sum()),
        )
        cure = tr("Choose the field with each row's own cases, or the table from before the join.")
        yield Concern(fact, tr("each unit's cases seem to be counted several times"), [cure])


def _rows_for_counts(cases: Counts, totals: Totals) -> Iterator[Concern]:
    """A table of counts whose field was not chosen. It has about as many rows for every unit."""
    sizes = np.bincount(totals.cases.astype(np.intp))
    is_table = cases.placed.key is not None or cases.table.setting == "INPUT"
    if is_table and sizes[1:].max() >= max(10, 0.9 * len(totals.cases)):
        fact = tr(
            "CASES is empty, so each row is one case. But nearly every unit has the same number of "
            "rows, {0:,}, as in a table of counts."
        ).format(1 + sizes[1:].argmax())
        cure = tr("If it is one, choose the field with the counts as CASES.")
        yield Concern(fact, tr("the rows were counted in place of the cases"), [cure])


def _one_sided_groups(cases: Counts, people: Counts, totals: Totals) -> Iterator[Concern]:
    facts: list[str] = []
    cures: list[Cure | str] = []
    for ours, theirs in zip(cases.factors, people.factors):
        name = ours.column.expression
        with_cases = ours.codes[cases.counted & (cases.amounts > 0)]
        with_people = theirs.codes[people.counted & (people.amounts > 0)]
        if codes := np.setdiff1d(with_cases, with_people).tolist():
            facts.append(
                tr("{0} has cases but no population for {1}.").format(name, ours.shown(codes))
            )
            purpose = tr("To leave out the cases of {0}").format(ours.shown(codes))
            cures.append(cases.leaving_out(purpose, (ours, codes)))
        if codes := np.setdiff1d(with_people, ours.codes).tolist():
            text = tr("{0} has a population but no row of cases for {1}, so their rate is zero.")
            facts.append(text.format(name, theirs.shown(codes)))
            purpose = tr("To leave out the people of {0}").format(theirs.shown(codes))
            cures.append(people.leaving_out(purpose, (theirs, codes)))
    stray = (totals.group_people == 0) & (totals.group_cases > 0)
    n_stray = totals.group_cases[stray].sum()
    if n_stray and not facts:
        text = tr("Some combinations of GROUPS have cases but no population, such as: {0}.")
        facts.append(text.format(totals.group_names[stray.argmax()]))
    cures.insert(0, tr("If the tables spell or cut the groups differently, make them agree."))
    if n_stray > totals.group_cases.sum() / 2:
        facts.append(tr("That is so for most of the cases."))
        raise Concern(" ".join(facts), cures=cures).refusal()
    if n_stray:
        text = tr(
            "Cases in groups without a population: {0}. They stay in their units' counts, and all "
            "expected cases are raised by the same factor to cover them."
        )
        facts.append(text.format(amount(n_stray)))
    if facts:
        brief = _if_many(n_stray, totals, tr("some groups have cases but no population"))
        yield Concern(" ".join(facts), brief, cures)


def _lacking_people(
    cases: Counts, people: Counts, totals: Totals, units: CountingUnits
) -> Iterator[Concern]:
    cure = tr("Give a POPULATION for every unit and group.")
    if len(some := np.flatnonzero(~(totals.people > 0) & (totals.cases > 0))):
        n_cases = totals.cases[some].sum()
        fact = tr(
            "Units with cases but no population: {count:,} ({where}). They keep their cases, "
            "{cases} in all, but have no rate and no expected cases, so tests leave them out."
        ).format(count=len(some), where=units.examples(some), cases=amount(n_cases))
        brief = _if_many(n_cases, totals, tr("some units have cases but no population"))
        yield Concern(fact, brief, [cure])
    if len(some := np.flatnonzero(np.isnan(totals.people) & ~(totals.cases > 0))):
        fact = tr("Units with neither cases nor a population, which tests leave out: {0:,} ({1}).")
        yield Concern(fact.format(len(some), units.examples(some)))
    is_usual = totals.has_rate[totals.unit] & (totals.group_people > 0)[totals.group]
    gaps = is_usual & (totals.cell_cases > 0) & ~(totals.cell_people > 0)
    blank = np.flatnonzero(np.isnan(people.amounts) & (people.placed.unit >= 0))
    short = totals.unit[is_usual & np.isnan(totals.cell_people)]
    short = np.intersect1d(people.placed.unit[blank], short)
    if len(some := np.union1d(totals.unit[gaps], short)):
        fact = tr(
            "Units that lack the population of some group, although it has cases or a row there: "
            "{0:,} ({1}). Their expected cases are too low."
        ).format(len(some), units.examples(some))
        brief = tr("some units lack part of their population")
        # A group's own cases show roughly what it would have added. Nothing shows that for a NULL.
        at_stake = max(totals.cell_cases[gaps].sum(), totals.cases[short].sum())
        yield Concern(fact, _if_many(at_stake, totals, brief), [cure])
    # A list of cases that carries the populations says nothing of the people who had none.
    known = totals.cell_cases[totals.cell_people >= 0]
    is_short = len(known) < np.count_nonzero(totals.group_people) * len(units)
    if is_short and (known > 0).all() and known.min() <= 2:
        fact = tr(
            "A population is given only where there are cases. The people in the units and groups "
            "without a case are missing, which raises the rates and can make or hide a pattern."
        )
        yield Concern(fact, tr("the people who live where there was no case are missing"), [cure])


def _idle_groups(totals: Totals) -> Iterator[Concern]:
    """Groups that cannot adjust for anything."""
    filled = totals.cell_people > 0
    unit, people = totals.unit[filled], totals.cell_people[filled]
    if len(totals.group_names) < 2:
        return
    if np.bincount(totals.group[filled]).max() == 1:
        fact = tr(
            "Each group occurs in one unit only, so every unit expects the cases that it has."
        )
        cure = tr("Take the key, and any field like it, out of GROUPS.")
        yield Concern(fact, tr("the groups leave nothing to compare"), [cure])
    steps = np.diff(people)[np.diff(unit) == 0]
    if len(steps) >= 3 and not steps.any() and np.ptp(people) > 0:
        fact = tr(
            "Within each unit, POPULATION is the same for every group. If it is the population of "
            "the whole unit, it has been added once for each group, and adjusts for nothing."
        )
        cure = tr("Give each group's own population, or clear GROUPS.")
        yield Concern(
            fact, tr("each unit's population seems to be repeated for its groups"), [cure]
        )
