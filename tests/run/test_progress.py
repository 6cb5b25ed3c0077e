import io
import re
import sys
import threading
import time

import pytest

import subcut
from subcut.objectives import FacilityLocation, from_callable
from subcut.run import progress

OBJECTIVE = FacilityLocation([[3, 1, 2], [1, 3, 2]])


class Terminal(io.StringIO):
    def isatty(self):
        return True


def test_silent_by_default(capsys):
    subcut.maximize(OBJECTIVE, 2)
    assert capsys.readouterr() == ("", "")


def test_a_log_gets_plain_lines_and_the_result_is_the_same(capsys):
    assert subcut.maximize(OBJECTIVE, 2, progress=True) == subcut.maximize(OBJECTIVE, 2)
    out, err = capsys.readouterr()
    assert out == ""
    assert re.fullmatch(r"(.*\n)*[\d.]+ s  step \d+  best 6  bound 6  gap 0%\n", err)
    assert "\x1b" not in err


def test_a_phase_that_blocks_shows_life_and_an_error_ends_the_thread(monkeypatch):
    terminal, threads = Terminal(), threading.active_count()
    monkeypatch.setattr(sys, "stderr", terminal)
    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.setattr(progress, "_FIRST_SECONDS", 0.0)

    def blocking(subset):
        deadline = time.monotonic() + 30
        while subset and terminal.getvalue().count("greedy start") < 2:
            assert time.monotonic() < deadline
            time.sleep(0.01)
        return 1 / 0 if subset else 0.0

    with pytest.raises(ZeroDivisionError):
        subcut.maximize(from_callable(blocking, 3, monotone=True), 2, progress=True)
    assert "\r" in terminal.getvalue()
    assert threading.active_count() == threads
    assert sys.stderr is terminal


def test_a_closed_stderr_does_not_disturb_the_run(monkeypatch):
    closed = io.StringIO()
    closed.close()
    monkeypatch.setattr(sys, "stderr", closed)
    assert subcut.maximize(OBJECTIVE, 2, progress=True).value == 6


def test_progress_is_a_flag():
    with pytest.raises(subcut.ArgumentTypeError, match="progress"):
        subcut.maximize(OBJECTIVE, 2, progress="yes")
