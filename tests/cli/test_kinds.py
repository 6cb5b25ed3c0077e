"""Each kind against brute force on its definition, and against published optima."""

import itertools
import json

import numpy as np
import pytest
import scipy.sparse

from tests.cli.samples import NUMBERS, best, minus_cost, rows, text

RANDOM = np.random.default_rng(3)
COVERS = (RANDOM.random((9, 6)) < 0.3).astype(int)
WEIGHTS = RANDOM.random(9).round(4)
READINGS = RANDOM.normal(size=(20, 6)) @ RANDOM.normal(size=(6, 6))
COVARIANCE = np.cov(READINGS.T)
EDGES = [(0, 1, 4), (1, 2, 1), (2, 3, 7), (3, 4, 2), (4, 5, 3), (5, 0, 9), (1, 4, 2), (0, 3, 5)]


def adjacency():
    matrix = np.zeros((6, 6))
    for u, v, weight in EDGES:
        matrix[u, v] = matrix[v, u] = weight
    return matrix


def value(shell, kind, content, *flags):
    answer = shell.json(kind, shell.write("data", content), *flags)
    assert answer["status"] == "OPTIMAL"
    return pytest.approx(answer["value"], rel=1e-9)


def test_facility_location(shell):
    optimum = best(lambda s: NUMBERS[:, s].max(axis=1).sum(), 5, 2)
    assert value(shell, "facility-location", text(rows()), "-k", 2) == optimum
    submodst = "% candidates are rows\n" + text(NUMBERS.T, " ")
    assert value(shell, "facility-location", submodst, "-k", 2, "--format", "submodst") == optimum


@pytest.mark.parametrize(("metric", "power"), [("euclidean", 2), ("manhattan", 1)])
def test_medoids(shell, metric, power):
    distances = np.linalg.norm(NUMBERS[:, None] - NUMBERS, power, axis=2)
    found = value(shell, "medoids", text(rows()), "-k", 2, "--metric", metric)
    assert found == best(minus_cost(distances), 7, 2)


def test_influence(shell):
    p = NUMBERS / 3000
    found = value(shell, "influence", text(p), "-k", 2)
    assert found == best(lambda s: (1 - (1 - p[:, s]).prod(axis=1)).sum(), 5, 2)
    assert "row 2 ('Ann')" in shell.error("influence", shell.write("big", text(rows())), "-k", 2)


def test_coverage_with_weights_in_each_place(shell):
    optimum = best(lambda s: WEIGHTS @ COVERS[:, s].any(axis=1), 6, 2)
    assert value(shell, "coverage", text([WEIGHTS, *COVERS]), "-k", 2) == optimum
    assert value(shell, "coverage", text([WEIGHTS, *COVERS.T], " "), "-k", 2) == optimum
    shell.write("w", text(WEIGHTS[:, None]))
    assert value(shell, "coverage", text(COVERS), "-k", 2, "--weights", "w") == optimum
    table = [["w", *"abcdef"], *([w, *row] for w, row in zip(WEIGHTS, COVERS, strict=True))]
    assert value(shell, "coverage", text(table), "-k", 2, "--weights", "w") == optimum
    square = shell.write("square", text([WEIGHTS[:6], *COVERS[:6]]))
    assert "--transpose" in shell.error("coverage", square, "-k", 2)


def test_pairs(shell):
    pairs = [("person", "skill"), *((f"p{j}", f"s{i}") for i, j in np.argwhere(COVERS))]
    shell.write("data", text(pairs))
    assert "--header" in shell.error("coverage", "data", "-k", 2)
    assert "--format pairs" in shell.error("coverage", "data", "-k", 2, "--header")
    found = value(shell, "coverage", text(pairs), "-k", 2, "--header", "--format", "pairs")
    assert found == best(lambda s: COVERS[:, s].any(axis=1).sum(), 6, 2)
    long = [(f"c{j}", f"r{i}", d) for (i, j), d in np.ndenumerate(NUMBERS)]
    found = value(shell, "p-median", text(long), "-k", 2, "--format", "pairs")
    assert found == best(minus_cost(NUMBERS), 5, 2)
    gap = shell.write("gap", text(long[:-1]))
    assert "out of reach: 1." in shell.text("p-median", gap, "-k", 2, "--format", "pairs")


