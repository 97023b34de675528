"""What the weights came to: a summary for the log, and warnings where they mislead."""

from __future__ import annotations

import numpy as np

from ..arrays import Array
from ..concerns import Concern, set_to
from ..errors import InputError
from ..geometry.gaps import near_misses
from ..geometry.weights import Weights
from ..journal import Journal
from ..text import number, tr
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
            "{islands:,} islands."
        ).format(
            reach=tr(" within {0}").format(distance) if distance else "",
            links=counts.sum(),
            least=counts.min(),
            most=counts.max(),
            mean=number(counts.mean(), 3),
            islands=np.count_nonzero(counts == 0),
        )
    )
    text = tr("Islands, which have no neighbour with a value and get no local result")
    data.dataset.warn_of(counts == 0, text, journal)
    linked = np.flatnonzero(counts)
    if 2 * len(linked) < len(counts):
        journal.caution(
            tr(
                "The result rests on {linked:,} of the {total:,} units ({examples}), because the "
                "others have no neighbour."
            ).format(linked=len(linked), total=len(counts), examples=data.dataset.examples(linked)),
            tr("only {0:,} of the units have a neighbour").format(len(linked)),
            set_to(tr("To give every unit some"), "WEIGHTS", "knn", tr("Nearest neighbours")),
        )


def check_contacts(run: Run, data: Data, weights: Weights) -> None:
    """Warn of units that touch too many others, and of gaps that keep neighbours apart."""
    journal = run.journal
    _warn_of_hubs(data, weights.neighbours, journal)
    missed = near_misses(data.units.outlines, weights, run.job.aside())
    if missed is None or missed.share < 0.03:
        return
    fact = tr(
        "About {share:.0%} of the borders have a hairline gap, as rounded or simplified "
        "coordinates leave it, so those units are not neighbours ({examples})."
    ).format(share=missed.share, examples=data.dataset.examples(missed.units))
    cures = [set_to(tr("To bridge the gaps"), "TOLERANCE", run.layer.unit.show(missed.tolerance))]
    if not weights.neighbours.any():
        raise Concern(f"{tr('No unit has a neighbour.')} {fact}", cures=cures).refusal()
    brief = tr("hairline gaps keep many neighbours apart") if missed.share >= 0.1 else ""
    journal.tell(Concern(fact, brief, cures))


def _warn_of_hubs(data: Data, counts: Array, journal: Journal) -> None:
    usual = max(float(np.median(counts)), 1.0)
    most = (counts >= max(len(counts) / 2, 3 * usual, 12)) | (counts >= max(20 * usual, 100))
    hubs = np.flatnonzero(most | (counts >= max(len(counts) / 5, 6 * usual, 30)))
    if not len(hubs):
        return
    text = tr(
        "Units that touch a great many others: {count:,} ({examples}), with up to {most:,} "
        "neighbours where {usual:g} are usual. A road network or a river, taken as a unit, enters "
        "every one of their neighbourhoods. {cure}"
    ).format(
        count=len(hubs),
        examples=data.dataset.examples(hubs),
        most=counts.max(),
        usual=usual,
        cure=data.dataset.without(hubs),
    )
    if counts[hubs].sum() < len(counts) / 10:
        journal.warn(text)
    else:
        journal.caution(text, tr("one unit or a few touch many of the others"))


def check_automatic_band(data: Data, distance: float, journal: Journal) -> None:
    """Warn if the band that leaves no island is long only because of a few lonely units."""
    units, show = data.units, data.unit.show
    enough = float(np.quantile(units.gaps, 0.9))
    lonely = np.flatnonzero(units.nearest > 5 * enough)
    if not len(lonely):
        return
    shorter = 1.05 * units.nearest[units.nearest <= 5 * enough].max()
    fact = tr(
        "The automatic distance is {distance} only to reach the loneliest units ({examples}); "
        "nine in ten have a neighbour within {enough}."
    ).format(
        distance=show(distance),
        examples=data.dataset.examples(lonely[np.argsort(-units.nearest[lonely])[:6]]),
        enough=show(enough),
    )
    cure = set_to(
        tr("To make islands of them instead"), "DISTANCE", show(float(number(shorter, 3)), 3)
    )
    spans_the_map = distance >= units.main_sides.max() / 4
    brief = tr("a lonely unit makes the distance span much of the map") if spans_the_map else ""
    journal.tell(Concern(fact, brief, [cure]))
