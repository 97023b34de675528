"""Distances as people type them: `500,1000,2000`, `0,5 km; 1 km`, `2 Miles`."""

from __future__ import annotations

import math
import re
import unicodedata
from collections.abc import Iterable
from numbers import Real
from typing import NamedTuple, Union

from ..errors import InputError
from ..text import number, tr

Distance = Union[float, str]
Distances = Union[Distance, Iterable[Distance]]


class LengthUnit(NamedTuple):
    name: str
    metres: float | None
    divisor: float = 1.0  # 1000 if lengths are shown in kilometres

    @property
    def shown_name(self) -> str:
        return self.name if self.divisor == 1 else "km"

    def fitted(self, longest: float) -> LengthUnit:
        """The unit that shows all of a run's lengths, given the longest that matters."""
        return self._replace(divisor=1000.0 if self.metres == 1 and longest >= 10_000 else 1.0)

    def show(self, length: float, digits: int = 4) -> str:
        shown = number(length / self.divisor, digits)
        is_one = shown == "1" and self.name == MAP_UNITS.name
        return f"{shown} {'map unit' if is_one else self.shown_name}"


class _Reading(NamedTuple):
    values: list[float]
    mark: str  # the decimal mark that it implies, if any


MAP_UNITS = LengthUnit("map units", None)
METRES = LengthUnit("m", 1.0)

_UNITS = {
    "mm|millimet(er|re)s?": 0.001,
    "cm|centimet(er|re)s?": 0.01,
    "m|met(er|re)s?": 1.0,
    "kms?|kilomet(er|re)s?": 1000.0,
    "ft|foot|feet": 0.3048,
    "ftus|us ?ft|(us )?survey f(oo|ee)t": 1200 / 3937,
    "yds?|yards?": 0.9144,
    "mi|miles?": 1609.344,
    "nmi|nautical miles?": 1852.0,
}
_TERM = re.compile(r"\s*((?:\d|\.\d)(?:[\d.,' ]|e[+-]?\d)*)([a-z][a-z ]*)?[.,]?")
_PLAIN = re.compile(r"(?:(?:0|[1-9]\d*)(?:\.\d*)?|\.\d+)(?:e[+-]?\d+)?")


def parse_distances(given: Distances, unit: LengthUnit, setting: str = "RADII") -> list[float]:
    """Distances in `unit`, as given: neither sorted nor checked for zero."""
    if isinstance(given, str):
        return _parse_text(given, unit, setting)
    if isinstance(given, Real):
        if not 0 <= float(given) < math.inf:
            raise _unreadable(str(given), setting)
        return [float(given)]
    if not isinstance(given, Iterable):
        raise _unreadable(str(given), setting)
    return [value for item in given for value in parse_distances(item, unit, setting)]


def parse_distance(
    given: Distance | None, unit: LengthUnit, setting: str, zero: bool = False
) -> float | None:
    """One distance, or None if nothing was given."""
    # The semicolon says that no comma separates a list.
    closed = f"{given};" if isinstance(given, str) else given
    values = [] if closed is None else parse_distances(closed, unit, setting)
    if len(values) > 1 or (values == [0] and not zero):
        raise InputError(
            tr("{setting} takes one distance above zero, such as 2.5 km, not “{text}”.").format(
                setting=setting, text=given
            )
        )
    return values[0] if values else None


def _parse_text(text: str, unit: LengthUnit, setting: str) -> list[float]:
    clean = unicodedata.normalize("NFKC", text).lower().replace("’", "'")
    clean = clean.replace("\ufeff", "").replace("\u200b", "").strip().strip("[]()")
    has_semicolons = ";" in clean
    runs: list[tuple[str, list[_Reading], float | None]] = []
    for piece in re.split(r"[;\r\n\t]|,\s", clean):
        piece, at = piece.strip(), 0
        while at < len(piece):
            match = _TERM.match(piece, at)
            if not match:
                raise _unreadable(piece, setting)
            at = match.end()
            *bare, last = _runs(match[1].strip(" ,"), has_semicolons, setting)
            runs += [(*run, None) for run in bare]
            runs.append((*last, _factor(match[2].strip(), unit, setting) if match[2] else None))
    marks = {readings[0].mark for _, readings, _ in runs if len(readings) == 1} - {""}
    terms: list[tuple[float, float | None]] = []
    for run, readings, factor in runs:
        *others, value = _choose(run, readings, marks, setting)
        terms += [*((other, None) for other in others), (value, factor)]
    if _unit_may_be_shared(terms) or _unit_may_be_shared(terms[::-1], leading=True):
        raise InputError(
            tr(
                "{setting}: in “{text}” it is unclear whether the unit applies to every "
                "number. Write a unit after each one, as in 1 km; 2 km."
            ).format(setting=setting, text=text.strip())
        )
    values = [value * (factor or 1.0) for value, factor in terms]
    if not all(map(math.isfinite, values)):
        raise _unreadable(text, setting)
    return values


