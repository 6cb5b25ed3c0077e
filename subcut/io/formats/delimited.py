"""Splits text into cells, and finds the delimiter that does it."""

import csv
import itertools
import re
from collections.abc import Iterator, Sequence
from typing import TypeAlias

import numpy as np

from subcut.errors import FormatError
from subcut.io import limits
from subcut.io.grid import BLANKS, JOINER, Grid, Row, Rows, grid_of, row_of, usual_width
from subcut.io.numerals import is_number, is_text
from subcut.io.options import Notes, ReadOptions

# On a tie the earlier wins: in 1,5;2,5 the comma is a decimal mark.
_DELIMITERS = ("\t", ";", "|", ",", BLANKS)
_DECLARATION = re.compile(r'"?sep=(.)"?[,;\t ]*', re.IGNORECASE)
# A spreadsheet's error, such as #N/A, is a bad cell and no comment. ``` is a code fence.
_COMMENT = re.compile(r"\s*(%|```|#(?!N/A|NV\b|#+[,;\t][-0-9]|[A-Z/0]+[!?]))")
_SIMPLY_QUOTED = re.compile(r'"(?<![^\0\n]")[^"\0\n]*"(?![^\0\n])')
_ORDINARY_BYTES = bytes(range(ord(" "), ord("~") + 1))
_BLOCK_LINES = 1 << 12
_SAMPLE_LINES = 40
_SAMPLE_CHARACTERS = 1 << 17
_SAMPLE_CELLS = 20

_Numbered: TypeAlias = Iterator[tuple[int, str]]


def read_delimited(name: str, text: str, options: ReadOptions, notes: Notes) -> Grid:
    limits.check_count(name, text.count("\n"), "rows", limits.MOST_LINES)
    csv.field_size_limit(limits.MOST_TEXT_BYTES)
    lines = text.split("\n")
    lines[: options.skip] = [""] * min(options.skip, len(lines))
    delimiter = options.delimiter
    top = next((i for i, line in enumerate(lines) if line.strip()), 0)
    if declared := _DECLARATION.fullmatch(lines[top].lstrip()):
        delimiter, lines[top] = delimiter or declared[1], ""
    delimiter = delimiter or _likeliest_delimiter(lines)
    limits.check_count(name, text.count(delimiter), "cells", limits.MOST_CELLS)
    comments: list[Row] = []
    rows = _rows(name, lines, delimiter, comments)
    if rows and comments:
        kept = _not_comments(comments, rows, delimiter)
        if kept:
            rows = Rows.of(sorted([*rows, *kept]))
        if skipped := len(comments) - len(kept):
            notes.remarks.append(f"Comment lines skipped: {skipped:,}.")
    return grid_of(name, rows, delimiter, notes)


def _rows(name: str, lines: list[str], delimiter: str, comments: list[Row]) -> Rows:
    parts: list[Rows] = []
    top = 0
    while block := lines[top : top + _BLOCK_LINES]:
        end = top + len(block)
        if plain := _plain_rows(block, top + 1, delimiter):
            parts.append(plain)
        else:
            # A quotation may run on into the next block.
            later = iter(range(end, len(lines)))
            more = ((i + 1, lines[i]) for i in later)
            parts.append(
                Rows.of(_split(name, enumerate(block, top + 1), delimiter, comments, more))
            )
            end = next(later, len(lines))
        top = end
    return Rows.chained(parts)


def _plain_rows(block: list[str], first: int, delimiter: str) -> Rows | None:
    """All the lines at once, if none is empty, padded, a comment or quoted in a way that counts."""
    text = "\n".join(["", *block, ""]).replace(delimiter, JOINER)
    if any(mark in text and f"\n{mark}" in text for mark in "#%`"):
        return None
    if '"' in text:
        if 2 * len(_SIMPLY_QUOTED.findall(text)) != text.count('"'):
            return None
        text = text.replace('"', "")
    edges = text.replace("\n", JOINER)
    gaps = ("\0\0",) if delimiter == BLANKS else (" \0", "\0 ")
    # What is left is short: the ends of cells and rows, and any character that needs a look.
    rest = text.encode(errors="surrogatepass").translate(None, _ORDINARY_BYTES)
    unusual = rest.translate(None, b"\0\n").decode(errors="surrogatepass")
    if any(gap in edges for gap in gaps) or not unusual.isprintable():
        return None
    rows, lines = text[1:-1].split("\n"), np.arange(first, first + len(block))
    if "\0\n" in text:
        rows = [row.rstrip(JOINER) for row in rows]
        return Rows.from_joined(lines, rows) if all(rows) else None
    marks = np.frombuffer(rest, np.uint8)
    widths = np.diff(np.flatnonzero(marks[marks <= ord("\n")]))
    return Rows(lines, rows, widths) if all(rows) else None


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


def _likeliest_delimiter(lines: Sequence[str]) -> str:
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
