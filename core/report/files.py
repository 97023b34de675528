"""The report's figure and map as files of their own."""

from __future__ import annotations

from importlib.util import find_spec

from ..errors import InputError
from ..installing import how_to_install
from ..job import Job
from ..result import Result
from ..text import tr
from .figures import image

KINDS = ("svg", "pdf", "png")


def check_kind(kind: str, setting: str) -> None:
    if kind not in KINDS:
        raise InputError(
            tr("{setting} cannot be a .{kind} file. Use .svg, .pdf or .png.").format(
                setting=setting, kind=kind
            )
        )
    if find_spec("matplotlib") is None:
        text = tr("{0} needs the Python package matplotlib.").format(setting)
        raise InputError(f"{text} {how_to_install('matplotlib')}")


def figure_file(result: Result, kind: str) -> bytes:
    """The first of the report's figures, as "svg", "pdf" or "png"."""
    return image(result.record.charts(result)[0][0], kind)


def map_file(result: Result, kind: str, job: Job | None = None) -> bytes:
    from .maps import result_map

    return image(result_map(result, job or Job())[0], kind)
