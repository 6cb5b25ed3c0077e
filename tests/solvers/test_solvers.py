"""One contract for every usable MIP solver, checked against enumeration."""

import functools
import gc
import itertools
import math
import multiprocessing
import signal
import subprocess
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest

import subcut
from subcut.core.program import Answer, Program, Row
from subcut.core.stop import Stopped
from subcut.solvers import guard, python_mip, resolve_solver

INF = math.inf
PICK_ONE = Program((1.0, 3.0, 2.0), (Row((1.0, 1.0, 1.0), -INF, 1.0),), 3)


@functools.cache
def refusal(name):
    try:
        resolve_solver(name)(PICK_ONE)
    except subcut.SubcutError as error:
        return str(error)
    return None


@pytest.fixture(params=["cbc", "gurobipy", "gurobi"])
def name(request):
    # Only the route that needs a paid licence may be missing.
    if request.param == "gurobi" and refusal("gurobi"):
        assert "solver='gurobipy'" in refusal("gurobi")
        pytest.skip("Gurobi through python-mip needs a full licence")
    return request.param


def vertices(n):
    return np.array(list(itertools.product((0.0, 1.0), repeat=n)))


def market_split(items=50, slack=0):
    """By default, a small program that takes any solver hours."""
    weights = np.random.default_rng(0).integers(0, 100, (6, items)).astype(float)
    rows = tuple(Row(tuple(row), row.sum() // 2 - slack, row.sum() // 2) for row in weights)
    return Program((1.0,) * items, rows, items)


@pytest.mark.parametrize("scale", [1e-9, 1.0, 1e9])
def test_near_ties_equal_enumeration(name, scale):
    rng, points = np.random.default_rng(1), vertices(9)
    statuses = set()
    for _ in range(15):
        objective = scale * (1 + 1e-6 * rng.integers(0, 50, 9))
        matrix = rng.integers(-5, 9, (4, 9)).astype(float)
        lower = rng.integers(0, 12, 4).astype(float)
        rows = [
            Row(tuple(row * scale), (low - 0.5) * scale, (low + 6.5) * scale)
            for row, low in zip(matrix, lower, strict=True)
        ]
        totals = points @ matrix.T
        feasible = ((totals >= lower) & (totals <= lower + 6)).all(axis=1)
        answer = resolve_solver(name)(Program(tuple(objective), tuple(rows), 9))
        statuses.add(answer.status)
        assert (answer.status == "optimal") == feasible.any()
        if feasible.any():
            best = (points[feasible] @ objective).max()
            assert objective[list(answer.ones)].sum() == pytest.approx(best, rel=1e-12, abs=0)
            assert best <= answer.bound <= best * (1 + 1e-6)
    assert statuses == {"optimal", "infeasible"}


def test_a_continuous_variable_is_bounded_from_above(name):
    rng, points = np.random.default_rng(2), vertices(8)
    points = points[points.sum(axis=1) == 3]
    for _ in range(10):
        weights, constants = rng.random((6, 8)) / 4, rng.random(6) / 4
        rows = [Row((*w, -1.0), -b, INF) for w, b in zip(weights, constants, strict=True)]
        rows.append(Row((1.0,) * 8 + (0.0,), 3.0, 3.0))
        program = Program((0.0,) * 8 + (1.0,), tuple(rows), 8, ((0.0, 1.0),))
        answer = resolve_solver(name)(program)
        best = (points @ weights.T + constants).min(axis=1).max()
        assert best <= answer.bound <= best + 1e-6
        assert answer == resolve_solver(name)(program)


@pytest.mark.parametrize(
    ("program", "ones", "value"),
    [
        (Program((), (), 0), (), 0),
        (Program((), (Row((), 1.0, INF),), 0), None, None),
        (Program((1.0, -1.0), (Row((0.0, 0.0), -1.0, 1.0),), 2), (0,), 1),
        (Program((1.0, -1.0), (Row((0.0, 0.0), 1.0, INF),), 2), None, None),
        (Program((1.0,), (Row((1.0,), 2.0, 1.0),), 1), None, None),
        (Program((1.0,), (Row((1.0,), 0.25, 0.75),), 1), None, None),
        (Program((0.0, 0.0), (Row((1.0, 1.0), 2.0, INF),), 2), (0, 1), 0),
        (Program((1.0,), (Row((1.0,), -INF, 0.5),), 0, ((0.0, 1.0),)), (), 0.5),
    ],
)
def test_degenerate_programs_are_answered_in_silence(name, program, ones, value, capfd):
    answer = resolve_solver(name)(program)
    if ones is None:
        assert answer == Answer("infeasible")
    else:
        assert answer.ones == ones
        assert answer.bound == pytest.approx(value, abs=1e-6)
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize("number", [math.nan, INF])
def test_numbers_that_are_not_finite_are_refused(name, number):
    with pytest.raises(subcut.SolverError, match="not finite"):
        resolve_solver(name)(Program((1.0,), (Row((number,), 0.0, 1.0),), 1))


@pytest.mark.parametrize("seconds", [-1.0, 1e-4, 0.15])
def test_running_out_of_time_gives_no_answer(name, seconds):
    deadline = time.monotonic() + seconds
    with pytest.raises(Stopped):
        resolve_solver(name, lambda: deadline - time.monotonic())(market_split())
    assert time.monotonic() < deadline + 5
    assert resolve_solver(name)(PICK_ONE).ones == (1,)


def test_threads_get_their_own_answers(name):
    programs = [
        Program(tuple(np.eye(8)[one] + 0.1), (Row((1.0,) * 8, 1.0, 1.0),), 8) for one in range(8)
    ]
    with ThreadPoolExecutor(4) as pool:
        answers = list(pool.map(resolve_solver(name), programs))
    assert [answer.ones for answer in answers] == [(one,) for one in range(8)]


def exit_with_pick(name):
    sys.exit(40 + resolve_solver(name)(PICK_ONE).ones[0])


@pytest.mark.skipif(sys.platform != "linux", reason="needs fork")
@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_a_child_forked_while_the_lock_is_held_can_solve(name):
    resolve_solver(name)(PICK_ONE)
    child = multiprocessing.get_context("fork").Process(target=exit_with_pick, args=(name,))
    with guard._lock:
        child.start()
    child.join(30)
    child.kill()
    assert child.exitcode == 41


def test_waiting_for_the_lock_counts_against_the_time_limit():
    deadline = time.monotonic() + 0.02
    with guard._lock, pytest.raises(Stopped):
        resolve_solver("cbc", lambda: deadline - time.monotonic())(PICK_ONE)


def test_ctrl_c_still_works_after_a_solve(name):
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        resolve_solver(name)(PICK_ONE)
        with pytest.raises(KeyboardInterrupt):
            signal.raise_signal(signal.SIGINT)
    finally:
        signal.signal(signal.SIGINT, previous)


_INTERRUPTED = """
import os, signal, sys, threading, time
from subcut.solvers import resolve_solver
from tests.solvers.test_solvers import PICK_ONE, market_split

def interrupt():
    global sent
    sent = time.monotonic()
    os.kill(os.getpid(), signal.SIGINT)

def interrupted():
    threading.Timer(0.2, interrupt).start()
    try:
        solve(market_split())
    except KeyboardInterrupt:
        assert time.monotonic() < sent + 1
    else:
        sys.exit("it was solved")

signal.signal(signal.SIGINT, signal.default_int_handler)
solve = resolve_solver("cbc")
solve(PICK_ONE)
interrupted()
# This waits for its turn, so the abandoned solve has ended.
assert solve(PICK_ONE).ones == (1,)
# Ctrl-C still breaks a system call.
threading.Timer(0.02, signal.pthread_kill, [threading.get_ident(), signal.SIGINT]).start()
try:
    os.read(os.pipe()[0], 1)
except KeyboardInterrupt:
    interrupted()
"""


@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")
def test_ctrl_c_ends_a_cbc_solve_at_once_and_the_process_exits_in_silence():
    command, root = [sys.executable, "-c", _INTERRUPTED], Path(__file__).parents[2]
    run = subprocess.run(command, capture_output=True, check=False, timeout=60, cwd=root)
    assert (run.returncode, run.stdout, run.stderr) == (0, b"", b"")


@pytest.mark.parametrize("pivots", [0, 7])
@pytest.mark.parametrize("status", ["NO_SOLUTION_FOUND", "INFEASIBLE"])
def test_a_signal_that_cbc_took_is_handed_on_and_spoils_no_answer(status, pivots, monkeypatch):
    """The first solve ends as CBC's own handler makes it, if no pivot was made."""
    import mip

    optimize, call, spoiled, signals = mip.Model.optimize, python_mip._call_cbc, [], []
    told = {"Cbc_secondaryStatus": 0 if pivots else 3, "Cbc_getIterationCount": pivots}

    def spoiling(model, **options):
        spoiled.append(not spoiled)
        found = optimize(model, **options)
        return mip.OptimizationStatus[status] if spoiled[-1] else found

    def telling(name, *arguments):
        return told[name] if spoiled[-1:] == [True] and name in told else call(name, *arguments)

    monkeypatch.setattr(mip.Model, "optimize", spoiling)
    monkeypatch.setattr(python_mip, "_call_cbc", telling)
    monkeypatch.setattr(signal, "raise_signal", signals.append)
    solve = functools.partial(resolve_solver("cbc"), market_split(items=8, slack=120))
    if not pivots:
        assert solve() == solve() != Answer("infeasible")
    elif status == "INFEASIBLE":
        assert solve() == Answer("infeasible")
    else:
        with pytest.raises(subcut.SolverError):
            solve()
    assert signals == ([] if pivots else [signal.SIGINT])


def test_a_solve_goes_on_where_no_thread_can_start(monkeypatch):
    def refuse(_):
        raise RuntimeError("can't start new thread")

    monkeypatch.setattr(threading.Thread, "start", refuse)
    assert resolve_solver("cbc")(PICK_ONE).ones == (1,)


def test_cbc_models_are_freed_without_the_cycle_collector():
    from mip.cbc import SolverCbc

    # The tracebacks of earlier tests hold on to the shells of their models.
    gc.collect()
    gc.disable()
    try:
        resolve_solver("cbc")(PICK_ONE)
        assert not any(type(thing) is SolverCbc for thing in gc.get_objects())
    finally:
        gc.enable()


def test_a_fresh_process_imports_no_solver_until_asked_and_prints_nothing():
    script = """
import sys, numpy, subcut
assert not {"mip", "gurobipy"} & set(sys.modules)
f = subcut.objectives.FacilityLocation(numpy.random.default_rng(0).random((9, 8)))
for solver in ("cbc", "gurobipy"):
    subcut.maximize(f, 3, method="nemhauser-wolsey", solver=solver)
assert {"mip", "gurobipy"} <= set(sys.modules)
"""
    run = subprocess.run([sys.executable, "-c", script], capture_output=True, check=False)
    assert (run.returncode, run.stdout, run.stderr) == (0, b"", b"")


@pytest.mark.parametrize(("solver", "package"), [("cbc", "mip"), ("gurobipy", "gurobipy")])
def test_a_missing_package_names_its_install_command(solver, package, monkeypatch):
    monkeypatch.setitem(sys.modules, package, None)
    monkeypatch.setitem(sys.modules, "mip.cbc", None)
    with pytest.raises(subcut.MissingDependencyError, match="pip install"):
        resolve_solver(solver)(PICK_ONE)


def test_unknown_solvers_are_refused():
    with pytest.raises(subcut.ArgumentError, match="'cbc', 'gurobi', 'gurobipy'"):
        resolve_solver("cplex")
    with pytest.raises(subcut.ArgumentTypeError, match="solver is None"):
        resolve_solver(None)
