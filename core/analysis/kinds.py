"""The units with a category each, the rare ones pooled."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

import numpy as np

from ..arrays import Array
from ..errors import InputError
from ..text import listing, tr
from .data import Data, read_groups, read_units
from .run import Run

MOST_CATEGORIES = 12
# A category is rare below both of these.
_FEW_UNITS, _SMALL_SHARE = 5, 0.05


def read_categories(run: Run, category: Iterable[Any]) -> tuple[Data, list[str]]:
    """The data number the categories from zero, the commonest first. Also returns their names."""
    groups = read_groups(run, category, "CATEGORY")
    dataset = read_units(run, groups.codes > 0, points=False, values=1.0 * groups.codes)
    codes, variable = dataset.commonest_by_unit(groups.codes), run.layer.expression("CATEGORY")
    sizes = np.bincount(codes)
    order = np.argsort(-sizes, kind="stable")[: np.count_nonzero(sizes)]
    kept = _kept(sizes[order], variable)
    names = [groups.names[code] for code in order[:kept]]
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
    places = np.full(len(sizes), kept, np.intp)
    places[order[:kept]] = np.arange(kept)
    run.settings["pooled"] = len(rare)
    return Data(run, dataset, places[codes], None), names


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
