import multiprocessing
import os
import signal
import sys
import threading
import time
from concurrent.futures import Executor, Future, ProcessPoolExecutor, ThreadPoolExecutor

import numpy as np
import pytest

import subcut
from subcut._native import engine
from subcut.objectives import Coverage, from_callable
from subcut.run.remote import Remote
from tests.core.large.test_embeddings import states_of as states_on_embeddings

STEPS = 14


@pytest.fixture(scope="module")
def problem():
    covers = np.random.default_rng(0).random((260, 200)) < 0.11
    return subcut.Problem(Coverage(covers), k=10)


def states_of(problem, callback=lambda state: None, **options):
    states = []

    def keep(state):
        states.append(state)
        callback(state)

    subcut.maximize(problem, max_steps=STEPS, callback=keep, **options)
    return states


@pytest.fixture(scope="module")
def serial(problem):
    states = states_of(problem)
    assert len(states[-1].frontier) > subcut.Branch().width
    return states


@pytest.mark.parametrize("threads", [2, 5])
def test_any_number_of_threads_gives_the_same_states(problem, serial, threads):
    before = threading.active_count()
    assert states_of(problem, threads=threads) == serial
    assert threading.active_count() == before


def test_native_search_lets_other_threads_run(problem):
    state = subcut.init(problem)
    arguments = problem._model, list(state.frontier), state.best, state.gamma, 50_000_000
    search = threading.Thread(target=engine.explore, args=arguments)
    interval = sys.getswitchinterval()
    # With no forced switches, this thread gets to run only if the search lets go of the GIL.
    sys.setswitchinterval(100)
    try:
        search.start()
        assert search.is_alive()
    finally:
        sys.setswitchinterval(interval)
        search.join()


def test_a_thread_pool_gives_the_same_states_and_stays_open(problem, serial):
    with ThreadPoolExecutor(3) as pool:
        assert states_of(problem, executor=pool) == serial
        assert pool.submit(abs, -1).result() == 1


def count_problems_sent(monkeypatch):
    sent = []
    get_state = subcut.Problem.__getstate__
    monkeypatch.setattr(
        subcut.Problem, "__getstate__", lambda self: sent.append(self) or get_state(self)
    )
    return sent


def test_a_process_pool_gives_the_same_states_without_a_problem_per_task(
    problem, serial, monkeypatch
):
    sent = count_problems_sent(monkeypatch)
    with ProcessPoolExecutor(2, multiprocessing.get_context("spawn")) as pool:
        assert states_of(problem, executor=pool) == serial
    # A plain executor cannot aim at a worker, so a copy may reach one that has it already.
    assert 1 <= len(sent) < STEPS


def test_two_callables_on_one_executor_are_never_mixed_up():
    class Inline(Executor):
        def submit(self, fn, *args):
            future = Future()
            future.set_result(fn(*args))
            return future

    for seed in range(2):
        benefits = np.random.default_rng(seed).random((20, 14))
        f = from_callable(lambda s, c=benefits: c[:, list(s)].max(axis=1, initial=0).sum(), 14)
        assert subcut.maximize(f, 4, executor=Inline()) == subcut.maximize(f, 4)


def test_dask_gives_the_same_states_also_when_a_worker_is_killed(problem, serial, monkeypatch):
    distributed = pytest.importorskip("distributed")
    with (
        distributed.LocalCluster(
            n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None
        ) as cluster,
        distributed.Client(cluster) as client,
    ):
        client.wait_for_workers(2)
        supplied, submit = [], Remote._submit
        monkeypatch.setattr(
            Remote,
            "_submit",
            lambda *arguments: supplied.append(arguments[-1]) or submit(*arguments),
        )
        assert states_of(problem, executor=client) == serial
        assert sorted(filter(None, supplied)) == sorted(client.nthreads())
        pieces = len(supplied)
        embeddings = np.random.default_rng(0).normal(size=(500, 20))
        assert states_on_embeddings(embeddings, executor=client) == states_on_embeddings(embeddings)
        assert len(supplied) - pieces >= 20
        victim = min(client.run(os.getpid).values())
        killed, hardest = [], getattr(signal, "SIGKILL", signal.SIGTERM)

        def kill_during_next_round(state):
            if state.iteration == STEPS // 2:
                killed.append(threading.Timer(0.005, os.kill, (victim, hardest)))
                killed[0].start()

        assert states_of(problem, kill_during_next_round, executor=client) == serial
        killed[0].join()
        assert victim not in client.run(os.getpid, on_error="ignore").values()


def test_an_exception_in_a_worker_thread_arrives_as_itself():
    benefits = np.random.default_rng(0).random((40, 40))
    failure = KeyError("mine")

    def fails_off_the_main_thread(subset):
        if threading.current_thread() is not threading.main_thread():
            raise failure
        return benefits[:, list(subset)].max(axis=1, initial=0).sum()

    with pytest.raises(KeyError) as caught:
        subcut.maximize(from_callable(fails_off_the_main_thread, 40), 6, threads=2)
    assert caught.value is failure


def test_a_time_limit_ends_a_run_whose_executor_never_answers(problem):
    class Silent(Executor):
        def submit(self, fn, *args):
            return Future()

    result = subcut.maximize(problem, executor=Silent(), time_limit=0.2)
    assert result.status is subcut.Status.TIME_LIMIT
    assert result.state.iteration == 0


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"threads": 0}, "threads is 0"),
        ({"executor": "dask"}, "executor is 'dask'"),
        ({"threads": 2, "executor": Executor()}, "only one"),
    ],
)
def test_bad_options_are_named(problem, options, message):
    with pytest.raises(subcut.SubcutError, match=message):
        subcut.maximize(problem, **options)


@pytest.mark.parametrize("base", [Executor, ThreadPoolExecutor])
def test_a_cancelled_task_ends_the_run(problem, base):
    class Cancelling(base):
        def submit(self, fn, *args):
            future = Future()
            future.cancel()
            return future

    with pytest.raises(subcut.SubcutError, match="executor cancelled a task"):
        subcut.maximize(problem, executor=Cancelling(), time_limit=20)


@pytest.mark.parametrize("kind", ["threads", "processes"])
def test_shutting_a_pool_down_ends_the_run(problem, kind):
    spawn = multiprocessing.get_context("spawn")
    with ThreadPoolExecutor(1) if kind == "threads" else ProcessPoolExecutor(1, spawn) as pool:
        # The run's task has to queue behind these.
        for _ in range(4):
            pool.submit(time.sleep, 0.1)
        closing = threading.Timer(0.05, pool.shutdown, kwargs={"cancel_futures": True})
        closing.start()
        with pytest.raises(subcut.SubcutError, match=r"executor (cancelled|was shut down)"):
            subcut.maximize(problem, executor=pool, time_limit=20)
        closing.join()
        with pytest.raises(subcut.SubcutError, match="executor was shut down"):
            subcut.maximize(problem, executor=pool)
