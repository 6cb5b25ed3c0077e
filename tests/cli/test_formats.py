"""Parquet, JSON, GeoJSON, TSPLIB, Matrix Market, formulas, gaps and large files."""

import json
import re
import sys

import numpy as np
import pytest

from subcut.errors import FormatError
from subcut.io.cells import Cells, Piece
from subcut.io.formats import delimited
from subcut.io.reading import Reading
from tests.cli.samples import CLIENTS, NUMBERS, OPTIMUM, SITES, rows, text
from tests.cli.test_files import NAMED, workbook
from tests.cli.test_kinds import READINGS
from tests.cli.test_planning import GLOBE

RECORDS = [dict(zip(rows()[0], row, strict=True)) for row in rows(spell=float)[1:]]


def market(header, *lines):
    return "\n".join([f"%%MatrixMarket matrix {header}", *lines, ""])


def tsplib(kind, *lines, size=3):
    return "\n".join(
        ["NAME : t", f"DIMENSION: {size}", f"EDGE_WEIGHT_TYPE : {kind}", *lines, "EOF"]
    )


def geojson(geometries, **more):
    features = [
        {"type": "Feature", "properties": {"height": i**3, "name": name}, "geometry": geometry}
        for i, (name, geometry) in enumerate(geometries)
    ]
    return json.dumps({"type": "FeatureCollection", **more, "features": features}, indent=1)


def test_parquet(shell, monkeypatch):
    pytest.importorskip("pyarrow")
    import pandas

    pandas.DataFrame(NUMBERS, CLIENTS, SITES).to_parquet("data")
    answer = shell.json("p-median", "data", "-k", 2)
    assert answer["value"] == pytest.approx(OPTIMUM)
    assert answer["labels"] == [SITES[site] for site in answer["subset"]]
    pairs = {"client": [1, 1, 2, 2], "site": ["a", "b", "a", "b"], "km": [1.234, 5, None, 2]}
    pandas.DataFrame(pairs).to_parquet("long")
    assert shell.json("p-median", "long", "-k", 1)["value"] == -7
    monkeypatch.setitem(sys.modules, "pyarrow.parquet", None)
    assert "pip install pyarrow" in shell.error("p-median", "data", "-k", 2)


@pytest.mark.parametrize("document", [RECORDS, {"count": 7, "rows": RECORDS}, NUMBERS.tolist()])
def test_json(shell, document):
    shell.write("data", json.dumps(document, indent=2))
    assert shell.json("p-median", "data", "-k", 2)["value"] == pytest.approx(OPTIMUM)


def test_geojson(shell):
    points = [(name, {"type": "Point", "coordinates": [lon, lat, 5]}) for name, lat, lon in GLOBE]
    answer = shell.json("p-median", shell.write("data", geojson(points)), "-k", 1)
    assert (answer["labels"], answer["value"]) == (["B"], pytest.approx(-3768.85, abs=0.01))
    shell.write("flat", geojson(points, crs={"properties": {"name": "EPSG:27700"}}))
    assert shell.json("medoids", "flat", "-k", 1)["labels"] == ["D"]
    shell.write("areas", geojson([*points, ("Z", {"type": "Polygon", "coordinates": []})]))
    assert "feature 8 is not a point" in shell.error("medoids", "areas", "-k", 1)


