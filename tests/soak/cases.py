"""Random inputs that mix magnitudes, as plain data, with their definitions.

A definition gives the terms of f at every set. They are exact for whole numbers and decimals, and
else good to rounding; the terms are then added without any rounding.
"""

import math
import warnings

import attrs
import numpy as np
import scipy.sparse

from subcut import objectives
from tests import cases_statistical
from tests.reference import random_constraints
from tests.transport import costs_of_all_sets

OVER_ROWS = ("facility", "distances", "coverage", "cap", "influence", "sqrt", "log1p")
SQUARE = ("graph_cut", "log_det", "mutual_information", "variance")
EXACT = ("facility", "distances", "coverage", "cap", "modular", "graph_cut")
FAMILIES = (
    *OVER_ROWS,
    *SQUARE,
    *EXACT,
    "information",
    "points",
    "points",
    "capacities",
    "capacities",
)
METHODS = {"branch": 0.985, "cuts": 0.007, "plain": 0.004, "nemhauser-wolsey": 0.004}


@attrs.frozen
class Part:
    """One term of a sum. Its numbers are those here divided by `divisor`."""

    family: str
    # A column per item.
    data: list
    # One per row: its weight, its class (information), or its item's deviation (Gaussian).
    per_row: list
    divisor: int = 1
    factor: float = 1.0
    # For points: with nine more coordinates, all 0.
    sparse: bool = False
    # Given as a Python function.
    opaque: bool = False
    # The size of one more row, which is the same for every item; or 0.
    constant: float = 0.0


@attrs.frozen
class Rule:
    """A LinearConstraint that prints its numbers."""

    A: list
    lb: list
    ub: list

    @classmethod
    def of(cls, rule):
        return cls(
            scipy.sparse.csr_array(rule.A).toarray().tolist(), rule.lb.tolist(), rule.ub.tolist()
        )


@attrs.frozen
class Case:
    parts: list
    constraints: dict
    method: str = "branch"
    # Solved by the code for large problems.
    as_if_large: bool = False
    # Solved once more with a certificate, if the objective can have one.
    is_certified: bool = False
    # Also solved by `fewest`, for the value of the set at this share of all that are allowed.
    target_rank: float | None = None
    # What the target lies above that value, as a share of it.
    target_excess: float = 0.0
    # The items' costs for `fewest` are (item * 5 % 7) * unit + offset.
    cost_unit_and_offset: tuple | None = None

    @property
    def n(self):
        return len(self.parts[0].data[0])


def _rows_of(part):
    data, per_row = np.array(part.data, float), np.array(part.per_row, float)
    if not part.constant:
        return data, per_row
    in_weight = part.family in ("coverage", "influence", "log1p", "cap")
    row = np.full(data.shape[1], 1.0 if in_weight else part.constant)
    return np.vstack([data, row]), np.append(per_row, part.constant if in_weight else 1.0)


