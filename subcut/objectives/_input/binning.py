"""Puts the values of a feature into bins of about equal count."""

from typing import Literal

import numpy as np
from numpy.typing import NDArray


def quantile_bins(
    counts: NDArray[np.intp], bins: int, *, cut: Literal["nearest", "above"]
) -> NDArray[np.intp]:
    """The bin of each of two or more distinct values, from their counts in ascending order.

    Equal values share a bin, so a cut lies in a gap between values: the one nearest to its
    quantile, or the first above it. Selections and fingerprints that users hold rest on each.
    """
    below, samples, parts = counts.cumsum()[:-1], counts.sum(), np.arange(1, bins)
    if cut == "nearest":
        gaps = np.array([np.abs(below * bins - part * samples).argmin() for part in parts])
    else:
        gaps = np.searchsorted(below, np.floor((samples - 1) * (parts / bins)), side="right")
    # A cut above the largest value would part nothing, so it goes just below.
    return np.searchsorted(np.minimum(np.unique(gaps), len(below) - 1), np.arange(len(counts)))
