"""Long tables, points, pairs out of reach, and what a planner asks next."""

import csv
import itertools
import json
import math
from pathlib import Path

import numpy as np
import pytest

from tests.cli.samples import best, minus_cost, text

RANDOM = np.random.default_rng(12)
HOMES, PLACES = RANDOM.random((9, 2)).round(4) * 10, RANDOM.random((5, 2)).round(4) * 10
PEOPLE, RENT = RANDOM.integers(1, 90, 9), np.array([3, 9, 8, 2, 4])
DISTANCES = np.linalg.norm(HOMES[:, None] - PLACES, axis=2)
LONG = [(d, f"s{j}", f"c{i}", PEOPLE[i], RENT[j]) for (i, j), d in np.ndenumerate(DISTANCES)]
TRIPS = "from_id,to_id,minutes\n1,1,9\n1,2,1\n2,1,1\n2,2,8\n3,1,7\n3,2,4\n"
GLOBE = list(zip("ABCDEFG", [70, 70, 70, 64, 76, 63, 62], [0, 10, 20, 10, 11, 12, 9], strict=True))
LAYOUTS = {
    "matrix": "matrix",
    "long": "long --client zone --site store --value km",
    "two files": "homes --sites places",
}


@pytest.fixture
def files(shell):
    names = [f"s{j}" for j in range(5)]
    body = ([f"c{i}", *DISTANCES[i], PEOPLE[i]] for i in range(9))
    shell.write("matrix", text([["zone", *names, "people"], *body, ["rent", *RENT]]))
    shell.write("long", text([("km", "store", "zone", "people", "rent"), *LONG]))
    homes = ([i + 1, f"c{i}", *HOMES[i], PEOPLE[i], 7] for i in range(9))
    shell.write("homes", text([["", "name", "x", "y", "people", "area"], *homes]))
    places = zip(RENT, PLACES[:, 1], PLACES[:, 0], names, strict=True)
    shell.write("places", text([("rent", "Y", "X", "name"), *places]))
    return shell


def written(path):
    with Path(path).open(encoding="utf-8-sig", newline="") as file:
        return list(csv.reader(file))


def covered(radius):
    return lambda subset: PEOPLE @ (DISTANCES[:, subset] <= radius).any(axis=1)


@pytest.mark.parametrize("layout", LAYOUTS)
def test_every_layout_gives_the_same_plan(files, layout):
    flags = [*LAYOUTS[layout].split(), "--weights", "people", "--costs", "rent"]

    def affordable(subset):
        return RENT[list(subset)].sum() <= 11

    cost = minus_cost(DISTANCES, PEOPLE)
    answer = files.json("p-median", *flags, "--budget", 11, "--assignments", "who")
    picks, nearest = answer["subset"], DISTANCES[:, answer["subset"]].min(axis=1)
    assert answer["value"] == pytest.approx(best(cost, 5, 5, affordable))
    assert answer["mean_distance"] == pytest.approx(np.average(nearest, weights=PEOPLE))
    assert answer["greatest_distance"] == pytest.approx(nearest.max())
    without = [cost(picks) - cost([j for j in picks if j != pick]) for pick in picks]
    assert answer["contributions"] == pytest.approx(without)
    header, *rows = written("who")
    assert header == ["client", "site", "distance"]
    owners = np.array(picks)[DISTANCES[:, picks].argmin(axis=1)]
    assert [row[:2] for row in rows] == [[f"c{i}", f"s{j}"] for i, j in enumerate(owners)]
    assert [float(row[2]) for row in rows] == pytest.approx(nearest)
    assert answer["loads"] == [PEOPLE[owners == pick].sum() for pick in picks]

    answer = files.json("coverage", *flags, "--budget", 11, "--radius", 3, "--trace", "run")
    assert answer["value"] == best(covered(3), 5, 5, affordable)
    assert answer["share_covered"] == pytest.approx(answer["value"] / PEOPLE.sum())
    assert "Verified" in files.run("replay", "run", *flags, "--radius", 3).out

    answer = files.json("coverage", *flags, "--radius", 5, "--reach", "80%")
    least = -best(lambda s: -RENT[s].sum(), 5, 5, lambda s: covered(5)(s) >= 0.8 * PEOPLE.sum())
    assert (answer["cost"], answer["lower_bound"], answer["status"]) == (least, least, "OPTIMAL")


