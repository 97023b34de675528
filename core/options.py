"""The keywords that the tests share, and the checks on single settings."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, fields
from numbers import Integral, Real
from typing import Any, TypeVar, Union

import numpy as np

from .docstrings import with_shared_parameters
from .errors import InputError
from .inference.ranks import ALTERNATIVES
from .journal import Log
from .limits import MOST_PERMUTATIONS, MOST_RADII
from .reading.layer import Geometries
from .reading.radii import SPACINGS
from .text import tr

Choice = Union[str, int]  # by its name, or by its position among the choices
PerGeometry = Union[str, Iterable[Any]]  # a value for each geometry, or the name of a column
SeveralColumns = Union[Mapping[str, PerGeometry], PerGeometry]
Seed = Union[int, np.random.Generator, None]
Progress = Callable[[float], object]
AnyExecutor = Union[Executor, Any]  # a Dask client is no `Executor`, and Dask is not imported
Keywords = TypeVar("Keywords")

# A seed that is drawn for the user can be typed into QGIS too.
_DRAWN_SEEDS = 2**31


@with_shared_parameters
@dataclass
class Options:
    """The keywords that the tests share, with their defaults.

    Each test lists those that it uses in its own signature. Making an instance checks them.

    Parameters
    ----------

    Examples
    --------
    >>> from areal_patterns import Options
    >>> Options.permutations, Options(alternative="two-sided").alternative
    (999, 'either')
    """

    alternative: str = "either"
    permutations: int = 999
    alpha: float = 0.05
    seed: int = 12345
    radius_count: int = 10
    radius_spacing: str = "geometric"
    strata: PerGeometry | None = None
    match_size: bool = False
    study_area: Geometries | None = None
    threads: int | None = None
    executor: AnyExecutor | None = None
    progress: Progress | None = None
    log: Log | None = None
    name: PerGeometry | None = None
    population: PerGeometry | None = None
    covariates: SeveralColumns | None = None
    groups: SeveralColumns | None = None

    @property
    def restricts_the_null(self) -> bool:
        """Whether strata, covariates or sizes limit which units may trade places."""
        given = self.strata, self.groups, self.covariates
        return self.match_size or any(each is not None for each in given)

    def __post_init__(self) -> None:
        for name in "strata", "groups", "covariates", "population", "name":
            setattr(self, name, _rereadable(getattr(self, name)))
        if self.alternative == "two-sided":
            self.alternative = "either"
        if self.seed is None or isinstance(self.seed, np.random.Generator):
            self.seed = int(np.random.default_rng(self.seed).integers(_DRAWN_SEEDS))
        self.alternative = choose(self.alternative, ALTERNATIVES, "ALTERNATIVE")
        self.radius_spacing = choose(self.radius_spacing, SPACINGS, "RADIUS_SPACING")
        self.permutations = whole(self.permutations, "PERMUTATIONS", 1, MOST_PERMUTATIONS)
        self.radius_count = whole(self.radius_count, "RADIUS_COUNT", 1, MOST_RADII)
        self.seed = whole(self.seed, "SEED", 0, 2**63 - 1)
        if self.threads is not None:
            self.threads = whole(self.threads, "threads", 1, 1024)
        if not isinstance(self.alpha, Real) or not 0 < self.alpha < 1:
            raise InputError(
                tr("ALPHA must lie between 0 and 1, such as 0.05, but is {value}.").format(
                    value=self.alpha
                )
            )


def _rereadable(columns: Any) -> Any:
    """Turn iterators into lists, also within a mapping, so that several steps can read them."""
    if isinstance(columns, Mapping):
        return {name: _rereadable(column) for name, column in columns.items()}
    return list(columns) if isinstance(columns, Iterator) else columns


def pick(group: type[Keywords], arguments: Mapping[str, Any]) -> Keywords:
    """Make the dataclass `group` from those of a function's `arguments` that are its fields."""
    names = {field.name for field in fields(group)}  # type: ignore[arg-type]
    return group(**{name: value for name, value in arguments.items() if name in names})


def choose(value: object, names: Sequence[str], setting: str) -> str:
    """One of `names`, given by name or by position."""
    if isinstance(value, Integral) and 0 <= int(value) < len(names):
        return names[int(value)]
    if isinstance(value, str) and value in names:
        return value
    raise InputError(
        tr("{setting} must be one of {names}, but is {value!r}.").format(
            setting=setting, names=", ".join(names), value=value
        )
    )


def whole(value: Any, setting: str, least: int, most: int) -> int:
    is_number = isinstance(value, Real)
    if not is_number or not least <= value <= most or value % 1:
        raise InputError(
            tr("{setting} must be a whole number from {least} to {most:,}, but is {value}.").format(
                setting=setting, least=least, most=most, value=value
            )
        )
    return int(value)


def fraction(value: Any, setting: str) -> float:
    if not isinstance(value, Real) or not 0 < float(value) <= 1:
        raise InputError(
            tr("{setting} must be above 0 and at most 1, such as 0.25, but is {value}.").format(
                setting=setting, value=value
            )
        )
    return float(value)
