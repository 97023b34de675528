"""Cures that change a column: an expression for QGIS, and code for a Python caller.

In the code, `frame` stands for the caller's data frame, and a keyword's name for what was passed.
It may use np, pd, re, and the class datetime.
"""

from __future__ import annotations

from collections.abc import Callable, Collection, Mapping
from functools import partial
from numbers import Real
from typing import Any, NamedTuple

import numpy as np

from ..arrays import Array
from ..concerns import Cure, passing
from ..text import tr
from .cells import Cell, literal, tidied
from .layer import TESTED, Column


class Rewrite(NamedTuple):
    """A cure that is not yet tied to a column, so that it can also mend part of an expression."""

    purpose: str
    expression: Callable[[str], str]  # from a QGIS expression to one without the fault
    code: Callable[[Column], str]

    def of(self, column: Column) -> Cure:
        return rewritten(
            self.purpose, column, self.expression(column.expression), self.code(column)
        )


def rewritten(purpose: str, column: Column, expression: str, code: str) -> Cure:
    """The cure of giving `expression` in QGIS, or `code` in Python, in place of the column."""
    python = passing(column.setting, code)
    if column.setting in TESTED:
        qgis = tr("use this expression: {expression}")
    elif column.setting not in ("GROUPS", "COVARIATES"):
        qgis = tr("use this expression for {setting}: {expression}")
    else:
        # These take several fields, and no expression.
        python = tr("replace that column with: {0}").format(code)
        qgis = (
            tr("untick it in GROUPS and use this expression as STRATA: {expression}")
            if column.setting == "GROUPS"
            else tr("add a field with this expression, and choose that instead: {expression}")
        )
    return Cure(purpose, qgis.format(setting=column.setting, expression=expression), python)


def as_groups(column: Column) -> Cure:
    """The cure for a covariate whose numbers are codes."""
    if column.is_series:
        code = f"{column.code}.astype('category')"
    else:
        code = for_each(column, "None if x is None or x != x else f'code {x}'")
    return Cure(
        tr("To read it as groups"),
        tr("untick it in COVARIATES and tick it in GROUPS."),
        tr("replace that column with: {0}").format(code),
    )


def for_each(column: Column, code: str) -> str:
    """Python that works out `code` for each of the column's values, which it calls `x`."""
    if column.is_series:
        return f"{column.code}.map(lambda x: {code})"
    return f"[{code} for x in {column.code}]"


def as_floats(column: Column) -> str:
    """Python for the column as numbers, with NaN for unknown."""
    if not column.is_series:
        return f"np.array({column.code}, float)"
    kinds = set(map(type, column.cells))
    if str in kinds:
        return f"pd.to_numeric({column.code}).astype(float)"
    return column.code if kinds <= {int, float} else f"{column.code}.astype(float)"


def replacement(purpose: str, new: Mapping[Any, Cell]) -> Rewrite:
    """Replace some tidy values by `new` ones. None stands for unknown, on either side."""
    return Rewrite(purpose, partial(replacing, new=new), partial(replacing_code, new=new))


def replaced(purpose: str, column: Column, new: Mapping[Any, Cell]) -> Cure:
    return replacement(purpose, new).of(column)


def blanked(purpose: str, column: Column, values: Collection[Cell]) -> Cure:
    """The cure of making these tidy values unknown."""
    return replaced(purpose, column, dict.fromkeys(values))


def left_out(purpose: str, column: Column, test: str, kind: str, marked: Array) -> Cure:
    """The cure of making the column unknown where the QGIS expression `test` is true."""
    return flagged_out(purpose, column, f"if({test}, NULL, {column.expression})", kind, marked)


def flagged_out(purpose: str, column: Column, expression: str, kind: str, marked: Array) -> Cure:
    """The cure in which Python blanks the `marked` features, kept as `result.flagged[kind]`."""
    mask = f"result.flagged[{kind!r}]"
    if column.is_series:
        code = f"{column.code}.mask({mask})"
    else:
        code = f"[None if out else x for x, out in zip({column.code}, {mask})]"
    return rewritten(purpose, column, expression, code)._replace(flagged={kind: marked})


def expression_test(expression: str, values: Collection[Cell]) -> str:
    """A QGIS expression that is true where `expression` has one of these tidy values."""
    known = [value for value in values if value is not None]
    subject = f"trim({expression})" if any(isinstance(v, str) for v in known) else expression
    tests = [f"{subject} IN ({', '.join(map(literal, known))})"] * bool(known)
    return " OR ".join(tests + [f"{expression} IS NULL"] * (None in values))


def code_test(column: Column, values: Collection[Cell]) -> str:
    """The same test of `x` in Python, which must spell values as stored, spaces included."""
    wanted = set(values)
    stored = [
        raw
        for raw, cell in zip(column.cells, tidied(column.cells))
        if cell in wanted and (cell is not None or isinstance(raw, str))
    ]
    is_plain = all(isinstance(raw, (str, Real)) for raw in stored)
    spelt = sorted({python_literal(raw) if is_plain else repr(str(raw)) for raw in stored})
    tests = [f"{'x' if is_plain else 'str(x)'} in {{{', '.join(spelt)}}}"] * bool(spelt)
    if None in wanted:
        tests.insert(0, "pd.isna(x)" if column.is_series else "x is None or x != x")
    return " or ".join(tests) or "False"


def _by_new_value(new: Mapping[Any, Cell]) -> dict[Cell, list[Cell]]:
    return {value: [old for old in new if new[old] == value] for value in new.values()}


def replacing(expression: str, new: Mapping[Any, Cell]) -> str:
    """A QGIS expression that gives the `new` values in place of some, and keeps the others."""
    if len(new) == 1:
        ((old, value),) = new.items()
        if old is None:
            return f"coalesce({expression}, {literal(value)})"
        if value is None and isinstance(old, str):
            return f"nullif(trim({expression}), {literal(old)})"
    changed = expression
    for value, olds in reversed(_by_new_value(new).items()):
        changed = f"if({expression_test(expression, olds)}, {literal(value)}, {changed})"
    return changed


def replacing_code(column: Column, new: Mapping[Any, Cell]) -> str:
    """The same in Python."""
    if column.is_series and list(new) == [None] and str not in map(type, column.cells):
        return f"{column.code}.fillna({python_literal(new[None])})"
    branches = (
        f"{python_literal(value)} if {code_test(column, olds)} else "
        for value, olds in _by_new_value(new).items()
    )
    return for_each(column, "".join(branches) + "x")


def python_literal(value: Any) -> str:
    plain = value.item() if isinstance(value, np.generic) else value
    return repr(plain).removesuffix(".0")
