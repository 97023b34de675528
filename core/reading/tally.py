"""The count of what was repaired, merged or left out."""

from __future__ import annotations

import numpy as np

from ..arrays import Array
from ..journal import Journal
from ..text import listing, tr
from .layer import Layer

COUNTS = ("n_repaired", "n_merged", "n_empty", "n_unknown", "n_outside")


class Tally:
    def __init__(self, layer: Layer, journal: Journal) -> None:
        self.counts = dict.fromkeys(COUNTS, 0)
        self.overlap = 0.0
        self._ids, self._index, self._names = layer.ids, layer.index, layer.names
        self.journal = journal

    def record(self, rows: Array, text: str, count: str | None = None) -> None:
        """Say what happened to the features that the mask `rows` marks, if there are any."""
        chosen = np.flatnonzero(rows)
        if len(chosen):
            if count:
                self.counts[count] += len(chosen)
            self.journal.warn(f"{text}: {len(chosen):,} ({self.examples(chosen)}).")

    def examples(self, rows: Array) -> str:
        ids = self._ids
        rows = rows[:6]
        labels = rows.tolist()
        if ids is not None:
            labels = [ids[row] for row in rows]
        elif self._index is not None:
            labels = self._index[rows].tolist()
        shown = list(map(self._named, rows, labels))
        return (tr("rows {ids}") if ids is None else tr("feature ids {ids}")).format(
            ids=listing(shown)
        )

    def _named(self, row: int, identifier: object) -> str:
        name = self._names and self._names[row]
        return f"{identifier} “{name}”" if name else str(identifier)
