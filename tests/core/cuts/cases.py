"""Small seeded problems, each with a definition in NumPy that owes nothing to subcut."""

import itertools
from collections import Counter
from fractions import Fraction

import numpy as np

from subcut.core.program import Answer
from subcut.objectives import Coverage, FacilityLocation, Influence, from_callable


def facility(benefits):
    def definition(subset):
        return benefits[:, list(subset)].max(axis=1, initial=0.0).sum()

    return FacilityLocation(benefits), definition


def medians(distances):
    def definition(subset):
        served = distances[:, list(subset)].min(axis=1) if subset else distances.max(axis=1)
        return -served.sum()

    return FacilityLocation.from_distances(distances), definition


def coverage(covers, weights):
    def definition(subset):
        return weights[covers[:, list(subset)].any(axis=1)].sum()

    return Coverage(covers, weights), definition


def influence(chances):
    def definition(subset):
        return (1 - (1 - chances[:, list(subset)]).prod(axis=1)).sum()

    return Influence(chances), definition


def declared(function, n, monotone):
    def definition(subset):
        return function(sorted(subset))

    return from_callable(definition, n, monotone=monotone), definition


def graph_cut(rng, n, scale=1.0, offset=0.0):
    weights = scale * rng.random((n, n)) * (rng.random((n, n)) < 0.6)
    return declared(lambda s: offset + np.delete(weights[s], s, axis=1).sum(), n, False)


def concave(rng, n, offset=0.0):
    amounts = rng.random((5, n)) ** 3
    return declared(lambda s: offset + np.sqrt(amounts[:, s].sum(axis=1)).sum(), n, True)


def with_fees(rng, n):
    benefits, fees = rng.random((n + 1, n)), 1.5 * rng.random(n)
    return declared(lambda s: benefits[:, s].max(axis=1, initial=0).sum() - fees[s].sum(), n, False)


def odd_columns(rng, n):
    benefits = rng.random((n + 4, n))
    benefits[:, n // 2] = 0
    benefits[:, -1] = benefits[:, 0]
    return facility(benefits)


def one_huge_distance(rng, n):
    distances = rng.random((n + 4, n))
    distances[0, -1] = 1e15
    return medians(distances)


FAMILIES = {
    "uniform": lambda rng, n: facility(rng.random((n + 6, n))),
    "tiny": lambda rng, n: facility(1e-9 * rng.random((n + 6, n))),
    "huge": lambda rng, n: facility(1e9 * rng.random((n + 6, n))),
    "ties": lambda rng, n: facility(1.0 * rng.integers(0, 3, (n + 6, n))),
    "ties off the grid": lambda rng, n: facility(np.pi * rng.integers(0, 3, (n + 6, n))),
    "near ties": lambda rng, n: facility(
        rng.integers(0, 2, (n + 6, n)) + 1e-7 * rng.random((n + 6, n))
    ),
    "large integers": lambda rng, n: facility(
        1e12 * rng.integers(0, 2, (n + 6, n)) + rng.integers(0, 3, (n + 6, n))
    ),
    "odd columns": odd_columns,
    "one huge distance": one_huge_distance,
    "offset": lambda rng, n: concave(rng, n, offset=-1e5),
    "cut": graph_cut,
    "tiny cut": lambda rng, n: graph_cut(rng, n, scale=1e-9, offset=1e-6),
    "fees": with_fees,
}
INTEGER_FAMILIES = {"ties", "large integers"}


def random_constraints(rng, n):
    """Any mix of constraints, built around one set that meets them."""
    order = rng.permutation(n).tolist()
    witness = order[: rng.integers(1, 4)]
    chosen = {"k": len(witness) + int(rng.integers(0, 3))}
    if rng.random() < 0.4:
        chosen["min_size"] = len(witness)
    if rng.random() < 0.4:
        chosen["include"] = witness[:1]
    if rng.random() < 0.4:
        chosen["exclude"] = order[-2:]
    if rng.random() < 0.6:
        # Many sets are within a hair of the budget, on either side.
        costs = rng.integers(0, 5, n) + rng.choice([0, 2.0**-30, 0.37], n)
        chosen |= {"costs": costs, "budget": float(np.ceil(costs[witness].sum()) + 1)}
    if rng.random() < 0.5:
        groups = rng.integers(0, 3, n).tolist()
        needed = Counter(groups[item] for item in witness)
        limits = {group: max(needed[group], int(rng.integers(0, 3))) for group in set(groups)}
        chosen |= {"groups": groups, "group_limits": limits}
    return chosen


def enumerating_solver(program):
    """An exact and quick stand-in for a MIP solver, for tiny programs.

    After the binary variables may come z, and after that those that only a row of their own raises.
    """
    n = program.binaries
    points = (np.arange(2**n)[:, None] >> np.arange(n) & 1).astype(float)
    matrix = np.array([row.coefficients for row in program.rows]).reshape(len(program.rows), -1)
    lower = np.array([row.lower for row in program.rows])
    totals = points @ matrix[:, :n].T
    for column in matrix[:, n + 1 :].T:
        own = column.argmax()
        totals += np.outer(np.clip((lower[own] - totals[:, own]) / column[own], 0, 1), column)
    spare = totals - lower
    feasible = ((spare >= 0) & (totals <= [row.upper for row in program.rows])).all(axis=1)
    if not feasible.any():
        return Answer("infeasible")
    values = points @ np.array(program.objective[:n])
    if program.continuous:
        mixed = matrix[:, n] < 0
        values += (spare[:, mixed] / -matrix[mixed, n]).min(axis=1, initial=1.0)
    best = np.where(feasible, values, -np.inf).argmax()
    return Answer("optimal", tuple(np.flatnonzero(points[best]).tolist()), float(values[best]))


def feasible_sets(
    n, k, min_size=0, include=(), exclude=(), costs=None, budget=0, groups=None, group_limits=None
):
    for size in range(min_size, min(k, n) + 1):
        for subset in itertools.combinations(range(n), size):
            if not set(include) <= set(subset) or set(exclude) & set(subset):
                continue
            if costs is not None and sum(map(Fraction, costs[list(subset)])) > budget:
                continue
            counts = Counter(groups[item] for item in subset) if groups else {}
            if all(count <= group_limits[group] for group, count in counts.items()):
                yield subset
