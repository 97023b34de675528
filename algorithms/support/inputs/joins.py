"""Joins in Layer Properties that keep only one of the rows that match a feature."""

from __future__ import annotations

from collections.abc import Collection, Iterator
from typing import Any

from qgis.core import QgsFeatureRequest, QgsVectorLayer

from ....core.concerns import Concern
from ....core.job import Job
from ....core.reading.cells import literal, quoted, tidy
from ....core.text import listing, tr
from ..fields import plain
from .reading import all_features


def lossy_joins(layer: QgsVectorLayer, used: Collection[str], job: Job) -> Iterator[Concern]:
    """Look at each join that supplies some of the `used` fields."""
    fields, wanted = layer.fields(), {name.lower() for name in used}
    for join in layer.vectorJoins():
        table = join.joinLayer()
        if table is None:
            continue
        names = {join.prefixedFieldName(field): field.name() for field in table.fields()}
        taken = [name for name in names if name.lower() in wanted and not _is_own(layer, name)]
        if not taken:
            continue
        keys = set(map(_key, layer.uniqueValues(fields.lookupField(join.targetFieldName()))))
        rows = _rows_by_key(table, join.joinFieldName(), [names[name] for name in taken], job)
        lossy = {key: found for key, found in rows.items() if key in keys and len(set(found)) > 1}
        if not lossy:
            continue
        fullest = max(lossy, key=lambda key: len(lossy[key]))
        fact = tr(
            "The join to “{table}” keeps one row for each feature, but that table has several "
            "different rows for {count:,} of the keys, such as {most:,} for {key}. The other rows "
            "are missing from {fields}."
        ).format(
            table=table.name(),
            count=len(lossy),
            most=len(lossy[fullest]),
            key=literal(fullest),
            fields=listing([quoted(name) for name in taken]),
        )
        cure = tr(
            "To add up all the rows, run “Count cases into units” (countcases) on the polygons and "
            "the table. To use one year or group only, filter the table."
        )
        matters = len(lossy) >= len(keys) / 50
        yield Concern(fact, tr("a join has dropped rows of its table") * matters, [cure])


def _is_own(layer: QgsVectorLayer, name: str) -> bool:
    """Without a prefix, a joined field may have the name of one of the layer's, which wins."""
    return bool(layer.dataProvider().fields().lookupField(name) >= 0)


def _key(value: Any) -> str:
    """QGIS matches the keys of a join as text."""
    cell = tidy(plain(value))
    return cell if isinstance(cell, str) else literal(cell)


def _rows_by_key(
    table: QgsVectorLayer, key: str, names: list[str], job: Job
) -> dict[str, list[tuple[Any, ...]]]:
    request = QgsFeatureRequest().setFlags(QgsFeatureRequest.Flag.NoGeometry)
    request.setSubsetOfAttributes([key, *names], table.fields())
    rows: dict[str, list[tuple[Any, ...]]] = {}
    for count, row in enumerate(all_features(table, request)):
        if count % 256 == 0:
            job.report(0.0)
        rows.setdefault(_key(row[key]), []).append(tuple(plain(row[name]) for name in names))
    return rows
