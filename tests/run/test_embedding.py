"""What a service that runs subcut inside itself relies on. Speed is in benchmarks/latency.py."""

import gc
import inspect
import logging
import pickle
import re
import sys
import time
import weakref
from concurrent.futures import ThreadPoolExecutor

import attrs
import pytest

import subcut
from subcut import Status
from subcut.objectives import from_callable
from tests.runs import (
    METHODS,
    endless_problem,
    random_problem,
    run_python,
    whole_run,
)


def annotations_of(public):
    """Those of a function, or of a class's public fields and methods."""
    if not inspect.isclass(public):
        yield from getattr(public, "__annotations__", {}).values()
        return
    if attrs.has(public):
        yield from (f.type for f in attrs.fields(public) if not f.name.startswith("_"))
    for name, member in inspect.getmembers(public):
        if not name.startswith("_") or name in ("__init__", "__call__", "__add__", "__mul__"):
            function = member.fget if isinstance(member, property) else member
            if getattr(function, "__module__", "").startswith("subcut") and not inspect.isclass(
                member
            ):
                yield from annotations_of(function)


def test_the_public_interface_has_no_any():
    found = {
        f"{name}: {annotation}"
        for module in (subcut, subcut.objectives)
        for name in module.__all__
        for annotation in annotations_of(getattr(module, name))
    }
    assert len(found) > 100
    # NumPy spells "any shape" with Any.
    shape = re.compile(r"ndarray\[(tuple\[)?typing\.Any,")
    assert [t for t in found if re.search(r"\bAny\b", shape.sub("", t))] == []


def test_every_public_name_loads_and_no_other():
    assert all(hasattr(subcut, name) and name in dir(subcut) for name in subcut.__all__)
    assert not hasattr(subcut, "maximise")


def test_import_and_a_solve_load_nothing_heavy_and_change_nothing():
    code = """
        import logging, signal, sys, threading, warnings, numpy
        def settings():
            handlers = logging.getLogger().handlers + logging.getLogger("subcut").handlers
            return repr([handlers, warnings.filters, numpy.geterr(), threading.active_count(),
                         signal.getsignal(signal.SIGINT), sys.getrecursionlimit()])
        before, modules = settings(), set(sys.modules)
        import subcut
        subcut.maximize(subcut.objectives.FacilityLocation([[1, 2, 0], [0, 1, 3]]), 2)
        assert settings() == before
        print(*{name.split(".")[0] for name in set(sys.modules) - modules})
    """
    heavy = {"mip", "gurobipy", "scipy", "sklearn", "matplotlib", "pandas", "distributed", "rich"}
    loaded = set(run_python(code).split())
    assert "subcut" in loaded
    assert not loaded & heavy


def final_state(name):
    return subcut.maximize(whole_run(name)[0], method=METHODS[name]).state


def test_solves_in_threads_are_right_and_silent(capfd, caplog):
    names = ["branch", "plain cuts", "depth-first", "nemhauser-wolsey"] * 2
    expected = [whole_run(name)[1][-1] for name in names]
    with caplog.at_level(logging.INFO, "subcut"), ThreadPoolExecutor(4) as pool:
        assert list(pool.map(final_state, names)) == expected
    assert caplog.text.count("OPTIMAL") == len(names)
    assert capfd.readouterr() == ("", "")


def test_solves_after_fork_and_spawn_are_right_and_silent(tmp_path):
    (tmp_path / "service.py").write_text("""
import functools, multiprocessing, sys, warnings
import numpy, subcut

if __name__ == "__main__":
    warnings.simplefilter("ignore", DeprecationWarning)
    benefits = numpy.random.default_rng(0).random((12, 8))
    problem = subcut.Problem(subcut.objectives.FacilityLocation(benefits), 2)
    jobs = [
        functools.partial(subcut.maximize, problem, method="branch", threads=2),
        functools.partial(subcut.maximize, problem, method="nemhauser-wolsey"),
    ]
    expected = [job() for job in jobs]
    # On macOS, a child that is forked after the system's BLAS has run may crash.
    for start in ("fork" if sys.platform == "linux" else "spawn", "spawn"):
        with multiprocessing.get_context(start).Pool(1) as pool:
            print([pool.apply(job) for job in jobs] == expected)
""")
    code = "import runpy; runpy.run_path('service.py', run_name='__main__')"
    assert run_python(code, cwd=tmp_path) == "True\nTrue\n"


