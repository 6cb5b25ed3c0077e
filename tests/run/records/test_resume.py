"""save, load, checkpoint= and resume=."""

import errno
import json
import math
import os

import attrs
import pytest

import subcut
from subcut import Status
from subcut.objectives import from_callable
from subcut.run.limits import Limits
from subcut.run.records import checkpoint
from subcut.run.records.recording import Recording
from tests.runs import METHODS, random_problem, run_python, whole_run

posix_only = pytest.mark.skipif(os.name != "posix", reason="tests what only POSIX systems have")


def refuse_constant(name):
    raise AssertionError(f"{name} is not JSON")


@pytest.mark.parametrize("name", METHODS)
def test_a_run_broken_at_every_step_has_the_states_of_an_unbroken_one(name, tmp_path):
    problem, states = whole_run(name)
    path = tmp_path / "state.json"
    subcut.maximize(problem, method=METHODS[name], max_steps=0, checkpoint=path)
    for expected in states:
        state = subcut.load(path)
        assert state == expected
        subcut.maximize(problem, resume=state, max_steps=1, checkpoint=path)
    assert os.listdir(tmp_path) == ["state.json"]


def test_floats_are_exact_in_strict_json(tmp_path):
    state = whole_run("branch")[1][0]
    for gamma in (0.1 + 0.2, -0.0, 5e-324, -1.2345678901234567e149):
        saved = attrs.evolve(state, gamma=gamma, upper_bound=math.inf)
        subcut.save(saved, tmp_path / "state.json")
        json.loads((tmp_path / "state.json").read_text(), parse_constant=refuse_constant)
        loaded = subcut.load(tmp_path / "state.json")
        assert loaded == saved
        assert loaded.gamma.hex() == gamma.hex()


def interrupting(problem, after, error):
    """The same objective as a callable, which raises once, at its call number `after`."""
    calls = iter(range(1, 1 << 60))

    def value(subset):
        if next(calls) == after:
            raise error
        return problem.objective(subset)

    return subcut.Problem(from_callable(value, problem.n, monotone=True), problem.k)


def test_a_start_that_was_cut_short_is_saved_and_resumed(tmp_path):
    problem = interrupting(random_problem(12, 3), 15, KeyboardInterrupt)
    result = subcut.maximize(problem, checkpoint=tmp_path / "state.json")
    assert result.status is Status.INTERRUPTED
    assert not result.state.started
    assert subcut.load(tmp_path / "state.json") == result.state
    resumed = subcut.maximize(problem, resume=subcut.load(tmp_path / "state.json"))
    assert resumed.state == subcut.maximize(problem).state


@pytest.mark.parametrize("error", [KeyboardInterrupt, ZeroDivisionError])
def test_the_last_state_is_saved_when_user_code_raises(error, tmp_path):
    problem, states = whole_run("branch")

    def callback(state):
        if state.iteration == 2:
            raise error

    try:
        status = subcut.maximize(problem, checkpoint=tmp_path / "c", callback=callback).status
    except ZeroDivisionError:
        status = None
    assert status is (Status.INTERRUPTED if error is KeyboardInterrupt else None)
    assert subcut.load(tmp_path / "c") == states[2]


def test_writes_are_throttled(tmp_path, monkeypatch):
    problem, states = whole_run("branch")
    written = []
    monkeypatch.setattr(checkpoint, "save", lambda state, path: written.append(state))
    monkeypatch.setattr(checkpoint, "_LEAST_PAUSE_SECONDS", 1e6)
    subcut.maximize(problem, checkpoint=tmp_path / "c")
    assert written == [states[0], states[-1]]
    monkeypatch.setattr(checkpoint, "_LEAST_PAUSE_SECONDS", 0)
    monkeypatch.setattr(checkpoint, "_PAUSE_PER_WRITE", 0)
    subcut.maximize(problem, checkpoint=tmp_path / "c")
    assert written[2:] == states


@pytest.mark.parametrize(("write", "left"), [(200, 800), (5000, 500)])
def test_the_time_limit_leaves_room_for_the_last_write(write, left, tmp_path, monkeypatch):
    problem, (state, *_) = whole_run("branch")
    monkeypatch.setattr(checkpoint, "_GUESSED_SECONDS_PER_BYTE", write / state.frontier.nbytes)
    limits, files = Limits(time_limit=1000), {"trace": None, "checkpoint": tmp_path / "c"}
    with Recording(problem, state.method, None, None, "cbc", limits, **files) as recording:
        recording.observe(state)
        assert left - 100 < limits.seconds_left() <= left


