"""A large set is evaluated at once, and as precisely as a small one."""

import math
import time
from fractions import Fraction

import numpy as np
import pytest
from scipy import sparse

import subcut
from subcut.objectives import (
    FeatureBased,
    Influence,
    LogDet,
    Modular,
    MutualInformation,
    VarianceReduction,
)
from tests import cases_statistical as cases

N = 301


def rank_two(ridge):
    """F F' + ridge I, exact in doubles, and for a set the 2 × 2 matrix F_S' F_S in fractions."""
    factors = np.random.default_rng(0).integers(-9, 10, (N, 2))

    def gram(subset):
        return (factors[subset].T @ factors[subset]).astype(object) * Fraction(1)

    return (factors @ factors.T).astype(float), gram, Fraction(ridge)


def determinant(two_by_two):
    (a, b), (c, d) = two_by_two
    return a * d - b * c


def log(number):
    shift = number.numerator.bit_length() - number.denominator.bit_length()
    return math.log(number / Fraction(2) ** shift) + shift * math.log(2)


@pytest.mark.parametrize("size", [128, 139, 170, 298, N])
@pytest.mark.parametrize("ridge", [2.0**-25, 1.0, 2.0**30])
def test_gaussian_values_down_to_the_worst_conditioning_allowed(size, ridge):
    low_rank, gram, exact_ridge = rank_two(ridge)
    cov, identity = low_rank + ridge * np.eye(N), np.eye(2, dtype=int)
    order = np.random.default_rng(size).permutation(N)
    subset, rest = order[:size], order[size:]

    def det(items):
        return exact_ridge ** len(items) * determinant(identity + gram(items) / exact_ridge)

    information = math.log1p(det(subset) * det(rest) / det(order) - 1) / 2
    assert LogDet(cov)(subset) == pytest.approx(log(det(subset)), rel=1e-13)
    assert MutualInformation(cov)(subset) == pytest.approx(information, rel=1e-11, abs=0)

    (a, b), (_, d) = shifted = gram(subset) + exact_ridge * identity
    inverse = np.array([[d, -b], [-b, a]]) / determinant(shifted)
    explained = (gram(order) @ gram(subset) @ inverse).trace() / N
    assert VarianceReduction(low_rank, ridge)(subset) == pytest.approx(explained, rel=1e-13, abs=0)


def test_logarithms_that_cancel_keep_their_digits():
    low_rank, gram, ridge = rank_two(2.0**-25)
    cov, subset = low_rank + float(ridge) * np.eye(N), np.arange(200)
    det = ridge**200 * determinant(np.eye(2, dtype=int) + gram(subset) / ridge)
    # Powers of two for units, and one more item, bring the determinant to nearly 1.
    halves = np.diff(np.linspace(0, -log(det) / math.log(4), 201).round()).astype(int)
    det *= Fraction(4) ** int(halves.sum())
    padded = np.eye(201) * float((1 + Fraction(1, 10**7)) / det)
    padded[:200, :200] = np.ldexp(cov[:200, :200], halves + halves[:, None])
    expected = math.log1p(det * Fraction(padded[200, 200]) - 1)
    assert LogDet(padded)(range(201)) == pytest.approx(expected, rel=1e-9, abs=0)


def test_other_families_sums_and_mixed_units():
    rng = np.random.default_rng(0)
    subset = rng.permutation(200)[:150].tolist()
    units = 10.0 ** rng.uniform(-20, 20, 200)
    plain = np.cov(rng.normal(size=(200, 600)))
    cov, bonus = plain * np.outer(units, units), rng.normal(size=200)
    p = rng.random((21, 200)) * (rng.random((21, 200)) < 0.03)
    loads, log_det = p[:, subset].sum(axis=1), cases.log_det(plain, subset)
    for objective, expected in [
        (LogDet(cov), log_det + 2 * np.log(units[subset]).sum()),
        (MutualInformation(cov), cases.mutual_information(plain, subset)),
        (2 * LogDet(plain) + Modular(bonus), 2 * log_det + bonus[subset].sum()),
        (
            VarianceReduction(plain, assume_submodular=True),
            cases.variance_reduction(plain, 0, subset),
        ),
        (VarianceReduction(plain, 1e40), cases.variance_reduction(plain, 1e40, subset)),
        (FeatureBased(p), np.sqrt(loads).sum()),
        (FeatureBased(sparse.csr_array(p), "log1p"), np.log1p(loads).sum()),
        (Influence(p), (1 - (1 - p[:, subset]).prod(axis=1)).sum()),
    ]:
        assert objective(subset) == pytest.approx(expected, rel=1e-11, abs=0)


def test_a_time_limit_holds_under_a_large_min_size():
    line = np.arange(1500.0)
    objective = LogDet(1 / (1 + np.abs(line[:, None] - line)))
    began = time.process_time()
    result = subcut.maximize(objective, 1400, min_size=1400, time_limit=0.05)
    assert time.process_time() - began < 2.5
    assert len(result.subset) == 1400
