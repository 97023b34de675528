"""The record of a method. Shared code asks it, and so never needs to know a method by name."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any, ClassVar, NamedTuple

from .arrays import Array
from .text import tr

if TYPE_CHECKING:
    from .geometry.polygons import Polygons
    from .inference.curves import Values
    from .job import Job
    from .report.legends import Legend
    from .result import Result
    from .sums.batch import Batch, Sums

Chart = tuple[Any, str]  # a matplotlib figure and its caption


class Regions(NamedTuple):
    """Numbered outlines in the working plane, for a layer of their own and the report's map."""

    table: Mapping[str, Array]
    outlines: Polygons
    legend: Legend


class Table(NamedTuple):
    """One of the report's."""

    heading: str
    columns: Mapping[str, Array]
    remark: str = ""


class PowerRule(NamedTuple):
    """How a power study applies one test."""

    id: str
    name: str
    values: Callable[[Batch, Job], Values]
    sums: Sums  # the kind that takes its time
    by_radius: bool = True
    textbook: bool = False  # it assumes uniformly random points
    blind: str = ""  # says so, if it cannot detect dispersion
    p_values: Callable[[Array], tuple[Array, Array]] | None = None  # if it needs no draws


class Method:
    """The texts are made at import, before there is a translator: `tr` them again when used."""

    id = ""
    name = short_name = ""
    description = ""  # the first sentences of the methods paragraph
    citations: tuple[str, ...] = ()
    power: tuple[PowerRule, ...] = ()
    draws = ""  # what the null draws are, if neither shuffled labels nor shuffled numbers
    shuffles = True
    on_numbers = False  # the null shuffles numbers, not labels
    by_radius = False  # the table has a row per radius, with an adjusted p-value
    local = False  # units have p-values of their own
    statistic_name = tr("Statistic")
    # The columns that hold lengths or areas, with the power of their unit.
    dimensions: ClassVar[Mapping[str, int]] = {"radius": 1, "area": 2}

    def findings(self, result: Result) -> list[str]:
        """The result in plain sentences. The first is the finding; the others qualify it."""
        raise NotImplementedError

    def contrary(self, radii: str, above: bool) -> str:
        """Why the curve can leave its envelope at those radii and yet not count."""
        raise NotImplementedError

    def charts(self, result: Result) -> list[Chart]:
        return []

    def legends(self, result: Result) -> list[Legend]:
        """The map's styles, the default first."""
        return []

    def regions(self, result: Result, job: Job, most: int | None = None) -> Regions | None:
        return None

    def tables(self, result: Result) -> list[Table]:
        return [Table(tr("Table"), result.table)] if result.table else []

    def aliases(self, result: Result) -> dict[str, str]:
        """Readable names for the columns that are its own."""
        return {}

    def statistic(self, result: Result) -> float | None:
        """The one figure that sums the result up, if there is one."""
        return result.values.get("observed")