def _unit_may_be_shared(terms: list[tuple[float, float | None]], leading: bool = False) -> bool:
    """Whether bare numbers run up to one with a unit, as in `1; 2; 5 km`, or on from it."""
    for (bare, missing), (value, factor) in zip(terms, terms[1:]):
        in_step = value < bare <= 5 * value if leading else bare < value
        if in_step and missing is None and factor not in (None, 1.0):
            return True
    return False


def _runs(run: str, has_semicolons: bool, setting: str) -> list[tuple[str, list[_Reading]]]:
    """The sensible readings of digits and separators, whole or else word by word."""
    readings = []
    if re.fullmatch(r"[1-9]\d{0,2}([,' ])\d{3}(\1\d{3})*(\.\d+)?", run):
        mark = "." if re.search("[,.]", run) else ""
        readings.append(_Reading([float(re.sub("[,' ]", "", run))], mark))
    elif re.fullmatch(r"[1-9]\d{0,2}(([.' ]\d{3})+,\d+|(\.\d{3})+)", run):
        readings.append(_Reading([float(re.sub("[.' ]", "", run).replace(",", "."))], ","))
    items = re.split("[, ]+", run)
    listed = all(_PLAIN.fullmatch(item) for item in items)
    if listed and len(items) == 1:
        return [(run, [*readings, _Reading([float(run)], "." * ("." in run))])]
    listed = listed and all(map(float, items))
    if re.fullmatch(r"\d+,\d+", run):
        natural = re.fullmatch(r"\d+,\d{0,2}[1-9]|\d,\d+0", run)
        if natural or has_semicolons or not listed:
            readings.append(_Reading([float(run.replace(",", "."))], ","))
    if has_semicolons and readings:
        listed = False
    if listed and (len(items) > 2 or not readings):
        return [word for item in items for word in _runs(item, True, setting)]
    if listed:
        # No convention settles whether it is one number or two.
        readings = [reading._replace(mark="") for reading in readings]
        readings.append(_Reading([float(item) for item in items], ""))
    if not readings and " " in run:
        return [word for part in run.split() for word in _runs(part, True, setting)]
    if not readings:
        raise _unreadable(run, setting)
    return [(run, readings)]


def _choose(run: str, readings: list[_Reading], marks: set[str], setting: str) -> list[float]:
    """`marks` are the decimal marks that the rest of the list shows beyond doubt."""
    fitting = [reading for reading in readings if {reading.mark} == marks] or readings
    if len(fitting) == 1:
        return fitting[0].values
    # Nobody groups thousands in a radius as exact as 1.609, unless the list shows it.
    if not marks and re.fullmatch(r"\d+\.\d\d[1-9]", run):
        return [float(run)]
    options = ("; ".join(number(value, 9) for value in reading.values) for reading in readings)
    raise InputError(
        tr(
            "{setting}: “{text}” is ambiguous: it could mean {readings}. Write the one you "
            "mean, with a point for decimals and a semicolon between distances."
        ).format(setting=setting, text=run, readings=tr(" or ").join(f"“{o}”" for o in options))
    )


def _factor(name: str, unit: LengthUnit, setting: str) -> float:
    if name == unit.name.lower():
        return 1.0
    for pattern, metres in _UNITS.items():
        if re.fullmatch(pattern, name):
            if unit.metres is None:
                raise InputError(
                    tr(
                        "{setting}: “{name}” cannot be converted, because the layer has no CRS to "
                        "say what its units are. Assign it one, or give bare numbers."
                    ).format(setting=setting, name=name)
                )
            # On a layer in US survey feet, `ft` means those.
            return 1.0 if math.isclose(metres, unit.metres, rel_tol=1e-5) else metres / unit.metres
    raise InputError(
        tr(
            "{setting}: “{name}” is not a known unit. Use m, km, ft, yd or mi, or a bare number "
            "for {unit}."
        ).format(setting=setting, name=name, unit=unit.name)
    )


def _unreadable(text: str, setting: str) -> InputError:
    return InputError(
        tr(
            "{setting}: cannot read “{text}” as a distance. Give positive numbers, with or "
            "without a unit, separated by semicolons: 500; 1 km; 2 mi."
        ).format(setting=setting, text=text)
    )
