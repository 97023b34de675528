"""A parameter that holds a field name or an expression, evaluated feature by feature."""

from __future__ import annotations

import re
from typing import Any

from qgis.core import (
    NULL,
    QgsExpression,
    QgsExpressionContext,
    QgsFeature,
    QgsFeatureRequest,
    QgsFeatureSource,
    QgsFields,
)

from ...core.errors import InputError
from ...core.reading.values import decimal_mark, is_number, tidy
from ...core.text import listing, tr
from .fields import TYPES, plain

_TOKEN = re.compile(
    r"""'(?:[^'\\]|''|\\.)*'|"(?:[^"]|"")*"|--[^\n]*|/\*.*?\*/|[@$]?\w+|<>|[<>:]=|\|\||\S""", re.S
)
_COMPARISONS = {"<", ">", "<=", ">=", "between"}
_AGGREGATES = {"q1", "q3", "iqr", "median", "mean", "sum", "stdev", "range", "minimum", "maximum"}

_PASS_ON = {"", "coalesce", "if", "nullif", "try", "abs", "round", "ln", "sqrt", *_AGGREGATES}
_ON_TEXT = {"like", "ilike", "~", "||"}


class Variable:
    """Checks the text when made. Call `prepare`, then `evaluate` for each feature."""

    def __init__(self, setting: str, text: str, fields: QgsFields) -> None:
        self.setting = setting
        self._fields = fields
        # A field's own name wins, so that names with spaces or quotes need no quoting.
        self._index = _field_named(text, fields)
        if self._index < 0:
            self._expression = expression = QgsExpression(text)
            unknown = sorted(name for name in self._columns() if fields.lookupField(name) < 0)
            if expression.hasParserError() or unknown:
                raise self._invalid(text, unknown)
            if expression.isField():
                self._index = fields.lookupField(self._columns()[0])
        is_field = self._index >= 0
        self.text = (
            QgsExpression.quotedColumnRef(fields[self._index].name())
            if is_field
            else f"({text.strip()})"
        )
        self._tokens = (
            []
            if is_field
            else [match for match in _TOKEN.finditer(text) if not match[0].startswith(("--", "/*"))]
        )

    def _columns(self) -> list[str]:
        return list(self._expression.referencedColumns() - {QgsFeatureRequest.ALL_ATTRIBUTES})

    def _invalid(self, text: str, unknown: list[str]) -> InputError:
        if unknown:
            problem = tr("the layer has no field “{name}” (text values take single quotes)").format(
                name=unknown[0]
            )
        else:
            problem = " ".join(self._expression.parserErrorString().split())
        return InputError(
            tr(
                "{setting}: “{text}” is neither a field nor a valid expression: {problem}. The "
                "fields are: {fields}."
            ).format(
                setting=self.setting,
                text=text,
                problem=problem,
                fields=listing(self._fields.names(), 30),
            )
        )

    @property
    def aggregates(self) -> bool:
        return self._index < 0 and bool(self._expression.referencedFunctions() & _AGGREGATES)

    def prepare(self, source: QgsFeatureSource, context: QgsExpressionContext) -> list[str]:
        """Returns the names of the text fields that will be read as numbers."""
        if self._index >= 0:
            return []
        text, converted = self._expression.expression(), set()
        for place, token in reversed(list(enumerate(self._tokens))):
            name = token[0][1:-1].replace('""', '"') if token[0].startswith('"') else token[0]
            index = self._fields.lookupField(name)
            if index >= 0 and (
                self._used_as_number(place)
                or (self._may_be_number(place) and _holds_quantities(source, index))
            ):
                number = _as_number(source, index)
                text = text[: token.start()] + (number or token[0]) + text[token.end() :]
                if number and not self._fields[index].isNumeric():
                    converted.add(self._fields[index].name())
        self._expression = QgsExpression(text)
        self._context = QgsExpressionContext(context)
        self._expression.prepare(self._context)
        # Empty text is unknown, unless the expression itself asks about empty text.
        self._blank_is_null = not any(token[0] == "''" for token in self._tokens)
        self._used = [self._fields.lookupField(name) for name in self._columns()]
        return sorted(converted)

    def _used_as_number(self, place: int) -> bool:
        words = ["", "", *(token[0].lower() for token in self._tokens), "", ""]
        earlier, before, _, after, later = words[place : place + 5]
        if "||" in (before, after) or after in ("(", ":="):
            return False
        return (
            (after in _COMPARISONS and not later.startswith("'"))
            or (before in _COMPARISONS and not earlier.startswith("'"))
            or (before == "(" and earlier in _AGGREGATES)
            or (before == ":=" and earlier == "expression")
        )

    def _may_be_number(self, place: int) -> bool:
        """Whether the value can reach a sum or a comparison, where text would act otherwise."""
        words = [token[0].lower() for token in self._tokens]
        is_quoted_number = (word.startswith("'") and is_number(word[1:-1]) for word in words)
        if self.setting == "STRATA" or _ON_TEXT & set(words) or any(is_quoted_number):
            return False
        calls = []
        for before, word in zip(["", *words], words[:place]):
            if word == "(":
                calls.append(before if QgsExpression.isFunctionName(before) else "")
            elif word == ")":
                calls.pop()
        beside = words[max(place - 1, 0) : place + 2]
        if words[place + 1 : place + 2] in (["("], [":="]):
            return False
        passed_on = set(calls) <= _PASS_ON and bool({"+", *_COMPARISONS} & set(words))
        return "+" in beside or (passed_on and not {"=", "<>", "!", "is", "in"} & set(beside))

    def evaluate(self, feature: QgsFeature) -> Any:
        if self._index >= 0:
            return plain(feature.attribute(self._index))
        feature = QgsFeature(feature)
        for index in self._used:
            value = feature.attribute(index)
            blank = self._blank_is_null and isinstance(value, str) and not value.strip()
            if blank or (isinstance(value, float) and value != value):
                feature.setAttribute(index, NULL)
        self._context.setFeature(feature)
        value = self._expression.evaluate(self._context)
        if self._expression.hasEvalError():
            raise InputError(
                tr(
                    "{setting}: {text} fails on feature {id}: {error}. Correct the expression or "
                    "that feature's value."
                ).format(
                    setting=self.setting,
                    text=self.text,
                    id=feature.id(),
                    error=self._expression.evalErrorString(),
                )
            )
        return plain(value)


