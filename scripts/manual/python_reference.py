"""The Python reference, as Markdown made from the docstrings.

The package is imported rather than parsed, because `core/docstrings.py` completes the docstrings
at import.
"""

from __future__ import annotations

import importlib.util
import inspect
import re
import sys
import textwrap
from functools import cache, cached_property
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parents[2]
# The sections of a docstring that are lists of names, each with an indented description.
LISTS = ("Parameters", "Attributes", "Returns", "Raises")


@cache
def exports() -> dict[str, tuple[str, Any]]:
    """Return each public name with the module to import it from, and its function or class."""
    # The clone's folder may have any name.
    spec = importlib.util.spec_from_file_location("areal_patterns", ROOT / "__init__.py")
    sys.modules[spec.name] = package = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(package)
    report = importlib.import_module("areal_patterns.core.report")
    return {
        name: (module.__name__, getattr(module, name))
        for module in (package, report)
        for name in module.__all__
    }


def pages() -> dict[str, str]:
    """Return the text of each name's page, by its path within docs/."""
    return {f"api/{name}.md": page(name, *export) for name, export in exports().items()}


def index() -> str:
    rows = {"Functions": [], "Classes": []}
    for name, (_, item) in exports().items():
        summary = " ".join(inspect.getdoc(item).split("\n\n")[0].split())
        kind = "Classes" if inspect.isclass(item) else "Functions"
        rows[kind].append(f"| [`{name}`](api/{name}.md) | {summary} |")
    return "\n\n".join(
        "\n".join([f"## {kind}\n", "| Name | Summary |", "|---|---|", *lines])
        for kind, lines in rows.items()
    )


def page(name: str, module: str, item: Any) -> str:
    usage = f"from {module} import {name}"
    text = inspect.getdoc(item)
    # Users do not make a result or an exception themselves, so those list no parameters.
    if "\nParameters\n" in text:
        usage += f"\n\n{signature(name, item)}"
    blocks = [f"# {name}", code(usage), as_markdown(text, "##")]
    for member_name, member in vars(item).items() if inspect.isclass(item) else ():
        is_method = inspect.isfunction(member)
        is_property = isinstance(member, (property, cached_property))
        if (is_method or is_property) and member.__doc__ and not member_name.startswith("_"):
            blocks.append(f"## {name}.{member_name}")
            if is_method:
                blocks.append(code(signature(member_name, member)))
            blocks.append(as_markdown(inspect.getdoc(member), "###"))
    return "\n\n".join(blocks)


def signature(name: str, item: Any) -> str:
    """Write a call with its defaults. The types are left to the descriptions below it."""
    parameters = [
        parameter.replace(annotation=parameter.empty)
        for parameter in inspect.signature(item).parameters.values()
        if parameter.name != "self"
    ]
    return textwrap.fill(f"{name}{inspect.Signature(parameters)}", 72, subsequent_indent="    ")


def as_markdown(docstring: str, heading_mark: str) -> str:
    """Convert a docstring in numpy's style."""
    introduction, *sections = re.split(r"^(.+)\n-{3,}\n", docstring, flags=re.MULTILINE)
    blocks = [introduction]
    for title, body in zip(sections[::2], sections[1::2]):
        blocks.append(f"{heading_mark} {title}")
        if title == "Examples":
            blocks.append(code(re.sub(r" *# doctest: .*", "", body.strip())))
        else:
            blocks.append(definitions(body) if title in LISTS else body)
    return "\n\n".join(blocks)


def definitions(section: str) -> str:
    blocks = []
    for heading, description in re.findall(r"^(\S.*)\n?((?: .*\n?)*)", section, re.MULTILINE):
        names, _, kind = heading.partition(" : ")
        blocks.append(f"`{names}` {kind}\n:   {' '.join(description.split())}")
    return "\n\n".join(blocks)


def code(text: str) -> str:
    return f"```\n{text}\n```"
