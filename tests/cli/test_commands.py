"""Flags, output, exit codes, the demo and replay."""

import csv
import os
import re
import shlex
import signal
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from subcut.cli import demo
from subcut.cli.arguments import parse_arguments
from subcut.cli.kinds import PAGES
from tests.cli.samples import CLIENTS, NUMBERS, OPTIMUM, SITES, best, minus_cost, rows, text

ROOT = Path(__file__).resolve().parents[2]
RENT = np.array([3, 9, 8, 2, 4])
REGIONS = ["south", "north", "north", "east", "south"]


@pytest.fixture
def table(shell):
    return "p-median", shell.write("data.csv", text(rows()))


@pytest.fixture
def hard(shell):
    """A problem that takes several steps."""
    np.save("hard.npy", demo.delivery_costs()[:100, :60])
    return "p-median", "hard.npy", "-k", 7


def test_the_report_is_in_the_users_terms(shell, table):
    code, out, err = shell.run("solve", *table, "-k", 2)
    assert (code, err) == (0, "")
    assert "5 candidates (columns), 7 clients (rows)" in out
    for heading in ("Total distance", "Lower bound"):
        assert float(re.search(rf"{heading} +(\S+)", out)[1]) == pytest.approx(-OPTIMUM)
    assert ", ".join(shell.json(*table, "-k", 2)["labels"]) in out
    assert all(word in out for word in ("Gap", "gain over greedy", "OPTIMAL"))


def test_json_is_strict_and_has_the_librarys_values(shell, table):
    answer = shell.json(*table, "-k", 2)
    assert list(answer)[:7] == [
        "subset",
        "labels",
        "value",
        "upper_bound",
        "gap",
        "greedy_value",
        "status",
    ]
    assert answer["greedy_value"] <= answer["value"] == pytest.approx(OPTIMUM)


def test_an_infinite_bound_is_null(shell, table, monkeypatch):
    def interrupted(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr("subcut.core.stepping.first_state", interrupted)
    code, out, _ = shell.run("solve", *table, "-k", 2, "--json")
    assert code == 130
    assert '"upper_bound": null, "gap": null' in out
    assert "none yet" in shell.run("solve", *table, "-k", 2).out


@pytest.mark.parametrize(
    ("flags", "allowed"),
    [
        (["-k", 2, "--include", "Malmö"], lambda s: 4 in s and len(s) <= 2),
        (["-k", 2, "--exclude", "NA,Leeds", "0"], lambda s: set(s) <= {2, 4}),
        (["--costs", "by-name", "--budget", 9], lambda s: RENT[list(s)].sum() <= 9),
        (["--costs", "in-order", "--budget", 9], lambda s: RENT[list(s)].sum() <= 9),
        (["--costs", "across", "--budget", 9], lambda s: RENT[list(s)].sum() <= 9),
        (
            ["--groups", "regions", "--group-limit", 1, "east=0"],
            lambda s: 3 not in s and len({REGIONS[j] for j in s}) == len(s),
        ),
    ],
)
def test_constraints(shell, table, flags, allowed):
    shell.write("by-name", text([("site", "rent"), *list(zip(SITES, RENT, strict=True))[::-1]]))
    shell.write("in-order", text([["rent"], *RENT[:, None]]))
    shell.write("across", text([SITES[::-1], RENT[::-1]]))
    shell.write("regions", text(zip(SITES, REGIONS, strict=True)))
    answer = shell.json(*table, *flags)
    assert allowed(answer["subset"])
    assert answer["value"] == pytest.approx(best(minus_cost(NUMBERS), 5, 5, allowed))


def test_weights_costs_and_groups_inside_the_table(shell):
    people = np.arange(1, len(CLIENTS) + 1) ** 2
    table = [[*row, weight] for row, weight in zip(rows(), ["people", *people], strict=True)]
    shell.write("data", text([*table, ["rent", *RENT], ["region", *REGIONS]]))
    flags = "--weights people --costs rent --budget 13 --groups region --group-limit north=0"
    expected = best(
        minus_cost(NUMBERS, people),
        5,
        5,
        lambda s: RENT[list(s)].sum() <= 13 and not {1, 2} & set(s),
    )
    assert shell.json("p-median", "data", *flags.split())["value"] == pytest.approx(expected)


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("", "-k is missing"),
        ("-k -1", "0 or more"),
        ("-k 1.5", "whole number"),
        ("-k 2 --time-limit nan", "--time-limit"),
        ("-k 2 --timelimit 3", "did you mean --time-limit"),
        ("-k 2 --include leeds", "did you mean 'Leeds'"),
        ("-k 2 --include NA --exclude NA", "--include holds candidate 'NA' of --exclude"),
        ("--groups groups --group-limit q=1", "--group-limit names 'q'"),
        ("-k 2 --min-size 3", "--min-size is 3"),
        ("--budget 3", "--budget needs --costs"),
        ("--budget 3 --costs rent", "neither a file nor"),
        ("--budget 3 --costs short", "gives 2 values"),
        ("-k 2 --trace data.csv", "would overwrite the input"),
        ("-k 2 --trace run --checkpoint run", "would overwrite --trace"),
        ("-k 2 --plot nowhere/a.png", "cannot be written"),
        ("-k 2 --plot picture", ".png"),
        ("-k 2 --resume short", "short"),
        ("-k 2 --encoding klingon", "unknown"),
    ],
)
def test_mistakes(shell, table, flags, message):
    shell.write("short", "1\n2\n")
    shell.write("groups", text([REGIONS]))
    assert message in shell.error(*table, *flags.split())
    assert Path("data.csv").read_text(encoding="utf-8") == text(rows())


