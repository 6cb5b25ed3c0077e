"""The metrics: which there are, and the distances between two sets of points under one."""

from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Literal, TypeAlias, cast, get_args

import attrs
import numpy as np

from subcut._checks import Floats
from subcut._native import elementary, measure, symmetric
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
# These add up products, which SciPy rounds in another way on Arm.
MULTIPLYING = (*BY_CODES, "haversine", "mahalanobis")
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
    # As the first two releases measured, whose files hold a fingerprint of those bits.
    is_scipys: bool = False

    def between(self, sites: Coordinates, clients: Coordinates) -> Floats:
        """A row for each site, and a column for each client."""
        metric = self.metric
        if not isinstance(sites, np.ndarray) or not isinstance(clients, np.ndarray):
            return _by_products(sites, clients, self)
        sites, clients = (np.ascontiguousarray(side, np.float64) for side in (sites, clients))
        if callable(metric):
            return np.ascontiguousarray(_cdist(clients, sites, metric).T, np.float64)
        if metric == "jensenshannon":
            return _jensen_shannon(sites, clients)
        name = _SCIPY_NAMES.get(metric, metric)
        between = _multiplied if metric in MULTIPLYING and not self.is_scipys else _cdist
        block = between(sites, clients, name, **self.options)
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


def _cdist(sites: Floats, clients: Floats, metric: object, **options: Floats) -> Floats:
    from scipy.spatial.distance import cdist

    return cast("Callable[..., Floats]", cdist)(sites, clients, metric, **options)


@np.errstate(all="ignore")
def _multiplied(sites: Floats, clients: Floats, metric: object, **options: Floats) -> Floats:
    """What `_cdist` gives on x86-64."""
    block = np.empty((len(sites), len(clients)))
    if metric == "mahalanobis":
        pulls = np.empty_like(clients)
        for row, site in zip(block, sites, strict=True):
            measure.pair_sums(gaps := site - clients, options["VI"], False, pulls)
            row[:] = _lengths(gaps * pulls)
        return block
    if metric in ("euclidean", "sqeuclidean"):
        measure.pair_sums(sites, clients, True, block)
        return np.sqrt(block, out=block) if metric == "euclidean" else block
    if metric == "correlation":
        sites, clients = (side - side.mean(axis=1, keepdims=True) for side in (sites, clients))
    measure.pair_sums(sites, clients, False, block)
    block /= _lengths(sites * sites)[:, None] * _lengths(clients * clients)
    return 1 - block.clip(-1.0, 1.0, out=block)


def _lengths(terms: Floats) -> Floats:
    """The root of each row's sum."""
    sums = np.empty((1, len(terms)))
    measure.pair_sums(np.ones((1, terms.shape[1])), terms, False, sums)
    return np.sqrt(sums.reshape(-1))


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


def _by_products(sites: Coordinates, clients: Coordinates, ruler: Ruler) -> Floats:
    from scipy.sparse import csr_array

    left, right, metric = csr_array(sites), csr_array(clients), ruler.metric
    if ruler.is_scipys:
        products = np.ascontiguousarray((right @ left.T).toarray().T)
    else:
        products = _sparse_products(left, right)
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


def _sparse_products(left: "csr_array[np.float64]", right: "csr_array[np.float64]") -> Floats:
    products, own = np.zeros((left.shape[0], right.shape[0])), left.tocoo()
    used, coordinates = np.unique(own.col, return_inverse=True)
    other = right[:, used].tocsc()
    measure.add_sparse_products(
        own.row.astype(np.int64),
        coordinates.astype(np.int64),
        own.data.astype(np.float64),
        other.indptr.astype(np.int64),
        other.indices.astype(np.int64),
        other.data.astype(np.float64),
        products,
    )
    return products


def _squared_lengths(points: "csr_array[np.float64]") -> Floats:
    return np.asarray(points.multiply(points).sum(axis=1), np.float64)
