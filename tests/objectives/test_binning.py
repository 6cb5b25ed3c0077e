import numpy as np
import pytest

from subcut.objectives._input.binning import quantile_bins


def columns():
    rng = np.random.default_rng(0)
    for samples in range(17, 200):
        yield rng.random(samples)
        yield rng.geometric(0.2, samples).astype(float)
        yield np.minimum(rng.integers(0, 40, samples), 20.0)


@pytest.mark.parametrize("bins", range(2, 17))
def test_cuts_above_give_the_bins_that_saved_states_were_made_with(bins):
    for column in columns():
        edges = np.unique(np.quantile(column, np.arange(1, bins) / bins, method="lower"))
        edges = np.minimum(edges, np.nextafter(column.max(), -np.inf))
        _, ranks, counts = np.unique(column, return_inverse=True, return_counts=True)
        found = quantile_bins(counts, bins, cut="above")[ranks]
        assert found.tolist() == np.searchsorted(edges, column).tolist()


def test_the_rules_differ_where_many_equal_values_lie_across_a_quantile():
    counts = np.array([4, 5, 1])
    assert quantile_bins(counts, 2, cut="nearest").tolist() == [0, 1, 1]
    assert quantile_bins(counts, 2, cut="above").tolist() == [0, 0, 1]
