"""Keeps the map of the latest run, so that the next run on the same shapes does less work.

Whether a map is the same is decided from the geometries that were just read and from their CRS,
never from a layer's name or time. So an edit, a filter or a selection cannot leave anything stale.
"""

from __future__ import annotations

import hashlib
from collections.abc import Iterator
from contextlib import contextmanager
from typing import NamedTuple

from qgis.core import QgsCoordinateReferenceSystem

from ...core import StudyArea
from ...core.arrays import spans
from ...core.job import Job
from ...core.reading.layer import Layer


class _Kept(NamedTuple):
    fingerprint: bytes
    area: StudyArea


# Only ever replaced as a whole, so runs in several threads need no lock.
_latest: _Kept | None = None


@contextmanager
def prepared(layer: Layer, crs: QgsCoordinateReferenceSystem, job: Job) -> Iterator[StudyArea]:
    """Yield the study area for the features of `layer`. `crs` is the CRS that they are in."""
    global _latest
    fingerprint, kept = _fingerprint(layer, crs, job.aside()), _latest
    if kept is None or kept.fingerprint != fingerprint:
        # The old map's memory is freed before the new one needs its own.
        kept = _latest = None
        area = StudyArea(layer, progress=job.report)
        # What is kept must hold neither the features nor the open source that they came from.
        kept = _latest = _Kept(fingerprint, area.described_by(Layer((), crs=layer.crs)))
    try:
        yield kept.area.described_by(layer)
    finally:
        if not kept.area.trim() and _latest is kept:
            forget()


def forget() -> None:
    """Let go of the map. A run that is still using it is not disturbed."""
    global _latest
    _latest = None


def _fingerprint(layer: Layer, crs: QgsCoordinateReferenceSystem, job: Job) -> bytes:
    # A custom CRS can change under its name, and only the newer form of WKT describes every CRS.
    definition = crs.toWkt(QgsCoordinateReferenceSystem.WktVariant.WKT_PREFERRED)
    digest = hashlib.sha256(repr((layer.crs, definition)).encode())
    for chunk in job.each(spans(len(layer.geometries), 5000)):
        # Well-known binary states its own length, and never begins with this mark for no shape.
        digest.update(b"".join(shape or b"\xff" for shape in layer.geometries[chunk]))
    return digest.digest()