def test_an_input_is_not_overwritten_under_another_name(shell, table):
    os.link("data.csv", "same.csv")
    assert "would overwrite the input" in shell.error(*table, "-k", 2, "--output", "same.csv")


@pytest.mark.parametrize("method", ["cuts", "plain-cuts", "nemhauser-wolsey"])
def test_methods(shell, table, method):
    assert shell.json(*table, "-k", 2, "--method", method)["value"] == pytest.approx(OPTIMUM)


def test_limits_checkpoint_and_resume(shell, hard):
    whole = shell.json(*hard)
    assert shell.json(*hard, "--threads", 2) == whole
    assert shell.json(*hard, "--rel-gap", "99%")["status"] == "WITHIN_GAP"
    assert shell.json(*hard, "--time-limit", 0)["status"] == "TIME_LIMIT"
    assert shell.json(*hard, "--max-steps", 1, "--checkpoint", "state")["status"] == "STEP_LIMIT"
    assert shell.json(*hard, "--resume", "state", "--checkpoint", "state") == whole


def test_names_stay_text(shell):
    names = ["\x1b[2J\x1b]0;x\x07", "[bold]x[/]", "=1+1", "a\nb\u202e", "$\\frac{$", "@x", "\x9b1m"]
    with Path("data").open("w", newline="", encoding="utf-8") as file:
        csv.writer(file).writerows([names, *np.eye(7).tolist()])
    flags = ("facility-location", "data", "-k", 7)
    assert shell.json(*flags)["labels"] == names
    out = shell.text(*flags, "--output", "picks.csv") + shell.error(*flags, "--include", "\x1bq")
    assert out.replace("\n", "").isprintable()
    assert "[bold]x[/]" in out
    with Path("picks.csv").open(encoding="utf-8-sig", newline="") as file:
        written = [row["name"] for row in csv.DictReader(file)]
    assert written[1:3] == ["[bold]x[/]", "'=1+1"]
    assert not any(name.startswith(("=", "+", "-", "@")) for name in written)


@pytest.mark.parametrize(
    "page", ["", "demo", "solve", "replay", *(f"solve {kind}" for kind in PAGES)]
)
def test_each_help_page_has_examples_that_parse(shell, page):
    code, out, _ = shell.run(*page.split(), "--help")
    examples = re.findall(r"^  subcut (.*)", out.partition("examples:")[2], re.MULTILINE)
    assert code == 0
    assert examples
    for example in examples:
        assert "--help" in example or callable(parse_arguments(shlex.split(example))[0])


