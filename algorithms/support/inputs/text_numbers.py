"""Where an expression uses a field as a number, and how to make QGIS read it as one."""

from __future__ import annotations

import re

from qgis.core import QgsExpression, QgsFeatureSource, QgsField

from ....core.reading.cells import tidy
from ....core.reading.notation import is_number, read_texts
from ..fields import TYPES, plain

_COMPARISONS = {"<", ">", "<=", ">=", "between"}
AGGREGATES = {"q1", "q3", "iqr", "median", "mean", "sum", "stdev", "range", "minimum", "maximum"}
_PASS_ON = {"", "coalesce", "if", "nullif", "try", "abs", "round", "ln", "sqrt", *AGGREGATES}
_ON_TEXT = {"like", "ilike", "~", "||"}


def numeric_form(
    source: QgsFeatureSource, index: int, words: list[str], place: int, is_group: bool
) -> str | None:
    """What to write for the field at `words[place]`, if anything. Groups may join their texts."""
    certain = _used_as_number(words, place)
    if not certain and (is_group or not _may_be_number(words, place)):
        return None
    texts = _texts(source, index)
    return _as_number(source.fields()[index], texts) if certain or _are_quantities(texts) else None


def _used_as_number(words: list[str], place: int) -> bool:
    earlier, before, _, after, later = ["", "", *words, "", ""][place : place + 5]
    if "||" in (before, after) or after in ("(", ":="):
        return False
    return (
        (after in _COMPARISONS and not later.startswith("'"))
        or (before in _COMPARISONS and not earlier.startswith("'"))
        or (before == "(" and earlier in AGGREGATES)
        or (before == ":=" and earlier == "expression")
    )


def _may_be_number(words: list[str], place: int) -> bool:
    """Whether the value can reach a sum or a comparison, where text would act otherwise."""
    is_quoted_number = (word.startswith("'") and is_number(word[1:-1]) for word in words)
    if _ON_TEXT & set(words) or any(is_quoted_number):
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


def _texts(source: QgsFeatureSource, index: int) -> set[str]:
    if source.fields()[index].type() != TYPES[str]:
        return set()
    values = (tidy(plain(value)) for value in source.uniqueValues(index))
    return {value for value in values if isinstance(value, str)}


def _are_quantities(texts: set[str]) -> bool:
    """Text that is mostly numbers, and not codes such as 01001."""
    is_code = any(re.match(r"0\d", text) for text in texts)
    return not is_code and 2 * sum(map(is_number, texts)) > len(texts)


def _as_number(field: QgsField, texts: set[str]) -> str | None:
    """An expression for the field as a number, if it needs one.

    QGIS compares text alphabetically and has no quartiles of text, and a CSV is all text.
    """
    column = QgsExpression.quotedColumnRef(field.name())
    if field.type() == TYPES[float]:
        # NaN fails the addition and so becomes NULL.
        return f"try({column} + 0.0)"
    if not any(map(is_number, texts)):
        return None
    read = read_texts(texts, column).numbers
    grouping = "." if any("," in text and read[text] % 1 for text in texts) else ","
    digits = f"regexp_replace(lower({column}), '[{grouping} \\t\\n\u00a0\u202f''’]', '')"
    return f"to_real(nullif(nullif(replace(replace({digits}, ',', '.'), '−', '-'), ''), 'nan'))"
