"""The targets of the test of nearness, each unit's distance from them, and the radii to test."""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..arrays import Array, lengths
from ..concerns import Concern
from ..errors import InputError
from ..geometry.targets import Targets
from ..job import Job
from ..options import PerGeometry
from ..reading import values as parsing
from ..reading.cells import readable, tidied_numbers
from ..reading.layer import Geometries, Layer, as_layer
from ..reading.projection import Crs
from ..reading.radii import show_radii
from ..reading.targets import REACH, in_plane, read_shapes
from ..study_area import Needs, StudyArea
from ..text import counted, tr
from .data import Data
from .run import Run

# The shares of the units that lie within the automatic radii.
_QUANTILES = (0.05, 0.1, 0.2, 0.35, 0.5)
# Targets that hold this share of the units, or more, leave too little to compare with.
_NEARLY_ALL = 0.95


class GivenTargets(NamedTuple):
    """The targets as they were read, in their own coordinates."""

    shapes: Targets
    crs: Crs | None  # None if it is that of the units
    setting: str  # TARGET or TARGET_LAYER
    name: str  # of the field, expression or layer, if it has one
    features: Array | None = None  # marks them, shape (features,), if they are of the same layer


def check_one_kind(target: PerGeometry | None, target_layer: Geometries | None) -> None:
    if target is None and target_layer is None:
        text = tr(
            "There are no targets to measure distances to. Set TARGET to use some units of this "
            "layer, or TARGET_LAYER to use the points, lines or polygons of another."
        )
        raise InputError(text)
    if target is not None and target_layer is not None:
        raise InputError(tr("TARGET and TARGET_LAYER are both set. Clear one of them."))


def read_target_units(run: Run, area: StudyArea, target: PerGeometry, job: Job) -> GivenTargets:
    """Read which features of the layer itself are targets. A stack is one if any member is."""
    layer, column = run.layer, run.layer.column(target, "TARGET")
    cells = tidied_numbers(column.cells)
    # NULL cannot mean unknown here, or `year <= 2010` would drop every parcel without a year.
    known = column._replace(cells=[0.0 if cell is None else cell for cell in cells])
    is_target = (parsing.read_labels(known) == 1) & area.usable
    if not is_target.any():
        text = tr(
            "There are no targets: {name} is true for no feature that has a shape. Check the field "
            "or expression in TARGET."
        )
        raise InputError(text.format(name=column.name))
    if unknown := cells.count(None):
        text = tr("Features for which TARGET is NULL, and which count as no target: {0:,}.")
        run.journal.info(text.format(unknown))
    stacking, reading = job.split(4, 1)
    stack = area.prepare(area.usable, Needs(), 0, None, stacking).assembly.unit_of
    is_stacked = np.isin(stack, stack[is_target]) & ~is_target
    text = tr("Features that count as targets because they have the same shape as one")
    layer.warn_of(is_stacked, text, run.journal)
    is_target |= is_stacked
    count, among = (len(np.unique(stack[marked])) for marked in (is_target, area.usable))
    _refuse_nearly_all(count, among, "TARGET")
    text = tr("Targets: {0} of this layer. They take no part in the test.")
    run.journal.state(text.format(counted(count, tr("unit"), tr("units"))))
    rows = np.flatnonzero(is_target)[np.unique(stack[is_target], return_index=True)[1]]
    chosen = [layer.geometries[row] for row in rows]
    shapes = read_shapes(chosen, bool(layer.crs and layer.crs.in_degrees), reading)[0]
    name = "" if column.expression == "TARGET" else readable(column.expression)
    return GivenTargets(shapes, None, "TARGET", name, is_target)


