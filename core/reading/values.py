"""Yes/no labels and numbers, however a table stores them. NaN stands for unknown."""

from __future__ import annotations

import math
import re
from collections import Counter
from collections.abc import Collection, Sequence
from typing import Any, NamedTuple

import numpy as np

from ..arrays import Array
from ..concerns import Concern, Cure
from ..text import listing, number, tr
from . import dates
from .cells import Cell, literal, readable, tidied, tidied_numbers
from .codes import look_like_codes
from .cures import as_floats, blanked, code_test, for_each, rewritten
from .layer import Column
from .notation import Reading, for_categories, is_number, read_texts

_WORDS = {
    **dict.fromkeys(("true", "yes", "y", "t"), 1.0),
    **dict.fromkeys(("false", "no", "n", "f"), 0.0),
}
_PLAIN_TYPES = {bool, int, float, np.float64, np.int64, type(None)}
_TOO_LARGE = 1e60  # fourth powers, summed, must stay within floating point


class Numbers(NamedTuple):
    values: Array  # for each feature
    date_format: str | None = None
    texts: Collection[str] = ()  # the distinct values that were held as text
    doubt: Concern | None = None

    @property
    def are_dates(self) -> bool:
        """The values are days since 1970."""
        return self.date_format is not None


def read_labels(column: Column) -> Array:
    """1, 0 or NaN for each value."""
    values, variable = tidied_numbers(column.cells), column.expression
    meaning = {value: _label(value) for value in set(values)}
    if None in meaning.values():
        raise _not_yes_or_no(values, column).refusal()
    labels = np.array([meaning[value] for value in values], float)
    if (labels == 1).any() and np.isnan(labels).any() and not (labels == 0).any():
        fact = tr(
            "{0} holds only “yes” and NULL, as a field often does after a join. NULL means "
            "unknown, so no units would be left to compare with."
        )
        as_text = any(isinstance(value, str) for value in column.cells)
        cure = rewritten(
            tr("If NULL means “no” here"),
            column,
            f"coalesce(trim({variable}), '') <> ''" if as_text else f"{variable} IS NOT NULL",
            for_each(column, f"not ({code_test(column, [None])})"),
        )
        raise Concern(fact.format(column.name), cures=[cure]).refusal()
    return labels


def tied_with_threshold(column: Column) -> Concern | None:
    """For an expression such as `x > q3(x)` that selects too few, which ties can bring about."""
    # Quoted names and texts are matched only so that they are passed over.
    strict = r"""('(?:[^'\\]|\\.)*'|"[^"]*")|(?<![<>])([<>])(?= ?(?:q[13]|median|m..imum) ?\()"""
    inclusive = re.sub(strict, lambda m: m[1] or m[2] + "=", column.expression, flags=re.IGNORECASE)
    if inclusive == column.expression:
        return None
    fact = tr(
        "Fewer than two units are positive by {0}, because the values that would be chosen tie "
        "with the threshold."
    )
    cure = rewritten(tr("To count those too"), column, readable(inclusive), column.code)
    return Concern(fact.format(column.name), cures=[cure])


def holds_figures(raw: Sequence[Any]) -> bool:
    """Whether any value is a number or a date, or other text with a digit, apart from 0 and 1."""
    others = (value for value in set(tidied_numbers(raw)) if _label(value) is None)
    return any(not isinstance(value, str) or re.search(r"\d", value) for value in others)


def parse_numbers(column: Column) -> Numbers:
    if set(map(type, column.cells)) <= _PLAIN_TYPES:
        numbers = Numbers(np.array(column.cells, float))
    else:
        values = tidied_numbers(column.cells)
        texts = {value for value in values if isinstance(value, str)}
        if all(text.lower() in _WORDS for text in texts):
            reading = Reading({text: _WORDS[text.lower()] for text in texts})
        else:
            reading = read_texts(texts, column, len(set(values) - texts - {None}))
        read = [reading.numbers[value] if isinstance(value, str) else value for value in values]
        doubt = reading.doubt.concern if reading.doubt else None
        numbers = Numbers(np.array(read, float), reading.date_format, texts, doubt)
    huge = numbers.values[np.abs(numbers.values) > _TOO_LARGE]
    if len(huge):
        fact = tr(
            "{0} holds {1:g}, which is infinite or too large to compute with: perhaps a division "
            "by zero, or a raster's mark for no data."
        )
        cure = rewritten(
            tr("To treat such values as unknown"),
            column,
            # Arithmetic on infinity is an error in QGIS.
            f"try(if(abs({column.expression}) < {_TOO_LARGE:g}, {column.expression}, NULL))",
            f"[x if abs(x) < {_TOO_LARGE:g} else None for x in {as_floats(column)}]",
        )
        raise Concern(fact.format(column.name, huge[0]), cures=[cure]).refusal()
    if not numbers.are_dates and (spelt := dates.from_digits(numbers.values)):
        return Numbers(*spelt)
    return numbers


