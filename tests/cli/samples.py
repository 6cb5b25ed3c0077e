"""One small table, and brute force to check answers against."""

import itertools

import numpy as np

SITES = ["Zürich", "NA", "São Paulo", "Leeds", "Malmö"]
CLIENTS = ["Ann", "Bö", "NA", "Di Lu", "Ed", "Flo", "Gus"]
NUMBERS = np.random.default_rng(1).integers(1, 300_000, (7, 5)) / 100


def rows(header=True, names=True, spell=str):
    body = [[spell(value) for value in row] for row in NUMBERS.tolist()]
    if names:
        body = [[client, *row] for client, row in zip(CLIENTS, body, strict=True)]
    return [["client"] * names + SITES] * header + body


def text(table, delimiter=",", end="\n"):
    return "".join(delimiter.join(map(str, row)) + end for row in table)


def best(function, n, k, allowed=lambda subset: True, least=1):
    subsets = (c for size in range(least, k + 1) for c in itertools.combinations(range(n), size))
    return max(function(list(subset)) for subset in subsets if allowed(subset))


def minus_cost(distances, weights=1):
    return lambda subset: -(weights * distances[:, subset].min(axis=1)).sum()


OPTIMUM = best(minus_cost(NUMBERS), 5, 2)
