"""How every benchmark times subcut, and prints what it found."""

import os
import platform
import statistics
import time
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import TypeVar

from subcut._native.engine import vector_path

T = TypeVar("T")


def median_time(work: Callable[[], T], *, runs: int = 5, enough: float = 3.0) -> tuple[float, T]:
    """The median of `runs` runs, or of fewer once they have taken `enough` seconds together."""
    times: list[float] = []
    while True:
        began = time.perf_counter()
        result = work()
        times.append(time.perf_counter() - began)
        if len(times) == runs or sum(times) >= enough:
            return statistics.median(times), result


def seconds_text(seconds: float) -> str:
    if seconds >= 0.9995:
        return f"{seconds:.3g} s"
    return f"{seconds * 1e3:.3g} ms"


def hardware() -> str:
    info = Path("/proc/cpuinfo")
    lines = info.read_text().splitlines() if info.exists() else []
    names = [line.split(":")[1].strip() for line in lines if line.startswith("model name")]
    name = names[0] if names else platform.machine()
    return (
        f"{name}, {os.cpu_count()} cores, {vector_path()} path, Python {platform.python_version()}"
    )


def print_row(cells: Iterable[object]) -> None:
    print("|", " | ".join(map(str, cells)), "|", flush=True)


def print_header(names: Sequence[str]) -> None:
    print()
    print_row(names)
    print_row(["---", *["---:"] * (len(names) - 1)])
