"""scikit-learn estimators whose picks come with a proof: a feature selector and k-medoids."""

import contextlib
import warnings
from collections.abc import Iterator
from typing import TYPE_CHECKING, Literal, Self

import numpy as np
import scipy.sparse
from numpy.typing import NDArray
from scipy.spatial.distance import cdist

from subcut import _checks, _extras
from subcut._checks import Floats
from subcut.core.problem import Problem
from subcut.errors import ArgumentError
from subcut.objectives import FacilityLocation, InformationGain
from subcut.objectives._input import points
from subcut.objectives._input.binning import quantile_bins
from subcut.objectives._input.matrix import DenseLike, MatrixLike, VectorLike
from subcut.run.maximize import maximize
from subcut.run.result import Result, Status

_extras.require("sklearn", extra="sklearn", package="scikit-learn")

from sklearn import base, exceptions, feature_selection  # noqa: E402
from sklearn.utils.multiclass import check_classification_targets  # noqa: E402
from sklearn.utils.validation import check_is_fitted, validate_data  # noqa: E402

if TYPE_CHECKING:
    from sklearn.utils import Tags

__all__ = ["InformationGainSelector", "KMedoids"]

_MOST_BINS = 16


class InformationGainSelector(feature_selection.SelectorMixin, base.BaseEstimator):
    """Selects the k features that together tell most about the class, under naive Bayes.

    Args:
        k: How many features to keep; all of them if there are fewer.
        bins: A feature with more distinct values than this is cut at its quantiles. The work
            grows as bins ** k.
        smoothing: Added to the count of each bin in each class.
        time_limit, rel_gap, threads: As in `subcut.maximize`.

    Attributes:
        support_: A mask of the features kept.
        information_: What they tell about the class, in bits.
        upper_bound_: No k features tell more.
        gap_, status_: As in `subcut.Result`.
    """

    def __init__(
        self,
        k: int = 5,
        *,
        bins: int = 2,
        smoothing: float = 1.0,
        time_limit: float | None = 10.0,
        rel_gap: float = 0.0,
        threads: int = 1,
    ) -> None:
        self.k = k
        self.bins = bins
        self.smoothing = smoothing
        self.time_limit = time_limit
        self.rel_gap = rel_gap
        self.threads = threads

    def fit(self, X: MatrixLike, y: object) -> Self:
        k = _checks.whole_number("k", self.k, minimum=1)
        bins = _checks.whole_number("bins", self.bins, minimum=2)
        if bins > _MOST_BINS:
            raise ArgumentError.about("bins", f"is {bins}", f"pass {_MOST_BINS} or fewer")
        with _naming_overflow(X):
            features, classes = validate_data(self, X, y, accept_sparse="csc", dtype=np.float64)
        check_classification_targets(classes)
        objective = InformationGain(_binned(features, bins), classes, self.smoothing)
        result = _solve(self, Problem(objective, k, min_size=min(k, objective.n)))
        self.support_: NDArray[np.bool_] = np.isin(np.arange(objective.n), result.subset)
        self.information_, self.upper_bound_ = result.value, result.upper_bound
        self.gap_, self.status_ = result.gap, result.status
        return self

    def _get_support_mask(self) -> NDArray[np.bool_]:
        check_is_fitted(self)
        return self.support_

    def __sklearn_tags__(self) -> "Tags":
        tags = super().__sklearn_tags__()
        tags.input_tags.sparse = tags.target_tags.required = True
        tags.transformer_tags.preserves_dtype = ["float64", "float32"]
        return tags


