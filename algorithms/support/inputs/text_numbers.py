"""Make QGIS read text as numbers or dates wherever an expression uses it as such.

Left alone, it compares text alphabetically, joins it with `+` and finds no quartiles in it, and a
CSV is all text. The core reads each operand's texts, and the expression looks them up.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Collection
from itertools import groupby
from typing import Any

from qgis.core import (
    QgsExpression,
    QgsExpressionContext,
    QgsExpressionContextScope,
    QgsFeatureRequest,
    QgsFeatureSource,
)
from qgis.PyQt.QtCore import QDate, QDateTime

from ....core.concerns import Concern, Cure
from ....core.errors import InputError
from ....core.job import Job
from ....core.journal import Journal
from ....core.reading import dates
from ....core.reading.cells import literal, quoted, tidy_number
from ....core.reading.cures import rewritten
from ....core.reading.layer import Column
from ....core.reading.notation import Unreadable, has_leading_zero, is_number, read_texts
from ....core.text import listing, tr
from ..fields import TYPES, plain
from .operands import AGGREGATES, ARITHMETIC, COMPARISONS, Operand, Operands, instead
from .reading import all_features

_ON_DATES = [("minimum",), ("maximum",)]


class TextReader:
    """Rewrites `operands`, and puts the tables that they then need into `context`."""

    def __init__(
        self,
        operands: Operands,
        source: QgsFeatureSource,
        context: QgsExpressionContext,
        column: Column,
        is_group: bool,
        journal: Journal,
        job: Job,
    ) -> None:
        """`column` stands for the whole expression, in messages."""
        self._column = column
        self._operands, self._source, self._context = operands, source, context
        self._is_group, self._journal, self._job = is_group, journal, job
        self._scope = QgsExpressionContextScope()
        context.appendScope(self._scope)
        fields = source.fields()
        # Inside these functions, the fields are those of another layer.
        own = [o for o in operands.all if not any(c.startswith("overlay_") for c in o.calls)]
        indices = {o: fields.lookupField(operands.name(o) or "") for o in own}
        self.fields = {o: fields[index] for o, index in indices.items() if index >= 0}
        self.numbers: dict[Operand, dict[str, float]] = {}  # by each text as it is stored
        self._unread = {o for o, field in self.fields.items() if not field.isNumeric()}
        self._raw: dict[Operand, dict[str, str]] = {}
        self._faults: dict[Operand, Unreadable] = {}
        self._dated: set[Operand] = set()  # those that give real dates, not text
        self._days: list[Operand] = []  # the dates that an aggregate takes as days
        self._date_formats: dict[Operand, str] = {}  # of the texts that were read as dates

    def rewrite(self) -> None:
        operands = self._operands
        deepest_first = sorted(operands.all, key=lambda operand: -len(operand.calls))
        for _, level in groupby(deepest_first, key=lambda operand: len(operand.calls)):
            sound = [o for o in level if not any(map(o.holds, self._faults))]
            for operand in sound:
                self._mend(operand)
            for operand in [operand for operand in sound if self._wants_numbers(operand)]:
                try:
                    self._convert(operand)
                except Unreadable as fault:
                    self._faults[operand] = fault
        if self._faults:
            raise self._with_every_cure(self._faults).refusal()
        for operand in operands.all:
            self._read_typed_date(operand)
        read = {f.name() for o, f in self.fields.items() if any(n.holds(o) for n in self.numbers)}
        if names := sorted(read - {f.name() for f in self.fields.values() if f.isNumeric()}):
            self._journal.info(tr("Text read as numbers: {fields}.").format(fields=listing(names)))

    def gives_dates(self, operand: Operand) -> bool:
        """Whether `rewrite` has found dates in it, as text or as real dates."""
        return operand in self._dated or operand in self._date_formats

    def _mend(self, operand: Operand) -> None:
        """What an aggregate needs besides numbers: NULL for NaN, and its days as a date again."""
        operands, field = self._operands, self.fields.get(operand)
        if field and field.type() == TYPES[float] and {"aggregate", *AGGREGATES} & {*operand.calls}:
            # NaN fails the addition and so becomes NULL.
            operands.rewrite(operand, f"try({operands.text(operand)} + 0.0)")
        elif any(map(operand.holds, self._days)) and operand in operands.constant_aggregates():
            days = plain(QgsExpression(operands.text(operand)).evaluate(self._context))
            if days is not None and operands.word(operand.first) not in ("iqr", "stdev", "range"):
                # As text, a time of day sorts after its date, as it should.
                day = literal(dates.show_date(days) + "T12:00:00" * (days % 1 > 0))
                in_sum = operands.operators(operand) & {"+", *ARITHMETIC}
                operands.rewrite(operand, f"to_date({day})" if in_sum else day)

    def _texts(self, operand: Operand) -> set[str]:
        """The tidy texts that it can give, without those that the expression deals with itself."""
        if operand not in self._raw:
            values = self._values(operand)
            if any(isinstance(value, (QDate, QDateTime)) for value in values):
                self._dated.add(operand)
            stored = {
                value: tidy_number(value) for value in map(plain, values) if type(value) is str
            }
            self._raw[operand] = {k: text for k, text in stored.items() if isinstance(text, str)}
        texts = set(self._raw[operand].values())
        if not any(map(is_number, texts)):
            return texts
        mentioned = set(self._operands.words)
        return {
            text
            for text in texts
            if is_number(text) or not ("try" in operand.calls or literal(text).lower() in mentioned)
        }

    def _values(self, operand: Operand) -> Collection[Any]:
        text, field = self._operands.text(operand), self.fields.get(operand)
        if text.startswith("'"):
            return [QgsExpression(text).evaluate()]
        if not any(map(operand.holds, self._unread)):
            return []
        if field:
            index = self._source.fields().indexOf(field.name())
            return self._source.uniqueValues(index)
        expression, context = QgsExpression(text), QgsExpressionContext(self._context)
        expression.prepare(context)
        request = QgsFeatureRequest()
        if not expression.needsGeometry():
            request.setFlags(QgsFeatureRequest.Flag.NoGeometry)
        values = {}
        for count, feature in enumerate(all_features(self._source, request)):
            if count % 256 == 0:
                self._job.report(0.0)
            context.setFeature(feature)
            value = expression.evaluate(context)
            values[plain(value)] = value
        return values.values()

    def _wants_numbers(self, operand: Operand) -> bool:
        operands = self._operands
        beside = operands.operators(operand)
        is_certain = operands.needs_a_number(operand)
        is_used = is_certain or beside & {"+", *COMPARISONS} or operands.equals_a_number(operand)
        if beside & {"||", "["} or not is_used:
            return False
        texts = self._texts(operand)
        if _are_dates(texts):
            if operand in self._dated:
                return operands.is_aggregated(operand)
            is_typed = operands.word(operand.first).startswith("'")
            return is_certain or (bool(beside & COMPARISONS) and not is_typed)
        if not any(map(is_number, texts)):
            return False
        if is_certain:
            return True
        if "+" in beside:
            return self._meets_numbers(operands.terms(operand), is_sum=True)
        if beside & COMPARISONS:
            return self._meets_numbers([operand, *operands.across(operand, COMPARISONS)], False)
        return all(map(is_number, texts)) and any(re.search(r"[^\d.-]", text) for text in texts)

    def _meets_numbers(self, together: list[Operand], is_sum: bool) -> bool:
        """Whether operands that could be joined or sorted as text are meant as numbers."""
        operands = self._operands
        columns = [set() if operands.needs_a_number(o) else self._texts(o) for o in together]
        if len(together) < 2 or not all(columns):
            return all(any(map(is_number, texts)) for texts in columns if texts)
        shares = [sum(map(is_number, texts)) / len(texts) for texts in columns]
        if not min(shares) or max(shares) <= 0.5 or (is_sum and self._is_group):
            return False
        if not any(map(has_leading_zero, columns)):
            return True
        if is_sum or len({len(text) for texts in columns for text in texts}) > 1:
            self._journal.warn(
                tr(
                    "{operands} are {treated} as text, because leading zeros mark them as codes. "
                    "To use them as numbers, write: {cure}"
                ).format(
                    operands=listing([operands.given(o) for o in sorted(together)]),
                    treated=tr("joined") if is_sum else tr("compared alphabetically"),
                    cure=operands.changed((o, "to_real({})".format) for o in together),
                )
            )
        return False

    def _convert(self, operand: Operand) -> None:
        operands, field = self._operands, self.fields.get(operand)
        name = quoted(field.name()) if field else operands.given(operand)
        reading = read_texts(self._texts(operand), self._column._replace(expression=name))
        if reading.doubt:
            self._journal.tell(self._with_every_cure({operand: reading.doubt}))
        stored = self._raw[operand].items()
        numbers = {raw: reading.numbers[text] for raw, text in stored if text in reading.numbers}
        text = operands.text(operand)
        self._unread = {other for other in self._unread if not operand.holds(other)}
        if reading.date_format is None:
            self.numbers[operand] = numbers
            # The second half is for what is a number already.
            lookup = f"coalesce(map_get({self._table(numbers)}, {text}), try(to_real({text})))"
            operands.rewrite(operand, lookup)
        else:
            self._convert_dates(operand, numbers, reading.date_format)

    def _convert_dates(self, operand: Operand, days: dict[str, float], form: str) -> None:
        operands = self._operands
        text = operands.text(operand)
        self._date_formats[operand] = form
        if not _are_sortable(days):
            table = self._table({raw: dates.show_date(day) for raw, day in days.items()})
            text = f"map_get({table}, {text})"
        is_constant = any(call.holds(operand) for call in operands.constant_aggregates())
        # QGIS can find the first and last date itself, but gives them as times.
        is_own = operand.calls[-1:] in _ON_DATES and not (is_constant and max(map(len, days)) <= 10)
        if operands.is_aggregated(operand) and not is_own:
            if not is_constant:
                days_of = "day(to_date({}) - to_date('1970-01-01'))".format
                cure = operands.changed(
                    (o, days_of) for o in self.fields if self.fields[o] == self.fields.get(operand)
                )
                raise InputError(
                    tr("Dates cannot be aggregated by group. Use days instead: {0}").format(cure)
                )
            self._days.append(operand)
            text = f"try(day(to_date({text}) - to_date('1970-01-01')))"
        elif operands.operators(operand) & ARITHMETIC:
            text = f"try(to_{'datetime' if any(d % 1 for d in days.values()) else 'date'}({text}))"
        operands.rewrite(operand, text)

    def _read_typed_date(self, typed: Operand) -> None:
        """Put the year first in a date such as '1.12.2023', if dates are compared with it."""
        operands = self._operands
        text = operands.text(typed)[1:-1]
        is_text = typed.first == typed.last and operands.word(typed.first).startswith("'")
        if not is_text or re.match(r"\d{4}-\d\d(-\d\d|$)", text) or not _are_dates({text}):
            return
        # The upper end of BETWEEN is compared with what precedes the lower end.
        ends = [typed, *operands.across(typed, {"and"})]
        others = operands.across(typed, {*COMPARISONS, "=", "<>", "!="})
        others += [other for end in ends for other in operands.across(end, {"between"})]
        formats = [self._date_formats[other] for other in others if other in self._date_formats]
        if not formats and not any(_are_iso_dates(self._texts(other)) for other in others):
            return
        readings = {form: days[text] for form, days in dates.readings([text]).items() if days}
        days = [readings[form] for form in formats if form in readings] or readings.values()
        spelt = [literal(day) for day in dict.fromkeys(map(dates.show_date, days))]
        if len(spelt) == 1:
            operands.rewrite(typed, spelt[0])
            return
        fact = tr("It is unclear which day {0} is. Write dates with the year first, as 2023-12-31.")
        cures = [self._cure(tr("For {0}").format(day), {typed: instead(day)}) for day in spelt]
        raise Concern(fact.format(literal(text)), cures=cures).refusal()

    def _table(self, table: dict[str, Any]) -> str:
        name = f"areal_patterns_{self._scope.variableCount()}"
        # QGIS works an aggregate out again for every feature unless its variables are static.
        self._scope.setVariable(name, table, True)
        return f"@{name}"

    def _with_every_cure(self, faults: dict[Operand, Unreadable]) -> Concern:
        """One message for all the operands whose last cure is that of the first one."""
        cures = {o: {r.purpose: r for r in fault.rewrites} for o, fault in faults.items()}
        last = list(next(iter(cures.values())))[-1:]
        alike = {o: own for o, own in cures.items() if list(own)[-1:] == last}
        purposes = dict.fromkeys(purpose for own in alike.values() for purpose in list(own)[:-1])

        def cure(purpose: str) -> Cure:
            chosen = {o: own.get(purpose, own[last[0]]) for o, own in alike.items()}
            return self._cure(purpose, {o: rewrite.expression for o, rewrite in chosen.items()})

        facts = dict.fromkeys(faults[operand].fact for operand in alike)
        return Concern(" ".join(facts), cures=[cure(purpose) for purpose in [*purposes, *last]])

    def _cure(self, purpose: str, changes: dict[Operand, Callable[[str], str]]) -> Cure:
        return rewritten(purpose, self._column, self._operands.changed(changes.items()), "")


def _are_iso_dates(texts: set[str]) -> bool:
    return _are_dates(texts) and _are_sortable(texts)


def _are_dates(texts: set[str]) -> bool:
    return dates.are_dates(texts, len(texts))


def _are_sortable(texts: Collection[str]) -> bool:
    return all(re.match(r"\d{4}-\d\d-\d\d", text) for text in texts)