def read_names(raw: Sequence[Any]) -> list[str | None]:
    return [number(value, 15) if isinstance(value, float) else value for value in tidied(raw)]


def _label(value: Cell) -> float | None:
    if value is None:
        return math.nan
    if isinstance(value, float):
        return value if value in (0, 1) else None
    if re.fullmatch(r"[01]([.,]0*)?", value):
        return float(value[0])
    return _WORDS.get(value.lower())


def _not_yes_or_no(values: list[Cell], column: Column) -> Concern:
    counts = Counter(value for value in values if value is not None)
    found = sorted(
        counts, key=lambda value: (_label(value) is not None, -counts[value], str(value))
    )
    fact = tr(
        "{variable} is not a yes/no field: it holds {found}. Yes/no means 0 and 1, true and "
        "false, or yes and no."
    ).format(variable=column.name, found=listing([literal(value) for value in found], 8))
    odd = [value for value in found if _label(value) is None]
    if {0, 1} <= set(map(_label, found)) and len(odd) <= 3 and all(map(_means_unknown, odd)):
        return Concern(
            fact, cures=[blanked(tr("To treat the other values as unknown"), column, odd)]
        )
    if len(found) > 5 and _are_quantities(values, found, column.expression):
        as_they_are = Cure(
            tr("To test the values as they are"),
            tr("use the area correlogram (correlogram)."),
            tr("call correlogram()."),
        )
        return Concern(fact, cures=[as_they_are, _top_quarter(values, column)])
    yes = [value for value in found if _label(value) == 1]
    rare = yes[0] if yes else min(found[:8], key=counts.__getitem__)
    subject = column.expression if isinstance(rare, float) else f"trim({column.expression})"
    cure = rewritten(
        tr("To make one value, such as {0}, the positive one").format(literal(rare)),
        column,
        f"{subject} = {literal(rare)}",
        for_each(column, f"None if {code_test(column, [None])} else {code_test(column, [rare])}"),
    )
    return Concern(fact, cures=[for_categories(), cure] if len(found) > 2 else [cure])


def _top_quarter(values: list[Cell], column: Column) -> Cure:
    """The cure that makes the highest quarter of the values positive."""
    purpose, name = tr("To make the highest quarter positive"), column.expression
    known = [value for value in values if value is not None]
    numbers = np.array([value for value in known if isinstance(value, float)])
    if len(numbers) < len(known):
        cure = rewritten(purpose, column, f"{name} > q3({name})", "")
        return cure._replace(python=tr("convert the values, and pass True or False for each."))
    threshold = float(np.quantile(numbers, 0.75))
    sign = ">" if np.count_nonzero(numbers > threshold) > 1 else ">="
    code = f"[None if x != x else x {sign} {threshold!r} for x in {as_floats(column)}]"
    return rewritten(purpose, column, f"{name} {sign} q3({name})", code)


def _means_unknown(value: float | str) -> bool:
    """Beside yes and no: a word, a negative number, or a survey's 9 or 99."""
    text = value if isinstance(value, str) else literal(value)
    return not is_number(text) or bool(re.fullmatch(r"-.*|[789]+|255", text))


def _are_quantities(values: list[Cell], distinct: list[float | str], variable: str) -> bool:
    texts = {value for value in distinct if isinstance(value, str)}
    words = {text for text in texts if not is_number(text)}
    if 2 * len(words) > len(distinct):
        return dates.are_dates(words, len(distinct))
    whole = {text: float(text) for text in texts if text.isdecimal()}
    if len(whole) + len(words) < len(texts):
        return True
    numbers = np.array([whole.get(v) if isinstance(v, str) else v for v in values], float)
    return not look_like_codes(numbers, texts, readable(variable))