def cap_of(part):
    return 2 * float(np.median(part.data) // 1) or float(np.max(part.data)) or 1.0


def capacities_of(part):
    """They and the price of a unit without a site."""
    return np.arange(1, len(part.data[0]) + 1) % 3, float(np.max(part.data))


def terms(part, sets):
    """A row of terms for each row of the mask `sets`, times the divisor. A constant comes last."""
    data, per_row = _rows_of(part)
    family, held = part.family, sets[:, None, :]
    if family == "points":
        data = np.sqrt(((data.T[:, None] - data.T) ** 2).sum(axis=2))
        return -np.where(held, data, data.max(axis=1)[:, None]).min(axis=2)
    if family in ("facility", "coverage"):
        return (held * data).max(axis=2) * per_row
    if family == "distances":
        return -np.where(held, data, data.max(axis=1)[:, None]).min(axis=2) * per_row
    if family == "capacities":
        return -costs_of_all_sets(data, per_row.astype(int), *capacities_of(part), sets)[:, None]
    if family == "modular":
        return np.hstack([sets * data[0], sets.sum(axis=1)[:, None] * data[1:, 0]])
    if family == "graph_cut":
        return ((sets[:, :, None] & ~held) * data).reshape(len(sets), -1)
    if family == "influence":
        with np.errstate(divide="ignore"):
            return -np.expm1(np.log1p(-(held * data)).sum(axis=2)) * per_row
    if family in OVER_ROWS:
        curve = {"sqrt": np.sqrt, "log1p": np.log1p, "cap": lambda z: np.minimum(z, cap_of(part))}
        return curve[family]((held * data).sum(axis=2)) * per_row
    subsets = [np.flatnonzero(mask).tolist() for mask in sets]
    return np.array([_statistical_terms(family, data, per_row, subset) for subset in subsets])


def _statistical_terms(family, data, per_row, subset):
    if family == "information":
        return [cases_statistical.information_gain(data.astype(int), per_row, 0, subset)]
    if family == "mutual_information":
        return [cases_statistical.mutual_information(data, subset)]
    if family == "log_det":
        return [cases_statistical.log_det(data, subset), 2 * np.log(per_row[subset]).sum()]
    solved = np.linalg.solve(data[subset][:, subset], data[subset])
    return (data[subset] * solved).sum(axis=0) * per_row**2 / len(data)


def objective_of(part):
    data, per_row = _rows_of(part)
    family, n = part.family, data.shape[1]
    if part.opaque:
        table = terms(part, np.arange(2**n)[:, None] >> np.arange(n) & 1 == 1).sum(axis=1)
        return objectives.from_callable(
            lambda subset: table[sum(1 << item for item in subset)] / part.divisor,
            n,
            monotone=family in OVER_ROWS,
        )
    if family == "coverage":
        per_row = per_row / part.divisor
    else:
        data = data / part.divisor
    if family in SQUARE[1:]:
        kinds = objectives.LogDet, objectives.MutualInformation, objectives.VarianceReduction
        return kinds[SQUARE.index(family) - 1](data * np.outer(per_row, per_row))
    if family == "modular":
        return objectives.Modular(data.sum(axis=0))
    if family in ("distances", "capacities"):
        capacities, price = capacities_of(part)
        room = {"capacities": capacities, "unserved": price / part.divisor}
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", ".*as similarities do")
            return objectives.FacilityLocation.from_distances(
                data, per_row, **(room if family == "capacities" else {})
            )
    if family == "points":
        # In more dimensions they count as embeddings, whose codes cannot tell most of them apart.
        return objectives.FacilityLocation.from_points(
            np.pad(data.T, ((0, 0), (0, 9 * part.sparse)))
        )
    given = scipy.sparse.csc_array(data) if part.sparse else data
    if family == "graph_cut":
        return objectives.GraphCut(given)
    if family in ("sqrt", "log1p", "cap"):
        curve = cap_of(part) / part.divisor if family == "cap" else family
        return objectives.FeatureBased(given, curve, weights=per_row)
    kinds = {
        "facility": objectives.FacilityLocation,
        "coverage": objectives.Coverage,
        "influence": objectives.Influence,
        "information": objectives.InformationGain,
    }
    return kinds[family](given, per_row)


def _one_of(rng, *choices):
    return choices[int(rng.random() * len(choices))]


def _huge(rng):
    return _one_of(rng, 1e6, 1e9, 1e12, 1e13, 1e14, 1e15, 2.0**51, 1e18, 1e30)


def _mixed(rng, m, n, *, whole):
    """Small entries with ties, then some of: a heavy row, stand-ins, an offset, another scale."""
    data = rng.integers(0, _one_of(rng, 2, 4, 4, 100), (m, n)).astype(float)
    if not whole:
        data = rng.random((m, n)) * (data > 0) if rng.random() < 0.7 else data * math.pi
    if rng.random() < 0.3:
        data[rng.integers(m)] += _huge(rng) * (rng.random(n) < 0.7)
    if rng.random() < 0.2:
        data[rng.random((m, n)) < 0.3] = _huge(rng)
    if rng.random() < 0.1:
        data += _huge(rng)
    if rng.random() < 0.15:
        data[:, rng.integers(n)] = data[:, rng.integers(n)]
    if rng.random() < 0.15:
        data *= _one_of(rng, 7, 1e9) if whole else _one_of(rng, 1e-250, 1e-9, 1e13, 1e60)
    if not whole and rng.random() < 0.05:
        data[rng.integers(m)] *= 1e-40
    return data


def _random_part(rng, n, family):
    m, whole = int(rng.integers(1, 9)), family in (*EXACT, "capacities") and rng.random() < 0.7
    weights = rng.integers(0, 4, m) if rng.random() < 0.3 else np.ones(m)
    if family in SQUARE[1:]:
        factors = rng.normal(size=(n, int(rng.integers(1, n + 2))))
        data = factors @ factors.T + 0.1 * np.eye(n)
        data, weights = (data + data.T) / 2, 10.0 ** rng.integers(-9, 10, n) ** (rng.random() < 0.5)
    elif family == "information":
        data, weights = rng.random((3 * m, n)) < rng.random(n), rng.integers(0, 3, 3 * m)
    elif family == "graph_cut":
        data = np.triu(_mixed(rng, n, n, whole=whole), 1)
        data, weights = data + data.T, np.ones(n)
    elif family == "coverage":
        data = rng.random((2 * m, n)) < _one_of(rng, 0.03, 0.3, 0.6)
        weights = _mixed(rng, 2 * m, 1, whole=whole)[:, 0]
    elif family == "modular":
        data = _mixed(rng, 1, n, whole=whole) * _one_of(rng, 1, -1, rng.choice([-1, 1], n))
        weights = np.ones(1)
    elif family == "influence":
        data = np.minimum(_mixed(rng, m, n, whole=False), 1)
        weights = _mixed(rng, m, 1, whole=True)[:, 0]
    else:
        data = _mixed(rng, m, n, whole=whole)
        if family == "points":
            data = data / max(data.max(), 1e-300) if data.max() < 1e-100 else data
    return Part(
        family,
        data.astype(float).tolist(),
        weights.astype(float).tolist(),
        divisor=_one_of(rng, 1, 1, 100, 10_000) if whole else 1,
        sparse=bool(rng.random() < (0.5 if family == "points" else 0.15)),
        opaque=bool(family in (*OVER_ROWS, "modular", "graph_cut") and rng.random() < 0.15),
        constant=_huge(rng) if family in OVER_ROWS and rng.random() < 0.25 else 0.0,
    )


def _cover_case(rng):
    """Rows with two or three columns, which leave a search something to do, and low fees."""
    n = int(rng.integers(5, 11))
    halves = np.array_split(rng.permutation(n), rng.integers(1, 3))
    sides = [halves[rng.integers(len(halves))] for _ in range(rng.integers(n, 2 * n))]
    rows = [np.isin(np.arange(n), rng.permutation(side)[: rng.integers(2, 4)]) for side in sides]
    fees = _one_of(
        rng, np.ones(n), rng.integers(0, 5, n), 1 + rng.random(n), _mixed(rng, 1, n, whole=True)[0]
    )
    worths = np.where(rows, fees, np.inf).min(axis=1) + _one_of(rng, 0, 1, 1, 0.001, _huge(rng))
    divisor = 1 if (np.append(fees, worths) % 1).any() else _one_of(rng, 1, 1, 100)
    coverage = Part("coverage", np.array(rows, float).tolist(), worths.tolist(), divisor)
    if rng.random() < 0.5:
        charges = Part("modular", [(-fees).astype(float).tolist()], [1.0], divisor)
        return Case([coverage, charges], {"k": n}, "branch", False, True)
    constraints = random_constraints(rng, n)
    if "costs" in constraints:
        constraints["costs"] = constraints["costs"].tolist()
    case = _with_target(rng, Case([coverage], constraints, "branch", True, True))
    return attrs.evolve(case, target_rank=_one_of(rng, 1.0, 1.0, rng.random()))


def random_case(rng):
    if rng.random() < 0.1:
        return _cover_case(rng)
    n = int(rng.integers(1, 4) if rng.random() < 0.05 else rng.integers(4, 9))
    method = str(rng.choice(list(METHODS), p=list(METHODS.values())))
    n = n if method == "branch" else min(n, 6)
    family = _one_of(rng, *FAMILIES)
    if family not in (*OVER_ROWS, *EXACT, "points", "capacities"):
        n = min(n, 5)
    parts = [_random_part(rng, n, family)]
    if rng.random() < 0.15:
        parts.append(_random_part(rng, n, _one_of(rng, *OVER_ROWS, "graph_cut")))
    if rng.random() < 0.2:
        fees = np.array(_random_part(rng, n, "modular").data)
        if rng.random() < 0.4:
            # Fees that all but cancel what each item is worth alone.
            alone = terms(parts[0], np.vstack([np.zeros(n, bool), np.eye(n, dtype=bool)]))
            fees = rng.integers(0, 4, (1, n)) - np.rint((alone[1:] - alone[0]).sum(axis=1))
        parts.append(Part("modular", fees.tolist(), [1.0], parts[0].divisor))
    if rng.random() < 0.15:
        parts[0] = attrs.evolve(parts[0], factor=_one_of(rng, 2.0, 1e6, 0.1, 1e-20))
    constraints = random_constraints(rng, n, has_linear_rules=rng.random() < 0.3)
    if "costs" in constraints:
        constraints["costs"] = constraints["costs"].tolist()
    if "linear" in constraints:
        constraints["linear"] = [Rule.of(rule) for rule in constraints["linear"]]
    case = Case(parts, constraints, method, *(rng.random(2) < 0.5).tolist())
    return _with_target(rng, case) if method == "branch" and rng.random() < 0.4 else case


def _with_target(rng, case):
    unit = _one_of(rng, 1, 0.1, 0.0001, math.pi, 1e-200, 2.0**10)
    costs = unit, _one_of(rng, 0, 0, 1, _huge(rng), 2.0**45, 2.0**53)
    return attrs.evolve(
        case,
        target_rank=_one_of(rng, rng.random(), rng.random(), 1.0),
        target_excess=_one_of(rng, 0.0, 0.0, 2e-16, 1e-13, 1e-11, 1e-9, -0.1),
        cost_unit_and_offset=_one_of(rng, None, costs, costs),
    )
