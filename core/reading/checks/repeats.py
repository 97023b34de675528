"""One thing that is counted as several units: repeated points, and the parts of one feature."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from ...arrays import Array, lengths, tie_groups
from ...concerns import Concern, Cure
from ...errors import InputError
from ...geometry.nearby import first_in_cell, spread, tile_mates
from ...text import number, tr
from ..cells import Cell, tidied
from ..codes import is_named_like_a_code
from ..dataset import Dataset
from ..layer import Column
from ..notation import has_leading_zero
from ..values import parse_numbers

_SAMPLE = 128
# What splitting a feature gives each part anew.
_SERIAL = re.compile(r"(ogc_|orig_)?[fgou]?id|objectid(_\d+)?|part.*|index", re.IGNORECASE)
_MEASURE = re.compile(r"area|leng|_len|perim|acres|hectares", re.IGNORECASE)


def repeated_points(dataset: Dataset, values: Array) -> Concern | None:
    """Points may share a place. It matters when they also share their values."""
    units, layer = dataset.units, dataset.layer
    side = 1e-3 * units.main_sides.max() / np.sqrt(len(units))
    if layer.unit.metres:
        side = min(side, 1 / layer.unit.metres)
    if not side:
        return None
    first = first_in_cell(units.centres, side)
    repeats = np.flatnonzero(first != np.arange(len(units)))
    if len(repeats) < 2 or not _are_alike(values, repeats, first[repeats]):
        return None
    pair = np.stack([units.centres[repeats], units.centres[first[repeats]]])
    if dataset.plane:
        pair = dataset.plane.unproject(pair.reshape(-1, 2)).reshape(pair.shape)
    reach = number(max(3 * lengths(pair[0] - pair[1]).max(), 1e-9), 1)
    # Some builds of QGIS 3.40 ignore the `max_distance` of `overlay_nearest`.
    nearby = f"overlay_nearest(@layer, array($id, $geometry), limit:={np.bincount(first).max()})"
    is_earlier = f"@element[0] < $id AND distance(@element[1], $geometry) < {reach}"
    fact = tr(
        "Points that repeat another's place, with a like value: {count:,} of {total:,} "
        "({examples}). Each counts as a unit, which looks like clustering. If the layer has a row "
        "for each year or visit, filter it to one of them."
    ).format(count=len(repeats), total=len(units), examples=dataset.examples(repeats))
    cure = dataset.without(repeats, "repeats", f"array_max(array_foreach({nearby}, {is_earlier}))")
    return Concern(fact, tr("repeated points count as separate units"), [cure])


def _are_alike(values: Array, first: Array, second: Array) -> bool:
    """Whether the pairs agree far better than chance would have them."""
    _, level, counts = np.unique(values, return_inverse=True, return_counts=True)
    if len(counts) == 1:
        return len(first) >= 0.02 * len(values)
    chance = float(((counts / len(values)) ** 2).sum())
    if (level[first] == level[second]).all() and chance ** len(first) < 1e-3:
        return True
    ranks = (np.cumsum(counts) - counts / 2)[level]
    scores = (ranks - ranks.mean()) / ranks.std()
    products = scores[first] * scores[second]
    # The largest product is left out, so that one pair of rare values proves nothing.
    total = products.sum() - products.max()
    return bool(total > max(0.3 * len(first), 3 * np.sqrt(len(first))))


def split_features(dataset: Dataset, values: Array) -> Concern | None:
    """Looks at a sample of units for close neighbours with the very same record."""
    units = dataset.units
    if len(units) < 12 or not np.ptp(values):
        return None
    is_labels = bool(np.isin(values, (0, 1)).all())
    everyone = np.arange(len(units), dtype=np.intp)
    sample = spread(everyone, _SAMPLE * (2 - is_labels))
    if is_labels:
        sample = np.union1d(sample, spread(everyone[values == 1], _SAMPLE))
    mates = tile_mates(units.centres, sample, 3)
    seen, place = np.unique(np.append(np.repeat(sample, 3), mates), return_inverse=True)
    pairs = place.reshape(2, -1)
    same = values[seen[pairs[0]]] == values[seen[pairs[1]]]
    if same.sum() < 3:
        return None
    table = _table(dataset, seen, values)
    rows = _numbered(list(zip(values[seen].tolist(), *table.values())))
    twins = np.unique(seen[pairs[0, rows[pairs[0]] == rows[pairs[1]]]])
    share = len(twins) / len(sample)
    if len(twins) < 4 or share < 0.02 or (is_labels and not values[twins].any()):
        return None
    key = _key(table, rows, pairs)
    if key is None:
        return None
    if dataset.layer.records:
        in_python = tr("first merge them with: {0}").format(f"frame = frame.dissolve({key!r})")
    else:
        in_python = tr("dissolve them into one geometry each first.")
    in_qgis = tr("run “Collect geometries” first, with this field: {0}").format(key)
    fact = tr(
        "About {share:.0%} of the units have the same {key}, and the same values, as a close "
        "neighbour ({examples}). They may be parts of one feature, which count as separate units "
        "and so look like clustering."
    ).format(share=share, key=key, examples=dataset.examples(twins))
    brief = tr("parts of one feature may count as separate units")
    return Concern(fact, brief, [Cure(tr("If so"), in_qgis, in_python)])


def _table(dataset: Dataset, seen: Array, values: Array) -> dict[str, list[Cell]]:
    """The fields in which the parts of a feature would agree."""
    layer, rows = dataset.layer, dataset.feature_of[seen]
    fields: Mapping[str, Sequence[Any]]
    if layer.records:
        fields = layer.records(rows)
    else:
        fields = {"NAME": [layer.names[row] for row in rows]} if layer.names else {}
        fields = {**fields, layer.title or tr("value"): values[seen].tolist()}
    table = {name: _cells(column) for name, column in fields.items()}
    return {
        name: column
        for name, column in table.items()
        if not (_SERIAL.fullmatch(name) and len(set(column)) == len(column))
        and not (_MEASURE.search(name) and not _has_text(column))
    }


def _cells(raw: Sequence[Any]) -> list[Cell]:
    """Tidy a field. Dates and measurements may be held as text, but they are not names."""
    cells = tidied(raw)
    texts = {cell for cell in cells if isinstance(cell, str)}
    # Long runs of digits are codes, which floats might merge.
    if not texts or has_leading_zero(texts) or any(t.isdecimal() and len(t) > 8 for t in texts):
        return cells
    try:
        return tidied(parse_numbers(Column(list(raw), "VALUE", "")).values.tolist())
    except InputError:
        return cells


def _key(table: dict[str, list[Cell]], rows: Array, pairs: Array) -> str | None:
    """A field that tells features apart, and that repeats only where the whole record does."""
    for name in sorted(table, key=lambda n: (not _has_text(table[n]), -len(set(table[n])))):
        column = table[name]
        counts = Counter(column)
        if None in counts or len(counts) < max(10, len(column) / 5):
            continue
        if _has_text(column) or is_named_like_a_code(name):
            if len(counts) >= 0.98 * (rows.max() + 1):
                return name
            continue
        # On a smooth surface, near ties between neighbours are as common as exact ones.
        ranks = tie_groups(np.array(column), 0.0)
        steps = np.abs(ranks[pairs[0]] - ranks[pairs[1]])
        tied = len(np.unique(ranks[pairs[0, steps == 0]]))
        is_sharp = np.count_nonzero(steps == 0) > 4 * np.count_nonzero(steps == 1) + 4
        if is_sharp and tied >= max(4, len(counts) / 20):
            return name
    return None


def _has_text(column: list[Cell]) -> bool:
    return any(isinstance(cell, str) for cell in column)


def _numbered(items: list[Any]) -> Array:
    numbers: dict[Any, int] = {}
    return np.array([numbers.setdefault(item, len(numbers)) for item in items], np.intp)
