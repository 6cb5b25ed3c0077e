"""Definitions in NumPy and random instances of the graph, Gaussian and naive Bayes objectives.

`CASES[name](rng, n)` gives an objective, its definition on a list of indices, and the absolute
rounding of that definition.
"""

import numpy as np
from scipy import sparse

from subcut.objectives import (
    GraphCut,
    InformationGain,
    LogDet,
    MutualInformation,
    VarianceReduction,
)
from tests.reference import awkward_matrix


def graph_cut(adjacency, subset):
    rest = [item for item in range(len(adjacency)) if item not in subset]
    return float(adjacency[subset][:, rest].sum())


def log_det(cov, subset):
    return float(np.linalg.slogdet(cov[subset][:, subset])[1])


def mutual_information(cov, subset):
    everything = list(range(len(cov)))
    rest = [item for item in everything if item not in subset]
    return (log_det(cov, subset) + log_det(cov, rest) - log_det(cov, everything)) / 2


def variance_reduction(cov, noise, subset):
    measured = cov[subset][:, subset] + noise * np.eye(len(subset))
    return float(np.trace(cov[:, subset] @ np.linalg.solve(measured, cov[subset]))) / len(cov)


def information_gain(x, y, smoothing, subset):
    """The divergence of the model's joint distribution from the product of its margins."""
    members = np.array([y == name for name in np.unique(y)])
    prior = members.mean(axis=1)
    joint = prior[None, :]
    for column in x[:, subset].T:
        levels = np.arange(max(2, column.max() + 1))
        counts = (column == levels[:, None]).astype(float) @ members.T + smoothing
        joint = (joint[:, None, :] * (counts / counts.sum(axis=0))).reshape(-1, len(prior))
    independent = joint.sum(axis=1, keepdims=True) * prior
    possible = joint > 0
    return float(np.sum(joint[possible] * np.log2(joint[possible] / independent[possible])))


def random_covariance(rng, n):
    """Low rank plus a ridge, a kernel on a line, or blocks with ties; at any scale."""
    style = rng.integers(4)
    if style < 2:
        factors = rng.normal(size=(n, rng.integers(1, n + 2)))
        cov = factors @ factors.T + rng.choice([0.05, 1.0]) * np.eye(n)
    elif style == 2:
        places = rng.integers(0, 6, n)
        cov = np.exp(-((places[:, None] - places) ** 2) / 4) + 0.1 * np.eye(n)
    else:
        blocks = rng.integers(0, n, n)
        cov = (blocks[:, None] == blocks) + np.eye(n)
    if rng.random() < 0.3:
        units = rng.uniform(0.3, 3, n)
        cov = cov * np.outer(units, units)
    return cov * rng.choice([1, 1, 1, 1e-9, 1e-3, 1e4, 1e9])


def make_graph_cut(rng, n):
    upper = np.triu(awkward_matrix(rng, n, n))
    adjacency = upper + upper.T
    given = sparse.csr_array(adjacency) if rng.random() < 0.5 else adjacency
    return GraphCut(given), lambda subset: graph_cut(adjacency, subset), 0.0


def make_log_det(rng, n):
    cov = random_covariance(rng, n)
    return LogDet(cov), lambda subset: log_det(cov, subset), 1e-11


def make_mutual_information(rng, n):
    cov = random_covariance(rng, n)
    return MutualInformation(cov), lambda subset: mutual_information(cov, subset), 1e-11


def make_variance_reduction(rng, n):
    cov = random_covariance(rng, n)
    noise = rng.choice([0, 0, 0.01, 2]) * cov.max()
    objective = VarianceReduction(cov, noise)
    return objective, lambda subset: variance_reduction(cov, noise, subset), 1e-13 * cov.max()


def make_information_gain(rng, n):
    m, classes = rng.integers(1, 40), rng.choice([2, 3, 11])
    y = rng.integers(0, classes, m)
    x = (rng.random((m, n)) < rng.random((classes, n))[y] ** 2).astype(int)
    if rng.random() < 0.3:
        x[:, rng.integers(n)] = rng.integers(0, 4, m)
    if rng.random() < 0.3:
        x[:, rng.integers(n)] = x[:, rng.integers(n)]
    if rng.random() < 0.3:
        x[:, rng.integers(n)] = rng.integers(2)
    smoothing = rng.choice([0, 0, 0.5, 1])
    objective = InformationGain(sparse.csr_array(x) if rng.random() < 0.5 else x, y, smoothing)
    return objective, lambda subset: information_gain(x, y, smoothing, subset), 1e-13


CASES = {
    "graph_cut": make_graph_cut,
    "log_det": make_log_det,
    "mutual_information": make_mutual_information,
    "variance_reduction": make_variance_reduction,
    "information_gain": make_information_gain,
}
