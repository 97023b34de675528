"""The definitions, computed the slow and obvious way without any of the plugin's code."""

from itertools import combinations

import numpy as np
from maps import centroids, marked
from shapely.geometry import Polygon


def disc(x, y, radius, corners=4000):
    """A polygon with the area of the true disc."""
    step = 2 * np.pi / corners
    angles, reach = step * np.arange(corners), radius * np.sqrt(step / np.sin(step))
    return Polygon(np.column_stack([x + reach * np.cos(angles), y + reach * np.sin(angles)]))


def overlay(geometries, radius, corners=4000):
    """W: the area of each unit (columns) in the disc around each centroid (rows)."""
    discs = [disc(x, y, radius, corners) for x, y in centroids(geometries)]
    return np.array([[unit.intersection(circle).area for unit in geometries] for circle in discs])


def shares(w, labels):
    return (w @ labels / w.sum(axis=1))[labels]


def papf(w, areas, labels):
    return shares(w, labels).mean() / (areas @ labels / areas.sum())


def distances(xy):
    """With infinity from a point to itself."""
    result = np.linalg.norm(xy[:, None] - xy, axis=2)
    np.fill_diagonal(result, np.inf)
    return result


def all_labellings(labels, strata=None):
    """Every labelling with as many positives in each stratum."""
    strata = np.zeros(len(labels), int) if strata is None else np.asarray(strata)
    every = (marked(len(labels), c) for c in combinations(range(len(labels)), labels.sum()))
    return [other for other in every if sorted(strata[other]) == sorted(strata[labels])]


def tails(observed, values, tolerance=1e-6):
    """The exact chances of a value as high and as low."""
    values = np.asarray(values)
    return (values >= observed - tolerance).mean(0), (values <= observed + tolerance).mean(0)


def assert_near_chance(estimate, chance, draws):
    """Within four standard errors, plus the one that a permutation p-value adds to its count."""
    margin = 4 * np.sqrt(chance * (1 - np.asarray(chance)) / draws) + 1.001 / draws
    assert np.all(np.abs(estimate - chance) <= margin), (estimate, chance)
