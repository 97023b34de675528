"""Numbers and dates that are held as text. One column has one way of writing them."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Callable, Collection, Sequence
from typing import NamedTuple

from ..errors import InputError
from ..text import listing, tr
from . import dates
from .cells import literal

# Each way of writing a number, by its decimal mark. Groups of two are the Indian lakh and crore.
_NOTATIONS = {
    mark: re.compile(rf"[+-]?(({grouped}|\d+)([{mark}]\d*)?|[{mark}]\d+)(e[+-]?\d+)?")
    for mark, grouped in [
        (".", r"[1-9]\d{0,2}([, ']\d{3})+|[1-9]\d?(,\d\d)+,\d{3}"),
        (",", r"[1-9]\d{0,2}([. ']\d{3})+"),
    ]
}
_PLAIN = re.compile(r"[0-9.,-]+")
_SHARES = ("%", "‰")
_SIGN = re.compile(
    r" ?(%|‰|(?:us|ca?|au?|nz|hk|mx|r|s)?\$|[¢-¥֏؋৳฿៛₠-⃀円元]|zł|kč|(?<![a-z])"
    r"(?:usd|eur|gbp|chf|jpy|cny|inr|cad|aud|nzd|sek|nok|dkk|pln|czk|huf|brl|mxn|zar|lei"
    r"|(?:kr|rs|rp|fr)\.?)(?![a-z])) ?"
)

Cure = Callable[[str], str]  # from an expression to one without the fault


class Unreadable(InputError):
    """Texts without one clear reading. `advice` has a numbered place for each of the `cures`."""

    def __init__(self, fact: str, advice: str, cures: Sequence[Cure], variable: str) -> None:
        self.fact, self.advice, self.cures = fact, advice, cures
        super().__init__(self.told(*(cure(variable) for cure in cures)))

    def told(self, *expressions: str) -> str:
        return f"{self.fact} {self.advice.format(*expressions)}"

    def __reduce__(self) -> tuple[type, tuple[str]]:
        return InputError, (str(self),)


class Reading(NamedTuple):
    numbers: dict[str, float]
    date_format: str | None = None  # if the numbers are days since 1970
    doubt: Unreadable | None = None  # if another reading is possible but changes only the scale


def is_number(text: str) -> bool:
    return _fits(_parts(text)[0])


def has_leading_zero(texts: Collection[str]) -> bool:
    return any(re.fullmatch(r"0\d+", text) for text in texts)


def read_texts(texts: Collection[str], variable: str, others: int = 0) -> Reading:
    """The number that each distinct, tidy text stands for, beside `others` that are numbers."""
    parts = {text: _parts(text) for text in texts}
    wrong = sorted(text for text, (digits, _) in parts.items() if not _fits(digits))
    if dates.are_dates(wrong, len(texts)):
        return _read_dates(texts, variable)
    if wrong:
        raise _not_numbers(wrong, len(texts) + others, variable, tr("numbers"))
    signs = {sign for _, sign in parts.values()} - {""}
    mark, doubt = _decimal_mark(parts, bool(signs.difference(_SHARES)), variable)
    grouping = re.compile("[, ']" if mark == "." else "[. ']")
    numbers = {t: float(grouping.sub("", d).replace(",", ".")) for t, (d, _) in parts.items()}
    bare = [abs(numbers[text]) for text, (_, sign) in parts.items() if not sign]
    if len(signs) > 1 or ("%" in signs and 0 < max(bare, default=0) < 1):
        samples = {parts[text][1]: literal(text) for text in sorted(texts)}
        raise Unreadable(
            tr("{variable} mixes units, as in {found}. Convert the values to one unit.").format(
                variable=variable, found=listing(list(samples.values()))
            ),
            tr("If they are in one already, use this expression: {0}"),
            [_converter(parts, mark)],
            variable,
        )
    return Reading(numbers, doubt=doubt)


def _parts(text: str) -> tuple[str, str]:
    """The figure in plain characters, and its percent or currency sign."""
    if _PLAIN.fullmatch(text):
        return text, ""
    plain = unicodedata.normalize("NFKC", text).lower()
    plain = plain.replace("−", "-").replace("–", "-").replace("’", "'")
    sign = _SIGN.search(plain)
    if not sign:
        return plain, ""
    before, after = plain[: sign.start()], plain[sign.end() :]
    if before.strip("(+-") and after.strip(")"):
        return plain, ""
    # Accounts put a loss in brackets.
    return re.sub(r"^\((.*)\)$", r"-\1", before + after), sign[1].rstrip(".")


def _fits(digits: str) -> bool:
    return any(pattern.fullmatch(digits) for pattern in _NOTATIONS.values())


def _decimal_mark(
    parts: dict[str, tuple[str, str]], is_money: bool, variable: str
) -> tuple[str, Unreadable | None]:
    figures = [digits for digits, _ in parts.values()]
    possible = [mark for mark, form in _NOTATIONS.items() if all(map(form.fullmatch, figures))]
    marked = sorted(text for text, (digits, _) in parts.items() if "," in digits or "." in digits)
    if possible and (len(possible) == 1 or not marked):
        return possible[0], None
    separator = "," if any("," in figure for figure in figures) else "."
    other = "." if separator == "," else ","
    alike = all(separator in figure or figure == "0" for figure in figures)
    # Money has no three decimals, except in prices as small as that of a litre of fuel.
    is_small = alike and not any(re.search(r"\d\d[.,]", figure) for figure in figures)
    if possible and is_money and not is_small and not any(other in figure for figure in figures):
        return other, None
    fact = tr(
        "{variable} holds {found}, where the {mark} could mark decimals or thousands."
    ).format(
        variable=variable,
        found=listing([literal(text) for text in marked if separator in text], 3),
        mark=tr("comma") if separator == "," else tr("point"),
    )
    decimals, thousands = _converter(parts, separator), _converter(parts, other)
    if not possible:
        # Some values have a decimal point and others a decimal comma.
        decimals = _converter(parts, ".,")
    elif alike and separator == ".":
        advice = tr("It is read as decimals. For thousands use this expression: {0}")
        return ".", Unreadable(fact, advice, [thousands], variable)
    advice = tr("For decimals use {0}; for thousands use {1}")
    raise Unreadable(fact, advice, [decimals, thousands], variable)


def _converter(parts: dict[str, tuple[str, str]], marks: str) -> Cure:
    """Makes the shortest expression that reads these texts with those decimal marks."""
    characters = set("".join(parts))
    spare = characters - set(f"0123456789+-−({marks}")

    def convert(text: str) -> str:
        if any(sign.endswith(".") or sign.isalpha() for _, sign in parts.values()):
            text = f"regexp_replace({text}, '[A-Za-z]+[.]?', '')"
        for minus in sorted(characters & set("−(")):
            text = f"replace({text}, '{minus}', '-')"
        if len(spare) > 1:
            text = f"regexp_replace({text}, '[^0-9{marks}-]', '')"
        elif spare:
            text = f"replace({text}, {literal(min(spare))}, '')"
        if "," in marks and "," in characters:
            text = f"replace({text}, ',', '.')"
        # Empty text would be an error.
        return f"try(to_real({text}))"

    return convert


def _read_dates(texts: Collection[str], variable: str) -> Reading:
    readings = dates.readings(texts)
    most = max(map(len, readings.values()))
    best = [form for form, days in readings.items() if len(days) == most]
    if most < len(texts):
        wrong = sorted(set(texts) - set(readings[best[0]]))
        raise _not_numbers(wrong, len(texts), variable, tr("dates"))
    if readings[best[0]] != readings[best[-1]]:
        raise Unreadable(
            tr(
                "{variable} holds dates such as {found}, where the day or the month could come "
                "first."
            ).format(variable=variable, found=listing([literal(t) for t in sorted(texts)], 3)),
            tr("For the day use {0}; for the month use {1}"),
            [dates.converter(form) for form in best],
            variable,
        )
    return Reading(readings[best[0]], best[0])


def _not_numbers(wrong: list[str], total: int, variable: str, kind: str) -> InputError:
    found = [literal(text) for text in wrong]
    fact = tr("{variable} must hold {kind}, but has {found}.").format(
        variable=variable, kind=kind, found=listing(found, 8)
    )
    if len(wrong) == total or len(wrong) > max(total / 2, 8):
        return InputError(f"{fact} {for_categories()}")

    def blank(text: str) -> str:
        if len(found) == 1:
            return f"nullif(trim({text}), {found[0]})"
        return f"if(trim({text}) IN ({', '.join(found)}), NULL, {text})"

    advice = tr("To treat such values as unknown, use this expression: {0}")
    return Unreadable(fact, advice, [blank], variable)


def for_categories() -> str:
    return tr("To test categories, use the algorithm for them (categories).")
