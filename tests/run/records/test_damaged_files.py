"""No file crashes or hangs a loader or the engine, and damage never passes for a proof."""

import base64
import contextlib
import json
import pickle
import random
import struct

import attrs
import pytest

import subcut
from subcut.core.branch.frontier import frontier_of
from subcut.core.branch.rounds import run_task
from subcut.core.state import Task
from subcut.run.records.formats import lines
from subcut.run.records.trace_reader import TraceReader
from tests.native.test_vector_paths import problems
from tests.run.records.test_replay import rewritten
from tests.runs import METHODS, whole_run

ODD_VALUES = [
    *(None, True, "", "inf", "-inf", "nan", "AAAA", "\ud800", [], {}, [[]], [0, 0], [5, 1]),
    *(-1, 0, 1, 3, 2**31, 2**70, 10**400, -1.0, 0.0, 5e-324, 0.5, 1e280, -1e280, 1e308),
]
ODD_DOUBLES = [float("nan"), float("inf"), 1e289, -1e289, 1e160, -1e9, 0.0, 5e-324]
NAMES = ["branch", "plain cuts"]


@pytest.fixture(scope="module", params=NAMES)
def run(request, tmp_path_factory):
    """A problem, its first states, and the bytes of their trace and of the last one's file."""
    problem, states = whole_run(request.param)
    folder = tmp_path_factory.mktemp("run")
    method = METHODS[request.param]
    subcut.maximize(
        problem, method=method, max_steps=2, trace=folder / "t", checkpoint=folder / "s"
    )
    return problem, states[:3], (folder / "t").read_bytes(), (folder / "s").read_bytes()


def damaged(rng, data):
    at = rng.randrange(len(data))
    end = at + rng.choice([0, 1, 1, 1, 40, len(data)])
    filler = rng.choice([b"", b"7", b"\0", b"\n", b'"', b"[", bytes([data[at] ^ 1]), b"\xff"])
    return data[:at] + filler + data[end:]