def _field_named(text: str, fields: QgsFields) -> int:
    exact = fields.indexFromName(text)
    return exact if exact >= 0 else fields.lookupField(text.strip())


def _texts(source: QgsFeatureSource, index: int) -> set[str]:
    if source.fields()[index].type() != TYPES[str]:
        return set()
    values = (tidy(plain(value)) for value in source.uniqueValues(index))
    return {value for value in values if isinstance(value, str)}


def _holds_quantities(source: QgsFeatureSource, index: int) -> bool:
    """Text that is mostly numbers, and not codes such as 01001."""
    texts = _texts(source, index)
    is_code = any(re.match(r"0\d", text) for text in texts)
    return not is_code and 2 * sum(map(is_number, texts)) > len(texts)


def _as_number(source: QgsFeatureSource, index: int) -> str | None:
    """An expression for the field as a number, if it needs one.

    QGIS compares text alphabetically and has no quartiles of text, and a CSV is all text.
    """
    field = source.fields()[index]
    column = QgsExpression.quotedColumnRef(field.name())
    if field.type() == TYPES[float]:
        # NaN fails the addition and so becomes NULL.
        return f"try({column} + 0.0)"
    texts = _texts(source, index)
    if not any(map(is_number, texts)):
        return None
    grouping = "." if decimal_mark(texts, column) == "," else ","
    digits = f"regexp_replace(lower({column}), '[{grouping} \\t\\n\u00a0\u202f''’]', '')"
    return f"to_real(nullif(nullif(replace(replace({digits}, ',', '.'), '−', '-'), ''), 'nan'))"
