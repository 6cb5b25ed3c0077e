"""The paper's third experiment (Table 1): choosing words to classify Reuters-21578.

python -m benchmarks.reuters path/to/reuters_modapte.jsonl.xz

Each line of the file is a JSON object with `split` ("train" or "test"), `topics` and `text`.
"""

import argparse
import functools
import json
import lzma
import re
from collections import Counter
from collections.abc import Callable, Sequence
from pathlib import Path

import attrs
import numpy as np
from scipy.sparse import csr_array

import subcut
from subcut.objectives import InformationGain

Tokenizer = Callable[[str], set[str]]


@attrs.frozen
class Document:
    split: str
    topics: list[str]
    text: str


@attrs.frozen(eq=False)
class Corpus:
    """A training row per document and topic, and a test row per document."""

    words: list[str]
    train: "csr_array[np.float64]"
    train_topics: list[str]
    test: "csr_array[np.float64]"
    test_topics: list[list[str]]


def read_documents(path: Path) -> list[Document]:
    with (lzma.open if path.suffix == ".xz" else open)(path, "rt", encoding="utf-8") as file:
        return [Document(r["split"], r["topics"], r["text"]) for r in map(json.loads, file)]


def plain_words(text: str) -> set[str]:
    return set(re.findall(r"[a-z]{2,}", text.lower()))


def stemmer() -> Tokenizer:
    import snowballstemmer
    from sklearn.feature_extraction.text import ENGLISH_STOP_WORDS

    stem = functools.cache(snowballstemmer.stemmer("porter").stemWord)
    return lambda text: {stem(word) for word in plain_words(text) - ENGLISH_STOP_WORDS}


def build_corpus(documents: list[Document], tokenize: Tokenizer, size: int) -> Corpus:
    """The features are the `size` words that occur in the most training documents."""
    train = [(tokenize(d.text), d.topics) for d in documents if d.split == "train"]
    test = [(tokenize(d.text), d.topics) for d in documents if d.split == "test"]
    counts = Counter(word for words, _ in train for word in words)
    vocabulary = sorted(counts, key=lambda word: (-counts[word], word))[:size]
    column_of = {word: column for column, word in enumerate(vocabulary)}

    def presence(bags: list[set[str]]) -> "csr_array[np.float64]":
        rows = [sorted(column_of[word] for word in bag if word in column_of) for bag in bags]
        starts = np.cumsum([0, *map(len, rows)])
        columns = np.array([column for row in rows for column in row], dtype=np.int64)
        shape = (len(rows), len(vocabulary))
        return csr_array((np.ones(len(columns)), columns, starts), shape=shape)

    return Corpus(
        vocabulary,
        presence([words for words, topics in train for _ in topics]),
        [topic for _, topics in train for topic in topics],
        presence([words for words, _ in test]),
        [topics for _, topics in test],
    )


def precision(corpus: Corpus, subset: Sequence[int]) -> float:
    """How often the one topic that naive Bayes gives a test document is among its own."""
    from sklearn.naive_bayes import BernoulliNB

    columns = np.array(subset)
    model = BernoulliNB().fit(corpus.train[:, columns].toarray(), corpus.train_topics)
    predicted = model.predict(corpus.test[:, columns].toarray())
    hits = sum(topic in own for topic, own in zip(predicted, corpus.test_topics, strict=True))
    return hits / len(predicted)


def print_rows(name: str, corpus: Corpus, smoothing: float, k: int, limit: float) -> None:
    gain = InformationGain(corpus.train, corpus.train_topics, smoothing)
    greedy, exact = subcut.greedy(gain, k), subcut.maximize(gain, k, time_limit=limit)
    rank = {item: position for position, item in enumerate(greedy.order)}
    for method, result in (("greedy", greedy), ("exact", exact)):
        ordered = sorted(result.subset, key=lambda item: rank.get(item, k))
        words = [corpus.words[i] if i in rank else f"**{corpus.words[i]}**" for i in ordered]
        bound = "proved" if result.status is subcut.Status.OPTIMAL else f"{result.upper_bound:.4f}"
        print(
            f"| {name} | {smoothing:g} | {k} | {method} | {', '.join(words)} | {result.value:.4f} "
            f"| {bound} | {precision(corpus, result.subset):.3f} |",
            flush=True,
        )


def main(arguments: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("documents", type=Path)
    parser.add_argument("--k", type=int, nargs="+", default=[5, 10])
    parser.add_argument("--words", type=int, default=5180, help="the size of the vocabulary")
    features = ["words", "stems"]
    parser.add_argument("--features", nargs="+", choices=features, default=features)
    parser.add_argument("--smoothing", type=float, nargs="+", default=[0.0])
    parser.add_argument("--time-limit", type=float, default=60, help="seconds per exact run")
    options = parser.parse_args(arguments)
    documents = read_documents(options.documents)

    print("| features | smoothing | k | method | chosen | gain (bits) | bound | precision |")
    print("|---|--:|--:|---|---|--:|--:|--:|")
    for name in options.features:
        tokenize = stemmer() if name == "stems" else plain_words
        corpus = build_corpus(documents, tokenize, options.words)
        for smoothing in options.smoothing:
            for k in options.k:
                print_rows(name, corpus, smoothing, k, options.time_limit)


if __name__ == "__main__":
    main()
