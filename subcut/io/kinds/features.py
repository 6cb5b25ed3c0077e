"""Feature selection by information gain."""

import math
import os
import re
from collections.abc import Callable
from typing import TypeAlias

import numpy as np

from subcut._checks import Floats
from subcut.errors import ArgumentError
from subcut.io.cells import LIST_SEPARATOR
from subcut.io.matrix import Sparse
from subcut.io.numerals import is_number, is_text
from subcut.io.reading import DEFAULT_BINS, MOST_CATEGORIES, Names
from subcut.io.roles.given import Built, Given, Parties
from subcut.io.roles.layout import without_ids
from subcut.io.roles.listing import Owners
from subcut.io.table import Table
from subcut.io.words import counted, mistake, quoted
from subcut.objectives import InformationGain
from subcut.objectives._input.binning import quantile_bins

_SAMPLE_ROWS = 200
_WORD = re.compile(r"[^\W\d_]{2,}")

# Samples × features, the features' names, and each sample's class.
_Samples: TypeAlias = "tuple[Floats | Sparse, Names | None, list[str]]"


def features(given: Given) -> Built:
    how = given.how
    if how.target is None:
        raise ArgumentError.about("target", "is missing", "name the column that holds the classes")
    if (how.bins or 0) > MOST_CATEGORIES:
        raise ArgumentError.about("bins", f"is {how.bins}", f"pass at most {MOST_CATEGORIES}")
    is_table = isinstance(given.content, Table) and how.format != "pairs"
    x, names, texts = (_from_table if is_table else _from_matrix)(given, how.target)
    x = _categories(given, x, names) if isinstance(x, np.ndarray) else x
    listed = [text.split(LIST_SEPARATOR) for text in texts]
    classes = [name for own in listed for name in own]
    if len(classes) > len(listed):
        how.note("A row with several classes counts as a sample of each.")
        rows = np.repeat(np.arange(len(listed)), list(map(len, listed)))
        x = x[rows] if isinstance(x, np.ndarray) else x.tocsr()[rows].tocoo()
    how.warn_of_lookalikes(given.name, classes)
    if "None" in classes and not how.missing:
        how.warn("'None' was read as a class; if it is one, pass `missing=''`")
    if (count := len(set(classes))) > max(len(classes) // 2, MOST_CATEGORIES):
        fault = f"`target` has {count:,} classes in {len(classes):,} samples"
        how.warn(f"{fault}; if it is a measurement, put it into classes first")
    sizes = counted(x.shape[1], "candidate feature"), counted(x.shape[0], "sample")
    description = f"{', '.join(sizes)}, {count:,} class{'es' * (count != 1)}"
    objective = InformationGain(x, classes, how.smoothing)
    return objective, Parties(Owners(names, x.shape[1], "feature"), description)


def _from_table(given: Given, target: str) -> _Samples:
    how, table = given.how, given.table()
    if not table.has(target) and os.path.isfile(target):
        samples = Owners(table.row_names, table.shape[bool(how.transpose)], "sample")
        classes = _listed(given, samples)
    else:
        table, classes = table.without(column := table.part(target, "target")), column.texts()
        _require_classes(given, classes, lambda at: column.place(*divmod(at, column.shape[1])))
    if how.text:
        column = table.part(how.text, "text")
        return *_words(column.cells.texts(*column.columns), how.text), classes
    if how.transpose:
        matrix = table.matrix(but=math.nan, gaps=True).transposed()
        return matrix.dense(), matrix.column_names, classes
    if not table.columns:
        raise mistake(f"{given.name} has no column besides the target; add the features")
    table = without_ids(table, "a feature")
    return _numbers(table), table.column_names, classes


def _from_matrix(given: Given, target: str) -> _Samples:
    matrix = given.matrix(but=math.nan)
    (samples, width), x, names = matrix.shape, matrix.values, matrix.column_names
    if re.fullmatch(r"-?[0-9]{1,9}", target) and -width <= int(target) < width:
        at, kept = int(target), np.delete(np.arange(width), int(target))
        y = x[:, at] if isinstance(x, np.ndarray) else x.tocsc()[:, [at]].toarray().ravel()
        x = x[:, kept] if isinstance(x, np.ndarray) else x.tocsc()[:, kept].tocoo()
        classes, names = ["" if math.isnan(c) else str(c) for c in y], tuple(map(str, kept))
        _require_classes(given, classes, lambda row: matrix.place(row, at))
    else:
        classes = _listed(given, Owners(matrix.row_names, samples, "sample"))
    if not isinstance(x, np.ndarray) and not np.isin(x.data, np.arange(MOST_CATEGORIES)).all():
        matrix.checked()
        given.how.warn(f"{given.name}: each entry was read as 0 or not 0")
        x = x.copy()
        x.data = (x.data != 0).astype(np.float64)
    return x, names, classes


def _listed(given: Given, samples: Owners) -> list[str]:
    listing = given.listing("target")
    assert listing is not None
    _require_classes(given, classes := listing.texts(samples), lambda at: f"sample {at + 1}")
    return classes


def _require_classes(given: Given, classes: list[str], place: Callable[[int], str]) -> None:
    gaps = given.how.gaps_in(name for text in classes for name in text.split(LIST_SEPARATOR))
    for at, text in enumerate(classes if gaps else ()):
        if gaps.intersection(text.split(LIST_SEPARATOR)):
            raise mistake(
                f"{given.name}, {place(at)}: {quoted(text)} marks a missing class; fill it in or "
                "delete that sample. If it is a class, pass `missing=''`"
            )


def _words(texts: list[str], heading: str) -> tuple[Sparse, Names]:
    """Which text holds which word, in lower case. A word is two letters or more."""
    from scipy.sparse import coo_array

    bags = [set(_WORD.findall(text.lower())) for text in texts]
    if not (position := {word: j for j, word in enumerate(sorted(set().union(*bags)))}):
        raise mistake(f"`text`: {quoted(heading)} holds no words; name another")
    rows = np.repeat(np.arange(len(bags)), list(map(len, bags)))
    columns = np.array([position[word] for bag in bags for word in bag], np.int64)
    shape = len(bags), len(position)
    return coo_array((np.ones(len(rows)), (rows, columns)), shape), tuple(position)


def _numbers(table: Table) -> Floats:
    """The table, with the entries of each column of text numbered, and NaN in its gaps."""

    def holds_words(cells: list[str]) -> bool:
        gaps = table.how.gaps_in(cells)
        words = [cell for cell in cells if is_text(cell) and cell not in gaps]
        return len(words) > sum(map(is_number, cells))

    is_words = np.array(list(map(holds_words, table.cells[:_SAMPLE_ROWS].columns(table.columns))))
    columns, x = np.array(table.columns), np.empty(table.shape)
    if not is_words.all():
        x[:, ~is_words] = table.only(*columns[~is_words]).matrix(but=math.nan, gaps=True).dense()
    for j in np.flatnonzero(is_words):
        # "NA" among words may be one of them; either way it is a category.
        texts, codes = table.cells.coded(columns[j])
        if len(texts) > MOST_CATEGORIES:
            name = table.heading(columns[j]) if table.header else j
            raise mistake(
                f"{table.name}: column {name} has {len(texts):,} different texts, and a feature "
                f"can have {MOST_CATEGORIES}; pass `ignore={name}`, or `text={name}` to pick among "
                "its words"
            )
        table.how.warn_of_lookalikes(table.name, texts)
        x[:, j] = np.array([sorted(texts).index(t) if t else math.nan for t in texts])[codes]
    return x


def _categories(given: Given, x: Floats, names: Names | None) -> Floats:
    """Each column as categories from 0. One with too many values is cut at its quantiles."""
    how, bins, cut = given.how, given.how.bins or DEFAULT_BINS, []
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
        fault = f"{given.name} has {counted(gaps, 'gap')}"
        how.warn(f"{fault}; a feature's gaps are a category of their own")
    if cut:
        listed = ", ".join(cut[:3]) + (", ..." if cut[3:] else "")
        how.note(
            f"{counted(len(cut), 'feature')} with over {MOST_CATEGORIES} values ({listed}) went "
            f"into {bins} bins of equal count; `bins` sets how many.",
            warn=not how.bins,
        )
    return categories
