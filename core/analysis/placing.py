"""The unit to which each row of a table belongs, by its key or by its location."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ..arrays import Array
from ..errors import InputError
from ..geometry.locate import locate
from ..job import Job
from ..journal import Journal
from ..options import PerGeometry
from ..reading.assembly import Change
from ..reading.cells import literal
from ..reading.dataset import Dataset
from ..reading.keys import AMBIGUOUS_KEY, NO_KEY, UNKNOWN_KEY, Keys, match, read_keys
from ..reading.layer import Column, Layer
from ..reading.tables import InputTable, read_points
from ..spelling import is_for_qgis
from ..study_area import Needs, StudyArea
from ..text import listing, tr
from .run import Run

NO_LOCATION, OUTSIDE = -4, -5
# Why a row has no unit. These texts are the values of a column, so they are never translated.
REASONS = {
    NO_KEY: "no key",
    UNKNOWN_KEY: "unknown key",
    AMBIGUOUS_KEY: "ambiguous key",
    NO_LOCATION: "no location",
    OUTSIDE: "outside",
}


@dataclass(frozen=True)
class CountingUnits:
    """The dataset's units, and after them each feature without a shape, which has a key too."""

    dataset: Dataset
    unit_of: Array  # shape (features,)
    feature_of: Array  # shape (units,): the feature that holds the unit's counts
    key: Column | None
    keys: Keys  # of the features

    def __len__(self) -> int:
        return len(self.feature_of)

    def examples(self, units: Array) -> str:
        """Name the first few of these units, by their keys if they have some."""
        features = np.sort(self.feature_of[units])
        codes = self.keys.codes[features[:6]]
        if (codes < 0).any():
            return self.dataset.layer.examples(features)
        return listing([literal(self.keys.texts[code]) for code in codes])


class Placed(NamedTuple):
    """Where the rows of a table belong. Both arrays have the shape (rows,)."""

    unit: Array  # or one of the negative codes of `REASONS`
    # Rows that share this number speak of the same people. Only a stack can have several.
    place: Array
    key: Column | None = None

    def examples(self, rows: Array, table: Layer) -> str:
        """Name the first few of these rows, by their distinct keys if they have some."""
        keys = read_keys([self.key.cells[row] for row in rows] if self.key else [])
        codes = list(dict.fromkeys(keys.codes[keys.codes >= 0].tolist()))[:6]
        return listing([literal(keys.texts[code]) for code in codes]) or table.examples(rows)


def read_counting_units(run: Run, key: PerGeometry | None) -> CountingUnits:
    layer, journal = run.layer, run.journal
    cleaning, assembling = run.reading.split(2, 3)
    area = run.area or StudyArea(layer, progress=cleaning.report)
    if not area.usable.any():
        raise InputError(tr("No feature of INPUT has a shape. Choose the layer of polygons."))
    column = None if key is None else InputTable(layer, "INPUT").column(key, "KEY")
    keys = read_keys(column.cells if column else [None] * len(area))
    assembly, _ = area.prepare(area.usable, Needs(distances=False), 0, None, assembling)
    text = tr(
        "Features without a shape, which only a key can give cases, and which tests leave out"
    )
    shapeless = Change(~area.usable, text, "n_empty")
    layer.warn_of(shapeless.marked, text, journal)
    if column:
        layer.warn_of(keys.codes < 0, tr("Features whose KEY is empty"), journal)
    unit_of, others = assembly.unit_of.copy(), np.flatnonzero(shapeless.marked)
    unit_of[others] = len(assembly.units) + np.arange(len(others), dtype=np.intp)
    feature_of = np.append(assembly.feature_of, others)
    text = tr(
        "Features with the same shape as another. That one holds the counts of the whole stack, "
        "and these hold zeros, so that the fields add up"
    )
    layer.warn_of(feature_of[unit_of] != np.arange(len(area)), text, journal)
    # A result must keep neither the user's layer open nor a copy of the frame.
    scale = float(assembly.units.main_sides.max() / 4)
    kept = replace(layer, geometries=(), frame=None, records=None, scale=scale)
    return CountingUnits(Dataset.of(kept, assembly, [shapeless]), unit_of, feature_of, column, keys)


def place_features(units: CountingUnits) -> Placed:
    """Place the rows of the polygons' own table."""
    place = units.unit_of * (len(units.keys.texts) + 1) + units.keys.codes + 1
    return Placed(units.unit_of, np.unique(place, return_inverse=True)[1], units.key)


