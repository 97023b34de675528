"""Numbers and dates that are held as text. One column has one way of writing them."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Collection, Sequence
from functools import partial
from typing import NamedTuple

from ..concerns import Concern, Cure
from ..errors import InputError
from ..text import listing, tr
from . import dates
from .bounds import DASHES, stand_in
from .cells import Cell, literal
from .cures import Rewrite, for_each, replacement
from .layer import Column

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


class Unreadable(InputError):
    """Texts without one clear reading.

    The cures are kept as `rewrites`, so that they can also be made inside a longer expression.
    """

    def __init__(self, fact: str, rewrites: Sequence[Rewrite], column: Column) -> None:
        self.fact, self.rewrites = fact, rewrites
        self.concern = Concern(fact, cures=[rewrite.of(column) for rewrite in rewrites])
        super().__init__(self.concern.text)

    def __reduce__(self) -> tuple[type, tuple[str]]:
        return InputError, (str(self),)


class Reading(NamedTuple):
    numbers: dict[str, float]
    date_format: str | None = None  # if the numbers are days since 1970
    doubt: Unreadable | None = None  # if another reading is possible, but harmless or unlikely


def is_number(text: str) -> bool:
    return _fits(_parts(text)[0])


def has_leading_zero(texts: Collection[str]) -> bool:
    return any(re.fullmatch(r"0\d+", text) for text in texts)


def read_texts(texts: Collection[str], column: Column, others: int = 0) -> Reading:
    """The number that each distinct, tidy text stands for, beside `others` that are numbers."""
    parts = {text: _parts(text) for text in texts}
    wrong = sorted(text for text, (digits, _) in parts.items() if not _fits(digits))
    if dates.are_dates(wrong, len(texts)):
        return _read_dates(texts, column)
    if wrong:
        raise _not_numbers(wrong, len(texts) + others, column)
    signs = {sign for _, sign in parts.values()} - {""}
    mark, doubt = _decimal_mark(parts, bool(signs.difference(_SHARES)), column)
    grouping = re.compile("[, ']" if mark == "." else "[. ']")
    numbers = {t: float(grouping.sub("", d).replace(",", ".")) for t, (d, _) in parts.items()}
    bare = [abs(numbers[text]) for text, (_, sign) in parts.items() if not sign]
    if len(signs) > 1 or ("%" in signs and 0 < max(bare, default=0) < 1):
        samples = {parts[text][1]: literal(text) for text in sorted(texts)}
        raise Unreadable(
            tr("{variable} mixes units, as in {found}. Convert the values to one unit.").format(
                variable=column.name, found=listing(list(samples.values()))
            ),
            [_converter(tr("If they are in one already"), parts, mark)],
            column,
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
    parts: dict[str, tuple[str, str]], is_money: bool, column: Column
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
        variable=column.name,
        found=listing([literal(text) for text in marked if separator in text], 3),
        mark=tr("comma") if separator == "," else tr("point"),
    )
    # If no notation fits, some values have a decimal point and others a decimal comma.
    decimals = _converter(tr("For decimals"), parts, separator if possible else ".,")
    thousands = _converter(tr("For thousands"), parts, other)
    if possible and alike and separator == ".":
        return ".", Unreadable(f"{fact} {tr('It is read as decimals.')}", [thousands], column)
    raise Unreadable(fact, [decimals, thousands], column)


def _converter(purpose: str, parts: dict[str, tuple[str, str]], marks: str) -> Rewrite:
    """The shortest rewrite that reads these texts with those decimal marks."""
    characters = set("".join(parts))
    spare = characters - set(f"0123456789+-−({marks}")
    # Each step replaces a pattern, or plain text, by other text.
    steps: list[tuple[bool, str, str]] = []
    if any(sign.endswith(".") or sign.isalpha() for _, sign in parts.values()):
        steps.append((True, "[A-Za-z]+[.]?", ""))
    steps += [(False, minus, "-") for minus in sorted(characters & set("−("))]
    if spare:
        steps.append((True, f"[^0-9{marks}-]", "") if len(spare) > 1 else (False, min(spare), ""))
    if "," in marks and "," in characters:
        steps.append((False, ",", "."))

    def in_qgis(text: str) -> str:
        for is_pattern, old, new in steps:
            text = f"{'regexp_' * is_pattern}replace({text}, {literal(old)}, {literal(new)})"
        # Empty text would be an error.
        return f"try(to_real({text}))"

    def in_python(column: Column) -> str:
        code = "x"
        for is_pattern, old, new in steps:
            arguments = f"{old!r}, {new!r}"
            code = f"re.sub({arguments}, {code})" if is_pattern else f"{code}.replace({arguments})"
        return for_each(
            column, f"float({code} or 'nan') if isinstance(x, str) and x.strip() else x"
        )

    return Rewrite(purpose, in_qgis, in_python)


def _read_dates(texts: Collection[str], column: Column) -> Reading:
    readings = dates.readings(texts)
    most = max(map(len, readings.values()))
    best = [form for form, days in readings.items() if len(days) == most]
    if most < len(texts):
        wrong = sorted(set(texts) - set(readings[best[0]]))
        raise _not_numbers(wrong, len(texts), column, are_dates=True)
    spans = {form: max(readings[form].values()) - min(readings[form].values()) for form in best}
    # A short year seldom comes first, and days that are taken for years spread over decades.
    unlikely = [form for form in best[1:] if form.startswith("y") and spans[form] >= spans[best[0]]]
    likely = [form for form in best if form not in unlikely]
    days, found = readings[best[0]], listing([literal(text) for text in sorted(texts)], 3)
    if any(readings[form] != days for form in likely):
        fact = tr("{0} holds dates such as {1}, which can be read in more than one order.")
        raise Unreadable(fact.format(column.name, found), list(map(_date_reader, likely)), column)
    if not dates.has_short_year(best[0]):
        return Reading(days, best[0])
    example = max(texts)
    fact = tr(
        "{0} holds dates with a year of two digits, which is taken to lie from 1969 to 2068. "
        "{1} is read as {2}."
    ).format(column.name, literal(example), dates.show_date(days[example]))
    return Reading(days, best[0], Unreadable(fact, list(map(_date_reader, unlikely)), column))


def _date_reader(form: str) -> Rewrite:
    purposes = {
        "d": tr("If the day comes first"),
        "M": tr("If the month comes first"),
        "y": tr("If the year comes first"),
    }

    def in_python(column: Column) -> str:
        read = f"datetime.strptime(x.split()[0], {dates.strptime_format(form)!r})"
        return for_each(column, f"{read} if isinstance(x, str) and x.strip() else x")

    return Rewrite(purposes[form[0]], partial(dates.to_date, form=form), in_python)


def _not_numbers(
    wrong: list[str], total: int, column: Column, are_dates: bool = False
) -> InputError:
    fact = tr("{variable} must hold {kind}, but has {found}.").format(
        variable=column.name,
        kind=tr("dates") if are_dates else tr("numbers"),
        found=listing([literal(text) for text in wrong], 8),
    )
    if len(wrong) == total or len(wrong) > max(total / 2, 8):
        return InputError(f"{fact} {for_categories()}")
    unknown: dict[Cell, Cell] = dict.fromkeys(wrong)
    rewrites = [replacement(tr("To treat such values as unknown"), unknown)]
    if are_dates:
        return Unreadable(fact, rewrites, column)
    bounds: dict[Cell, Cell] = {text: value for text in wrong if (value := stand_in(text))}
    if bounds:
        fact += " " + tr(
            "A bound stands for the lowest or the highest values, so leaving it out can make a "
            "pattern or erase one."
        )
        purpose = tr("To put a value that fits the bound in its place")
        rewrites.insert(0, replacement(purpose, {**unknown, **bounds}))
    if zeros := [text for text in wrong if text in DASHES]:
        fact += " " + tr("A dash often means zero, and leaving out zeros can make a pattern.")
        new: dict[Cell, Cell] = {**unknown, **bounds, **dict.fromkeys(zeros, 0.0)}
        rewrites.insert(0, replacement(tr("If {0} means zero").format(literal(zeros[0])), new))
    return Unreadable(fact, rewrites, column)


def for_categories() -> str:
    in_qgis, in_python = tr("use the algorithm for them (categories)."), tr("call categories().")
    return str(Cure(tr("To test categories"), in_qgis, in_python))
