"""Cases and populations that are impossible, hidden, NULL for zero, or not counts at all."""

from __future__ import annotations

import re
from collections.abc import Sequence
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from ...arrays import Array
from ...concerns import Concern, Cure
from ...text import amount, counted, listing, number, ratio_text, tr
from ..bounds import DASHES, whole_range
from ..cells import Cell, literal, readable, tidied_numbers
from ..cleaning import to_wkb
from ..cures import as_floats, blanked, code_test, expression_test, replaced, rewritten
from ..layer import Column, Layer
from ..notation import is_number

# Agencies hide the counts below a limit such as 5, 10 or 20.
LIMITS_OF_HIDING = range(3, 22)
# Cases can exceed the expected ones, but not by this factor on a whole map.
_MOST_EXCESS = 5
_NAMED_AS_EXPECTED = re.compile(r"^e$|(^|[\W_])exp($|[\W_\d])|expect", re.IGNORECASE)
_RATE_BASES = (1_000_000, 100_000, 10_000, 1000, 100, 1)


class Amounts(NamedTuple):
    """A column of cases or of people, with its numbers."""

    column: Column
    values: Array  # shape (features,); NaN if unknown


def impossible_counts(cases: Amounts, people: Amounts, layer: Layer) -> Concern | None:
    """What cannot be cases among a population, and must be refused."""
    known = ~np.isnan(cases.values + people.values)
    for column, values in cases, people:
        if len(rows := np.flatnonzero(known & (values < 0))):
            fact = tr("{0} is negative in {1}, which no count can be.")
            cure = rewritten(
                tr("If that is a code for “missing”"),
                column,
                f"if({column.expression} < 0, NULL, {column.expression})",
                f"[None if x < 0 else x for x in {as_floats(column)}]",
            )
            return Concern(fact.format(column.name, layer.examples(rows)), cures=[cure])
    population = people.column
    if excess := too_many_cases(
        cases.column, population, cases.values[known].sum(), people.values[known].sum()
    ):
        return excess
    if len(rows := np.flatnonzero((people.values == 0) & (cases.values > 0))):
        fact = tr("{0} is zero in {1}, although there are cases. Correct it if you can.")
        cure = rewritten(
            tr("To leave those features out"),
            population,
            f"nullif({population.expression}, 0)",
            f"[x or None for x in {as_floats(population)}]",
        )
        return Concern(fact.format(population.name, layer.examples(rows)), cures=[cure])
    return None


def too_many_cases(
    cases: Column, people: Column, n_cases: float, n_people: float
) -> Concern | None:
    """Far more cases than people on the whole map, which must be refused."""
    if not n_people or n_cases <= _MOST_EXCESS * n_people:
        return None
    cure = rewritten(
        tr("If the population is in thousands instead"),
        people,
        f"{people.expression} * 1000",
        f"{as_floats(people)} * 1000",
    )
    return Concern(_look_swapped(cases, people, n_cases / n_people), cures=[cure])


def _look_swapped(cases: Column, people: Column, excess: float) -> str:
    return tr(
        "{cases} adds up to {excess} times {people}, so {setting} and POPULATION look swapped. "
        "If they are, swap them back."
    ).format(
        cases=cases.name,
        excess=number(excess, 3),
        people=people.name,
        setting=cases.setting,
    )


class Hidden(NamedTuple):
    """The marks, such as `<5`, that stand for small counts in a column."""

    cells: list[Cell]  # the whole column, tidied
    cases: Array  # shape (features,): the counts that are shown, and NaN for the others
    marked: Array  # shape (features,)
    marks: list[str]
    limits: tuple[int, int]  # the least and the greatest count that a mark may hide
    others: dict[str, float | None]  # what the column's other words mean: zero or unknown

    def fact(self, column: Column) -> str:
        return tr(
            "{name} has {found} in place of a small count, in {count}. Leaving those out would "
            "raise the rates of small units, because only the high ones would remain, and so would "
            "giving them all the same count. Either can make a false cluster."
        ).format(
            name=column.name,
            found=listing([literal(word) for word in self.marks]),
            count=counted(self.marked.sum(), tr("feature"), tr("features")),
        )


