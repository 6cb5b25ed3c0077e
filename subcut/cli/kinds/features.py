"""Feature selection by information gain."""

import math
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
from subcut.io.formats.documents import LIST_SEPARATOR, word_matrix
from subcut.io.grid import Grid
from subcut.io.matrix import Names, Sparse
from subcut.io.numerals import is_number, is_text
from subcut.io.options import ReadOptions, quoted
from subcut.io.roles.columns import without_ids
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
    if "None" in classes and not options.missing:
        given.notes.warnings.append("'None' was read as a class; if it is one, pass --missing ''")
    if count > max(len(classes) // 2, MOST_CATEGORIES):
        given.notes.warnings.append(
            f"--target has {count:,} classes in {len(classes):,} samples; if it is a measurement, "
            "put it into classes first"
        )
    return Instance(
        objective=InformationGain(x, classes, options.smoothing),
        names=names,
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
        table, classes = table.without(column), _classes(given, column)
    if options.text:
        texts = [cell for block in table.part(options.text, "--text").blocks() for cell in block]
        x, words = word_matrix(texts)
        if not words:
            raise FormatError(f"--text: {quoted(options.text)} holds no words; name another")
        return x, words, classes
    if options.transpose:
        matrix = table.matrix(but=math.nan, gaps=given.reading).transposed()
        return _categories(given, matrix.dense(), matrix.column_names), matrix.column_names, classes
    if not table.columns:
        raise FormatError(f"{given.name} has no column besides the target; add the features")
    table = without_ids(table, attrs.evolve(given.reading, categorical=True), "a feature")
    return (
        _categories(given, _numbers(table, given.reading), table.column_names),
        table.column_names,
        classes,
    )


def _from_matrix(given: Input, target: str) -> _Samples:
    matrix = given.matrix(but=math.nan)
    (samples, width), x, names = matrix.shape, matrix.values, matrix.column_names
    if re.fullmatch(r"-?[0-9]{1,9}", target) and -width <= int(target) < width:
        kept = np.delete(np.arange(width), int(target))
        columns = x if isinstance(x, np.ndarray) else x.tocsc()
        picked = columns[:, [int(target)]]
        y = picked if isinstance(picked, np.ndarray) else picked.toarray()
        x = x[:, kept] if isinstance(x, np.ndarray) else x.tocsc()[:, kept].tocoo()
        if np.isnan(y).any():
            raise _no_class(given.name, matrix.place(int(np.isnan(y).argmax()), int(target)), "nan")
        classes, names = list(map(str, y.ravel())), tuple(map(str, kept))
    else:
        classes = _classes_from_file(given, matrix.row_names, samples)
    if isinstance(x, np.ndarray):
        return _categories(given, x, names), names, classes
    matrix.check_range("")
    if not np.isin(x.data, np.arange(MOST_CATEGORIES)).all():
        given.notes.warnings.append(f"{given.name}: each entry was read as 0 or not 0")
        x = x.copy()
        x.data = (x.data != 0).astype(np.float64)
    return x, names, classes


def _classes_from_file(given: Input, names: Names | None, count: int) -> list[str]:
    listing = given.listing("target")
    assert listing is not None
    classes = listing.texts(names, count, "sample")
    if (row := _first_gap(given, classes)) is not None:
        raise _no_class(listing.name, f"sample {row + 1}", classes[row])
    return classes


def _classes(given: Input, column: Table) -> list[str]:
    classes = column.texts()
    if (at := _first_gap(given, classes)) is not None:
        raise _no_class(given.name, column.place(*divmod(at, len(column.columns))), classes[at])
    return classes


def _first_gap(given: Input, classes: list[str]) -> int | None:
    gaps = given.reading.gaps_in([name for text in classes for name in text.split(LIST_SEPARATOR)])
    found = (i for i, text in enumerate(classes) if gaps.intersection(text.split(LIST_SEPARATOR)))
    return next(found) if gaps else None


def _no_class(file: str, place: str, text: str) -> FormatError:
    return FormatError(
        f"{file}, {place}: {quoted(text)} marks a missing class; fill it in or delete that "
        "sample. If it is a class, pass --missing ''"
    )


def _numbers(table: Table, reading: ReadOptions) -> Floats:
    """The table, with the entries of each column of text numbered, and NaN in its gaps."""

    def holds_words(cells: list[str]) -> bool:
        gaps = reading.gaps_in(cells)
        return sum(is_text(cell) and cell not in gaps for cell in cells) > sum(
            map(is_number, cells)
        )

    sample = attrs.evolve(table, rows=table.rows[:_SAMPLE_ROWS])
    is_words = np.array([holds_words(list(cells)) for cells in zip(*sample.cells(), strict=True)])
    columns, x = np.array(table.columns), np.empty(table.shape)
    if not is_words.all():
        numbers = attrs.evolve(table, columns=columns[~is_words].tolist())
        x[:, ~is_words] = numbers.matrix(but=math.nan, gaps=reading).dense()
    words = attrs.evolve(table, columns=columns[is_words].tolist())
    texts = [cell for block in words.blocks() for cell in block]
    for offset, position in enumerate(np.flatnonzero(is_words).tolist()):
        column = texts[offset :: len(words.columns)]
        # "NA" among words may be one of them; either way it is a category.
        codes = {text: code for code, text in enumerate(sorted(set(column)))}
        if len(codes) > MOST_CATEGORIES:
            name = quoted(table.column_names[position]) if table.column_names else position
            raise FormatError(
                f"{table.grid.name}: column {name} has {len(codes):,} different texts, and a "
                f"feature can have {MOST_CATEGORIES}; pass --ignore {name}, or --text {name} to "
                "pick among its words"
            )
        warn_of_lookalikes(table.grid.name, codes, table.notes)
        x[:, position] = [codes[text] if text else math.nan for text in column]
    return x


def _categories(given: Input, x: Floats, names: Names | None) -> Floats:
    """Each column as categories from 0. One with too many values is cut at its quantiles."""
    bins, cut = given.options.bins or DEFAULT_BINS, []
    categories = np.empty(x.shape, order="F")
    for position, column in enumerate(x.T):
        # The gaps come last, as one value.
        values, codes, counts = np.unique(column, return_inverse=True, return_counts=True)
        has_gaps = bool(np.isnan(values[-1]))
        if len(counts) > MOST_CATEGORIES:
            known = counts[: len(counts) - has_gaps]
            levels = quantile_bins(known, min(bins, MOST_CATEGORIES - has_gaps), cut="above")
            codes = np.append(levels, levels[-1] + 1)[codes]
            cut.append(quoted(names[position]) if names else str(position))
        categories[:, position] = codes
    if gaps := int(np.isnan(x).sum()):
        given.notes.warnings.append(
            f"{given.name} has {counted(gaps, 'gap')}; a feature's gaps are a category of their own"
        )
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
