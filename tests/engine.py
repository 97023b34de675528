"""What the engine works on, made straight from geometries and without reading a layer."""

import numpy as np

from areal_patterns.core.geometry.polygons import Polygons
from areal_patterns.core.geometry.units import Units, canonical_order
from areal_patterns.core.inference.draws import Strata, random_stream
from areal_patterns.core.job import Job


def units_of(geometries):
    """Return the units of valid shapely polygons, and each unit's position in that list."""
    polygons = Polygons.from_shapes(geometries)
    canonical = canonical_order(polygons.centroids, polygons.areas)
    return Units.arrange(polygons.centroids, canonical, polygons, None, Job())


def labellings_of(units, labels, draws):
    """Return the positives of `labels`, which are in the units' order, and then null draws."""
    strata = Strata(units)
    positives = strata.arranged(np.asarray(labels, bool))
    return strata.labellings(positives, draws, random_stream(0, "draws"), Job())


def shuffles_of(units, draws):
    return lambda job: Strata(units).permutations(draws, random_stream(0, "draws"), job)
