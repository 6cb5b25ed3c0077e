"""Every way of saving one table gives the same answer, and every bad file a plain message."""

import bz2
import csv
import gzip
import io
import lzma
import random
import sys
import zipfile

import numpy as np
import openpyxl
import pytest
import scipy.io
import scipy.sparse

from subcut.io import limits
from subcut.io.formats import delimited
from subcut.io.numerals import parse_number
from subcut.io.reading import Reading
from tests.cli.samples import NUMBERS, OPTIMUM, SITES, rows, text

CLEAN = text(rows())
COMMAS = rows(spell=lambda value: str(value).replace(".", ","))
QUOTED = [[f'"{cell}"' for cell in row] for row in rows()]


def workbook(*sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for number, table in enumerate(sheets):
        sheet = book.create_sheet(f"S{number}")
        for row in table:
            sheet.append(row)
    return saved(lambda file: book.save(file))


def saved(write, *arguments, **keywords):
    file = io.BytesIO()
    write(file, *arguments, **keywords)
    return file.getvalue()


NAMED = {
    "clean": CLEAN,
    "header only": text(rows(names=False)),
    "empty corner": CLEAN.removeprefix("client"),
    "no corner, as R writes": CLEAN.removeprefix("client,"),
    "tabs": text(rows(), "\t"),
    "bars": text(rows(), "|"),
    "quoted blanks": text(QUOTED, "  "),
    "quoted": text(QUOTED, ", "),
    "windows": text(rows(), end="\r\n"),
    "old mac": text(rows(), end="\r"),
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "utf-16": text(rows(), "\t", "\r\n").encode("utf-16"),
    "utf-16 unmarked": CLEAN.encode("utf-16-be"),
    "utf-32": CLEAN.encode("utf-32"),
    "code page": CLEAN.encode("cp1252"),
    "semicolons": text(rows(), ";"),
    "decimal commas": text(COMMAS, ";"),
    "decimal commas, tabs": text(COMMAS, "\t"),
    "decimal commas, quoted": text([[f'"{cell}"' for cell in row] for row in COMMAS]),
    "thousands": text(rows(spell=lambda value: f'"{value:,.2f}"')),
    "thousands with blanks": text(rows(spell=lambda v: f"{v:,.2f} €".replace(",", "\xa0")), ";"),
    "exponents": text(rows(spell=lambda value: f"{value:.6E}")),
    "sep line": "sep=;\r\n" + text(COMMAS, ";"),
    "title": "Distances, in km\n\n" + CLEAN,
    "padded titles": "Report,,,,,\nExported,2024,,,,\n,,,,,\n" + CLEAN,
    "title, blanks": "Distances from each client to each site in km\n" + text(QUOTED, " "),
    "comments": "# made by a script\n% and more\n" + CLEAN,
    "commented header": "# " + text(rows(names=False)),
    "a client called #1": CLEAN.replace("Ann", "#1"),
    "numbered clients": text([[i or "id", *row] for i, row in enumerate(rows(names=False))]),
    "empty rows": "\n\n" + text(rows(), end="\n,,,\n\n"),
    "trailing separators": text(rows(), end=",,\n"),
    "padding": text(rows(), "  , ", " \t\n"),
    "margin": text([["", "", *row] for row in rows()]),
    "footnote": CLEAN + "\nSource: our own survey\n",
    "totals": text([*rows(), ["Total", *NUMBERS.sum(axis=0).round(2)]]),
    "gzip": gzip.compress(CLEAN.encode()),
    "xz": lzma.compress(CLEAN.encode()),
    "bzip2": bz2.compress(CLEAN.encode()),
    "xlsx": workbook(rows(spell=float)),
    "xlsx, text cells": workbook(rows()),
    "xlsx, notes": workbook(
        [["Read me"]], [["Title"], [], *([None, *r] for r in rows(spell=float))]
    ),
}
BARE = {
    "csv": text(rows(False, False)),
    "row names": text(rows(header=False)),
    "blanks": text(rows(False, False), "   "),
    "blanks, decimal commas": text(rows(False, False), " ").replace(".", ","),
    "semicolons, decimal commas": text(rows(False, False), ";").replace(".", ","),
    "npy": saved(np.save, NUMBERS),
    "npy by column": saved(np.save, np.asfortranarray(NUMBERS.astype(">f8"))),
    "npz": saved(np.savez_compressed, d=NUMBERS, note=np.arange(3)),
    "sparse npz": saved(scipy.sparse.save_npz, scipy.sparse.csr_array(NUMBERS)),
    "matrix market": saved(scipy.io.mmwrite, NUMBERS),
    "sparse matrix market": saved(scipy.io.mmwrite, scipy.sparse.coo_array(NUMBERS)),
}


@pytest.mark.parametrize("name", NAMED)
def test_a_table_with_names(shell, name):
    answer = shell.json("p-median", shell.write("data", NAMED[name]), "-k", 2)
    assert answer["value"] == pytest.approx(OPTIMUM, rel=1e-12)
    assert answer["labels"] == [SITES[site] for site in answer["subset"]]


@pytest.mark.parametrize("name", BARE)
def test_a_table_without_a_header(shell, name):
    answer = shell.json("p-median", shell.write("data", BARE[name]), "-k", 2)
    assert (answer["value"], answer["labels"]) == (pytest.approx(OPTIMUM, rel=1e-12), None)


def test_standard_input_and_transpose(shell, monkeypatch):
    turned = text(zip(*rows(), strict=True))
    monkeypatch.setattr(
        sys, "stdin", io.TextIOWrapper(io.BytesIO(turned.encode("utf-16")), "ascii")
    )
    answer = shell.json("p-median", "-", "-k", 2, "--transpose")
    clean = shell.json("p-median", shell.write("data", CLEAN), "-k", 2)
    assert answer | {"read": ""} == clean | {"read": ""}


@pytest.mark.parametrize(
    ("encoding", "names"),
    [
        ("cp1251", ["Москва", "Новосибирск", "Екатеринбург"]),
        ("cp932", ["東京支店", "おおさか", "名古屋"]),
    ],
)
def test_other_code_pages_are_guessed_aloud(shell, encoding, names):
    shell.write("data", text([names, [5, 1, 7], [1, 6, 9], [8, 8, 2]]).encode(encoding))
    _, out, err = shell.run("solve", "p-median", "data", "-k", 3)
    assert ", ".join(names) in out
    assert "--encoding" in err


@pytest.mark.parametrize(
    ("content", "flags", "settled"),
    [
        (text([range(5), *NUMBERS]), ["--header", "--no-header"], ["--header"]),
        (text([[90210, 70115, 60601, 94110, 98101], *NUMBERS]), ["--header"], ["--header"]),
        (text([["A", 2, 3, 4, "B"], *NUMBERS]), ["--header"], ["--header"]),
        (text([[i, *row] for i, row in enumerate(NUMBERS)]), ["--row-names"], ["--row-names"]),
        (workbook([[1, 2], [3, 4]], rows()), ["--sheet", "'S1'"], ["--sheet", "S1"]),
        (saved(np.savez, a=NUMBERS, b=NUMBERS.T), ["--sheet", "'a'"], ["--sheet", "a"]),
        (text([[*row, "x"] for row in rows()]), ["--ignore 'x'"], ["--ignore", "x"]),
        ("1,2\n" + CLEAN, [], ["--skip", 1]),
    ],
    ids=["pandas", "zip codes", "mixed", "index", "sheets", "arrays", "remarks", "preamble"],
)
def test_a_doubt_names_the_flag_that_settles_it(shell, content, flags, settled):
    message = shell.error("p-median", shell.write("data", content), "-k", 2)
    assert all(flag in message for flag in flags)
    assert shell.json("p-median", "data", "-k", 2, *settled)["value"] == pytest.approx(OPTIMUM)


def test_a_plain_first_row_is_data_and_the_report_says_so(shell):
    assert "--header" in shell.text("p-median", shell.write("data", BARE["csv"]), "-k", 2)
    line = text([abs(i - j) for i in range(7)] for j in range(7))
    assert shell.json("p-median", shell.write("line", line), "-k", 1)["value"] == -12


@pytest.mark.parametrize(("mark", "other"), [(",", "point"), (".", "comma")])
def test_a_mark_before_three_digits_is_not_guessed(shell, mark, other):
    shell.write("data", f"A\tB\n1{mark}234\t512\n")
    assert "--decimal" in shell.error("facility-location", "data", "-k", 1)
    assert shell.json("facility-location", "data", "-k", 1, "--decimal", other)["value"] == 1234


@pytest.mark.parametrize(
    "cell", ["", "n/a", "NA", "nan", "-inf", "1e999", "1_0", "#DIV/0!", "-3", "1.2.3"]
)
@pytest.mark.parametrize(("row", "column"), [(0, 0), (0, 4), (3, 0), (6, 4)])
def test_a_bad_cell_is_named(shell, cell, row, column):
    for named in (True, False):
        table = rows(named, named)
        table[row + named][column + named] = cell
        message = shell.error("p-median", shell.write("data", text(table)), "-k", 2)
        assert f"row {row + named + 1}" in message
        assert f"column {column + named + 1}" in message
        assert not named or SITES[column] in message


def test_an_empty_cell_of_a_worksheet_is_named(shell):
    table = rows(spell=float)
    table[2][3] = None
    message = shell.error("p-median", shell.write("data", workbook(table)), "-k", 2)
    assert "row 3 ('Bö'), column 4 ('São Paulo'): the cell is empty" in message


def npy_claiming(shape):
    header = {"descr": "<f8", "fortran_order": False, "shape": shape}
    return saved(np.lib.format.write_array_header_1_0, header) + bytes(64)


def sparse_npz(**changes):
    parts = {"format": b"csr", "shape": [2, 2], "data": [1.0], "indices": [0], "indptr": [0, 1, 1]}
    return saved(np.savez, **parts | changes)


MARKET = "%%MatrixMarket matrix {} real general\n{}\n1 1 1\n"
REFUSED = {
    "empty": ("", "no data"),
    "header alone": ("a,b\n", "no rows"),
    "long row": (CLEAN + "Hal,1,2,3,4,5,6\n", "row 9"),
    "open quotation": (CLEAN + '"Hal,1,2,3,4,5\n', "never closed"),
    "binary": (bytes(range(256)), "neither text"),
    "old excel": (b"\xd0\xcf\x11\xe0" + bytes(99), "Excel"),
    "cut gzip": (NAMED["gzip"][:40], "damaged"),
    "cut xlsx": (NAMED["xlsx"][:900], "damaged"),
    "cut npy": (BARE["npy"][:200], "damaged"),
    "pickle": (saved(np.save, np.array([[{}]])), "never loaded"),
    "npy with NaN": (saved(np.save, [[1, np.nan]]), "entry [0, 1]"),
    "huge npy": (npy_claiming((10**6, 10**6)), "claims"),
    "huge npz": (sparse_npz(shape=[2, 10**12]), "claims"),
    "wild index": (sparse_npz(indices=[99]), "damaged"),
    "huge market": (MARKET.format("coordinate", "9999999999 9999999999 1"), "claims"),
    "many entries": (MARKET.format("coordinate", "9 9 99999999999"), "claims"),
    "huge array": (MARKET.format("array", "99999 99999"), "claims"),
    "missing distance": (MARKET.format("coordinate", "3 3 1"), "--format edges"),
    "huge n": ("2000000000 2 1\n1 2 3\n2 3 4\n", "claims"),
    "large n": ("900000 2 1\n1 2 3\n2 3 4\n", "at most"),
    "cut OR-Library": ("3 3 1\n1 2 3\n2 3 4\n", "3 edges, but 2"),
    "node out of range": ("3 2 1\n1 2 3\n2 7 4\n", "row 3, column 2"),
    "two parts": ("from,to\na,b\nb,c\nx,y\n", "clients 'x', 'y' out of reach"),
    "two weights": ("from,to,km\na,b,1\nb,a,2\n", "rows 2 and 3"),
}


@pytest.mark.parametrize("name", REFUSED)
def test_a_bad_file_is_refused(shell, name):
    content, reason = REFUSED[name]
    assert reason in shell.error("p-median", shell.write("data", content), "-k", 1)


def test_size_is_checked_before_reading_or_unpacking(shell, monkeypatch):
    monkeypatch.setattr(limits, "MOST_BYTES", 1 << 20)
    assert "more than 1 MiB" in shell.error("p-median", shell.write("big", bytes(1 << 21)), "-k", 1)
    monkeypatch.setattr(limits, "MOST_BYTES", 5000)
    with zipfile.ZipFile("zip", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("a.npy", bytes(9000))
    for name in ("zip", shell.write("gzip", gzip.compress(bytes(9000)))):
        assert "unpacked" in shell.error("p-median", name, "-k", 1)


def test_damaged_files_never_crash(shell):
    draw = random.Random(0)
    samples = [
        CLEAN.encode(),
        NAMED["xlsx"],
        BARE["npy"],
        BARE["sparse npz"],
        NAMED["sep line"].encode(),
    ]
    samples += [
        BARE["sparse matrix market"],
        b"4 3 1\n1 2 3\n2 3 4\n3 4 5\n",
        b'{"a": 1, "b": [2]}\n' * 3,
    ]
    for _ in range(240):
        data = bytearray(draw.choice(samples))
        for _ in range(draw.randint(1, 3)):
            at = draw.randrange(len(data) + 1)
            data[at : at + draw.choice([0, 1, 9, 999])] = draw.choice(
                b'\n , ; " # -1 x \0 \xff'.split(b" ")
            )
        kind = draw.choice(["p-median", "coverage", "max-cut", "sensors", "medoids"])
        assert shell.run("solve", kind, shell.write("data", data), "-k", 1).code in (0, 2)


@pytest.mark.parametrize(
    ("cell", "decimal", "number"),
    [
        ("1,234.5", ".", 1234.5),
        ("1.234,5", ",", 1234.5),
        ("1'234", ".", 1234),
        ("−2", ".", -2),
        ("-$3.50", ".", -3.5),
        ("7%", ".", 0.07),
        ("1,5e3", ",", 1500),
        ("TRUE", ".", 1),
        ("1,23", ".", None),
        ("0,123", ".", None),
        ("1.234e3", ",", None),
        ("2024-01-02", ".", None),
        (".", ".", None),
    ],
)
def test_spellings_of_numbers(cell, decimal, number):
    assert parse_number(cell, decimal) == number


def test_narrow_tables_and_edge_lists_are_told_apart(shell):
    path = shell.write("path", "0 1\n1 2\n2 3\n3 4\n")
    assert shell.json("p-median", path, "-k", 1)["labels"] == ["2"]
    assert (
        shell.json("p-median", path, "-k", 1, "--format", "table", "--no-row-names")["value"] == -6
    )
    star = shell.write("star", text([(700, 10 * leaf) for leaf in range(9)], "\t"))
    assert shell.json("coverage", star, "-k", 1)["labels"] == ["700"]
    assert (
        shell.json("p-median", shell.write("table", "3,1,2\n1,3,2\n0,0,5\n"), "-k", 1)["value"]
        == -4
    )
    assert "--format" in shell.error("influence", shell.write("a.edges", "0 1\n1 0\n"), "-k", 1)


def test_the_default_header_of_pandas_is_not_taken_for_a_point(shell):
    assert "--header" in shell.error(
        "medoids", shell.write("a", text([[0, 1], *NUMBERS[:, :2]])), "-k", 1
    )


def test_names_that_look_alike_get_a_warning(shell):
    shell.write("roads", "from,to\nYork,Hull\nHull,YORK\n")
    assert "'York' and 'YORK'" in shell.run("solve", "max-cut", "roads").err


@pytest.mark.parametrize("cells", [["a", "é", "12", "東京", "a b"], ["a", "", "x\ty", "\xa0b"]])
def test_blocks_of_lines_are_split_as_the_csv_module_does(cells, monkeypatch):
    monkeypatch.setattr(delimited, "_BLOCK_CHARACTERS", 20)
    rng = np.random.default_rng(0)
    lines = [",".join(["id", *rng.choice(cells, rng.integers(1, 5))]) for _ in range(200)]
    grid = delimited.read_delimited("f", "\n".join(lines), Reading(delimiter=","))
    for at, line in enumerate(grid.cells.lines):
        expected = [cell.strip() for cell in next(csv.reader([lines[line - 1]]))]
        assert grid.cells[at : at + 1].texts(*range(len(expected))) == expected
        assert grid.cells.row(at)[-1]
    assert grid.cells.lines[-1] == 200
