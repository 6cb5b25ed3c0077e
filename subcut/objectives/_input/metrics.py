"""The metrics: which there are, and the distances between two sets of points under one."""

from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Literal, TypeAlias, cast, get_args

import attrs
import numpy as np

from subcut._checks import Floats
from subcut._native import elementary, symmetric
from subcut.errors import ArgumentError
from subcut.objectives._input import covariance
from subcut.objectives._input.sphere import EARTH_RADIUS_KM

if TYPE_CHECKING:
    from scipy.sparse import csr_array

Metric: TypeAlias = Literal[
    "euclidean",
    "sqeuclidean",
    "manhattan",
    "cityblock",
    "chebyshev",
    "cosine",
    "correlation",
    "hamming",
    "haversine",
    "braycurtis",
    "canberra",
    "dice",
    "jaccard",
    "jensenshannon",
    "mahalanobis",
    "matching",
    "minkowski",
    "rogerstanimoto",
    "russellrao",
    "seuclidean",
    "sokalsneath",
    "yule",
]
# A function takes a client's coordinates, then a site's.
MetricLike: TypeAlias = Metric | Callable[[Floats, Floats], float]
# Embeddings may be narrower floats.
Coordinates: TypeAlias = "Floats | csr_array[np.float64]"

BY_PRODUCTS = ("cosine", "euclidean", "sqeuclidean")
# Under these, points of more than a few dimensions are embeddings, and keep their own type.
BY_CODES = (*BY_PRODUCTS, "minkowski", "correlation")
FEW_DIMENSIONS = 8
ON_BOOLEANS = ("dice", "rogerstanimoto", "russellrao", "sokalsneath", "yule")
_SCIPY_NAMES = {"manhattan": "cityblock", "minkowski": "euclidean", "haversine": "euclidean"}
# Below this share of the squared lengths, a squared distance from products has lost digits.
_CANCELLED = 2.0**-8


def check_metric(metric: object) -> None:
    if not callable(metric) and metric not in get_args(Metric):
        remedy = f"pass a function of two points, or one of {', '.join(get_args(Metric))}"
        raise ArgumentError.about("metric", f"is {metric!r}", remedy)


@attrs.frozen(eq=False)
class Ruler:
    """A metric, with what it takes from the data. Haversine measures between unit vectors."""

    metric: MetricLike
    options: Mapping[str, Floats] = attrs.field(factory=dict)
    # Under haversine, the unit of distances, and the Earth's radius in that unit.
    unit: str = "km"
    earth_radius: float = EARTH_RADIUS_KM

    def between(self, sites: Coordinates, clients: Coordinates) -> Floats:
        """A row for each site, and a column for each client."""
        from scipy.spatial.distance import cdist

        metric = self.metric
        if not isinstance(sites, np.ndarray) or not isinstance(clients, np.ndarray):
            return _by_products(sites, clients, metric)
        sites, clients = np.asarray(sites, np.float64), np.asarray(clients, np.float64)
        if callable(metric):
            return np.ascontiguousarray(cdist(clients, sites, metric).T, np.float64)
        if metric == "jensenshannon":
            return _jensen_shannon(sites, clients)
        measure = cast("Callable[..., Floats]", cdist)
        block = measure(sites, clients, _SCIPY_NAMES.get(metric, metric), **self.options)
        if metric == "haversine":
            elementary.chords_to_arcs(block.reshape(-1))
            block *= self.earth_radius
        return block


def ruler_for(metric: MetricLike, *point_sets: Coordinates) -> Ruler:
    """SciPy would estimate the spread anew for each block of distances, and by LAPACK."""
    if metric not in ("seuclidean", "mahalanobis"):
        return Ruler(metric)
    points = np.vstack(cast("tuple[Floats, ...]", point_sets))
    if len(points) > 1 and np.ptp(points, axis=0).all():
        if metric == "seuclidean":
            return Ruler(metric, {"V": points.var(axis=0, ddof=1)})
        spread, width = covariance.sample_covariance(points), points.shape[1]
        if covariance.first_dependent(spread, covariance.least_eigenvalue_allowed(width)) is None:
            inverse = symmetric.inverse(covariance.padded_rows(spread))[0]
            return Ruler(metric, {"VI": inverse[:, :width].copy()})
    fault = f"is {metric!r}, but a coordinate is constant or follows from the others"
    raise ArgumentError.about("metric", fault, "drop that column, or use another metric")


def _jensen_shannon(sites: Floats, clients: Floats) -> Floats:
    """SciPy's takes its logarithm from the C library, which depends on the processor."""
    shares = clients / clients.sum(axis=1, keepdims=True)
    block = np.zeros((len(sites), len(clients)))
    for row, site in zip(block, sites / sites.sum(axis=1, keepdims=True), strict=True):
        mean = (shares + site) / 2
        for side in (shares, site):
            logs = np.divide(side, mean, out=np.ones(mean.shape), where=side > 0)
            elementary.log_each(logs.reshape(-1))
            row += (side * logs).sum(axis=1)
    return np.sqrt(np.maximum(block, 0.0) / 2)


def _by_products(sites: Coordinates, clients: Coordinates, metric: MetricLike) -> Floats:
    from scipy.sparse import csr_array

    left, right = csr_array(sites), csr_array(clients)
    products = np.ascontiguousarray((right @ left.T).toarray().T)
    own, other = _squared_lengths(left)[:, None], _squared_lengths(right)
    if metric == "cosine":
        cosines: Floats = products / (np.sqrt(own) * np.sqrt(other))
        return 1 - cosines
    squares: Floats = own + other - 2 * products
    is_close = squares < _CANCELLED * (own + other)
    for site in np.flatnonzero(is_close.any(axis=1)):
        near = np.flatnonzero(is_close[site])
        squares[site, near] = _squared_lengths(right[near] - left[np.full(len(near), site)])
    return squares if metric == "sqeuclidean" else np.sqrt(squares)


def _squared_lengths(points: "csr_array[np.float64]") -> Floats:
    return np.asarray(points.multiply(points).sum(axis=1), np.float64)
