"""A parameter that holds a field name or an expression, evaluated feature by feature."""

from __future__ import annotations

import re
from functools import partial
from typing import Any

import numpy as np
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
from ....core.job import Job
from ....core.journal import Journal
from ....core.reading.cells import quoted
from ....core.reading.checks.extremes import blanking, described, find_extremes
from ....core.reading.cures import rewritten
from ....core.reading.layer import Column, Layer
from ....core.reading.values import parse_numbers
from ....core.text import listing, number, tr
from ..fields import plain
from .operands import AGGREGATES, EQUALITIES, Operands, instead
from .text_numbers import TextReader

_GROUPS = ("STRATA", "CATEGORY", "NAME", "KEY", "CASE_KEY", "POPULATION_KEY")
_WITH_TIME = re.compile(r"^(\d{4}-\d\d-\d\d)[T ]\d\d:.*")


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
        self.wording = ""  # the expression with its aggregates stated as numbers
        if self._index >= 0:
            self.text = quoted(fields[self._index].name())
        else:
            self._operands = Operands(text)
            self.text = f"({self._operands.given()})"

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
    def _column(self) -> Column:
        return Column([], self.setting, self.text)

    @property
    def needed(self) -> set[str]:
        """The fields that must be fetched."""
        if self._index >= 0:
            return {self._fields[self._index].name()}
        return set(self._expression.referencedColumns())

    @property
    def aggregates(self) -> bool:
        return self._index < 0 and bool(self._expression.referencedFunctions() & AGGREGATES)

    def prepare(
        self, source: QgsFeatureSource, context: QgsExpressionContext, journal: Journal, job: Job
    ) -> None:
        """`source` must hold every feature that the expression will see, aggregates included."""
        if self._index >= 0:
            return
        self._context = QgsExpressionContext(context)
        self._reader = TextReader(
            self._operands,
            source,
            self._context,
            self._column,
            self.setting in _GROUPS,
            journal,
            job,
        )
        self._reader.rewrite()
        self._state_aggregates(journal)
        self._expression = QgsExpression(self._operands.text())
        self._expression.prepare(self._context)
        # Empty text is unknown, unless the expression itself asks about empty text.
        self._blank_is_null = "''" not in self._operands.words
        self._seen: dict[int, list[Any]] = {
            self._fields.lookupField(n): [] for n in self._columns()
        }

    def _state_aggregates(self, journal: Journal) -> None:
        operands, stated = self._operands, {}
        for call in operands.constant_aggregates():
            value = plain(QgsExpression(operands.text(call)).evaluate(self._context))
            if value is not None:
                exact, short = (
                    _WITH_TIME.sub(r"\1", value)
                    if isinstance(value, str)
                    else number(value, digits)
                    for digits in (10, 4)
                )
                stated[call] = short
                journal.info(tr("{0} is {1}.").format(operands.given(call), exact))
        names = {operand: field.name() for operand, field in self._reader.fields.items()}
        self.wording = operands.changed(
            (operand, instead(text)) for operand, text in {**names, **stated}.items()
        )

    def warn_of_codes(self, results: list[Any], layer: Layer, journal: Journal) -> None:
        """A code for missing data can no longer be seen in what an expression makes of it."""
        if self._index >= 0 or self.setting in _GROUPS:
            return
        operands, reader = self._operands, self._reader
        typed = {float(word) for word in operands.words if word[0].isdigit()}
        for index, seen in self._seen.items():
            uses = [o for o, field in reader.fields.items() if field == self._fields[index]]
            if all(operands.operators(use) & EQUALITIES for use in uses):
                continue
            date_format = None
            if any(map(reader.gives_dates, uses)):
                try:
                    days = parse_numbers(self._column._replace(cells=seen))
                except InputError:
                    continue  # the expression itself deals with what is no date
                seen, date_format = days.values.tolist(), days.date_format
            elif not self._fields[index].isNumeric():
                numbers = next((reader.numbers[use] for use in uses if use in reader.numbers), {})
                seen = [numbers.get(value) for value in seen]
            kept = [None if r is None else value for value, r in zip(seen, results)]
            values, are_dates = np.array(kept, float), date_format is not None
            found = find_extremes(values, True, are_dates)
            if not found or typed.issuperset(np.abs(values[found.rows]).tolist()):
                continue
            blank = partial(blanking, found, date_format=date_format)
            expression = operands.changed((use, blank) for use in uses)
            cure = rewritten(tr("To treat such values as unknown"), self._column, expression, "")
            name = quoted(self._fields[index].name())
            journal.tell(described(found, values, name, cure, layer, are_dates))

    def evaluate(self, feature: QgsFeature) -> Any:
        if self._index >= 0:
            return plain(feature.attribute(self._index))
        for index, seen in self._seen.items():
            value = plain(feature.attribute(index))
            seen.append(value)
            blank = self._blank_is_null and isinstance(value, str) and not value.strip()
            if blank or value != value:
                feature = QgsFeature(feature)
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
