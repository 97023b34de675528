"""What programs and models can rely on, as a flat mapping from names to facts.

Each JSON file in `released/` is what `record()` gave at one release.
"""

import dataclasses
import inspect
import json

import pytest
from layers import Run
from maps import CAROLINA, carolina, centroids
from qgis.core import QgsApplication

from areal_patterns import core
from areal_patterns.core import report

SINKS = ("TABLE", "OUTPUT", "SUMMARY", "CIRCLES", "CLUSTERS", "PAIRS", "UNMATCHED", "OUTLINES")
PARTS = ("table", "columns", "values", "settings")


def describe(ids):
    facts = {}
    for name in ids:
        algorithm = QgsApplication.processingRegistry().algorithmById(f"arealpatterns:{name}")
        facts.update(_definitions(algorithm))
        facts.update(_columns(name))
        facts.update(_attributes(name) if hasattr(core, name) else {})
    for module in core, report:
        for name in module.__all__:
            facts.update(_signature(getattr(module, name)))
    return json.loads(json.dumps(facts))


def record():
    """The text of a file for `released/`, for today's code."""
    provider = QgsApplication.processingRegistry().providerById("arealpatterns")
    ids = sorted(algorithm.name() for algorithm in provider.algorithms())
    release = {"release": core.__version__, "algorithms": ids, "facts": describe(ids)}
    return json.dumps(release, indent=0) + "\n"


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
    fields = {"POSITIVE": "positive", "CATEGORY": "positive", "VALUE": "value"}
    fields["CASES"] = "round(10 * value)"
    if name == "casescan":
        fields["POPULATION"] = "1000"
    if name == "countcases":
        fields.update(CASE_TABLE=str(CAROLINA), POPULATION="1000", UNMATCHED="memory:")
    if name == "near":
        fields.update(TARGET="positive", OUTLINES="memory:")
    result = Run(name, str(CAROLINA), **fields, **few)
    for sink in sorted(set(SINKS) & set(result)):
        for field in result.layer(sink).fields():
            yield f"{name} {sink} column {field.name()}", int(field.type())


def _attributes(name):
    geometries, positive, value = carolina()
    cases, people = (10 * value).round(), [1000] * len(value)
    data = {"simulate": [], "power": [], "casescan": [cases, people]}.get(name, [positive])
    few = {"permutations": 39, **({"replicates": 2} if name == "power" else {})}
    function = getattr(core, name)
    if name == "countcases":
        data, few = [], {"case_table": geometries, "population": people, "cases": cases}
    if name == "near":
        data, few = [value], {**few, "target": positive}
    results = {"": function(geometries, *data, **few)}
    if data:
        covariates = {"east": centroids(geometries)[:, 0]}
        results["adjusted "] = function(geometries, *data, covariates=covariates, **few)
    if name in ("autocorrelation", "correlogram", "findclusters", "lisa", "near", "semivariogram"):
        results["rates "] = function(geometries, cases, population=people, **few)
    for variant, result in results.items():
        for attribute in dir(result):
            if not attribute.startswith("_"):
                yield f"core.{name} {variant}attribute {attribute}", True
        for part in PARTS:
            for entry in getattr(result, part):
                yield f"core.{name} {variant}{part} {entry}", True
    for keyword in _shared_keywords(function):
        yield f"core.{name} accepts {keyword}", True


def _shared_keywords(function):
    """The fields of `Options` that the function does not refuse as unknown keywords."""
    parameters = inspect.signature(function).parameters
    needed = {name: [] for name, p in parameters.items() if _is_needed(p)}
    for field in dataclasses.fields(core.Options):
        # Without geometries, a call that has accepted its keywords ends with this error.
        with pytest.raises((core.InputError, TypeError)) as caught:
            function(**{field.name: field.default, **needed})
        if not field.name.startswith("_") and caught.type is not TypeError:
            yield field.name


def _is_needed(parameter):
    return parameter.default is parameter.empty and parameter.kind != parameter.VAR_KEYWORD


def _signature(function):
    key = f"core.{function.__name__}"
    if inspect.isclass(function) and issubclass(function, Exception):
        yield f"{key} base", function.__base__.__name__
        return
    for position, (name, argument) in enumerate(inspect.signature(function).parameters.items()):
        if name.startswith("_") or argument.kind == argument.VAR_KEYWORD:
            continue  # no caller can rely on these names
        yield f"{key}({name}) required", _is_needed(argument)
        if argument.default is not argument.empty:
            yield f"{key}({name}) default", repr(argument.default)
        if argument.kind == argument.POSITIONAL_OR_KEYWORD:
            yield f"{key}({name}) position", position
