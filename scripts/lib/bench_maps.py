"""The benchmark's maps, written once into a cache folder."""

from __future__ import annotations

import struct
from collections.abc import Iterable
from pathlib import Path

import numpy as np
from osgeo import ogr, osr

COUNTIES = Path(__file__).resolve().parents[2] / "samples" / "us_counties.gpkg"
# Units and positives: the published Boulder County case, a tenth of it, ten times it, and a city.
PARCELS = {
    "11k parcels": (11_282, 82),
    "113k parcels": (112_819, 817),
    "1.1M parcels": (1_128_190, 8_170),
    "city": (12_982, 3_681),
}
_ROAD, _LOTS_IN_A_ROW = 12.0, 8


def map_file(name: str, folder: Path) -> Path:
    if name == "counties":
        return COUNTIES
    path = folder / f"{name}.gpkg"
    if not path.exists():
        folder.mkdir(parents=True, exist_ok=True)
        draft = folder / "draft.gpkg"
        draft.unlink(missing_ok=True)
        if name in PARCELS:
            _write(draft, 26913, _parcels(*PARCELS[name]))
        else:
            _write(draft, 5070, _dense_counties(3_000_000))
        draft.rename(path)
    return path


def points_file(name: str, count: int, folder: Path) -> Path:
    """Points on the map of parcels with that name. About one in a hundred lies on a road."""
    path = folder / f"{name}, {count} points.gpkg"
    if not path.exists():
        rings = np.array([np.frombuffer(row[0][13:]) for row in _parcels(*PARCELS[name])])
        rng = np.random.default_rng(2)
        corners = rings.reshape(-1, 7, 2)[rng.integers(len(rings), size=count)]
        # From one corner of a lot, along its front and along its side.
        along, back = rng.random((count, 1)), rng.uniform(-0.005, 1.005, (count, 1))
        xy = corners[:, 0] * (1 - along - back) + corners[:, 2] * along + corners[:, 5] * back
        header, draft = struct.pack("<BI", 1, 1), folder / "draft.gpkg"
        draft.unlink(missing_ok=True)
        _write(draft, 26913, ((header + point.tobytes(), 1, 1.0) for point in xy), ogr.wkbPoint)
        draft.rename(path)
    return path


def lines_file(name: str, count: int, folder: Path) -> Path:
    """Winding lines of twenty vertices and about 1 km, each starting at a parcel of that map."""
    path = folder / f"{name}, {count} lines.gpkg"
    if not path.exists():
        corners = np.array([np.frombuffer(row[0][13:29]) for row in _parcels(*PARCELS[name])])
        rng = np.random.default_rng(3)
        bearings = rng.uniform(0, 7, (count, 1)) + rng.normal(0, 0.2, (count, 20)).cumsum(axis=1)
        steps = 50 * np.dstack([np.cos(bearings), np.sin(bearings)])
        lines = rng.choice(corners, count)[:, None] + steps.cumsum(axis=1)
        header, draft = struct.pack("<BII", 1, 2, 20), folder / "draft.gpkg"
        draft.unlink(missing_ok=True)
        _write(draft, 26913, ((header + xy.tobytes(), 1, 1.0) for xy in lines), ogr.wkbLineString)
        draft.rename(path)
    return path


def _write(
    path: Path, epsg: int, rows: Iterable[tuple[bytes, int, float]], kind: int = ogr.wkbMultiPolygon
) -> None:
    crs = osr.SpatialReference()
    crs.ImportFromEPSG(epsg)
    dataset = ogr.GetDriverByName("GPKG").CreateDataSource(str(path))
    # Nothing looks points up by place, and their index would take longer than all the rest.
    layer = dataset.CreateLayer("units", crs, kind, ["SPATIAL_INDEX=NO"] * (kind == ogr.wkbPoint))
    layer.CreateField(ogr.FieldDefn("positive", ogr.OFTInteger))
    layer.CreateField(ogr.FieldDefn("value", ogr.OFTReal))
    dataset.StartTransaction()
    for blob, positive, value in rows:
        feature = ogr.Feature(layer.GetLayerDefn())
        feature.SetGeometry(ogr.ForceTo(ogr.CreateGeometryFromWkb(blob), kind))
        feature["positive"], feature["value"] = positive, value
        layer.CreateFeature(feature)
    dataset.CommitTransaction()


