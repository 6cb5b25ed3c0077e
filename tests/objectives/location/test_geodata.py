"""GeoDataFrames and columns of vectors, as `from_points` takes them."""

import geopandas
import numpy as np
import pandas as pd
import polars
import pyarrow
import pytest
import shapely

import subcut
from subcut.objectives import Coverage, FacilityLocation
from subcut.objectives._input.matrix import stacked
from subcut.objectives._points import kinds

TOWNS = geopandas.GeoSeries.from_xy([10, 11, 12], [60, 60, 60], index=list("abc"), crs=4326)


@pytest.mark.parametrize("small_matrix", [0, 1000])
@pytest.mark.parametrize(
    ("system", "step"),
    [(4326, 55.6), (7844, 55.6), (4807, 55.6), (3857, 55_600), (4087, 55_600), (32632, 55_800)],
)
def test_distances_are_true_and_in_the_unit_of_the_system(system, step, small_matrix, monkeypatch):
    monkeypatch.setattr(kinds, "SMALL_MATRIX", small_matrix)
    towns = TOWNS.to_crs(system).to_frame("shape").assign(note="text")
    for sites in (None, TOWNS.to_crs(32633), pd.DataFrame({"lon": [10, 11, 12], "lat": 60})):
        objective = FacilityLocation.from_points(towns, sites=sites)
        assert objective([1]) == pytest.approx(-2 * step, rel=1e-3)
    assert Coverage.from_points(towns, 1.05 * step)([1]) == 3
    assert Coverage.from_points(towns, 0.95 * step)([1]) == 1
    assert FacilityLocation.from_points(towns).labels == ("a", "b", "c")


def test_a_polygon_counts_as_a_point_inside_it():
    ring = shapely.box(0, 0, 1000, 1000).difference(shapely.box(1, 1, 999, 999))
    centre = geopandas.GeoSeries.from_xy([500], [500])
    assert FacilityLocation.from_points(geopandas.GeoSeries([ring]), sites=centre)([0]) < -499


@pytest.mark.parametrize("shape", [None, shapely.Point(), shapely.LineString([(0, 0), (1, 1)])])
def test_other_shapes_are_refused(shape):
    with pytest.raises(subcut.ArgumentError, match=r"x\[1\] is not a point or a polygon"):
        FacilityLocation.from_points(geopandas.GeoSeries([shapely.Point(0, 0), shape]))


def test_bare_numbers_beside_a_system_are_refused():
    with pytest.raises(subcut.ArgumentError, match="sites does not say what its coordinates are"):
        FacilityLocation.from_points(TOWNS, sites=[[10, 60]])


def test_a_column_of_vectors_is_a_matrix_of_the_same_type():
    x = np.random.default_rng(0).random((6, 3), np.float32)
    lists = pyarrow.array(list(x))
    for column in (
        pd.Series(list(x)),
        pd.DataFrame({"v": list(x)}),
        lists,
        pyarrow.table({"v": lists}),
        pyarrow.FixedSizeListArray.from_arrays(x.ravel(), 3),
        polars.Series(x),
        polars.from_arrow(pyarrow.table({"v": lists})),
    ):
        assert stacked("x", column).dtype == np.float32
        assert FacilityLocation.from_points(column)([2]) == FacilityLocation.from_points(x)([2])
    with pytest.raises(subcut.ArgumentError, match=r"x\[1\] has 0 numbers"):
        FacilityLocation.from_points(pd.Series([[1, 2], None, [3, 4]]))
