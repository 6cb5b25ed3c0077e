"""LogDet, MutualInformation and VarianceReduction, above all on ill-conditioned matrices."""

import decimal
import itertools
import os
import subprocess
import sys
from decimal import Decimal

import numpy as np
import pandas as pd
import pytest
from scipy import sparse

import subcut
from subcut._native import engine
from subcut.objectives import LogDet, Modular, MutualInformation, VarianceReduction
from tests import cases_statistical as cases
from tests.reference import check_against_brute_force, from_poor_start, random_constraints

GAUSSIAN = [LogDet, MutualInformation, VarianceReduction]
MERCED = {
    3: (0.114112323, 0.119250138, (12, 39, 69)),
    4: (0.128477673, 0.135270621, (22, 24, 57, 73)),
    5: (0.142132714, 0.147990597, (15, 24, 46, 57, 77)),
    6: (0.153282777, 0.157666664, (15, 17, 40, 46, 66, 77)),
}


def eliminated(cov, subset, noise=0.0):
    """det(cov[S, S] + noise I) and the variance explained, in the current decimal precision."""
    rows = {i: [Decimal(entry) for entry in cov[i]] for i in subset}
    determinant, explained = Decimal(1), Decimal(0)
    for item in subset:
        row = rows.pop(item)
        pivot = row[item] + Decimal(noise)
        determinant *= pivot
        explained += sum(entry * entry for entry in row) / pivot
        for other, entries in rows.items():
            factor = entries[item] / pivot
            rows[other] = [a - factor * b for a, b in zip(entries, row, strict=True)]
    return determinant, explained


def precise(family, cov, noise=0.0):
    """The definition in 60 digits."""
    everything = range(len(cov))
    with decimal.localcontext(prec=60):
        whole = eliminated(cov, everything)[0] if family is MutualInformation else None

    def definition(subset):
        with decimal.localcontext(prec=60):
            determinant, explained = eliminated(cov, subset, noise)
            if family is VarianceReduction:
                return float(explained / len(cov))
            if family is LogDet:
                return float(determinant.ln())
            rest = eliminated(cov, [item for item in everything if item not in subset])[0]
            return float((determinant * rest / whole).ln() / 2)

    return definition


def low_rank(rng, n):
    """Singular or nearly so, in one unit or in many, and a ridge of the same kind."""
    factors = rng.normal(size=(n, rng.integers(1, n)))
    if rng.random() < 0.3:
        factors[1] = factors[0]
    cov = factors @ factors.T
    ridge = rng.choice([0, 1e-13, 1e-10, 2e-9, 1e-8, 1e-7, 1e-5, 0.05])
    scale = 10.0 ** rng.integers(-9, 10)
    units = 10.0 ** rng.uniform(-3, 3, n) if rng.random() < 0.3 else np.ones(n)
    return cov * np.outer(units, units) * scale, ridge * scale * units**2, ridge


@pytest.mark.parametrize("family", GAUSSIAN)
def test_no_false_proof_on_low_rank_covariances(family):
    solved = 0
    for seed in range(300 if family is VarianceReduction else 150):
        rng = np.random.default_rng(seed)
        n = int(rng.integers(4, 9 if family is VarianceReduction else 8))
        cov, ridges, ridge = low_rank(rng, n)
        as_noise = family is VarianceReduction and seed % 2
        noise = [ridges.max()] if as_noise else []
        cov = cov if as_noise else cov + np.diag(ridges)
        try:
            objective, refusal = family(cov, *noise), None
        except subcut.ArgumentError as error:
            refusal = str(error)
        if refusal:
            assert ridge < 1e-8
            assert ("noise=" if family is VarianceReduction else "identity") in refusal
            continue
        solved += 1
        k = int(rng.integers(2, min(n, 5)))
        definition = precise(family, cov, *noise)
        values = {s: definition(s) for s in itertools.combinations(range(n), k)}
        worst = min(values, key=values.get)
        assert objective(worst) == pytest.approx(values[worst], rel=1e-13, abs=0)
        problem = subcut.Problem(objective, k, min_size=k)
        optimum = max(values.values())
        for state in (subcut.maximize(problem).state, *from_poor_start(problem, "branch")):
            assert state.gamma == pytest.approx(values[state.best], rel=1e-13, abs=0)
            assert state.upper_bound >= optimum - 1e-13 * abs(optimum)
            assert not state.done or state.gamma >= optimum - 1e-9 * abs(optimum)
    assert solved > 75


