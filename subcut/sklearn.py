"""scikit-learn estimators whose picks come with a proof: a feature selector and k-medoids."""

import contextlib
import math
import warnings
from collections.abc import Iterator, Sized
from typing import TYPE_CHECKING, Any, Literal, Self, cast

import numpy as np
import scipy.sparse
from numpy.typing import NDArray

from subcut import _checks, _extras
from subcut._checks import Floats
from subcut.core.items import resolve_items
from subcut.core.problem import Items, Problem
from subcut.errors import ArgumentError, InfeasibleError, Keyword
from subcut.objectives import FacilityLocation, InformationGain
from subcut.objectives._input import metrics, points
from subcut.objectives._input.align import Weights, aligned, has_labels
from subcut.objectives._input.binning import quantile_bins
from subcut.objectives._input.distances import check_distances, read_distances, without_rounding
from subcut.objectives._input.labels import axis_labels
from subcut.objectives._input.matrix import MatrixLike, is_sparse
from subcut.objectives._input.symmetric import read_square_labels
from subcut.objectives._points.cloud import Cloud
from subcut.objectives._points.kinds import needs_no_matrix
from subcut.objectives.information import read_classes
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

    The gaps (NaN) in a feature form a bin of their own.

    Args:
        k: How many features to keep; all of them if there are fewer.
        bins: A feature with more distinct values than this is cut at its quantiles. The work
            grows as bins ** k.
        smoothing: Added to the count of each bin in each class.
        include, exclude: Features that must be kept, and must not, by index or by column name.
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
        include: Items | None = None,
        exclude: Items | None = None,
        time_limit: float | None = 10.0,
        rel_gap: float = 0.0,
        threads: int = 1,
    ) -> None:
        self.k = k
        self.bins = bins
        self.smoothing = smoothing
        self.include = include
        self.exclude = exclude
        self.time_limit = time_limit
        self.rel_gap = rel_gap
        self.threads = threads

    def fit(self, X: MatrixLike, y: object) -> Self:
        k = _checks.whole_number("k", self.k, minimum=1)
        bins = _checks.whole_number("bins", self.bins, minimum=2)
        if bins > _MOST_BINS:
            raise ArgumentError.about("bins", f"is {bins}", f"pass {_MOST_BINS} or fewer")
        count = (np.shape(cast(Any, X)) or (0,))[0] if has_labels(y) else 0
        y = aligned("y", y, axis_labels(X, "index"), count, "sample")
        if isinstance(y, Sized) and np.ndim(cast(Any, y)) == 1:
            # scikit-learn would take None, or NaN among strings, for a class.
            read_classes(np.asarray(y, object), len(y), None)
        with _naming_overflow(X):
            features, classes = validate_data(
                self, X, y, accept_sparse="csc", dtype=np.float64, ensure_all_finite="allow-nan"
            )
        check_classification_targets(classes)
        names = getattr(self, "feature_names_in_", None)
        objective = InformationGain(_binned(features, bins), classes, self.smoothing, labels=names)
        banned = resolve_items("exclude", () if self.exclude is None else self.exclude, objective)
        size = min(k, objective.n - len(banned))
        problem = Problem(objective, k, min_size=size, include=self.include, exclude=banned)
        result = _solve(self, problem)
        self.support_: NDArray[np.bool_] = np.isin(np.arange(objective.n), result.subset)
        self.information_, self.upper_bound_ = result.value, result.upper_bound
        self.gap_, self.status_ = result.gap, result.status
        return self

    def _get_support_mask(self) -> NDArray[np.bool_]:
        check_is_fitted(self)
        return self.support_

    def __sklearn_tags__(self) -> "Tags":
        tags = super().__sklearn_tags__()
        tags.input_tags.sparse = tags.input_tags.allow_nan = tags.target_tags.required = True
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
            distances from its rows to the samples of `fit`, with inf for out of reach.
        max_cluster_size: The most samples in a cluster, or with weights the most weight. A sample
            may then belong to another medoid than its nearest, which `predict` does not know.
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
        metric: metrics.MetricLike | Literal["precomputed"] = "euclidean",
        max_cluster_size: int | None = None,
        time_limit: float | None = 10.0,
        rel_gap: float = 0.0,
        threads: int = 1,
    ) -> None:
        self.n_clusters = n_clusters
        self.metric = metric
        self.max_cluster_size = max_cluster_size
        self.time_limit = time_limit
        self.rel_gap = rel_gap
        self.threads = threads

    def fit(self, X: MatrixLike, y: object = None, sample_weight: Weights | None = None) -> Self:
        """A sample of weight 0 counts as absent, so it is no medoid either."""
        k = _checks.whole_number("n_clusters", self.n_clusters, minimum=1)
        data = self._validated(X, reset=True)
        if (count := data.shape[0]) < k:
            remedy = "lower it"
            raise ArgumentError.about("n_clusters", f"is {k}, but n_samples={count}", remedy)
        weights = _weights(sample_weight, X, count)
        samples = self._samples(X, data)
        if isinstance(samples, np.ndarray) and self.metric not in ("precomputed", "haversine"):
            points.warn_of_ids("X", X, samples)
        most = self._most_weight(k, weights)
        objective, rows = self._objective(X, samples, weights, most)
        if len(rows) < k:
            message = f"n_clusters is {k}, but only {len(rows)} distinct samples have weight"
            warnings.warn(message, exceptions.ConvergenceWarning, stacklevel=2)
        result = _solve(self, Problem(objective, k, min_size=min(k, len(rows))))
        self.medoid_indices_: NDArray[np.intp] = rows[list(result.subset)]
        if self.metric != "precomputed":
            centers = data[self.medoid_indices_].astype(np.float64)
            self.cluster_centers_: Floats = centers.toarray() if is_sparse(centers) else centers
            self._medoids = samples[self.medoid_indices_]
        self.labels_: NDArray[np.intp] = self._nearest(samples)[0]
        if objective._roster and (planner := objective._roster.planner):
            # Only weights can split a sample. Its largest part comes first, and so is written last.
            clients, clusters, _ = planner.plan(result.subset)
            self.labels_[rows[clients[::-1]]] = clusters[::-1]
        if empty := len(result.subset) - len(set(self.labels_.tolist()) - {-1}):
            message = f"{empty} of the clusters are empty, as their medoids coincide with others"
            warnings.warn(message, exceptions.ConvergenceWarning, stacklevel=2)
        self.inertia_, self.lower_bound_ = abs(result.value), max(0.0, -result.upper_bound)
        self.gap_, self.status_ = result.gap, result.status
        self._n_features_out = len(result.subset)
        return self

    def transform(self, X: MatrixLike) -> Floats:
        """The distance from each sample to each medoid."""
        return self._distances(self._checked(X))

    def predict(self, X: MatrixLike) -> NDArray[np.intp]:
        """The cluster of each sample's nearest medoid; −1 if all are out of reach."""
        return self._nearest(self._checked(X))[0]

    def score(self, X: MatrixLike, y: object = None, sample_weight: Weights | None = None) -> float:
        """Minus the weighted sum of distances to the nearest medoid."""
        nearest = self._nearest(self._checked(X))[1]
        weights = _weights(sample_weight, X, len(nearest))
        return -float((np.where(weights > 0, nearest, 0.0) * weights).sum())

    def _most_weight(self, k: int, weights: Floats) -> int | None:
        if self.max_cluster_size is None:
            return None
        most = _checks.whole_number("max_cluster_size", self.max_cluster_size, minimum=1)
        room, total = most * min(k, int(np.count_nonzero(weights))), math.fsum(weights)
        if room < total:
            fault = f"is {most}, so the clusters hold {room} of {total:.10g}"
            fault += f", and {total - room:.10g} is missing"
            raise InfeasibleError.about("max_cluster_size", fault, "raise it, or n_clusters")
        return most

    def _objective(
        self, X: MatrixLike, samples: metrics.Coordinates, weights: Floats, most: int | None
    ) -> tuple[FacilityLocation, NDArray[np.intp]]:
        """The objective, and the row of `samples` that each of its items stands for."""
        rows, names = np.flatnonzero(weights), axis_labels(X, "index") or range(len(weights))
        if self.metric == "precomputed":
            square = np.asarray(samples)
            if square.shape[0] != square.shape[1]:
                remedy = "pass a square matrix of distances"
                raise ArgumentError.about("X", f"has shape {square.shape}", remedy)
            read_square_labels("X", None, len(square), X)
            _require_distances(square)
            kept = square if len(rows) == len(square) else square[np.ix_(rows, rows)]
            columns, clients = read_distances(kept), tuple(names[row] for row in rows.tolist())
            return FacilityLocation._from_costs(
                columns, clients, weights[rows], math.inf, None, most
            ), rows
        if self.metric == "euclidean":
            points.warn_of_degrees("X", X)
        present = samples if len(rows) == len(weights) else samples[rows]
        self._ruler = metrics.ruler_for(self.metric, present)
        if most is not None:
            # Repeats stay apart, as they may not fit into one cluster.
            columns = points.Space(present, present, self._ruler).all_distances()
            return FacilityLocation._from_costs(
                columns, None, weights[rows], math.inf, None, most
            ), rows
        # Merged and sorted, so that neither the order of the samples nor repeats decide a tie.
        first, merged = _distinct(present)
        totals, rows = np.bincount(merged, weights[rows]).astype(np.float64), rows[first]
        distinct, clients = samples[rows], tuple(names[row] for row in rows.tolist())
        space = points.Space(distinct, distinct, self._ruler)
        return FacilityLocation._from_space(space, clients, totals, math.inf, None), rows

    def _validated(self, X: MatrixLike, *, reset: bool) -> Any:
        has_points = self.metric != "precomputed"
        with _naming_overflow(X):
            return validate_data(
                self,
                X,
                accept_sparse=has_points and "csr",
                dtype=(np.float64, np.float32, np.float16)
                if has_points
                else (np.float64, np.float32),
                ensure_all_finite=has_points,
                reset=reset,
            )

    def _samples(self, X: MatrixLike, data: Any) -> metrics.Coordinates:
        if self.metric != "precomputed":
            # Only X has the column names that tell latitude from longitude.
            return points.read_points("X", X if self.metric == "haversine" else data, self.metric)
        distances = without_rounding(data)
        if distances.min() < 0:
            raise ArgumentError(
                "Negative values in data: X must hold distances, 0 or more; for cosine "
                "similarities or correlations, pass 1 - X"
            )
        check_distances("X", distances)
        return distances

    def _checked(self, X: MatrixLike) -> metrics.Coordinates:
        check_is_fitted(self)
        return self._samples(X, self._validated(X, reset=False))

    def _distances(self, samples: metrics.Coordinates) -> Floats:
        if self.metric == "precomputed":
            return np.asarray(samples)[:, self.medoid_indices_]
        space = points.Space(samples, self._medoids, self._ruler)
        return np.ascontiguousarray(space.distances(np.arange(space.n)).T)

    def _nearest(self, samples: metrics.Coordinates) -> tuple[NDArray[np.intp], Floats]:
        """Each sample's cluster, and its distance to that one's medoid."""
        if self.metric != "precomputed":
            space = points.Space(samples, self._medoids, self._ruler)
            if needs_no_matrix(space):
                least, _, clusters = Cloud(space).nearest_two(tuple(range(space.n)))
                return clusters.astype(np.intp), least
        distances = self._distances(samples)
        least = distances.min(axis=1)
        return np.where(least < np.inf, distances.argmin(axis=1), -1), least

    def __sklearn_tags__(self) -> "Tags":
        tags = super().__sklearn_tags__()
        tags.input_tags.pairwise = tags.input_tags.positive_only = self.metric == "precomputed"
        tags.input_tags.sparse = self.metric != "precomputed"
        return tags


