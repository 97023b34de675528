"""The report's figure and map as files of their own."""

from __future__ import annotations

from importlib.util import find_spec

from ..errors import InputError
from ..installing import how_to_install
from ..job import Job
from ..result import Result
from ..text import tr
from .figures import figure_of, image

KINDS = ("svg", "pdf", "png")


def check_kind(kind: str, setting: str) -> None:
    if kind not in KINDS:
        raise InputError(
            tr("{setting} cannot be a .{kind} file. Use .svg, .pdf or .png.").format(
                setting=setting, kind=kind
            )
        )
    if find_spec("matplotlib") is None:
        text = tr("{setting} needs the Python package matplotlib.").format(setting=setting)
        raise InputError(f"{text} {how_to_install('matplotlib')}")


def figure_file(result: Result, kind: str) -> bytes:
    """Draw the first of the report's figures as a file of its own.

    Parameters
    ----------
    result : Result
        What any of the tests returned.
    kind : {"svg", "pdf", "png"}
        The format of the file.

    Returns
    -------
    bytes
        The content of the file.

    Examples
    --------
    >>> from shapely.geometry import box
    >>> from areal_patterns import papf
    >>> from areal_patterns.core.report import figure_file
    >>> result = papf([box(x, 0, x + 1, 1) for x in range(30)], [x < 9 for x in range(30)])
    >>> figure_file(result, "pdf")[:4]
    b'%PDF'
    """
    chart = result.record.charts(result)[0]
    return image(figure_of(chart, title=result.presentation.title), kind)


def map_file(result: Result, kind: str, job: Job | None = None) -> bytes:
    """Draw the report's map as a file of its own.

    Parameters
    ----------
    result : Result
        What any of the tests returned.
    kind : {"svg", "pdf", "png"}
        The format of the file.
    job : optional
        Lets the plugin follow and cancel the drawing. Scripts leave it out.

    Returns
    -------
    bytes
        The content of the file.

    Examples
    --------
    >>> from shapely.geometry import box
    >>> from areal_patterns import papf
    >>> from areal_patterns.core.report import map_file
    >>> result = papf([box(x, 0, x + 1, 1) for x in range(30)], [x < 9 for x in range(30)])
    >>> map_file(result, "pdf")[:4]
    b'%PDF'
    """
    from .maps import result_map

    return image(result_map(result, job or Job(), title=result.presentation.title)[0], kind)
