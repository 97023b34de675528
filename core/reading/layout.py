"""Units that spoil a map: remote ones, one that is most of it, and slivers."""

from __future__ import annotations

import numpy as np

from ..arrays import Array, lengths
from ..geometry.nearby import spread, tile_mates
from ..journal import Journal
from ..text import number, tr
from .dataset import Dataset

_THIN = 60  # the squared perimeter over the area: 16 for a square, 60 for a strip of 13 by 1


def warn_of_remote_units(dataset: Dataset, spoils: bool, journal: Journal) -> None:
    """`spoils` if the test compares with the empty land that they add."""
    units, show = dataset.units, dataset.layer.unit.show
    if not 0 < units.remote.mean() <= 0.3:
        return
    middle, remote = np.median(units.centres[~units.remote], axis=0), np.flatnonzero(units.remote)
    away = lengths(np.maximum(*(np.abs(corner[remote] - middle) for corner in units.corners)))
    remote = remote[np.argsort(-away, kind="stable")]
    text = tr(
        "Units far from the rest: {count:,} ({examples}), up to {distance} from the middle of "
        "a map that is otherwise {side} across. They may be misplaced. {cure}"
    ).format(
        count=len(remote),
        examples=dataset.examples(remote[:6]),
        distance=show(away.max()),
        side=show(units.main_sides.max()),
        cure=dataset.without(remote),
    )
    if spoils:
        journal.caution(text, tr("remote units stretch the study area"))
    else:
        journal.warn(text)


def warn_of_giants(dataset: Dataset, journal: Journal) -> None:
    """For tests that weigh units by their area."""
    areas = dataset.units.areas
    if len(areas) < 10:
        return
    largest = np.argpartition(-areas, range(4))[:4]
    shares = np.cumsum(areas[largest]) / areas.sum()
    for count in 1, 2, 3:
        stand_apart = count == 1 or areas[largest[count - 1]] > 5 * areas[largest[count]]
        if shares[count - 1] > 0.5 and stand_apart:
            journal.caution(
                tr(
                    "{share:.0%} of the study area lies in {count} of the {total:,} units "
                    "({examples}), whose values therefore drive the result. Water or the land "
                    "around the map should not be a unit. {cure}"
                ).format(
                    share=shares[count - 1],
                    count=count,
                    total=len(areas),
                    examples=dataset.examples(largest[:count]),
                    cure=dataset.without(largest[:count]),
                ),
                tr("most of the area lies in {0} of the units").format(count),
            )
            return


def warn_of_slivers(dataset: Dataset, positive: Array | None, journal: Journal) -> None:
    units = dataset.units
    # As stored, so that the cure's own measures pick the same shapes.
    polygons = units.outlines if units.unprojected is None else units.unprojected
    areas = polygons.areas
    is_thin = polygons.perimeters**2 > _THIN * areas
    if is_thin.all():
        return
    ordered = np.sort(areas[~is_thin])[: 3 * np.count_nonzero(~is_thin) // 4 + 1]
    small = float(number(ordered[-1] / 10, 2))
    # Crumbs of any shape count if a wide gap in size parts them from the rest.
    jumps = np.flatnonzero(ordered[1:] > 100 * ordered[:-1])
    crumb = float(number(2 * ordered[jumps[-1]], 2)) if len(jumps) else 0.0
    slivers = np.flatnonzero((is_thin & (areas < small)) | (areas < crumb))
    share = len(slivers) / len(areas)
    if positive is not None and positive[slivers].sum() >= 2:
        share = max(share, positive[slivers].sum() / positive.sum())
    if len(slivers) < 3 or share < 0.05:
        return
    # A district of long, narrow lots has no much larger units among them.
    sample = spread(slivers, 256)
    beside = areas[tile_mates(units.centres, sample, 6)].max(axis=1)
    if np.mean(beside > 8 * areas[sample]) < 0.5:
        return
    test = f"area($geometry) < {small:g} AND perimeter($geometry) ^ 2 > {_THIN} * area($geometry)"
    journal.caution(
        tr(
            "Slivers, as an overlay leaves them: {count:,} of the {total:,} units ({examples}). "
            "Each counts as a whole unit, so one that repeats its neighbour's value looks like "
            "clustering. {cure}"
        ).format(
            count=len(slivers),
            total=len(areas),
            examples=dataset.examples(slivers),
            cure=dataset.without(slivers, test + f" OR area($geometry) < {crumb:g}" * (crumb > 0)),
        ),
        tr("slivers count as whole units"),
    )