@contextlib.contextmanager
def _naming_overflow(data: MatrixLike) -> Iterator[None]:
    try:
        yield
    except OverflowError:
        _checks.numeric_array("X", data, dimensions=2)
        raise


def _solve(estimator: InformationGainSelector | KMedoids, problem: Problem) -> Result:
    try:
        result = maximize(
            problem,
            time_limit=estimator.time_limit,
            rel_gap=estimator.rel_gap,
            threads=estimator.threads,
        )
    except InfeasibleError as error:
        if error.interrupted:
            raise KeyboardInterrupt from None
        # An estimator has no `unserved`, so the remedy is another.
        fault = str(error).removesuffix(f"; {error.remedy}")
        remedy = f"raise {'n_clusters' if error.proved else 'time_limit'}, or replace inf in X"
        ours = InfeasibleError.about(None, fault, remedy)
        ours.clients, ours.proved = error.clients, error.proved
        raise ours from None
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


def _weights(sample_weight: Weights | None, X: MatrixLike, count: int) -> Floats:
    if sample_weight is None:
        return np.ones(count)
    ordered = aligned("sample_weight", sample_weight, axis_labels(X, "index"), count, "sample")
    weights = _checks.vector("sample_weight", ordered, length=count, per="sample", low=0.0)
    if not weights.any():
        raise ArgumentError("every sample_weight is zero; give some sample a weight")
    return weights


