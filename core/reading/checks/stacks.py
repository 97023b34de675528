"""A unit's population or cases, which a join has repeated in each of the unit's rows."""

from __future__ import annotations

import numpy as np

from ...arrays import Array, sums_by
from ...concerns import Concern, Cure
from ...text import amount, tr
from ..dataset import Dataset
from .counts import Amounts


def places_of(dataset: Dataset) -> Array:
    """Number the features by their place, with -1 for those left out. Shape (features,).

    Stacked polygons are one unit already, whereas points at one place are a unit each.
    """
    if dataset.units.polygons is not None:
        return dataset.unit_of
    place = np.unique(dataset.units.centres, axis=0, return_inverse=True)[1].ravel()
    return np.append(place, -1)[dataset.unit_of]


def repeated_totals(
    dataset: Dataset, cases: Amounts, people: Amounts, is_adjusted: bool
) -> Concern | None:
    """`is_adjusted` if the test is to allow for groups or covariates, such as those of the rows."""
    place = places_of(dataset)
    rows = np.flatnonzero(place >= 0)
    place, sizes = place[rows], np.bincount(place[rows])
    repeated = [each for each in (cases, people) if is_repeated(each.values[rows], place)]
    if not repeated:
        return None
    first = rows[np.unique(place, return_index=True)[1]]
    facts = [
        tr("There are up to {0:,} rows at one place ({1}), and they are added up.").format(
            sizes.max(), dataset.layer.examples(rows[place == sizes.argmax()])
        )
    ]
    for column, values in repeated:
        text = tr(
            "{0} is the same in all rows at a place, so it comes to {1}, against {2} if each place "
            "counts once."
        )
        facts.append(
            text.format(column.name, amount(values[rows].sum()), amount(values[first].sum()))
        )
    cure = Cure(
        tr("To count each case and each person once"),
        tr(
            "run “Count cases into units” (countcases) on the polygons and the table as they were "
            "before the join, and test its output."
        ),
        tr("call countcases() with the polygons and the table as they were before the join."),
    )
    if repeated[0] is cases:
        brief = tr("each unit's cases seem to be counted several times")
    elif np.ptp(sizes) or is_adjusted:
        brief = tr("each unit's population seems to be counted several times")
    else:
        # As with a row for every year: all rates are lower by one factor, which no test sees.
        brief = ""
        facts.append(tr("That lowers all rates alike, and leaves the verdict as it is."))
    return Concern(" ".join(facts), brief, [cure])


def is_repeated(values: Array, place: Array) -> bool:
    """Whether nearly every place has one value in all its rows, and the places differ in it.

    Both arrays have the shape (rows,).
    """
    sizes = np.bincount(place)
    one = np.zeros(len(sizes))
    one[place] = values
    is_uniform = sums_by(place, 1.0 * (values != one[place]), len(sizes)) == 0
    # Rows that each hold no case, or one, are alike by nature.
    telling = (sizes > 1) & (sums_by(place, values, len(sizes)) > sizes)
    repeated = one[telling & is_uniform]
    return bool(len(np.unique(repeated)) >= 3 and len(repeated) >= 0.8 * telling.sum())