def find_hidden(counts: Column) -> Hidden | None:
    if not any(isinstance(cell, str) for cell in counts.cells):
        return None
    cells = tidied_numbers(counts.cells)
    words = sorted(cell for cell in set(cells) if isinstance(cell, str) and not is_number(cell))
    if not words:
        return None
    cases = np.array([_roughly(cell) for cell in cells])
    if not (cases > 0).any():
        return None
    ranges = {word: found for word in words if (found := whole_range(word))}
    zeros = [word for word in words if word in DASHES and not (cases == 0).any()]
    smallest = cases[cases > 0].min()
    if not ranges and smallest in LIMITS_OF_HIDING:
        ranges = {word: (0, int(smallest) - 1) for word in words if word not in zeros}
    if not ranges or len(words) > 8:
        return None
    # Where the table shows its zeros, a mark hides at least one case.
    least = max(min(low for low, _ in ranges.values()), int(bool(zeros) or (cases == 0).any()))
    most = max(high for _, high in ranges.values())
    cases[[cell in zeros for cell in cells]] = 0
    others = {word: 0.0 if word in zeros else None for word in words if word not in ranges}
    marked = np.array([cell in ranges for cell in cells])
    return Hidden(cells, cases, marked, list(ranges), (least, most), others)


def hidden_counts(counts: Column, people: Amounts, layer: Layer) -> Concern | None:
    """Marks such as `<5` among the cases, which must be refused: they are small, not unknown."""
    hidden = find_hidden(counts)
    if hidden is None:
        return None
    cases, words = Amounts(counts, hidden.cases), sorted([*hidden.marks, *hidden.others])
    cures = [
        _by_each_groups_rate(layer)
        or _shared_out(cases, people, hidden.marked, hidden.marks, hidden.limits, hidden.others),
        blanked(tr("To leave them out all the same"), counts, words),
    ]
    return Concern(hidden.fact(counts), cures=cures)


def _roughly(cell: Cell) -> float:
    """A count, well enough to estimate the overall rate before its notation is settled."""
    if isinstance(cell, str):
        with suppress(ValueError):
            return float(re.sub(r"[,. '](?=\d{3}\b)", "", cell).replace(",", "."))
    return cell if isinstance(cell, float) else np.nan


def _by_each_groups_rate(layer: Layer) -> Cure | None:
    """The cure for hidden counts if the layer has several rows for most units, as for each age.

    The overall rate would give the young far too many cases there, and the old too few.
    """
    shapes = [shape for shape in map(to_wkb, layer.geometries) if shape]
    if 2 * len(set(shapes)) > len(shapes):
        return None
    return Cure(
        tr("To estimate each small count from the rate of its own group, such as its age"),
        tr(
            "run “Count cases into units” (countcases) with this layer as the units and as the "
            "table of cases. Choose the groups there, switch on “Estimate suppressed counts”, and "
            "test its output."
        ),
        tr(
            "call countcases() with these rows as the geometries and as the case_table, with their "
            "groups and fill_suppressed=True."
        ),
    )


def _shared_out(
    cases: Amounts,
    people: Amounts,
    hidden: Array,
    marks: Sequence[Cell],
    limits: tuple[int, int],
    others: dict[str, float | None],
) -> Cure:
    """The cure that gives each hidden count what the overall rate would, within the `limits`.

    `hidden` marks the features whose cell is among the `marks`. The `others` are replaced too.
    """
    (least, most), column = limits, cases.column
    filled = np.where(hidden, (least + most) / 2, cases.values)
    known = ~np.isnan(filled + people.values)
    rate = number(filled[known].sum() / (people.values[known].sum() or 1.0), 3)
    expression = f"clamp({least}, round({people.column.expression} * {rate}), {most})"
    code = f"min({most}, max({least}, round(n * {rate}, 0)))"
    branches = [(marks, expression, code)]
    branches += [([word], literal(v), "None" if v is None else "0") for word, v in others.items()]
    expression, code = column.expression, "x"
    for cells, in_qgis, in_python in reversed(branches):
        expression = f"if({expression_test(column.expression, cells)}, {in_qgis}, {expression})"
        code = f"{in_python} if {code_test(column, cells)} else {code}"
    purpose = tr("To give each a count from {0} to {1} that suits its population")
    code = f"[{code} for x, n in zip({column.code}, {as_floats(people.column)})]"
    return rewritten(purpose.format(least, most), column, expression, code)


def null_for_small(cases: Amounts, people: Amounts, layer: Layer) -> Concern | None:
    """Cases that are NULL in places, and never zero. A join to a list of cases leaves them so."""
    inhabited = people.values > 0
    lacking, known = inhabited & np.isnan(cases.values), inhabited & ~np.isnan(cases.values)
    if not lacking.any() or not known.any():
        return None
    smallest = cases.values[known].min()
    if not smallest or smallest > LIMITS_OF_HIDING[-1]:
        return None
    fact = tr(
        "{name} is NULL in {count} with a population ({examples}), and is never below {smallest} "
        "elsewhere. NULL means unknown, so those are left out. If they are really the ones with no "
        "cases or few, that raises the rates of small units, which can make a false cluster."
    ).format(
        name=cases.column.name,
        count=counted(lacking.sum(), tr("feature"), tr("features")),
        examples=layer.examples(np.flatnonzero(lacking)),
        smallest=number(smallest),
    )
    cures = [replaced(tr("If NULL means no cases"), cases.column, {None: 0.0})]
    if smallest in LIMITS_OF_HIDING:
        limits = 0, int(smallest) - 1
        cure = _by_each_groups_rate(layer) or _shared_out(
            cases, people, lacking, [None], limits, {}
        )
        cures.insert(0, cure)
    # Units that expect many cases did not go missing for having few.
    expected = people.values[lacking] * cases.values[known].sum() / people.values[known].sum()
    matters = np.count_nonzero(expected < 2 * smallest + 5) >= max(2, inhabited.sum() / 50)
    return Concern(fact, tr("units without a count were left out") * bool(matters), cures)


