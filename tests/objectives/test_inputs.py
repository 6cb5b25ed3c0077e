"""What the objectives accept, and how they refuse the rest."""

import pickle
import tracemalloc

import numpy as np
import pandas as pd
import pytest
import scipy.sparse

import subcut
from subcut.objectives import Coverage, FacilityLocation, FeatureBased, Influence, Modular

MATRIX_OBJECTIVES = [FacilityLocation, Coverage, Influence, FeatureBased]
ZERO_ONE = (np.random.default_rng(0).random((9, 6)) < 0.4).astype(float)


def read_only(array):
    array = array.copy()
    array.flags.writeable = False
    return array


FORMS = {
    "list": lambda a: a.tolist(),
    "float32": lambda a: a.astype(np.float32),
    "integer": lambda a: a.astype(np.uint8),
    "bool": lambda a: a.astype(bool),
    "big-endian": lambda a: a.astype(">f8"),
    "object": lambda a: a.astype(object),
    "fortran": np.asfortranarray,
    "strided": lambda a: np.repeat(a[::-1], 2, axis=1)[::-1, ::2],
    "read-only": read_only,
}


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("family", [*MATRIX_OBJECTIVES, FacilityLocation.from_distances])
def test_any_kind_of_array_gives_the_same_objective(family, form):
    assert family(FORMS[form](ZERO_ONE)) == family(ZERO_ONE) != family(1 - ZERO_ONE)


@pytest.mark.parametrize("layout", ["bsr", "coo", "csc", "csr", "dia", "dok", "lil"])
@pytest.mark.parametrize("kind", [scipy.sparse.coo_array, scipy.sparse.coo_matrix])
@pytest.mark.parametrize("family", MATRIX_OBJECTIVES)
def test_any_sparse_format_gives_the_dense_answer(family, kind, layout):
    sparse = subcut.maximize(family(kind(ZERO_ONE).asformat(layout)), 2)
    assert sparse.value == pytest.approx(subcut.maximize(family(ZERO_ONE), 2).value, rel=1e-14)


@pytest.mark.parametrize("family", MATRIX_OBJECTIVES)
def test_sparse_stays_sparse(family):
    n = 100_000
    identity = scipy.sparse.eye_array(n, format="csr")
    tracemalloc.start()
    result = subcut.maximize(family(identity), 3)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert (result.value, result.status) == (3, subcut.Status.OPTIMAL)
    assert peak < 200 * n


@pytest.mark.parametrize("family", MATRIX_OBJECTIVES)
@pytest.mark.parametrize("wrap", [np.asfortranarray, scipy.sparse.csc_array])
def test_the_callers_data_is_neither_kept_nor_changed(family, wrap):
    given, weights = wrap(ZERO_ONE), np.arange(1.0, 10)
    objective = family(given, weights=weights)
    assert (given != ZERO_ONE).sum() == 0
    before = objective([0, 1])
    (given.data if scipy.sparse.issparse(given) else given)[:] = 0
    weights[:] = 0
    assert objective([0, 1]) == before > 0


@pytest.mark.parametrize("family", MATRIX_OBJECTIVES)
@pytest.mark.parametrize("wrap", [np.array, scipy.sparse.csr_array])
@pytest.mark.parametrize(("entry", "shown"), [(np.nan, "NaN"), (np.inf, "inf"), (-1, "-1.0")])
def test_a_bad_entry_is_named_by_its_place(family, wrap, entry, shown):
    matrix = ZERO_ONE.copy()
    matrix[4, 2] = entry
    with pytest.raises(subcut.ArgumentError, match=rf"\[4, 2\] is {shown}; "):
        family(wrap(matrix))


@pytest.mark.parametrize(
    ("build", "error", "message"),
    [
        (lambda: FacilityLocation([1, 2]), ValueError, r"benefits has shape \(2,\)"),
        (lambda: FacilityLocation([[1, 2], [3]]), ValueError, "differ in length"),
        (lambda: FacilityLocation(np.ones((3, 0))), ValueError, "at least one row"),
        (lambda: FacilityLocation([["1", "2"]]), TypeError, "real numbers"),
        (lambda: FacilityLocation([[1j]]), TypeError, "real numbers"),
        (lambda: FacilityLocation([[1, None]]), TypeError, r"benefits\[0, 1\] is None"),
        (lambda: FacilityLocation([[-1]]), ValueError, "from_distances"),
        (lambda: FacilityLocation([[1e200]]), ValueError, "scale the data down"),
        (lambda: FacilityLocation([[1e100]], [1e100]), ValueError, "weights"),
        (lambda: FacilityLocation(np.ma.masked_equal([[1, 2]], 2)), ValueError, "masked"),
        (lambda: FacilityLocation([[1]], [1, 2]), ValueError, "weights has 2 entries"),
        (lambda: FacilityLocation([[1]], [-1]), ValueError, r"weights\[0\] is -1"),
        (lambda: FacilityLocation([[1]], labels=["a", "b"]), ValueError, "labels has 2"),
        (lambda: FacilityLocation.from_distances(scipy.sparse.eye(2)), TypeError, "sparse"),
        (lambda: FacilityLocation.from_points([[1]], "nearest"), ValueError, "metric"),
        (lambda: FacilityLocation.from_points([[1], [0]], "cosine"), ValueError, "row 1"),
        (lambda: FacilityLocation.from_points([[1]], neighbors=0), ValueError, "neighbors"),
        (
            lambda: FacilityLocation.from_points(np.ones((10**6, 1)), "canberra"),
            ValueError,
            "fewer candidates",
        ),
        (lambda: Coverage([[0, 0.5]]), ValueError, r"covers\[0, 1\] is 0.5"),
        (lambda: Coverage({"a": "xy"}), TypeError, r"covers\['a'\]"),
        (lambda: Coverage({"a": {"x"}}, {"y": 1}), ValueError, "lacks the element 'x'"),
        (lambda: Influence([[1.5]]), ValueError, "probability"),
        (lambda: FeatureBased([[1]], "cube"), ValueError, "concave"),
        (lambda: FeatureBased([[1]], 0), ValueError, "cap above 0"),
        (lambda: -1 * Modular([1]), ValueError, "positive"),
        (lambda: Modular([1]) + Modular([1, 2]), ValueError, "1 and 2 items"),
        (lambda: Modular([1], labels=["a"]) + Modular([1], labels=["b"]), ValueError, "labels"),
        (lambda: Modular([1, 2])([2]), ValueError, "indices 0 to 1"),
        (lambda: Modular([1, 2])([True, False]), TypeError, "mask"),
        (lambda: subcut.maximize(np.eye(2), 1), TypeError, r"FacilityLocation\(matrix\)"),
    ],
)
def test_bad_input_is_refused_with_its_remedy(build, error, message):
    with pytest.raises(error, match=message) as caught:
        build()
    assert isinstance(caught.value, subcut.SubcutError)


