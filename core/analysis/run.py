"""The first step: the settings, checked before any feature is read."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..arrays import Array
from ..errors import InputError
from ..inference.curves import Curve, Values
from ..inference.draws import random_stream
from ..job import Job
from ..journal import Journal
from ..method import Method
from ..options import Options
from ..reading import frames
from ..reading.cells import quoted
from ..reading.layer import Geometries, Layer, as_layer
from ..reading.lengths import Distances
from ..reading.radii import typed_radii
from ..reading.values import read_names
from ..text import tr


@dataclass(frozen=True)
class Run:
    method: Method
    options: Options
    layer: Layer
    typed_radii: Array | None
    reading: Job
    job: Job  # all that follows the reading
    journal: Journal
    settings: dict[str, Any]  # what each step decided, for the result
    distances: bool = True  # False if the test asks only which units touch

    def column(self, values: Any, setting: str) -> list[Any]:
        """A value for each geometry, from a sequence, a Series or the name of a column."""
        layer = self.layer
        if isinstance(values, str):
            values = frames.named_column(layer.frame, values, setting)
        if frames.is_series(values) and layer.index is not None:
            values = frames.aligned(values, layer.index, setting)
            if isinstance(values.name, str):
                layer.expressions[setting] = quoted(values.name)
        is_list = isinstance(values, Iterable) and not isinstance(values, (Mapping, set))
        listed = list(values) if is_list else []
        if len(listed) != len(self.layer.geometries):
            raise InputError(
                tr(
                    "{setting} needs a list with one value for each of the {count} geometries, "
                    "but has {given}."
                ).format(setting=setting, count=len(self.layer.geometries), given=len(listed))
            )
        return listed

    def columns(self, given: Any, setting: str) -> dict[str, list[Any]]:
        """By name, from a mapping, a data frame, or the names of a GeoDataFrame's columns."""
        if frames.is_series(given):
            given = {setting if given.name is None else given.name: given}
        elif not hasattr(given, "items"):
            names = (
                list(given)
                if isinstance(given, Iterable) and not isinstance(given, str)
                else [given]
            )
            if not all(isinstance(name, str) for name in names):
                raise InputError(
                    tr(
                        "{0} needs a mapping from names to values, a data frame, or a list of "
                        "column names."
                    ).format(setting)
                )
            given = dict(zip(names, names))
        return {str(name): self.column(v, f"{setting} “{name}”") for name, v in given.items()}

    def unused(self, setting: str, reason: str) -> None:
        """Warn of a setting that was given in vain. `reason` follows a “because”."""
        self.journal.warn(tr("{0} has no effect, because {1}").format(setting, reason))

    def random(self, purpose: str) -> np.random.Generator:
        return random_stream(self.options.seed, purpose)

    def test(self, values: Values) -> Curve:
        return Curve(values, self.options.alternative, self.options.alpha)


def start(
    method: Method,
    geometries: Geometries,
    options: Mapping[str, Any],
    radii: Distances | None = None,
    reading: float = 0.3,
) -> Run:
    """`reading` is that step's share of the progress bar."""
    given, layer = Options(**options), as_layer(geometries)
    strata = getattr(given.strata, "name", given.strata)
    if layer.frame is not None and isinstance(strata, str):
        layer = replace(layer, strata=quoted(strata))
    first, rest = Job(given.progress, given.threads, given.executor).split(reading, 1 - reading)
    settings = {n: getattr(given, n) for n in ("alternative", "permutations", "alpha", "seed")}
    typed = typed_radii(radii, layer.unit)
    run = Run(method, given, layer, typed, first, rest, Journal(given.log), settings)
    if given.name is None:
        return run
    return replace(run, layer=replace(layer, names=read_names(run.column(given.name, "NAME"))))
