"""trace= and replay."""

import json
import pickle
import random

import pytest

import subcut
from subcut import Status
from subcut._native.records import Subproblem
from subcut.core.branch import frontier
from subcut.core.stop import Stopped
from subcut.objectives import from_callable
from subcut.run.records.formats import lines
from subcut.run.records.trace import TraceWriter
from subcut.run.records.trace_reader import TraceReader
from subcut.solvers import resolve_solver
from tests.run.records.test_resume import interrupting, refuse_constant
from tests.runs import METHODS, random_problem, run_python, whole_run

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


@pytest.fixture(scope="module")
def traces(tmp_path_factory):
    folder = tmp_path_factory.mktemp("traces")
    for name, method in METHODS.items():
        subcut.maximize(whole_run(name)[0], method=method, trace=folder / name)
    return folder


def recorded_states(path):
    return [step.state for step in TraceReader(path).steps()]


@pytest.mark.parametrize("name", METHODS)
def test_a_trace_holds_every_state(name, traces):
    assert recorded_states(traces / name) == whole_run(name)[1]
    text = (traces / name).read_text()
    records = [json.loads(line, parse_constant=refuse_constant) for line in text.splitlines()]
    assert records[0]["versions"]["subcut"] == subcut.__version__
    assert records[-1]["end"] == "optimal"


def test_another_process_replays_with_no_mip_package(traces, tmp_path):
    (tmp_path / "runs").write_bytes(pickle.dumps({name: whole_run(name) for name in METHODS}))
    code = """
        import pickle, sys
        sys.modules["mip"] = sys.modules["gurobipy"] = None
        import subcut
        with open(sys.argv[1], "rb") as file:
            for name, (problem, states) in pickle.load(file).items():
                print(list(subcut.replay(problem, f"{sys.argv[2]}/{name}")) == states)
    """
    assert run_python(code, tmp_path / "runs", traces).split() == ["True"] * len(METHODS)


@pytest.mark.parametrize("name", ["branch", "plain cuts"])
def test_each_cut_and_subproblem_is_written_once(name, traces):
    states = whole_run(name)[1]
    text = (traces / name).read_text()
    serials = {entry.serial for state in states for entry in getattr(state, "frontier", ())}
    assert text.count('"serial"') == len(serials)
    assert text.count('"coefficients"') == len(states[-1].cuts)


def test_one_can_go_on_from_a_replayed_step_and_trace_that(traces, tmp_path):
    problem, states = whole_run("plain cuts")
    second = next(s for s in subcut.replay(problem, traces / "plain cuts") if s.iteration == 2)
    subcut.maximize(problem, resume=second, trace=tmp_path / "rest")
    assert list(subcut.replay(problem, tmp_path / "rest")) == states[2:]


def test_a_resumed_frontier_and_an_initial_set_replay(tmp_path):
    problem, states = whole_run("branch")
    subcut.maximize(problem, resume=states[2], trace=tmp_path / "t")
    assert list(subcut.replay(problem, tmp_path / "t")) == recorded_states(tmp_path / "t")
    assert recorded_states(tmp_path / "t") == states[2:]
    result = subcut.maximize(problem, initial=states[-1].best, max_steps=1, trace=tmp_path / "t")
    assert list(subcut.replay(problem, tmp_path / "t"))[-1] == result.state


def test_a_start_cut_short_and_its_resumption_replay(tmp_path):
    problem = interrupting(random_problem(12, 3), 15, KeyboardInterrupt)
    state = subcut.maximize(problem, trace=tmp_path / "t").state
    assert not state.started
    assert list(subcut.replay(problem, tmp_path / "t")) == [state]
    subcut.maximize(problem, resume=state, trace=tmp_path / "t")
    assert list(subcut.replay(problem, tmp_path / "t")) == list(subcut.iterate(problem))


def test_an_error_in_the_start_leaves_a_trace_without_states(tmp_path):
    problem = interrupting(random_problem(12, 3), 15, ZeroDivisionError)
    with pytest.raises(ZeroDivisionError):
        subcut.maximize(problem, trace=tmp_path / "t")
    trace = TraceReader(tmp_path / "t")
    assert (list(trace.steps()), trace.ending) == ([], "error")


def test_the_answers_of_an_abandoned_step_are_dropped(traces, tmp_path):
    problem, states = whole_run("plain cuts")
    counts = [len(step.answers) for step in TraceReader(traces / "plain cuts").steps()]
    assert counts[2] > 1
    turns = iter(range(counts[1] + 1))

    def solver(program):
        if next(turns, None) is None:
            raise Stopped
        return resolve_solver("cbc")(program)

    result = subcut.maximize(problem, method=states[0].method, solver=solver, trace=tmp_path / "t")
    assert result.status is Status.TIME_LIMIT
    assert list(subcut.replay(problem, tmp_path / "t")) == states[:2]


def test_ctrl_c_in_the_middle_of_a_line_loses_nothing(tmp_path, monkeypatch):
    problem, states = whole_run("branch")
    append = TraceWriter._append

    def torn(writer, contents, state):
        if state == states[2]:
            monkeypatch.undo()
            writer._file.write(b'{"added":[' * 100_000)
            raise KeyboardInterrupt
        append(writer, contents, state)

    monkeypatch.setattr(TraceWriter, "_append", torn)
    assert subcut.maximize(problem, trace=tmp_path / "t").status is Status.INTERRUPTED
    assert list(subcut.replay(problem, tmp_path / "t")) == states[:3]


