"""The cut of an undirected graph."""

import math
from collections.abc import Hashable, Iterable
from typing import TYPE_CHECKING

import attrs
import numpy as np

from subcut import _checks
from subcut._checks import Floats
from subcut._native.recipe import DOMINANT, Choice, Identity, Recipe, Reduced
from subcut.objectives._input.grid import grid_of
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
        super().__init__(_recipe(edges), names)


@attrs.frozen(eq=False, kw_only=True)
class GraphCutRecipe(Recipe):
    family = "graph_cut"

    # Sparse, and without loops.
    edges: Columns
    degrees: Floats
    total_weight: float
    # Whether all sums of weights are.
    is_exact: bool

    def identity(self) -> Identity:
        return (self.n, float(self.is_exact), self.total_weight), (*self.edges.arrays, self.degrees)

    def in_whole_units(self, scale: int) -> Recipe:
        return _recipe(self.edges.rounded_times(scale))

    def without_constants(self, choice: Choice) -> Reduced:
        if not len(choice.included):
            return Reduced(self)
        edges = self.edges
        is_open = edges.entries_of(choice.free) | np.isin(edges.rows, choice.free)
        constant, variable = (float(edges.values[part].sum()) for part in (~is_open, is_open))
        if constant <= DOMINANT * variable:
            return Reduced(self, constant, variable)
        return Reduced(_recipe(attrs.evolve(edges, values=edges.values * is_open)), 0.0, variable)


def _recipe(edges: Columns) -> Recipe:
    degrees = np.bincount(edges.rows, edges.values, minlength=edges.n).astype(np.float64)
    total = math.fsum(degrees) / 2
    grid = grid_of(edges.values, terms=2 * edges.n, magnitude=4 * total)
    return GraphCutRecipe(
        n=edges.n,
        edges=edges,
        degrees=degrees,
        total_weight=total,
        is_exact=grid is not None and grid.decimals == 0 and 4 * total < 2.0**52,
        monotone=False,
        grid=grid,
    )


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
