"""`unserved` with a price for each client, against its definition."""

import itertools
import math

import numpy as np
import pandas as pd
import pytest
from scipy.sparse import coo_array
from scipy.spatial.distance import cdist

import subcut
from subcut.objectives import FacilityLocation
from subcut.objectives._points import kinds

SUBSETS = [s for k in (1, 2, 3) for s in itertools.combinations(range(5), k)]


def check(objective, distances, weights, prices, path):
    def value(subset):
        trips = np.minimum(distances[:, subset].min(axis=1), prices)
        return -weights @ trips if trips.max() < math.inf else -math.inf

    for subset in SUBSETS:
        assert objective(subset) == pytest.approx(value(subset))
        is_served = [site is not None for site in objective.assign(subset).sites]
        assert is_served == (distances[:, subset].min(axis=1) < prices).tolist()
    best = max(value(subset) for subset in SUBSETS if len(subset) == 2)
    if best == -math.inf:
        with pytest.raises(subcut.InfeasibleError):
            subcut.maximize(objective, 2)
    else:
        result = subcut.maximize(objective, 2, min_size=1, certificate=path / "proof")
        assert result.value == pytest.approx(best)
        assert subcut.verify(path / "proof")


@pytest.mark.parametrize("seed", range(12))
def test_tables_and_graphs(seed, tmp_path):
    rng = np.random.default_rng(seed)
    distances = np.where(rng.random((8, 5)) < seed % 3 / 4, math.inf, rng.integers(0, 9, (8, 5)))
    weights, prices = rng.integers(0, 4, 8), rng.choice([0, 3, 6, 50, math.inf], 8)
    rows, columns = np.indices((8, 5)).reshape(2, -1)
    frame = pd.DataFrame(distances, index=list("abcdefgh"))
    graph = coo_array((distances.ravel(), (rows, columns + 8)), shape=(13, 13))
    by_label = pd.Series(prices, frame.index)[::-1]
    for objective in (
        FacilityLocation.from_distances(frame, weights, unserved=by_label),
        FacilityLocation.from_pairs(
            rows, columns, distances.ravel(), weights, unserved=prices[rows]
        ),
        FacilityLocation.from_graph(
            graph, clients=range(8), sites=range(8, 13), weights=weights, unserved=prices
        ),
    ):
        check(objective, distances, weights, prices, tmp_path)


@pytest.mark.parametrize("small_matrix", [0, 1000])
@pytest.mark.parametrize("seed", range(4))
def test_points_that_share_a_place_keep_their_own_prices(seed, small_matrix, monkeypatch, tmp_path):
    monkeypatch.setattr(kinds, "SMALL_MATRIX", small_matrix)
    rng = np.random.default_rng(seed)
    x, sites = rng.integers(0, 4, (40, 2)), rng.integers(0, 4, (5, 2))
    weights, prices = rng.integers(0, 4, 40), rng.choice([0, 0.5, 1.5, 50, math.inf], 40)
    objective = FacilityLocation.from_points(x, sites=sites, weights=weights, unserved=prices)
    check(objective, cdist(x, sites), weights, prices, tmp_path)


def test_neighbors_are_capped_at_each_price():
    objective = FacilityLocation.from_points(
        [[0], [2], [5], [9]], unserved=[9, 1, 9, 2], neighbors=3
    )
    assert objective([0]) == -(0 + 1 + 4 + 2)


def test_equal_prices_are_one_price():
    distances = [[1, 5], [4, 2]]
    each = FacilityLocation.from_distances(distances, unserved=[3, 3])
    assert each == FacilityLocation.from_distances(distances, unserved=3)


@pytest.mark.parametrize(
    ("prices", "words"), [([1], "has 1 entries"), ([1, -1], r"\[1\] is -1"), ([math.nan, 1], "NaN")]
)
def test_bad_prices_are_named(prices, words):
    with pytest.raises(subcut.ArgumentError, match=f"unserved.*{words}"):
        FacilityLocation.from_distances([[1, 5], [4, 2]], unserved=prices)
