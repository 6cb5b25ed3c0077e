"""Distances between points have the same bits on every platform, so files about them travel."""

import random

import numpy as np
import pytest
import scipy.sparse
from scipy.spatial.distance import cdist

from subcut.objectives import FacilityLocation
from subcut.objectives._input import metrics
from subcut.objectives._input.points import Space

# As release 77aa1ae gave them on x86-64.
PINNED = {
    "euclidean": "1608567189d2",
    "sqeuclidean": "f4e087e57de2",
    "haversine": "59793aa83b12",
    "cosine": "5feb4acd9992",
    "correlation": "f1d48f636d34",
    "mahalanobis": "b6762c366827",
    "seuclidean": "e940adc173a5",
    "manhattan": "40cfee3c3ba6",
    "braycurtis": "b505dd42c017",
    "canberra": "09ef5c1a7b49",
    "jensenshannon": "1a5adc2781cf",
    "sparse cosine": "a284fdc4971c",
    "sparse euclidean": "2311b9c67cf3",
}


def points(name):
    rng = random.Random(0)
    x = np.array(
        [[rng.random() for _ in range(2 if name == "haversine" else 13)] for _ in range(43)]
    )
    return scipy.sparse.csr_array(x * (x < 0.6)) if name.startswith("sparse") else x


def objective(name):
    return FacilityLocation.from_points(points(name), name.removeprefix("sparse "))


@pytest.mark.parametrize("name", PINNED)
def test_the_fingerprint_is_that_of_x86(name):
    assert objective(name)._fingerprint[:12] == PINNED[name]


@pytest.mark.parametrize("metric", sorted(set(metrics.MULTIPLYING) - {"haversine"}))
@pytest.mark.parametrize("dimensions", [2, 3, 8, 35])
def test_distances_agree_with_scipy(metric, dimensions):
    x, sites = np.split(np.random.default_rng(0).normal(size=(90, dimensions)), [69])
    space = Space.read(np.asfortranarray(x), metric, sites)
    expected = cdist(sites, x, metric)
    assert space.distances(np.arange(21)) == pytest.approx(expected, rel=1e-12, abs=1e-14)
