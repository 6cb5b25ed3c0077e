"""Splits text into cells, and finds the delimiter that does it."""

import csv
import itertools
import re
from collections.abc import Iterable, Iterator
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from subcut._native import cells as native
from subcut.errors import FormatError
from subcut.io import limits
from subcut.io.grid import BLANKS, Grid, Piece, Row, Rows, grid_of, piece_of, row_of, usual_width
from subcut.io.numerals import is_number, is_text
from subcut.io.options import Notes, ReadOptions

# On a tie the earlier wins: in 1,5;2,5 the comma is a decimal mark.
_DELIMITERS = ("\t", ";", "|", ",", BLANKS)
_DECLARATION = re.compile(r'"?sep=(.)"?[,;\t ]*', re.IGNORECASE)
# A spreadsheet's error, such as #N/A, is a bad cell and no comment. ``` is a code fence.
_COMMENT = re.compile(r"\s*(%|```|#(?!N/A|NV\b|#+[,;\t][-0-9]|[A-Z/0]+[!?]))")
_LINE = re.compile("^.*", re.MULTILINE)
_ASCII = bytes(range(128))
_BLOCK_CHARACTERS = 1 << 16
_SAMPLE_LINES = 40
_SAMPLE_CHARACTERS = 1 << 17
_SAMPLE_CELLS = 20

_Numbered: TypeAlias = Iterator[tuple[int, str]]


def read_delimited(name: str, text: str, options: ReadOptions, notes: Notes) -> Grid:
    limits.check_count(name, text.count("\n"), "rows", limits.MOST_LINES)
    csv.field_size_limit(limits.MOST_TEXT_BYTES)
    later = itertools.islice(enumerate(_LINE.finditer(text), 1), min(options.skip, len(text)), None)
    filled = ((number, line) for number, line in later if line[0].strip())
    top, delimiter = next(filled, None), options.delimiter
    if top and (declared := _DECLARATION.fullmatch(top[1][0].lstrip())):
        delimiter, top = delimiter or declared[1], next(filled, None)
    if top is None:
        return grid_of(name, Rows.of([]), delimiter, notes)
    first, start = top[0], top[1].start()
    delimiter = delimiter or _likeliest_delimiter(line[0] for line in _LINE.finditer(text, start))
    if len(text) > limits.MOST_CELLS:
        limits.check_count(name, text.count(delimiter), "cells", limits.MOST_CELLS)
    comments: list[Row] = []
    rows = Rows.chained(list(_pieces(name, text, start, first, delimiter, comments)))
    if rows and comments:
        kept = _not_comments(comments, rows, delimiter)
        if kept:
            rows = Rows.of(sorted([*rows, *kept]))
        if skipped := len(comments) - len(kept):
            notes.remarks.append(f"Comment lines skipped: {skipped:,}.")
    return grid_of(name, rows, delimiter, notes)


def _pieces(
    name: str, text: str, start: int, first: int, delimiter: str, comments: list[Row]
) -> Iterator[Piece]:
    """The rows from `start` on, where the line numbered `first` begins."""
    while start < len(text):
        end = text.find("\n", start + _BLOCK_CHARACTERS) + 1 or len(text)
        block = text[start:end].removesuffix("\n")
        if plain := _plain_cells(block, delimiter):
            cells, widths = plain
            yield Piece(cells, first + np.flatnonzero(widths), widths[widths > 0])
            first += len(widths)
        else:
            lines = block.split("\n")
            # A quotation may run on into the next block.
            later = _LINE.finditer(text, end)
            more = enumerate((line[0] for line in later), first + len(lines))
            yield piece_of(_split(name, enumerate(lines, first), delimiter, comments, more))
            end = next((line.start() for line in later), len(text))
            first += text.count("\n", start, end)
        start = end


