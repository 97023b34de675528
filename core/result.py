"""What every analysis returns."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from .arrays import Array
from .journal import Note
from .method import Method
from .reading.dataset import Dataset
from .reading.frames import data_frame
from .text import number

_PRINTED = ("radius", "observed", "expected", "z", "p_value", "p_adjusted", "verdict")


@dataclass(frozen=True, repr=False, eq=False)
class Result:
    """The global test, and three mappings whose entries can also be read as attributes.

    `table` has a row per radius (or cluster, or statistic), `columns` a row per geometry given,
    and `values` single numbers. NaN and None mean undefined. A name that the global test uses,
    such as `p_value`, gives the global figure; `table["p_value"]` gives the column.
    """

    method: str
    n_units: int
    n_positive: int | None
    settings: Mapping[str, Any]
    notes: tuple[Note, ...]
    dataset: Dataset
    p_value: float = math.nan
    p_clustering: float = math.nan
    p_dispersion: float = math.nan
    verdict: str | None = None
    table: Mapping[str, Array] = field(default_factory=dict)
    columns: Mapping[str, Array] = field(default_factory=dict)
    values: Mapping[str, Any] = field(default_factory=dict)
    record: Method = field(default_factory=Method)

    def __post_init__(self) -> None:
        for column in *self.table.values(), *self.columns.values():
            column.flags.writeable = False

    @property
    def warnings(self) -> list[str]:
        return [note.text for note in self.notes if note.warning]

    def to_frame(self) -> Any:
        """`columns` as a pandas DataFrame, with the index of the geometries if they had one."""
        return data_frame(self.columns, self.dataset.layer.index)

    def table_frame(self) -> Any:
        """`table` as a pandas DataFrame."""
        return data_frame(self.table)

    def _repr_html_(self) -> str:
        # The report is built on results, so it can only be imported once there is one.
        from .report.notebook import notebook_html

        return notebook_html(self)

    def __getattr__(self, name: str) -> Any:
        for mapping in "values", "table", "columns":
            if name in vars(self).get(mapping, ()):
                return vars(self)[mapping][name]
        raise AttributeError(name)

    def __dir__(self) -> list[str]:
        return sorted({*super().__dir__(), *self.values, *self.table, *self.columns})

    def __repr__(self) -> str:
        test = f"{self.verdict} (p = {number(self.p_value)}); " if self.verdict else ""
        positive = "" if self.n_positive is None else f", {self.n_positive} positive"
        lines = [f"{self.method}: {test}{self.n_units} units{positive}"]
        names = [name for name in self.table if name in _PRINTED or not self.record.by_radius]
        cells = [[name, *map(cell_text, self.table[name])] for name in names]
        widths = [max(map(len, column)) for column in cells]
        lines += ["  ".join(map(str.rjust, row, widths)) for row in zip(*cells)]
        if not names:
            scalars = ((k, v) for k, v in self.values.items() if isinstance(v, float))
            lines += [f"{name} = {number(value)}" for name, value in scalars]
        return "\n".join(lines + [f"Warning: {text}" for text in self.warnings])


def cell_text(value: Any) -> str:
    if value is None:
        return "–"
    return value if isinstance(value, str) else number(value)