def rate_as_cases(
    cases: Column, people: Column, unit_cases: Array, unit_people: Array
) -> Concern | None:
    """“Cases” that are as high in small units as in large ones. Shapes are (units,)."""
    third = len(unit_cases) // 3
    order = np.argsort(unit_people, kind="stable")
    small, large = order[:third], order[len(order) - third :]
    if third < 5 or not (unit_cases[small].any() and unit_cases[large].any()):
        return None
    more_people = np.log(unit_people[large].mean() / unit_people[small].mean())
    more_cases = np.log(unit_cases[large].mean() / unit_cases[small].mean())
    variance = sum(unit_cases[k].var() / unit_cases[k].mean() ** 2 / third for k in (small, large))
    # Counts grow in step with the population, and rates not at all.
    is_flat = more_cases < more_people / 3 and more_people - more_cases > 4 * np.sqrt(variance)
    if more_people < np.log(1.5) or not is_flat:
        return None
    fact = tr(
        "{cases} does not grow with {people}: the largest third of the units has {more_people} "
        "times the population of the smallest third, but {more_cases} times the cases. It may be a "
        "rate. {setting} must be a count, or small units will seem to have a high risk."
    ).format(
        cases=cases.name,
        people=people.name,
        more_people=number(np.exp(more_people), 2),
        more_cases=number(np.exp(more_cases), 2),
        setting=cases.setting,
    )
    base = _likely_base(unit_cases, unit_people)
    cure = rewritten(
        tr("If it is a rate per {0:,}").format(base) if base > 1 else tr("If it is a share"),
        cases,
        f"round({cases.expression} * {people.expression} / {base})",
        f"({as_floats(cases)} * {as_floats(people)} / {base}).round()",
    )
    return Concern(fact, tr("the cases look like rates, not counts"), [cure])


def _likely_base(rates: Array, people: Array) -> int:
    """The largest base that turns the rates into whole counts, or else the usual one for them."""
    for base in _RATE_BASES:
        counts = (rates * people / base)[rates > 0]
        are_whole = np.median(counts) > 0.9 and np.abs(counts - counts.round()).mean() < 0.1
        if are_whole and rates.max() <= base:
            return base
    return 1 if rates.max() <= 1 else 100 if rates.max() <= 100 else 100_000


def are_expected_cases(people: Column, unit_cases: Array, unit_people: Array) -> bool:
    """Whether the “population” holds expected cases, by its name or by being exceeded often."""
    if unit_cases.sum() * _MOST_EXCESS < unit_people.sum():
        return False
    is_named = bool(_NAMED_AS_EXPECTED.search(readable(people.expression)))
    return is_named or bool(np.mean(unit_cases > unit_people) > 0.1 or (unit_people % 1).any())


def rescaled_expectation(
    cases: Amounts, people: Amounts, unit_cases: Array, unit_people: Array
) -> Concern | None:
    """Expected cases from an outside standard, which every test scales to the map's own total."""
    excess = unit_cases.sum() / unit_people.sum()
    if abs(excess - 1) < 0.01:
        return None
    is_named = _NAMED_AS_EXPECTED.search(readable(people.column.expression))
    fact = tr(
        "{people} is taken as expected cases. They add up to {expected} and the cases to {cases}, "
        "so they were rescaled by {excess}: the test, and the column “sir”, compare each place "
        "with this map's own average. The column “rate” has the cases over your expected ones."
    ).format(
        people=people.column.name,
        expected=amount(unit_people.sum()),
        cases=amount(unit_cases.sum()),
        excess=ratio_text(excess),
    )
    # Expected cases are seldom whole numbers, so these are more likely the cases themselves.
    if not (is_named or (unit_people % 1).any()) and (unit_cases >= unit_people).all():
        brief = tr("the cases and the population look swapped")
        swapped = _look_swapped(cases.column, people.column, excess)
        return Concern(f"{swapped} {tr('Meanwhile:')} {fact}", brief)
    return Concern(fact)
