"""The null of the tests that can also compare with uniformly random points."""

from __future__ import annotations

from collections.abc import Callable

from ..concerns import set_to
from ..errors import InputError
from ..geometry.windows import Window
from ..job import Job
from ..options import PerGeometry
from ..study_area import Needs
from ..sums.point_sets import Labelled, PointSets, Uniform
from ..text import tr
from .data import Data, read_labels
from .null import Null
from .run import Run

NULL_MODELS = ("areal", "csr")


def read_for_null(run: Run, positive: PerGeometry | None, null_model: str) -> Data:
    """Read the labels as the null model needs them: under CSR, all units may be positive."""
    if null_model == "areal":
        if positive is None:
            raise InputError(
                tr(
                    "POSITIVE is empty. The areal null needs a field or expression that marks the "
                    "positive units among all units. To test all the points of a point layer, set "
                    "NULL_MODEL to complete spatial randomness (CSR)."
                )
            )
        return read_labels(run, positive, Needs())
    if run.options.restricts_the_null:
        raise InputError(
            tr(
                "GROUPS, STRATA, COVARIATES and MATCH_SIZE restrict how labels are shuffled, but "
                "the CSR null shuffles none. Clear them, or use the areal null."
            )
        )
    labels = [1] * len(run.layer.geometries) if positive is None else positive
    data = read_labels(run, labels, Needs(uniform_null=True), others=0)
    if data.units.polygons is not None:
        run.journal.caution(
            tr(
                "The CSR null misleads on polygons. It compares their centroids with uniformly "
                "random points, but centroids are spaced by the units' sizes and shapes, so it "
                "finds patterns in randomly chosen units, up to 100% of the time."
            ),
            tr("that comparison finds patterns in pure noise on polygons"),
            set_to(
                tr("Unless you are reproducing another tool's result"),
                "NULL_MODEL",
                "areal",
                tr("Areal"),
            ),
        )
    elif data.units.boundary is None:
        run.journal.info(
            tr(
                "Without STUDY_AREA the window is drawn around the points, and those that fix its "
                "boundary keep their places in every draw."
            )
        )
    return data


def draw_sets(null: Null, null_model: str, window: Callable[[], Window], job: Job) -> PointSets:
    """The observed positives, then the draws. Only CSR asks for the `window`, which can fail."""
    units = null.data.units
    if null_model == "areal":
        return Labelled(units, null.labellings(job))
    observed = Labelled(units, null.positives[None])
    return Uniform(observed, window(), null.draws, null.random("uniform"), job)
