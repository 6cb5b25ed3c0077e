"""Turns distances into the engine's benefits, whether or not every pair is in reach."""

import math

import attrs
import numpy as np

from subcut._checks import Floats
from subcut._native.recipe import Recipe
from subcut.objectives._clients.capacity import CapacityRecipe, capacity_recipe
from subcut.objectives._clients.caveats import NO_CAVEATS, Caveats, must_reach
from subcut.objectives._clients.prices import Prices
from subcut.objectives._clients.roster import Unweighted
from subcut.objectives._input.labels import Labels
from subcut.objectives._input.matrix import Columns, blank_columns, padded
from subcut.objectives.facility_recipe import facility_recipe

# From this share of all pairs on, a dense matrix is no larger than a sparse one, and faster.
_DENSE_SHARE = 2 / 3


def cost_recipe(
    distances: Columns, weights: Floats, unserved: Prices, clients: Labels | None
) -> tuple[Recipe, Caveats, Unweighted]:
    """A pair is out of reach if it is absent or inf. `distances` is used up.

    Distances are negated, not subtracted from a constant: a huge one then costs no precision.
    """
    m, n = distances.m, distances.n
    prices = np.full(m, unserved)
    must_be_served = prices == math.inf
    if must_be_served.all() and not distances.sparse:
        farthest = distances.values.max(axis=0)[:m]
        if farthest.max() < math.inf:
            source = Unweighted.before_weighting(distances, weights)
            distances.scale_rows(-weights)
            return facility_recipe(distances, -weights * farthest), NO_CAVEATS, source

    costs = _in_the_smaller_form(distances, unserved)
    source = Unweighted.before_weighting(costs, weights)
    if costs.sparse:
        lacks_a_site = np.bincount(costs.rows, minlength=m) < n
    else:
        is_out = costs.values >= padded(prices)
        is_out[:, m:] = False
        lacks_a_site = np.asarray(is_out[:, :m].any(axis=0))
        costs.values[is_out] = 0.0
    farthest = costs.per_row(np.maximum, np.arange(n, dtype=np.int32), np.zeros(m))
    costs.scale_rows(-weights)
    caveats, limits = NO_CAVEATS, weights * np.where(must_be_served, farthest, prices)
    floors, stand_in = -limits, math.inf
    if (is_at_risk := lacks_a_site & must_be_served).any():
        stand_in, caveats = must_reach(clients, limits)
    floors[is_at_risk], limits[must_be_served] = -stand_in, stand_in
    if not costs.sparse:
        np.copyto(costs.values, padded(floors), where=is_out)
    return facility_recipe(costs, floors), caveats, attrs.evolve(source, limits=limits)


def capacitated_recipe(
    distances: Columns,
    weights: Floats,
    unserved: Prices,
    clients: Labels | None,
    capacities: Floats,
) -> tuple[CapacityRecipe, Caveats, Unweighted]:
    """`cost_recipe` with capacities. The matrix is dense only if every pair is in reach."""
    m, n, prices = distances.m, distances.n, np.full(distances.m, unserved)
    is_full = (
        len(distances.rows) == m * n if distances.sparse else distances.values.max() < math.inf
    )
    costs = (
        _in_the_smaller_form(distances, math.inf)
        if is_full
        else distances.only(distances.values < math.inf)
    )
    source = Unweighted.before_weighting(costs, weights)
    costs.scale_rows(-weights)
    recipe = capacity_recipe(costs, weights, prices, capacities)
    if prices.max() < math.inf:
        return recipe, NO_CAVEATS, source
    stand_in, caveats = must_reach(
        clients, -np.where(prices < math.inf, recipe.unserved[:m], recipe.farthest())
    )
    return recipe.with_stand_in(stand_in), caveats, source


def _in_the_smaller_form(distances: Columns, limit: Prices) -> Columns:
    """Sparse with only the pairs below `limit`, or dense with all of them."""
    m, n = distances.m, distances.n
    if isinstance(limit, np.ndarray):
        limit = limit[distances.rows] if distances.sparse else padded(limit)
    is_near = distances.values < limit
    if np.count_nonzero(is_near if distances.sparse else is_near[:, :m]) < _DENSE_SHARE * m * n:
        return distances.only(is_near)
    if not distances.sparse:
        return distances
    dense = blank_columns(m, n)
    dense.values[:, :m] = np.inf
    items = np.repeat(np.arange(n), np.diff(distances.starts))
    dense.values[items, distances.rows] = distances.values
    return dense
