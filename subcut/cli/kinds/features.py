"""Feature selection by information gain."""

import re
from pathlib import Path
from typing import TypeAlias

import attrs
import numpy as np

from subcut._checks import Floats
from subcut.cli.inputs import Input
from subcut.cli.kinds.base import Instance, Kind
from subcut.cli.options import CLASSES, DEFAULT_BINS, MOST_CATEGORIES
from subcut.cli.terminal import counted
from subcut.errors import ArgumentError, FormatError
from subcut.io.documents import LIST_SEPARATOR, word_matrix
from subcut.io.grid import Grid
from subcut.io.matrix import Names, Sparse
from subcut.io.numerals import is_number, is_text
from subcut.io.options import quoted
from subcut.io.table import Table, warn_of_lookalikes
from subcut.objectives import InformationGain
from subcut.objectives._input.binning import quantile_bins

_SAMPLE_ROWS = 200

# Samples × features, the features' names, and each sample's class.
_Samples: TypeAlias = "tuple[Floats | Sparse, Names | None, list[str]]"


def _features(given: Input) -> Instance:
    options = given.options
    if (target := options.target) is None:
        raise ArgumentError("--target is missing; name the column that holds the classes")
    if (options.bins or 0) > MOST_CATEGORIES:
        raise ArgumentError(f"--bins is {options.bins}; pass at most {MOST_CATEGORIES}")
    is_table = isinstance(given.content, Grid) and given.reading.format != "pairs"
    x, names, classes = (_from_table if is_table else _from_matrix)(given, target)
    x, classes = _one_class_a_row(given, x, classes)
    count = len(set(classes))
    warn_of_lookalikes(given.name, classes, given.notes)
    if count > max(len(classes) // 2, MOST_CATEGORIES):
        given.notes.warnings.append(
            f"--target has {count:,} classes in {len(classes):,} samples; if it is a measurement, "
            "put it into classes first"
        )
    return Instance(
        objective=InformationGain(x, classes, options.smoothing, labels=names),
        description=(
            f"{counted(x.shape[1], 'candidate feature')}, {counted(x.shape[0], 'sample')}, "
            f"{count:,} class{'es' * (count != 1)}"
        ),
        measure="Information (bits)",
        noun="feature",
    )


def _from_table(given: Input, target: str) -> _Samples:
    options = given.options
    table = given.table(categorical=not options.transpose)
    if not table.has(target) and Path(target).is_file():
        classes = _classes_from_file(given, table.row_names, table.shape[bool(options.transpose)])
    else:
        column = table.part(target, "--target")
        table, classes = table.without(column), column.texts()
    if options.text:
        texts = [cell for cells in table.part(options.text, "--text").cells() for cell in cells]
        x, words = word_matrix(texts)
        if not words:
            raise FormatError(f"--text: {quoted(options.text)} holds no words; name another")
        return x, words, classes
    if options.transpose:
        matrix = table.matrix().transposed()
        return _categories(given, matrix.dense(), matrix.column_names), matrix.column_names, classes
    if not table.columns:
        raise FormatError(f"{given.name} has no column besides the target; add the features")
    return _categories(given, _numbers(table), table.column_names), table.column_names, classes


def _from_matrix(given: Input, target: str) -> _Samples:
    matrix = given.matrix()
    (samples, width), x, names = matrix.shape, matrix.values, matrix.column_names
    if re.fullmatch(r"-?[0-9]{1,9}", target) and -width <= int(target) < width:
        kept = np.delete(np.arange(width), int(target))
        columns = x if isinstance(x, np.ndarray) else x.tocsc()
        picked = columns[:, [int(target)]]
        y = picked if isinstance(picked, np.ndarray) else picked.toarray()
        x = x[:, kept] if isinstance(x, np.ndarray) else x.tocsc()[:, kept].tocoo()
        classes, names = list(map(str, y.ravel())), tuple(map(str, kept))
    else:
        classes = _classes_from_file(given, matrix.row_names, samples)
    if isinstance(x, np.ndarray):
        return _categories(given, x, names), names, classes
    if not np.isin(x.data, np.arange(MOST_CATEGORIES)).all():
        given.notes.warnings.append(f"{given.name}: each entry was read as 0 or not 0")
        x = x.copy()
        x.data = (x.data != 0).astype(np.float64)
    return x, names, classes


def _classes_from_file(given: Input, names: Names | None, count: int) -> list[str]:
    listing = given.listing("target")
    assert listing is not None
    return listing.texts(names, count, "sample")


def _numbers(table: Table) -> Floats:
    """The table, with the entries of each column of text numbered."""
    sample = attrs.evolve(table, rows=table.rows[:_SAMPLE_ROWS])
    is_words = np.array(
        [sum(map(is_text, c)) > sum(map(is_number, c)) for c in zip(*sample.cells(), strict=True)]
    )
    columns, x = np.array(table.columns), np.empty(table.shape)
    if not is_words.all():
        x[:, ~is_words] = attrs.evolve(table, columns=columns[~is_words].tolist()).matrix().dense()
    words = attrs.evolve(table, columns=columns[is_words].tolist())
    texts = words.texts()
    for offset, position in enumerate(np.flatnonzero(is_words).tolist()):
        column = texts[offset :: len(words.columns)]
        codes = {text: code for code, text in enumerate(sorted(set(column)))}
        if len(codes) > MOST_CATEGORIES:
            name = quoted(table.column_names[position]) if table.column_names else position
            raise FormatError(
                f"{table.grid.name}: column {name} has {len(codes):,} different texts, and a "
                f"feature can have {MOST_CATEGORIES}; pass --ignore {name}, or --text {name} to "
                "pick among its words"
            )
        warn_of_lookalikes(table.grid.name, codes, table.notes)
        x[:, position] = [codes[text] for text in column]
    return x


def _categories(given: Input, x: Floats, names: Names | None) -> Floats:
    """Each column as categories from 0. One with too many values is cut at its quantiles."""
    bins, cut = given.options.bins or DEFAULT_BINS, []
    categories = np.empty(x.shape, order="F")
    for position, column in enumerate(x.T):
        _, codes, counts = np.unique(column, return_inverse=True, return_counts=True)
        if len(counts) > MOST_CATEGORIES:
            codes = quantile_bins(counts, bins, cut="above")[codes]
            cut.append(quoted(names[position]) if names else str(position))
        categories[:, position] = codes
    if cut:
        listed = ", ".join(cut[:3]) + (", ..." if cut[3:] else "")
        told = given.notes.remarks if given.options.bins else given.notes.warnings
        told.append(
            f"{counted(len(cut), 'feature')} with over {MOST_CATEGORIES} values ({listed}) went "
            f"into {bins} bins of equal count; --bins sets how many."
        )
    return categories


def _one_class_a_row(
    given: Input, x: "Floats | Sparse", classes: list[str]
) -> "tuple[Floats | Sparse, list[str]]":
    listed = [text.split(LIST_SEPARATOR) for text in classes]
    rows = np.repeat(np.arange(len(listed)), list(map(len, listed)))
    if len(rows) == len(classes):
        return x, classes
    given.notes.remarks.append("A row with several classes counts as a sample of each.")
    repeated = x[rows] if isinstance(x, np.ndarray) else x.tocsr()[rows].tocoo()
    return repeated, [name for names in listed for name in names]


FEATURES = Kind(
    name="features",
    summary="pick the features that tell most about a class",
    layout=(
        "FILE has a row for each sample and a column for each feature, numbers or categories. "
        "The value is the information gain under a naive Bayes model."
    ),
    examples=("survey.csv --target outcome -k 5", "news.jsonl --target topic --text body -k 10"),
    build=_features,
    classes=("InformationGain",),
    flags=(CLASSES,),
)