def _require_distances(square: Floats) -> None:
    """In a matrix of distances, nothing is nearer to a sample than itself."""
    own = square.diagonal()
    noise = 1e-6 * square.max(axis=1, where=square < np.inf, initial=0.0)
    if not len(odd := np.flatnonzero(own > square.min(axis=1) + noise)):
        return
    row = int(odd[0])
    where = Keyword("X", place=(row, row))
    fault = f"is {own[row]}, so that sample is nearer to another than to itself"
    remedy = "pass distances, such as X.max() - X if X holds similarities"
    if 2 * len(odd) > len(square):
        raise ArgumentError.about(where, fault, remedy)
    _checks.warn(f"{where} {fault}; {remedy}")


def _distinct(samples: metrics.Coordinates) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
    """The first row of each distinct sample, and each sample's position among those."""
    if isinstance(samples, np.ndarray):
        _, first, merged = np.unique(samples, axis=0, return_index=True, return_inverse=True)
    else:
        parts = (np.split(part, samples.indptr[1:-1]) for part in (samples.indices, samples.data))
        keys = np.array([a.tobytes() + b.tobytes() for a, b in zip(*parts, strict=True)], object)
        _, first, merged = np.unique(keys, return_index=True, return_inverse=True)
    return first, merged.reshape(-1)


