import itertools

import numpy as np
import pandas as pd
import pytest
import scipy.sparse
from scipy.spatial.distance import cdist
from sklearn.datasets import load_iris, load_wine
from sklearn.exceptions import ConvergenceWarning
from sklearn.model_selection import GridSearchCV
from sklearn.naive_bayes import GaussianNB
from sklearn.pipeline import make_pipeline
from sklearn.utils.estimator_checks import check_estimator

import subcut
from subcut.core import stepping
from subcut.sklearn import InformationGainSelector, KMedoids
from tests.cases_statistical import information_gain
from tests.runs import run_python


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("estimator", [InformationGainSelector(), KMedoids()], ids=repr)
def test_estimators_pass_the_checks_of_scikit_learn(estimator):
    outcomes = check_estimator(estimator, on_fail=None)
    assert [(o["check_name"], o["exception"]) for o in outcomes if o["status"] == "failed"] == []
    assert len(outcomes) > 30


@pytest.mark.parametrize("bins", [2, 3])
def test_the_selector_matches_brute_force_on_quantile_bins(bins):
    rng = np.random.default_rng(bins)
    y = rng.integers(3, size=60)
    x = rng.normal(size=(60, 8)) + rng.normal(size=(3, 8))[y]
    binned = x.argsort(axis=0).argsort(axis=0) * bins // 60
    values = {
        subset: information_gain(binned, y, 1.0, list(subset))
        for subset in itertools.combinations(range(8), 3)
    }
    frame = pd.DataFrame(x, columns=list("abcdefgh"))
    selector = InformationGainSelector(3, bins=bins).fit(frame, np.array(["u", "v", "w"])[y])
    best = max(values, key=values.get)
    assert tuple(selector.get_support(indices=True)) == best
    assert list(selector.get_feature_names_out()) == list(frame.columns[list(best)])
    assert np.array_equal(selector.transform(frame), x[:, best])
    assert selector.information_ == pytest.approx(values[best])
    assert selector.status_ is subcut.Status.OPTIMAL
    assert selector.gap_ <= 1e-9


@pytest.mark.parametrize("sign", [1, -1])
def test_rare_counts_are_split_into_absent_and_present(sign):
    rng = np.random.default_rng(0)
    y = rng.integers(2, size=200)
    counts = sign * rng.poisson(0.5 * rng.random((2, 9))[y]).astype(float)
    matrix = scipy.sparse.csc_array(counts)
    for x in (counts, matrix):
        selector = InformationGainSelector(2).fit(x, y)
        expected = information_gain((counts != 0) * 1, y, 1.0, list(selector.get_support(True)))
        assert selector.information_ == pytest.approx(expected)
    assert np.array_equal(matrix.toarray(), counts)


@pytest.mark.parametrize("metric", ["euclidean", "manhattan", "cosine", "precomputed"])
def test_medoids_match_brute_force(metric):
    rng = np.random.default_rng(1)
    x, weights = rng.normal(size=(14, 3)), rng.integers(4, size=14)
    x[5] = x[2]
    distances = cdist(
        x, x, {"manhattan": "cityblock", "precomputed": "chebyshev"}.get(metric, metric)
    )
    data = distances if metric == "precomputed" else x
    model = KMedoids(3, metric=metric).fit(data, sample_weight=weights)
    least = min(
        weights @ distances[:, subset].min(axis=1)
        for subset in itertools.combinations(np.flatnonzero(weights), 3)
    )
    assert model.inertia_ == pytest.approx(least) == model.lower_bound_
    assert model.score(data, sample_weight=weights) == pytest.approx(-least)
    assert model.transform(data) == pytest.approx(distances[:, model.medoid_indices_])
    assert np.array_equal(model.predict(data), distances[:, model.medoid_indices_].argmin(axis=1))


def test_both_work_in_a_pipeline_and_a_grid_search():
    x, y = load_wine(return_X_y=True)
    pipeline = make_pipeline(InformationGainSelector(), GaussianNB())
    search = GridSearchCV(pipeline, {"informationgainselector__k": [1, 4]}, cv=3).fit(x, y)
    assert search.best_params_ == {"informationgainselector__k": 4}
    assert search.best_score_ > 0.85
    x, y = load_iris(return_X_y=True)
    pipeline = make_pipeline(KMedoids(), GaussianNB())
    assert (
        GridSearchCV(pipeline, {"kmedoids__n_clusters": [3, 4]}, cv=3).fit(x, y).best_score_ > 0.8
    )
    search = GridSearchCV(KMedoids(metric="precomputed"), {"n_clusters": [1, 3]}, cv=3)
    assert search.fit(cdist(x, x)).best_params_ == {"n_clusters": 3}