NODES = "NODE_COORD_SECTION", "1 0 0", "2 3.0e0 4", "3 3 4.5"
READ = {
    "plain": (tsplib("EUC_2D", *NODES), 5.5),
    "manhattan": (tsplib("MAN_2D", *NODES), 7.5),
    "minutes": (tsplib("GEO", NODES[0], "1 0 0", "2 0.30 0", "3 1.00 0"), 111.195),
    "triangle": (
        tsplib("EXPLICIT", "EDGE_WEIGHT_FORMAT: UPPER_ROW", "EDGE_WEIGHT_SECTION", "9 2", "4"),
        6,
    ),
    "fortran": (market("array real general", "1 2", "1.5D+02", "7d1"), 70),
    "symmetric": (market("array real symmetric", "2 2", "0", "3", "1"), 3),
    "repeated": (market("coordinate real general", "2 2 3", "1 2 3", "1 2 3", "2 1 4"), 3),
    "long cell": (f'name,a\n"{"x" * 140_000}",2\nb,3\n', 5),
}
REFUSED = {
    "cut TSPLIB": (tsplib("EUC_2D", *NODES, size=4), "claims 4 nodes by its DIMENSION, but has 3"),
    "decimal comma": (market("array real general", "1 2", "1,9", "2"), "line 3"),
    "cut symmetric": (market("array real symmetric", "3 3", "0", "3", "1"), "claims 6 entries"),
    "two values": (market("coordinate real general", "2 2 2", "1 2 3", "1 2 4"), "two values"),
    "outside": (market("coordinate real general", "2 2 1", "3 2 3"), "entry 1 lies outside"),
    "formula": (workbook([["a", "b"], [1, 2], ["=A2+1", "=B2+1"]]), "cell A3"),
    "cut JSON": (json.dumps(RECORDS, indent=1)[:200], "not JSON"),
}


@pytest.mark.parametrize("name", READ)
def test_what_is_read(shell, name):
    content, cost = READ[name]
    answer = shell.json("p-median", shell.write("data", content), "-k", 1)
    assert answer["value"] == pytest.approx(-cost, rel=1e-5)


@pytest.mark.parametrize("name", REFUSED)
def test_what_is_refused(shell, name):
    content, reason = REFUSED[name]
    assert reason in shell.error("p-median", shell.write("data", content), "-k", 1)


def test_a_stored_zero_is_no_edge(shell):
    shell.write("data", market("coordinate real symmetric", "3 3 2", "2 1 1", "3 1 0"))
    assert shell.json("coverage", "data", "-k", 1, "--format", "edges")["value"] == 2


@pytest.mark.parametrize("kind", ["max-cut", "coverage", "p-median"])
def test_nodes_that_are_only_claimed(shell, kind):
    sparse = market("coordinate real general", "5000000 5000000 1", "1 2 1")
    for content in ("5000000 2\n1 2 1\n2 3 1\n", sparse):
        assert "claims 5,000,000" in shell.error(kind, shell.write("data", content), "-k", 1)


def test_gaps_in_readings_and_features(shell):
    table = [list("abcdef"), *READINGS.tolist()]
    table[3][1], table[7][0], table[-1][-1] = "", "NA", ""
    answer = shell.json("sensors", shell.write("data", text(table)), "-k", 2)
    assert "3 gaps" in answer["notes"][0]
    # Only its gaps tell the class.
    table = [("b", "a", "y"), *((i % 3, "" if i % 2 else i / 7, i % 2) for i in range(60))]
    answer = shell.json("features", shell.write("data", text(table)), "-k", 1, "--target", "y")
    assert (answer["labels"], answer["value"]) == (["a"], pytest.approx(1.0))


@pytest.mark.parametrize("gap", ["", "NA", "nan", "?"])
def test_a_missing_class_is_no_class(shell, gap):
    flags = "features", shell.write("data", f"a,y\n1,u\n0,v\n1,{gap}\n0,u\n"), "-k", 1
    assert "row 4" in shell.error(*flags, "--target", "y")
    assert not gap or "3 classes" in shell.text(*flags, "--target", "y", "--missing", "")
    np.save("x.npy", [[1, 0], [0, 1], [1, np.nan]])
    assert "missing class" in shell.error("features", "x.npy", "-k", 1, "--target", 1)


def test_json_tells_what_was_guessed(shell):
    answer = shell.json("p-median", shell.write("data", text(NUMBERS)), "-k", 1)
    assert "5 candidates (columns)" in answer["read"]
    assert "--header" in answer["notes"][0]


