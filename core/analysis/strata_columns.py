"""The columns that the user gave as STRATA and GROUPS."""

from __future__ import annotations

from ..reading.cells import tidied
from ..reading.layer import Column
from .run import Run


def strata_columns(run: Run) -> list[Column]:
    """The columns whose combinations are the strata. One that is given twice counts once."""
    layer, options = run.layer, run.options
    columns: list[Column] = []
    for given, setting in (options.strata, "STRATA"), (options.groups, "GROUPS"):
        if given is None:
            continue
        if layer.holds_several(given):
            found = list(layer.columns(given, setting).values())
        else:
            found = [layer.column(given, setting)]
        for column in found:
            if not any(_are_the_same(column, earlier) for earlier in columns):
                columns.append(column)
    return columns


def _are_the_same(first: Column, second: Column) -> bool:
    """Two Series can share a name and still differ, so the values are compared too."""
    return first.expression == second.expression and tidied(first.cells) == tidied(second.cells)
