"""Count cases from a table or from points into units, and standardise them indirectly."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..analysis.at_risk import Totals, add_up, concerns
from ..analysis.counts import Counts, counted_once, group_fields, read_amounts, read_factor
from ..analysis.placing import (
    REASONS,
    CountingUnits,
    Placed,
    place_by_key,
    place_by_location,
    place_features,
    read_counting_units,
)
from ..analysis.rates import empirical_bayes, rates_differ
from ..analysis.run import Run, start
from ..analysis.suppressed import filled, suppressed_in, without_marks
from ..analysis.total_rows import total_rows
from ..arrays import Array, divide
from ..docstrings import with_shared_parameters
from ..errors import InputError
from ..inference.poisson import poisson_interval
from ..job import Job
from ..journal import Log
from ..options import Choice, PerGeometry, Progress
from ..reading.layer import Column, Geometries
from ..reading.tables import AnyTable, InputTable, as_table
from ..reading.totals import of_groups
from ..result import Result
from ..text import amount, counted, tr
from .countcases_report import CountCases


@with_shared_parameters
def countcases(
    geometries: Geometries,
    case_table: AnyTable,
    population: PerGeometry,
    *,
    key: PerGeometry | None = None,
    case_key: PerGeometry | None = None,
    cases: PerGeometry | None = None,
    population_table: AnyTable | None = None,
    population_key: PerGeometry | None = None,
    groups: Sequence[str] | None = None,
    fill_suppressed: bool = False,
    name: PerGeometry | None = None,
    title: str = "",
    per: int | None = None,
    map_style: Choice = 0,
    progress: Progress | None = None,
    log: Log | None = None,
) -> Result:
    """Count cases from a table or from points into polygons, with the cases that each expects.

    This prepares the data for `casescan` and for the tests of rates. A group's rate is all its
    cases over all its population, and a unit expects the sum over its groups of population times
    rate. A unit without rows has no cases.

    Parameters
    ----------
    case_table : DataFrame, GeoDataFrame, mapping from names to columns, or sequence of points
        The cases: a row for each, or rows with counts. GeoPandas points are brought into the CRS
        of the geometries. In a mapping, the column "geometry" holds any points.
    population : array_like or str
        The people at risk, for each row of `population_table`, or else for each geometry. One
        that is repeated for the same unit and group is counted once; ones that differ are refused.
    key : array_like of shape (n_geometries,) or str, optional
        The code or name by which the tables refer to each geometry. Keys match across case, spaces
        and leading zeros, unless that would be ambiguous.
    case_key : array_like or str, optional
        The key of each row of `case_table`. Without it, points are placed by their location.
    cases : array_like or str, optional
        The number of cases in each row of `case_table`. Without it, each row is one case.
    population_table : any form that `case_table` takes, optional
        The table that holds `population`. It may be `case_table` itself.
    population_key : array_like or str, optional
        The key of each row of `population_table`. Without it, the rows of `case_table` go where
        their cases go, and other points are placed by their location and added up.
    groups : list of str, optional
        The names of columns in both tables, such as age and sex. Each combination of their values
        is a group with a rate of its own.
    fill_suppressed : bool, default False
        Whether a mark such as "<5" among the cases is replaced by an estimate from the row's
        population and its group's rate. Otherwise such marks are refused.
    map_style : {"rate", "ratio"} or int, default 0
        Whether the map shows the smoothed rate, or the cases against those expected.

    Returns
    -------
    Result
        `columns` has `cases`, `population`, `expected`, `sir` with its 95% interval `sir_low` to
        `sir_high`, `rate` and `eb_rate`. `table` has a row for each group. `n_cases` were counted
        into units. `n_unmatched` rows with `n_unmatched_cases` found none; `unmatched["row"]` has
        their positions in `case_table`, and `unmatched["reason"]` says why.

    References
    ----------
    Breslow and Day (1987), Statistical Methods in Cancer Research, volume 2, chapter 2.

    Examples
    --------
    >>> from shapely.geometry import box
    >>> from areal_patterns import countcases
    >>> table = {
    ...     "town": ["01", "01", "02", "02"],
    ...     "age": ["young", "old", "young", "old"],
    ...     "deaths": [2, 3, 1, 18],
    ...     "people": [2000, 100, 1000, 200],
    ... }
    >>> result = countcases(
    ...     [box(0, 0, 1, 1), box(1, 0, 2, 1)], table, "people", key=[1, 2], case_key="town",
    ...     cases="deaths", population_table=table, groups=["age"],
    ... )
    >>> result.columns["cases"].tolist(), result.columns["expected"].round(6).tolist()
    ([5.0, 19.0], [9.0, 15.0])
    """
    run = start(CountCases(), locals(), reading=0.5)

    def table_of(given: AnyTable | None, setting: str) -> InputTable:
        if given is None or given is geometries or given is run.layer.frame:
            return InputTable(run.layer, "INPUT")
        return as_table(given, setting, run.layer)

    with_cases = with_people = table_of(case_table, "CASE_TABLE")
    if population_table is not case_table:
        with_people = table_of(population_table, "POPULATION_TABLE")
    fields = group_fields(groups, with_cases, with_people)
    units = read_counting_units(run, key)

    placing_cases, placing_people, adding = run.job.split(4, 1, 1)
    placed = _place(run, units, with_cases, case_key, "CASE_KEY", placing_cases)
    if with_people is with_cases and population_key is None:
        housed = placed
    else:
        housed = _place(run, units, with_people, population_key, "POPULATION_KEY", placing_people)
        if with_people.setting != "INPUT" and population_key is None:
            # Points of population, such as addresses or the cells of a grid, each have their own.
            housed = housed._replace(place=np.arange(with_people.size, dtype=np.intp))
    factors = [
        read_factor(with_cases.column(ours, "GROUPS"), with_people.column(theirs, "GROUPS"))
        for ours, theirs in adding.aside().each(fields)
    ]

    def counts(table: InputTable, column: Column | None, where: Placed, side: int) -> Counts:
        amounts = read_amounts(run, table, column)
        return Counts(table, column, amounts, where, [pair[side] for pair in factors])

    of_cases = None if cases is None else with_cases.column(cases, "CASES")
    hidden = suppressed_in(of_cases, fill_suppressed) if of_cases else None
    readable = without_marks(of_cases, hidden) if of_cases and hidden else of_cases
    case_counts = replace(counts(with_cases, readable, placed, 0), column=of_cases)
    at_risk = with_people.column(population, "POPULATION")
    people = counted_once(counts(with_people, at_risk, housed, 1), case_counts, run.journal)
    if hidden:
        case_counts = filled(case_counts, people, hidden, len(units), run.journal)
    adding.report(0.5)
    totals = add_up(case_counts, people, len(units))
    _state_totals(run, units, case_counts, people, totals)
    run.journal.tell(total_rows(case_counts, people, totals))
    for concern in concerns(case_counts, people, totals, units):
        run.journal.tell(concern)
    adding.report(1.0)
    return _result(run, units, case_counts, totals, at_risk)


def _state_totals(
    run: Run, units: CountingUnits, cases: Counts, people: Counts, totals: Totals
) -> None:
    n_cases = np.nansum(cases.amounts)
    text = tr("Read {units}, {case_rows} with {cases} {noun}, and a population of {people}.")
    run.journal.state(
        text.format(
            units=counted(len(units), tr("unit"), tr("units")),
            case_rows=counted(cases.table.size, tr("row"), tr("rows")),
            cases=amount(n_cases),
            noun=tr("case") if n_cases == 1 else tr("cases"),
            people=amount(np.nansum(people.amounts)),
        )
    )
    if cases.factors:
        columns = [factor.column for factor in cases.factors]
        run.journal.state(of_groups(columns, len(totals.group_names)))


def _place(
    run: Run,
    units: CountingUnits,
    table: InputTable,
    key: PerGeometry | None,
    setting: str,
    job: Job,
) -> Placed:
    """`setting` is that of the table's `key`."""
    if not table.size:
        text = tr("{setting} has no rows. Check its filter and the selection.")
        raise InputError(text.format(setting=table.setting))
    if key is not None:
        return place_by_key(units, table.column(key, setting), run.journal)
    if table.setting == "INPUT":
        return place_features(units)
    return place_by_location(units, table, setting, run.journal, job)


