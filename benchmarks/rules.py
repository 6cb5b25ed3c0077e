"""Linear rules and spacing beside HiGHS, on one thread: python -m benchmarks.rules --help

The homes and sites lie around towns. Our time includes building the objective, and that of HiGHS
only its solve.
"""

import argparse
import statistics
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy.optimize import LinearConstraint
from scipy.spatial.distance import cdist

import subcut
from benchmarks import location_mip
from benchmarks.cases import Floats
from benchmarks.location_mip import Run
from benchmarks.planning import region
from benchmarks.timing import hardware, print_header, print_row
from subcut.objectives import Coverage, FacilityLocation

# In a square of 100 km.
_RADIUS = 10.0


class Case(NamedTuple):
    name: str
    k: int
    rules: list[LinearConstraint]
    conflicts: list[list[int]] | None = None


def districts(places: Floats, across: int, down: int) -> Floats:
    """A row for each district, which marks its sites. Each has about as many."""
    strips = np.array_split(np.argsort(places[:, 0]), across)
    members = [
        part
        for strip in strips
        for part in np.array_split(strip[np.argsort(places[strip, 1])], down)
    ]
    return np.array([np.isin(np.arange(len(places)), sites) for sites in members], float)


def cases(places: Floats, seed: int) -> Iterator[Case]:
    rng, n = np.random.default_rng(seed), len(places)

    def budgets(count: int, k: int) -> LinearConstraint:
        return LinearConstraint(rng.integers(10, 100, (count, n)), ub=45 * k)

    def only_with(count: int) -> LinearConstraint:
        pairs = rng.permutation(n)[: 2 * count].reshape(2, count)
        return LinearConstraint(np.eye(n)[pairs[0]] - np.eye(n)[pairs[1]], ub=0)

    def exactly_two(count: int) -> LinearConstraint:
        return LinearConstraint(
            np.eye(n)[rng.permutation(n)[: 15 * count]].reshape(count, 15, n).sum(1), 2, 2
        )

    yield Case("5 budgets", 10, [budgets(5, 10)])
    yield Case("one in each of 12 districts", 15, [LinearConstraint(districts(places, 4, 3), 1)])
    yield Case("one to two in each of 25", 30, [LinearConstraint(districts(places, 5, 5), 1, 2)])
    yield Case("50 times B only with A", 20, [only_with(50)])
    yield Case("10 rows of either sign", 15, [LinearConstraint(rng.normal(size=(10, n)), ub=0)])
    mixed = [LinearConstraint(districts(places, 3, 3), 1), budgets(2, 20), only_with(15)]
    yield Case("30 rows of four kinds", 20, [*mixed, exactly_two(4)])
    for k, spacing in (10, 25), (20, 15):
        pairs = np.argwhere(np.triu(cdist(places, places) < spacing, 1))
        yield Case(f"spacing of {spacing} km", k, [], pairs.tolist())


def by_subcut(case: Case, kind: str, distances: Floats, people: Floats, cap: float) -> Run:
    def solve() -> subcut.Result:
        objective = (
            Coverage(distances <= _RADIUS, people)
            if kind == "coverage"
            else FacilityLocation.from_distances(distances, people)
        )
        return subcut.maximize(
            objective, case.k, linear=case.rules, conflicts=case.conflicts, time_limit=cap
        )

    return location_mip.by_subcut(solve)


def by_highs(case: Case, kind: str, distances: Floats, people: Floats, cap: float) -> Run:
    n = distances.shape[1]
    rules = [*case.rules, LinearConstraint(np.ones(n), ub=case.k)]
    if case.conflicts:
        rules.append(LinearConstraint(np.eye(n)[np.array(case.conflicts)].sum(axis=1), ub=1))
    if kind == "coverage":
        return location_mip.coverage_by_highs(
            (distances <= _RADIUS).astype(float), people, rules, cap
        )
    return location_mip.location_by_highs(people[:, None] * distances, rules, cap)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--clients", type=int, default=1000)
    parser.add_argument("--sites", type=int, default=200)
    parser.add_argument("--seed", type=int, default=0, help="of the rules")
    parser.add_argument("--cap", type=float, default=60, help="seconds for each run")
    options = parser.parse_args()
    homes, places, people = region(options.clients, options.sites)
    data = cdist(homes, places), people, options.cap
    print(hardware())
    print_header(["rules", "k", "objective", "subcut", "HiGHS", "ratio"])
    ratios = []
    for case in cases(places, options.seed):
        for kind in "location", "coverage":
            ours, theirs = by_subcut(case, kind, *data), by_highs(case, kind, *data)
            location_mip.check_agreement(case.name, ours, theirs)
            ratios.append(theirs.seconds / ours.seconds)
            ratio = f"{'' if theirs.is_proved else '> '}{ratios[-1]:,.3g}×"
            print_row([case.name, case.k, kind, ours, theirs, ratio])
    mean = statistics.geometric_mean(ratios)
    print(f"\n{mean:.3g}× in the geometric mean, and {min(ratios):.3g}× at least.")


if __name__ == "__main__":
    main()
