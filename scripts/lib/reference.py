"""The parameter reference, written from the algorithms' own definitions."""

from __future__ import annotations

import sys
from collections import Counter
from pathlib import Path
from typing import Any

from qgis.core import QgsApplication

from areal_patterns.algorithms.provider import ALGORITHMS

INTRODUCTION = """# Parameters

`scripts/reference` writes this page from the code. Choices are passed by their numbers. Every
destination can be skipped. [Reading the results](results.md) explains the columns.
"""
HEADER = "| Name | Meaning | Default |\n|---|---|---|"


def row(parameter: Any) -> str:
    meaning, default = (
        f"**{parameter.description()}**. {parameter.help()}",
        parameter.defaultValue(),
    )
    if parameter.type() == "enum":
        choices = (f"{number} {option}" for number, option in enumerate(parameter.options()))
        meaning += f" Choices: {'; '.join(choices)}."
        default = "all" if parameter.allowMultiple() else default
    is_set = isinstance(default, (bool, int, float, str)) and not parameter.isDestination()
    return f"| `{parameter.name()}` | {meaning} | {default if is_set else ''} |"


def page() -> str:
    algorithms = [kind().create() for kind in ALGORITHMS]
    uses = Counter(row(p) for algorithm in algorithms for p in algorithm.parameterDefinitions())
    shared: dict[str, str] = {}
    for line, count in uses.most_common():
        if count > 1:
            shared.setdefault(line.split("`")[1], line)
    blocks = [INTRODUCTION.strip(), "## Shared parameters"]
    blocks.append("\n".join([HEADER, *(line for line in uses if line in shared.values())]))
    for algorithm in algorithms:
        rows = {p.name(): row(p) for p in algorithm.parameterDefinitions()}
        common = [f"`{name}`" for name, line in rows.items() if shared.get(name) == line]
        own = [line for name, line in rows.items() if shared.get(name) != line]
        values = [f"`{o.name()}`" for o in algorithm.outputDefinitions() if o.name() not in rows]
        blocks += [
            f"## `arealpatterns:{algorithm.name()}`",
            f"**{algorithm.displayName()}**. {algorithm.shortDescription()}",
            *[f"Shared parameters: {', '.join(common)}."] * bool(common),
            *["\n".join([HEADER, *own])] * bool(own),
            *[f"Values returned: {', '.join(values)}."] * bool(values),
        ]
    return "\n\n".join(block.strip() for block in blocks) + "\n"


if __name__ == "__main__":
    application = QgsApplication([], False)
    Path(sys.argv[1]).write_text(page(), encoding="utf-8")
