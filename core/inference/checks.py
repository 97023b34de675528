"""Checks that the data leave something to shuffle, with the messages for when they do not."""

from __future__ import annotations

import numpy as np

from ..arrays import Array
from ..errors import InputError
from ..journal import Journal
from ..text import tr
from .draws import Strata


def check_counts(count: int, units: int, others: int, variable: str) -> None:
    """Refuse fewer than two positives, or fewer than `others` units that are not positive.

    `count` is the number of positives, and `variable` names their field or expression.
    """
    if count == 0:
        text = tr(
            "No unit is positive by {variable}. The test needs at least two: check the "
            "field or the expression."
        )
    elif count == 1:
        text = tr(
            "Only one unit is positive by {variable}. A pattern needs at least two: "
            "check the field or the expression."
        )
    elif count == units and others:
        text = tr(
            "All units are positive by {variable}. The layer must hold the other units "
            "of the study area too, such as all parcels and not only the protected "
            "ones: the test asks where else the positives could have been."
        )
    elif count + others > units:
        text = tr(
            "Only one unit is not positive by {variable}. This test needs at least two: "
            "add the other units of the study area."
        )
    else:
        return
    raise InputError(text.format(variable=variable))


def check_room_to_move(strata: Strata, data: Array, journal: Journal) -> None:
    """Say how many units can trade places within the small strata that covariates make.

    It is normal that nothing moves in some of those, so this only warns if few units can move, and
    refuses if none can. `data` holds the labels or values, shape (n_units,).
    """
    counted = np.ones(len(data), bool)
    if len(np.unique(data)) == 2:
        high = data == data.max()
        counted = high if 2 * high.sum() <= len(data) else ~high
    free, total = int(np.sum(counted & _can_move(strata, data))), int(counted.sum())
    if not free:
        raise InputError(
            tr("COVARIATES predict the data so well that no units can trade places. Use fewer.")
        )
    text = tr(
        "Shuffling within {0:,} runs of units that the covariates make alike; {1:,} of the {2:,} "
        "{3} can trade places."
    )
    text = text.format(
        len(strata), free, total, tr("units") if counted.all() else tr("units of the rarer kind")
    )
    if free < max(total / 3, min(10, total)):
        brief = tr("so few units can still trade places that the test has little left to see")
        journal.caution(
            f"{text} {tr('The test has little left to see; use fewer COVARIATES.')}", brief
        )
    else:
        journal.info(text)


def _can_move(strata: Strata, data: Array) -> Array:
    """Tell for each unit whether its stratum holds more than one value."""
    one_value = np.empty(len(strata))
    one_value[strata.codes] = data
    return np.bincount(strata.codes, data != one_value[strata.codes])[strata.codes] > 0


def check_movement(strata: Strata, data: Array, journal: Journal) -> None:
    """Say how many of the units, or of the positives, no shuffle can change, and refuse if all."""
    labels = data.dtype == bool
    counted, noun = (data, tr("positive units")) if labels else (data == data, tr("units"))
    stuck, total = np.count_nonzero(counted & ~_can_move(strata, data)), np.count_nonzero(counted)
    if stuck == total:
        raise InputError(
            tr(
                "Nothing can move: all {total:,} {units} lie in strata whose members are all "
                "alike, so every shuffle gives the same map. Use broader GROUPS or STRATA, or "
                "switch off MATCH_SIZE."
            ).format(total=total, units=noun)
        )
    if len(strata) == 1:
        journal.info(tr("All units fall into one group, so they are shuffled freely."))
        return
    text = tr("Shuffling within {0:,} strata.").format(len(strata))
    if stuck:
        where = tr("Those in which nothing can move hold {stuck:,} of the {total:,} {units}.")
        journal.warn(f"{text} {where.format(stuck=stuck, total=total, units=noun)}")
    else:
        journal.info(text)
