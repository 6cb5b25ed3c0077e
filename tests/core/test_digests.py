"""The states of a dozen small runs are pinned, since replay trusts SEARCH_REVISION to name them.

After a change of the search, raise that number and run: python -m tests.core.test_digests
"""

import json
import random
from pathlib import Path

import numpy as np
import pytest
import scipy.sparse
import xxhash
from scipy.optimize import LinearConstraint

import subcut
from subcut import objectives
from subcut._version import SEARCH_REVISION
from subcut.core.program import Answer
from subcut.run.records.formats import codec

PINNED = Path(__file__).with_name("digests.json")


def matrix(m, n, density=1.0):
    # Unlike NumPy's generators, this one is promised to stay the same.
    rng = random.Random(m * n)
    return np.array([[rng.random() * (rng.random() < density) for _ in range(n)] for _ in range(m)])


def covariance(n):
    factors = np.floor(10 * matrix(n, 6)).astype(int)
    return factors @ factors.T + 9 * np.eye(n)


def first_best_point(program):
    """A solver by enumeration, so that no digest depends on how a MIP solver breaks ties."""
    count = program.binaries
    points = np.arange(2**count)[:, None] >> np.arange(count) & 1
    allowed, z = np.ones(len(points), bool), np.ones(len(points))
    for row in program.rows:
        totals = (points * row.coefficients[:count]).sum(axis=1)
        if any(row.coefficients[count:]):
            z = np.minimum(z, (row.lower - totals) / row.coefficients[count])
        else:
            allowed &= (row.lower <= totals) & (totals <= row.upper)
    values = z if program.continuous else (points * program.objective).sum(axis=1)
    if not (allowed := allowed & (z >= 0)).any():
        return Answer("infeasible")
    best = np.where(allowed, values, -np.inf).argmax()
    return Answer("optimal", tuple(np.flatnonzero(points[best]).tolist()), float(values[best]))


def runs():
    facility, cut = objectives.FacilityLocation, np.floor(3 * matrix(26, 26, 0.4))
    budget = {"costs": 1 + matrix(1, 60)[0], "budget": 9}
    groups = {"groups": [item % 3 for item in range(50)], "group_limits": {0: 1, 1: 3}}
    far = np.vstack([matrix(50, 50), np.full(50, 1e15)])
    fees = objectives.Modular(-matrix(1, 40)[0])
    classes = [row % 3 for row in range(60)]
    small = facility(matrix(16, 10))
    places = np.floor(99 * matrix(80, 2))
    apart = np.abs(places[:, None] - places).sum(axis=2)
    return {
        "facility": (facility(matrix(70, 70)), {"k": 7}),
        "medoids": (facility.from_points(np.floor(99 * matrix(200, 2)), "manhattan"), {"k": 30}),
        "large": (facility.from_points(np.floor(45 * matrix(700, 2)), "manhattan"), {"k": 70}),
        "constant": (facility.from_distances(far), {"k": 6, **groups}),
        "coverage": (objectives.Coverage(matrix(90, 60, 0.12) > 0), budget),
        "cover": (
            objectives.Coverage(matrix(120, 90, 0.06) > 0, [9] * 120)
            + objectives.Modular(-np.ones(90)),
            {"k": 90},
        ),
        "capacities": (
            facility.from_points(np.square(matrix(90, 2)), capacities=10 + 9 * matrix(1, 90)[0]),
            {"k": 6},
        ),
        "linear": (
            facility(matrix(50, 50)),
            {"k": 6, "linear": LinearConstraint(matrix(4, 50), 2, 2.4)},
        ),
        "spacing": (
            facility.from_distances(apart),
            {"k": 9, "conflicts": np.argwhere(np.triu(apart < 36, 1))},
        ),
        "crowded": (objectives.Coverage(matrix(900, 600, 0.02) > 0), {"k": 90}),
        "influence": (objectives.Influence(scipy.sparse.csc_array(matrix(50, 40, 0.3))), {"k": 7}),
        "sum": (objectives.FeatureBased(matrix(30, 40, 0.3), "log1p") + fees, {"k": 8}),
        "cap": (objectives.FeatureBased(matrix(40, 40, 0.3), 1.0), {"k": 6, "include": [3]}),
        "graph cut": (objectives.GraphCut(cut + cut.T), {"k": 26, "exclude": [0]}),
        "log det": (objectives.LogDet(covariance(26)), {"k": 13}),
        "variance": (objectives.VarianceReduction(covariance(20)), {"k": 5}),
        "information": (objectives.InformationGain(matrix(60, 16) > 0.5, classes), {"k": 4}),
        "function": (objectives.from_callable(facility(matrix(20, 18)), 18), {"k": 4}),
        "cuts": (objectives.Influence(matrix(14, 12)) + facility(matrix(9, 12)), {"k": 4}),
        "cuts, no dual": (objectives.from_callable(small, 10), {"k": 3, "method": "cuts"}),
        "plain cuts": (small, {"k": 3, "method": subcut.Cuts(plain=True)}),
        "nemhauser-wolsey": (small, {"k": 3, "method": "nemhauser-wolsey"}),
    }


def digest_of(name):
    objective, options = runs()[name]
    options = {"method": "cuts" if name == "cuts" else "auto", **options}
    states = []
    subcut.maximize(
        objective, **options, solver=first_best_point, max_steps=6, callback=states.append
    )
    assert len(states) > 1, f"{name} must take a step"
    text = json.dumps([codec.encode(subcut.State, state) for state in states], sort_keys=True)
    return xxhash.xxh3_64_hexdigest(text.encode())


@pytest.mark.parametrize("name", runs())
def test_the_states_are_those_of_this_revision(name):
    pinned = json.loads(PINNED.read_text())
    assert (pinned["revision"], pinned["digests"][name]) == (SEARCH_REVISION, digest_of(name)), (
        __doc__
    )


if __name__ == "__main__":
    old, new = json.loads(PINNED.read_text()), {name: digest_of(name) for name in runs()}
    changed = [name for name, digest in new.items() if old["digests"].get(name, digest) != digest]
    if changed and old["revision"] == SEARCH_REVISION:
        raise SystemExit(f"The states of {changed} have changed; raise SEARCH_REVISION first.")
    PINNED.write_text(json.dumps({"revision": SEARCH_REVISION, "digests": new}, indent=2) + "\n")
