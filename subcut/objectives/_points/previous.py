"""Points as the second release laid them out. Its files hold a fingerprint of that layout."""

import attrs
import numpy as np
from numpy.typing import NDArray

from subcut._checks import Floats
from subcut.objectives._input.points import Space
from subcut.objectives._points import kinds
from subcut.objectives._points.boxes import BLOCK, Boxes, standardized
from subcut.objectives._points.recipe import PointsRecipe


def had_a_matrix(space: Space) -> bool:
    is_flat = space.dimensions <= kinds.FEW_DIMENSIONS
    return space.m * space.n <= (kinds.SMALL_MATRIX if is_flat else kinds.LARGE_MATRIX)


def previous_points(space: Space, weights: Floats, price: float) -> PointsRecipe:
    metric = str(space.ruler.metric)
    clients, sites = (
        standardized(np.asarray(side, np.float64), metric) for side in (space.clients, space.sites)
    )
    clients, merged = np.unique(clients + 0.0, axis=0, return_inverse=True)
    order = _nearby_order(clients)
    weights = np.pad(np.bincount(merged.reshape(-1), weights)[order], (0, -len(order) % BLOCK))
    zeros = np.zeros(len(weights))
    recipe = PointsRecipe(
        n=space.n,
        metric=kinds.KINDS[metric],
        dimensions=space.dimensions,
        layout=Boxes.around(clients[order], sites, np.zeros(space.n)),
        weights=weights * kinds.unit_of(space),
        shifts=zeros,
        unserved=zeros,
        tops=zeros,
    )
    floors = -recipe.weights * recipe.farthest() if price == np.inf else -weights * price
    return attrs.evolve(recipe, unserved=floors)


def _nearby_order(points: Floats) -> NDArray[np.intp]:
    order, pending = np.arange(len(points)), [(0, len(points))]
    while pending:
        first, last = pending.pop()
        if last - first > BLOCK:
            own = points[order[first:last]]
            widest = own[:, np.ptp(own, axis=0).argmax()]
            order[first:last] = order[first:last][np.argsort(widest, kind="stable")]
            middle = first + -(-(last - first) // (2 * BLOCK)) * BLOCK
            pending += (first, middle), (middle, last)
    return order
