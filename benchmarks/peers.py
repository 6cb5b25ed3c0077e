"""The solvers that subcut is measured against. Each gets one thread, and an exact one a cap."""

import importlib
import json
import multiprocessing
import subprocess
import tempfile
import time
from collections.abc import Callable
from multiprocessing.connection import Connection
from pathlib import Path
from typing import TypeAlias

import attrs
import numpy as np
from numpy.typing import NDArray
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.sparse import coo_array, csr_array

from benchmarks.cases import Case, Floats


@attrs.frozen
class Run:
    seconds: float
    # None when the cap came before a proof.
    subset: list[int] | None


@attrs.frozen(eq=False)
class CompactModel:
    """Maximize gains · v subject to rows · v ≤ limits and 0 ≤ v ≤ 1, the first n being binary."""

    gains: Floats
    rows: csr_array
    limits: Floats


def compact_model(case: Case) -> CompactModel:
    """The strong model: one variable per client and distinct benefit, for getting at least that."""
    benefits = case.benefits()
    m, n = benefits.shape
    order = np.argsort(-benefits, axis=1, kind="stable")
    ranked = np.take_along_axis(benefits, order, axis=1)
    positive = ranked > 0
    first_of_level = positive & (np.diff(ranked, axis=1, prepend=np.inf) < 0)
    level_of = np.cumsum(first_of_level).reshape(m, n) - 1
    clients, values = np.nonzero(first_of_level)[0], ranked[first_of_level]
    count = len(values)
    has_next = np.append(clients[1:] == clients[:-1], False)
    steps = values - np.where(has_next, np.roll(values, -1), 0)
    levels, chained = np.arange(count), np.flatnonzero(has_next)
    # A level is reached only through the level above it or an item on it; then the count of items.
    blocks = [
        (levels, n + levels, 1.0),
        (chained + 1, n + chained, -1.0),
        (level_of[positive], order[positive], -1.0),
        (np.full(n, count), np.arange(n), 1.0),
    ]
    entries = np.concatenate([np.full(len(rows), sign) for rows, _, sign in blocks])
    places = tuple(np.concatenate([block[axis] for block in blocks]) for axis in (0, 1))
    matrix = coo_array((entries, (places[0], places[1])), shape=(count + 1, n + count))
    return CompactModel(
        np.append(np.zeros(n), steps), matrix.tocsr(), np.append(np.zeros(count), case.k)
    )


def solve_with_highs(case: Case) -> list[int] | None:
    model, n = compact_model(case), case.matrix.shape[1]
    answer = milp(
        -model.gains,
        integrality=(np.arange(len(model.gains)) < n).astype(int),
        bounds=Bounds(0, 1),
        constraints=LinearConstraint(model.rows, ub=model.limits),
        options={"mip_rel_gap": 0},
    )
    if not answer.success or answer.x is None:
        return None
    return [item for item in range(n) if answer.x[item] > 0.5]


def solve_with_cbc(case: Case) -> list[int] | None:
    import mip

    compact, n = compact_model(case), case.matrix.shape[1]
    model = mip.Model(sense=mip.MAXIMIZE, solver_name=mip.CBC)
    model.verbose, model.threads, model.max_mip_gap = 0, 1, 0
    variables = [
        model.add_var(ub=1, obj=gain, var_type=mip.BINARY if index < n else mip.CONTINUOUS)
        for index, gain in enumerate(compact.gains.tolist())
    ]
    starts, columns = compact.rows.indptr.tolist(), compact.rows.indices.tolist()
    entries = compact.rows.data.tolist()
    for start, end, limit in zip(starts, starts[1:], compact.limits.tolist(), strict=False):
        terms = [variables[column] for column in columns[start:end]]
        model.add_constr(mip.LinExpr(terms, entries[start:end], -limit, mip.LESS_OR_EQUAL))
    if model.optimize() != mip.OptimizationStatus.OPTIMAL:
        return None
    return [item for item in range(n) if variables[item].x > 0.5]


Solve: TypeAlias = Callable[[Case], list[int] | None]


def _timed(solve: Solve, case: Case, pipe: Connection) -> None:
    # A small solve first, so that loading the solver is not timed.
    solve(Case("warm-up", "benefits", np.eye(3), 1))
    pipe.send(None)
    began = time.perf_counter()
    subset = solve(case)
    pipe.send(Run(time.perf_counter() - began, subset))


def run_mip(solve: Solve, case: Case, cap: float) -> Run | None:
    """From the array to the proof, in a process killed at the cap. None: no linear model."""
    if case.kind == "influence":
        return None
    context = multiprocessing.get_context("spawn")
    ours, theirs = context.Pipe()
    process = context.Process(target=_timed, args=(solve, case, theirs))
    process.start()
    theirs.close()
    try:
        ours.recv()
        run: Run = ours.recv() if ours.poll(cap) else Run(cap, None)
    finally:
        process.kill()
        process.join()
    return run if run.subset is not None else Run(cap, None)


def _submodst_input(case: Case) -> tuple[str, Floats]:
    """Its function for the case, and the table that it reads. Graphs get its integer code."""
    if case.is_graph:
        function = "PartialDominatingSet" if case.kind == "coverage" else "GroupClosenessCentrality"
        # For domination this lists a loop at every node, without which a pick would not count.
        return function, np.argwhere(np.triu(case.matrix == 1)).astype(np.float64)
    if case.kind == "influence":
        return "BipartiteInfluence", case.matrix
    if case.kind == "coverage":
        weights = np.ones(len(case.matrix)) if case.weights is None else case.weights
        return "WeightedCoverage", np.vstack([weights, case.matrix.T])
    return "FacilityLocation", case.benefits().T


def run_submodst(binary: Path, case: Case, cap: float) -> Run:
    """Its recommended mode, timed by its own clock, which leaves out reading the input."""
    function, table = _submodst_input(case)
    with tempfile.TemporaryDirectory() as folder:
        given, answer = Path(folder, "input.txt"), Path(folder, "answer.json")
        np.savetxt(given, table, fmt="%.17g")
        options = {
            "-i": given,
            "-o": answer,
            "-f": function,
            "-k": case.k,
            "-t": cap,
            "-n": "LE-Score",
        }
        command = [str(part) for pair in options.items() for part in pair]
        try:
            subprocess.run([binary, *command], check=True, capture_output=True, timeout=cap + 15)
        except subprocess.TimeoutExpired:
            return Run(cap, None)
        report = json.loads(answer.read_text())
    if report["time-limit-exceeded"] or report["total-time"] > cap:
        return Run(cap, None)
    return Run(report["total-time"], report["best-s"])


def faster_pam(distances: NDArray[np.floating], k: int) -> list[int]:
    """The medoids that the `kmedoids` package finds on one thread, with no proof."""
    found = importlib.import_module("kmedoids").fasterpam(distances, k, random_state=0, n_cpu=1)
    return [int(medoid) for medoid in found.medoids]
