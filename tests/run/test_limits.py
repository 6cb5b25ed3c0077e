"""The options of `maximize` that start and stop a run."""

import numpy as np
import pytest

import subcut
from subcut import Status
from subcut.objectives import FacilityLocation, Modular, from_callable

BENEFITS = np.random.default_rng(0).random((101, 100))
PROBLEM = subcut.Problem(FacilityLocation(BENEFITS), 11)


@pytest.fixture(scope="module")
def states():
    return list(subcut.iterate(PROBLEM))


def test_the_result_describes_the_last_state(states):
    result = subcut.maximize(PROBLEM)
    assert (result.status, result.state) == (Status.OPTIMAL, states[-1])
    assert result.value == pytest.approx(BENEFITS[:, result.subset].max(axis=1).sum(), rel=1e-14)
    assert result.greedy_value == subcut.greedy(PROBLEM.objective, 11).value < result.value
    assert 0 <= result.gap <= 1e-9
    assert (result.assumptions, result.violations) == ((), 0)


def test_max_steps_counts_the_steps_of_this_call(states):
    first = subcut.maximize(PROBLEM, max_steps=0)
    second = subcut.maximize(PROBLEM, max_steps=2, resume=first.state)
    assert (first.status, first.state) == (Status.STEP_LIMIT, states[0])
    assert (second.status, second.state) == (Status.STEP_LIMIT, states[2])
    assert second.gap == (second.upper_bound - second.value) / second.value


def test_branch_search_resumes_under_other_options(states):
    wider = subcut.Branch(width=32, effort=2)
    result = subcut.maximize(PROBLEM, resume=states[1], method=wider)
    assert (result.state.method, result.value) == (wider, states[-1].gamma)


def test_a_gap_stops_the_run_at_the_first_state_within_it(states):
    target = states[1]
    for option in ({"abs_gap": 1.0}, {"rel_gap": 1 / target.gamma}):
        scaled = {
            name: 1.001 * size * (target.upper_bound - target.gamma)
            for name, size in option.items()
        }
        result = subcut.maximize(PROBLEM, **scaled)
        assert (result.status, result.state) == (Status.WITHIN_GAP, target)


def test_the_callback_sees_every_state_and_can_stop_the_run(states):
    seen = []
    subcut.maximize(PROBLEM, callback=seen.append)
    assert seen == states
    stopped = subcut.maximize(PROBLEM, callback=lambda state: state.iteration == 1)
    assert (stopped.status, stopped.state) == (Status.INTERRUPTED, states[1])


def test_the_start_is_at_least_as_good_as_initial(states):
    assert states[0].gamma < states[-1].gamma
    assert subcut.maximize(PROBLEM, initial=states[-1].best, max_steps=0).value == states[-1].gamma


def test_a_problem_too_big_to_prove_gets_greedy_and_an_honest_gap():
    objective = FacilityLocation(np.random.default_rng(0).random((400, 400)))
    result = subcut.maximize(objective, 20, time_limit=0.5)
    assert result.status is Status.TIME_LIMIT
    assert result.upper_bound > result.value >= subcut.greedy(objective, 20).value


@pytest.mark.parametrize("calls_allowed", [0, 5, 30, 60, 90])
def test_a_start_that_is_cut_short_returns_a_feasible_set_and_resumes(calls_allowed):
    calls = []

    def served(subset):
        calls.append(subset)
        if len(calls) == calls_allowed + 1:
            raise KeyboardInterrupt
        return BENEFITS[:20, list(subset)].max(axis=1, initial=0).sum()

    problem = subcut.Problem(from_callable(served, 20, monotone=True), 4, min_size=3, include=[7])
    cut_short = subcut.maximize(problem)
    unbroken = subcut.maximize(problem)
    assert (cut_short.status, cut_short.state.started) == (Status.INTERRUPTED, False)
    assert 7 in cut_short.subset
    assert len(cut_short.subset) >= 3
    assert cut_short.value <= unbroken.value <= cut_short.upper_bound
    assert subcut.maximize(problem, resume=cut_short.state) == unbroken


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"method": "simplex"}, "method is 'simplex'"),
        ({"method": subcut.Branch}, r"Branch\(\)"),
        ({"rel_gap": -0.1}, "rel_gap"),
        ({"abs_gap": float("nan")}, "abs_gap"),
        ({"time_limit": "1"}, "time_limit"),
        ({"max_steps": 0.5}, "max_steps"),
        ({"callback": 3}, "callback"),
        ({"initial": range(12)}, "initial has 12 items, but k is 11"),
        ({"k": 3}, "holds its own constraints"),
        ({"resume": "run.json"}, "subcut.load"),
        ({"resume": subcut.init(subcut.Problem(PROBLEM.objective, 3))}, "another problem"),
        ({"resume": subcut.init(PROBLEM), "method": "cuts"}, "leave method out"),
    ],
)
def test_a_bad_option_is_named(options, message):
    with pytest.raises(subcut.SubcutError, match=message):
        subcut.maximize(PROBLEM, **options)


@pytest.mark.parametrize("run", [subcut.maximize, subcut.greedy])
def test_a_time_limit_ends_a_hopeless_search_for_min_size(run):
    pairs = np.argwhere(np.triu(np.random.default_rng(0).random((600, 600)) < 0.05, 1))
    with pytest.raises(subcut.InfeasibleError, match="time_limit ran out") as caught:
        run(Modular(np.ones(600)), min_size=130, conflicts=pairs, time_limit=0)
    assert (caught.value.argument, caught.value.proved) == ("min_size", False)
