"""The null of the tests that can also compare with uniformly random points."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from typing import Any

from ..errors import InputError
from ..geometry.windows import Window
from ..options import choose
from ..sums.point_sets import Labelled, PointSets, Uniform
from ..text import tr
from .data import read_labels
from .null import Null, areal_null, check_draws
from .run import Run

NULL_MODELS = ("areal", "csr")


def read_for_null(run: Run, positive: Iterable[Any] | None, null_model: str) -> Null:
    """Read the labels as the null model needs them: under CSR there need be no others."""
    run.settings["null_model"] = null_model = choose(null_model, NULL_MODELS, "NULL_MODEL")
    if null_model == "areal":
        if positive is None:
            raise InputError(
                tr(
                    "POSITIVE is empty. The areal null needs a field or expression that marks the "
                    "positive units among all units. To test all the points of a point layer, set "
                    "NULL_MODEL to complete spatial randomness (CSR)."
                )
            )
        return areal_null(read_labels(run, positive))
    if run.options.restricts_the_null:
        raise InputError(
            tr(
                "STRATA, COVARIATES and MATCH_SIZE restrict how labels are shuffled, but the CSR "
                "null shuffles none. Clear them, or use the areal null."
            )
        )
    data = read_labels(
        run, [1] * len(run.layer.geometries) if positive is None else positive, others=0
    )
    if data.units.polygons is not None:
        run.journal.caution(
            tr(
                "The CSR null misleads on polygons. It compares their centroids with uniformly "
                "random points, but centroids are spaced by the units' sizes and shapes, so it "
                "finds patterns in randomly chosen units, up to 100% of the time. Use the areal "
                "null unless you are reproducing another tool's result."
            ),
            tr("that comparison finds patterns in pure noise on polygons"),
        )
    elif data.units.boundary is None:
        run.journal.info(
            tr(
                "Without STUDY_AREA the window is drawn around the points, and those that fix its "
                "boundary keep their places in every draw."
            )
        )
    return areal_null(data)


def draw_sets(null: Null, window: Callable[[], Window]) -> PointSets:
    """The observed positives, then the draws of the null model."""
    data, run = null.data, null.data.run
    if run.settings["null_model"] == "areal":
        return Labelled(data.units, null.labellings())
    check_draws(data)
    observed = Labelled(data.units, null.positives[None])
    return Uniform(observed, window(), run.options.permutations, run.random("uniform"), run.job)
