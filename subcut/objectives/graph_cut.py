"""The cut of an undirected graph."""

import math
from collections.abc import Hashable, Iterable
from typing import TYPE_CHECKING

import numpy as np

from subcut import _checks
from subcut._native.records import Recipe
from subcut.objectives._input.matrix import (
    Columns,
    MatrixLike,
    is_sparse,
    read_sparse,
    sparse_columns,
)
from subcut.objectives._input.memory import require_memory
from subcut.objectives._input.symmetric import (
    asymmetry,
    read_square_labels,
    require_square,
    symmetry_tolerance,
)
from subcut.objectives.base import SetFunction
from subcut.objectives.grid import grid_of

if TYPE_CHECKING:
    from scipy.sparse import csc_array

_NEGATIVE = "a cut with a negative weight is not submodular, so weights must be 0 or more"
_SQUARE = "with a row and a column per node"
# Bytes per edge while the matrix is compared with its transpose.
_PEAK_BYTES = 64


class GraphCut(SetFunction):
    """f(S) = Σ_{i in S, j not in S} adjacency[i, j]: the weight of the edges that leave S.

    `adjacency` is symmetric with weights of 0 or more, and stays sparse if it is. A loop never
    leaves S, so the diagonal does not count. For a maximum cut, pass k=n and exclude=[0].
    """

    __slots__ = ()

    def __init__(self, adjacency: MatrixLike, *, labels: Iterable[Hashable] | None = None) -> None:
        edges = sparse_columns(_undirected(_read(adjacency), symmetry_tolerance(adjacency)))
        names = read_square_labels("adjacency", labels, edges.n, adjacency)
        super().__init__(graph_cut_recipe(edges), names)


def graph_cut_recipe(edges: Columns) -> Recipe:
    n = edges.n
    degrees = np.bincount(edges.rows, edges.values, minlength=n).astype(np.float64)
    total = math.fsum(degrees) / 2
    grid = grid_of(edges.values, terms=2 * n, magnitude=4 * total)
    is_exact = grid is not None and grid.decimals == 0 and 4 * total < 2.0**52
    numbers = (n, float(is_exact), total)
    return Recipe("graph_cut", n, (*edges.arrays, degrees), numbers, monotone=False, grid=grid)


def _read(adjacency: MatrixLike) -> "csc_array[np.float64]":
    from scipy.sparse import csc_array

    if is_sparse(adjacency):
        matrix = read_sparse("adjacency", adjacency, remedy=_NEGATIVE)
        require_square("adjacency", matrix.shape, _SQUARE)
        return matrix
    array = _checks.numeric_array("adjacency", adjacency, dimensions=2)
    require_square("adjacency", array.shape, _SQUARE)
    _checks.check_entries("adjacency", array, low=0.0, remedy=_NEGATIVE)
    count = int(np.count_nonzero(array))
    require_memory(_PEAK_BYTES * count, f"adjacency ({count:,} entries)", "drop the lightest edges")
    rows, columns = np.nonzero(array)
    weights = array[rows, columns].astype(np.float64)
    return csc_array((weights, (rows, columns)), shape=(len(array), len(array)))


def _undirected(matrix: "csc_array[np.float64]", tolerance: float) -> "csc_array[np.float64]":
    """Without loops, and with mirrored weights that differ only by rounding averaged."""
    columns = np.repeat(np.arange(matrix.shape[1]), np.diff(matrix.indptr))
    matrix.data[matrix.indices == columns] = 0.0
    mirrored = matrix.T.tocsc()
    excess = (matrix * (1 - tolerance) - mirrored).tocoo()
    if len(unequal := np.flatnonzero(excess.data > 0)):
        row, column = int(excess.row[unequal[0]]), int(excess.col[unequal[0]])
        raise asymmetry("adjacency", row, column, matrix[row, column], matrix[column, row])
    mean = (matrix + mirrored).tocsc()
    mean.data /= 2
    mean.eliminate_zeros()
    mean.sort_indices()
    return mean
