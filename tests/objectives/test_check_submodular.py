import attrs
import numpy as np
import pytest

import subcut
from subcut.objectives import InformationGain, VarianceReduction, from_callable
from tests.cases_statistical import CASES, variance_reduction


def assert_is_real(found, definition):
    small, large = list(found.subset), list(found.superset)
    assert set(small) < set(large)
    assert found.item not in large
    assert found.subset_gain < found.superset_gain
    for subset, gain in ((small, found.subset_gain), (large, found.superset_gain)):
        assert gain == pytest.approx(definition([*subset, found.item]) - definition(subset))


@pytest.mark.parametrize("name", sorted(set(CASES) - {"variance_reduction"}))
def test_rounding_is_not_taken_for_a_counterexample(name):
    for seed in range(20):
        objective = CASES[name](np.random.default_rng(seed), 7 if seed else 14)[0]
        assert subcut.check_submodular(objective, trials=20) is None


def test_small_objectives_are_searched_exhaustively():
    def spike(subset):
        return len(subset) + 1e-6 * (set(subset) == set(range(10)))

    found = subcut.check_submodular(from_callable(spike, 10), trials=1)
    assert_is_real(found, spike)
    with pytest.raises(attrs.exceptions.FrozenInstanceError):
        found.item = 0


def test_a_class_is_checked_and_its_counterexample_is_shrunk():
    class Threshold:
        n, monotone = 500, True

        def __call__(self, subset):
            return max(len(frozenset(subset)) - 20, 0)

    found = subcut.check_submodular(Threshold())
    assert_is_real(found, Threshold())
    assert len(found.subset) == 19
    assert (
        subcut.check_submodular(Threshold())
        == found
        != subcut.check_submodular(Threshold(), seed=1)
    )


def test_a_size_limit_is_respected():
    rng = np.random.default_rng(0)
    gain = InformationGain(rng.integers(0, 16, (30, 40)), np.arange(30) % 3)
    assert subcut.check_submodular(gain, trials=16) is None


def test_one_item_and_bad_arguments():
    assert subcut.check_submodular(from_callable(len, 1)) is None
    with pytest.raises(subcut.ArgumentTypeError, match="from_callable"):
        subcut.check_submodular(len)
    with pytest.raises(subcut.ArgumentError, match="trials"):
        subcut.check_submodular(from_callable(len, 3), trials=0)


@pytest.mark.parametrize("assumed", [False, True])
def test_merced_is_not_submodular(shared_data, assumed):
    cov = np.loadtxt(shared_data / "sensors" / "merced_cov.csv", delimiter=",")
    for seed in range(5):
        found = subcut.check_submodular(
            VarianceReduction(cov, assume_submodular=assumed), seed=seed
        )
        assert_is_real(found, lambda subset: variance_reduction(cov, 0, subset))
