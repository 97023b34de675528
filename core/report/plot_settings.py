"""Keeps our figures apart from the matplotlib settings of the program that hosts us.

matplotlib has one set of settings for the whole process, which any other plugin or a notebook may
have changed. It reads them both when a figure is put together and when it is drawn.
"""

from __future__ import annotations

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any

import matplotlib
from matplotlib.colors import to_rgb
from matplotlib.figure import Figure
from matplotlib.font_manager import fontManager
from matplotlib.patches import Rectangle
from matplotlib.text import Text

FONT = "DejaVu Sans"  # which comes with matplotlib
# From matplotlib 3.6, those that are installed supply the letters that FONT lacks.
_FALLBACK_FONTS = (
    *("Microsoft YaHei", "Yu Gothic", "Malgun Gothic", "Nirmala UI", "Leelawadee UI"),  # Windows
    "Arial Unicode MS",  # macOS
    *("Noto Sans CJK JP", "Droid Sans Fallback"),  # Linux
)
# The settings that begin so are about windows and keys, and not about what a figure looks like.
_NOT_ABOUT_LOOKS = ("_", "animation", "backend", "interactive", "keymap", "toolbar", "webagg")
_drawing = threading.RLock()


@cache
def _our_settings() -> dict[str, Any]:
    defaults = matplotlib.rcParamsDefault
    installed = {font.name for font in fontManager.ttflist}
    return {
        **{key: defaults[key] for key in defaults if not key.startswith(_NOT_ABOUT_LOOKS)},
        "font.family": [FONT, *(name for name in _FALLBACK_FONTS if name in installed)],
        # Without it the ids within an SVG file are random, and differ from run to run.
        "svg.hashsalt": "areal patterns",
    }


@contextmanager
def own_settings() -> Iterator[None]:
    """Use matplotlib's defaults within the block, which only one thread can be in at a time.

    matplotlib's `rc_context` would also undo what the host changes meanwhile in another thread.
    This puts back only the settings that it changed itself, and that are still as it left them.
    """
    settings = matplotlib.rcParams
    with _drawing:
        ours = _our_settings()
        hosts = {key: settings[key] for key in ours if repr(settings[key]) != repr(ours[key])}
        settings.update({key: ours[key] for key in hosts})
        left_as = {key: repr(settings[key]) for key in hosts}
        try:
            yield
        finally:
            for key, value in hosts.items():
                if repr(settings[key]) == left_as[key]:
                    settings[key] = value


class ShownFigure(Figure):
    """A figure that is handed to pyplot, which draws it later, under the user's settings."""

    def __init__(self, *arguments: Any, **options: Any) -> None:
        super().__init__(*arguments, **options)
        # The setting savefig.facecolor overrides the colour of the figure itself.
        self.add_artist(_white_sheet(self.transFigure))

    def draw(self, renderer: Any) -> None:
        with own_settings():
            super().draw(renderer)


def keep_legible(axes: Any) -> None:
    """Mend what the user's style would spoil of a chart or map that is now on the user's axes.

    Any text that a chart puts inside its axes must name its colour.
    """
    # TeX cannot set signs such as ≥, and takes % for the start of a comment.
    for text in axes.findobj(Text):
        text.set_usetex(False)
    if _is_light(axes.get_facecolor()) and not _is_light(matplotlib.rcParams["text.color"]):
        return
    # Our colours are made for white paper. The labels around the axes stay in the user's style.
    axes.add_artist(_white_sheet(axes.transAxes))
    if legend := axes.get_legend():
        legend.get_frame().set(visible=True, facecolor="white", edgecolor="white", alpha=1.0)
        for text in legend.findobj(Text):
            text.set_color("black")


def _is_light(colour: Any) -> bool:
    return sum(to_rgb(colour)) > 2


def _white_sheet(transform: Any) -> Rectangle:
    look = {"facecolor": "white", "edgecolor": "none", "zorder": -10, "in_layout": False}
    return Rectangle((0, 0), 1, 1, transform=transform, **look)
