"""The Merced, Reuters and max-cut commands, on small inputs made here."""

import itertools
import json

import numpy as np
import pytest

from benchmarks import max_cut, merced, reuters
from tests.cases_statistical import random_covariance, variance_reduction


def table_rows(capsys):
    lines = [line for line in capsys.readouterr().out.splitlines() if line.startswith("| ")]
    return [[cell.strip() for cell in line.split("|")[1:-1]] for line in lines[1:]]


@pytest.mark.parametrize("k", [2, 3, 5])
def test_the_numpy_baseline_is_exact(k):
    cov = random_covariance(np.random.default_rng(k), 8)
    subsets = itertools.combinations(range(8), k)
    optimum = max(variance_reduction(cov, 0, list(subset)) for subset in subsets)
    assert merced.exhaustive(cov, k) == pytest.approx(optimum, rel=1e-10)


def test_merced(tmp_path, capsys):
    places = np.arange(9)
    np.savetxt(tmp_path / "cov.csv", 0.5 ** np.abs(places[:, None] - places), delimiter=",")
    figure = tmp_path / "figures" / "merced.png"
    merced.main([str(tmp_path / "cov.csv"), "--k", "3", "--epsilon", "1", "--figure", str(figure)])
    assert table_rows(capsys)[0][4:6] == ["1 4 7", "proved"]
    assert figure.read_bytes().startswith(b"\x89PNG")


def test_reuters(tmp_path, capsys):
    texts = {"grain": "The WHEAT crop", "crude": "The oil, the crop"}
    documents = [
        {"split": split, "topics": [topic], "text": text}
        for split in ("train", "train", "test")
        for topic, text in texts.items()
    ]
    (tmp_path / "news.jsonl").write_text("\n".join(map(json.dumps, documents)))
    reuters.main([str(tmp_path / "news.jsonl"), "--k", "1", "--features", "words"])
    assert table_rows(capsys)[1][3:] == ["exact", "oil", "1.0000", "proved", "1.000"]


def test_max_cut(tmp_path, capsys):
    (tmp_path / "ring").write_text("5 5\n1 2 1\n2 3 1\n3 4 1\n4 5 1\n5 1 1\n")
    (tmp_path / "optima.csv").write_text("instance,optimum\nring,4\n")
    max_cut.main([str(tmp_path)])
    assert table_rows(capsys)[0][4:8] == ["4", "4", "0.0%", "optimal"]
    (tmp_path / "optima.csv").write_text("instance,optimum\nring,5\n")
    with pytest.raises(SystemExit, match="bracket"):
        max_cut.main([str(tmp_path)])
