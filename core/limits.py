"""Bounds far above real use, checked before any heavy work."""

from __future__ import annotations

from .errors import InputError
from .text import tr

MOST_RADII = 100
MOST_PERMUTATIONS = 999_999
MOST_REPLICATES = 10_000
MOST_LINKS = 100_000_000
MOST_BYTES = 12e9
# Disc areas are kept for reuse up to this size, and measured again beyond it.
AREA_CACHE_BYTES = 640e6
# All that a study area keeps between two runs, those disc areas included.
STUDY_AREA_BYTES = 1e9


def check_memory(units: int, positives: int, labellings: int, radii: int) -> None:
    """Refuse a run whose largest arrays would not fit."""
    for_draws = labellings * (4 * positives + 0.75 * units + 80 * radii)
    for_radii = 64 * units * radii
    if for_draws + for_radii > MOST_BYTES:
        raise InputError(
            tr(
                "This run would need about {need:.0f} GB of memory; the limit is {most:.0f} GB. "
            ).format(need=(for_draws + for_radii) / 1e9, most=MOST_BYTES / 1e9)
            + (
                tr("Lower PERMUTATIONS or, in a power study, REPLICATES.")
                if for_draws > for_radii
                else tr("List fewer RADII, or lower RADIUS_COUNT.")
            )
        )


def check_links(estimate: float) -> None:
    if estimate > MOST_LINKS:
        raise InputError(
            tr(
                "These weights would link about {need:.0f} million pairs of units; the limit is "
                "{most:.0f} million. Lower DISTANCE, NEIGHBOURS or TOLERANCE, or use contiguity "
                "or a few nearest neighbours."
            ).format(need=estimate / 1e6, most=MOST_LINKS / 1e6)
        )
