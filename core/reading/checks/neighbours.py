"""What spoils the neighbours of the units: islands, hairline gaps, hubs and lonely units."""

from __future__ import annotations

import numpy as np

from ...arrays import Array
from ...concerns import Concern, set_to
from ...geometry.gaps import near_misses
from ...geometry.weights import Weights
from ...job import Job
from ...text import number, tr
from ..dataset import Dataset


def mostly_islands(dataset: Dataset, counts: Array) -> Concern | None:
    """`counts` has each unit's number of neighbours."""
    linked = np.flatnonzero(counts)
    if 2 * len(linked) >= len(counts):
        return None
    fact = tr(
        "The result rests on {linked:,} of the {total:,} units ({examples}), because the others "
        "have no neighbour."
    ).format(linked=len(linked), total=len(counts), examples=dataset.examples(linked))
    cure = set_to(tr("To give every unit some"), "WEIGHTS", "knn", tr("Nearest neighbours"))
    return Concern(fact, tr("only {0:,} of the units have a neighbour").format(len(linked)), [cure])


def hairline_gaps(dataset: Dataset, weights: Weights, job: Job) -> Concern | None:
    missed = near_misses(dataset.units.outlines, weights, job)
    if missed is None or missed.share < 0.03:
        return None
    fact = tr(
        "About {share:.0%} of the borders have a hairline gap, as rounded or simplified "
        "coordinates leave it, so those units are not neighbours ({examples})."
    ).format(share=missed.share, examples=dataset.examples(missed.units))
    cure = set_to(tr("To bridge the gaps"), "TOLERANCE", dataset.layer.unit.show(missed.tolerance))
    brief = tr("hairline gaps keep many neighbours apart") if missed.share >= 0.1 else ""
    return Concern(fact, brief, [cure])


def hubs(dataset: Dataset, counts: Array) -> Concern | None:
    """`counts` has each unit's number of neighbours."""
    usual = max(float(np.median(counts)), 1.0)
    most = (counts >= max(len(counts) / 2, 3 * usual, 12)) | (counts >= max(20 * usual, 100))
    found = np.flatnonzero(most | (counts >= max(len(counts) / 5, 6 * usual, 30)))
    if not len(found):
        return None
    fact = tr(
        "Units that touch a great many others: {count:,} ({examples}), with up to {most:,} "
        "neighbours where {usual:g} are usual. A road network or a river, taken as a unit, enters "
        "every one of their neighbourhoods."
    ).format(count=len(found), examples=dataset.examples(found), most=counts.max(), usual=usual)
    matters = counts[found].sum() >= len(counts) / 10
    brief = tr("one unit or a few touch many of the others") if matters else ""
    return Concern(fact, brief, [dataset.without(found, "hubs")])


def lonely_units(dataset: Dataset, distance: float) -> Concern | None:
    """The automatic band, which leaves no island, is `distance` only because of a few units."""
    units, show = dataset.units, dataset.layer.unit.show
    enough = float(np.quantile(units.gaps, 0.9))
    lonely = np.flatnonzero(units.nearest > 5 * enough)
    if not len(lonely):
        return None
    shorter = 1.05 * units.nearest[units.nearest <= 5 * enough].max()
    fact = tr(
        "The automatic distance is {distance} only to reach the loneliest units ({examples}); "
        "nine in ten have a neighbour within {enough}."
    ).format(
        distance=show(distance),
        examples=dataset.examples(lonely[np.argsort(-units.nearest[lonely])[:6]]),
        enough=show(enough),
    )
    cure = set_to(
        tr("To make islands of them instead"), "DISTANCE", show(float(number(shorter, 3)), 3)
    )
    spans_the_map = distance >= units.main_sides.max() / 4
    brief = tr("a lonely unit makes the distance span much of the map") if spans_the_map else ""
    return Concern(fact, brief, [cure])