def _plain_cells(block: str, delimiter: str) -> tuple[bytes, NDArray[np.int64]] | None:
    """What `_split` would find, all at once, unless something in the lines is unusual."""
    data = (block + "\n").encode(errors="surrogatepass")
    foreign = b"" if block.isascii() else data.translate(None, _ASCII)
    is_plain = delimiter in _DELIMITERS and foreign.decode(errors="surrogatepass").isprintable()
    return native.split(data, ord(delimiter)) if is_plain else None


def _split(
    name: str, numbered: _Numbered, delimiter: str, comments: list[Row], more: _Numbered
) -> Iterator[Row]:
    for number, line in numbered:
        is_comment = _COMMENT.match(line) is not None
        if is_comment or '"' not in line:
            cells = line.split(None if delimiter == BLANKS else delimiter)
        else:
            try:
                cells = _quoted_cells(line, itertools.chain(numbered, more), delimiter)
            except csv.Error as error:
                raise FormatError(
                    f"{name}, row {number}: a quotation mark is never closed; close it"
                ) from error
        if row := row_of(number, cells):
            if is_comment:
                comments.append(row)
            else:
                yield row


def _quoted_cells(line: str, later: _Numbered, delimiter: str) -> list[str]:
    """One record, which takes further lines from `later` while a quotation is open."""

    def record() -> Iterator[str]:
        yield (line.replace("\t", " ").strip() if delimiter == BLANKS else line) + "\n"
        for _, more in later:
            yield more + "\n"
        raise csv.Error

    return next(csv.reader(record(), delimiter=delimiter, skipinitialspace=True))


def _not_comments(comments: list[Row], rows: Rows, delimiter: str) -> list[Row]:
    """The rows that only look like comments: a site called #1, or a header such as # a,b,c."""
    width, last = usual_width(rows), rows[-1].cells
    fitting = [row for row in comments if row.width == width > 1]
    kept = [
        row
        for row in fitting
        if is_text(last[0])
        and row.first[1:2].strip()
        and is_number(row.cells[-1]) == is_number(last[-1])
    ]
    above = [row for row in fitting if row.line < rows[0].line and row not in kept[:1]]
    if above and delimiter != BLANKS and is_number(rows[0].cells[-1]):
        first, *others = above[-1].cells
        # Longer cells are a sentence that happens to have the right number of commas.
        is_short = all(len(cell.split()) <= 2 for cell in (first.lstrip("#% "), *others))
        header = row_of(above[-1].line, [first.removeprefix("# "), *others])
        if header and is_short and all(map(is_text, others)):
            kept.append(header)
    return kept


def _likeliest_delimiter(lines: Iterable[str]) -> str:
    sample: list[str] = []
    size = 0
    for line in lines:
        if line.strip() and not _COMMENT.match(line):
            sample.append(line)
            size += len(line)
            if len(sample) >= _SAMPLE_LINES or (size > _SAMPLE_CHARACTERS and len(sample) > 3):
                break
    scores = {delimiter: _score(sample, delimiter) for delimiter in _DELIMITERS}
    return max(scores, key=scores.__getitem__) if any(scores.values()) else BLANKS


def _score(sample: list[str], delimiter: str) -> float:
    """High when rows come out equally long, and as numbers."""
    rows: list[Row] = []
    try:
        for row in _split("", enumerate(sample, 1), delimiter, [], iter(())):
            rows.append(row)
    except FormatError:
        pass  # The sample may end inside a quotation.
    split = [row for row in rows if row.width > 1]
    if not split:
        return 0.0
    width = usual_width(Rows.of(split))
    alike = [row for row in split if row.width == width]
    if len(alike) == 1 and len(rows) > 2:
        return 0.0
    cells = [cell for row in alike for cell in row.cells[:_SAMPLE_CELLS]]
    evenness, numbers = len(alike) / len(rows), sum(map(is_number, cells)) / len(cells)
    # Commas and blanks occur inside cells all the time; the other delimiters hardly ever do.
    is_deliberate = delimiter not in (",", BLANKS) and not any(c.endswith(",") for c in cells)
    return evenness + 2 * numbers + 2 * (is_deliberate and evenness > 0.5 and numbers > 0)
