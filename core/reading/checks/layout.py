"""Units that spoil a map: remote ones, one that is most of it, and slivers."""

from __future__ import annotations

import numpy as np

from ...arrays import Array, lengths
from ...concerns import Concern
from ...geometry.nearby import spread, tile_mates
from ...text import number, tr
from ..dataset import Dataset

_THIN = 60  # the squared perimeter over the area: 16 for a square, 60 for a strip of 13 by 1


def remote_units(dataset: Dataset, spoils: bool) -> Concern | None:
    """`spoils` if the test compares with the empty land that they add."""
    units, show = dataset.units, dataset.layer.unit.show
    if not 0 < units.remote.mean() <= 0.3:
        return None
    middle, remote = np.median(units.centres[~units.remote], axis=0), np.flatnonzero(units.remote)
    away = lengths(np.maximum(*(np.abs(corner[remote] - middle) for corner in units.corners)))
    remote = remote[np.argsort(-away, kind="stable")]
    text = tr(
        "Units far from the rest: {count:,} ({examples}), up to {distance} from the middle of "
        "a map that is otherwise {side} across. They may be misplaced."
    ).format(
        count=len(remote),
        examples=dataset.examples(remote[:6]),
        distance=show(away.max()),
        side=show(units.main_sides.max()),
    )
    brief = tr("remote units stretch the study area") if spoils else ""
    return Concern(text, brief, [dataset.without(remote, "remote")])


def giants(dataset: Dataset) -> Concern | None:
    """For tests that weigh units by their area."""
    areas = dataset.units.areas
    if len(areas) < 10:
        return None
    largest = np.argpartition(-areas, range(4))[:4]
    shares = np.cumsum(areas[largest]) / areas.sum()
    for count in 1, 2, 3:
        stand_apart = count == 1 or areas[largest[count - 1]] > 5 * areas[largest[count]]
        if shares[count - 1] > 0.5 and stand_apart:
            fact = tr(
                "{share:.0%} of the study area lies in {count} of the {total:,} units "
                "({examples}), whose values therefore drive the result. Water or the land "
                "around the map should not be a unit."
            ).format(
                share=shares[count - 1],
                count=count,
                total=len(areas),
                examples=dataset.examples(largest[:count]),
            )
            brief = tr("most of the area lies in {0} of the units").format(count)
            return Concern(fact, brief, [dataset.without(largest[:count], "giants")])
    return None


def many_slivers(dataset: Dataset, positive: Array | None) -> Concern | None:
    units = dataset.units
    # As stored, so that the cure's own measures pick the same shapes.
    polygons = units.outlines if units.unprojected is None else units.unprojected
    areas = polygons.areas
    is_thin = polygons.perimeters**2 > _THIN * areas
    if is_thin.all():
        return None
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
        return None
    # A district of long, narrow lots has no much larger units among them.
    sample = spread(slivers, 256)
    beside = areas[tile_mates(units.centres, sample, 6)].max(axis=1)
    if np.mean(beside > 8 * areas[sample]) < 0.5:
        return None
    test = f"area($geometry) < {small:g} AND perimeter($geometry) ^ 2 > {_THIN} * area($geometry)"
    test += f" OR area($geometry) < {crumb:g}" * (crumb > 0)
    fact = tr(
        "Slivers, as an overlay leaves them: {count:,} of the {total:,} units ({examples}). Each "
        "counts as a whole unit, so one that repeats its neighbour's value looks like clustering."
    ).format(count=len(slivers), total=len(areas), examples=dataset.examples(slivers))
    cure = dataset.without(slivers, "slivers", test)
    return Concern(fact, tr("slivers count as whole units"), [cure])
