"""Points: metrics, separate sites and a service radius."""

from typing import get_args

import numpy as np
import pandas as pd
import pytest
import scipy.sparse
from scipy.spatial.distance import cdist

import subcut
from subcut.objectives import Coverage, FacilityLocation
from subcut.objectives._input import metrics, nearby, sphere

pytestmark = pytest.mark.filterwarnings("error")

TOWNS = pd.DataFrame(
    {"lat": [70, 70, 70, 64, 76, 63, 62], "lon": [0, 10, 20, 10, 11, 12, 9]}, list("ABCDEFG")
)


def haversine(first, second):
    (north, east), (up, right) = np.radians(first), np.radians(second)
    share = (
        np.sin((north - up) / 2) ** 2 + np.cos(north) * np.cos(up) * np.sin((east - right) / 2) ** 2
    )
    return 2 * 6371.0088 * np.arcsin(np.sqrt(share))


def detour(client, site):
    return abs(client - 2 * site).sum()


@pytest.mark.parametrize(
    "towns",
    [
        TOWNS,
        TOWNS[["lon", "lat"]],
        TOWNS[["lon", "lat"]].set_axis(["x", "y"], axis=1),
        TOWNS[["lon", "lat"]].set_axis(["storeLng", "LAT_DEG"], axis=1).assign(name="town"),
    ],
)
def test_great_circle_kilometres(towns):
    result = subcut.maximize(FacilityLocation.from_points(towns, "haversine"), 1)
    assert (result.labels, round(result.value, 2)) == (("B",), -3768.85)


def test_degrees_are_not_taken_for_something_else():
    with pytest.warns(UserWarning, match="haversine"):
        assert FacilityLocation.from_points(TOWNS) == FacilityLocation.from_points(
            TOWNS, "euclidean"
        )
    with pytest.raises(subcut.ArgumentError, match=r"x\[1\] has the latitude -122"):
        FacilityLocation.from_points([[0, 0], [-122, 37]], "haversine")


def test_sine_and_cosine():
    degrees = np.linspace(-180, 360, 1001)
    expected = np.sin(np.radians(degrees)), np.cos(np.radians(degrees))
    assert np.allclose(sphere.sine_and_cosine(degrees), expected, rtol=0, atol=1e-15)


@pytest.mark.parametrize("wrap", [np.array, scipy.sparse.csr_array])
@pytest.mark.parametrize("metric", [*get_args(metrics.Metric), detour])
def test_every_metric_from_clients_to_sites(metric, wrap, monkeypatch):
    rng = np.random.default_rng(0)
    x = rng.random((26, 8)) * (rng.random((26, 8)) < 0.7)
    if metric == "haversine":
        x = (rng.random((26, 2)) - 0.5) * [180, 360]
    # A close pair loses digits in products of sparse points.
    x[-1] = x[0] + 1e-7 if metric in metrics.BY_PRODUCTS else x[-1]
    clients, sites = x[:20], x[20:]
    named = {"manhattan": "cityblock", "haversine": haversine}.get(metric, metric)
    pair = (clients != 0, sites != 0) if metric in metrics.ON_BOOLEANS else (clients, sites)
    distances = cdist(*pair, named)
    radius = np.median(distances) * 1.001
    travel = FacilityLocation.from_points(wrap(clients), metric, sites=wrap(sites))
    cover = Coverage.from_points(wrap(clients), radius, metric, sites=wrap(sites))
    monkeypatch.setattr(nearby, "_SITES_WORTH_A_TREE", 0)
    monkeypatch.setattr(nearby, "_MOST_SHARE_FOR_A_TREE", 1)
    by_tree = Coverage.from_points(wrap(clients), radius, metric, sites=wrap(sites))
    for site, column in enumerate(distances.T):
        assert travel.assign([site]).distances == pytest.approx(column, rel=1e-10, abs=1e-15)
        assert cover([site]) == by_tree([site]) == (column <= radius).sum()


@pytest.mark.parametrize("radius", [0.02, 0.3])
def test_few_and_many_pairs_within_a_radius(radius):
    x = np.random.default_rng(0).random((300, 2))
    cover = Coverage.from_points(x, radius)
    assert [cover([site]) for site in range(300)] == (cdist(x, x) <= radius).sum(axis=0).tolist()


def test_the_columns_of_sites_are_matched_by_name():
    clients, sites = pd.DataFrame({"x": [0], "y": [5]}), pd.DataFrame({"y": [5], "x": [3]}, ["s"])
    result = subcut.maximize(FacilityLocation.from_points(clients, sites=sites), 1)
    assert (result.labels, result.value) == (("s",), -3)


def test_the_radius_itself_is_covered():
    assert Coverage.from_points([[0, 0], [3, 4], [3, 5]], 5)([0]) == 2
    assert Coverage.from_points(TOWNS, 0, "haversine")([0]) == 1
    assert Coverage.from_points([[0]], 1, sites=[[5]])([0]) == 0


def test_neighbors_warns_of_a_pick_whose_true_cost_differs():
    x = np.add.outer([0, 100, 200], np.arange(6)).reshape(-1, 1)
    objective = FacilityLocation.from_points(x, neighbors=2)
    with pytest.warns(UserWarning, match="true cost is 1,812, but neighbors cuts it to 15"):
        assert subcut.maximize(objective, 3).value == -15
    with pytest.warns(UserWarning, match="true cost"):
        subcut.greedy(2 * objective, 3)
    assert subcut.maximize(FacilityLocation.from_points(x, neighbors=7), 3).value == -27


@pytest.mark.parametrize(("heading", "what"), [("store_no", "ids"), ("Date", "dates")])
def test_a_column_of_ids_or_dates_gets_a_warning_and_a_counted_word_does_not(heading, what):
    stores = pd.DataFrame({heading: [20240131, 20240201, 20240305], "x": [0, 1, 5]})
    with pytest.warns(UserWarning, match=f"'{heading}' of x looks like {what}"):
        FacilityLocation.from_points(stores)
    stores[heading] = [0, 2, 0]
    assert FacilityLocation.from_points(stores, "manhattan")([0]) == -8
