"""Shapes that are counted twice or that spoil a default, and clean maps that raise nothing."""

import numpy as np
import pytest
from maps import centroids, grid, points, random_labels, voronoi
from numpy.testing import assert_allclose
from shapely.affinity import rotate, translate
from shapely.geometry import Polygon, box

from areal_patterns import core
from areal_patterns.core.geometry.nearby import lookalikes

CELLS, LABELS = grid(8), random_labels(64, 16, 0).tolist()
NOISE = np.random.default_rng(0).normal(size=64).tolist()


def autocorrelation(cells=CELLS, values=NOISE, **options):
    return core.autocorrelation(cells, np.exp(np.tanh(values)), permutations=99, **options)


def papf(cells, labels, **options):
    return core.papf(cells, labels, permutations=99, **options)


def said(result):
    return " ".join(result.warnings)


def test_near_copies_are_one_unit_in_any_order():
    copies = [translate(CELLS[9], 1e-3, -2e-3), rotate(CELLS[9], 0.5), CELLS[20].buffer(-0.002)]
    cells, labels = [*CELLS, *copies, copies[0]], [*LABELS, *[LABELS[k] for k in (9, 9, 20, 9)]]
    result, backwards = papf(cells, labels), papf(cells[::-1], labels[::-1])
    unit_of = result.dataset.unit_of
    assert unit_of[64:].tolist() == unit_of[[9, 9, 20, 9]].tolist() and result.n_units == 64
    assert result.dataset.tally.counts["n_merged"] == 4
    assert_allclose(result.observed, backwards.observed)


def test_a_ring_and_its_core_of_the_same_area_stay_apart():
    middle = box(8, 0, 9, 1).buffer(-(1 - 0.5**0.5) / 2)
    assert papf([*CELLS, middle, box(8, 0, 9, 1) - middle], [*LABELS, 0, 1]).n_units == 66


def test_every_close_pair_of_one_size_is_found():
    rng = np.random.default_rng(0)
    xy, areas = rng.uniform(0, 1000, (300, 2)), rng.lognormal(0, 1, 300)
    moved = xy + rng.uniform(-0.03, 0.03, (300, 2)) * np.sqrt(areas)[:, None]
    first, second = lookalikes(np.vstack([xy, moved]), np.append(areas, areas * 1.02), 0.05)
    assert sorted(np.minimum(first, second)) == list(range(300))
    assert (abs(first - second) == 300).all()


def test_only_invalid_rings_are_repaired():
    rng = np.random.default_rng(0)
    rings = [rng.integers(0, 5, (rng.integers(3, 7), 2)) + (6 * k, 0) for k in range(600)]
    turn = np.arange(5) * 0.8 * np.pi
    shapes = [*map(Polygon, rings), Polygon(np.column_stack([np.cos(turn) - 9, np.sin(turn)]))]
    dataset = core.simulate(shapes).dataset
    kept = [shape for shape, unit in zip(shapes, dataset.unit_of) if unit >= 0]
    assert dataset.tally.counts["n_repaired"] == sum(not shape.is_valid for shape in kept) > 100


@pytest.mark.parametrize("as_points", [False, True])
@pytest.mark.parametrize("places", [[(30, 4)], [(-5e3, 0), (0, 9e4), (40, 40)]])
def test_remote_units_are_named_and_leave_the_radii_alone(places, as_points):
    cells = CELLS + [box(x, y, x + 1, y + 1) for x, y in places]
    cells = points(centroids(cells)) if as_points else cells
    result = core.gfunction(cells, LABELS + [0] * len(places))
    assert_allclose(result.radii, core.gfunction(cells[:64], LABELS).radii)
    assert f"far from the rest: {len(places)} (row{'s' * (len(places) > 1)} 64" in said(result)


def test_radii_fit_one_of_two_distant_towns():
    result = core.gfunction(CELLS + [translate(cell, 500) for cell in CELLS], LABELS * 2)
    assert (result.radii[-1], result.warnings) == (2, [])


def test_two_seas_that_hold_most_of_the_area():
    cells = [*CELLS, box(8, 0, 16, 8), box(-7, 0, 0, 8)]
    assert "lies in 2 of the 66 units (rows 64, 65)" in said(papf(cells, [*LABELS, 0, 1]))
    assert not autocorrelation(cells, [*NOISE, 0, 1]).warnings


def test_points_at_one_place_matter_only_if_they_are_alike():
    rng = np.random.default_rng(0)
    places = points(np.tile(rng.random((64, 2)), (2, 1)))
    assert "repeat" in said(autocorrelation(places, NOISE * 2, weights="knn"))
    assert not autocorrelation(places, rng.normal(size=128), weights="knn").warnings
    assert "repeat" in said(core.ripleyk(places, None, null_model="csr", permutations=39))


def test_parts_are_known_by_their_value_or_their_name():
    halves = [
        box(x + k / 3, y, x + (k + 1) / 3, y + 1)
        for x, y, _, _ in (c.bounds for c in CELLS[:20])
        for k in range(3)
    ]
    cells, source = halves + CELLS[20:], [*np.repeat(range(20), 3), *range(20, 64)]
    assert "parts of one feature" in said(autocorrelation(cells, np.take(NOISE, source)))
    result = core.gfunction(cells, np.take(LABELS, source), name=[f"n{k}" for k in source])
    assert "parts of one feature" in said(result)


@pytest.mark.parametrize(
    ("options", "setting"),
    [
        ({"distance": 2}, "DISTANCE"),
        ({"neighbours": 4, "weights": "band"}, "NEIGHBOURS"),
        ({"power": 2, "weights": "kernel"}, "POWER"),
        ({"kernel": "uniform", "weights": "rook"}, "KERNEL"),
        ({"tolerance": 1, "weights": "knn"}, "TOLERANCE"),
    ],
)
def test_a_setting_without_effect_is_named_with_the_weights_that_use_it(options, setting):
    (text,) = autocorrelation(**options).warnings
    assert text.startswith(f"{setting} has no effect")
    for name in text.rsplit(": ", 1)[1].split(", "):
        weights = {"nearest neighbours": "knn", "distance band": "band"}.get(name, name)
        assert not autocorrelation(**{**options, "weights": weights.replace(" ", "_")}).warnings


def test_the_number_of_radii_has_no_effect_on_typed_ones():
    assert "RADIUS_COUNT has no effect" in said(papf(CELLS, LABELS, radii=[1], radius_count=3))


@pytest.mark.parametrize("seed", range(3))
def test_clean_maps_with_rounded_smooth_values_raise_nothing(seed):
    rng = np.random.default_rng(seed)
    for cells in grid(12), voronoi(150, seed), points(rng.random((150, 2))):
        x, y = (centroids(cells) / np.ptp(centroids(cells), axis=0)).T
        weights = "knn" if cells[0].geom_type == "Point" else "queen"
        for values in 30 * (x + y), 100 * x, rng.normal(50, 10, len(x)):
            assert not core.autocorrelation(cells, values.round(), weights=weights).warnings


def test_a_stray_part_is_named_and_leaves_the_radii_alone():
    result = papf([CELLS[0] | box(-900, -900, -899.9, -899.9), *CELLS[1:]], LABELS)
    assert result.radii[-1] == 2 and "far from the rest: 1 (row 0)" in said(result)


def test_failed_geocodes_at_the_origin_are_named():
    places = points(np.vstack([centroids(CELLS) + 5e5, np.zeros((16, 2))]))
    result = core.gfunction(places, LABELS + LABELS[:16])
    assert result.radii[-1] == 2 and "far from the rest: 16" in said(result)
