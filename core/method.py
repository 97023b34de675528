"""The record of a method. Shared code asks it, and so never needs to know a method by name."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import Any, ClassVar, NamedTuple

from .arrays import Array
from .display import Chart, Legend, Regions, Table
from .inference.curves import Values
from .job import Job
from .sums.batch import Batch, Sums
from .text import tr

# A `Result` holds its record, so this module cannot import it. Subclasses name the real type.
AnyResult = Any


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
    """What can be asked of any method. Records extend `report.families.Reported`.

    The texts are made at import, before there is a translator: `tr` them again when they are used.
    """

    id = ""
    name = short_name = ""
    description = ""  # the first sentences of the methods paragraph
    citations: tuple[str, ...] = ()
    power: tuple[PowerRule, ...] = ()
    draws = ""  # what the null draws are, if neither shuffled labels nor shuffled numbers
    shuffles = True
    on_numbers = False  # the null shuffles numbers, not labels
    on_any_trait = False  # though it does, yes/no values are told as positive units
    by_radius = False  # the table has a row per radius, with an adjusted p-value
    local = False  # units have p-values of their own
    statistic_name = tr("Statistic")
    # The columns that hold lengths or areas, with the power of their unit.
    dimensions: ClassVar[Mapping[str, int]] = {"radius": 1, "area": 2}
    # If there are several `legends`: for each, in their order, its name for `map_style` and its
    # label in the dialog.
    map_styles: ClassVar[Mapping[str, str]] = {}

    def findings(self, result: AnyResult) -> list[str]:
        """The result in plain sentences. The first gives the verdict; the others qualify it."""
        raise NotImplementedError

    def exploratory(self, result: AnyResult) -> list[str]:
        """Remarks that the verdict does not back, such as local results that disagree with it.

        They are no part of the finding. The report and the log show them further down.
        """
        return []

    def contrary(self, radii: str, above: bool) -> str:
        """Why the curve can leave its envelope at those radii and yet not count."""
        raise NotImplementedError

    def charts(self, result: AnyResult) -> list[Chart]:
        """The report's figures, the main one first."""
        return []

    def legends(self, result: AnyResult) -> list[Legend]:
        """The map's styles, the default first."""
        return []

    def regions(self, result: AnyResult, job: Job, most: int | None = None) -> Regions | None:
        """The outlines of the first `most` clusters, if the method finds any."""
        return None

    def tables(self, result: AnyResult) -> list[Table]:
        return [Table(tr("Table"), result.table)] if result.table else []

    def aliases(self, result: AnyResult) -> dict[str, str]:
        """Readable names for the columns that are its own."""
        return {}

    def variant(self, result: AnyResult) -> list[str]:
        """A few words for the names of its layers, if the method has several forms."""
        return []

    def statistic(self, result: AnyResult) -> float | None:
        """The one figure that sums the result up, if there is one."""
        return result.values.get("observed")

    def finding(self, result: AnyResult) -> str:
        """The `findings` as one paragraph, with the doubts that the run has raised."""
        raise NotImplementedError

    def plot(self, result: AnyResult, axes: Any) -> Any:
        """Draw the main chart on `axes`, or on a new pyplot figure, and return the axes."""
        raise NotImplementedError

    def plot_map(self, result: AnyResult, axes: Any) -> Any:
        """Draw the map in the same way."""
        raise NotImplementedError

    def notebook_html(self, result: AnyResult) -> str:
        raise NotImplementedError