def place_by_key(units: CountingUnits, key: Column, journal: Journal) -> Placed:
    if units.key is None:
        text = tr(
            "{setting} is set, but KEY is empty. Choose the polygons' field that it refers to."
        )
        raise InputError(text.format(setting=key.setting))
    keys, known = read_keys(key.cells), units.keys.texts
    found = match(keys, known)
    is_found = found >= 0
    if not is_found.any():
        text = tr(
            "No row finds a unit. {setting} holds keys such as {given}, but KEY holds {known}. "
            "Choose two fields that hold the same codes or names."
        )
        given, wanted = (listing([*map(literal, t[:4])], 3) or "NULL" for t in (keys.texts, known))
        raise InputError(text.format(setting=key.setting, given=given, known=wanted))
    unit = found.copy()
    unit[is_found] = _unit_of_each_key(units, np.unique(found[is_found]))[found[is_found]]
    matched = np.full(len(keys.texts), NO_KEY, np.intp)
    matched[keys.codes[is_found]] = found[is_found]
    pairs = [(text, known[k]) for text, k in zip(keys.texts, matched.tolist()) if k >= 0]
    if loose := [pair for pair in pairs if pair[0] != pair[1]]:
        text = tr(
            "Keys of {setting} that match but for case, spaces or zeros: {count:,} ({shown})."
        )
        shown = listing([" = ".join(map(literal, pair)) for pair in loose[:4]], 3)
        journal.info(text.format(setting=key.setting, count=len(loose), shown=shown))
    return Placed(unit, found, key)


def _unit_of_each_key(units: CountingUnits, used: Array) -> Array:
    """Refuse if one of the keys that are `used` belongs to several units."""
    codes = units.keys.codes
    # The last entry takes the features without a key.
    unit = np.empty(len(units.keys.texts) + 1, np.intp)
    unit[codes] = units.unit_of
    shared = np.intersect1d(codes[unit[codes] != units.unit_of], used)
    if len(shared):
        text = tr(
            "Several polygons have the same KEY, so it is unclear where its rows belong: {keys} "
            "({features}). If they are parts of one unit, run “Dissolve” on that field first. If "
            "they are different places, choose a key that tells them apart, such as a code, or the "
            "state and the name joined together."
        )
        keys = listing([literal(units.keys.texts[code]) for code in shared[:6]])
        features = units.dataset.layer.examples(np.flatnonzero(codes == shared[0]))
        raise InputError(text.format(keys=keys, features=features))
    return unit


def place_by_location(
    units: CountingUnits, table: InputTable, key_setting: str, journal: Journal, job: Job
) -> Placed:
    """A point that several units cover goes to the smallest, whatever the order of the rows."""
    reading, locating = job.split(1, 3)
    points, shapes, layer = (
        read_points(table.layer.geometries, reading),
        units.dataset.units,
        table.layer,
    )
    has_location = np.isfinite(points.xy).all(axis=1)
    if points.has_polygons or not has_location.any() or shapes.polygons is None:
        text = tr(
            "{setting} is empty, and without a key only points can be placed, in polygons. Choose "
            "the field that says to which unit each row belongs."
        ).format(setting=key_setting)
        if key_setting == "POPULATION_KEY" and is_for_qgis():
            text += " " + tr("You will find this setting under Advanced Parameters.")
        raise InputError(text)
    stored = shapes.polygons if shapes.unprojected is None else shapes.unprojected
    polygons = stored.take(shapes.canonical)
    found, crs = locate(points.xy, polygons, locating), units.dataset.layer.crs
    # Longitudes may run from 0 to 360, or past 180 in a shape that crosses the antimeridian.
    for turn in (360, -360) if crs and crs.in_degrees else ():
        missed = np.flatnonzero(found.polygon < 0)
        for whole, part in zip(found, locate(points.xy[missed] + (turn, 0), polygons, job.aside())):
            whole[missed] = part
    if found.polygon.max() < 0:
        text = tr(
            "No point of {setting} lies in a polygon. Check that each layer has the CRS that its "
            "coordinates are really in, and that longitude and latitude are not swapped."
        )
        raise InputError(text.format(setting=table.setting))
    layer.warn_of(points.multipoints, tr("Multipoints taken as one point, their mean"), journal)
    text = tr("Points in polygons that overlap, each counted once in the smallest")
    layer.warn_of(found.around > 1, text, journal)
    if count := np.count_nonzero((found.around < 2) & (found.around + found.touching > 1)):
        text = tr("Points on a border, each counted once in the smaller of the units: {0:,}.")
        journal.info(text.format(count))
    unit = np.where(found.polygon >= 0, shapes.canonical[found.polygon], OUTSIDE)
    unit[~has_location] = NO_LOCATION
    return Placed(unit, unit)


def unplaced_text(placed: Placed, table: Layer, amounts: Array) -> str:
    """Say why rows have no unit. The examples are those with the largest `amounts`."""
    causes = {
        UNKNOWN_KEY: tr("with a key that no unit has"),
        AMBIGUOUS_KEY: tr("with a key that fits several units but for case, spaces or zeros"),
        NO_KEY: tr("without a key"),
        OUTSIDE: tr("outside every polygon"),
        NO_LOCATION: tr("without a location"),
    }
    lost = np.flatnonzero(placed.unit < 0)
    lost = lost[np.argsort(-amounts[lost], kind="stable")]
    rows = {cause: lost[placed.unit[lost] == code] for code, cause in causes.items()}
    return "; ".join(
        f"{len(some):,} {cause} ({placed.examples(some, table)})"
        for cause, some in rows.items()
        if len(some)
    )
