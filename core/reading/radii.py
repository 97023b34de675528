"""The radii of a test: typed, or chosen from the map."""

from __future__ import annotations

import numpy as np

from ..arrays import Array, lengths, spans, squared_distances
from ..errors import InputError
from ..geometry.units import Units
from ..journal import Journal
from ..limits import MOST_RADII
from ..text import tr
from .lengths import Distances, LengthUnit, parse_distances

SPACINGS = ("geometric", "even")
# The kernel multiplies eight squared lengths, which must stay within floating point.
_SMALLEST, _LARGEST = 1e-12, 1e15
_STRIDE = 1_000_000_007  # a prime, so that its multiples visit every unit once


def typed_radii(given: Distances | None, unit: LengthUnit, zero: bool = False) -> Array | None:
    """Ascending radii without repeats, or None for automatic ones. With `zero`, one may be 0."""
    if given is None or (isinstance(given, str) and given.strip().lower() in ("", "auto")):
        return None
    radii = np.sort(parse_distances(given, unit))
    is_usable = ((radii > _SMALLEST) & (radii < _LARGEST)) | (zero & (radii == 0))
    if not len(radii) or not is_usable.all():
        raise InputError(
            tr(
                "RADII: every radius must be a distance above zero, as in 500; 1 km; 2 mi. "
                "Leave the setting empty for automatic radii."
            )
        )
    radii = radii[np.append(True, np.diff(radii) > 1e-9 * radii[1:])]
    if len(radii) > MOST_RADII:
        raise InputError(
            tr("RADII holds {count} radii; the limit is {most}. List fewer.").format(
                count=len(radii), most=MOST_RADII
            )
        )
    return radii


def check_spread(units: Units) -> None:
    if not units.spacing:
        raise InputError(tr("All centres are at one place, so there is no pattern to test."))


def automatic_radii(units: Units, count: int, spacing: str) -> Array:
    check_spread(units)
    first = units.spacing
    last = max(units.main_sides.max() / 4, 2 * first)
    return (np.geomspace if spacing == "geometric" else np.linspace)(first, last, count)


def filled_bands(radii: Array, units: Units) -> Array:
    """Without the radii that close a band in which no two centres lie, as on a grid."""
    reach, filled = units.padded(np.append(0.0, radii)) ** 2, np.zeros(len(radii) + 2, bool)
    # A band that a few thousand units find empty holds too few pairs to keep.
    for rows in spans(
        min(len(units), 2048, 2**26 // len(units) + 16), min(16, 2**21 // len(units))
    ):
        centres = units.centres[
            np.arange(rows.start, rows.stop, dtype=np.intp) * _STRIDE % len(units)
        ]
        filled[np.searchsorted(reach, squared_distances(centres, units.centres))] = True
        if filled[1:-1].all():
            break
    return radii[filled[1:-1]]


def show_radii(radii: Array, unit: LengthUnit) -> str:
    return "; ".join(unit.show(radius, 6) for radius in radii)


def show_ranges(radii: Array, chosen: Array, unit: LengthUnit) -> str:
    """The radii that the mask `chosen` marks, with those that follow each other as a range."""
    found = np.flatnonzero(chosen)
    ranges = [radii[part] for part in np.split(found, np.flatnonzero(np.diff(found) > 1) + 1)]
    ends = [dict.fromkeys([unit.show(part[0], 3), unit.show(part[-1], 3)]) for part in ranges]
    return ", ".join(tr(" to ").join(pair) for pair in ends)


def warn_of_useless_radii(radii: Array, units: Units, unit: LengthUnit, journal: Journal) -> None:
    small = radii[radii <= units.padded(units.spacing / 2)]
    large = radii[radii > units.padded(lengths(units.sides) / 2)]
    if len(small):
        journal.warn(
            tr(
                "Too small to say much: {radii}. Neighbouring centres are typically {spacing} "
                "apart, so most discs reach no other unit. Check the units, or use larger radii."
            ).format(radii=show_radii(small, unit), spacing=unit.show(units.spacing))
        )
    if len(large):
        journal.warn(
            tr(
                "Too large to say much: {radii}. The study area is {side} across, so most discs "
                "hold most of it. Check the units, or use smaller radii."
            ).format(radii=show_radii(large, unit), side=unit.show(units.sides.max()))
        )