GRAPHS = {
    "edge list": "# six nodes\n" + text(EDGES, " "),
    "both directions": text(EDGES + [(v, u, w) for u, v, w in EDGES], "\t"),
    "names": text([("from", "to", "km"), *(("abcdef"[u], "abcdef"[v], w) for u, v, w in EDGES)]),
    "biq mac": "6 8\n" + text([(u + 1, v + 1, w) for u, v, w in EDGES], " "),
    "or-library": "6 9 2\n2 1 1\n" + text([(u + 1, v + 1, w) for u, v, w in EDGES], " "),
}


@pytest.mark.parametrize("name", GRAPHS)
def test_graphs(shell, name):
    weights = adjacency()
    distances = np.where(weights + np.eye(6), weights, np.inf)
    for via in range(6):
        distances = np.minimum(distances, distances[:, [via]] + distances[via])
    assert value(shell, "p-median", GRAPHS[name], "-k", 2) == best(minus_cost(distances), 6, 2)
    dominated = best(lambda s: (weights + np.eye(6))[:, s].any(axis=1).sum(), 6, 1)
    assert value(shell, "coverage", GRAPHS[name], "-k", 1) == dominated
    assert value(shell, "max-cut", GRAPHS[name]) == best(cut, 6, 6)


def cut(subset):
    return np.delete(adjacency()[subset], subset, axis=1).sum()


def test_max_cut_of_a_matrix_and_with_constraints(shell):
    optimum = best(cut, 6, 6)
    assert value(shell, "max-cut", text(adjacency())) == optimum
    assert value(shell, "max-cut", text(np.triu(adjacency()))) == optimum
    shuffled = [["", *"abcdef"], *(["abcdef"[i], *adjacency()[i]] for i in (3, 0, 5, 1, 2, 4))]
    assert value(shell, "max-cut", text(shuffled)) == optimum
    assert value(shell, "max-cut", text(adjacency()), "-k", 1) == best(cut, 6, 1)
    forced = best(cut, 6, 6, lambda s: {0, 1, 2, 3} <= set(s))
    assert value(shell, "max-cut", text(adjacency()), "--include", 0, 1, 2, 3) == forced
    assert "mirror" in shell.error("max-cut", shell.write("data", text(NUMBERS[:5])))


@pytest.mark.parametrize(("flags", "k"), [("", 3), ("--exclude 0", 6), ("--min-size 1", 6)])
def test_a_cut_is_sought_among_the_smaller_sides_unless_a_rule_parts_them(shell, flags, k):
    shell.json("max-cut", shell.write("data", text(adjacency())), *flags.split(), "--trace", "run")
    assert f"k = {k}" in shell.run("replay", "run").out


def log_det(subset):
    return np.linalg.slogdet(COVARIANCE[np.ix_(subset, subset)])[1]


def variance_reduction(s):
    return np.trace(COVARIANCE[:, s] @ np.linalg.solve(COVARIANCE[np.ix_(s, s)], COVARIANCE[s])) / 6


def mutual_information(subset):
    rest = [item for item in range(6) if item not in subset]
    return (log_det(subset) + log_det(rest) - log_det(range(6))) / 2


@pytest.mark.parametrize(
    ("criterion", "function", "least"),
    [
        ("variance", variance_reduction, 1),
        ("entropy", log_det, 3),
        ("mutual-information", mutual_information, 1),
    ],
)
def test_sensors(shell, criterion, function, least):
    by_row = [["sensor", *range(20)], *([i, *row] for i, row in enumerate(READINGS.T))]
    for table in (COVARIANCE, READINGS, by_row):
        found = value(shell, "sensors", text(table), "-k", 3, "--criterion", criterion)
        assert found == best(function, 6, 3, least=least)


def test_sensors_say_what_to_do(shell):
    shell.write("few", text([list("abcdef"), *READINGS[:4]]))
    message = shell.error("sensors", "few", "-k", 2)
    assert "--transpose" in message
    noise = message.split("--noise ")[1].strip()
    assert shell.json("sensors", "few", "-k", 2, "--noise", noise)["status"] == "OPTIMAL"
    assert "--readings" in shell.error("sensors", shell.write("six", text(READINGS[:6])), "-k", 2)
    numbered = shell.write("numbered", text([[7, 3, 9, 4, 12, 8], *COVARIANCE]))
    assert "--header" in shell.error("sensors", numbered, "-k", 2)


def test_an_assumption_is_reported(shell):
    flags = ("sensors", shell.write("data", text(COVARIANCE)), "-k", 2, "--assume-submodular")
    assert shell.json(*flags)["assumptions"] == ["submodular"]
    assert "assumed" in shell.text(*flags)


