"""Whether points get a matrix does not change what a proof promises."""

import itertools

import numpy as np
import pytest
from scipy.spatial.distance import cdist

import subcut
from subcut.objectives import FacilityLocation
from subcut.objectives._points.lazy import LazyPoints

LINE = np.arange(6) * 10**10 + np.array([1, 0, 2, 0, 1, 3])


@pytest.mark.parametrize(
    ("points", "metric", "weight"),
    [
        (LINE[:, None], "euclidean", 1),
        (np.column_stack([LINE, np.full(6, 7)]), "euclidean", 1),
        (LINE[:, None] * [3, 4] // 10**3 * 10**3 + np.outer(LINE % 10, [3, 4]), "euclidean", 1),
        (LINE[:, None] * np.eye(1, 12), "euclidean", 1),
        (LINE[:, None] + 0.5, "cityblock", 1),
        (LINE[:, None] / 4, "chebyshev", 1),
        (LINE[:, None], "euclidean", 0.01),
    ],
)
def test_whole_distances_are_exact_whether_or_not_there_is_a_matrix(points, metric, weight):
    d = cdist(points, points, metric)
    costs = {s: d[:, s].min(axis=1).sum() for s in itertools.combinations(range(6), 3)}
    for repeats in (3, 683):
        x = np.repeat(points, repeats, axis=0)
        objective = FacilityLocation.from_points(x, metric, weights=np.full(len(x), weight))
        assert isinstance(objective._recipe, LazyPoints) == (repeats == 683)
        result = subcut.maximize(objective, 3)
        assert result.status is subcut.Status.OPTIMAL
        assert costs[tuple(item // repeats for item in result.subset)] == min(costs.values())
