"""The first step: the settings, checked before any feature is read."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, fields, replace
from typing import Any

from ..arrays import Array
from ..display import LARGEST_RATE_BASE, Presentation
from ..inference.curves import Curve, Values
from ..job import Job
from ..journal import Journal, raise_cautions
from ..method import Method
from ..options import Options, choose, pick, whole
from ..reading.layer import Layer, as_layer
from ..reading.radii import typed_radii
from ..reading.values import read_names
from ..study_area import StudyArea
from ..text import tr

# The share of the progress bar for the test without the covariates.
_UNADJUSTED_SHARE = 0.12


@dataclass(frozen=True)
class Run:
    """One call of a test: what the caller asked for, and where notes and progress go."""

    method: Method
    options: Options
    layer: Layer
    area: StudyArea | None  # if the caller has prepared the map already
    typed_radii: Array | None
    ignored: tuple[str, ...]  # keywords that this test accepts without using them
    presentation: Presentation
    journal: Journal
    reading: Job
    job: Job  # the test itself
    comparing: Job  # the test without the covariates
    # Marks the features that serve as targets, and so are no units whatever their value.
    set_aside: Array | None = None

    def having(self, **options: Any) -> Run:
        """The same run with other options."""
        return replace(self, options=replace(self.options, **options))

    def unused(self, setting: str, reason: str) -> None:
        """Warn of a setting that was given in vain. `reason` follows a “because”."""
        text = tr("{setting} has no effect, because {reason}")
        self.journal.warn(text.format(setting=setting, reason=reason))

    def test(self, values: Values) -> Curve:
        """Rank the observed values among the draws, for this run's alternative and level."""
        return Curve(values, self.options.alternative, self.options.alpha)


def start(method: Method, arguments: Mapping[str, Any], reading: float = 0.3) -> Run:
    """Check the shared settings of a call. `reading` is that step's share of the progress bar.

    A test passes its `locals()` as `arguments` before it assigns anything, so that it has to name
    each keyword only once, in its signature. They hold `geometries`, perhaps `radii`, some fields
    of `Options` and `Presentation`, and as `unused` any other options that the caller gave.
    """
    unused = arguments.get("unused", {})
    for keyword in unused.keys() - {field.name for field in fields(Options)}:
        raise TypeError(f"{method.id}() got an unexpected keyword argument {keyword!r}")
    options, geometries = pick(Options, {**arguments, **unused}), arguments["geometries"]
    layer = as_layer(geometries)
    radii = typed_radii(arguments.get("radii"), layer.unit)
    if options.name is not None:
        layer = replace(layer, names=read_names(layer.column(options.name, "NAME").cells))
    comparing = 0.0 if options.covariates is None else _UNADJUSTED_SHARE
    job = Job(options.progress, options.threads, options.executor)
    reading_job, testing_job, comparing_job = job.split(reading, 1 - reading, comparing)
    run = Run(
        method,
        options,
        layer,
        geometries if isinstance(geometries, StudyArea) else None,
        radii,
        tuple(keyword for keyword, value in unused.items() if value is not None),
        read_presentation(method, arguments),
        Journal(options.log or raise_cautions),
        reading_job,
        testing_job,
        comparing_job,
    )
    if run.presentation.per and options.population is None:
        run.unused("PER", tr("there are no rates without a POPULATION."))
    return run


def read_presentation(method: Method, arguments: Mapping[str, Any]) -> Presentation:
    """Check those of `title`, `per` and `map_style` that are among a function's `arguments`."""
    title, per = arguments.get("title"), arguments.get("per")
    styles = list(method.map_styles) or ["default"]
    # A title is one line of text. Control characters would make an SVG file invalid.
    letters = (" " if ord(c) < 32 else c for c in ("" if title is None else str(title)))
    return Presentation(
        " ".join("".join(letters).split()),
        None if per is None else whole(per, "PER", 1, LARGEST_RATE_BASE),
        styles.index(choose(arguments.get("map_style", 0), styles, "MAP_STYLE")),
    )
