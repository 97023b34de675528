"""The weights of a few units as a plain matrix: the others that count, and units by those."""

from __future__ import annotations

import numpy as np

from ..arrays import Array
from ..geometry.cuts import area_rows
from ..geometry.tiles import TILE
from ..geometry.units import Units
from ..geometry.weights import Weights


def disc_areas(units: Units, radius: float, chosen: Array) -> tuple[Array, Array]:
    """The areas of the other units within `radius` of each chosen one's centre."""
    blocks, centres = units.area_blocks, units.centres[chosen]
    (rows,) = area_rows(blocks, units.tree, units.areas, centres, np.array([radius]))
    whole = blocks.members(rows.inner)
    others = np.concatenate([rows.units, whole])
    areas = np.hstack(
        [rows.weights, np.broadcast_to(units.areas[whole], (len(chosen), len(whole)))]
    )
    areas[chosen[:, None] == others] = 0.0
    used = areas.any(axis=0)
    return others[used], areas[:, used]


def neighbour_weights(weights: Weights, chosen: Array) -> tuple[Array, Array]:
    """`chosen` must ascend."""
    rows, columns, values = [], [], []
    for tile in np.unique(chosen // TILE).tolist():
        links = weights.links[tile]
        places = np.flatnonzero(chosen // TILE == tile)
        matrix = links.dense()[chosen[places] - links.tile.start]
        row, column = np.nonzero(matrix)
        rows.append(places[row])
        columns.append(links.units[column])
        values.append(matrix[row, column])
    others, column = np.unique(np.concatenate(columns), return_inverse=True)
    result = np.zeros((len(chosen), len(others)))
    result[np.concatenate(rows), column] = np.concatenate(values)
    return others, result