def information_gain(x, y):
    def gain(subset):
        total = 0.0
        for pattern in itertools.product(*(np.unique(x[:, j]) for j in subset)):
            joint = np.array(
                [(y == c).mean() * (x[y == c][:, subset] == pattern).mean(0).prod() for c in (0, 1)]
            )
            prior = np.array([(y == c).mean() for c in (0, 1)])
            seen = joint > 0
            total += (joint[seen] * np.log2(joint[seen] / (joint.sum() * prior[seen]))).sum()
        return total

    return gain


def test_features(shell):
    random = np.random.default_rng(5)
    y = random.integers(0, 2, 40)
    x = (random.integers(0, 3, (40, 4)) + y[:, None] * [2, 0, 1, 1]).clip(0, 2)
    optimum = best(information_gain(x, y), 4, 2)
    table = [["sky", "b", "c", "d", "play"]]
    table += [[("sun", "fog", "NA")[r[0]], *r[1:] * 10, "ny"[c]] for r, c in zip(x, y, strict=True)]
    assert value(shell, "features", text(table), "-k", 2, "--target", "play") == optimum
    assert "sky" in shell.json("features", "data", "-k", 2, "--target", "play")["labels"]
    assert "'play'?" in shell.error("features", "data", "-k", 2, "--target", "plays")
    assert value(shell, "features", text(np.c_[x, y]), "-k", 2, "--target", -1) == optimum
    np.save("x.npy", np.c_[y, x])
    scipy.sparse.save_npz("x.npz", scipy.sparse.csr_array(x))
    for file, target in (("x.npy", 0), ("x.npz", shell.write("y", text(y[:, None])))):
        answer = shell.json("features", file, "-k", 2, "--target", target)
        assert answer["value"] == pytest.approx(optimum)


def test_measurements_go_into_bins_aloud(shell):
    table = [["size", "kind"], *([(i * 7 % 40) / 3, int(i * 7 % 40 >= 20)] for i in range(40))]
    shell.write("data", text(table))
    _, out, err = shell.run("solve", "features", "data", "-k", 1, "--target", "kind", "--json")
    assert json.loads(out)["value"] == pytest.approx(1.0)
    assert "--bins" in err


def test_words_of_documents(shell):
    documents = [("a", "The wheat"), ("a", "wheat, sold"), ("b", "the oil"), ("b", "sold gas")]
    lines = "".join(json.dumps({"topics": [t], "body": b}) + "\n" for t, b in documents)
    shell.write("data", lines)
    answer = shell.json("features", "data", "-k", 1, "--target", "topics", "--text", "body")
    assert (answer["labels"], answer["value"]) == (["wheat"], pytest.approx(1.0))


@pytest.mark.parametrize(
    ("kind", "path", "flags", "optimum"),
    [
        ("p-median", "pmed/pmed1.txt", [], -5819),
        ("p-median", "pmed/pmed2.txt", [], -4093),
        ("p-median", "graphs/football.edges", ["-k", 8], -125),
        ("coverage", "graphs/netscience.edges", ["-k", 25], 298),
        ("coverage", "synthetic/C.100.8.1.csv", ["-k", 12], 47.19),
        ("facility-location", "synthetic/L.60.8.1.csv", ["-k", 8], 57.757),
        ("sensors", "sensors/merced_cov.csv", ["-k", 3], 0.119250138),
    ],
)
def test_published_optima(shell, shared_data, kind, path, flags, optimum):
    answer = shell.json(kind, shared_data / path, *flags)
    assert (answer["status"], answer["value"]) == ("OPTIMAL", pytest.approx(optimum, rel=1e-8))


@pytest.mark.parametrize(
    ("kind", "path", "read"),
    [
        ("sensors", "sensors/intelTemperatureTrain.csv", "50 sensors (rows), 144 readings"),
        ("sensors", "sensors/mesp63_cov.csv", "63 sensors"),
        ("medoids", "sensors/merced_coords.csv", "86 points"),
        ("influence", "synthetic/inf_60_8_1.csv", "60 candidates (columns), 61 clients"),
        ("max-cut", "maxcut/g05_60.0", "60 candidates (nodes), 885 edges"),
    ],
)
def test_public_files_are_understood(shell, shared_data, kind, path, read):
    assert read in shell.text(kind, shared_data / path, "-k", 1)
