"""The value of a set under capacities, by matching units of demand to units of room."""

import numpy as np
from scipy.optimize import linear_sum_assignment


def cheapest_plan(distances, units, capacities, prices, subset):
    """The least cost, or inf. `units` and `capacities` are whole, and `prices` are by client."""
    subset, prices = list(subset), np.broadcast_to(prices, len(units))
    is_in_reach = (distances[:, subset] < np.inf).any(axis=1)
    if (prices[~is_in_reach] == np.inf).any():
        return np.inf
    rows = np.arange(len(units)).repeat(units)
    slots = np.array(subset, int).repeat(np.minimum(capacities[subset], len(rows)).astype(int))
    costs = np.hstack([distances[rows][:, slots], np.tile(prices[rows, None], len(rows))])
    try:
        return costs[linear_sum_assignment(costs)].sum()
    except ValueError:
        return np.inf


def costs_of_all_sets(distances, units, capacities, price, sets):
    """The same for each row of the mask `sets`, by a table of all loads. It only adds and compares,
    so it holds at any mix of magnitudes."""
    table = np.full(np.add(capacities, 1), np.inf)
    table.flat[0] = 0
    for row in np.arange(len(units)).repeat(units):
        grown = table + price
        for site, distance in enumerate(distances[row]):
            more, fewer = grown.swapaxes(0, site)[1:], table.swapaxes(0, site)[:-1]
            np.minimum(more, fewer + distance, out=more)
        table = grown
    return np.array([table[tuple(slice(None if held else 1) for held in s)].min() for s in sets])
