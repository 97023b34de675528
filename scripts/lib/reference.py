"""A page for each algorithm and their index, written from the algorithms' own definitions.

The pages are committed, because they need QGIS and the zip is built without it.
"""

from __future__ import annotations

import html
import re
from itertools import groupby
from pathlib import Path
from typing import Any

from qgis.core import QgsApplication

from areal_patterns import core
from areal_patterns.algorithms.provider import ALGORITHMS

DOCS = Path(__file__).resolve().parents[2] / "docs"
NOTICE = "<!-- scripts/reference writes this page from the code. -->"
INTRODUCTION = """# Algorithms and their parameters

Each algorithm has a page that says what it is for, how to read its result, what its parameters and
outputs mean, and what to cite. The **Help** button of its dialog opens the same page. The groups
below are those of the Processing Toolbox. If you are unsure, see [Which test?](choosing.md)"""

# The parts of the manual that a page links to. A new algorithm needs no entry: it gets those of its
# group and of its parameters, and docs/ID.md if there is such a page.
READING_BY_ID = {
    "papf": ["results.md#how-strong-and-how-far"],
    "correlogram": ["results.md#how-strong-and-how-far", "methods.md#the-area-correlogram"],
    "findclusters": ["methods.md#clusters-of-any-shape"],
    "scan": ["results.md#the-scans-clusters"],
    "casescan": ["results.md#the-scans-clusters", "methods.md#the-scan-for-cases"],
    "countcases": ["input.md#tables-and-points-of-cases", "fields.md#counted-cases"],
}
READING_BY_GROUP = {
    "sample": ["tutorial.md", "../samples/README.md"],
    "areas": ["methods.md#tests-on-areas"],
    "categories": ["methods.md#categories"],
    "values": ["methods.md#autocorrelation"],
    "where": ["methods.md#cases-and-populations"],
    "centres": ["methods.md#tests-on-centres"],
    "power": ["methods.md#scenarios"],
}
READING_BY_PARAMETER = {
    "ALPHA": ["choosing.md", "results.md", "fields.md", "reporting.md", "glossary.md"],
    "INPUT": ["input.md"],
    "MAP_IMAGE": ["maps.md"],
    "REPORT": ["outputs.md"],
}


def pages() -> dict[Path, str]:
    algorithms = [kind().create() for kind in ALGORITHMS]
    blocks = {DOCS / "algorithms" / f"{a.name()}.md": algorithm_page(a) for a in algorithms}
    blocks[DOCS / "parameters.md"] = index(algorithms)
    return {path: "\n\n".join([*parts, NOTICE]) + "\n" for path, parts in blocks.items()}


def index(algorithms: list[Any]) -> list[str]:
    blocks = [INTRODUCTION]
    in_order = sorted(algorithms, key=lambda algorithm: algorithm.group())
    for group, members in groupby(in_order, key=lambda algorithm: algorithm.group()):
        rows = [
            [f"[{plain(a.displayName())}](algorithms/{a.name()}.md)", help_blocks(a)[0]]
            for a in members
        ]
        blocks += [f"## {group}", table(["Algorithm", "What it is for"], rows)]
    return blocks


def algorithm_page(algorithm: Any) -> list[str]:
    explanation = help_blocks(algorithm)
    citations_start = explanation.index("## What to cite")
    return [
        f"# {plain(algorithm.displayName())}",
        *explanation[:citations_start],
        *parameter_sections(algorithm),
        *script_section(algorithm),
        *explanation[citations_start:],
        "## More in the manual",
        "\n".join(f"- {link(target)}" for target in further_reading(algorithm)),
    ]


def help_blocks(algorithm: Any) -> list[str]:
    """Return the headings and paragraphs of the dialog's help panel."""
    blocks = []
    for tag, content in re.findall(r"<(p|h4)>(.*?)</\1>", algorithm.shortHelpString()):
        content = html.unescape(content)
        text = re.sub("</?b>", "**", plain(content))
        if Path(content).is_absolute():  # The panel gives the place of a sample on this computer.
            name = Path(content).name
            text = f"[{name}](../../samples/{name}), in the plugin's folder `samples`"
        blocks.append(f"## {text}" if tag == "h4" else text)
    return blocks


