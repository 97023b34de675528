"""Well-known binary to and from coordinates, without building geometry objects."""

from __future__ import annotations

import struct

import numpy as np

from ..arrays import Array
from ..errors import InputError
from ..text import tr

VERTEX_BYTES = 16
_POINT, _LINE, _POLYGON, _MULTIPOLYGON, _COLLECTION, _TRIANGLE = 1, 2, 3, 6, 7, 17
_CONTAINERS = {4, 5, _MULTIPOLYGON, _COLLECTION, 15, 16}
_HAS_Z, _HAS_M, _HAS_SRID = 0x80000000, 0x40000000, 0x20000000


class Parts:
    """The loops, lines and points of one geometry, each as bytes of little-endian x, y doubles.

    Any z and m coordinates are skipped.
    """

    def __init__(self, blob: bytes) -> None:
        self.loops: list[bytes] = []
        self.holes: list[bool] = []
        self.lines: list[bytes] = []
        self.points: list[bytes] = []
        self._blob = blob
        if blob:
            self._read(0)

    def _read(self, at: int) -> int:
        """Read the geometry that begins at byte `at`, and return where it ends."""
        blob = self._blob
        order = "<" if blob[at] else ">"
        (code,) = struct.unpack_from(order + "I", blob, at + 1)
        at += 9 if code & _HAS_SRID else 5
        extra, kind = divmod(code & 0xFFFF, 1000)
        axes = 2 + (extra + 1) // 2 + bool(code & _HAS_Z) + bool(code & _HAS_M)
        if kind == _POINT:
            self.points.append(self._xy_bytes(at, 1, axes, order))
            return at + 8 * axes
        (count,) = struct.unpack_from(order + "I", blob, at)
        at += 4
        if kind == _LINE:
            self.lines.append(self._xy_bytes(at, count, axes, order))
            return at + 8 * axes * count
        if kind in (_POLYGON, _TRIANGLE):
            for loop in range(count):
                (size,) = struct.unpack_from(order + "I", blob, at)
                self.loops.append(self._xy_bytes(at + 4, size, axes, order))
                self.holes.append(loop > 0)
                at += 4 + 8 * axes * size
            return at
        if kind not in _CONTAINERS:
            raise InputError(tr("Curved geometries must be converted to straight segments first."))
        for _ in range(count):
            at = self._read(at)
        return at

    def _xy_bytes(self, at: int, count: int, axes: int, order: str) -> bytes:
        if axes == 2 and order == "<":
            return self._blob[at : at + VERTEX_BYTES * count]
        vertices = np.frombuffer(self._blob, order + "f8", axes * count, at).reshape(count, axes)
        return vertices[:, :2].astype("<f8").tobytes()


def coordinates(data: bytes) -> Array:
    """Read bytes of x, y doubles as an array of the shape (n, 2)."""
    return np.frombuffer(data, "<f8").reshape(-1, 2)


def line(xy: Array) -> bytes:
    return struct.pack("<BII", 1, _LINE, len(xy)) + xy.astype("<f8").tobytes()


def multipolygon(loops: list[bytes], holes: list[bool]) -> bytes:
    """Write loops as one multipolygon. Each shell must be followed by its holes."""
    polygons: list[list[bytes]] = []
    for loop, hole in zip(loops, holes):
        if not hole:
            polygons.append([])
        polygons[-1].append(struct.pack("<I", len(loop) // VERTEX_BYTES) + loop)
    parts = [struct.pack("<BII", 1, _POLYGON, len(part)) + b"".join(part) for part in polygons]
    return struct.pack("<BII", 1, _MULTIPOLYGON, len(parts)) + b"".join(parts)
