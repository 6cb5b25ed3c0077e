"""Long tables."""

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

import subcut
from subcut.objectives import Coverage, FacilityLocation, Influence
from subcut.objectives._input.pairs import stable_order

TRIPS = [3, 3, 1, 1, 2, 2], [1, 2, 1, 2, 1, 2], [7, 4, 9, 1, 1, 8]
COLUMNS = [list, np.array, pd.Series, pl.Series, lambda column: pa.chunked_array([column])]


@pytest.mark.parametrize("wrap", COLUMNS)
def test_an_origin_destination_table(wrap):
    result = subcut.maximize(FacilityLocation.from_pairs(*map(wrap, TRIPS)), 1)
    assert (result.labels, result.value) == ((2,), -13)


@pytest.mark.parametrize("wrap", COLUMNS)
def test_each_objective_is_that_of_its_matrix(wrap):
    clients, sites = wrap(list("bbaacc")), wrap(list("yxxyxx"))
    values, weights = wrap([0.5, None, 0.25, 0.0, 1.0, 1.0]), wrap([2, 2, 1, 1, 3, 3])
    matrix, w = np.array([[0.25, 0], [np.inf, 0.5], [1, np.inf]]), [1, 2, 3]
    filled, table = np.where(matrix < np.inf, matrix, 0), (clients, sites, values, weights)
    for built, expected in [
        (FacilityLocation.from_pairs(*table), FacilityLocation.from_distances(matrix, w)),
        (FacilityLocation.from_pairs(*table, benefits=True), FacilityLocation(filled, w)),
        (Influence.from_pairs(*table), Influence(filled, w)),
        (Coverage.from_pairs(*table, radius=0.5), Coverage(matrix <= 0.5, w)),
        (Coverage.from_pairs(clients, sites), Coverage([[1, 1], [1, 1], [1, 0]])),
    ]:
        assert built.labels == ("x", "y")
        assert [built(s) for s in ([0], [1], [0, 1])] == [expected(s) for s in ([0], [1], [0, 1])]


def test_weights_by_client():
    expected = FacilityLocation.from_pairs(*TRIPS, [30, 30, 10, 10, 20, 20])
    for wrap in (dict, pd.Series):
        assert FacilityLocation.from_pairs(*TRIPS, wrap({2: 20, 3: 30, 1: 10})) == expected


def test_a_long_table_stays_sparse():
    ids = np.arange(100_000)
    assert FacilityLocation.from_pairs(ids, ids, ids, unserved=10**6)([5]) == -5 - 99_999 * 10**6


@pytest.mark.parametrize(
    ("columns", "message"),
    [
        ((["a", "a"], ["x", "x"], [1, 2]), r"values\[1\] is 2.0, but values\[0\] is 1.0.*'a'"),
        ((["a", "a"], ["x", "x"], [1, None]), "one value for each pair"),
        ((["a", None], ["x", "x"], [1, 2]), r"clients\[1\] is None"),
        ((["a"], ["x", "y"], [1]), "sites has 2 entries"),
        ((["a"], ["x"], [-1]), r"values\[0\] is -1"),
        (([], [], []), "clients is empty"),
        ((*TRIPS, [1, 2, 1, 1, 1, 1]), r"weights\[1\] is 2"),
        ((*TRIPS, [1, 2, 3]), "mapping from client"),
        ((*TRIPS, {1: 1, 2: 1, 3: 1, 4: 1}), "names 4"),
        ((pd.Series([1, 2], [5, 6]), [1, 1], pd.Series([1, 2], [6, 5])), "another index"),
    ],
)
def test_a_bad_table_is_refused(columns, message):
    with pytest.raises(subcut.ArgumentError, match=message):
        FacilityLocation.from_pairs(*columns)


@pytest.mark.parametrize("table", [pl.DataFrame, pa.table])
def test_polars_and_pyarrow_tables_name_their_columns(table):
    columns = {"A": [1, 8], "B": [9.0, 2.0]}
    assert FacilityLocation(table(columns)) == FacilityLocation(pd.DataFrame(columns))
    places = {"name": ["p", "q"], "lon": [10, 120], "lat": [60.0, 5.0]}
    expected = FacilityLocation.from_points([[60, 10], [5, 120]], "haversine")
    assert FacilityLocation.from_points(table(places), "haversine") == expected


@pytest.mark.parametrize("ids", [[3, 0, 3, 2], [3, -1, 3, 2], [3, 90, 3, 2]])
@pytest.mark.parametrize("kind", [np.int8, np.uint64])
def test_an_array_of_ids_reads_like_a_list(ids, kind):
    sites, rest = np.array(ids).astype(kind), ([1, 1, 2, 2], [4, 5, 6, 7])
    given, listed = (
        FacilityLocation.from_pairs(rest[0], s, rest[1]) for s in (sites, sites.tolist())
    )
    assert given == listed


@pytest.mark.parametrize("shift", [0, 52, 53, 54, 59])
def test_pairs_are_ordered_stably_however_large_their_keys(shift):
    keys = np.random.default_rng(0).integers(0, 8, 200) << shift
    assert stable_order(keys).tolist() == sorted(range(200), key=keys.__getitem__)
