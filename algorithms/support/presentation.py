"""TITLE, PER and MAP_STYLE: they change how a result looks, and none of its numbers."""

from __future__ import annotations

import inspect
from collections.abc import Callable

from ...core.display import LARGEST_RATE_BASE
from ...core.method import Method
from ...core.text import tr
from .parameters import Parameter, added_later, choice, number, text


def presentation_parameters(function: Callable[..., object], method: Method) -> list[Parameter]:
    """Return those of the three that apply to a core function and its record."""
    keywords, parameters = inspect.signature(function).parameters, []
    if "title" in keywords:
        tooltip = tr(
            "Names the layers and the report, and heads the images. If it is empty, the tested "
            "field names them and the images have no heading."
        )
        parameters.append(text("TITLE", tr("Title"), tooltip))
    if "per" in keywords:
        tooltip = tr(
            "With a population, sentences and legends give rates per this many people, such as "
            "100000. If it is not set, a power of ten is picked that suits the rates. The fields "
            "of the results always hold plain rates."
        )
        parameters.append(
            number("PER", tr("Give rates per"), None, (1, LARGEST_RATE_BASE), tooltip)
        )
    if method.map_styles:
        tooltip = tr(
            "The style in which the map opens, and which the report and the map image show. The "
            "layer keeps the other style too."
        )
        labels = [tr(label) for label in method.map_styles.values()]
        parameters.append(added_later(choice("MAP_STYLE", tr("Map shows"), labels, tooltip)))
    return parameters
