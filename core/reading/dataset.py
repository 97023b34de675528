"""The units of one run, with the way from them back to the user's features."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ..arrays import Array, sums_by
from ..concerns import Cure
from ..geometry.targets import Targets
from ..geometry.units import Units
from ..journal import Journal
from ..text import number, tr
from .assembly import Assembly, Change
from .cures import left_out
from .dates import show_date
from .layer import Column, Layer
from .projection import Plane

_COUNTS = ("n_repaired", "n_merged", "n_empty", "n_unknown", "n_outside")
_OVERLAP_TO_WARN_OF = 0.01
_MOST_IDS = 40


class Tally(NamedTuple):
    """What reading did to the features, for the summary."""

    counts: dict[str, int]  # of those repaired, merged or left out
    overlap: float  # the share of the area that is counted more than once


@dataclass(frozen=True, eq=False)
class Dataset:
    """A feature is a row of the user's layer. A unit is one feature, or a stack of them."""

    layer: Layer  # without its geometries
    units: Units
    unit_of: Array  # shape (features,): each feature's unit, or -1
    feature_of: Array  # shape (units,): one of each unit's features
    tally: Tally
    plane: Plane | None
    are_dates: bool = False  # the values tested are days since 1970
    targets: Targets | None = None  # in the units' plane, if distances were measured to some
    trait: Column | None = None  # what is tested, without its cells

    @classmethod
    def of(
        cls, layer: Layer, assembly: Assembly, dropped: list[Change], trait: Column | None = None
    ) -> Dataset:
        counts = dict.fromkeys(_COUNTS, 0)
        for change in *dropped, *assembly.changes:
            if change.counted_as:
                counts[change.counted_as] += int(np.count_nonzero(change.marked))
        return cls(
            layer,
            assembly.units,
            assembly.unit_of,
            assembly.feature_of,
            Tally(counts, assembly.overlap),
            assembly.plane,
            trait=trait._replace(cells=[]) if trait else None,
        )

    def show(self, value: float, digits: int = 4) -> str:
        """One of the values tested, as a date if they are dates."""
        return show_date(value) if self.are_dates else number(value, digits)

    def examples(self, units: Array) -> str:
        """Name the first few of these units by their features."""
        return self.layer.examples(np.sort(self.feature_of[units]))

    def warn_of(self, marked: Array, text: str, journal: Journal) -> None:
        """Say what happened to the features of the units that the mask marks, if any."""
        self.layer.warn_of(self.by_feature(marked) == 1, text, journal)

    def without(self, units: Array, kind: str, test: str = "") -> Cure:
        """The cure of leaving these units out.

        A Python caller finds them as `result.flagged[kind]`. `test` is a QGIS expression that is
        true for them; without one, a few can be listed by their ids.
        """
        layer, marked = self.layer, np.isin(self.unit_of, units)
        purpose, rows = tr("To leave them out"), np.flatnonzero(marked)
        if layer.ids is not None and len(rows) <= _MOST_IDS and not test:
            test = f"$id IN ({', '.join(str(layer.ids[row]) for row in rows)})"
        by_hand = tr("filter the layer or select the others.")
        if self.trait is None:
            python = tr("drop the geometries that this marks: {0}")
            return Cure(
                purpose, by_hand, python.format(f"result.flagged[{kind!r}]"), {kind: marked}
            )
        cure = left_out(purpose, self.trait, test, kind, marked)
        return cure if test and layer.takes_expressions else cure._replace(qgis=by_hand)

    def sum_by_unit(self, values: Array) -> Array:
        """Add up values of shape (features,) over each unit's stack."""
        used = self.unit_of >= 0
        return sums_by(self.unit_of[used], values[used], len(self.units))

    def mean_by_unit(self, values: Array) -> Array:
        """Average values of shape (features,) over each unit's stack."""
        # Measured from one member, so that a stack of equal values keeps exactly that value.
        base = values[self.feature_of]
        sizes = self.sum_by_unit(np.ones(len(values)))
        return base + self.sum_by_unit(values - base[self.unit_of]) / sizes

    def commonest_by_unit(self, codes: Array) -> Array:
        """The commonest of the integer `codes`, of shape (features,), in each unit's stack."""
        used = self.unit_of >= 0
        span = codes.max() + 1
        keys, counts = np.unique(self.unit_of[used] * span + codes[used], return_counts=True)
        keys = keys[np.lexsort([-counts, keys // span])]
        return keys[np.searchsorted(keys // span, np.arange(len(self.units)))] % span

    def by_feature(self, values: Array) -> Array:
        """Give each feature its unit's value, and NaN or None to those that took no part."""
        missing: Any = None if values.dtype == object else np.nan
        return np.append(values, [missing])[self.unit_of]


def tell_of_assembly(layer: Layer, assembly: Assembly, journal: Journal) -> None:
    """Log what was repaired, merged and projected, with this run's names for the features."""
    for change in assembly.changes:
        layer.warn_of(change.marked, change.text, journal)
    for note in assembly.notes:
        journal.add(note)
    if assembly.overlap > _OVERLAP_TO_WARN_OF:
        examples = layer.examples(assembly.feature_of[assembly.overlapping])
        journal.warn(
            tr(
                "Units overlap: about {share:.1%} of their area is counted more than once "
                "({examples}). The tests treat them as separate units; remove the overlaps if "
                "they are errors."
            ).format(share=assembly.overlap, examples=examples)
        )
