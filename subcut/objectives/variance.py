"""Variance reduction, the objective of sensor placement."""

import functools
import math
from collections.abc import Callable, Hashable, Iterable

import attrs
import numpy as np

from subcut import _checks
from subcut._checks import Floats
from subcut._native import symmetric
from subcut._native.recipe import Identity, Recipe
from subcut.errors import ArgumentError, Keyword, Part
from subcut.objectives._input import covariance
from subcut.objectives._input.covariance import Factorable
from subcut.objectives._input.matrix import DenseLike, padded
from subcut.objectives._input.symmetric import read_square_labels
from subcut.objectives.base import SetFunction

# Within this factor of the largest variance, no product in the kernel overflows or underflows.
_RANGE = 1e60
# Eigenvalues are rounded to coarse steps, which cover their error. The steps are shifted by this,
# away from the round numbers that tidy matrices give.
_OFF_ROUND = 0.9137
_CAP_STEPS = 2.0**16


class VarianceReduction(SetFunction):
    """f(S) = tr(cov[:, S] (cov[S, S] + noise·I)⁻¹ cov[S, :]) / n.

    That is the mean fall in variance over all n sites, once those in S are measured with errors of
    variance `noise`. It is monotone but not submodular, and branch search proves its optimum from
    other bounds.

    Args:
        noise: Must be above 0 if `cov` is singular or nearly so.
        assume_submodular: Treat it as submodular anyway, which the cut methods need. The result is
            then no proof; it says so, and counts the violations seen.
    """

    __slots__ = ()

    def __init__(
        self,
        cov: DenseLike,
        noise: float = 0.0,
        *,
        assume_submodular: bool = False,
        labels: Iterable[Hashable] | None = None,
    ) -> None:
        noise = _checks.nonnegative_number("noise", noise)
        assumed = _checks.flag("assume_submodular", assume_submodular)
        matrix = covariance.read_covariance(cov)
        n = len(matrix)
        names = read_square_labels("cov", labels, n, cov)
        largest = float(matrix.diagonal().max()) or noise or 1.0
        _check_solvable(matrix, noise, largest)

        exponent = math.frexp(largest)[1]
        matrix, noise = np.ldexp(matrix, -exponent), math.ldexp(noise, -exponent)
        rows = covariance.padded_rows(matrix)
        square = symmetric.row_products(rows)
        all_exceed = functools.partial(_eigenvalues_exceed, matrix, noise)
        recipe = VarianceRecipe(
            n=n,
            covariance=covariance.factorable(rows, noise=noise),
            square=square,
            square_diagonal=padded(square.diagonal()),
            caps=_caps(matrix, noise, covariance.eigenvalues(matrix)),
            unit=math.ldexp(1 / n, exponent),
            eigenvalue_floor=_eigenvalue_floor(n, all_exceed),
            submodular=assumed,
            audit="count" if assumed else "off",
        )
        recipe = attrs.evolve(recipe, earlier=functools.partial(_by_lapack, recipe, noise))
        super().__init__(recipe, names, assumptions=("submodular",) if assumed else ())


@attrs.frozen(eq=False, kw_only=True)
class VarianceRecipe(Recipe):
    family = "variance"

    covariance: Factorable
    square: Floats
    square_diagonal: Floats
    # For each size, a cap on the summed gains.
    caps: Floats
    # Turns summed gains into a value.
    unit: float
    eigenvalue_floor: float

    def identity(self) -> Identity:
        arrays = (*self.covariance.arrays, self.square, self.square_diagonal, self.caps)
        return (self.unit, self.eigenvalue_floor), arrays


def _check_solvable(matrix: Floats, noise: float, largest: float) -> None:
    enough = Keyword("noise", float(f"{1e-6 * largest:.1g}"))
    remedy: tuple[Part, ...] = "pass the variance of a measurement's error, such as ", enough
    if noise > _RANGE * largest:
        fault = f"is {noise}, over {_RANGE:g} times every variance in ", Keyword("cov")
        raise ArgumentError.about("noise", fault, "give both in one unit")
    if noise:
        covariance.require_semidefinite(matrix)
        remedy = Keyword("noise", noise), " is too small to make up for that, so ", *remedy
    covariance.require_definite(matrix, remedy, noise)
    item = int(matrix.diagonal().argmin())
    if (matrix[item, item] + noise) * _RANGE < largest:
        tiny = f"is {matrix[item, item]}, over {_RANGE:g} times below the largest variance"
        raise ArgumentError.about(Keyword("cov", place=(item, item)), tiny, remedy)


def _by_lapack(recipe: VarianceRecipe, noise: float) -> Recipe:
    """The recipe as the first release made it, which differs where an eigenvalue is at a step."""
    matrix = recipe.covariance.rows[:, : recipe.n].copy()
    caps = _caps(matrix, noise, np.linalg.eigvalsh(matrix).astype(np.float64))
    floor = _eigenvalue_floor(
        recipe.n, lambda threshold: covariance.first_dependent(matrix, threshold, noise) is None
    )
    return attrs.evolve(recipe, caps=caps, eigenvalue_floor=floor)


def _eigenvalues_exceed(matrix: Floats, noise: float, threshold: float) -> bool:
    """Of the correlations. LAPACK is quicker, but decides only what rounding cannot change."""
    doubt = covariance.least_eigenvalue_allowed(len(matrix))
    if covariance.first_dependent(matrix, threshold - doubt, noise) is not None:
        return False
    if covariance.first_dependent(matrix, threshold + doubt, noise) is None:
        return True
    deviations = np.sqrt(matrix.diagonal() + noise)
    correlations = matrix / deviations / deviations[:, None]
    np.fill_diagonal(correlations, 1.0)
    return bool(covariance.eigenvalues(correlations)[0] > threshold)


def _eigenvalue_floor(n: int, all_exceed: Callable[[float], bool]) -> float:
    """A number below every eigenvalue of the correlations of matrix + noise·I."""
    allowed = covariance.least_eigenvalue_allowed(n)
    threshold = _OFF_ROUND
    while threshold > allowed and not all_exceed(threshold):
        threshold /= 16
    return max(threshold, allowed) / 2


def _caps(matrix: Floats, noise: float, spectrum: Floats) -> Floats:
    """For each size from 0 to n, at least n·f(S) for every S of that size.

    No k measurements explain more than measuring the top k eigenvectors would.
    """

    def explained(eigenvalues: Floats) -> Floats:
        positive = np.maximum(eigenvalues, 0.0)
        return positive * positive / (positive + noise) if noise else positive

    n = len(matrix)
    # No eigenvalue exceeds a row's sum. This cap is tight for independent sites of equal variance.
    by_rows = explained(np.abs(matrix).sum(axis=1)).max() * (1 + (n + 8) * 2.0**-51)
    if by_rows == 0:
        return np.zeros(n + 1)
    step = by_rows / _CAP_STEPS
    by_spectrum = np.cumsum(explained(spectrum[::-1]))
    rounded = np.ceil(by_spectrum / step + _OFF_ROUND) * step
    return np.append(0.0, np.minimum(rounded, by_rows * np.arange(1, n + 1)))
