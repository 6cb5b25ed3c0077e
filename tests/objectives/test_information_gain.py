import attrs
import numpy as np
import pandas as pd
import pytest
from scipy import sparse
from sklearn.metrics import mutual_info_score

import subcut
from subcut._native import engine
from subcut.objectives import InformationGain
from tests.cases_statistical import information_gain


def samples(m, n, classes, seed=0):
    rng = np.random.default_rng(seed)
    y = np.arange(m) % classes
    return (rng.random((m, n)) < rng.random((classes, n))[y]).astype(int), y


def test_one_feature_gives_the_textbook_information_gain():
    x, y = samples(200, 5, 4)
    x[:, 0] += 2 * x[:, 1]
    gain = InformationGain(x, y)
    for j in range(5):
        assert gain([j]) == pytest.approx(mutual_info_score(x[:, j], y) / np.log(2), rel=1e-12)


@pytest.mark.parametrize("layout", ["csr", "csc", "coo", "lil", "dok", "bsr"])
def test_every_sparse_format_equals_dense(layout):
    x, y = samples(30, 6, 3)
    given = sparse.coo_array(x).asformat(layout)
    assert InformationGain(given, y, 0.5) == InformationGain(x.astype(bool), y, 0.5)


def test_a_large_sparse_matrix_stays_sparse():
    m = 100_000
    rows = np.arange(m)
    x = sparse.coo_array((np.ones(m), (rows, np.where(rows % 2, rows, 8))))
    result = subcut.maximize(InformationGain(x, rows % 2), 1)
    assert (result.subset, result.value) == ((8,), pytest.approx(1))


def test_classes_are_any_hashable_values():
    x, y = samples(30, 4, 3)
    for names in (["1", 1, frozenset()], [("a", 1), ("a", 2), frozenset()]):
        assert InformationGain(x, [names[c] for c in y]) == InformationGain(x, pd.Series(y))


@pytest.mark.parametrize(
    ("x", "y", "message"),
    [
        ([[0], [0.5]], [0, 1], r"x\[1, 0\] is 0.5.*bins"),
        (sparse.csr_array([[0], [0.5]]), [0, 1], r"x\[1, 0\] is 0.5"),
        ([[0], [16]], [0, 1], "x > 0"),
        ([[0], [-1]], [0, 1], "0 or 1"),
        (np.empty((0, 3)), [], "shape"),
        ([[0], [1]], [0], "y has 1 entries"),
        ([[0], [1]], "ab", "flat sequence"),
        ([[0], [1]], np.eye(2), "flat sequence"),
        ([[0], [1]], [["a"], ["a", "b"]], "repeat its row"),
        ([[0], [1]], [0, np.nan], r"y\[1\] is nan"),
        ([[0], [1]], ["a", pd.NA], r"y\[1\] is <NA>"),
    ],
)
def test_bad_input_is_refused(x, y, message):
    with pytest.raises(subcut.SubcutError, match=message):
        InformationGain(x, y)


@pytest.mark.parametrize(("classes", "most"), [(2, 20), (16, 20), (17, 19), (90, 17)])
def test_the_size_at_which_it_refuses(classes, most):
    gain = InformationGain(*samples(400, 30, classes))
    assert subcut.Problem(gain, most).k == most
    with pytest.raises(subcut.ArgumentError, match=f"at most {most}"):
        subcut.Problem(gain, most + 1)
    with pytest.raises(subcut.ArgumentError, match=f"at most {most}"):
        gain(range(most + 1))


def test_the_kernel_goes_one_past_the_limit():
    x, y = samples(400, 22, 2)
    gain = InformationGain(x, y, 1)
    past = engine.value(gain._recipe, range(21))
    assert information_gain(x, y, 1, list(range(10))) < past <= 1


def test_the_kernel_fails_safely_far_past_the_limit():
    levels = 2**12
    recipe = attrs.evolve(
        InformationGain(np.eye(3), [0, 1, 2])._recipe,
        likelihoods=np.full((3 * levels, 8), 1 / levels),
        starts=np.arange(4) * levels,
        prior=np.full(8, 1 / 8),
    )
    with pytest.raises(MemoryError):
        engine.value(recipe, [0, 1, 2])


def test_useless_features_and_a_perfect_one_need_no_search():
    x, y = samples(40, 60, 2)
    assert subcut.maximize(InformationGain(x, [0] * 40), 12, max_steps=0).upper_bound == 0
    x[:, 5] = y
    result = subcut.maximize(InformationGain(x, y), 12, max_steps=0)
    assert (result.status, result.value) == (subcut.Status.OPTIMAL, pytest.approx(1))
