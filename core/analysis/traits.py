"""A trait of any kind, for the tests that take yes/no, a number, a date or cases alike."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

from ..errors import InputError
from ..options import PerGeometry
from ..reading.values import holds_figures
from ..study_area import Needs
from ..text import tr
from .data import Data, read_labels
from .rates import read_values
from .run import Run


def read_trait(run: Run, values: PerGeometry, needs: Needs) -> Data:
    """Read VALUE as whatever it holds. The data's `values` are always floats.

    With a population they are `Rates`. Yes/no labels become 0 and 1, and only they have an
    `n_positive`. Words other than yes and no are refused, with a pointer to the test of categories.
    """
    if isinstance(values, Iterator):
        values = list(values)  # because they are read twice
    if run.options.population is not None or holds_figures(run.layer.column(values, "VALUE").cells):
        return read_values(run, values, needs)
    labels = read_labels(run, values, needs, setting="VALUE")
    if len(labels.units) < 4:
        raise InputError(tr("Fewer than 4 units have a value. Use a layer with more."))
    return replace(labels, values=labels.values.astype(float))
