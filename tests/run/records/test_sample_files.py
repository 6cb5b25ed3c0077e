"""Files of every released format must open, whole, and go on to the optimum.

A failure here means that users' files no longer do. Mend the reader; keep the files.
"""

import json
from pathlib import Path

import pytest

import subcut
from subcut.run.records.trace_reader import TraceReader
from tests.samples.write import sample_problem

STATES = sorted(Path(__file__).parents[2].glob("samples/v*/*.json"))
pytestmark = pytest.mark.parametrize("path", STATES, ids=lambda p: f"{p.parent.name}-{p.stem}")


def holds_all_of(new, old):
    """Later releases may add fields."""
    if isinstance(old, dict):
        return all(holds_all_of(new[name], value) for name, value in old.items())
    if isinstance(old, list):
        return len(new) == len(old) and all(map(holds_all_of, new, old))
    return new == old


def test_a_state_opens_whole(path, tmp_path):
    subcut.save(subcut.load(path), tmp_path / "again.json")
    again, original = (json.loads(p.read_text())["state"] for p in (tmp_path / "again.json", path))
    assert original["cuts"] or original["frontier"]
    assert holds_all_of(again, original)


def test_a_state_goes_on_to_the_optimum(path):
    problem = sample_problem(path.stem)
    result = subcut.maximize(problem, resume=subcut.load(path))
    assert result.status is subcut.Status.OPTIMAL
    assert result.value == pytest.approx(subcut.maximize(problem).value, rel=1e-9)


def test_a_trace_of_another_search_yields_its_states(path):
    trace = path.with_suffix(".jsonl")
    with pytest.warns(RuntimeWarning, match="search revision 0.*read as recorded"):
        states = list(subcut.replay(sample_problem(path.stem), trace))
    assert [state.iteration for state in states] == [0, 1, 2]
    assert states[-1] == subcut.load(path)
    assert TraceReader(trace).header.constraints.exclude == (2,)
