"""Splits text into cells, and finds the delimiter that does it."""

import contextlib
import csv
import itertools
import re
from collections.abc import Iterable, Iterator, Sequence
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from subcut._native import cells as native
from subcut.errors import FormatError
from subcut.io import limits
from subcut.io.cells import Cells, Piece, Row, trimmed
from subcut.io.numerals import SHAPE, is_number, is_text
from subcut.io.reading import Reading
from subcut.io.table import BLANKS, Table, tidied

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


def read_delimited(name: str, text: str, how: Reading) -> Table:
    limits.check_count(name, text.count("\n"), "rows", limits.MOST_LINES)
    later = itertools.islice(enumerate(_LINE.finditer(text), 1), min(how.skip, len(text)), None)
    filled = ((number, line) for number, line in later if line[0].strip())
    top, delimiter = next(filled, None), how.delimiter
    if top and (declared := _DECLARATION.fullmatch(top[1][0].lstrip())):
        delimiter, top = delimiter or declared[1], next(filled, None)
    first, start = (top[0], top[1].start()) if top else (1, len(text))
    delimiter = delimiter or _likeliest_delimiter(line[0] for line in _LINE.finditer(text, start))
    if len(text) > limits.MOST_CELLS:
        limits.check_count(name, text.count(delimiter), "cells", limits.MOST_CELLS)
    comments: list[Row] = []
    pieces = [Piece.of([]), *_pieces(name, text, start, first, delimiter, comments)]
    cells = Cells.chained(pieces)
    if cells and comments:
        if kept := _not_comments(comments, cells, delimiter):
            cells = Cells.chained([*pieces, Piece.of(kept)])
            cells = cells[np.argsort(cells.lines)]
        if skipped := len(comments) - len(kept):
            how.note(f"Comment lines skipped: {skipped:,}.")
    return tidied(Table(name, cells, how, delimiter=delimiter))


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
            yield Piece.of(list(_split(name, enumerate(lines, first), delimiter, comments, more)))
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
                fault = f"{name}, row {number}: a quotation mark is never closed"
                raise FormatError(f"{fault}; close it") from error
        if (cells := trimmed(cells)) and is_comment:
            comments.append((number, cells))
        elif cells:
            yield number, cells


def _quoted_cells(line: str, later: _Numbered, delimiter: str) -> list[str]:
    """One record, which takes further lines from `later` while a quotation is open."""

    def record() -> Iterator[str]:
        yield (line.replace("\t", " ").strip() if delimiter == BLANKS else line) + "\n"
        for _, more in later:
            yield more + "\n"
        raise csv.Error

    # The limit is the whole process's, so it is put back.
    limit = csv.field_size_limit(limits.MOST_TEXT_BYTES)
    try:
        return next(csv.reader(record(), delimiter=delimiter, skipinitialspace=True))
    finally:
        csv.field_size_limit(limit)


def _not_comments(comments: list[Row], rows: Cells, delimiter: str) -> list[Row]:
    """The rows that only look like comments: a site called #1, or a header such as # a,b,c."""
    width, last = rows.usual_width(), rows.row(-1)
    fitting = [(line, cells) for line, cells in comments if len(cells) == width > 1]
    kept: list[Row] = [
        (line, cells)
        for line, cells in fitting
        if is_text(last[0])
        and cells[0][1:2].strip()
        and is_number(cells[-1]) == is_number(last[-1])
    ]
    above = [row for row in fitting if row[0] < rows.lines[0] and row not in kept[:1]]
    if above and delimiter != BLANKS and is_number(rows.row(0)[-1]):
        line, (first, *others) = above[-1]
        # Longer cells are a sentence that happens to have the right number of commas.
        is_short = all(len(cell.split()) <= 2 for cell in (first.lstrip("#% "), *others))
        if is_short and all(map(is_text, others)):
            kept.append((line, trimmed([first.removeprefix("# "), *others])))
    return kept


def _likeliest_delimiter(lines: Iterable[str]) -> str:
    sample: list[str] = []
    size = 0
    for line in lines:
        if line.strip() and not _COMMENT.match(line):
            sample.append(SHAPE.sub("shape", line))
            size += len(line)
            if len(sample) >= _SAMPLE_LINES or (size > _SAMPLE_CHARACTERS and len(sample) > 3):
                break
    scores = {delimiter: _score(sample, delimiter) for delimiter in _DELIMITERS}
    if any(scores.values()):
        return max(scores, key=scores.__getitem__)
    # A lone column of shapes has blanks inside its cells.
    return "\t" if sample and sample[-1].strip('"') == "shape" else BLANKS


def _score(sample: list[str], delimiter: str) -> float:
    """High when rows come out equally long, and as numbers."""
    rows: list[Sequence[str]] = []
    # The sample may end inside a quotation.
    with contextlib.suppress(FormatError):
        for _, row in _split("", enumerate(sample, 1), delimiter, [], iter(())):
            rows.append(row)
    widths = [len(row) for row in rows if len(row) > 1]
    width = max(sorted(widths, reverse=True), key=widths.count, default=0)
    alike = [row for row in rows if len(row) == width]
    if not alike or (len(alike) == 1 and len(rows) > 2):
        return 0.0
    cells = [cell for row in alike for cell in row[:_SAMPLE_CELLS]]
    evenness, numbers = len(alike) / len(rows), sum(map(is_number, cells)) / len(cells)
    # Commas and blanks occur inside cells all the time; the other delimiters hardly ever do.
    is_deliberate = delimiter not in (",", BLANKS) and not any(c.endswith(",") for c in cells)
    return evenness + 2 * numbers + 2 * (is_deliberate and evenness > 0.5 and numbers > 0)