class KMedoids(
    base.ClassNamePrefixFeaturesOutMixin,
    base.TransformerMixin,
    base.ClusterMixin,
    base.BaseEstimator,
):
    """Picks the samples that minimize the sum of distances from each sample to its nearest pick.

    Args:
        n_clusters: How many medoids to pick.
        metric: One of `FacilityLocation.from_points`, or "precomputed": then X holds the
            distances from its rows to the samples of `fit`.
        time_limit, rel_gap, threads: As in `subcut.maximize`.

    Attributes:
        medoid_indices_: The row of each medoid.
        cluster_centers_: Those rows; absent when the distances are precomputed.
        labels_: Each sample's cluster.
        inertia_: The weighted sum of distances.
        lower_bound_: No choice of medoids has a smaller one.
        gap_, status_: As in `subcut.Result`.
    """

    def __init__(
        self,
        n_clusters: int = 8,
        *,
        metric: points.Metric | Literal["precomputed"] = "euclidean",
        time_limit: float | None = 10.0,
        rel_gap: float = 0.0,
        threads: int = 1,
    ) -> None:
        self.n_clusters = n_clusters
        self.metric = metric
        self.time_limit = time_limit
        self.rel_gap = rel_gap
        self.threads = threads

    def fit(self, X: DenseLike, y: object = None, sample_weight: VectorLike | None = None) -> Self:
        """A sample of weight 0 counts as absent, so it is no medoid either."""
        k = _checks.whole_number("n_clusters", self.n_clusters, minimum=1)
        with _naming_overflow(X):
            data = validate_data(self, X, dtype=np.float64)
        if len(data) < k:
            remedy = "lower it"
            raise ArgumentError.about("n_clusters", f"is {k}, but n_samples={len(data)}", remedy)
        objective, rows = self._objective(data, _weights(sample_weight, len(data)))
        if len(rows) < k:
            message = f"n_clusters is {k}, but only {len(rows)} distinct samples have weight"
            warnings.warn(message, exceptions.ConvergenceWarning, stacklevel=2)
        result = _solve(self, Problem(objective, k, min_size=min(k, len(rows))))
        self.medoid_indices_: NDArray[np.intp] = rows[list(result.subset)]
        if self.metric != "precomputed":
            self.cluster_centers_: Floats = data[self.medoid_indices_]
        self.labels_: NDArray[np.intp] = self._distances(data).argmin(axis=1)
        self.inertia_, self.lower_bound_ = abs(result.value), max(0.0, -result.upper_bound)
        self.gap_, self.status_ = result.gap, result.status
        self._n_features_out = len(result.subset)
        return self

    def transform(self, X: DenseLike) -> Floats:
        """The distance from each sample to each medoid."""
        return self._distances(self._checked(X))

    def predict(self, X: DenseLike) -> NDArray[np.intp]:
        """The cluster of each sample's nearest medoid."""
        labels: NDArray[np.intp] = self._distances(self._checked(X)).argmin(axis=1)
        return labels

    def score(
        self, X: DenseLike, y: object = None, sample_weight: VectorLike | None = None
    ) -> float:
        """Minus the weighted sum of distances to the nearest medoid."""
        nearest = self._distances(self._checked(X)).min(axis=1)
        return -float((nearest * _weights(sample_weight, len(nearest))).sum())

    def _objective(
        self, data: Floats, weights: Floats
    ) -> tuple[FacilityLocation, NDArray[np.intp]]:
        """The objective, and the row of `data` that each of its items stands for."""
        rows = np.flatnonzero(weights)
        if self.metric == "precomputed":
            if data.shape[0] != data.shape[1]:
                remedy = "pass a square matrix of distances"
                raise ArgumentError.about("X", f"has shape {data.shape}", remedy)
            if data.min() < 0:
                raise ArgumentError("Negative values in data: X must hold distances, 0 or more")
            kept = data if len(rows) == len(data) else data[np.ix_(rows, rows)]
            return FacilityLocation.from_distances(kept, weights[rows]), rows
        # Merged and sorted, so that neither the order of the samples nor repeats decide a tie.
        distinct, first, merged = np.unique(
            points.read_points(data, self.metric)[rows],
            axis=0,
            return_index=True,
            return_inverse=True,
        )
        totals = np.bincount(merged.reshape(-1), weights[rows])
        return FacilityLocation.from_points(distinct, self.metric, weights=totals), rows[first]

    def _checked(self, X: DenseLike) -> Floats:
        check_is_fitted(self)
        with _naming_overflow(X):
            data: Floats = validate_data(self, X, dtype=np.float64, reset=False)
        return data if self.metric == "precomputed" else points.read_points(data, self.metric)

    def _distances(self, data: Floats) -> Floats:
        if self.metric == "precomputed":
            return data[:, self.medoid_indices_]
        metric = "cityblock" if self.metric == "manhattan" else self.metric
        return np.maximum(cdist(data, self.cluster_centers_, metric), 0.0)

    def __sklearn_tags__(self) -> "Tags":
        tags = super().__sklearn_tags__()
        tags.input_tags.pairwise = tags.input_tags.positive_only = self.metric == "precomputed"
        return tags


@contextlib.contextmanager
def _naming_overflow(data: MatrixLike) -> Iterator[None]:
    try:
        yield
    except OverflowError:
        _checks.numeric_array("X", data, dimensions=2)
        raise


def _solve(estimator: InformationGainSelector | KMedoids, problem: Problem) -> Result:
    result = maximize(
        problem,
        time_limit=estimator.time_limit,
        rel_gap=estimator.rel_gap,
        threads=estimator.threads,
    )
    if result.status is Status.INTERRUPTED:
        # Ctrl-C is meant for the whole pipeline or grid search.
        raise KeyboardInterrupt
    if result.status is Status.TIME_LIMIT:
        warnings.warn(
            f"{type(estimator).__name__} reached its time limit with a gap of {result.gap:.2%}; "
            "raise time_limit, or accept such a gap with rel_gap",
            exceptions.ConvergenceWarning,
            stacklevel=3,
        )
    return result


def _weights(sample_weight: VectorLike | None, count: int) -> Floats:
    if sample_weight is None:
        return np.ones(count)
    weights = _checks.vector("sample_weight", sample_weight, length=count, per="sample", low=0.0)
    if not weights.any():
        raise ArgumentError("every sample_weight is zero; give some sample a weight")
    return weights


def _binned(
    features: "Floats | scipy.sparse.csc_array[np.float64]", bins: int
) -> "scipy.sparse.csc_array[np.float64]":
    """Each feature's bin. The one that holds 0 is numbered 0, so sparse input stays sparse."""
    matrix = scipy.sparse.csc_array(features, copy=True)
    matrix.sum_duplicates()
    for values in np.split(matrix.data, matrix.indptr[1:-1]):
        values[:] = _bins_of(values, matrix.shape[0], bins)
    matrix.eliminate_zeros()
    return matrix


def _bins_of(stored: Floats, samples: int, bins: int) -> NDArray[np.intp]:
    """The bins of a column's stored entries. Its other entries are 0."""
    zeros = samples - len(stored)
    values = np.append(stored, 0.0) if zeros else stored
    _, ranks, counts = np.unique(values, return_inverse=True, return_counts=True)
    if len(counts) > bins:
        counts[ranks[-1]] += max(zeros - 1, 0)
        ranks = quantile_bins(counts, bins, cut="nearest")[ranks]
    numbers: NDArray[np.intp] = (ranks - ranks[-1]) % (ranks.max() + 1)
    return numbers[: len(stored)]
