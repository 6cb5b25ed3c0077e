"""Log-determinant and Gaussian mutual information."""

from collections.abc import Hashable, Iterable

import attrs
import numpy as np

from subcut._checks import Floats, Indices
from subcut._native import symmetric
from subcut._native.recipe import Identity, Recipe
from subcut.objectives._input import covariance
from subcut.objectives._input.covariance import Factorable
from subcut.objectives._input.matrix import DenseLike
from subcut.objectives._input.symmetric import read_square_labels
from subcut.objectives.base import SetFunction


class LogDet(SetFunction):
    """f(S) = ln det cov[S, S], and f(∅) = 0: maximum-entropy sampling, or a most diverse set.

    `cov` must be positive definite. An item whose remaining variance is below 1 lowers the value,
    so pass `min_size=k` to get exactly k items.
    """

    __slots__ = ()

    def __init__(self, cov: DenseLike, *, labels: Iterable[Hashable] | None = None) -> None:
        matrix = covariance.read_covariance(cov)
        n = len(matrix)
        names = read_square_labels("cov", labels, n, cov)
        covariance.require_definite(matrix, covariance.ADD_IDENTITY)
        rows, exponents = _balanced(matrix)
        source = covariance.factorable(rows)
        super().__init__(DeterminantRecipe(n=n, exponents=exponents, covariance=source), names)


class MutualInformation(SetFunction):
    """f(S) = I(X_S; X_rest) in nats, for a Gaussian X with the positive definite covariance `cov`.

    It is 0 for no items and for all of them.
    """

    __slots__ = ()

    def __init__(self, cov: DenseLike, *, labels: Iterable[Hashable] | None = None) -> None:
        matrix = covariance.read_covariance(cov)
        n = len(matrix)
        names = read_square_labels("cov", labels, n, cov)
        covariance.require_definite(matrix, covariance.ADD_IDENTITY)
        # Scale does not matter, and at variance 1 an independent item gains exactly 0.
        independent = np.flatnonzero(np.count_nonzero(matrix, axis=1) == 1)
        matrix[independent, independent] = 1.0
        rows, _ = _balanced(matrix)
        # 2 f(S) = ln det cov[S, S] + ln det inverse[S, S].
        recipe = DeterminantRecipe(
            n=n,
            exponents=np.zeros(n, np.int32),
            covariance=covariance.factorable(rows),
            inverse=covariance.factorable(*symmetric.inverse(rows)),
            matrix_count=2,
        )
        super().__init__(recipe, names)


@attrs.frozen(eq=False, kw_only=True)
class DeterminantRecipe(Recipe):
    family = "determinant"

    # Per item, the power of two that its variance was divided by.
    exponents: Indices
    covariance: Factorable
    inverse: Factorable | None = None
    matrix_count: int = 1
    monotone: bool = False

    def identity(self) -> Identity:
        inverse = self.inverse.arrays if self.inverse else ()
        return (self.matrix_count,), (self.exponents, *self.covariance.arrays, *inverse)


def _balanced(matrix: Floats) -> tuple[Floats, Indices]:
    """Padded rows, scaled exactly to variances near 1, and the power of two that each one lost."""
    halves = (np.frexp(matrix.diagonal())[1] // 2).astype(np.int32)
    return covariance.padded_rows(np.ldexp(matrix, -halves - halves[:, None])), 2 * halves