@pytest.mark.parametrize("name", METHODS)
def test_problems_states_and_results_pickle(name):
    problem, states = whole_run(name)
    result = subcut.maximize(problem, resume=states[-1])
    copied_problem, copied_states, copied_result = pickle.loads(
        pickle.dumps((problem, states, result))
    )
    assert (copied_problem, copied_states, copied_result) == (problem, states, result)
    assert subcut.step(copied_problem, copied_states[0]) == states[1]


def slow_problem():
    """Its greedy start alone takes minutes."""

    def value(subset):
        time.sleep(0.01)
        return len(subset) ** 0.5

    return subcut.Problem(from_callable(value, 5000, monotone=True), 50)


@pytest.mark.parametrize(
    ("make", "method"),
    [(slow_problem, "branch"), (endless_problem, "branch"), (endless_problem, "nemhauser-wolsey")],
)
def test_a_time_limit_ends_every_phase(make, method):
    problem, began = make(), time.monotonic()
    result = subcut.maximize(problem, method=method, time_limit=0.3)
    assert time.monotonic() - began < 20
    assert result.status is Status.TIME_LIMIT
    assert result.value == problem.objective(result.subset) < result.upper_bound


def test_ctrl_c_keeps_the_result_the_checkpoint_and_the_trace(tmp_path):
    code = """
        import signal, subcut, threading
        from tests.runs import endless_problem
        signal.signal(signal.SIGINT, signal.default_int_handler)
        problem = endless_problem()
        ctrl_c = threading.Timer(0.02, signal.raise_signal, [signal.SIGINT])
        result = subcut.maximize(
            problem, checkpoint="c", trace="t", time_limit=60,
            callback=lambda state: state.iteration == 2 and ctrl_c.start(),
        )
        assert subcut.load("c") == result.state == list(subcut.replay(problem, "t"))[-1]
        print(result.status.name)
    """
    assert run_python(code, cwd=tmp_path) == "INTERRUPTED\n"


class Failure(Exception):
    pass


@pytest.mark.parametrize("method", ["branch", "cuts"])
@pytest.mark.parametrize("share", [0.0, 0.1, 0.5, 0.99])
def test_an_exception_arrives_as_itself_and_holds_on_to_nothing(method, share):
    objective = random_problem(9, 3).objective

    class Failing:
        n, monotone, calls, fatal = 9, True, 0, None

        def __call__(self, subset):
            if self.calls == self.fatal:
                raise Failure(self.calls)
            self.calls += 1
            return objective(subset)

    counting, failing = Failing(), Failing()
    subcut.maximize(counting, 3, method=method, max_steps=1)
    failing.fatal = int(share * counting.calls)
    with pytest.raises(Failure) as caught:
        subcut.maximize(failing, 3, method=method, max_steps=1)
    assert caught.value.args == (failing.fatal,)
    alive = weakref.ref(failing)
    del failing, caught
    gc.collect()
    assert alive() is None


def test_the_frontier_stays_near_its_memory_cap():
    problem = random_problem(200, 12, m=180)
    peaks = []
    for cap in (1 << 29, 0):
        states = []
        method = subcut.Branch(width=2, frontier_bytes=cap)
        subcut.maximize(problem, method=method, max_steps=60, callback=states.append)
        peaks.append(max(state.frontier.nbytes for state in states))
    assert peaks[1] < peaks[0] / 2


@pytest.mark.skipif(sys.platform != "linux", reason="reads /proc")
def test_ten_thousand_solves_leave_memory_flat():
    code = """
        import contextlib, mmap, subcut
        from subcut.objectives import FacilityLocation, from_callable

        def bytes_after(count):
            for turn in range(count):
                if turn % 20 == 0:
                    benefits = [[3, 0, 2, 1], [0, 3, 2, turn % 3], [1, 1, 0, 2]]
                    problem = subcut.Problem(FacilityLocation(benefits), 2)
                    with contextlib.suppress(ZeroDivisionError):
                        subcut.maximize(from_callable(lambda s: len(s) / (len(s) < 2), 4), 3)
                assert subcut.maximize(problem).value == 7
            with open("/proc/self/statm") as sizes:
                return int(sizes.read().split()[1]) * mmap.PAGESIZE

        early = bytes_after(1000)
        print(bytes_after(9000) - early)
    """
    assert int(run_python(code)) < 9000 * 64
