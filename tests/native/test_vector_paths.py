"""Every vector width gives the same states, bit for bit, for every family of objectives."""

import importlib
import json
import warnings
from pathlib import Path

import numpy as np
import pytest
import xxhash

import subcut
from subcut._native import engine
from subcut.objectives import Coverage, Influence
from subcut.run.records.formats import codec
from tests.reference import as_if_large, random_constraints
from tests.runs import random_problem, run_python


def problems():
    for path in sorted(Path(__file__).parents[1].glob("cases_*.py")):
        for name, make in importlib.import_module(f"tests.{path.stem}").CASES.items():
            rng = np.random.default_rng(0)
            for n in (9, 16, 23):
                objective = make(rng, n)[0]
                budget = random_constraints(rng, n, ["budget"]) if n == 16 else {}
                yield f"{name} of {n}", subcut.Problem(objective, 4, **budget)
    yield "a search with warm starts", random_problem(90, 8, m=83)
    # Sketches with more items than a short key tells apart, and with rows that drop out.
    rng = np.random.default_rng(0)
    chances = rng.random((139, 141)) * (rng.random((139, 141)) < 0.14)
    yield "a sketch of coverage", subcut.Problem(Coverage(chances > 0, rng.random(139)), 7)
    yield "a sketch of influence", subcut.Problem(Influence(chances[:43]), 9)
    for dimensions, metric in (
        (2, "euclidean"),
        (11, "cityblock"),
        (2, "haversine"),
        (37, "cosine"),
    ):
        with as_if_large():
            points = np.random.default_rng(0).random((150, dimensions)).astype(np.float16)
            objective = subcut.objectives.FacilityLocation.from_points(points, metric)
            yield f"{metric} points with no matrix", subcut.Problem(objective, 20)


def print_digests():
    """The bits of the first states of each problem, and of the gains that they rest on."""
    warnings.filterwarnings("ignore", "the pick's true cost")
    digests = {}
    for name, problem in problems():
        states = []
        subcut.maximize(problem, max_steps=3, callback=states.append)
        digest = xxhash.xxh3_64(repr([codec.encode(subcut.State, s) for s in states]).encode())
        digest.update(engine.gains(problem.objective._recipe, (0, 1), range(2, problem.n)).data)
        digests[name] = digest.hexdigest()
    print(json.dumps([engine.vector_path(), digests]))


def digests_on(path):
    code = "from tests.native.test_vector_paths import print_digests; print_digests()"
    used, digests = json.loads(run_python(code, SUBCUT_VECTOR=path))
    assert used == path
    return digests


def test_vector_paths_give_the_states_of_the_portable_one():
    if len(engine.vector_paths()) == 1:
        pytest.skip("this processor has the portable path only")
    portable = digests_on("portable")
    assert len(portable) > 40
    for path in engine.vector_paths()[1:]:
        assert digests_on(path) == portable
