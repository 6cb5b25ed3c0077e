"""What a service waits for: the import, a tiny solve, a time limit, Ctrl-C, and the files."""

import functools
import signal
import statistics
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np

import subcut
from benchmarks.timing import hardware, median_time, print_header, print_row, seconds_text
from subcut.objectives import Coverage, FacilityLocation

_IMPORT = """
import time, numpy
began = time.perf_counter()
{}
print(time.perf_counter() - began)
"""
_FIRST_SOLVE = "import subcut; subcut.maximize(subcut.objectives.Modular([1, 2]), 1)"
_MOMENTS = (0.05, 0.3, 1.0, 2.0)


def facility(n: int, k: int) -> subcut.Problem:
    return subcut.Problem(FacilityLocation(np.random.default_rng(0).random((n, n))), k)


def overheads() -> None:
    print_header(["what", "median"])
    for what, code in {
        "`import subcut`, after NumPy": "import subcut",
        "that and a first solve, which loads the rest": _FIRST_SOLVE,
    }.items():
        command = [sys.executable, "-c", _IMPORT.format(code)]
        times = [float(subprocess.check_output(command)) for _ in range(9)]
        print_row([what, seconds_text(statistics.median(times))])
    benefits = np.random.default_rng(0).random((20, 12))
    seconds, _ = median_time(lambda: subcut.maximize(FacilityLocation(benefits), 3), runs=1001)
    print_row(["building and solving 20 × 12, k = 3", seconds_text(seconds)])


def past_the_limit(solve: Callable[..., subcut.Result], moment: float) -> float:
    began = time.perf_counter()
    solve(time_limit=moment)
    return time.perf_counter() - began - moment


def past_ctrl_c(solve: Callable[..., subcut.Result], moment: float) -> float:
    timer = threading.Timer(moment, signal.raise_signal, [signal.SIGINT])
    began = time.perf_counter()
    timer.start()
    solve(time_limit=moment + 10)
    return time.perf_counter() - began - moment


def stopping(folder: Path) -> None:
    print_header(["phase", "worst time past the limit", "worst time past Ctrl-C"])
    solve_hard = functools.partial(subcut.maximize, facility(300, 20))
    covers = np.random.default_rng(0).random((200, 160)) < 0.11
    phases = {
        "the start, 6,000 × 6,000": functools.partial(subcut.maximize, facility(6000, 600)),
        "branch search": solve_hard,
        "branch search, 2 threads": functools.partial(solve_hard, threads=2),
        "branch search with a checkpoint": functools.partial(solve_hard, checkpoint=folder / "c"),
        "cuts, CBC": functools.partial(solve_hard, method="cuts"),
        "cuts, one long solve of CBC": functools.partial(
            subcut.maximize, Coverage(covers), 10, method="cuts"
        ),
        "nemhauser-wolsey, CBC": functools.partial(solve_hard, method="nemhauser-wolsey"),
    }
    subcut.maximize(facility(8, 2), method="nemhauser-wolsey")
    for name, solve in phases.items():
        worst = [max(past(solve, t) for t in _MOMENTS) for past in (past_the_limit, past_ctrl_c)]
        print_row([name, *(seconds_text(max(seconds, 0.0)) for seconds in worst)])


def recording(folder: Path) -> None:
    print_header(["50 steps of branch search, 300 × 300", "time", "file"])
    solve = functools.partial(subcut.maximize, facility(300, 20), max_steps=50)
    state, trace = folder / "state.json", folder / "trace.jsonl"
    jobs: list[tuple[str, Callable[[], object], Path | None]] = [
        ("plain", solve, None),
        ("with `checkpoint=`", lambda: solve(checkpoint=state), state),
        ("with `trace=`", lambda: solve(trace=trace), trace),
        ("`load` of the checkpoint", lambda: subcut.load(state), None),
    ]
    for name, job, path in jobs:
        seconds, _ = median_time(job)
        size = f"{path.stat().st_size / 1e6:.1f} MB" if path else ""
        print_row([name, seconds_text(seconds), size])


def main() -> None:
    # A shell starts a job in the background with Ctrl-C ignored.
    signal.signal(signal.SIGINT, signal.default_int_handler)
    print(hardware())
    overheads()
    with tempfile.TemporaryDirectory() as folder:
        stopping(Path(folder))
        recording(Path(folder))


if __name__ == "__main__":
    main()
