"""Files that could pass for another problem: each is read right, or stops the run."""

import datetime
import json
import math

import numpy as np
import pandas as pd
import pytest

from tests.cli.samples import best, minus_cost, text
from tests.cli.test_files import workbook
from tests.cli.test_formats import tsplib

ONE_WAY = "from,to,minutes\nA,B,1\nB,C,1\nC,D,5\nD,A,2\n"
STREETS = "u,v,key,length\n1,2,0,50\n2,1,0,50\n2,3,0,70\n3,2,0,70\n"
LINE = np.abs(np.subtract.outer([0, 1, 9], [0, 1, 9]))


def pick(shell, kind, content, *flags):
    answer = shell.json(kind, shell.write("data", content), "-k", 1, *flags)
    return answer["labels"], answer["value"]


@pytest.mark.parametrize(
    "content",
    [
        ONE_WAY,
        "minutes,to,from\n1,B,A\n1,C,B\n5,D,C\n2,A,D\n9,B,A\n",
        "A B 1\nB C 1\nC D 5\nD A 2\n",
        ",A,B,C,D\nA,0,1,0,0\nB,0,0,1,0\nC,0,0,0,5\nD,2,0,0,0\n",
    ],
)
def test_one_way_streets(shell, content):
    assert pick(shell, "p-median", content, "--directed") == (["C"], -7)
    assert pick(shell, "coverage", content, "--directed", "--radius", 2) == (["C"], 3)
    assert "read as one-way" in shell.text("p-median", "data", "-k", 1, "--directed")


def test_the_report_says_that_edges_are_two_way(shell):
    assert pick(shell, "p-median", ONE_WAY) == (["A"], -5)
    assert "two-way; --directed changes" in shell.text("p-median", "data", "-k", 1)
    assert pick(shell, "coverage", "from,to\na,c\nb,c\nd,a\nd,b\nc,e\n", "--directed") == (["c"], 3)


def test_a_column_may_mark_the_one_way_streets(shell):
    content = "from,to,km,oneway\nA,B,1,yes\nB,C,1,yes\nC,D,5,yes\nD,A,2,no\n"
    assert pick(shell, "p-median", content) == (["C"], -7)
    assert pick(shell, "p-median", content, "--include", "D") == (["D"], -13)


@pytest.mark.parametrize(
    "flags",
    [
        "",
        "--directed",
        "--no-directed",
        "--format edges",
        "--format edges --ignore key",
        "--format edges --columns u v length",
        "--format edges --value length",
        "--columns length v u",
    ],
)
@pytest.mark.parametrize("more", ["", "1,2,1,80\n2,2,0,5\n"])
def test_the_edges_of_osmnx(shell, flags, more):
    assert pick(shell, "p-median", STREETS + more, *flags.split()) == (["2"], -120)


def test_wide_lists_of_edges(shell):
    frame = pd.read_csv(shell.write("streets", STREETS)).assign(osmid=7, name="Main", lanes=2)
    frame.set_index(["u", "v", "key"]).to_parquet("indexed")
    assert shell.json("p-median", "indexed", "-k", 1)["value"] == -120
    assert pick(shell, "p-median", frame.to_csv()) == (["2"], -120)
    assert pick(shell, "p-median", "source,target,id,cost\n1,2,8,5\n2,3,9,7\n") == (["2"], -12)
    timed = shell.write("timed", frame.assign(travel_time=3).to_csv(index=False))
    assert "--columns" in shell.error("p-median", timed, "-k", 1)
    assert shell.json("p-median", timed, "-k", 1, "--value", "travel_time")["value"] == -6
    assert "is a graph" in shell.error("facility-location", "streets", "-k", 1)
    once = shell.write("once", frame[::2].to_csv(index=False))
    assert "--directed or --no-directed" in shell.error("p-median", once, "-k", 1)


@pytest.mark.parametrize(
    "index",
    [
        pd.Index([1, 0, 2], name="zone"),
        pd.Index([7, 3, 4]),
        pd.RangeIndex(101, 104),
        pd.RangeIndex(101, 104, name="zone"),
        pd.MultiIndex.from_arrays([[5, 6, 7], [0, 0, 1]], names=["zone", "part"]),
    ],
)
def test_an_index_names_the_rows(shell, index):
    pd.DataFrame({"a": [50, 60, 70], "b": [40, 50, 60]}, index).to_parquet("data")
    answer = shell.json("p-median", "data", "-k", 1)
    assert (answer["labels"], answer["value"]) == (["b"], -150)
    assert shell.json("medoids", "data", "-k", 1)["labels"] == [str(index.get_level_values(0)[1])]


def test_text_names_the_rows_before_an_index_of_numbers(shell):
    for index in (pd.RangeIndex(5, 8), pd.RangeIndex(5, 8, name="row"), [2, 5, 9]):
        pd.DataFrame({"town": [*"pqr"], "a": [5, 6, 7]}, index).to_parquet("data")
        assert shell.json("medoids", "data", "-k", 1)["labels"] == ["q"]


@pytest.mark.parametrize("half", [np.asarray, np.tril, np.triu])
@pytest.mark.parametrize("kind", ["p-median", "medoids"])
def test_a_table_of_distances_whole_or_half(shell, kind, half):
    rows = [[name, *row] for name, row in zip("abc", half(LINE), strict=True)]
    for order in (rows, rows[::-1]):
        assert pick(shell, kind, text([["id", *"abc"], *order])) == (["b"], -9)
    np.save("bare.npy", half(LINE))
    assert shell.json(kind, "bare.npy", "-k", 1)["value"] == -9