def test_the_demo_beats_greedy_and_shows_the_bounds_closing(shell):
    code, out, err = shell.run("demo")
    steps = np.array(re.findall(r"^ +\d+ +(\d+) +(\d+) ", out, re.MULTILINE), dtype=int)
    assert (code, err) == (0, "")
    assert len(steps) >= 3
    assert (np.diff(steps[:, 0] - steps[:, 1]) < 0).all()
    picks = [int(site) - 1 for site in re.findall(r"\bS(\d+)", out)]
    greedy = int(re.search(r"Greedy +(\d+)", out)[1])
    assert greedy > steps[-1, 0] == steps[-1, 1] == -minus_cost(demo.delivery_costs())(picks)


def test_replay_shows_and_verifies(shell, hard):
    answer = shell.json(*hard, "--exclude", 3, "--trace", "run")
    code, out, _ = shell.run("replay", "run")
    assert code == 0
    assert re.search(rf"{answer['value']:.0f} +{answer['value']:.0f} +proved", out)
    assert "End: OPTIMAL" in out
    assert "open subproblem" in shell.run("replay", "run", "--step", 1).out
    assert shell.run("replay", "run", "--step", 999).code == 2
    for words in (["hard.npy"], ["p-median", "hard.npy"], ["--step", 1, "hard.npy"]):
        assert "Verified" in shell.run("replay", "run", *words).out
    np.save("other.npy", np.load("hard.npy") + 1)
    code, out, err = shell.run("replay", "run", "other.npy")
    assert (code, out) == (1, "")
    assert "fingerprints differ" in err


def test_replay_of_a_cut_or_edited_trace(shell, hard):
    shell.json(*hard, "--trace", "run")
    lines = Path("run").read_text(encoding="utf-8").splitlines(keepends=True)
    shell.write("cut", "".join(lines[:3]) + lines[3][:9])
    assert "cut off" in shell.run("replay", "cut").out
    code, out, err = shell.run("replay", "cut", "hard.npy")
    assert (code, "not yet a proof" in out, "cut off" in err) == (0, True, True)
    shell.write("edited", "".join(lines[:2] + lines[3:]))
    code, out, _ = shell.run("replay", "edited", "hard.npy")
    assert code in (1, 2)
    assert "Verified" not in out


@pytest.mark.parametrize(
    "command",
    [
        "medoids data.csv -k 2",
        "facility-location data.csv -k 2 --transpose --method cuts",
        "p-median data.csv --costs rent --budget 9 --groups rent --group-limit 1",
        "sensors data.csv -k 2 --criterion entropy",
    ],
)
def test_replay_finds_the_kind_and_the_constraints(shell, table, command):
    shell.write("rent", text([RENT]))
    shell.json(*command.split(), "--trace", "run")
    assert "Verified" in shell.run("replay", "run", "data.csv").out
    assert "gamma" in shell.run("replay", "run", "--step", 0).out


def test_plot(shell):
    shell.write(
        "points", text([["", "x", "y"], *(["$a^" + row[0], *row[1:3]] for row in rows()[1:])])
    )
    answer = shell.json("medoids", "points", "-k", 2, "--plot", "picture.svg")
    picture = Path("picture.svg").read_text(encoding="utf-8")
    assert all(words in picture for words in ["lower bound", *answer["labels"]])


def test_a_missing_extra_is_reported_before_the_run(shell, table, monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    assert "pip install matplotlib" in shell.error(*table, "-k", 2, "--plot", "a.png")


@pytest.mark.skipif(sys.platform == "win32", reason="needs a pseudo-terminal")
def test_on_a_terminal_progress_shows_and_ctrl_c_prints_the_best(tmp_path):
    np.save(tmp_path / "hard.npy", np.random.default_rng(0).random((400, 300)))
    ours, theirs = os.openpty()
    command = [sys.executable, "-m", "subcut", "solve", "p-median", tmp_path / "hard.npy"]
    with subprocess.Popen(
        [*command, "-k", "20", "--time-limit", "60"],
        cwd=ROOT,
        env=os.environ | {"TERM": "xterm", "COLUMNS": "100"},
        stdout=subprocess.PIPE,
        stderr=theirs,
        # A test runner in the background hands SIGINT down as ignored.
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        os.close(theirs)
        shown = b""
        while not re.search(rb"best \d.* bound .* gap", shown):
            shown += os.read(ours, 4096)
        process.send_signal(signal.SIGINT)
        out = process.communicate(timeout=30)[0].decode()
    os.close(ours)
    assert process.returncode == 130
    assert "Picks (20)" in out
    assert "INTERRUPTED" in out
