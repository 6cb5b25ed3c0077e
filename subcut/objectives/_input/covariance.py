"""Reads a covariance matrix, and decides whether it is far enough from singular.

LAPACK's bits vary between machines, so it only answers questions here; no result of it is kept.
"""

import math

import attrs
import numpy as np

from subcut import _checks
from subcut._checks import Floats
from subcut._native import symmetric
from subcut.errors import ArgumentError, ArgumentTypeError, Item, Keyword, Text
from subcut.objectives._input.matrix import DenseLike, blank_columns, is_sparse, padded
from subcut.objectives._input.memory import require_memory
from subcut.objectives._input.symmetric import asymmetry, require_square, symmetry_tolerance

ADD_IDENTITY = (
    "add a small multiple of the identity, such as "
    "cov + 1e-6 * cov.diagonal().max() * numpy.eye(len(cov))"
)

_ROUNDING = 2.0**-53
# At most this many arrays of the size of the matrix exist at once.
_COPIES = 6


def read_covariance(cov: DenseLike) -> Floats:
    """A checked copy, with mirrored entries that differ only by rounding averaged."""
    if is_sparse(cov):
        remedy = "pass cov.toarray()"
        raise ArgumentTypeError.about("cov", "is sparse, but its factors are not", remedy)
    given = _checks.numeric_array("cov", cov, dimensions=2)
    require_square("cov", given.shape, "such as numpy.cov(readings, rowvar=False)")
    n = len(given)
    require_memory(8 * _COPIES * n * n, f"factoring cov ({n} × {n})", "keep fewer items")
    _checks.check_entries("cov", given)
    matrix = np.asarray(given, dtype=np.float64)
    if (variances := matrix.diagonal()).min() < 0:
        item = int(variances.argmin())
        where = Keyword("cov", place=(item, item))
        fault = f"is {variances[item]}, so ", Keyword("cov"), " is not positive semidefinite"
        raise ArgumentError.about(where, fault, "a variance must be 0 or more")
    deviations = np.sqrt(variances)
    allowed = np.outer(symmetry_tolerance(given) * deviations, deviations)
    if (differs := np.abs(matrix - matrix.T) > allowed).any():
        row, column = divmod(int(differs.argmax()), n)
        raise asymmetry("cov", row, column, matrix[row, column], matrix[column, row])
    # Adding 0 turns -0 into 0, so that equal matrices get equal fingerprints.
    return (matrix + matrix.T) / 2 + 0.0


def sample_covariance(readings: Floats) -> Floats:
    """That of the columns, as `numpy.cov` gives it, but with the same bits on every processor.

    A gap (NaN) counts as its column's mean, and the column is then scaled to the variance of the
    readings that it has. Unlike covariances pair by pair, that is always positive semidefinite.
    """
    count, n = readings.shape
    rows = blank_columns(count, n).values
    centered = rows[:, :count]
    centered[...] = readings.T
    is_gap = np.isnan(centered)
    present = count - np.count_nonzero(is_gap, axis=1, keepdims=True)
    if present.min() < 2:
        fault = "has fewer than two values for ", Item(int(present.argmin()))
        raise ArgumentError.about("readings", fault, "drop that sensor")
    centered[is_gap] = 0.0
    centered -= centered.sum(axis=1, keepdims=True) / present
    centered[is_gap] = 0.0
    centered *= np.sqrt((count - 1) / (present - 1))
    return symmetric.row_products(rows)[:, :n] / float(count - 1)


def least_eigenvalue_allowed(n: int) -> float:
    """Of the correlation matrix. The second term is four times what a Cholesky test can miss."""
    return 1e-10 + 4 * n * n * _ROUNDING


def first_dependent(matrix: Floats, threshold: float, noise: float = 0.0) -> int | None:
    """The item at which the correlations of matrix + noise·I first get an eigenvalue so low."""
    from scipy.linalg.lapack import dpotrf

    deviations = np.sqrt(matrix.diagonal() + noise)
    constant = deviations == 0
    deviations[constant] = 1.0
    with np.errstate(over="ignore"):
        correlations = matrix / deviations / deviations[:, None]
    # Beyond 1 the test fails anyway, and infinities could make it pass.
    np.clip(correlations, -2.0, 2.0, out=correlations)
    correlations[constant] = 2.0 * (matrix[constant] != 0)
    correlations[:, constant] = correlations[constant].T
    np.fill_diagonal(correlations, np.where(constant, 0.0, 1.0) - threshold)
    failed_at = int(dpotrf(correlations.T, lower=1, overwrite_a=1, clean=0)[1])
    return failed_at - 1 if failed_at else None


def eigenvalues(matrix: Floats) -> Floats:
    """In ascending order, with the same bits on every processor."""
    exponent = math.frexp(matrix.diagonal().max())[1]
    rows = padded_rows(matrix)
    return np.ldexp(symmetric.eigenvalues(np.ldexp(rows, -exponent, out=rows)), exponent)


def require_semidefinite(matrix: Floats) -> None:
    item = first_dependent(matrix, -1e-12 * len(matrix))
    if item is not None:
        fault = "is not positive semidefinite: its rows and columns up to ", Item(item)
        remedy = "pass a covariance matrix or, if rounding is the cause, ", ADD_IDENTITY
        raise ArgumentError.about("cov", (*fault, " have a negative eigenvalue"), remedy)


def require_definite(matrix: Floats, remedy: Text, noise: float = 0.0) -> None:
    item = first_dependent(matrix, least_eigenvalue_allowed(len(matrix)), noise)
    if item is None:
        return
    require_semidefinite(matrix)
    cause = "has no variance"
    if matrix[item, item]:
        cause = "is all but determined by the items before it, as with twin sensors or fewer "
        cause += "readings than sensors"
    fault = "is singular or nearly so: ", Item(item), f" {cause}"
    raise ArgumentError.about("cov", fault, remedy)


def padded_rows(matrix: Floats) -> Floats:
    n = len(matrix)
    result = blank_columns(n, n).values
    result[:, :n] = matrix
    return result


@attrs.frozen(eq=False)
class Factorable:
    """A matrix with padded rows, as csrc/linalg/cholesky.h reads it."""

    rows: Floats
    # What the entries of `rows` lost to rounding; empty if nothing.
    low_parts: Floats
    # With the noise added: the high parts, then the low parts.
    diagonal: Floats

    @property
    def arrays(self) -> tuple[Floats, ...]:
        return self.rows, self.low_parts, self.diagonal


def factorable(rows: Floats, low_parts: Floats | None = None, noise: float = 0.0) -> Factorable:
    variances = rows.diagonal()
    high = variances + noise
    added = high - variances
    low = (variances - (high - added)) + (noise - added)
    if low_parts is not None:
        low += low_parts.diagonal()
    diagonal = np.stack([padded(high), padded(low)])
    return Factorable(rows, np.empty(0) if low_parts is None else low_parts, diagonal)
