"""How many of the speed cases `method="cuts"` proves in a fixed time, and where that time goes."""

import argparse
import math
import time
from collections.abc import Iterable
from pathlib import Path

import subcut
from benchmarks.cases import Case, generated_cases, read_rows, suite_case
from benchmarks.timing import hardware, print_header, print_row, seconds_text
from subcut.core.program import Answer, Program
from subcut.solvers import SolverName, resolve_solver


def proves(case: Case, cap: float, solver: SolverName) -> bool:
    began, solves = time.perf_counter(), []
    solve = resolve_solver(solver, lambda: began + cap - time.perf_counter())

    def timed(program: Program) -> Answer:
        start = time.perf_counter()
        try:
            return solve(program)
        finally:
            solves.append(time.perf_counter() - start)

    result = subcut.maximize(case.objective(), case.k, method="cuts", solver=timed, time_limit=cap)
    seconds, value = time.perf_counter() - began, case.value(list(result.subset))
    is_proved = result.status is subcut.Status.OPTIMAL
    if is_proved:
        optimum = case.optimum or subcut.maximize(case.objective(), case.k).value
        if not math.isclose(value, optimum, rel_tol=1e-9):
            raise SystemExit(f"it proved {value} on {case.name}, but the optimum is {optimum}")
    outcome = seconds_text(seconds) if is_proved else f"gap {result.gap:.2%}"
    in_solver = seconds_text(sum(solves)) if solves else ""
    print_row([case.name, case.k, outcome, result.state.iteration, len(solves), in_solver])
    return is_proved and seconds <= cap


def measure(cases: Iterable[Case], cap: float, solver: SolverName) -> None:
    print_header(["case", "k", "proved in", "steps", "programs", "in the solver"])
    proved = [proves(case, cap, solver) for case in cases]
    print(f"\nIt proved {sum(proved)} of {len(proved)} within {cap:g} s each.")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--suite", type=Path, help="a suite.csv, with its inputs beside it")
    parser.add_argument("--cap", type=float, default=10.0, help="seconds per case")
    parser.add_argument("--solver", default="cbc", choices=["cbc", "gurobi", "gurobipy"])
    options = parser.parse_args()

    print(hardware())
    if options.suite:
        cases = (suite_case(options.suite.parent, row) for row in read_rows(options.suite))
        measure(cases, options.cap, options.solver)
    measure(generated_cases(), options.cap, options.solver)


if __name__ == "__main__":
    main()
