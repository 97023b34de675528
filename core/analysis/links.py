"""What the weights came to: a summary for the log, and warnings where they mislead."""

from __future__ import annotations

from ..errors import InputError
from ..geometry.weights import Weights
from ..journal import Journal
from ..reading.checks.neighbours import hairline_gaps, hubs, lonely_units, mostly_islands
from ..text import counted, number, tr
from .data import Data
from .run import Run


def summarise(data: Data, weights: Weights, distance: str | None, journal: Journal) -> None:
    """Log how many neighbours the units have, and warn of those that have none."""
    counts = weights.neighbours
    if not counts.any():
        raise InputError(
            tr(
                "No unit has a neighbour. Raise TOLERANCE to bridge gaps such as roads, raise "
                "DISTANCE, or use nearest neighbours."
            )
        )
    journal.info(
        tr(
            "Neighbours{reach}: {links:,} links; {least} to {most} per unit, {mean} on average; "
            "{islands}."
        ).format(
            reach=tr(" within {0}").format(distance) if distance else "",
            links=counts.sum(),
            least=counts.min(),
            most=counts.max(),
            mean=number(counts.mean(), 3),
            islands=counted((counts == 0).sum(), tr("island"), tr("islands")),
        )
    )
    text = tr("Islands, which have no neighbour with a value and get no local result")
    data.dataset.warn_of(counts == 0, text, journal)
    journal.tell(mostly_islands(data.dataset, counts))


def check_contacts(run: Run, data: Data, weights: Weights) -> None:
    """Warn of units that touch too many others, and of gaps that keep neighbours apart."""
    run.journal.tell(hubs(data.dataset, weights.neighbours))
    gaps = hairline_gaps(data.dataset, weights, run.job.aside())
    if gaps and not weights.neighbours.any():
        raise InputError(f"{tr('No unit has a neighbour.')} {gaps.text}")
    run.journal.tell(gaps)


def check_automatic_band(data: Data, distance: float, journal: Journal) -> None:
    """Warn if the band that leaves no island is long only because of a few lonely units."""
    journal.tell(lonely_units(data.dataset, distance))
