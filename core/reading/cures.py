"""Cures that change a column: an expression for QGIS, and code for a Python caller.

In the code, `frame` stands for the caller's data frame, and a keyword's name for what was passed.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from ..concerns import Cure, passing
from ..text import tr
from .cells import Cell, literal, tidy
from .layer import TESTED, Column

# These take fields, so their dialogs have no room for an expression.
_PICKED = ("COVARIATES", "GROUPS")


def rewritten(purpose: str, column: Column, expression: str, code: str) -> Cure:
    """The cure of giving `expression` in QGIS, or `code` in Python, in place of the column."""
    if column.setting in _PICKED:
        qgis = tr("add a field with this expression, and choose that instead: {expression}")
        python = tr("replace that column with: {0}").format(code)
    else:
        qgis = (
            tr("use this expression: {expression}")
            if column.setting in TESTED
            else tr("use this expression for {setting}: {expression}")
        )
        python = passing(column.setting, code)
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


def replaced(purpose: str, column: Column, new: Mapping[Any, Cell]) -> Cure:
    """The cure of replacing some tidy values. None stands for unknown, on either side."""
    return rewritten(
        purpose, column, replacing(column.expression, new), replacing_code(column, new)
    )


def blanked(purpose: str, column: Column, values: Sequence[Cell]) -> Cure:
    """The cure of making these tidy values unknown."""
    return replaced(purpose, column, dict.fromkeys(values))


def replacing(expression: str, new: Mapping[Any, Cell]) -> str:
    """A QGIS expression that gives the `new` values in place of some, and keeps the others."""
    if list(new) == [None]:
        return f"coalesce({expression}, {literal(new[None])})"
    subject = f"trim({expression})" if any(isinstance(old, str) for old in new) else expression
    if list(new.values()) == [None]:
        return f"nullif({subject}, {literal(next(iter(new)))})"
    tests = {
        literal(value): f"{subject} IN ({', '.join(literal(k) for k in new if new[k] == value)})"
        for value in dict.fromkeys(new.values())
    }
    if len(tests) == 1:
        ((value, test),) = tests.items()
        return f"if({test}, {value}, {expression})"
    cases = " ".join(f"WHEN {test} THEN {value}" for value, test in tests.items())
    return f"CASE {cases} ELSE {expression} END"


def replacing_code(column: Column, new: Mapping[Any, Cell]) -> str:
    """The same in Python, where values must be spelt as they are stored, spaces included."""
    if list(new) == [None]:
        if column.is_series:
            return f"{column.code}.fillna({python_literal(new[None])})"
        return for_each(column, f"{python_literal(new[None])} if x is None or x != x else x")
    stored = {python_literal(raw): new[tidy(raw)] for raw in column.cells if tidy(raw) in new}
    if set(stored.values()) == {None}:
        listed = f"[{', '.join(sorted(stored))}]"
        if column.is_series:
            return f"{column.code}.mask({column.code}.isin({listed}))"
        return for_each(column, f"None if x in {listed} else x")
    pairs = ", ".join(f"{old}: {python_literal(value)}" for old, value in sorted(stored.items()))
    return for_each(column, f"{{{pairs}}}.get(x, x)")


def python_literal(value: Any) -> str:
    plain = value.item() if isinstance(value, np.generic) else value
    return repr(plain).removesuffix(".0")
