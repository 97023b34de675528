"""The keyword options that the tests share."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass
from numbers import Integral, Real
from typing import TYPE_CHECKING, Any, TypeVar

from .errors import InputError
from .inference.ranks import ALTERNATIVES
from .journal import Note
from .limits import MOST_PERMUTATIONS, MOST_RADII
from .reading.layer import Geometries
from .reading.radii import SPACINGS
from .text import tr

if TYPE_CHECKING:
    from .reading.dataset import Dataset

Group = TypeVar("Group")


@dataclass
class Options:
    """Any of these can be passed by keyword to a test."""

    alternative: str = "either"  # or "clustering", "dispersion"
    permutations: int = 999
    alpha: float = 0.05
    seed: int = 12345
    radius_count: int = 10  # for automatic radii
    radius_spacing: str = "geometric"  # or "even"
    strata: Iterable[Any] | None = None  # a group for each geometry; shuffle only within groups
    match_size: bool = False  # shuffle only among units of similar area
    study_area: Geometries | None = None  # polygons around a point layer
    threads: int | None = None
    executor: Executor | None = None  # threads, a process pool, or a Dask client
    progress: Callable[[float], object] | None = None  # return True to cancel
    log: Callable[[Note], object] | None = None
    name: Iterable[Any] | None = None  # for each geometry, to name clusters and in messages
    population: Iterable[Any] | None = None  # for each geometry; then the values are cases
    covariates: Any = None  # a mapping from names to values, or a data frame
    _dataset: Dataset | None = None  # not for callers: what the run with covariates has read

    @property
    def restricts_the_null(self) -> bool:
        return self.strata is not None or self.match_size or self.covariates is not None

    def __post_init__(self) -> None:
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


def take_options(group: type[Group], options: dict[str, Any]) -> Group:
    """Move the keywords that belong to the dataclass `group` out of `options`."""
    return group(**{name: options.pop(name) for name in group.__annotations__ if name in options})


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
