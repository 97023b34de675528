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

from ....core.errors import InputError
from ....core.text import listing, tr
from ..fields import plain
from .text_numbers import AGGREGATES, numeric_form

_TOKEN = re.compile(
    r"""'(?:[^'\\]|''|\\.)*'|"(?:[^"]|"")*"|--[^\n]*|/\*.*?\*/|[@$]?\w+|<>|[<>:]=|\|\||\S""", re.S
)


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
        return self._index < 0 and bool(self._expression.referencedFunctions() & AGGREGATES)

    def prepare(self, source: QgsFeatureSource, context: QgsExpressionContext) -> list[str]:
        """Returns the names of the text fields that will be read as numbers."""
        if self._index >= 0:
            return []
        text, converted = self._expression.expression(), set()
        words, is_group = [token[0].lower() for token in self._tokens], self.setting == "STRATA"
        for place, token in reversed(list(enumerate(self._tokens))):
            name = token[0][1:-1].replace('""', '"') if token[0].startswith('"') else token[0]
            index = self._fields.lookupField(name)
            if index >= 0 and (number := numeric_form(source, index, words, place, is_group)):
                text = text[: token.start()] + number + text[token.end() :]
                if not self._fields[index].isNumeric():
                    converted.add(self._fields[index].name())
        self._expression = QgsExpression(text)
        self._context = QgsExpressionContext(context)
        self._expression.prepare(self._context)
        # Empty text is unknown, unless the expression itself asks about empty text.
        self._blank_is_null = not any(token[0] == "''" for token in self._tokens)
        self._used = [self._fields.lookupField(name) for name in self._columns()]
        return sorted(converted)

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
