"""Capacities, fees, group minimums and alternatives, from files to every output."""

import csv
from pathlib import Path

import pytest
from matplotlib.figure import Figure

import subcut
from subcut import plot

HOMES = "name,x,y,people\nann,0,500,2\nbo,1,500,2\ncy,2,500,2\n"
SITES = "name,x,y,beds,rent,area\n=A,0,500,3,1,west\nB,10,500,4,1,east\nC,5,500,9,50,west\n"
TRIPS = "client,site,minutes,beds\nann,A,0,1\nbo,A,1,1\nbo,B,9,5\nann,C,7,0\n"


@pytest.fixture
def problem(shell):
    homes, sites = shell.write("homes.csv", HOMES), shell.write("sites.csv", SITES)
    return "p-median", homes, "--sites", sites, "--weights", "people"


def test_capacities_show_in_every_output(shell, problem):
    flags = *problem, "-k", 2, "--capacities", "beds", "--exclude", "C"
    text = shell.text(*flags, "--assignments", "who.csv", "--plot", "map.svg")
    assert "Split           1 client" in text
    assert text.splitlines()[-1].split() == ["B", "3", "4", "needed"]
    with Path("who.csv").open(encoding="utf-8-sig") as file:
        assert list(csv.reader(file)) == [
            ["client", "site", "distance", "share"],
            ["ann", "'=A", "0.0", "1.0"],
            ["bo", "'=A", "1.0", "0.5"],
            ["bo", "B", "9.0", "0.5"],
            ["cy", "B", "8.0", "1.0"],
        ]
    facts = shell.json(*flags)
    assert (facts["value"], facts["loads"], facts["capacities"]) == (-26, [3, 3], [3, 4])
    assert facts["mean_distance"] == pytest.approx(26 / 6)
    assert "3 of 4" in Path("map.svg").read_text()


def test_the_map_has_a_trip_for_each_share(problem):
    data = subcut.read("p-median", "homes.csv", sites="sites.csv", weights="people", capacities=3)
    result = subcut.maximize(data.objective, 2, exclude=[2])
    found, ax = data.objective.assign(result.subset), Figure().subplots()
    plot.assignments(data.client_coordinates, result, found, ax, sites=data.site_coordinates)
    (splits,) = (c for c in ax.collections if c.get_label() == "share of a split client")
    assert [trip[:, 0].tolist() for trip in splits.get_segments()] == [[1, 0], [1, 10]]


def test_a_long_table_gives_each_site_its_capacity(shell):
    flags = "p-median", shell.write("trips.csv", TRIPS), "--capacities", "beds", "-k", 2
    assert shell.json(*flags)["value"] == -9


def test_what_is_left_over_is_reported(shell, problem):
    assert "2 is missing" in shell.error(*problem, "-k", 2, "--capacities", 2)
    assert "--unserved" in shell.error(*problem, "-k", 2, "--capacities", 2)
    text = shell.text(*problem, "-k", 1, "--capacities", 3, "--unserved", 20)
    assert "Covered      50% (1 of 3 clients in full)" in text


def test_fees_decide_how_many_open_and_replay(shell, problem):
    flags = *problem, "--capacities", "beds", "--fees", "rent"
    facts = shell.json(*flags, "--trace", "run.jsonl", "--assignments", "who.csv")
    assert (facts["labels"], facts["value"], facts["fees"]) == (["=A", "B"], -28, 2)
    assert "Total cost   28" in shell.text(*flags)
    assert "Verified" in shell.run("replay", "run.jsonl", *flags[1:]).out
    assert shell.json(*problem, "--fees", 1000)["labels"] == ["=A"]


def test_one_group_in_two_spellings_gets_a_warning(shell, problem):
    shell.write("sites.csv", SITES.replace("50,west", "50,West"))
    flags = *problem, "-k", 3, "--groups", "area", "--group-min", 1
    assert "'west' and 'West' count as different" in shell.run("solve", *flags).err


def test_group_minimums(shell, problem):
    flags = *problem, "--groups", "area", "--group-min"
    assert shell.json(*flags, "east=1", "-k", 1, "--trace", "run.jsonl")["labels"] == ["B"]
    replayed = shell.run("replay", "run.jsonl", *problem[1:], "--groups", "area").out
    assert "1 linear rule" in replayed
    assert "Verified" in replayed
    assert shell.json(*flags, 1, "--reach", 10)["labels"] == ["=A", "B"]
    assert shell.json("p-center", *flags[1:], "east=1", "-k", 1)["radius"] == 10
    assert "group 'west' of --group-min and group 'east'" in shell.error(*flags, 1, "-k", 1)
    assert "--group-min needs --groups" in shell.error(*problem, "--group-min", 1, "-k", 1)


def test_alternatives_say_what_they_give_up(shell, problem):
    flags = *problem, "-k", 1, "--alternatives", 5
    assert [line.split() for line in shell.text(*flags).splitlines()[-2:]] == [
        ["2", "24", "18", "(300%)", "'=A'", "C", "OPTIMAL"],
        ["3", "54", "48", "(800%)", "'=A'", "B", "OPTIMAL"],
    ]
    assert [other["gives_up"] for other in shell.json(*flags)["alternatives"]] == [18, 48]
    assert "none found" in shell.text(*flags, "--differ", 2)
    assert "does not go with" in shell.error(*flags, "--rel-gap", "1%")
