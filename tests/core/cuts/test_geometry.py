"""The Cython kernel against the paper's definitions."""

import itertools

import numpy as np
import pytest

import subcut
from subcut._native import lovasz as kernel
from subcut.objectives import FacilityLocation
from tests.core.cuts.cases import FAMILIES, feasible_sets

N = 6


def equation_2(f, point):
    levels = [*sorted(set(point), reverse=True), 0.0]
    shifted = [f(np.flatnonzero(point >= level).tolist()) - f([]) for level in levels[:-1]]
    return f([]) + float(-np.diff(levels) @ shifted)


def bisect(f, vertex, direction, gamma):
    low, high = 0.0, 1e6
    if equation_2(f, vertex + high * direction) <= gamma:
        return np.inf
    for _ in range(55):
        middle = (low + high) / 2
        below = equation_2(f, vertex + middle * direction) <= gamma
        low, high = (middle, high) if below else (low, middle)
    return low


def cone(f, subset, full, gamma):
    """The kernel's arguments at `subset`, with `gamma` raised to the best neighbor if needed."""
    everything = set(range(N))
    inside = np.isin(np.arange(N), list(subset))
    pivot, entering = -1, set()
    if full:
        swaps = [(f(subset - {i} | {j}), j) for i in subset for j in everything - subset]
        gamma, pivot = max(gamma, max(swaps)[0]), max(swaps)[1]
        entering = {pivot}
    moved = [f(subset - {j} | entering) if j in subset else f(subset | {j}) for j in range(N)]
    first = [f({j}) - f(set()) for j in range(N)]
    last = [f(everything) - f(everything - {j}) for j in range(N)]
    return inside, pivot, f(subset), gamma, np.array(moved), np.array(first), np.array(last)


@pytest.mark.parametrize("family", ["uniform", "offset", "cut", "fees"])
def test_lovasz_is_equation_2(family):
    rng = np.random.default_rng(0)
    objective, f = FAMILIES[family](rng, N)
    for point in [*rng.normal(size=(10, N)), *rng.integers(-1, 3, (10, N)) / 2]:
        assert subcut.lovasz(objective, point) == pytest.approx(equation_2(f, point), rel=1e-12)
    for vertex in itertools.product((0, 1), repeat=N):
        assert subcut.lovasz(objective, vertex) == objective(np.flatnonzero(vertex))


@pytest.mark.parametrize(
    ("point", "message"),
    [([1, 0], "has 2 entries"), ([0, np.nan, 0], r"point\[1\] is NaN"), ([[0, 0, 0]], "shape")],
)
def test_lovasz_refuses_a_bad_point(point, message):
    with pytest.raises(subcut.ArgumentError, match=message):
        subcut.lovasz(FacilityLocation(np.eye(3)), point)


def test_directions_are_equation_8():
    inside, e = np.array([True, False, True, False]), np.eye(4)
    assert ([e[1] - e[0], -e[1], e[1] - e[2], e[3] - e[1]] == kernel.directions(inside, 1).T).all()
    assert ([-e[0], e[1], -e[2], e[3]] == kernel.directions(inside, -1).T).all()
    with pytest.raises(ValueError, match="pivot"):
        kernel.directions(inside, 0)


def test_the_best_neighbor_is_the_first_of_the_best_allowed():
    values = np.array([[1.0, 9.0, 5.0], [5.0, 2.0, 0.0]])
    assert kernel.best_neighbor(values, values < 9) == (0, 2)
    assert kernel.best_neighbor(values, values > 9) is None


@pytest.mark.parametrize("family", ["uniform", "ties", "cut", "fees"])
@pytest.mark.parametrize("full", [True, False])
def test_theta_agrees_with_bisection(family, full):
    rng = np.random.default_rng(1)
    for margin in (1e-6, 0.1, 2.0):
        _, f = FAMILIES[family](rng, N)
        subset = set(rng.choice(N, 3, replace=False).tolist())
        arguments = cone(f, subset, full, f(subset))
        inside, pivot, value, gamma = arguments[:4]
        gamma += margin
        thetas = kernel.thetas(inside, pivot, value, gamma, *arguments[4:])
        expected = [bisect(f, 1.0 * inside, d, gamma) for d in kernel.directions(inside, pivot).T]
        assert np.where(thetas > 1e6, np.inf, thetas) == pytest.approx(expected, rel=1e-6, abs=1e-9)


@pytest.mark.parametrize("pivot", [-1, 4])
def test_the_cut_is_equation_6(pivot):
    rng, inside = np.random.default_rng(2), np.arange(N) % 2 == 1
    for thetas in 0.5 + 4 * rng.random((10, N)):
        normal = np.ones(N) @ np.linalg.inv(kernel.directions(inside, pivot) * thetas)
        constant, coefficients = kernel.cut(inside, pivot, thetas, 2.0**-45)
        assert coefficients == pytest.approx(normal, abs=1e-11)
        assert constant == pytest.approx(-1 - normal @ inside, abs=1e-11)


def test_theta_of_zero_and_infinity_give_weights_of_two_and_zero():
    thetas = np.array([0.0, np.inf, 1.0, np.nextafter(1.0, 0.0), 3.0])
    constant, coefficients = kernel.cut(np.zeros(5, bool), -1, thetas, 0.125)
    assert (constant, coefficients.tolist()) == (-1.0, [2.0, 0.0, 1.0, 1.125, 0.375])


@pytest.mark.parametrize("family", ["ties", "uniform", "cut", "fees"])
def test_a_cut_removes_its_vertex_and_no_better_set(family):
    _, f = FAMILIES[family](np.random.default_rng(3), N)
    values = {subset: f(subset) for subset in feasible_sets(N, 3)}
    for origin, value in values.items():
        arguments = cone(f, set(origin), len(origin) == 3, value)
        inside, pivot, _, gamma = arguments[:4]
        constant, coefficients = kernel.cut(inside, pivot, kernel.thetas(*arguments), 2.0**-14)
        removed = [s for s in values if constant + coefficients[list(s)].sum() <= 0]
        assert origin in removed
        assert max(values[subset] for subset in removed) <= gamma + 1e-12
