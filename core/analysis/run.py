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

    def column(self, values: Iterable[Any] | None, setting: str) -> list[Any]:
        listed = [] if isinstance(values, (str, Mapping, set)) or values is None else list(values)
        if len(listed) != len(self.layer.geometries):
            raise InputError(
                tr(
                    "{setting} needs a list with one value for each of the {count} geometries, "
                    "but has {given}."
                ).format(setting=setting, count=len(self.layer.geometries), given=len(listed))
            )
        return listed

    def columns(self, given: Any, setting: str) -> dict[str, list[Any]]:
        """By name, from a mapping or a data frame."""
        if not hasattr(given, "items"):
            raise InputError(
                tr("{0} needs a mapping from names to values, or a data frame.").format(setting)
            )
        return {str(name): self.column(v, f"{setting} “{name}”") for name, v in given.items()}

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
    first, rest = Job(given.progress, given.threads, given.executor).split(reading, 1 - reading)
    settings = {n: getattr(given, n) for n in ("alternative", "permutations", "alpha", "seed")}
    typed = typed_radii(radii, layer.unit)
    run = Run(method, given, layer, typed, first, rest, Journal(given.log), settings)
    if given.name is None:
        return run
    return replace(run, layer=replace(layer, names=read_names(run.column(given.name, "NAME"))))
