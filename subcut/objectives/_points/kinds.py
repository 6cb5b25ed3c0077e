"""Which metrics the engine computes itself, and which points are too many for a matrix."""

import enum

import numpy as np

from subcut._checks import Floats
from subcut._native.recipe import Places
from subcut.objectives._input.metrics import BY_CODES
from subcut.objectives._input.metrics import FEW_DIMENSIONS as FEW_DIMENSIONS
from subcut.objectives._input.points import Space

# A matrix of up to this many distances is quicker, unless they take too long to compute.
SMALL_MATRIX = 1 << 24
SMALL_WORK = 1 << 28
# Where no pair can be skipped, that holds for as long as it is small beside a machine's memory.
LARGE_MATRIX = 1 << 27
# Boxes skip most pairs in so few dimensions. In a few more they still beat a pass over very many.
_FEWEST_DIMENSIONS, _MOST_FOR_A_QUICK_PASS = 4, 200_000


class Kind(enum.IntEnum):
    """How differences of coordinates combine: the sc_metric of csrc/points/costs.h."""

    EUCLIDEAN = 0
    SQUARED = 1
    SPHERICAL = 2
    SUMMED = 3
    LARGEST = 4
    COUNTED = 5


KINDS = {
    "euclidean": Kind.EUCLIDEAN,
    "minkowski": Kind.EUCLIDEAN,
    "sqeuclidean": Kind.SQUARED,
    "cosine": Kind.SQUARED,
    "correlation": Kind.SQUARED,
    "haversine": Kind.SPHERICAL,
    "manhattan": Kind.SUMMED,
    "cityblock": Kind.SUMMED,
    "chebyshev": Kind.LARGEST,
    "hamming": Kind.COUNTED,
}
# Between points of length 1, these distances are half of the squared distance.
BY_DIRECTION = ("cosine", "correlation")


def kind_of(space: Space) -> Kind | None:
    is_dense = all(isinstance(side, np.ndarray) for side in (space.clients, space.sites))
    return KINDS.get(str(space.ruler.metric)) if is_dense else None


def has_embeddings(space: Space) -> bool:
    """Whether the pairs are found by codes, and not by boxes."""
    boxed = FEW_DIMENSIONS if max(space.m, space.n) > _MOST_FOR_A_QUICK_PASS else _FEWEST_DIMENSIONS
    return (
        kind_of(space) is not None and space.ruler.metric in BY_CODES and space.dimensions > boxed
    )


def needs_no_matrix(space: Space) -> bool:
    pairs = space.m * space.n
    if has_embeddings(space):
        return pairs > SMALL_MATRIX or pairs * space.dimensions > SMALL_WORK
    most = SMALL_MATRIX if space.dimensions <= FEW_DIMENSIONS else LARGE_MATRIX
    return kind_of(space) is not None and pairs > most


def unit_of(space: Space) -> float:
    """What the engine's distance is multiplied by."""
    metric = space.ruler.metric
    if metric == "hamming":
        return 1 / space.dimensions
    if metric == "haversine":
        return space.ruler.earth_radius
    return 0.5 if metric in BY_DIRECTION else 1.0


def places_of(space: Space, weights: Floats) -> Places | None:
    """Only where the checker's distances agree with SciPy's in all but their last bits."""
    if (kind := kind_of(space)) is None or space.ruler.metric in BY_DIRECTION:
        return None
    clients, sites = (np.asarray(side, np.float64) for side in (space.clients, space.sites))
    return Places(kind, weights * unit_of(space), clients, sites)