def test_a_killed_run_replays_to_its_last_whole_line(tmp_path):
    problem, states = whole_run("branch")
    code = """
        import os, subcut
        from tests.runs import whole_run
        problem = whole_run("branch")[0]
        subcut.maximize(problem, trace="t", callback=lambda s: s.iteration == 2 and os._exit(0))
    """
    run_python(code, cwd=tmp_path)
    with pytest.warns(RuntimeWarning, match="cut off after step 2"):
        assert list(subcut.replay(problem, tmp_path / "t")) == states[:3]
    (tmp_path / "t").write_bytes((tmp_path / "t").read_bytes()[:-9])
    with pytest.warns(RuntimeWarning, match="cut off after step 1"):
        assert list(subcut.replay(problem, tmp_path / "t")) == states[:2]


def test_changed_data_is_refused_at_once(traces):
    problem = whole_run("branch")[0]
    for other in (random_problem(problem.n, problem.k, 99), subcut.Problem(problem.objective, 6)):
        with pytest.raises(subcut.ReplayError, match="fingerprints differ"):
            subcut.replay(other, traces / "branch")


def test_a_changed_callable_is_reported(tmp_path):
    def problem(factor):
        objective = random_problem(8, 3).objective
        return subcut.Problem(from_callable(lambda s: factor * objective(s), 8, monotone=True), 3)

    state = subcut.maximize(problem(1), trace=tmp_path / "fresh").state
    subcut.maximize(problem(1), resume=state, trace=tmp_path / "resumed")
    with pytest.raises(subcut.ReplayError, match="step 0 differs in gamma"):
        list(subcut.replay(problem(2), tmp_path / "fresh"))
    with pytest.raises(subcut.ReplayError, match="differs in gamma"):
        list(subcut.replay(problem(2), tmp_path / "resumed"))


def rewritten(records, path, *, reseal):
    """Write edited records, with their old checksums or with matching ones."""
    checksum = ""
    with open(path, "wb") as file:
        for record in records:
            line = json.dumps(record).encode() + b"\n"
            if reseal:
                contents = {name: value for name, value in record.items() if name != "checksum"}
                line, checksum = lines.sealed(contents, checksum)
            file.write(line)
    return path


@pytest.mark.parametrize("reseal", [False, True])
@pytest.mark.parametrize(
    ("name", "step", "keys", "value", "field"),
    [
        ("branch", 0, ["state", "frontier", 0, "bound"], 1.0, r"frontier\[0\]\.bound"),
        ("branch", 2, ["changed", "gamma"], 1e9, "gamma"),
        ("branch", 1, ["changed", "done"], True, "done"),
        ("branch", 1, ["added", 0, "bound"], 0.5, r"frontier\.added\[0\]\.bound"),
        ("branch", 1, ["removed"], [], r"frontier\.removed"),
        ("plain cuts", 2, ["cuts", 0, "coefficients", 1], 9.5, r"cuts\[0\]\.coefficients\[1\]"),
        ("plain cuts", 1, ["answers"], [], "answers"),
        ("plain cuts", 2, ["answers", 0, "ones"], [999], "answers"),
    ],
)
def test_an_edit_is_reported_by_step_and_field(
    name, step, keys, value, field, reseal, traces, tmp_path
):
    records = [json.loads(line) for line in (traces / name).read_text().splitlines()]
    place = records[step + 1]
    for key in keys[:-1]:
        place = place[key]
    place[keys[-1]] = value
    edited = rewritten(records, tmp_path / "edited", reseal=reseal)
    with pytest.raises(subcut.ReplayError, match=f"step {step} differs in {field}:"):
        list(subcut.replay(whole_run(name)[0], edited))


def test_a_lost_line_is_noticed(traces, tmp_path):
    kept = (traces / "plain cuts").read_bytes().splitlines(keepends=True)
    (tmp_path / "t").write_bytes(b"".join(kept[:2] + kept[3:]))
    with pytest.raises(subcut.FormatError, match=r"line 3 .* checksum"):
        recorded_states(tmp_path / "t")


def random_subproblems(rng, serials):
    return [Subproblem(rng.randrange(9), (), b"", serial=s, dive=s % 7 == 0) for s in serials]


def test_frontier_changes_are_the_set_differences():
    rng = random.Random(0)
    before = frontier.Frontier()
    for start in range(0, 2000, 10):
        doomed = {entry.serial for entry in before if rng.random() < 0.1}
        fresh = random_subproblems(rng, range(start, start + rng.randrange(10)))
        after = before.without(doomed).pushed(fresh)
        assert set(after) == {entry for entry in before if entry.serial not in doomed} | set(fresh)
        removed, added = after.changes_since(before)
        assert (set(removed), set(added)) == (set(before) - set(after), set(fresh))
        before = after


def test_frontier_changes_visit_few_cells(monkeypatch):
    rng = random.Random(0)
    before = frontier.frontier_of(random_subproblems(rng, range(5000)))
    after = before.popped(3)[1].pushed(random_subproblems(rng, range(5000, 5003)))
    visits, pop = [], frontier.heapq.heappop
    monkeypatch.setattr(frontier.heapq, "heappop", lambda heap: visits.append(0) or pop(heap))
    assert list(map(len, after.changes_since(before))) == [3, 3]
    assert len(visits) < 500