@pytest.mark.parametrize(
    "change",
    [
        {"best": (0, 1, 2, 3)},
        {"initial": (0, 1, 2, 3), "started": False},
        {"current": (0, 1, 2, 3)},
        {"current": (999,)},
        {"first_gains": (1.0,) * 999, "last_gains": (0.0,) * 999},
    ],
)
def test_a_loaded_state_must_fit_the_problem(change, tmp_path):
    problem, states = whole_run("plain cuts")
    subcut.save(attrs.evolve(states[0], **change), tmp_path / "state.json")
    with pytest.raises(subcut.ArgumentError, match="this problem cannot have"):
        subcut.step(problem, subcut.load(tmp_path / "state.json"))


@posix_only
def test_kill_9_leaves_a_whole_file(tmp_path):
    states = whole_run("branch")[1]
    for number in (1, 2):
        subcut.save(states[number], tmp_path / f"{number}.json")
    code = """
        import itertools, os, signal, time, subcut
        states = [subcut.load("1.json"), subcut.load("2.json")]
        subcut.save(states[0], "state.json")
        for attempt in range(40):
            if (child := os.fork()) == 0:
                for state in itertools.islice(itertools.cycle(states), 100_000):
                    subcut.save(state, "state.json")
                os._exit(0)
            time.sleep(0.005 + attempt * 0.0007)
            os.kill(child, signal.SIGKILL)
            assert os.waitpid(child, 0)[1] == signal.SIGKILL
            print(states.index(subcut.load("state.json")))
    """
    assert len(run_python(code, cwd=tmp_path).split()) == 40


@posix_only
def test_a_full_disk_costs_neither_the_old_checkpoint_nor_the_result(tmp_path):
    code = """
        import os, resource, warnings, subcut
        from tests.runs import whole_run
        problem, states = whole_run("branch")
        subcut.save(states[1], "state.json")
        resource.setrlimit(resource.RLIMIT_FSIZE, (100, -1))
        try:
            subcut.save(states[2], "state.json")
        except subcut.FileError as error:
            print(error.errno)
        with warnings.catch_warnings(record=True) as caught:
            assert subcut.maximize(problem, checkpoint="state.json").state == states[-1]
        assert "checkpoint was not updated" in str(caught[0].message)
        assert subcut.load("state.json") == states[1]
        assert os.listdir() == ["state.json"]

        resource.setrlimit(resource.RLIMIT_FSIZE, (2000, -1))
        with warnings.catch_warnings(record=True) as caught:
            assert subcut.maximize(problem, trace="trace.jsonl").state == states[-1]
            replayed = list(subcut.replay(problem, "trace.jsonl"))
        assert ["cut off" in str(warning.message) for warning in caught] == [True, True]
        assert replayed and replayed == states[: len(replayed)]
    """
    assert run_python(code, cwd=tmp_path) == f"{errno.EFBIG}\n"


@posix_only
def test_saving_follows_a_link_and_keeps_permissions(tmp_path):
    state = whole_run("branch")[1][0]
    (tmp_path / "real").touch(0o600)
    (tmp_path / "link").symlink_to("real")
    subcut.save(state, tmp_path / "link")
    assert subcut.load(tmp_path / "real") == state
    assert (tmp_path / "real").stat().st_mode & 0o777 == 0o600


@pytest.mark.parametrize("option", ["trace", "checkpoint"])
@pytest.mark.parametrize(
    ("path", "error"),
    [
        ("missing/file", subcut.FileError),
        (".", subcut.FileError),
        ("", subcut.ArgumentError),
        (True, subcut.ArgumentTypeError),
    ],
)
def test_a_bad_path_fails_before_the_solve(option, path, error, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    problem = interrupting(random_problem(5, 2), 1, AssertionError("the solve began"))
    with pytest.raises(error):
        subcut.maximize(problem, **{option: path})


def test_other_mistakes_are_named(tmp_path):
    problem, states = whole_run("branch")
    with pytest.raises(subcut.ArgumentError, match="same file"):
        subcut.maximize(problem, trace=tmp_path / "f", checkpoint=tmp_path / "f")
    with pytest.raises(subcut.ArgumentTypeError, match=r"result\.state"):
        subcut.save(subcut.greedy(problem.objective, 2), tmp_path / "f")
    with pytest.raises(FileNotFoundError, match="cannot read") as caught:
        subcut.load(tmp_path / "f")
    assert isinstance(caught.value, subcut.SubcutError)
    subcut.save(states[1], tmp_path / "f")
    with pytest.raises(subcut.ArgumentError, match="another problem"):
        subcut.maximize(random_problem(problem.n, 7, seed=99), resume=subcut.load(tmp_path / "f"))


@posix_only
def test_a_pipe_is_no_place_for_a_state(tmp_path):
    os.mkfifo(tmp_path / "pipe")
    with pytest.raises(subcut.FileError, match="not a regular file"):
        subcut.load(tmp_path / "pipe")
    with pytest.raises(subcut.FileError, match="not a regular file"):
        subcut.save(whole_run("branch")[1][0], tmp_path / "pipe")
