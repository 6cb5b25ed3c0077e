"""A fingerprint cannot see into a user's function, so a state must tell them apart otherwise."""

import numpy as np
import pytest

import subcut
from subcut.objectives import Modular, from_callable


def facility_problem(benefits, wrap):
    def benefit(subset):
        return benefits[:, list(subset)].max(axis=1, initial=0).sum()

    return subcut.Problem(wrap(from_callable(benefit, benefits.shape[1], monotone=True)), 3)


@pytest.mark.parametrize("method", ["branch", "cuts", "nemhauser-wolsey"])
@pytest.mark.parametrize("wrap", [lambda f: f, lambda f: f + Modular(np.zeros(30))])
def test_a_state_of_another_function_is_refused(method, wrap):
    benefits = np.random.default_rng(0).random((20, 30))
    problem = facility_problem(benefits, wrap)
    states = subcut.iterate(problem, method)
    state = next(states)
    assert not state.done
    for item in sorted(set(range(30)).difference(state.best)):
        # The best set keeps its value.
        changed = benefits.copy()
        changed[:, item] += 5
        other = facility_problem(changed, wrap)
        with pytest.raises(subcut.ArgumentError, match="other values"):
            subcut.step(other, state)
        with pytest.raises(subcut.ArgumentError, match="other values"):
            subcut.maximize(other, resume=state)
    benefits *= 2
    with pytest.raises(subcut.ArgumentError, match="objective has changed"):
        next(states)
