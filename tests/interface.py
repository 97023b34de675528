"""What programs and models can rely on, as a flat mapping from names to facts.

`released/interface.json` is `describe()` at the last release.
"""

import inspect
import json

from layers import Run
from maps import CAROLINA, carolina
from qgis.core import QgsApplication

from areal_patterns import core
from areal_patterns.core.report import html_report

SINKS = ("TABLE", "OUTPUT", "SUMMARY", "CIRCLES")
PARTS = ("table", "columns", "values", "settings")


def describe(ids):
    facts = {}
    for name in ids:
        algorithm = QgsApplication.processingRegistry().algorithmById(f"arealpatterns:{name}")
        facts.update(_definitions(algorithm))
        facts.update(_columns(name))
        facts.update(_attributes(name) if hasattr(core, name) else {})
    for name in core.__all__:
        facts.update(_signature(getattr(core, name)))
    facts.update(_signature(html_report))
    return json.loads(json.dumps(facts))


def required(facts):
    return {name for name, fact in facts.items() if name.endswith(" required") and fact}


def _definitions(algorithm):
    for parameter in algorithm.parameterDefinitions():
        key, default = f"{algorithm.name()} {parameter.name()}", parameter.defaultValue()
        default = default if isinstance(default, (bool, int, float, str, list)) else None
        yield f"{key} type", parameter.type()
        if isinstance(default, list):
            yield from ((f"{key} default {item}", True) for item in default)
        else:
            yield f"{key} default", default
        optional = bool(parameter.flags() & parameter.Flag.FlagOptional)
        yield f"{key} required", not optional and default is None
        for position, option in enumerate(getattr(parameter, "options", list)()):
            yield f"{key} choice {position}", option
    for output in algorithm.outputDefinitions():
        yield f"{algorithm.name()} output {output.name()}", output.type()


def _columns(name):
    few = {"PERMUTATIONS": 39, "REPLICATES": 2, "RADII": "50 km; 80 km"}
    result = Run(name, str(CAROLINA), POSITIVE="positive", VALUE="value", **few)
    for sink in sorted(set(SINKS) & set(result)):
        for field in result.layer(sink).fields():
            yield f"{name} {sink} column {field.name()}", int(field.type())


def _attributes(name):
    geometries, positive, _ = carolina()
    data = [] if name in ("simulate", "power") else [positive]
    few = {"replicates": 2} if name == "power" else {}
    result = getattr(core, name)(geometries, *data, permutations=39, **few)
    for attribute in dir(result):
        if not attribute.startswith("_"):
            yield f"core.{name} attribute {attribute}", True
    for part in PARTS:
        for entry in getattr(result, part):
            yield f"core.{name} {part} {entry}", True


def _signature(function):
    key = f"core.{function.__name__}"
    if inspect.isclass(function) and issubclass(function, Exception):
        yield f"{key} base", function.__base__.__name__
        return
    for position, (name, argument) in enumerate(inspect.signature(function).parameters.items()):
        needed = argument.default is argument.empty and argument.kind != argument.VAR_KEYWORD
        yield f"{key}({name}) required", needed
        if argument.default is not argument.empty:
            yield f"{key}({name}) default", repr(argument.default)
        if argument.kind == argument.POSITIONAL_OR_KEYWORD:
            yield f"{key}({name}) position", position
