"""Reading conflicts, deciding whether enough items are free of them, and proofs at some size."""

import _thread
import json
import threading

import numpy as np
import pytest
from scipy.optimize import Bounds, LinearConstraint, milp

import subcut
from subcut.objectives import Coverage, Modular
from tests.reference import feasible_sets, is_feasible, random_conflicts, random_constraints

FOUR = Modular([4, 3, 2, 1], labels=["a", "b", "c", "d"])
RING = [(0, 1), (1, 2), (2, 3), (3, 0)]


def test_every_way_to_write_the_pairs_gives_one_problem():
    forms = [
        [(0, 1), (2, 3)],
        [("d", "c"), {"a", 1}, [1, 0]],
        np.array([[3, 2], [0, 1]], np.uint8),
        np.array([["a", "b"], ["c", "d"]]),
        zip("ac", "bd", strict=True),
    ]
    problems = {subcut.Problem(FOUR, 2, conflicts=form) for form in forms}
    assert [subcut.maximize(problem).labels for problem in problems] == [("a", "c")]
    assert subcut.Problem(FOUR, 2, conflicts=[(0, 2), (1, 3)]) not in problems
    for nothing in ([], np.empty((0, 2))):
        assert subcut.Problem(FOUR, 2, conflicts=nothing) == subcut.Problem(FOUR, 2)


@pytest.mark.parametrize(
    ("constraints", "message"),
    [
        ({"conflicts": (0, 1)}, r"conflicts\[0\] is 0; pass pairs"),
        ({"conflicts": ["ab"]}, r"conflicts\[0\] is 'ab'"),
        ({"conflicts": [(0, 1), (0, 1, 2)]}, r"conflicts\[1\] is \(0, 1, 2\)"),
        ({"conflicts": [(0, 1), (2, "c")]}, r"conflicts\[1\] holds item 2 twice"),
        ({"conflicts": [(0, 1), (2, 4)]}, r"conflicts\[1\] holds 4"),
        ({"conflicts": [(0, 1), (2, True)]}, r"conflicts\[1\] holds True"),
        ({"conflicts": [("a", "z")]}, "labels no item"),
        ({"conflicts": np.eye(4, dtype=bool)}, "argwhere"),
        ({"conflicts": RING, "include": [0, 3]}, r"include holds the items \[0, 3\], which are a"),
        ({"conflicts": RING, "include": [0], "min_size": 3}, "items of include leave only 2"),
        ({"conflicts": RING, "min_size": 3}, "no 3 items are free of conflicts;"),
        ({"conflicts": RING, "min_size": 2, "exclude": [0, 1]}, "conflicts under exclude;"),
        ({"conflicts": RING, "initial": [1, 2]}, r"initial holds the items \[1, 2\]"),
    ],
)
def test_a_bad_pair_or_a_clash_is_named(constraints, message):
    with pytest.raises(subcut.SubcutError, match=message):
        subcut.maximize(FOUR, 4, **constraints)


def test_min_size_is_decided_exactly_and_every_start_meets_it():
    for seed in range(60):
        rng = np.random.default_rng(seed)
        kinds = [kind for kind in ("budget", "groups", "exclude") if rng.random() < 0.4]
        constraints = random_constraints(rng, 9, kinds)
        constraints |= {"k": 9, "conflicts": random_conflicts(rng, 9)}
        most = max(map(len, feasible_sets(9, **constraints)))
        f = Modular(rng.random(9))
        picked = subcut.greedy(f, min_size=most, **constraints)
        assert is_feasible(picked.subset, min_size=most, **constraints)
        with pytest.raises(subcut.InfeasibleError):
            subcut.Problem(f, min_size=most + 1, **constraints)


def test_ctrl_c_ends_a_hopeless_search_for_min_size():
    pairs = np.argwhere(np.triu(np.random.default_rng(0).random((600, 600)) < 0.05, 1))
    f, timer = Modular(np.ones(600)), threading.Timer(0.2, _thread.interrupt_main)
    timer.start()
    with pytest.raises(KeyboardInterrupt):
        subcut.Problem(f, min_size=130, conflicts=pairs)


def test_a_constant_per_item_does_not_make_the_set_fill_every_place():
    f = Modular(1e15 + np.array([3.0, 1, 1, 0]))
    star = [(0, 1), (0, 2), (0, 3), (1, 3), (2, 3)]
    assert subcut.maximize(f, 3, conflicts=star).subset == (1, 2)


@pytest.mark.parametrize("seed", range(3))
def test_spacing_against_highs(seed):
    rng = np.random.default_rng(seed)
    sites, clients = rng.random((60, 2)), rng.random((80, 2))
    covers = np.linalg.norm(clients[:, None] - sites, axis=2) < 0.17
    pairs = np.argwhere(np.triu(np.linalg.norm(sites[:, None] - sites, axis=2) < 0.3, 1))
    weights, is_site = rng.integers(1, 20, 80), np.arange(140) < 60
    rows = [
        LinearConstraint(np.hstack([-1.0 * covers, np.eye(80)]), ub=0),
        LinearConstraint(np.eye(140)[pairs].sum(axis=1), ub=1),
        LinearConstraint(is_site, ub=8),
    ]
    gains = np.concatenate([np.zeros(60), weights])
    best = -milp(-gains, constraints=rows, integrality=is_site, bounds=Bounds(0, 1)).fun
    result = subcut.maximize(Coverage(covers, weights), 8, conflicts=pairs)
    assert result.value == result.upper_bound == round(best)
    assert is_feasible(result.subset, conflicts=pairs)


def test_a_trace_records_the_pairs(tmp_path):
    path, problem = tmp_path / "trace.jsonl", subcut.Problem(FOUR, conflicts=RING)
    result = subcut.maximize(problem, trace=path)
    assert list(subcut.replay(problem, path))[-1] == result.state
    header = json.loads(path.read_text().splitlines()[0])
    assert header["constraints"]["conflicts"] == [[0, 1], [0, 3], [1, 2], [2, 3]]