def read_target_layer(run: Run, target_layer: Geometries, job: Job) -> GivenTargets:
    layer = as_layer(target_layer)
    crs = _other_crs(run, layer)
    source = crs or run.layer.crs
    shapes, is_empty = read_shapes(layer.geometries, bool(source and source.in_degrees), job)
    if not len(shapes):
        text = tr(
            "There are no targets: TARGET_LAYER has no feature with a shape. Check its filter and "
            "the selection, or choose another layer."
        )
        raise InputError(text)
    layer.warn_of(
        is_empty, tr("Targets left out because their shape is missing or empty"), run.journal
    )
    count = counted(int(np.count_nonzero(~is_empty)), tr("feature"), tr("features"))
    run.journal.state(tr("Targets: {0} of another layer.").format(count))
    return GivenTargets(shapes, crs, "TARGET_LAYER", layer.name)


def _other_crs(run: Run, layer: Layer) -> Crs | None:
    """Return the CRS of the targets, unless their coordinates are to be taken as the units' are."""
    own, other = run.layer.crs, layer.crs
    if other is None or (own and own.definition == other.definition):
        return None
    if own and own.axes and other.axes:
        return other
    if other.axes or (own and own.axes):
        text = tr(
            "Only one of the two layers has a usable CRS, so their coordinates are taken to be in "
            "the same one. If they are not, assign a CRS to both."
        )
        run.journal.warn(text)
    return None


def measure_distances(given: GivenTargets, data: Data, job: Job) -> tuple[Data, Array]:
    """Return the data with the targets in its plane, and each centre's distance to the nearest."""
    moving, measuring = job.split(1, 3)
    units, targets = data.units, in_plane(given.shapes, given.crs, data.dataset, moving)
    distances = targets.distances(units.centres, measuring) if len(targets) else np.array([np.inf])
    _refuse_if_far(float(distances.min()), data, given.setting)
    distances[distances <= units.padded(0.0)] = 0.0
    _refuse_nearly_all(int(np.count_nonzero(distances == 0)), len(units), given.setting)
    return replace(data, dataset=replace(data.dataset, targets=targets)), distances


def _refuse_if_far(nearest: float, data: Data, setting: str) -> None:
    across = float(lengths(data.units.sides))
    if nearest <= across:
        return
    fact = tr("The targets are far from the map: none lies within {0:,.0f} km of it.").format(
        REACH / 1000
    )
    if np.isfinite(nearest):
        fact = tr(
            "The targets are far from the map: the nearest is {0} from any unit, and the map is "
            "only {1} across."
        ).format(data.unit.show(nearest, 3), data.unit.show(across, 3))
    cure = tr(
        "Check that each layer has the CRS that its coordinates are really in, and that both cover "
        "the same region."
    )
    if setting == "TARGET":
        cure = tr("Choose targets that lie among the other units.")
    raise Concern(fact, cures=[cure]).refusal()


def _refuse_nearly_all(covered: int, among: int, setting: str) -> None:
    if covered >= _NEARLY_ALL * among:
        text = tr(
            "The targets cover nearly all of the map: {covered:,} of the {among:,} units. That "
            "leaves too few to compare near with far. Choose fewer targets in {setting}, or a "
            "study area that reaches farther beyond them."
        )
        raise InputError(text.format(covered=covered, among=among, setting=setting))


def choose_distances(run: Run, typed: Array | None, data: Data, distances: Array) -> Array:
    """Return the typed radii, or else automatic ones. A radius of zero means inside the targets."""
    if typed is not None:
        text = tr("Radii, read in {unit}: {radii}.")
        shown = "; ".join(f"{radius:.10g}" for radius in typed)
        run.journal.info(text.format(unit=data.unit.name, radii=shown))
        return typed
    radii = np.quantile(distances, _QUANTILES)
    counts = np.searchsorted(np.sort(distances), data.units.padded(radii), side="right")
    # Where distances tie, as at zero, several quantiles take in the same units, or even all.
    radii = radii[(np.diff(counts, prepend=0) > 0) & (counts < len(distances))]
    if not len(radii):
        text = tr(
            "Nearly all units are the same distance from a target, {0}, so there is no near and "
            "far to compare. Choose fewer targets."
        )
        raise InputError(text.format(data.unit.show(distances.max(), 3)))
    run.journal.info(tr("Automatic radii: {radii}.").format(radii=show_radii(radii, data.unit)))
    return radii