def test_the_other_reading_of_a_square_can_be_asked_for(shell):
    lower = "id,a,b,c\na,0,0,0\nb,1,0,0\nc,9,8,0\n"
    assert pick(shell, "p-median", lower, "--format", "table") == (["c"], 0)
    assert pick(shell, "p-median", lower.replace("9,8,0", "9,8,0.5")) == (["b"], -9)
    assert "not named as its columns" in shell.error(
        "p-median", shell.write("data", lower.replace(",a,b,c", ",p,q,r")), "-k", 1
    )
    as_points = best(minus_cost(np.linalg.norm(LINE[:, None] - LINE, axis=2)), 3, 1)
    assert pick(shell, "medoids", text(LINE), "--format", "points")[1] == pytest.approx(as_points)
    assert "--format points" in shell.error("medoids", "data", "-k", 1, "--neighbors", 2)


def test_att_divides_squared_distances_by_ten(shell):
    content = tsplib("ATT", "NODE_COORD_SECTION", "1 0 0", "2 30 10", "3 60 20")
    assert pick(shell, "p-median", content) == (["2"], pytest.approx(-2 * math.sqrt(1000 / 10)))


def test_influence_says_that_it_is_no_cascade(shell):
    shell.write("data", "source,target,p\na,b,0.5\na,c,0.5\nb,c,0.9\nc,d,0.1\n")
    message = shell.error("influence", "data", "-k", 1)
    assert "no cascade" in message
    assert "--client 'target' --site 'source'" in message
    for flags in ("--format pairs", "--value p", "--client target --site source"):
        answer = shell.json("influence", "data", "-k", 1, *flags.split())
        assert (answer["labels"], answer["value"]) == (["a"], pytest.approx(1))
        assert "no cascade" in " ".join(answer["notes"])


def test_times_count_in_minutes(shell):
    short, long = datetime.time(0, 30), datetime.timedelta(hours=25, seconds=30)
    table = [["zone", "a", "b"], ["p", 0, long], ["q", datetime.time(1, 5), short]]
    assert pick(shell, "p-median", workbook(table)) == (["a"], -65)
    assert pick(shell, "p-median", workbook(table), "--exclude", "a") == (["b"], -1530.5)
    assert "minutes" in shell.text("p-median", "data", "-k", 1)
    assert pick(shell, "p-median", "client,site,time\np,a,1:05\nq,a,0:10\n") == (["a"], -75)
    for content in ("a,b\n0:10,1:30\n1:05,0:30\n", "0:10,1:30\n1:05,0:30\n"):
        assert pick(shell, "p-median", content)[1] == -75
    assert "both times" in shell.error(
        "p-median", shell.write("data", ",a\np,1:05\nq,7\n"), "-k", 1
    )


def test_numbers_of_a_workbook_or_of_json_have_no_decimal_mark(shell):
    for content in (workbook([["a"], [1.234], ["2,5"]]), json.dumps([{"a": 1.234}, {"a": "2,5"}])):
        assert pick(shell, "p-median", content, "--decimal", "comma") == (["a"], -3.734)


def test_a_flag_may_differ_from_its_heading_in_case(shell):
    trips = "Zone,Store,Km,People\nn,A,1,10\nn,B,9,10\ns,A,5,100\ns,B,2,100\n"
    flags = "--client zone --site STORE --value km --weights people"
    assert pick(shell, "p-median", trips, *flags.split()) == (["B"], -290)
    table = "zone,a,b,Note\nn,1,9,x\ns,5,2,y\nRent,9,1,\n"
    flags = "--ignore note --costs rent --budget 1"
    assert pick(shell, "p-median", table, *flags.split()) == (["b"], -11)
    shell.write("sites", "Name,x,y,Rent\nA,0,0,9\nB,3,4,1\n")
    flags = "--sites sites --names name --costs rent --budget 1"
    assert pick(shell, "p-median", "NAME,x,y\nn,0,0\n", *flags.split()) == (["B"], -5)
    assert pick(shell, "p-median", "a,w,W\n1,2,3\n", "--weights", "w", "--ignore", "W")[1] == -2


def test_each_client_may_have_its_own_price(shell):
    shell.write("prices", "r,4\np,inf\nq,1\n")
    for content, price in [
        ("zone,a,b\np,2,inf\nq,9,0\nr,5,0\n", "prices"),
        ("zone,a,b,fine\np,2,inf,inf\nq,9,0,1\nr,5,0,4\n", "fine"),
        ("client,site,km,fine\np,a,2,inf\nq,a,9,1\nq,b,0,1\nr,a,5,4\nr,b,0,4\n", "fine"),
    ]:
        assert pick(shell, "p-median", content, "--unserved", price) == (["a"], -7)


def test_a_column_of_vectors(shell):
    frame = pd.DataFrame({"text": [*"pqr"], "v": [[0.0, 0], [3, 4], [6, 8]], "score": [9, 0, 5]})
    frame.to_parquet("table")
    shell.write("lines", frame.to_json(orient="records", lines=True))
    for name in ("table", "lines"):
        for words in (["medoids"], ["p-median"], ["medoids", "--columns", "v"]):
            answer = shell.json(words[0], name, "-k", 1, *words[1:])
            assert (answer["labels"], answer["value"]) == (["q"], -10)
        assert shell.json("medoids", name, "-k", 1, "--weights", "score")["labels"] == ["p"]
    for bad in ([1.0], None, [1.0, None]):
        frame.assign(v=[[0.0, 0], bad, [6, 8]]).to_parquet("table")
        assert "row 2 ('q'), column 2 ('v')" in shell.error("medoids", "table", "-k", 1)
    frame.assign(w=frame.v).to_parquet("table")
    assert "choose one with --columns" in shell.error("medoids", "table", "-k", 1)