def _result(
    run: Run, units: CountingUnits, cases: Counts, totals: Totals, population: Column
) -> Result:
    lost, rated = np.flatnonzero(cases.placed.unit < 0), totals.has_rate
    groups = ", ".join(factor.column.expression for factor in cases.factors)
    layer = units.dataset.layer
    if cases.column:
        layer = replace(layer, variable=cases.column.expression)
    return Result(
        run.method.id,
        len(units),
        None,
        {
            "cases": cases.column.expression if cases.column else "",
            "population": population.expression,
            "groups": groups,
            "fill_suppressed": cases.has_estimates,
        },
        tuple(run.journal.notes),
        replace(units.dataset, layer=layer),
        table={
            "group": np.array(totals.group_names, object),
            "sum_cases": totals.group_cases,
            "sum_people": totals.group_people,
            "group_rate": divide(totals.group_cases, totals.group_people),
        },
        columns=_columns(units, totals),
        values={
            "n_cases": float(np.nansum(totals.cases)),
            "rates_differ": rates_differ(totals.cases[rated], totals.people[rated]),
            "n_unmatched": len(lost),
            "n_unmatched_cases": float(np.nansum(cases.amounts[lost])),
            "unmatched": {
                "row": lost,
                "reason": np.array([REASONS[code] for code in cases.placed.unit[lost]], object),
            },
            "cases_field": "cases",
            "population_field": "population",
            "expected_field": "expected",
        },
        record=run.method,
        presentation=run.presentation,
    )


def _columns(units: CountingUnits, totals: Totals) -> dict[str, Array]:
    """A row for each feature. In a stack, one holds what adds up, and all hold the rates."""
    cases, people, expected, rated = totals.cases, totals.people, totals.expected, totals.has_rate
    low, high = poisson_interval(cases)
    smoothed = np.full(len(units), np.nan)
    smoothed[rated] = empirical_bayes(cases[rated], people[rated]).smoothed
    amounts = {"cases": cases, "population": people, "expected": expected}
    ratios = {
        "sir": divide(cases, expected),
        "sir_low": divide(low, expected),
        "sir_high": divide(high, expected),
        "rate": divide(cases, people),
        "eb_rate": smoothed,
    }
    holds = units.feature_of[units.unit_of] == np.arange(len(units.unit_of))
    return {
        **{name: column[units.unit_of] * holds for name, column in amounts.items()},
        **{name: column[units.unit_of] for name, column in ratios.items()},
    }
