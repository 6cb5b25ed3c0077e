"""Rounded rows never lose a set, checked in exact arithmetic."""

import itertools
from fractions import Fraction

import numpy as np

from subcut.core.cuts import lattice

SETS = [s for size in range(4) for s in itertools.combinations(range(6), size)]


def total(numbers, subset):
    return sum(Fraction(numbers[item]) for item in subset)


def test_rounded_rows_keep_every_better_set_and_drop_the_clearly_worse():
    rng, dropped = np.random.default_rng(0), 0
    for _ in range(200):
        scale = 10.0 ** rng.integers(-9, 10)
        weights = scale * rng.normal(size=6) * rng.choice([0, 1e-17, 1e-6, 1, 1, 1, 1e12], 6)
        constant = scale * rng.choice([0, 1, -1e9])
        values = {s: Fraction(constant) + total(weights, s) for s in SETS}
        # One ulp below some set's value: the nearest tie there can be.
        level = float(np.nextafter(float(values[SETS[rng.integers(len(SETS))]]), -np.inf))
        top = np.nextafter(level + scale * rng.choice([1e-6, 1, 1e6]), np.inf)
        above = lattice.above_level(constant, weights, 3, level)
        under = lattice.under_row(constant, weights, 3, level, top)
        assert lattice.largest_value(constant, weights, 3) >= max(values.values())
        for subset, value in values.items():
            kept = above is None or total(above.coefficients, subset) >= above.lower
            assert kept or value <= level
            if value < level - 1e-3 * np.abs(weights).max() and weights.min() >= -weights.max():
                assert not kept
                dropped += 1
            if under is not None and value > level:
                z = min(1, (value - Fraction(level)) / (Fraction(top) - Fraction(level)))
                reach = total(under.coefficients, subset) + z * Fraction(under.coefficients[-1])
                assert reach > under.lower
    assert dropped > 500


def test_the_budget_row_keeps_every_set_that_fits():
    rng = np.random.default_rng(1)
    for _ in range(50):
        costs = rng.integers(0, 2**57, 6).tolist()
        budget = sum(costs[:2])
        row = lattice.at_most(np.array(costs), budget)
        for subset in SETS:
            kept = total(row.coefficients, subset) >= row.lower
            assert kept or total(costs, subset) > budget
            assert not kept or total(costs, subset) < 1.001 * budget
