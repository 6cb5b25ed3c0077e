"""Writes a state and a trace of each method, and certificates:  python -m tests.samples.write

Run it when the format gets a new version. The files of a released version never change.
"""

import functools
import math
import random
from pathlib import Path
from unittest import mock

from scipy.optimize import LinearConstraint

import subcut
from subcut.certificates import checker
from subcut.core.branch import rounds
from subcut.objectives import Coverage, FacilityLocation, Modular
from subcut.run.records.formats import header, lines
from tests.reference import as_if_large, with_poor_start

# Rows, columns, k. Each takes its method more than one step.
SHAPES = {"branch": (64, 80, 7), "cuts": (12, 8, 3), "nemhauser-wolsey": (12, 8, 3)}
METHODS = {"branch": "branch", "cuts": subcut.Cuts(plain=True)}


def sample_problem(name):
    m, n, k = SHAPES[name]
    # Unlike NumPy's generators, this one is promised to stay the same.
    rng = random.Random(1)
    return subcut.Problem(
        FacilityLocation([[rng.random() for _ in range(n)] for _ in range(m)]),
        k,
        min_size=1,
        costs=[1 + item % 2 / 4 for item in range(n)],
        budget=1.2 * k,
        exclude=[2],
        groups=[item % 3 for item in range(n)],
        group_limits={0: k - 1},
    )


def certified_problem():
    """Coverage on a grid of streets, whose proof as a large problem has every kind of step."""
    rng = random.Random(22)
    places = [(int(9 * rng.random()) + 30 * (i % 2), int(9 * rng.random())) for i in range(70)]
    covers = [[abs(x - u) + abs(y - v) < 3 for u, v in places] for x, y in places]
    costs = [1 + item % 3 for item in range(70)]
    return subcut.Problem(Coverage(covers), 12, costs=costs, budget=15)


def _table(seed, m, n, unit=1):
    rng = random.Random(seed)
    return [[int(20 * rng.random()) * unit for _ in range(n)] for _ in range(m)]


def _groups_and_cliques():
    groups = {"groups": [item // 4 for item in range(10)], "group_limits": {0: 2, 1: 1}}
    conflicts = [(0, 1), (0, 2), (1, 2), (4, 5), (8, 9)]
    f = FacilityLocation(_table(0, 14, 10))
    return subcut.Problem(f, 3, conflicts=conflicts, **groups), None


def _negative_price():
    f = FacilityLocation(_table(0, 6, 8)) + Modular([-40 - item for item in range(8)])
    return subcut.Problem(f, 5, min_size=3), None


def _region_offsets():
    rng = random.Random(26)
    places = [(int(9 * rng.random()) + 30 * (i % 2), int(9 * rng.random())) for i in range(50)]
    distances = [[abs(x - u) + abs(y - v) for u, v in places] for x, y in places]
    return subcut.Problem(FacilityLocation.from_distances(distances), 12), None


def _drift():
    f = FacilityLocation(_table(1, 30, 7, 0.1)) + Modular([-19.3] * 7)
    return subcut.Problem(f, 3), None


def _fewest():
    table = [[d if d < 14 else math.inf for d in row] for row in _table(0, 9, 7)]
    costs = [1 + item % 3 / 4 for item in range(7)]
    return subcut.Problem(FacilityLocation.from_distances(table), costs=costs, budget=9), -40


# Each gives a problem, and a target or None. Its certificate needs the rule that it is named for.
CERTIFIED = {
    "groups-and-cliques": _groups_and_cliques,
    "negative-price": _negative_price,
    "region-offsets": _region_offsets,
    "drift": _drift,
    "fewest": _fewest,
}


def _rings():
    """Two odd rings, with an implied row and a dominated item."""
    rings = [[j in (i, i // 5 * 5 + (i + 1) % 5) for j in range(10)] for i in range(10)]
    return Coverage([[*row, i == 0] for i, row in enumerate([*rings, [True] * 10])], [3] * 11)


def _waivers(path):
    with as_if_large():
        subcut.fewest(_rings(), 27, certificate=path)


# Each writes a certificate with steps for covers.
COVERS = {
    "cover": lambda path: subcut.fewest(_rings(), 33, certificate=path),
    "fees": lambda path: subcut.maximize(_rings() + Modular([-2] * 11), 11, certificate=path),
    "waivers": _waivers,
    "radius": lambda path: subcut.p_center(
        FacilityLocation.from_distances(_table(3, 20, 9)), 2, certificate=path
    ),
}


def _ruled(path):
    rows = LinearConstraint([row[:12] for row in _table(5, 3, 14)], 30, 42)
    spaced = [(one, other) for one in range(12) for other in range(one) if one - other < 3]
    with with_poor_start():
        subcut.maximize(
            FacilityLocation(_table(2, 20, 12)), 4, linear=rows, conflicts=spaced, certificate=path
        )


def _towns(path):
    places = [100 * (at % 3) + row[0] for at, row in enumerate(_table(7, 21, 1))]
    distances = [[abs(home - site) for site in places[:12]] for home in places]
    with with_poor_start(), mock.patch.multiple(rounds, _FIRST_WORK=1, _FULL_WORK=1):
        subcut.maximize(
            FacilityLocation.from_distances(distances, capacities=6), 4, certificate=path
        )


# The same with steps for prices and quotas.
PRICED = {"linear": _ruled, "capacities": _towns}


def write_certificate(name, path):
    with as_if_large() if name == "region-offsets" else with_poor_start():
        problem, target = CERTIFIED[name]()
        if target is None:
            subcut.maximize(problem, certificate=path)
        else:
            costs = problem.constraints.costs
            subcut.fewest(problem.objective, target, costs=costs, certificate=path)


def main():
    # A sample is written once, in the version of its day.
    certificates = Path(__file__).parent / "certificates"
    for name in [*CERTIFIED, *COVERS, *PRICED]:
        if not any(certificates.glob(f"v*-{name}.gz")):
            write = (COVERS | PRICED).get(name, functools.partial(write_certificate, name))
            write(certificates / f"v{checker.VERSION}-{name}.gz")
    folder = Path(__file__).parent / f"v{lines.VERSION}"
    folder.mkdir(exist_ok=True)
    # No release has revision 0, so these traces stand for those of a search that has changed.
    with mock.patch.object(header, "SEARCH_REVISION", 0):
        for name in (name for name in SHAPES if not (folder / f"{name}.json").exists()):
            result = subcut.maximize(
                sample_problem(name),
                method=METHODS.get(name, name),
                max_steps=2,
                trace=folder / f"{name}.jsonl",
                checkpoint=folder / f"{name}.json",
            )
            assert not result.state.done, f"the sample of {name} must be an unfinished run"


if __name__ == "__main__":
    main()
