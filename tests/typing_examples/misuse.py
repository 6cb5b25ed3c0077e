"""Mistakes that both type checkers must find: an ignore that is not needed is an error."""

import subcut
from subcut.objectives import FacilityLocation, from_callable

f = FacilityLocation([[1.0, 2.0], [3.0, 0.0]])
problem = subcut.Problem(f, k=1)
result = subcut.maximize(problem)
state = subcut.init(problem, subcut.Branch())


def of_a_list(items: list[int]) -> float:
    return len(items)


subcut.maximize(f, k="3")  # type: ignore[call-overload]  # pyright: ignore[reportArgumentType]
subcut.maximize(f, 1, method="cut")  # type: ignore[call-overload]  # pyright: ignore[reportArgumentType]
subcut.maximize(f, 1, solver="glpk")  # type: ignore[call-overload]  # pyright: ignore[reportArgumentType]
subcut.maximize(f, 1, timelimit=1)  # type: ignore[call-overload]  # pyright: ignore[reportCallIssue]
subcut.maximize([[1.0]], 1)  # type: ignore[call-overload]  # pyright: ignore[reportArgumentType]
subcut.maximize(problem, resume=result)  # type: ignore[call-overload]  # pyright: ignore[reportArgumentType, reportCallIssue]
subcut.step(problem, result)  # type: ignore[type-var]  # pyright: ignore[reportArgumentType]
subcut.save(result, "state.json")  # type: ignore[arg-type]  # pyright: ignore[reportArgumentType]
from_callable(of_a_list, 3)  # type: ignore[arg-type]  # pyright: ignore[reportArgumentType]
other: subcut.CutsState = subcut.step(problem, state)  # type: ignore[assignment]  # pyright: ignore[reportAssignmentType]
name: str = result.value  # type: ignore[assignment]  # pyright: ignore[reportAssignmentType]
state.gamma = 0.0  # type: ignore[misc]  # pyright: ignore[reportAttributeAccessIssue]
subcut.maximize(problem, k=3)  # type: ignore[call-overload]  # pyright: ignore[reportArgumentType]
subcut.maximize(problem, 3)  # type: ignore[call-overload]  # pyright: ignore[reportArgumentType]
subcut.maximize(problem, include=[0])  # type: ignore[call-overload]  # pyright: ignore[reportArgumentType]
subcut.greedy(problem, k=3)  # type: ignore[call-overload]  # pyright: ignore[reportArgumentType]
subcut.iterate(problem, threads="2")  # type: ignore[call-overload]  # pyright: ignore[reportArgumentType]
subcut.load("state.json", subcut.Branch)  # type: ignore[type-var]  # pyright: ignore[reportArgumentType]
loaded: subcut.CutsState = subcut.load("state.json", subcut.BranchState)  # type: ignore[assignment]  # pyright: ignore[reportAssignmentType]
method: subcut.MethodName = "cut"  # type: ignore[assignment]  # pyright: ignore[reportAssignmentType]
solver: subcut.SolverName = "glpk"  # type: ignore[assignment]  # pyright: ignore[reportAssignmentType]
picks: subcut.Subset = [0]  # type: ignore[assignment]  # pyright: ignore[reportAssignmentType]
subcut.read("p-mean", "a.csv")  # type: ignore[arg-type]  # pyright: ignore[reportArgumentType]
subcut.read("p-median", "a.csv", weigths="w")  # type: ignore[call-arg]  # pyright: ignore[reportCallIssue]