def test_long_tables_of_benefits_and_chances(shell):
    chances = np.where(DISTANCES < 6, 1 - DISTANCES / 6, 0)
    rows = [(f"c{i}", f"s{j}", p or "") for (i, j), p in np.ndenumerate(chances) if p or i % 2]
    shell.write("data", text([("customer", "facility", "score"), *rows]))
    optimum = best(lambda s: chances[:, s].max(axis=1).sum(), 5, 2)
    assert shell.json("facility-location", "data", "-k", 2)["value"] == pytest.approx(optimum)
    optimum = best(lambda s: (1 - (1 - chances[:, s]).prod(axis=1)).sum(), 5, 2)
    assert shell.json("influence", "data", "-k", 2)["value"] == pytest.approx(optimum)


def test_an_origin_destination_table_is_no_graph(shell):
    answer = shell.json("p-median", shell.write("trips", TRIPS), "-k", 1)
    assert (answer["labels"], answer["value"]) == (["2"], -13)
    assert "row 2 pairs '1' with itself" in " ".join(answer["notes"])
    assert shell.json("p-median", "trips", "-k", 1, "--format", "edges")["value"] == -5
    assert shell.json("coverage", "trips", "-k", 1, "--radius", 4)["value"] == 2
    bare = shell.write("bare", TRIPS.partition("\n")[2])
    assert shell.json("p-median", bare, "-k", 1, "--client", 0, "--site", 1)["value"] == -13


@pytest.mark.parametrize(
    ("kind", "content", "cause"),
    [
        ("p-median", TRIPS.partition("\n")[2], "--client 0 --site 1"),
        ("p-median", TRIPS.replace("from_id,to_id", "tract,shop"), "--client 'tract'"),
        ("p-median", TRIPS.removesuffix("3,2,4\n"), "with itself"),
        ("p-median", "from,to,km\n1,2,3\n2,1,4\n2,3,1\n", "rows 2 and 3"),
        ("p-median", "from,to,km\n101,1,3\n102,1,4\n102,2,1\n", "no id is in both"),
        (
            "p-median",
            "a,b,t,w\n7,1,9,5\n7,2,1,5\n8,1,1,6\n8,2,8,6\n9,1,7,2\n9,2,4,2\n",
            "--site 'b'",
        ),
        ("coverage", TRIPS, "--radius"),
        ("facility-location", TRIPS, "--client 'from_id'"),
        ("p-median", "client,site,km\na,x,1\na,x,2\n", "rows 2 and 3"),
        ("p-median", "client,site,a,b\na,x,1,2\nb,x,2,3\n", "--value"),
        ("p-median", "client,site\na,x\nb,x\n", "no column of distances"),
        ("medoids", "name,lat,lon\nA,-122,37\nB,-121,38\n", "row 2 ('A'), column 2"),
        ("medoids", "from_lat,from_lon,to_lat,to_lon\n1,2,3,4\n", "--columns"),
    ],
)
def test_a_doubt_about_the_columns_stops_the_run(shell, kind, content, cause):
    assert cause in shell.error(kind, shell.write("data", content), "-k", 1)


@pytest.mark.parametrize(
    ("kind", "content", "cause"),
    [
        ("p-median", "tract,shop,t\nn,1,9\nn,2,1\ns,1,1\ne,2,8\ne,1,7\n", "rows repeat"),
        ("p-median", "from,to,km\n1,1,3\n1,2,4\n2,3,1\n3,4,1\n4,5,1\n", "with itself"),
        ("facility-location", "name,lat,lon\na,50,1\nb,51,2\n", "a latitude and"),
    ],
)
def test_a_slight_doubt_gets_a_warning(shell, kind, content, cause):
    code, _, err = shell.run("solve", kind, shell.write("data", content), "-k", 1)
    assert (code, cause in err) == (0, True)


def test_a_client_has_one_weight(shell):
    shell.write("data", "client,site,km,w\na,x,1,5\na,y,2,5.0\nb,x,1,\nb,y,3,2\n")
    assert shell.json("p-median", "data", "-k", 1, "--weights", "w")["value"] == -7
    shell.write("data", "client,site,km,w\na,x,1,5\na,y,2,6\n")
    assert "'a' has another value" in shell.error("p-median", "data", "-k", 1, "--weights", "w")


@pytest.mark.parametrize("kind", ["medoids", "p-median"])
@pytest.mark.parametrize(
    "table",
    [
        [("name", "lat", "lon"), *GLOBE],
        [("Longitude (°)", "height", "Latitude (°)", "town")]
        + [(lon, lat * lon, lat, name) for name, lat, lon in GLOBE],
    ],
)
def test_latitude_and_longitude_mean_kilometres(shell, kind, table):
    answer = shell.json(kind, shell.write("data", text(table)), "-k", 1)
    assert (answer["labels"], answer["value"]) == (["B"], pytest.approx(-3768.85, abs=0.01))
    assert "great-circle kilometres" in shell.text(kind, "data", "-k", 1)