def _dense_counties(vertices: int) -> Iterable[tuple[bytes, int, float]]:
    dataset = ogr.Open(str(COUNTIES))
    features = list(dataset.GetLayer())
    step = sum(feature.geometry().Boundary().Length() for feature in features) / vertices
    for feature in features:
        feature.geometry().Segmentize(step)
        yield feature.geometry().ExportToWkb(), feature["positive"], feature["unemployment"]


def _parcels(count: int, positives: int) -> Iterable[tuple[bytes, int, float]]:
    """Small lots in towns and large ones between them, with roads as gaps."""
    rng = np.random.default_rng(1)
    growth = count / 112_819
    sides = np.array([54_000, 38_000]) * growth**0.5
    towns = sides * rng.uniform(0.1, 0.9, (max(2, round(7 * growth)), 2))
    low, high = _blocks(-(-count // (2 * _LOTS_IN_A_ROW)), sides, towns, rng)
    low, size = low + _ROAD / 2, high - low - _ROAD
    cuts = np.cumsum(rng.uniform(0.6, 1.4, (len(low), _LOTS_IN_A_ROW + 1)), axis=1)
    cuts = (cuts - cuts[:, :1]) / (cuts[:, -1:] - cuts[:, :1])
    along, up = np.array([0, 0.5, 1, 1, 0.5, 0, 0]), np.array([0, 0, 0, 1, 1, 1, 0])
    x = cuts[:, None, :-1, None] * (1 - along) + cuts[:, None, 1:, None] * along
    y = (np.arange(2)[:, None, None] + up) / 2
    unit_square = np.stack(np.broadcast_arrays(x, y), axis=-1).reshape(len(low), -1, 2)
    rings = (low[:, None] + size[:, None] * unit_square).reshape(-1, 7, 2)[:count]
    rings += 300 * np.cos(rings[..., ::-1] / 2500)
    centres = rings[:, 0]
    favoured = np.zeros(count, bool)
    for seed in centres[rng.choice(count, positives // 40)]:
        favoured |= ((centres - seed) ** 2).sum(axis=1) < 500**2
    race = rng.exponential(size=count) / np.where(favoured, 30, 1)
    positive = race <= np.sort(race)[positives - 1]
    value = rng.normal(favoured + 5.0)
    header = struct.pack("<BIII", 1, 3, 1, 7)
    blobs = (header + ring.tobytes() for ring in rings + [440_000.0, 4_400_000.0])
    return zip(blobs, (1 * positive).tolist(), value.tolist())


def _blocks(
    count: int, sides: np.ndarray, towns: np.ndarray, rng: np.random.Generator
) -> tuple[np.ndarray, np.ndarray]:
    """Corners of city blocks: round after round, the most crowded ones are cut in two."""
    low, high = np.zeros((1, 2)), sides[None].astype(float)
    while len(low) < count:
        away = np.clip(towns, low[:, None], high[:, None]) - towns
        crowding = 1 + 150 * np.exp(-0.5 * (away**2).sum(axis=2).min(axis=1) / 1300**2)
        crowding *= (high - low).prod(axis=1)
        split = np.argsort(-crowding)[: min(len(low) // 16 + 1, count - len(low))]
        axis = (high - low)[split].argmax(axis=1)
        cut = low[split, axis] + (high - low)[split, axis] * rng.uniform(0.35, 0.65, len(split))
        new_low, new_high = low[split], high[split]
        new_low[np.arange(len(split)), axis] = high[split, axis] = cut
        low, high = np.vstack([low, new_low]), np.vstack([high, new_high])
    return low, high