def parameter_sections(algorithm: Any) -> list[str]:
    main, advanced, outputs = [], [], []
    for parameter in algorithm.parameterDefinitions():
        label = f"**{plain(parameter.description())}**<br>`{parameter.name()}`"
        if parameter.isDestination():
            outputs.append([label, plain(parameter.help())])
        else:
            rows = advanced if parameter.flags() & parameter.Flag.FlagAdvanced else main
            rows.append([label, meaning(parameter), default(parameter)])
    blocks = []
    for heading, rows in ("Parameters", main), ("Advanced parameters", advanced):
        if rows:
            blocks += [f"## {heading}", table(["Parameter", "Meaning", "Default"], rows)]
    blocks.append("## Outputs")
    if len(outputs) > 1:
        blocks.append("You can skip any that you do not need.")
    return [*blocks, table(["Output", "Content"], outputs)]


def script_section(algorithm: Any) -> list[str]:
    name = algorithm.name()
    text = f"The algorithm's id is `arealpatterns:{name}`."
    if any(parameter.type() == "enum" for parameter in algorithm.parameterDefinitions()):
        text += " A choice is passed by its number."
    if name in core.__all__:
        text += f" [Without QGIS](../python.md), it is the function `areal_patterns.{name}`."
    values = [
        [f"`{output.name()}`", plain(output.description())]
        for output in algorithm.outputDefinitions()
        if algorithm.parameterDefinition(output.name()) is None
    ]
    blocks = ["## In models and scripts", text]
    return [*blocks, table(["Value returned", "Meaning"], values)] if values else blocks


def meaning(parameter: Any) -> str:
    options = parameter.options() if parameter.type() == "enum" else []
    choices = (f"`{number}` {option}" for number, option in enumerate(options))
    return plain("<br>".join([parameter.help(), *choices]))


def default(parameter: Any) -> str:
    value = parameter.defaultValue()
    if parameter.type() == "enum":
        return "All" if parameter.allowMultiple() else plain(parameter.options()[value])
    if isinstance(value, bool):
        return "On" if value else "Off"
    if isinstance(value, (int, float, str)):
        return str(value)
    return "Not set" if parameter.flags() & parameter.Flag.FlagOptional else "Required"


def further_reading(algorithm: Any) -> list[str]:
    name = algorithm.name()
    targets = [f"{name}.md"] if (DOCS / f"{name}.md").exists() else []
    targets += READING_BY_ID.get(name, []) + READING_BY_GROUP.get(algorithm.groupId(), [])
    for parameter, more in READING_BY_PARAMETER.items():
        if algorithm.parameterDefinition(parameter) is not None:
            targets += more
    return targets


def link(target: str) -> str:
    """Link to a page or a section of the manual under its present heading."""
    page, _, anchor = target.partition("#")
    headings = re.findall(r"^#+ (.*)", (DOCS / page).read_text(encoding="utf-8"), re.MULTILINE)
    by_anchor = {re.sub(r"[^\w -]", "", h.lower()).replace(" ", "-"): h for h in headings}
    if anchor and anchor not in by_anchor:
        raise LookupError(f"docs/{target} does not exist. Correct the link in {__file__}.")
    title = f"{headings[0]}: {by_anchor[anchor]}" if anchor else headings[0]
    return f"[{title}](../{target})"


def table(header: list[str], rows: list[list[str]]) -> str:
    lines = [header, ["---"] * len(header), *rows]
    return "\n".join(f"| {' | '.join(cells)} |" for cells in lines)


def plain(text: str) -> str:
    """Escape what Markdown would take for formatting, such as the asterisk of Gi*."""
    return re.sub(r"[*|]", r"\\\g<0>", text)


if __name__ == "__main__":
    application = QgsApplication([], False)
    current = pages()
    for stale in set(DOCS.glob("algorithms/*.md")) - set(current):
        stale.unlink()
    for path, text in current.items():
        path.write_text(text, encoding="utf-8")
