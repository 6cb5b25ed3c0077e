"""The immutable containers inside states, against plain lists."""

import pickle

from hypothesis import given
from hypothesis import strategies as st

from subcut._native.records import Subproblem
from subcut.core.branch.frontier import Frontier, frontier_of
from subcut.core.chain import Chain

ROUNDS = st.lists(
    st.tuples(st.lists(st.tuples(st.integers(0, 5), st.booleans()), max_size=6), st.integers(0, 4))
)


@given(ROUNDS)
def test_the_frontier_is_a_sorted_list_that_never_changes(rounds):
    frontier, model, history, serial = Frontier(), [], [], 0
    for entries, count in rounds:
        for bound, dive in entries:
            model.append(Subproblem(float(bound), (), b"\1", serial=serial, dive=dive))
            frontier = frontier.pushed(model[-1:])
            serial += 1
        model.sort(key=lambda s: (s.dive, 0 if s.dive else s.bound, s.serial), reverse=True)
        taken, frontier = frontier.popped(count)
        assert taken == model[:count]
        model = model[count:]
        history.append((frontier, list(model)))
    for frontier, model in history:
        assert (list(frontier), len(frontier)) == (model, len(model))
        assert frontier.bound == max((s.bound for s in model), default=float("-inf"))
        assert frontier.nbytes == frontier_of(model).nbytes


def test_long_chains_and_deep_heaps_pickle():
    chain, frontier = Chain(), Frontier()
    for number in range(5000):
        chain = chain.extended([number])
        frontier = frontier.pushed([Subproblem(float(number), (), b"", serial=number)])
    assert pickle.loads(pickle.dumps(chain)) == chain == tuple(range(5000))
    assert (chain[-1], chain[:2]) == (4999, (0, 1))
    assert pickle.loads(pickle.dumps(frontier)) == frontier
