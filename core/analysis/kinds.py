"""The units with a category each, the rare ones pooled."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from ..arrays import Array
from ..errors import InputError
from ..options import PerGeometry
from ..reading import totals
from ..reading.checks.groups import missing_as_category
from ..reading.groups import groups_in
from ..study_area import Needs
from ..text import listing, tr
from .data import Data, read_units
from .run import Run

MOST_CATEGORIES = 12
# A category is rare below both of these.
_FEW_UNITS, _SMALL_SHARE = 5, 0.05


@dataclass(frozen=True)
class Categorised(Data):
    """The `values` number the categories from zero, the commonest first."""

    names: list[str]
    pooled: int  # how many rare categories the last one stands for, if it is such a pool

    @property
    def settings(self) -> dict[str, Any]:
        return {"pooled": self.pooled}


def read_categories(run: Run, category: PerGeometry) -> Categorised:
    column = run.layer.column(category, "CATEGORY")
    variable, groups = column.name, groups_in(column, run.journal)
    needs = Needs(areas=True)
    dataset, discs = read_units(run, groups.codes > 0, needs, column, 1.0 * groups.codes)
    codes = dataset.commonest_by_unit(groups.codes)
    sizes = np.bincount(codes)
    order = np.argsort(-sizes, kind="stable")[: np.count_nonzero(sizes)]
    kept = _kept(sizes[order], variable)
    names = [groups.names[code] for code in order[:kept]]
    run.journal.state(totals.of_categories(column, sizes[order]))
    run.journal.tell(missing_as_category(column, groups, names))
    if rare := [f"“{groups.names[code]}”" for code in order[kept:]]:
        names.append(tr("({0:,} others)").format(len(rare)))
        text = tr(
            "The {count:,} rarest categories, with {units:,} units, are pooled as “{pool}”: "
            "{names}. At most {most} are tested; to test a rare one, run PAPF on it, or group the "
            "categories with an expression."
        )
        units = sizes[order[kept:]].sum()
        run.journal.warn(
            text.format(
                count=len(rare),
                units=units,
                pool=names[-1],
                names=listing(rare),
                most=MOST_CATEGORIES,
            )
        )
    renumbered = np.full(len(sizes), kept, np.intp)
    renumbered[order[:kept]] = np.arange(kept)
    return Categorised(dataset, discs, renumbered[codes], None, names, len(rare))


def _kept(sizes: Array, variable: str) -> int:
    """How many of the categories, by descending size, stand on their own."""
    if len(sizes) < 2:
        text = tr("{0} holds only one category. Choose a field that varies.")
        raise InputError(text.format(variable))
    common = int(np.count_nonzero(sizes >= np.clip(_SMALL_SHARE * sizes.sum(), 2, _FEW_UNITS)))
    if not common or (len(sizes) > MOST_CATEGORIES and sizes[:common].sum() < sizes.sum() / 2):
        raise InputError(
            tr(
                "{variable} has {count:,} different values in {units:,} units, so it holds ids or "
                "measurements, not categories. For a number, use the area correlogram "
                "(correlogram). Otherwise choose a field of classes, or group the values with an "
                "expression such as: left({variable}, 2)"
            ).format(variable=variable, count=len(sizes), units=sizes.sum())
        )
    kept = min(common, MOST_CATEGORIES - 1)
    return len(sizes) if kept + 1 == len(sizes) else kept
