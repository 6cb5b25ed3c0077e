"""Random objectives over a matrix of rows, each beside its definition in NumPy.

`make(rng, n)` returns the objective, the definition, and the definition's absolute rounding.
"""

import numpy as np
import scipy.sparse

from subcut.objectives import (
    Coverage,
    FacilityLocation,
    FeatureBased,
    Influence,
    Modular,
    from_callable,
)
from tests.reference import awkward_matrix
from tests.transport import cheapest_plan


def _rows(rng, n):
    matrix = awkward_matrix(rng, int(rng.integers(1, 20)), n)
    weights = rng.choice([0, 1, 2, 0.37], len(matrix)) if rng.random() < 0.5 else None
    return matrix, weights, np.ones(len(matrix)) if weights is None else weights


def _maybe_sparse(rng, matrix):
    return scipy.sparse.csr_array(matrix) if rng.random() < 0.5 else matrix


def facility(rng, n):
    c, weights, w = _rows(rng, n)
    objective = FacilityLocation(_maybe_sparse(rng, c), weights)
    return objective, lambda s: w @ c[:, s].max(axis=1, initial=0), 0


def distances(rng, n):
    d, weights, w = _rows(rng, n)
    if rng.random() < 0.3:
        d[rng.random(d.shape) < 0.2] = 1e12 * d.max()
    objective = FacilityLocation.from_distances(d, weights)
    return objective, lambda s: -w @ (d[:, s].min(axis=1) if s else d.max(axis=1)), 0


def capacities(rng, n):
    d = awkward_matrix(rng, int(rng.integers(1, 7)), n)
    units, rooms, price = rng.integers(0, 4, len(d)), rng.integers(0, 6, n), 1.5 * np.median(d)
    objective = FacilityLocation.from_distances(d, units, unserved=price, capacities=rooms)
    return objective, lambda s: -cheapest_plan(d, units, rooms, price, s), 0


def points(rng, n):
    x = awkward_matrix(rng, n, 2)
    d = np.sqrt(((x[:, None] - x) ** 2).sum(axis=2))
    neighbors = int(rng.integers(1, n + 3))
    d = np.minimum(d, np.sort(d, axis=1)[:, [min(neighbors, n) - 1]])
    objective = FacilityLocation.from_points(x, neighbors=neighbors)
    return objective, lambda s: -(d[:, s].min(axis=1) if s else d.max(axis=1)).sum(), 0


def coverage(rng, n):
    m = int(rng.choice([5, 70, 130]))
    covers = rng.random((m, n)) < rng.choice([0.02, 0.2, 0.6])
    w = awkward_matrix(rng, m, 2).max(axis=1) if rng.random() < 0.6 else np.full(m, 3.0)
    return Coverage(_maybe_sparse(rng, covers), w), lambda s: w @ covers[:, s].any(axis=1), 0


def influence(rng, n):
    p, weights, w = _rows(rng, n)
    p = p / max(p.max(), 1)

    def definition(s):
        with np.errstate(divide="ignore"):
            return -w @ np.expm1(np.log1p(-p[:, s]).sum(axis=1))

    return Influence(_maybe_sparse(rng, p), weights), definition, 0


def _feature_based(name):
    def make(rng, n):
        a, weights, w = _rows(rng, n)
        cap = 1.5 * a.max() or 1.0
        curve = {"sqrt": np.sqrt, "log1p": np.log1p, "cap": lambda z: np.minimum(z, cap)}[name]
        concave = cap if name == "cap" else name
        objective = FeatureBased(_maybe_sparse(rng, a), concave, weights=weights)
        return objective, lambda s: w @ curve(a[:, s].sum(axis=1)), 0

    return make


def modular(rng, n):
    w = awkward_matrix(rng, 1, n)[0] * rng.choice([-1, 1, 1], n)
    return Modular(w), lambda s: w[s].sum(), 1e-14 * np.abs(w).sum()


def weighted_sum(rng, n):
    first, first_definition, _ = rng.choice([facility, coverage, influence, points])(rng, n)
    second, second_definition, _ = rng.choice([facility, _feature_based("sqrt")])(rng, n)
    scale = abs(first_definition([0])) + second_definition([0])
    fee = -scale * rng.random(n) * rng.choice([0, 0.5])
    objective = 2 * (first + 0.25 * second) + Modular(fee)

    def definition(s):
        return 2 * first_definition(s) + 0.5 * second_definition(s) + fee[s].sum()

    return objective, definition, 1e-13 * (scale + second_definition(list(range(n))))


def monotone_callable(rng, n):
    _, inner, _ = facility(rng, n)
    offset = rng.choice([0, 0, -3, 100]) * inner([0])

    def definition(s):
        return inner(sorted(s)) + offset

    return from_callable(definition, n, monotone=True), definition, 1e-14 * abs(offset)


def non_monotone_callable(rng, n):
    edges = awkward_matrix(rng, n, n)
    offset = rng.choice([0, 0, -1, 5]) * edges.max()

    def definition(s):
        inside = np.isin(np.arange(n), list(s))
        return edges[inside][:, ~inside].sum() + offset

    return from_callable(definition, n), definition, 1e-14 * edges.sum()


CASES = {
    "facility": facility,
    "distances": distances,
    "capacities": capacities,
    "points": points,
    "coverage": coverage,
    "influence": influence,
    "sqrt": _feature_based("sqrt"),
    "log1p": _feature_based("log1p"),
    "cap": _feature_based("cap"),
    "modular": modular,
    "sum": weighted_sum,
    "monotone callable": monotone_callable,
    "non-monotone callable": non_monotone_callable,
}
