"""TSPLIB's files: points, or a matrix of distances."""

import re

import numpy as np

from subcut.errors import FormatError
from subcut.io import limits
from subcut.io.grid import Grid, Row, Rows, row_of
from subcut.io.matrix import Matrix
from subcut.io.numerals import is_whole, parse_number
from subcut.io.options import Notes, quoted

OPENING = re.compile(r"(NAME|TYPE|COMMENT|DIMENSION)\s*:")
_METRICS = {
    "EUC": "euclidean",
    "CEIL": "euclidean",
    "ATT": "euclidean",
    "MAN": "manhattan",
    "MAX": "chebyshev",
    "GEO": "haversine",
}


def read_tsplib(name: str, text: str, notes: Notes) -> Grid | Matrix:
    limits.check_count(name, text.count("\n"), "rows")
    facts: dict[str, str] = {}
    sections: dict[str, list[Row]] = {}
    current: list[Row] = []
    for number, line in enumerate(text.split("\n"), 1):
        key, _, value = map(str.strip, line.partition(":"))
        if key.endswith("_SECTION"):
            current = sections.setdefault(key, [])
        elif key[:1].isalpha():
            facts[key] = value
        elif row := row_of(number, line.split()):
            current.append(row)
    if not is_whole(size := facts.get("DIMENSION", "")) or not int(size):
        raise FormatError(f"{name} begins like a TSPLIB file, but has no DIMENSION; add it")
    kind = facts.get("EDGE_WEIGHT_TYPE", "EUC_2D")
    if kind == "EXPLICIT":
        cells = [cell for row in sections.get("EDGE_WEIGHT_SECTION", []) for cell in row.cells]
        return _explicit(name, int(size), facts.get("EDGE_WEIGHT_FORMAT", ""), cells)
    if (metric := _METRICS.get(kind.partition("_")[0])) is None:
        raise FormatError(
            f"{name} has the EDGE_WEIGHT_TYPE {quoted(kind)}, which is not read; save the "
            "distances as a table"
        )
    rows = sections.get("NODE_COORD_SECTION", [])
    _check_size(name, len(rows), int(size), "nodes")
    axes = ("x", "y", "z")[: 3 if kind.endswith("3D") else 2]
    if kind == "GEO":
        axes, rows = ("latitude", "longitude"), [_in_degrees(row) for row in rows]
    notes.remarks.append(f"Distances are plain ones, without the rounding or scaling of {kind}.")
    table = Rows.of([row_of(0, ["node", *axes]), *rows])
    return Grid(name, table, has_header=True, axes=axes, metric=metric)


def _check_size(name: str, found: int, wanted: int, what: str) -> None:
    if found != wanted:
        raise FormatError(
            f"{name} has {found:,} {what}, but its DIMENSION asks for {wanted:,}; get a whole copy"
        )


def _in_degrees(row: Row) -> Row:
    """GEO writes 38.24 for 38 degrees and 24 minutes."""
    node, *cells = row.cells
    for position, cell in enumerate(cells):
        if (value := parse_number(cell, ".")) is not None:
            cells[position] = repr(int(value) + (value - int(value)) * 100 / 60)
    return row_of(row.line, [node, *cells]) or row


def _explicit(name: str, n: int, layout: str, cells: list[str]) -> Matrix:
    limits.check_dense(name, n, n)
    if not re.fullmatch(r"FULL_MATRIX|(UPPER|LOWER)(_DIAG)?_(ROW|COL)", layout):
        raise FormatError(f"{name} has no EDGE_WEIGHT_FORMAT that TSPLIB defines; correct it")
    is_full, has_diagonal = layout == "FULL_MATRIX", "DIAG" in layout
    wanted = n * n if is_full else n * (n - 1) // 2 + n * has_diagonal
    _check_size(name, len(cells), wanted, "distances")
    numbers = [parse_number(cell, ".") for cell in cells]
    if None in numbers:
        raise FormatError(f"{name}: {quoted(cells[numbers.index(None)])} is no distance; fix it")
    values = np.zeros((n, n))
    if is_full:
        values[:] = np.array(numbers, dtype=np.float64).reshape(n, n)
        # Asymmetric instances forbid a loop with a huge number.
        np.fill_diagonal(values, 0.0)
    else:
        lower = np.tri(n, k=has_diagonal - 1, dtype=bool)
        listed = lower if layout.startswith("LOWER") == layout.endswith("ROW") else lower.T
        values[listed] = values.T[listed] = numbers
    nodes = tuple(map(str, range(1, n + 1)))
    return Matrix(name, values, lambda i, j: f"from node {i + 1} to {j + 1}", nodes, nodes)
