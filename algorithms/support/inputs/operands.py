"""The operands of a valid QGIS expression, and a copy of its text that can be rewritten."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable
from typing import NamedTuple

AGGREGATES = {"q1", "q3", "iqr", "median", "mean", "sum", "stdev", "range", "minimum", "maximum"}
ARITHMETIC = {"-", "*", "/", "//", "%", "^"}
COMPARISONS = {"<", ">", "<=", ">=", "between"}
EQUALITIES = {"=", "<>", "!=", "is", "in"}
_ON_NUMBERS = {"abs", "round", "floor", "ceil", "ln", "log10", "sqrt", "exp", "min", "max", "clamp"}
_KEYWORDS = {"and", "or", "not", "in", "is", "like", "ilike", "when", "then", "else", "between"}
_PLAIN = re.compile(r"""[\w'"@$.]""")
_TOKEN = re.compile(
    r"""(?P<gap>(?:\s|--[^\n]*|/\*.*?\*/)*)(?P<word>'(?:[^'\\]|''|\\.)*'|"(?:[^"]|"")*"|"""
    r"(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?|[@$]?\w+|<>|[<>:!]=|\|\||//|\S|$)",
    re.S,
)


class Operand(NamedTuple):
    """A field, a literal, a call, a CASE or a bracket, from its first token to its last."""

    first: int
    last: int
    calls: tuple[str, ...]  # the functions around it, outermost first; empty for brackets

    def holds(self, other: Operand) -> bool:
        return self.first <= other.first and other.last <= self.last


class Operands:
    def __init__(self, text: str) -> None:
        tokens = [token for token in _TOKEN.finditer(text) if token["word"]]
        self._gaps = [" " * bool(token["gap"]) for token in tokens]
        self._given = [token["word"] for token in tokens]
        self._current = list(self._given)
        self.words = [word.lower() for word in self._given]
        self.all = self._find()
        self._starting = {operand.first: operand for operand in self.all}
        self._ending = {operand.last: operand for operand in self.all}

    def _find(self) -> list[Operand]:
        """Every operand comes after those inside it."""
        found = []
        opened: list[tuple[int, str]] = []
        for place, word in enumerate(self.words):
            before, after = self.word(place - 1), self.word(place + 1)
            if word == "(" and before.isidentifier() and before not in {"case", *_KEYWORDS}:
                opened.append((place - 1, before))
            elif word in ("(", "case"):
                opened.append((place, ""))
            elif word in (")", "end"):
                first, _ = opened.pop()
                found.append(Operand(first, place, tuple(name for _, name in opened)))
            elif _PLAIN.match(word) and word not in _KEYWORDS and after not in ("(", ":="):
                found.append(Operand(place, place, tuple(name for _, name in opened)))
        return found

    def word(self, place: int) -> str:
        return self.words[place] if 0 <= place < len(self.words) else ""

    def name(self, operand: Operand) -> str | None:
        """The field that it names, if it can be one."""
        word = self._given[operand.first]
        if operand.first < operand.last or not (word[0] == '"' or word.isidentifier()):
            return None
        return word[1:-1].replace('""', '"') if word[0] == '"' else word

    def operators(self, operand: Operand) -> set[str]:
        after = self.word(operand.last + 1)
        return {self.word(operand.first - 1), self.word(operand.last + 1 + (after == "not"))}

    def across(self, operand: Operand, operators: set[str]) -> list[Operand]:
        """The operands that one of the operators joins it to."""
        sides = [
            (operand.first - 1, self._ending.get(operand.first - 2)),
            (operand.last + 1, self._starting.get(operand.last + 2)),
        ]
        return [other for place, other in sides if other and self.word(place) in operators]

    def terms(self, operand: Operand) -> list[Operand]:
        """All the operands of the sum that it is part of."""
        terms = [operand]
        for term in terms:
            terms += [other for other in self.across(term, {"+"}) if other not in terms]
        return terms

    def is_aggregated(self, operand: Operand) -> bool:
        before = self.word(operand.first - 2), self.word(operand.first - 1)
        is_first = (before[0] in AGGREGATES and before[1] == "(") or before == ("expression", ":=")
        return is_first and self.word(operand.last + 1) in (")", ",")

    def needs_a_number(self, operand: Operand) -> bool:
        beside = self.operators(operand)
        is_argument = beside <= {"(", ",", ")"} and bool(_ON_NUMBERS & set(operand.calls[-1:]))
        return bool(beside & ARITHMETIC) or is_argument or self.is_aggregated(operand)

    def equals_a_number(self, operand: Operand) -> bool:
        """As in `x = -1`, `2 <> x` and `x NOT IN (3, 4)`."""
        before = self.word(operand.first - 2) + self.word(operand.first - 1)
        after = "".join(self.words[operand.last + 1 : operand.last + 6])
        return bool(
            re.match(r"(not)?(=|<>|!=|in\()-?[\d.]", after)
            or re.fullmatch(r"[\d.]+(=|<>|!=)", before)
        )

    def constant_aggregates(self) -> list[Operand]:
        """The calls such as q3(rate) that have one value for the whole layer."""
        calls = []
        for call in self.all:
            if call.last > call.first and self.words[call.first] in AGGREGATES:
                marks = [
                    self.word(inner.last + 1)
                    for inner in self.all
                    if call.holds(inner) and len(inner.calls) == len(call.calls) + 1
                ]
                inside = self.words[call.first : call.last]
                if "group_by" not in inside and marks.count(",") <= inside.count("filter"):
                    calls.append(call)
        return calls

    def text(self, operand: Operand | None = None) -> str:
        """As rewritten so far."""
        return self._joined(self._current, operand)

    def given(self, operand: Operand | None = None) -> str:
        return self._joined(self._given, operand)

    def rewrite(self, operand: Operand, text: str) -> None:
        self._current[operand.first : operand.last + 1] = _filling(operand, text)

    def changed(self, changes: Iterable[tuple[Operand, Callable[[str], str]]]) -> str:
        """The text as it was given, with these changes. Inner operands must come first."""
        tokens = list(self._given)
        for operand, change in changes:
            text = change(self._joined(tokens, operand))
            tokens[operand.first : operand.last + 1] = _filling(operand, text)
        return self._joined(tokens, None)

    def _joined(self, tokens: list[str], operand: Operand | None) -> str:
        span = slice(operand.first, operand.last + 1) if operand else slice(None)
        pieces = zip(self._gaps[span], tokens[span])
        return "".join(gap + token for gap, token in pieces if token).strip()


def _filling(operand: Operand, text: str) -> list[str]:
    return [text] + [""] * (operand.last - operand.first)


def instead(text: str) -> Callable[[str], str]:
    """The change that puts `text` in the place of an operand."""
    return lambda _: text
