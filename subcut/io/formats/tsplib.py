"""TSPLIB's files: points, or a matrix of distances."""

import math
import re

import numpy as np

from subcut.io import limits
from subcut.io.cells import Cells, Row
from subcut.io.matrix import Matrix
from subcut.io.numerals import is_whole, parse_number
from subcut.io.reading import Reading
from subcut.io.table import Table
from subcut.io.words import mistake, quoted
from subcut.objectives._input.geo import WGS84

OPENING = re.compile(r"(NAME|TYPE|COMMENT|DIMENSION)\s*:")
# By the first word of the EDGE_WEIGHT_TYPE.
_METRICS = {"MAN": "manhattan", "MAX": "chebyshev", "GEO": "haversine"}
_METRICS |= dict.fromkeys(("EUC", "CEIL", "ATT"), "euclidean")


def read_tsplib(name: str, text: str, how: Reading) -> Table | Matrix:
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
        elif line.strip():
            current.append((number, line.split()))
    if not is_whole(size := facts.get("DIMENSION", "")) or not int(size):
        raise mistake(f"{name} begins like a TSPLIB file, but has no DIMENSION; add it")
    kind = facts.get("EDGE_WEIGHT_TYPE", "EUC_2D")
    if kind == "EXPLICIT":
        cells = [cell for _, row in sections.get("EDGE_WEIGHT_SECTION", []) for cell in row]
        return _explicit(name, int(size), facts.get("EDGE_WEIGHT_FORMAT", ""), cells)
    if (metric := _METRICS.get(kind.partition("_")[0])) is None:
        fault = f"{name} has the EDGE_WEIGHT_TYPE {quoted(kind)}, which is not read"
        raise mistake(f"{fault}; save the distances as a table")
    rows = sections.get("NODE_COORD_SECTION", [])
    limits.check_whole(name, int(size), "nodes by its DIMENSION", len(rows))
    axes = ("longitude", "latitude") if kind == "GEO" else ("x", "y", "z")[: 2 + ("3D" in kind)]
    how.note(f"Distances are those of {kind}, without its rounding.")
    header = ["node", *(axes[::-1] if kind == "GEO" else axes)]
    rows = [(line, [row[0], *(_coordinate(kind, x) for x in row[1:])]) for line, row in rows]
    table, system = Cells.of([(0, header), *rows]), WGS84 if kind == "GEO" else None
    return Table(name, table, how, has_header=True, axes=axes, system=system, metric=metric)


def _coordinate(kind: str, cell: str) -> float | str:
    """GEO writes 38.24 for 38 degrees and 24 minutes, and ATT divides squared distances by 10."""
    if (value := parse_number(cell, ".")) is None:
        return cell
    if kind == "GEO":
        return int(value) + (value - int(value)) * 100 / 60
    return value / math.sqrt(10) if kind == "ATT" else value


def _explicit(name: str, n: int, layout: str, cells: list[str]) -> Matrix:
    limits.check_dense(name, n, n)
    if not re.fullmatch(r"FULL_MATRIX|(UPPER|LOWER)(_DIAG)?_(ROW|COL)", layout):
        raise mistake(f"{name} has no EDGE_WEIGHT_FORMAT that TSPLIB defines; correct it")
    is_full, has_diagonal = layout == "FULL_MATRIX", "DIAG" in layout
    wanted = n * n if is_full else n * (n - 1) // 2 + n * has_diagonal
    limits.check_whole(name, wanted, "distances by its DIMENSION", len(cells))
    numbers = [parse_number(cell, ".") for cell in cells]
    if None in numbers:
        raise mistake(f"{name}: {quoted(cells[numbers.index(None)])} is no distance; fix it")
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
