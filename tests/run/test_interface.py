"""Problems as arguments, loading by class, and the options of `iterate`."""

import inspect
import threading
import time
import typing

import numpy as np
import pytest

import subcut
from subcut.objectives import FacilityLocation, from_callable
from subcut.run.keywords import ConstraintKeywords

PROBLEM = subcut.Problem(FacilityLocation(np.random.default_rng(0).random((101, 100))), 11)


def keywords(function):
    parameters = inspect.signature(function).parameters.values()
    hints = typing.get_type_hints(function)
    return {each.name: hints[each.name] for each in parameters if each.kind is each.KEYWORD_ONLY}


def helpers():
    return [thread for thread in threading.enumerate() if thread.name.startswith("subcut")]


@pytest.mark.parametrize("function", [subcut.maximize, subcut.greedy, subcut.iterate])
def test_the_overloads_offer_the_keywords_of_the_function(function):
    unpacked = typing.get_overloads(function)[-1].__annotations__["options"]
    assert typing.get_type_hints(typing.get_args(unpacked)[0]) == keywords(function)


def test_every_constraint_of_a_problem_is_a_keyword():
    assert typing.get_type_hints(ConstraintKeywords) == keywords(subcut.Problem.__init__)


def test_greedy_takes_a_problem():
    assert subcut.greedy(PROBLEM) == subcut.greedy(PROBLEM.objective, 11)
    with pytest.raises(subcut.ArgumentError, match="its own constraints"):
        subcut.greedy(PROBLEM, 0)


def test_load_returns_the_class_asked_for_or_raises(tmp_path):
    state, path = subcut.init(PROBLEM), tmp_path / "state.json"
    subcut.save(state, path)
    assert subcut.load(path, subcut.BranchState) == subcut.load(path) == state
    with pytest.raises(subcut.FormatError, match="BranchState, not a CutsState"):
        subcut.load(path, subcut.CutsState)
    with pytest.raises(subcut.ArgumentTypeError, match="kind"):
        subcut.load(path, subcut.Branch)


def test_threads_change_no_state_and_end_with_the_iterator():
    states = subcut.iterate(PROBLEM, threads=2)
    assert list(states) == list(subcut.iterate(PROBLEM))
    assert not helpers()


def test_dropping_the_iterator_releases_its_threads():
    states = subcut.iterate(PROBLEM, threads=2)
    assert any(helpers() for _ in states)
    del states
    assert not helpers()


def test_the_time_between_states_counts():
    states = subcut.iterate(PROBLEM, time_limit=0.2)
    assert not next(states).done
    time.sleep(0.2)
    assert list(states) == []


def test_a_limit_during_the_start_still_gives_a_state():
    def slow(subset):
        time.sleep(0.005)
        return len(subset) ** 0.5

    problem = subcut.Problem(from_callable(slow, 200), 5)
    (state,) = subcut.iterate(problem, time_limit=0)
    assert not state.started


@pytest.mark.parametrize("option", [{"threads": 0}, {"time_limit": -1}, {"solver": "glpk"}])
def test_a_bad_option_is_refused_at_the_call(option):
    with pytest.raises(subcut.ArgumentError, match=next(iter(option))):
        subcut.iterate(PROBLEM, **option)