@pytest.mark.parametrize("family", GAUSSIAN)
def test_gains_are_never_too_low(family):
    for seed in range(25):
        rng = np.random.default_rng(seed)
        cov = low_rank(rng, 10)[0]
        cov += 1e-9 * np.diag(cov.diagonal())
        definition, order = precise(family, cov), rng.permutation(10).tolist()
        subset, others = order[: seed % 8], order[seed % 8 :]
        gains = engine.gains(family(cov)._recipe, subset, others)
        before = definition(subset)
        for item, gain in zip(others, gains, strict=True):
            after = definition([*subset, item])
            assert gain >= after - before - 1e-15 * (abs(before) + abs(after))


@pytest.mark.parametrize("family", [LogDet, MutualInformation])
def test_enough_picks_for_hadamards_bound(family):
    n, k = 17, 13
    subsets = np.array(list(itertools.combinations(range(n), k)))
    for seed in range(15):
        rng = np.random.default_rng(seed)
        cov = low_rank(rng, n)[0]
        cov += 10.0 ** -rng.integers(1, 8) * np.diag(cov.diagonal())
        objective = family(cov)
        # Values are checked above. Here the bounds are.
        optimum = max(engine.value(objective._recipe, subset) for subset in subsets.tolist())
        for state in from_poor_start(subcut.Problem(objective, k, min_size=k), "branch"):
            assert state.upper_bound >= optimum - 1e-13 * abs(optimum)
        assert state.gamma == pytest.approx(optimum, rel=1e-9)


def test_hadamards_bound_proves_twenty_of_intels_sensors(shared_data):
    path = shared_data / "sensors" / "intelTemperatureTrain.csv"
    cov = np.cov(np.loadtxt(path, delimiter=",", skiprows=1)[:, 1:])
    result = subcut.maximize(LogDet(cov), 20, min_size=20, max_steps=40)
    assert result.status is subcut.Status.OPTIMAL
    assert result.value == pytest.approx(cases.log_det(cov, list(result.subset)), rel=1e-9)


def test_variance_reduction_across_several_vector_blocks():
    for seed in range(12):
        rng = np.random.default_rng(seed)
        n = int(rng.integers(15, 20))
        objective, definition, slack = cases.make_variance_reduction(rng, n)
        constraints = random_constraints(rng, n) | {"k": 2 + seed % 2}
        check_against_brute_force(objective, definition, constraints, slack=slack)


def test_variance_reduction_with_too_many_items_for_triples():
    factors = np.random.default_rng(0).normal(size=(230, 6))
    objective = VarianceReduction(factors @ factors.T, noise=0.5)
    result = subcut.maximize(objective, 3)
    # Fixing the first pick leaves a search over pairs alone.
    values = [
        subcut.maximize(objective, 3, include=[first], exclude=range(first)).value
        for first in range(0, result.subset[0] + 1)
    ]
    assert result.status is subcut.Status.OPTIMAL
    assert result.value == pytest.approx(max(values), rel=1e-12)


def test_variance_reduction_inside_a_sum():
    for seed in range(40):
        rng = np.random.default_rng(seed)
        objective, definition, slack = cases.make_variance_reduction(rng, 8)
        costs = rng.random(8) * objective(range(8)) / 4
        check_against_brute_force(
            2 * objective + Modular(-costs),
            lambda s, definition=definition, costs=costs: 2 * definition(s) - costs[s].sum(),
            random_constraints(rng, 8) | {"k": 4},
            slack=2 * slack,
        )


@pytest.mark.parametrize("family", GAUSSIAN)
def test_ties_among_independent_items_need_no_search(family):
    cov = np.diag(np.arange(1.0, 61)) if family is MutualInformation else np.eye(60)
    result = subcut.maximize(family(cov), 20, max_steps=1)
    assert result.status is subcut.Status.OPTIMAL
    assert result.value == pytest.approx(1 / 3 if family is VarianceReduction else 0, abs=1e-15)


def test_faint_mutual_information_keeps_its_digits():
    assert MutualInformation([[3, 3e-8], [3e-8, 3]])([0]) == pytest.approx(5e-17, rel=1e-9, abs=0)


@pytest.mark.parametrize("family", GAUSSIAN)
@pytest.mark.parametrize(
    ("cov", "message"),
    [
        ([[1, 0.5], [0.4, 1]], r"not symmetric: cov\[0, 1\] is 0.5"),
        ([[1, 2], [2, 1]], "not positive semidefinite"),
        ([[0, 1e-20], [1e-20, 1]], "not positive semidefinite"),
        ([[1e-300, 1e100], [1e100, 1e-300]], "not positive semidefinite"),
        ([[1, 0], [0, -1]], r"cov\[1, 1\] is -1"),
        ([[1, 0, 0], [0, 2, 2], [0, 2, 2]], "singular.*item 2.*twin sensors.*(noise=|identity)"),
        ([[1, 0], [0, 0]], "item 1 has no variance"),
        ([[1, np.nan], [np.nan, 1]], r"cov\[0, 1\] is NaN"),
        ([[1, 0, 0], [0, 1, 0]], "square"),
        (np.empty((0, 0)), "square"),
        (sparse.eye_array(2), "toarray"),
        (pd.DataFrame([[1, 2], [2, 1]], ["b", "a"], ["a", "b"]), "different orders"),
    ],
)
def test_bad_covariances_are_refused(family, cov, message):
    with pytest.raises(subcut.SubcutError, match=message):
        family(cov)