def _binned(
    features: "Floats | scipy.sparse.csc_array[np.float64]", bins: int
) -> "scipy.sparse.csc_array[np.float64]":
    """Each feature's bin. The one that holds 0 is numbered 0, so sparse input stays sparse."""
    matrix = scipy.sparse.csc_array(features, copy=True)
    matrix.sum_duplicates()
    for values in np.split(matrix.data, matrix.indptr[1:-1]):
        is_gap = np.isnan(values)
        if gaps := int(is_gap.sum()):
            known = _bins_of(values[~is_gap], matrix.shape[0] - gaps, min(bins, _MOST_BINS - 1))
            values[~is_gap], values[is_gap] = known, known.max(initial=0) + 1
        else:
            values[:] = _bins_of(values, matrix.shape[0], bins)
    matrix.eliminate_zeros()
    return matrix


def _bins_of(stored: Floats, samples: int, bins: int) -> NDArray[np.intp]:
    """The bins of a column's stored entries. Its other entries are 0."""
    if not len(stored):
        return np.empty(0, np.intp)
    zeros = samples - len(stored)
    values = np.append(stored, 0.0) if zeros else stored
    _, ranks, counts = np.unique(values, return_inverse=True, return_counts=True)
    if len(counts) > bins:
        counts[ranks[-1]] += max(zeros - 1, 0)
        ranks = quantile_bins(counts, bins, cut="nearest")[ranks]
    numbers: NDArray[np.intp] = (ranks - ranks[-1]) % (ranks.max() + 1)
    return numbers[: len(stored)]
