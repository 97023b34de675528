"""The keywords that several functions share, documented once and filled in where they occur."""

from __future__ import annotations

import inspect
import re
from collections.abc import Callable
from typing import Any, TypeVar

Documented = TypeVar("Documented", bound=Callable[..., Any])

_SHARED = """
geometries : sequence of shapely geometries, GeoSeries, GeoDataFrame or StudyArea
    All units of the study area, not only those with the trait. Plain geometries must be in a
    planar CRS; GeoPandas objects are projected if they need it. With a GeoDataFrame, every
    argument that has a value for each geometry may be the name of a column.
positive : array_like of shape (n_geometries,) or str
    Whether each unit has the trait: True and False, 1 and 0, or "yes" and "no". A unit with None
    or NaN leaves the study area.
values : array_like of shape (n_geometries,) or str
    A number or a date for each unit, or its cases if `population` is given. A unit with None or
    NaN leaves the study area.
population : array_like of shape (n_geometries,) or str, optional
    The people at risk in each unit, or its expected cases. The values are then counts of cases,
    and the test allows for the chance swings of rates in small populations.
radii : sequence of float or str, optional
    The distances to test: numbers in the units of the coordinates, or text such as
    ``"500 m; 2 km"`` if the CRS is known. By default they run from the typical distance between
    neighbours to a quarter of the map.
radius_count : int, default 10
    The number of automatic radii.
radius_spacing : {"geometric", "even"}, default "geometric"
    How automatic radii are spaced. Geometric steps put more of them at short distances.
map_radius : float or str, optional
    The radius at which each unit is tested for the map. By default it is picked from the data,
    which makes the map exploratory.
centre : {"centroid", "on_surface", "random"}, default "centroid"
    The point of each unit from which its discs are drawn. Only a centroid can lie outside it.
window : {"study_area", "rectangle", "hull"}, default "study_area"
    The region against which density and edges are measured: the study area itself, its bounding
    rectangle or its convex hull.
correction : {"none", "isotropic", "border", "translation", "periodic"}, default "none"
    The edge correction. The last two need the rectangle as `window`. The test is exact without
    one, so a correction serves only to compare the curve with that of another program.
null_model : {"areal", "csr"}, default "areal"
    What chance is taken to mean: shuffling the labels among the units, or complete spatial
    randomness. CSR suits points that could have fallen anywhere, and misleads on polygons. With
    it, `positive` may be left out to test all points.
study_area : polygons in any form that `geometries` takes, optional
    The region around a layer of points; points outside it are left out. By default it is their
    convex hull.
weights : {"queen", "rook", "knn", "band", "inverse_distance", "kernel"}, default "queen"
    Which units are neighbours: those with any contact, with a shared border, the nearest few, or
    those within `distance`, which weigh the same or less with distance.
neighbours : int, default 8
    How many neighbours "knn" takes. Units that tie for the last place all count.
distance : float or str, optional
    The reach of the band, the inverse distance or the kernel. By default it is just long enough
    to give every unit a neighbour.
power : float, default 1.0
    Inverse distance weights fall as one over the distance to this power.
kernel : {"gaussian", "uniform", "triangular"}, default "gaussian"
    The shape of the kernel, whose bandwidth and cut-off are `distance`.
tolerance : float or str, optional
    The widest gap, such as a road, that queen and rook neighbours may have between them.
standardise : bool, default True
    Whether each unit's weights are scaled to add up to 1. The General G and Gi* never are.
scenario : {"random", "hot_region", "seeded", "sequential", "mixed", "patches"}, default "random"
    The rule that makes units positive. "hot_region" favours a region, "seeded" the neighbours of
    a few seeds, and "sequential" weighs the neighbours of every unit chosen so far. "mixed"
    clusters in one region and disperses in another. "patches" takes units with all their
    neighbours.
count : int, optional
    How many units become positive. By default, a tenth of them.
strength : float, optional
    The weight of the favoured units: above 1 attracts, below 1 repels. By default 10, or 0.1 for
    "sequential".
seeds : int, optional
    The number of seeds. By default a tenth of `count`, or a fifth for "mixed", which puts as many
    units in the first region and three times as many in the second.
region : array_like of shape (n_geometries,) or str, optional
    Whether each unit lies in the region that "hot_region" and "mixed" favour.
second_region : array_like of shape (n_geometries,) or str, optional
    Whether each unit lies in the region where "mixed" disperses.
alternative : {"either", "clustering", "dispersion"}, default "either"
    What to test for; "two-sided" is another name for "either". Choose one side only if you
    decided on it before seeing the data.
strata : array_like of shape (n_geometries,) or str, optional
    A group for each unit, such as its state. Units trade places only within their group, so the
    test asks for a pattern beyond what the groups explain. A list of column names serves as
    `groups` does.
groups : mapping from names to array_like, DataFrame or list of str, optional
    Several variables, such as age and sex. Their combinations, crossed with `strata`, are the
    strata.
covariates : mapping from names to array_like, DataFrame or list of str, optional
    Variables that may explain the pattern. Numbers get a flexible curve; text and unordered
    categoricals are read as groups. The result then also has the table `covariate_effects`, the
    share `explained`, and `plain_verdict` and `plain_p_value`, those without the covariates.
match_size : bool, default False
    Whether units trade places only with units of a similar area. Use it when the positive units
    are unusually large or small.
permutations : int, default 999
    The number of null draws. With 999, the smallest two-sided p-value is 0.002.
alpha : float, default 0.05
    The significance level, and the false discovery rate of local tests.
seed : int, numpy.random.Generator or None, default 12345
    The same seed gives the same result. None takes a fresh one, and a generator is asked for one.
    ``result.settings["seed"]`` is always a number that repeats the run.
name : array_like of shape (n_geometries,) or str, optional
    A name for each unit, used for clusters and in messages.
title : str, default ""
    The heading of the report and of the images. It is plain text. Without it, the report is
    headed by the name of the tested column, and the images have no heading.
per : int, optional
    Sentences and legends give rates per this many people, such as 100000. By default it is a
    power of ten that suits the rates. The columns always hold plain rates.
map_style : str or int, default 0
    What the map shows, by name or by position. For yes/no labels, "strength" shades each positive
    unit by how much of the trait lies near it, and "pattern" gives only its class. For numbers
    and cases, "pattern" shows the significant units, and "value" the values or smoothed rates.
threads : int, optional
    How many threads share the work. By default one for each processor, up to eight.
executor : concurrent.futures.Executor or distributed.Client, optional
    A thread pool, a process pool or a Dask client to run the heavy steps on.
progress : callable, optional
    Called with the share of the work that is done, from 0 to 1. Returning True stops the run
    with `Cancelled`.
log : callable, optional
    Called with each note as it is made. A note has its `text`, and says whether it is a `warning`
    and whether it is a `caution`. Without a log, cautions are raised as `DataWarning`.
unused
    The other fields of `Options`. They have no effect here, and are accepted with a warning. One
    that asks for what this function cannot do, such as a population for yes/no labels, is refused.
"""
_PARAMETERS = re.compile(r"(?<=Parameters\n----------\n)(.+\n)*")


def with_shared_parameters(function: Documented) -> Documented:
    """Complete the Parameters section of a docstring, in the order of the signature.

    The section need only describe the parameters that are special to this function or class.
    """
    text = inspect.cleandoc(function.__doc__ or "")
    if section := _PARAMETERS.search(text):
        entries = {**_entries(_SHARED), **_entries(section[0])}
        listed = "".join(
            "**" * (parameter.kind == parameter.VAR_KEYWORD) + entries[name]
            for name, parameter in inspect.signature(function).parameters.items()
        )
        function.__doc__ = text[: section.start()] + listed + text[section.end() :]
    return function


def _entries(section: str) -> dict[str, str]:
    """Each parameter's heading and indented description, by its name."""
    return {entry[1]: entry[0] for entry in re.finditer(r"^(\w+).*\n(?: .*\n)*", section, re.M)}
