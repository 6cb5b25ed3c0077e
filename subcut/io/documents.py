"""JSON Lines as a table, and a column of text as the words that it holds."""

import json
import re
from collections.abc import Sequence

import numpy as np

from subcut.errors import FormatError
from subcut.io import limits
from subcut.io.grid import Grid, Row, row_of
from subcut.io.matrix import Names, Sparse

# Joins the entries of a JSON list inside one cell.
LIST_SEPARATOR = "\x1f"
_WORD = re.compile(r"[^\W\d_]{2,}")


def read_json_lines(name: str, text: str) -> Grid:
    """One object a line. The keys of the first make the header."""
    keys: list[str] = []
    rows: list[Row | None] = []
    limits.check_count(name, count := text.count("\n"), "rows")
    for number, line in enumerate(text.split("\n"), 1):
        limits.check_count(name, count * len(keys), "cells", limits.MOST_CELLS)
        if not line.strip():
            continue
        try:
            record = json.loads(line)
            keys = keys or list(record)
            rows.append(row_of(number, [_text(record.get(key)) for key in keys]))
        except (ValueError, RecursionError, AttributeError) as error:
            raise FormatError(
                f"{name}, row {number} is not a JSON object; JSON is read as one object a line"
            ) from error
    if not any(rows):
        raise FormatError(f"{name} holds no data; check that it is the right file")
    return Grid(name, [row for row in (row_of(0, map(_text, keys)), *rows) if row])


def _text(value: object) -> str:
    if isinstance(value, list):
        return LIST_SEPARATOR.join(map(_text, value))
    return "" if value is None else str(value).replace("\0", " ")


def word_matrix(texts: Sequence[str]) -> tuple[Sparse, Names]:
    """Which text holds which word, in lower case. A word is two letters or more."""
    from scipy.sparse import coo_array

    bags = [set(_WORD.findall(text.lower())) for text in texts]
    words = tuple(sorted(set().union(*bags)))
    position = {word: j for j, word in enumerate(words)}
    found = [[position[word] for word in bag] for bag in bags]
    rows = np.repeat(np.arange(len(texts)), [len(columns) for columns in found])
    columns = np.array([j for columns in found for j in columns], dtype=np.int64)
    return coo_array((np.ones(len(rows)), (rows, columns)), (len(texts), len(words))), words
