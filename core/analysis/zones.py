"""From the zones at all radii to the clusters that are reported, each with its p-value."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..arrays import Array, offsets
from ..geometry.groups import POINT_GAPS
from ..geometry.tiles import Blocks
from ..geometry.units import Units
from ..inference.zones import CurveWithZones
from ..job import Job
from ..journal import Journal
from ..sums.level_sets import LevelSet, ZoneSearch
from ..sums.unit_lags import chance_spread, standardised
from ..text import tr
from .clusters import Clusters, describe_clusters, nearest_pairs, without_wide_gaps
from .null import Null
from .rates import Rates

# The class of a zone's units, by its side.
PATTERNS = ("hot spot", "cold spot")
# Clusters that hold more than this share of the units leave no background to compare with. So a map
# with a high half and a low half keeps both.
_MOST_FOR_A_BACKGROUND = 1 / 3
# Finer zones can take a wide one's place if they hold this share of its excess.
_ENOUGH = 3 / 4
# A fit without some units is repeated until they are this close to it, in standard deviations.
_SETTLED, _MOST_FITS = 1e-3, 50


class Zone(NamedTuple):
    """A significant zone."""

    units: Array
    radius: int  # the index of the radius at which it was found
    side: int  # 0 for high values, 1 for low ones
    score: float
    p_value: float


def zone_links(units: Units, job: Job) -> Array:
    """Link each unit to its six nearest and to all that tie with the last, shape (2, n_links).

    Units with one centre count as one place, or else they would be each other's only neighbours. A
    remote island is not linked to the mainland, although some of its nearest lie there.
    """
    _, firsts, place = np.unique(units.centres @ (1, 1j), return_index=True, return_inverse=True)
    chosen = np.sort(firsts)  # in the units' order, which keeps near ones together
    blocks = Blocks(units.centres[chosen], np.zeros(len(chosen)))
    between = chosen[nearest_pairs(units, blocks, np.arange(len(chosen)), job)]
    links = np.hstack([between, [np.arange(len(units)), firsts[place]]])
    # Elsewhere a wide gap is only a thinly settled part of the map, which a zone may cross.
    is_remote = units.remote[links].any(axis=0)
    return np.hstack([links[:, ~is_remote], without_wide_gaps(units, links[:, is_remote])])


def significant_zones(level_sets: list[LevelSet], test: CurveWithZones, z: Array) -> list[Zone]:
    """Return the significant zones of all radii, by falling score. They may overlap.

    `z` holds the standardised values, shape (n_units,).
    """
    zones = []
    for radius, side, units, zone_of, scores in level_sets:
        p = test.p_zones(scores, radius, side)
        by_zone, starts = units[np.argsort(zone_of, kind="stable")], offsets(np.bincount(zone_of))
        for zone in np.flatnonzero(p <= test.alpha):
            members = by_zone[starts[zone] : starts[zone + 1]]
            # Worked out again in full precision, so that a set has one score at every radius.
            score = abs(z[members].sum()) / chance_spread(np.array(len(members)), len(z))
            zones.append(Zone(members, radius, side, float(score), float(p[zone])))
    return sorted(zones, key=lambda zone: (-round(zone.score, 8), zone.p_value, zone.radius))


def separate(zones: list[Zone], n_units: int) -> list[Zone]:
    """Go through the `zones` in their order, and skip any that shares a unit with one before."""
    taken, chosen = np.zeros(n_units, bool), []
    for zone in zones:
        if not taken[zone.units].any():
            taken[zone.units] = True
            chosen.append(zone)
    return chosen


def without_blurred(zones: list[Zone], z: Array) -> list[Zone]:
    """Drop the zones that smooth over a significant zone of the other side, and keep the order.

    At a large radius, a low district in a high region has high discs, and would be reported as
    part of the hot spot. So a zone that holds most of an opposite one from a smaller radius gives
    way to the finer zones of its own side, provided that those hold most of its sum of `z`, the
    standardised values. Otherwise a wide, weak cluster would be lost for a few fragments.
    """
    kept: list[int] = []
    in_finer = np.zeros((2, len(z)), bool)  # by side
    for radius in sorted({zone.radius for zone in zones}):
        # The zones of one radius share no unit, so one array can say which each unit is in.
        zone_of = np.full(len(z), -1, np.intp)
        here = [k for k, zone in enumerate(zones) if zone.radius == radius]
        for k in here:
            zone_of[zones[k].units] = k
        blurred = set()
        for finer in (zones[k] for k in kept):
            for k, shared in zip(*np.unique(zone_of[finer.units], return_counts=True)):
                if k >= 0 and zones[k].side != finer.side and 2 * shared > len(finer.units):
                    blurred.add(k)
        for k in here:
            units, side = zones[k].units, zones[k].side
            excess = (-1) ** side * z[units]
            if k not in blurred or excess[in_finer[side, units]].sum() < _ENOUGH * excess.sum():
                kept.append(k)
                in_finer[side, units] = True
    return [zones[k] for k in sorted(kept)]


def without_mirrors(
    zones: list[Zone],
    null: Null,
    search: ZoneSearch,
    test: CurveWithZones,
    journal: Journal,
    job: Job,
) -> list[Zone]:
    """Drop the zones that stand out only because the clusters of the other side shift the mean.

    One strong hot spot leaves all the rest of the map below the average, which is no cold spot. So
    the clusters on the side of the best zone are taken out, and the rest is searched again. A zone
    of the other side stays if most of its units are then still in a significant one.
    """
    rest = np.ones(len(null.data.units), bool)
    clusters = separate(zones, len(rest))
    if len({zone.side for zone in clusters}) < 2:
        return zones
    leading = clusters[0].side
    rest[np.concatenate([zone.units for zone in clusters if zone.side == leading])] = False
    if np.mean(~rest) > _MOST_FOR_A_BACKGROUND:
        return zones
    other, confirmed = 1 - leading, np.zeros(len(rest), bool)
    for found in search.high_zones((-1) ** other * _standardised_on(rest, null, job.aside()), job):
        is_significant = test.p_zones(found.scores, found.radius, other) <= test.alpha
        confirmed[found.units] |= is_significant[found.zone_of]

    def stays(zone: Zone) -> bool:
        return zone.side == leading or bool(confirmed[zone.units].mean() > 0.5)

    if not all(map(stays, clusters)):
        text = tr(
            "Some zones lie significantly {side} the average only because the clusters {other} it "
            "have moved that average. They are not reported as clusters."
        )
        words = tr("above"), tr("below")
        journal.info(text.format(side=words[other], other=words[leading]))
    return list(filter(stays, zones))


def _standardised_on(rest: Array, null: Null, job: Job) -> Array:
    """Standardise the units that the mask `rest` marks as if they were alone. The others get 0.

    A cluster also moves the mean of its stratum, and the fit of the covariates. Giving its units
    their fitted values and fitting again, several times over, leads to the fit without them.
    """
    z = standardised(null.centred()[:, None])[:, 0]
    for _ in job.each(range(_MOST_FITS)):
        z = null.residuals((z * rest)[:, None])[:, 0]
        if np.abs(z[~rest]).max() <= _SETTLED * z[rest].std():
            break
    spread = z[rest].std()
    # If the rest has no variation of its own, only a trace of the clusters is left in it.
    return z * rest / spread if spread > _SETTLED else np.zeros(len(z))


def describe_zones(null: Null, zones: list[Zone], radii: Array) -> Clusters:
    """Number and name the zones, and compare each with the rest of the map."""
    data, members = null.data, [zone.units for zone in zones]
    patterns = [PATTERNS[zone.side] for zone in zones]
    # Scattered points leave wider gaps than polygons, and a zone's outline must bridge them.
    reach = POINT_GAPS * data.units.spacing if data.units.polygons is None else None
    clusters = describe_clusters(data.dataset, members, patterns, data.values, reach)

    def ratios(top: Array, bottom: Array) -> tuple[Array, Array]:
        """Divide the sums of two columns inside each zone, and those outside it."""
        a, b = (np.array([column[units].sum() for units in members]) for column in (top, bottom))
        return a / b, (top.sum() - a) / (bottom.sum() - b)

    ones = np.ones(len(data.units))
    table = {
        **clusters.table,
        "mean_out": ratios(data.values, ones)[1],
        "radius": radii[np.array([zone.radius for zone in zones], np.intp)],
        "p_value": np.array([zone.p_value for zone in zones]),
        "score": np.array([zone.score for zone in zones]),
    }
    if isinstance(data, Rates):
        table["rate"], table["rate_out"] = ratios(data.cases, data.population)
        table["sir"] = ratios(data.cases, data.expected)[0]
    else:
        table["mean_exp"] = ratios(_expected(null), ones)[0]
    return clusters._replace(table=table)


def _expected(null: Null) -> Array:
    """Return the value that its stratum or its covariates would give each unit."""
    if null.prediction and null.data.n_positive is not None:
        return null.prediction.expected  # here the centred values are in standard deviations
    return null.data.values - null.centred()