def test_noise_admits_a_singular_matrix_but_not_an_indefinite_one():
    assert VarianceReduction([[2, 2], [2, 2]], noise=2)([0]) == pytest.approx(1)
    assert subcut.maximize(VarianceReduction(np.zeros((5, 5)), noise=1), 2).value == 0
    with pytest.raises(subcut.ArgumentError, match="semidefinite"):
        VarianceReduction([[1, 2], [2, 1]], noise=5)
    for noise in (-1, np.nan, 1e200):
        with pytest.raises(subcut.ArgumentError, match="noise"):
            VarianceReduction(np.eye(2), noise)


@pytest.mark.parametrize("family", GAUSSIAN)
def test_input_is_copied_and_may_be_asymmetric_by_rounding(family):
    cov = np.corrcoef(np.random.default_rng(0).normal(size=(9, 30)))
    cov[0, 1] = np.nextafter(cov[1, 0], 1)
    before = cov.copy()
    assert family(cov) == family(cov.T)
    assert cov.flags.writeable
    assert (cov == before).all()


def test_fingerprints_do_not_depend_on_the_blas():
    script = (
        "import numpy as np; from subcut.objectives import *;"
        "x = np.arange(200.0); cov = 1 / (1 + (x[:, None] - x) ** 2 / 9);"
        "print([f(cov)._fingerprint for f in (LogDet, MutualInformation, VarianceReduction)])"
    )
    settings = {"OPENBLAS_NUM_THREADS": "2", "OPENBLAS_CORETYPE": "Nehalem"}
    command = [sys.executable, "-c", script]
    other = subprocess.run(command, env=os.environ | settings, capture_output=True, check=True)
    x = np.arange(200.0)
    cov = 1 / (1 + (x[:, None] - x) ** 2 / 9)
    assert other.stdout.decode().strip() == str([f(cov)._fingerprint for f in GAUSSIAN])


@pytest.fixture(scope="module")
def merced(shared_data):
    return np.loadtxt(shared_data / "sensors" / "merced_cov.csv", delimiter=",")


@pytest.mark.parametrize("k", MERCED)
def test_merced_optima(merced, k):
    result = subcut.maximize(VarianceReduction(merced), k)
    greedy, optimum, subset = MERCED[k]
    assert (result.status, result.subset, result.assumptions) == (subcut.Status.OPTIMAL, subset, ())
    assert (result.greedy_value, result.value) == pytest.approx((greedy, optimum), abs=1e-9)


def test_an_early_stop_is_bounded_by_the_spectrum(merced):
    top = np.linalg.eigvalsh(merced)[-6:].sum() / len(merced)
    bound = subcut.maximize(VarianceReduction(merced), 6, max_steps=1).upper_bound
    assert top <= bound <= 1.001 * top


def test_cut_methods_need_the_assumption_and_count_its_violations(merced):
    with pytest.raises(subcut.ArgumentError, match="assume_submodular"):
        subcut.maximize(VarianceReduction(merced), 3, method="cuts")
    result = subcut.maximize(VarianceReduction(merced, assume_submodular=True), 4)
    assert result.assumptions == ("submodular",)
    assert result.violations > 0


@pytest.mark.parametrize("family", GAUSSIAN)
@pytest.mark.parametrize("name", ["mesp63_cov.csv", "intelTemperatureTrain.csv"])
def test_real_covariances(shared_data, family, name):
    path = shared_data / "sensors" / name
    if name.startswith("intel"):
        cov = np.cov(np.loadtxt(path, delimiter=",", skiprows=1)[:, 1:])
    else:
        cov = np.loadtxt(path, delimiter=",")
    triples = np.array(list(itertools.combinations(range(len(cov)), 3)))

    def blocks(matrix):
        return matrix[triples[:, :, None], triples[:, None, :]]

    if family is VarianceReduction:
        values = np.linalg.solve(blocks(cov), blocks(cov @ cov)).trace(axis1=1, axis2=2) / len(cov)
    else:
        values = np.linalg.slogdet(blocks(cov))[1]
    if family is MutualInformation:
        values = (values + np.linalg.slogdet(blocks(np.linalg.inv(cov)))[1]) / 2
    result = subcut.maximize(family(cov), 3, min_size=3)
    assert result.status is subcut.Status.OPTIMAL
    assert result.value == pytest.approx(values.max(), rel=1e-9)