def test_the_metric_overrules_the_headings(shell):
    shell.write("data", text([("name", "lat", "lon"), *GLOBE]))
    answer = shell.json("medoids", "data", "-k", 1, "--metric", "euclidean", "--trace", "run")
    assert answer["labels"] == ["D"]
    assert "Verified" in shell.run("replay", "run", "data").out
    shell.write("xy", text([("name", "y", "x"), *GLOBE]))
    assert shell.json("medoids", "xy", "-k", 1, "--metric", "haversine")["labels"] == ["B"]
    assert "canberra" in shell.error("medoids", "xy", "-k", 1, "--metric", "nearest")


@pytest.mark.parametrize(
    ("heading", "cells", "first", "is_left_out"),
    [
        ("store_no", [7001 + 37 * i for i in range(9)], True, True),
        ("StoreID", [7001 + 37 * i for i in range(9)], False, True),
        ("opened_date", [20200105 + 100 * i for i in range(9)], False, True),
        ("opened", [20200105 + 100 * i for i in range(9)], False, False),
        ("shop", range(31, 40), False, False),
    ],
)
def test_ids_and_dates_are_no_coordinates(shell, heading, cells, first, is_left_out):
    rows = zip([heading, *cells], [("x", "y"), *HOMES], strict=True)
    shell.write("data", text([cell, *xy] if first else [*xy, cell] for cell, xy in rows))
    optimum = best(minus_cost(np.linalg.norm(HOMES[:, None] - HOMES, axis=2)), 9, 2)
    answer = shell.json("medoids", "data", "-k", 2)
    assert heading in " ".join(answer["notes"])
    assert (answer["value"] == pytest.approx(optimum)) == is_left_out
    for flags in (["--names", heading], ["--columns", "x", "y"]):
        code, out, err = shell.run("solve", "medoids", "data", "-k", 2, "--json", *flags)
        assert (code, err, json.loads(out)["value"]) == (0, "", pytest.approx(optimum))
    named = shell.json("medoids", "data", "-k", 2, "--names", heading)
    assert named["labels"] == [str(cells[i]) for i in named["subset"]]


def test_an_id_is_no_feature_and_no_sensor(shell):
    rows = [(i % 3, 500 + 7 * i, i % 2, int(i > 5)) for i in range(12)]
    shell.write("data", text([("a", "patient_id", "b", "y"), *rows]))
    assert "patient_id" not in shell.json("features", "data", "-k", 1, "--target", "y")["labels"]
    assert "patient_id" not in shell.json("sensors", "data", "-k", 1)["labels"]
    flags = "-k", 1, "--target", "y", "--columns", "a"
    assert shell.json("features", "data", *flags)["labels"] == ["a"]


@pytest.mark.parametrize(
    "content",
    [
        "1,inf,4\ninf,2,6\n3,5,inf\n",
        ",A,B,C\np,1,Inf,4\nq,∞,2,6\nr,3,5,Infinity\n",
        "client,site,km\np,A,1\np,B,\np,C,4\nq,B,2\nq,C,6\nr,A,3\nr,B,5\nr,C,NA\n",
    ],
)
def test_pairs_out_of_reach(shell, content):
    shell.write("data", content)
    assert shell.json("p-median", "data", "-k", 2, "--plot", "bounds.svg")["value"] == -6
    message = shell.error("p-median", "data", "-k", 1)
    assert "--unserved" in message
    assert ("client 'q'" if "q" in content else "client 1") in message
    answer = shell.json("p-median", "data", "-k", 1, "--unserved", 50, "--assignments", "who")
    assert (answer["value"], answer["share_covered"]) == (-54, 2 / 3)
    assert written("who")[2][1:] == ["", ""]


def test_a_graph_in_parts_and_a_list_without_its_diagonal(shell):
    shell.write("parts", "from,to,km\na,b,2\nb,c,3\nx,y,4\n")
    assert shell.json("p-median", "parts", "-k", 2)["value"] == -9
    assert shell.json("coverage", "parts", "--radius", 3, "--reach", "100%")["count"] == 3
    shell.write("ways", "from,to,km\na,b,1\nb,a,2\na,c,3\nc,a,4\nb,c,5\nc,b,9\n")
    assert shell.json("p-median", "ways", "-k", 1)["value"] == -6