def test_names_come_back_from_frames_series_and_mappings():
    frame = pd.DataFrame([[1, 5, 0], [0, 0, 4]], columns=["NA", "b", "c"])
    assert subcut.maximize(FacilityLocation(frame), 2).labels == ("b", "c")
    assert subcut.maximize(FacilityLocation(frame.to_numpy()), 2).labels is None
    assert subcut.maximize(np.float64(2) * FacilityLocation(frame), 1).labels == ("b",)
    assert subcut.maximize(Modular(pd.Series({"x": 1, "y": 2})), 1).labels == ("y",)
    line = pd.DataFrame({"x": [0, 1, 2]}, index=["left", "middle", "right"])
    assert subcut.maximize(FacilityLocation.from_points(line), 1).labels == ("middle",)
    sets = {"a": {"p", "q"}, "b": ["q", "r", "r"], "c": set()}
    result = subcut.maximize(Coverage(sets, {"p": 1, "q": 2, "r": 4}), 1)
    assert (result.labels, result.value) == (("b",), 6)


@pytest.mark.parametrize("metric", ["euclidean", "sqeuclidean", "manhattan", "chebyshev", "cosine"])
@pytest.mark.parametrize("dimensions", [3, 20])
def test_neighbors_truncates_each_points_distances(metric, dimensions):
    from scipy.spatial.distance import cdist

    x = np.random.default_rng(0).random((30, dimensions))
    distances = cdist(x, x, metric.replace("manhattan", "cityblock"))
    nearest = distances[:, [3, 17]].min(axis=1)
    truncated = np.minimum(nearest, np.sort(distances, axis=1)[:, 4])
    assert FacilityLocation.from_points(x, metric)([3, 17]) == pytest.approx(-nearest.sum())
    objective = FacilityLocation.from_points(x, metric, neighbors=5)
    assert objective([3, 17]) == pytest.approx(-truncated.sum())


def test_objectives_are_frozen_and_pickle():
    objective = FacilityLocation(ZERO_ONE) + 0.5 * Influence(ZERO_ONE / 2)
    copy = pickle.loads(pickle.dumps(objective))
    assert copy == objective
    assert copy(iter([1, 4, 1])) == objective({4, 1})
    with pytest.raises(AttributeError):
        objective.labels = ("a",)


def test_a_sum_of_very_many_terms_works():
    total = Modular([1.0, 2.0])
    for _ in range(300):
        total = total + Modular([1.0, 2.0])
    assert subcut.maximize(total, 1).value == 602


@pytest.mark.parametrize("shape", [(1, 1), (67, 2100), (9001, 35), (33_001, 2), (3, 2100)])
@pytest.mark.parametrize("form", [np.array, np.asfortranarray, np.float32, lambda a: a[::-1, ::-1]])
def test_a_matrix_of_many_tiles_is_copied_and_checked_to_its_corners(shape, form):
    rng = np.random.default_rng(0)
    array, weights = form(rng.random(shape)), rng.random(shape[0])
    recipe, weighted = FacilityLocation(array, weights)._recipe, array * weights[:, None]
    assert (recipe.benefits.values[:, : shape[0]] == weighted.T).all()
    assert not recipe.benefits.values[:, shape[0] :].any()
    assert (recipe.bottoms == weighted.min(axis=1)).all()
    assert (recipe.tops[: shape[0]] == weighted.max(axis=1)).all()
    for place, entry in [((0, 0), np.nan), ((shape[0] - 1, shape[1] - 1), -1), ((0, 0), np.inf)]:
        kept, array[place] = array[place], entry
        with pytest.raises(subcut.ArgumentError, match=rf"benefits\[{place[0]}, {place[1]}\]"):
            FacilityLocation(array)
        array[place] = kept
