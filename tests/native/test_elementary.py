"""The arithmetic that stands in for libm, BLAS and LAPACK."""

import decimal
import math
from decimal import Decimal

import numpy as np
import pytest

from subcut._native import elementary
from subcut.objectives._input import covariance, nearby


def arguments(name):
    rng = np.random.default_rng(0)
    if name == "exp":
        return [*rng.uniform(-745, 709, 300), *rng.uniform(-5, 5, 300), 0.0, 1e-300, -800.0]
    anywhere = [*2.0 ** rng.uniform(-1074, 1022, 200), 5e-324, 2.0**-1022, 1.0]
    near_zero = 2.0 ** rng.uniform(-53, 0, 200) * rng.choice([-1, 1], 200)
    near_one = [*rng.uniform(0.5, 2, 400), *(1 + near_zero)]
    if name == "log1p":
        return [*anywhere, *near_zero, *(x - 1 for x in near_one), 2.0**-53 - 1, 0.0]
    return [*anywhere, *near_one, 1.7976931348623157e308]


DEFINITIONS = {
    "log": Decimal.ln,
    "log2": lambda x: x.ln() / Decimal(2).ln(),
    "log1p": lambda x: (1 + x).ln() if abs(x) > 1e-20 else x,
    "exp": Decimal.exp,
}


@pytest.mark.parametrize("name", DEFINITIONS)
def test_the_error_is_under_two_ulp(name):
    with decimal.localcontext(prec=45):
        for x in arguments(name):
            exact = DEFINITIONS[name](Decimal(x))
            error = abs(Decimal(getattr(elementary, name)(x)) - exact)
            assert error < 2 * Decimal(math.ulp(float(exact))), x


def test_log2_is_exact_at_powers_of_two():
    assert all(elementary.log2(2.0**power) == power for power in range(-1074, 1024))


def test_hazards_are_those_of_the_scalar_function():
    chances = np.append(np.random.default_rng(0).random(50), [0, 5e-324, 1 - 2.0**-53, 1])
    hazards = np.empty_like(chances)
    elementary.hazards(chances, 40.0, hazards)
    assert hazards.tolist() == [-elementary.log1p(-chance) for chance in chances[:-1]] + [40]


@pytest.mark.parametrize("n", [1, 2, 3, 8, 9, 40, 131])
def test_eigenvalues_agree_with_lapack(n):
    rng = np.random.default_rng(n)
    factors, line = rng.normal(size=(n, n // 2 + 1)), np.arange(n)
    units = 10.0 ** rng.uniform(-70, 0, n)
    for matrix in (
        factors @ factors.T * 1e-200,
        factors @ factors.T * np.outer(units, units),
        np.exp(-((line[:, None] - line) ** 2) / 30),
        (line[:, None] % 3 == line % 3) + np.eye(n),
        np.ones((n, n)),
        np.zeros((n, n)),
        np.diag(units),
    ):
        expected = np.linalg.eigvalsh(matrix)
        assert covariance.eigenvalues(matrix) == pytest.approx(expected, abs=2e-14 * expected[-1])


@pytest.mark.parametrize("shape", [(2, 1), (3, 20), (50, 9)])
def test_the_sample_covariance_is_numpys(shape):
    readings = np.random.default_rng(0).normal(100, size=shape)
    ours = covariance.sample_covariance(readings)
    assert ours == pytest.approx(np.atleast_2d(np.cov(readings, rowvar=False)), abs=1e-12)
    assert (ours == covariance.sample_covariance(np.asfortranarray(readings))).all()


@pytest.mark.parametrize("kept", [1, 7, 59])
def test_the_first_of_equally_near_neighbors_are_kept(kept):
    block = np.random.default_rng(0).integers(0, 40, (30, 60)).astype(float)
    expected = np.argsort(block, kind="stable")[:, :kept]
    assert (np.sort(nearby.first_smallest(block, kept)) == np.sort(expected)).all()