def test_rounding_below_zero_is_no_negative_distance(shell):
    assert shell.json("p-median", shell.write("data", "-2e-16,1\n2,0\n"), "-k", 1)["value"] == -1


def test_the_fewest_sites_reach_every_client(shell):
    flags = "p-median", shell.write("apart", "c,A,B\np,1,inf\nq,inf,2\n"), "--reach"
    answer = shell.json(*flags, 1000)
    assert (answer["count"], answer["value"]) == (2, -3)
    assert "the client 'q' out of reach" in shell.error(*flags, 5, "--exclude", "B")
    shell.write("apart", "c,A,B\np,1,3\nq,inf,inf\n")
    assert "the client 'q' out of reach" in shell.error(*flags, 5)
    shell.write("apart", "c,A,B\np,1,3\nq,5,2\n")
    assert shell.json(*flags, 1000)["labels"] == ["B"]


def test_a_time_limit_ends_the_search_for_enough_spaced_sites(shell):
    shell.write("cloud", text(np.random.default_rng(0).random((600, 6)).round(3)))
    flags = "--spacing", 0.5, "--min-size", 150, "--time-limit", 0
    assert "--time-limit ran out" in shell.error("medoids", "cloud", *flags)


def test_the_fewest_sites(files):
    flags = "homes", "--sites", "places", "--weights", "people"
    fewest = next(k for k in range(1, 6) if best(covered(6), 5, k) == PEOPLE.sum())
    out = files.text("coverage", *flags, "--radius", 6, "--reach", "100%", "--plot", "map.svg")
    assert all(words in out for words in (f"Picks ({fewest})", "100% (9 of 9", "OPTIMAL"))
    assert "not picked" in Path("map.svg").read_text(encoding="utf-8")
    most = math.ceil(-best(minus_cost(DISTANCES, PEOPLE), 5, 2))
    assert files.json("p-median", *flags, "--reach", most)["count"] == 2
    assert "--radius" in files.error("p-median", *flags, "--reach", "90%")
    assert "reach" in files.error("coverage", *flags, "--radius", 0.5, "--reach", "100%")
    assert "-k does not go" in files.error("p-median", *flags, "--reach", 5, "-k", 2)


@pytest.mark.parametrize(
    "layout", ["homes --sites places", "long --client zone --site store --coordinates places"]
)
def test_spacing(files, layout):
    def spread(subset):
        return all(math.dist(*PLACES[[a, b]]) >= 6 for a, b in itertools.combinations(subset, 2))

    flags = [*layout.split(), "--weights", "people"]
    answer = files.json("p-median", *flags, "-k", 4, "--spacing", 6, "--trace", "run")
    optimum = best(minus_cost(DISTANCES, PEOPLE), 5, 4, spread)
    assert answer["value"] == pytest.approx(optimum)
    assert optimum < best(minus_cost(DISTANCES, PEOPLE), 5, 4)
    assert "Verified" in files.run("replay", "run", *flags).out


def minus_radius(share):
    def value(subset):
        nearest = DISTANCES[:, subset].min(axis=1)
        return -min(r for r in nearest if PEOPLE @ (nearest <= r) >= share * PEOPLE.sum())

    return value


@pytest.mark.parametrize("layout", LAYOUTS)
def test_the_least_radius_in_every_layout(files, layout):
    flags = "p-center", *LAYOUTS[layout].split(), "--weights", "people", "--costs", "rent"
    for reach, share in (("100%", 1), ("70%", 0.7), ("0.5", 0.5)):
        answer = files.json(*flags, "--budget", 11, "--reach", reach, "--assignments", "who")
        least = -best(minus_radius(share), 5, 5, lambda picks: RENT[list(picks)].sum() <= 11)
        assert answer["radius"] == answer["lower_bound"] == pytest.approx(least)
        nearest = DISTANCES[:, answer["subset"]].min(axis=1)
        assert answer["share_covered"] == pytest.approx(PEOPLE @ (nearest <= least) / PEOPLE.sum())
        assert [float(row[2]) for row in written("who")[1:]] == pytest.approx(nearest)


@pytest.mark.parametrize(
    ("rules", "allowed"),
    [
        ("--include s1 --exclude s0", lambda picks: 1 in picks and 0 not in picks),
        ("--groups sides --group-limit 1", lambda picks: len({j > 0 for j in picks}) == len(picks)),
        (
            "--spacing 8",
            lambda picks: all(
                math.dist(*PLACES[[a, b]]) >= 8 for a in picks for b in picks if a < b
            ),
        ),
    ],
)
def test_the_least_radius_under_rules(files, rules, allowed):
    files.write("sides", "a\nb\nb\nb\nb\n")
    answer = files.json("p-center", "homes", "--sites", "places", "-k", 3, *rules.split())
    assert answer["radius"] == pytest.approx(-best(minus_radius(1), 5, 3, allowed))
    assert answer["radius"] > -best(minus_radius(1), 5, 3) + 1e-9