def test_lines_split_in_bulk_as_they_do_one_by_one(monkeypatch):
    texts = [content for content in NAMED.values() if isinstance(content, str)]
    texts += ['a,b\n1,2\n"x\n\ny",3\n"",4\n5,\n"p""q",6\n7,8\n', "1 2\n3  4\n 5 6\n7 8\n"]
    cases = [(content, None) for content in texts]
    rng = np.random.default_rng(0)
    signs = [*'ab1é,,,;  \t\n\n\n"#\xa0', '""', '"a,b"', '" c "', '"d""e"']
    for delimiter in ",;\t ":
        cases += [("".join(rng.choice(signs, 12)), delimiter) for _ in range(300)]

    def rows(content, delimiter):
        try:
            found = delimited.read_delimited("", content, Reading(delimiter=delimiter)).cells
            return [(line, found.row(at)) for at, line in enumerate(found.lines)]
        except FormatError as error:
            return str(error)

    monkeypatch.setattr(delimited, "_BLOCK_CHARACTERS", 1)
    in_bulk = [rows(*case) for case in cases]
    monkeypatch.undo()
    monkeypatch.setattr(delimited, "_plain_cells", lambda *_: None)
    assert in_bulk == [rows(*case) for case in cases]


@pytest.mark.parametrize("decimal", [".", ","])
def test_cells_are_numbered_and_parsed_as_python_does(decimal):
    rng = np.random.default_rng(0)
    words = ["".join(rng.choice([*"0123.,-+e_ é"], size)) for size in rng.integers(0, 6, 5000)]
    words += ["1e999", "nan", "inf", repr(np.pi), "0x10"]
    rows = Cells.chained([Piece.of([(line, [word, "x"]) for line, word in enumerate(words)])])
    distinct, codes = rows.coded(0)
    assert distinct == list(dict.fromkeys(words))
    assert [distinct[code] for code in codes] == words
    plain = re.compile(rf"[-+]?(\d+[{decimal}]?\d*|[{decimal}]\d+)(e[-+]?\d+)?")
    expected = np.array(
        [w.replace(",", ".") if plain.fullmatch(w) else "nan" for w in words], float
    )
    expected[np.isinf(expected)] = np.nan
    np.testing.assert_array_equal(rows.numbers(rows.firsts, decimal), expected)


def test_a_late_cell_settles_the_decimal_mark_and_a_number_may_mark_a_gap(shell):
    lines = [f"c{i};A;{100 + i % 900}.{i % 1000:03}" for i in range(17_000)]
    rest = "c0;B;-999", "last;A;1,5", "last;B;2"
    name = shell.write("trips", "\n".join(["client;site;km", *lines, *rest]))
    answer = shell.json("facility-location", name, "-k", 1, "--missing=-999")
    assert answer["value"] == 1.5 + sum(1000 * (100 + i % 900) + i % 1000 for i in range(17_000))


@pytest.mark.parametrize("form", ["{}", "```json\n{}\n```", "// exported today\n{}"])
def test_json_may_be_nested_and_wrapped(shell, form):
    towns = [{"name": f"at {east}", "place": {"lat": 0, "lng": east}} for east in (0, 1, 3)]
    shell.write("data", form.format(json.dumps(towns, indent=1)))
    answer = shell.json("p-median", "data", "-k", 1)
    assert answer["labels"] == ["at 1"]
    assert answer["value"] == pytest.approx(-np.radians(3) * 6371.0088)
    del towns[0]["name"]
    assert "gaps or repeats" in shell.text(
        "p-median", shell.write("data", json.dumps(towns)), "-k", 1
    )


def test_json_by_column_and_durations_are_refused(shell):
    pandas = pytest.importorskip("pandas")
    trips = pandas.DataFrame({"client": [*"aab"], "site": [*"xyx"], "time": [1, 2, 3]})
    assert 'orient="records"' in shell.error(
        "p-median", shell.write("data", trips.to_json()), "-k", 1
    )
    trips.astype({"time": "timedelta64[ms]"}).to_parquet("data")
    assert "'1 ms' is not a number" in shell.error("coverage", "data", "--radius", 2, "-k", 1)


@pytest.mark.parametrize("twin", ["7.0", "007"])
def test_one_id_in_two_spellings_gets_a_warning(shell, twin):
    shell.write("data", f"client,site,km\na,7,1\na,8,2\nb,{twin},1\nb,8,2\n")
    assert (
        f"'7' and '{twin}' count as different"
        in shell.run("solve", "p-median", "data", "-k", 1).err
    )
