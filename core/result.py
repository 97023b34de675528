"""What every analysis returns."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from .arrays import Array
from .display import Presentation
from .journal import Advice, Note, Statement
from .method import Method
from .reading.dataset import Dataset
from .reading.frames import data_frame
from .text import number

_PRINTED = ("radius", "observed", "expected", "z", "p_value", "p_adjusted", "verdict")


@dataclass(frozen=True, repr=False, eq=False)
class Result:
    """What a test found. It cannot be changed, and it can be pickled.

    The entries of `values`, `table` and `columns` can also be read as attributes, such as
    ``result.observed``. A name that occurs more than once is looked up among the attributes
    below, then in `values`, then in `table`, and last in `columns`. So ``result.cluster`` is a
    column of the table for the scans but a value per geometry for PAPF, and ``result.category``
    is a column of the table. ``result.table["cluster"]`` and ``result.columns["cluster"]`` always
    mean one thing, so prefer them in scripts. NaN and None mean undefined.

    Attributes
    ----------
    method : str
        The name of the function that made it.
    n_units : int
        How many units took part, after stacks were merged and unusable features left out.
    n_positive : int or None
        How many of them are positive, if they hold yes/no labels.
    settings : mapping
        The settings as they were used, with the seed and any automatic radii.
    notes : tuple
        All that the run had to tell, each with its `text`.
    dataset : object
        The units as they were read. The report's map is drawn from them.
    p_value : float
        The global p-value for the alternative that was tested. It allows for all radii;
        ``table["p_value"]`` has the p-value of each row.
    p_clustering, p_dispersion : float
        The one-sided global p-values.
    verdict : str or None
        Such as "clustered", "dispersed", "mixed" or "no evidence".
    table : mapping from str to array of shape (n_rows,)
        A row for each radius, or for each cluster of a scan.
    columns : mapping from str to array of shape (n_geometries,)
        A row for each geometry that was given, in the same order.
    values : mapping
        Single figures, such as the scale, and further tables, such as the clusters.
    record : object
        The method's names, citations and figures, for the report.
    presentation : object
        The `title`, `per` and `map_style` that were asked for.

    Examples
    --------
    >>> from shapely.geometry import box
    >>> from areal_patterns import papf
    >>> cells = [box(x, y, x + 1, y + 1) for x in range(10) for y in range(10)]
    >>> corner = [x < 4 and y < 4 for x in range(10) for y in range(10)]
    >>> result = papf(cells, corner, radii=[1, 2])
    >>> result.finding  # doctest: +ELLIPSIS
    'The 16 positive units (of 100) are clustered (p ≤ 0.002). ...'
    >>> result.table["verdict"].tolist(), result.columns["pattern"].shape
    (['clustered', 'clustered'], (100,))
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
    presentation: Presentation = field(default_factory=Presentation)

    def __post_init__(self) -> None:
        for column in *self.table.values(), *self.columns.values():
            column.flags.writeable = False

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        self.__post_init__()

    @property
    def finding(self) -> str:
        """The result in plain sentences, the verdict first, as the report gives it."""
        return self.record.finding(self)

    @property
    def exploratory(self) -> list[str]:
        """Remarks that are leads and not findings, because the verdict does not back them."""
        return self.record.exploratory(self)

    @property
    def warnings(self) -> list[str]:
        """The text of every note that is a warning."""
        return [note.text for note in self.notes if note.warning]

    @property
    def what_was_read(self) -> str:
        """The counts, totals and ranges of the input. Compare them with what you expect."""
        return " ".join(note.text for note in self.notes if isinstance(note, Statement))

    @property
    def flagged(self) -> dict[str, Array]:
        """For each oddity that a warning refers to by name, a mask of shape (n_geometries,)."""
        advice = (note for note in self.notes if isinstance(note, Advice))
        return {name: mask for note in advice for name, mask in note.flagged.items()}

    def plot(self, ax: Any = None) -> Any:
        """Draw the report's main figure, such as the curve in its envelopes.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            Where to draw. By default a new pyplot figure is made, with all of its panels.

        Returns
        -------
        matplotlib.axes.Axes
        """
        return self.record.plot(self, ax)

    def plot_map(self, ax: Any = None) -> Any:
        """Draw the report's map, with its legend, scale bar and numbered clusters.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            Where to draw. By default a new pyplot figure is made. The coordinates are those of
            the analysis, which differ from the input's if that had to be projected.

        Returns
        -------
        matplotlib.axes.Axes
        """
        return self.record.plot_map(self, ax)

    def to_frame(self) -> Any:
        """Return `columns` as a pandas DataFrame, with the index of the geometries if any."""
        return data_frame(self.columns, self.dataset.layer.index)

    def table_frame(self) -> Any:
        """Return `table` as a pandas DataFrame."""
        return data_frame(self.table)

    def _repr_html_(self) -> str:
        return self.record.notebook_html(self)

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