def test_the_least_radius_is_drawn_and_proved(files):
    outputs = "--plot", "map.svg", "--output", "picks", "--certificate", "proof.gz"
    flags = "homes", "--sites", "places", "-k", 2, "--reach", "80%", "--threads", 2
    answer = files.json("p-center", *flags, "--time-limit", 60, *outputs)
    assert [name for _, name in written("picks")[1:]] == answer["labels"]
    assert "beyond the radius" in Path("map.svg").read_text(encoding="utf-8")
    code, out, _ = files.run("verify", "proof.gz")
    assert (code, "The pick is optimal." in out) == (0, True)


def test_the_least_radius_of_a_graph(shell):
    assert (
        shell.json("p-center", shell.write("pmed", "4 3 1\n1 2 1\n2 3 1\n3 4 5\n"))["radius"] == 5
    )
    shell.write("parts", "from,to,km\na,b,2\nb,c,3\nx,y,4\n")
    assert shell.json("p-center", "parts", "-k", 1, "--reach", "60%")["labels"] == ["b"]
    assert "lower --reach" in shell.error("p-center", "parts", "-k", 1)
    answer = shell.json("p-center", "parts", "-k", 1, "--unserved", 50)
    assert (answer["radius"], answer["share_covered"]) == (50, 0.6)


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("", "-k is missing"),
        ("-k 1 --reach 95", "give a share such as 95%"),
        ("-k 1 --costs rent --reach 95%", "pass --budget\n"),
        ("-k 1 --trace run", "cannot use --trace"),
        ("-k 1 --plot map.svg", "pass --coordinates"),
    ],
)
def test_mistakes_about_the_least_radius(files, flags, message):
    assert message in files.error("p-center", *LAYOUTS["long"].split(), *flags.split())


def test_spacing_by_the_distances_of_the_file(files):
    files.write("road", "from,to,km\na,b,1\nb,c,1\nc,d,1\n")
    assert files.json("p-median", "road", "-k", 4, "--spacing", 3)["labels"] == ["a", "d"]
    flags = "-k", 2, "--spacing", 3, "--ignore", "rent"
    assert "--coordinates" in files.error("p-median", "matrix", *flags)


def test_assignments_keep_names_inert(shell):
    shell.write("data", "name,x,y\n=1+1,0,0\n\x1b[2J,1,0\n$a^,2,0\n")
    out = shell.text("medoids", "data", "-k", 1, "--assignments", "who", "--plot", "map.svg")
    assert out.replace("\n", "").isprintable()
    assert written("who")[1] == ["'=1+1", "\\x1b[2J", "1.0"]


def test_san_francisco(shell, shared_data):
    demand, roads, stores = sorted((shared_data / "location").glob("SF_*.csv"))
    flags = roads, "--client", "DestinationName", "--site", "name", "--weights", "demand"
    answer = shell.json("p-median", *flags, "-k", 4, "--coordinates", stores, "--plot", "map.svg")
    assert answer["value"] == pytest.approx(-2_848_268_129.71, abs=0.01)
    assert set(answer["labels"]) == {"Store_2", "Store_11", "Store_12", "Store_15"}
    assert shell.json("coverage", *flags, "--radius", 5000, "-k", 4)["value"] == 875_247
    answer = shell.json("coverage", *flags, "--radius", 5000, "--reach", "100%")
    assert (answer["count"], answer["lower_bound"], answer["value"]) == (8, 8, 955_113)
    answer = shell.json("p-median", demand, "--sites", stores, "--weights", "POP2000", "-k", 4)
    assert (sum(answer["loads"]), answer["labels"][0][:6]) == (955_113, "Store_")


def test_a_target_that_may_be_meant_as_a_share_is_noted(shell):
    flags = "coverage", shell.write("data", "c,A,B\np,1,0\nq,0,1\n"), "--reach"
    doubt = "--reach 1 is a value, out of 2; for a share, pass --reach 100%"
    assert doubt in shell.json(*flags, 1)["notes"]
    outcome = shell.run("solve", *flags, 1)
    assert doubt in outcome.err
    assert doubt not in outcome.out
    assert not shell.json(*flags, "100%")["notes"]