def altered(rng, value):
    """`value` with one part, at any depth, replaced or removed."""
    if isinstance(value, str) and len(value) > 40:
        raw = bytearray(base64.b64decode(value))
        for at in rng.sample(range(0, len(raw) - 7, 8), rng.choice([1, len(raw) // 8])):
            struct.pack_into("d", raw, at, rng.choice(ODD_DOUBLES))
        return base64.b64encode(raw[: rng.choice([None, None, None, -3, -8])]).decode()
    if isinstance(value, str) and value.endswith("=") and rng.random() < 0.7:
        return base64.b64encode(rng.randbytes(len(base64.b64decode(value)))).decode()
    if not isinstance(value, dict | list) or not value or rng.random() < 0.03:
        return rng.choice(ODD_VALUES)
    keys = list(value) if isinstance(value, dict) else range(len(value))
    key = rng.choices(keys, [min(len(str(value[key])), 300) + 20 for key in keys])[0]
    copy = value.copy()
    if rng.random() < 0.05:
        del copy[key]
    else:
        copy[key] = altered(rng, value[key])
    return copy


def test_a_damaged_state_is_refused_or_unchanged(run, tmp_path):
    _, states, _, data = run
    rng = random.Random(1)
    refused = 0
    for _ in range(300):
        (tmp_path / "s").write_bytes(damaged(rng, data))
        try:
            assert subcut.load(tmp_path / "s") == states[-1]
        except subcut.FormatError:
            refused += 1
    assert refused > 250


def test_a_damaged_trace_gives_only_true_states(run, tmp_path):
    _, states, data, _ = run
    rng = random.Random(2)
    for _ in range(200):
        (tmp_path / "t").write_bytes(damaged(rng, data))
        found = []
        with contextlib.suppress(subcut.FormatError):
            found.extend(step.state for step in TraceReader(tmp_path / "t").steps())
        assert found == states[: len(found)]


def resumes_of_forgeries(problem, data, path, count):
    """How many altered states with a matching checksum load, and so are resumed."""
    rng = random.Random(3)
    document = json.loads(data)
    loaded = 0
    for _ in range(count):
        rewritten([document | {"state": altered(rng, document["state"])}], path, reseal=True)
        with contextlib.suppress(subcut.SubcutError):
            state = subcut.load(path)
            loaded += 1
            result = subcut.maximize(problem, resume=state, max_steps=1)
            assert result.value == problem.objective(result.subset)
    return loaded


@pytest.mark.filterwarnings("ignore::RuntimeWarning")
def test_a_forged_state_cannot_crash_a_step(run, tmp_path):
    problem, _, _, data = run
    assert resumes_of_forgeries(problem, data, tmp_path / "s", 150) > 15


def forged_doubles(rng, packed):
    choices = rng.sample(ODD_DOUBLES[2:], 2)
    doubles = [rng.choice([number, *choices]) for number in memoryview(packed).cast("d")]
    return struct.pack(f"{len(doubles)}d", *doubles)


def test_forged_warm_starts_cannot_crash_or_hang_any_family(tmp_path):
    rng = random.Random(5)
    stepped = 0
    for _, problem in problems():
        state = subcut.init(problem, subcut.Branch())
        # With the least work, and the worst γ to prune by, the root comes back in pieces.
        task = Task(tuple(state.frontier), state.best, -1e200, work=1, seed=0)
        pieces = [p for p in run_task(problem, task).remaining if p.multipliers or p.gains]
        for piece in pieces[:2] * 3:
            forged = attrs.evolve(
                piece,
                multipliers=forged_doubles(rng, piece.multipliers),
                gains=forged_doubles(rng, piece.gains),
                relaxation=forged_doubles(rng, piece.relaxation),
                pace=rng.choice([0.0, 5e-324, 1e289]),
            )
            subcut.save(attrs.evolve(state, frontier=frontier_of([forged])), tmp_path / "s")
            # The gains of a callable are audited.
            with contextlib.suppress(subcut.ObjectiveError):
                after = subcut.step(problem, subcut.load(tmp_path / "s"))
                assert after.gamma == problem.objective(after.best)
                stepped += 1
    assert stepped > 50


@pytest.mark.filterwarnings("ignore::RuntimeWarning")
def test_a_forged_trace_cannot_crash_its_readers(run, tmp_path):
    problem, _, data, _ = run
    rng = random.Random(4)
    refused = 0
    for _ in range(100):
        records = [json.loads(line) for line in data.splitlines()]
        line = rng.randrange(len(records))
        if isinstance(forged := altered(rng, records[line]), dict) and len(forged) > 1:
            records[line] = forged
        path = rewritten(records, tmp_path / "t", reseal=True)
        with contextlib.suppress(subcut.FormatError):
            list(TraceReader(path).steps())
        try:
            list(subcut.replay(problem, path))
        except (subcut.FormatError, subcut.ReplayError):
            refused += 1
    assert refused > 50


class Trap:
    def __reduce__(self):
        return pytest.fail, ("loading ran code",)


@pytest.mark.parametrize("opener", [subcut.load, TraceReader])
@pytest.mark.parametrize(
    ("contents", "complaint"),
    [
        (b"", "not a JSON object"),
        (b"a,b\n1,2\n", "not a JSON object"),
        (pickle.dumps(Trap()), "not a JSON object"),
        (b'{"name": "other"}', "is not a subcut-"),
        (b'{"gamma": NaN}', "strict JSON"),
        (b'{"gamma": 1e999}', "strict JSON"),
        (b'{"a":' + b"9" * 100_000 + b"}", "strict JSON"),
        (b'{"a":' + b"[" * 1_000_000, "nested deeper"),
        (b'{"a":' + b'["\\"]",' * 1000, "nested deeper"),
    ],
    ids=range(9),
)
def test_a_foreign_file_gets_a_clear_error(opener, contents, complaint, tmp_path):
    (tmp_path / "f").write_bytes(contents)
    with pytest.raises(subcut.FormatError, match=complaint):
        opener(tmp_path / "f")


def test_a_newer_file_and_the_other_kind_are_named(run, tmp_path):
    _, _, trace, state = run
    for data, opener, other in (
        (state, subcut.load, TraceReader),
        (trace, TraceReader, subcut.load),
    ):
        (tmp_path / "f").write_bytes(data)
        with pytest.raises(subcut.FormatError, match=r"open it with subcut\."):
            other(tmp_path / "f")
        (tmp_path / "f").write_bytes(data.replace(b'"version":3', b'"version":99'))
        with pytest.raises(subcut.FormatError, match=r"version 99.*upgrade subcut"):
            opener(tmp_path / "f")


def test_a_state_may_be_laid_out_again(run, tmp_path):
    _, states, _, data = run
    (tmp_path / "s").write_text(json.dumps(json.loads(data), indent=2))
    assert subcut.load(tmp_path / "s") == states[-1]


@pytest.mark.parametrize("limit", ["MOST_BYTES", "MOST_VALUES"])
def test_limits_hold_for_reading_and_writing(limit, run, tmp_path, monkeypatch):
    _, states, trace, state = run
    (tmp_path / "s").write_bytes(state)
    (tmp_path / "t").write_bytes(trace)
    monkeypatch.setattr(lines, limit, 20)
    for action in (subcut.load, lambda path: subcut.save(states[-1], path)):
        with pytest.raises(subcut.FormatError, match="over the limit of 20"):
            action(tmp_path / "s")
    with pytest.raises(subcut.FormatError, match="over the limit of 20"):
        TraceReader(tmp_path / "t")
    assert (tmp_path / "s").read_bytes() == state