def test_a_time_limit_warns_and_shows_in_the_gap():
    with pytest.warns(ConvergenceWarning, match="time limit"):
        model = KMedoids(20, time_limit=0).fit(np.random.default_rng(0).random((200, 9)))
    assert model.status_ is subcut.Status.TIME_LIMIT
    assert model.gap_ > 0
    assert model.lower_bound_ < model.inertia_
    assert len(set(model.labels_)) == 20


def test_ctrl_c_is_not_swallowed(monkeypatch):
    def interrupt(*arguments):
        raise KeyboardInterrupt

    monkeypatch.setattr(stepping, "first_state", interrupt)
    with pytest.raises(KeyboardInterrupt):
        KMedoids(2).fit(np.eye(4))


def test_without_the_extra_the_error_has_the_command():
    code = """
        import sys
        sys.modules["sklearn"] = None
        try:
            import subcut.sklearn
        except ImportError as error:
            print(error)
    """
    assert "pip install scikit-learn" in run_python(code)


def test_similarities_are_not_taken_for_distances():
    blocks = np.kron(np.eye(3), np.ones((4, 4)))
    with pytest.raises(subcut.ArgumentError, match="similarities"):
        KMedoids(3, metric="precomputed").fit(blocks)
    apart = np.where(blocks, -2e-16, np.inf)
    assert KMedoids(3, metric="precomputed").fit(apart).labels_.tolist() == sorted([0, 1, 2] * 4)
    with pytest.raises(subcut.InfeasibleError, match=r"8, 9, 10, 11 .* raise n_clusters"):
        KMedoids(2, metric="precomputed").fit(apart)


def test_medoids_take_labels_degrees_and_sparse_points():
    places = pd.DataFrame({"lon": [0, 100, 170], "lat": [70, 70, 70]}, list("abc"))
    weights = pd.Series({"c": 9, "b": 1, "a": 1})
    model = KMedoids(1, metric="haversine").fit(places, sample_weight=weights)
    assert model.cluster_centers_.tolist() == [[170, 70]]
    assert model.score(places, sample_weight=weights) == pytest.approx(-model.inertia_)
    x = np.random.default_rng(0).integers(0, 3, (40, 3))
    for metric in ("euclidean", "mahalanobis", lambda a, b: abs(a - b).sum()):
        model = KMedoids(3, metric=metric).fit(scipy.sparse.csr_array(x))
        assert model.inertia_ == pytest.approx(KMedoids(3, metric=metric).fit(x).inertia_)
        assert model.score(x) == pytest.approx(-model.inertia_)


def test_the_selector_takes_gaps_labels_and_forced_features():
    gaps = [np.nan, np.nan, 0, 1, 1, 0]
    x = pd.DataFrame({"noise": [0, 1] * 3, "gaps": gaps, "none": np.nan}, list("abcdef"))
    y = pd.Series(list("ppqqqq"), x.index)[::-1]
    selector = InformationGainSelector(1, smoothing=0).fit(x, y)
    assert selector.get_feature_names_out().tolist() == ["gaps"]
    assert selector.information_ == pytest.approx(np.log2(3) - 2 / 3)
    assert np.isnan(selector.transform(x)).sum() == 2
    forced = InformationGainSelector(3, include=["none"], exclude=[1]).fit(x, y)
    assert forced.get_feature_names_out().tolist() == ["noise", "none"]
    for gap in (None, "", np.nan, pd.NA):
        with pytest.raises(subcut.ArgumentError, match=r"y\[5\]"):
            selector.fit(x, [*"ppqqq", gap])


def test_a_column_of_ids_is_warned_of():
    stores = pd.DataFrame({"store_no": [101, 102, 103, 104], "x": [0.5, 1, 8, 9]})
    with pytest.warns(UserWarning, match="'store_no' of X looks like ids") as seen:
        KMedoids(2).fit(stores)
    assert len(seen) == 1


@pytest.mark.parametrize("metric", ["cityblock", "precomputed"])
def test_no_cluster_passes_its_greatest_size(metric):
    x = np.array([[0.0], [0], [0], [0], [1], [9]])
    data = np.abs(x - x.T) if metric == "precomputed" else x
    model = KMedoids(3, metric=metric, max_cluster_size=2).fit(data)
    assert np.bincount(model.labels_).tolist() == [2, 2, 2]
    assert model.inertia_ == np.abs(x - x[model.medoid_indices_[model.labels_]]).sum() == 8
    with pytest.raises(subcut.InfeasibleError, match=r"max_cluster_size is 2, .* 2 is missing"):
        KMedoids(2, metric=metric, max_cluster_size=2).fit(data)
