"""The ways in which an analysis stops early, and the warning that it raises in Python."""

from __future__ import annotations

import inspect
import warnings


class InputError(ValueError):
    """The data or a setting cannot be used. The message names the cause and the cure.

    Examples
    --------
    >>> from shapely.geometry import box
    >>> from areal_patterns import InputError, papf
    >>> try:
    ...     papf([box(x, 0, x + 1, 1) for x in range(10)], [False] * 10)
    ... except InputError as error:
    ...     print(str(error)[:19])
    No unit is positive
    """


class EmptyLayerError(InputError):
    """There are no features. Settings are checked first, so they are known to be sound."""


class Cancelled(Exception):
    """The `progress` callback asked the analysis to stop, by returning True.

    Examples
    --------
    >>> from shapely.geometry import box
    >>> from areal_patterns import Cancelled, papf
    >>> cells = [box(x, 0, x + 1, 1) for x in range(20)]
    >>> try:
    ...     papf(cells, [x < 5 for x in range(20)], progress=lambda done: done > 0.5)
    ... except Cancelled:
    ...     print("stopped halfway")
    stopped halfway
    """


class DataWarning(UserWarning):
    """Something about the data or the settings could change the verdict.

    A test raises these through the `warnings` module, unless it is given a `log`. Either way they
    are also among the result's `warnings`, and its `finding` mentions them.

    Examples
    --------
    >>> import warnings
    >>> from shapely.geometry import box
    >>> from areal_patterns import DataWarning, papf
    >>> cells = [box(x, 0, x + 1, 1) for x in range(20)]
    >>> with warnings.catch_warnings(record=True) as caught:
    ...     warnings.simplefilter("always", DataWarning)
    ...     result = papf(cells, [x < 5 for x in range(20)], permutations=9)
    >>> print(str(caught[0].message)[:20])
    Too few permutations
    """


def warn_caller(text: str, category: type[Warning]) -> None:
    """Raise a warning that points at the first line outside the core, which is the user's call."""
    frame, depth = inspect.currentframe(), 1
    while frame and frame.f_globals.get("__name__", "").startswith(f"{__package__}."):
        frame, depth = frame.f_back, depth + 1
    warnings.warn(text, category, stacklevel=depth)
