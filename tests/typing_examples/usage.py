"""A user's module. tools/check_wheel.py runs it, and has mypy --strict and pyright check it."""

import itertools
import sys
from collections.abc import Hashable
from pathlib import Path
from typing import assert_type

import numpy as np

import subcut
from subcut.objectives import FacilityLocation, Modular, SetFunction, from_callable


class Distinct:
    """The number of different letters in the words picked."""

    monotone = True

    def __init__(self, words: list[str]) -> None:
        self.words = words
        self.n = len(words)

    def __call__(self, subset: frozenset[int]) -> float:
        return len({letter for item in subset for letter in self.words[item]})


def is_close(state: subcut.State) -> bool:
    return state.upper_bound - state.gamma < 1e-12


benefits = np.random.default_rng(0).random((15, 10))
objective = FacilityLocation(benefits)
problem = subcut.Problem(objective, k=3)
optimum = max(map(objective, itertools.combinations(range(10), 3)))

result = subcut.maximize(objective, k=3, method="cuts", solver="cbc", trace=Path("run.jsonl"))
assert result.status is subcut.Status.OPTIMAL
assert result.value == optimum
# Cuts may finish without a MIP, which this one never does.
assert subcut.maximize(problem, method="nemhauser-wolsey").value == optimum
assert "mip" in sys.modules
assert_type(result.subset, tuple[int, ...])
assert_type(result.labels, tuple[Hashable, ...] | None)
assert_type(result.gap, float)
assert_type(subcut.greedy(objective, 3).order, tuple[int, ...])

state = subcut.init(problem, subcut.Cuts())
while not state.done:
    state = assert_type(subcut.step(problem, state), subcut.CutsState)
assert_type(state.cuts[0], subcut.Cut)
assert_type(subcut.init(problem, "branch"), subcut.BranchState)
for searched in subcut.iterate(problem, subcut.Branch(width=2)):
    assert_type(searched.nodes, int)

subcut.save(state, "state.json")
loaded = assert_type(subcut.load("state.json"), subcut.State)
assert subcut.maximize(problem, resume=loaded, callback=is_close).value == optimum
assert assert_type(list(subcut.replay(problem, "run.jsonl")), list[subcut.State])[-1] == state

words = Distinct(["ab", "bc", "cde", "a"])
assert subcut.maximize(words, k=2, groups=["x", "y", "x", "y"], group_limits={"x": 1}).value == 4
mixed = assert_type(2.0 * from_callable(words, 4) + Modular([0.0, -1.0, -1.0, 0.5]), SetFunction)
assert subcut.maximize(mixed, costs=[1, 1, 2, 1], budget=3, include=[0]).subset == (0, 2)

assert assert_type(subcut.greedy(problem, time_limit=10), subcut.GreedyResult).order
assert assert_type(subcut.load("state.json", subcut.CutsState), subcut.CutsState) == state
for searched in subcut.iterate(problem, "branch", threads=2, time_limit=10.0):
    assert_type(searched, subcut.BranchState)


def pick(
    given: subcut.Objective | subcut.Problem, method: subcut.MethodName, solver: subcut.SolverName
) -> subcut.Subset:
    assert subcut.greedy(given).subset
    return subcut.maximize(given, method=method, solver=solver).subset


assert pick(problem, "branch", "cbc") == result.subset
try:
    subcut.Problem(objective, -1)
except subcut.ArgumentError as error:
    assert_type(error.argument, str | None)
    assert_type(error.place, tuple[int, ...])
    assert_type(error.remedy, str | None)

shops = Modular([3.0, 2.0, 2.0], labels=["a", "b", "c"])
rents, towns = {"c": 1, "b": 1, "a": 3}, {"c": "York", "b": "Hull", "a": "Hull"}
assert subcut.maximize(shops, costs=rents, budget=2).labels == ("b", "c")
assert subcut.greedy(shops, costs=rents, budget=2).labels == ("b", "c")
assert subcut.Problem(shops, costs=rents, budget=2, groups=towns, group_limits={"Hull": 1}).n == 3
assert subcut.fewest(shops, 3, costs=rents, groups=towns, group_limits={"Hull": 1}).cost == 2

Path("trips.csv").write_text("client,site,km\na,x,1\nb,x,2\nb,y,1\n")
data = assert_type(subcut.read("p-median", "trips.csv", header=True), subcut.Dataset)
planned = subcut.maximize(data.objective, 1, costs=data.costs, conflicts=data.conflicts)
assert assert_type(subcut.report(data, planned), subcut.Report).to_dict()["labels"] == ["x"]
