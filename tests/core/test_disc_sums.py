"""The sums over discs behind the rings, the correlogram and the categories."""

import json

import numpy as np
from maps import CAROLINA, carolina, grid, random_labels
from numpy.testing import assert_allclose

from areal_patterns.core.analysis.areas import measure_discs
from areal_patterns.core.analysis.run import start
from areal_patterns.core.statistics.papf import Papf

MORE = json.loads(CAROLINA.with_name("north_carolina_more.json").read_text())
GEOMETRIES, POSITIVE, VALUE = carolina()


def rings(geometries, positive, radii, map_radius=None):
    run = start(Papf(), geometries, {"permutations": 19}, radii)
    discs = measure_discs(run, positive, map_radius, "centroid")
    return discs.summary.rings(discs.tested)


def test_rings_pass_over_a_radius_that_is_only_mapped(strategy):
    found = rings(GEOMETRIES, POSITIVE, MORE["radii"], 60_000)
    assert found.shape == (20, 4)
    assert_allclose(found[0], MORE["ring"], 1e-5)


def test_a_ring_without_land_is_undefined(strategy):
    cells = grid(6, size=0.1, origin=(5e5, 4e6))
    found = rings(cells, random_labels(36, 9, 0), [0.03, 0.05, 1, 2])
    assert np.isnan(found[:, [0, 1, 3]]).all()
    # The third ring holds all other land, so it is as positive as land anywhere.
    assert_allclose(found[:, 2], 1, 1e-6)
