"""Splits text into cells, and finds the delimiter that does it."""

import csv
import re
from collections.abc import Iterator, Sequence

from subcut.errors import FormatError
from subcut.io import limits
from subcut.io.grid import BLANKS, Grid, Row, grid_of, row_of, usual_width
from subcut.io.numerals import is_number, is_text
from subcut.io.options import Notes, ReadOptions

# On a tie the earlier wins: in 1,5;2,5 the comma is a decimal mark.
_DELIMITERS = ("\t", ";", "|", ",", BLANKS)
_DECLARATION = re.compile(r'"?sep=(.)"?[,;\t ]*', re.IGNORECASE)
# A spreadsheet's error, such as #N/A, is a bad cell and no comment. ``` is a code fence.
_COMMENT = re.compile(r"\s*(%|```|#(?!N/A|NV\b|#+[,;\t][-0-9]|[A-Z/0]+[!?]))")
_SAMPLE_LINES = 40
_SAMPLE_CHARACTERS = 1 << 17
_SAMPLE_CELLS = 20


def read_delimited(name: str, text: str, options: ReadOptions, notes: Notes) -> Grid:
    limits.check_count(name, text.count("\n"), "rows")
    lines = text.split("\n")
    lines[: options.skip] = [""] * min(options.skip, len(lines))
    delimiter = options.delimiter
    top = next((i for i, line in enumerate(lines) if line.strip()), 0)
    if declared := _DECLARATION.fullmatch(lines[top].lstrip()):
        delimiter, lines[top] = delimiter or declared[1], ""
    delimiter = delimiter or _likeliest_delimiter(lines)
    limits.check_count(name, text.count(delimiter), "cells", limits.MOST_CELLS)
    comments: list[Row] = []
    rows = list(_split(name, lines, delimiter, comments))
    if rows and comments:
        kept = _not_comments(comments, rows, delimiter)
        rows = sorted([*rows, *kept], key=lambda row: row.line)
        if skipped := len(comments) - len(kept):
            notes.remarks.append(f"Comment lines skipped: {skipped:,}.")
    return grid_of(name, rows, delimiter, notes)


def _split(name: str, lines: Sequence[str], delimiter: str, comments: list[Row]) -> Iterator[Row]:
    numbered = enumerate(lines, 1)
    for number, line in numbered:
        is_comment = _COMMENT.match(line) is not None
        if is_comment or '"' not in line:
            cells = line.split(None if delimiter == BLANKS else delimiter)
        else:
            try:
                cells = _quoted_cells(line, numbered, delimiter)
            except csv.Error as error:
                raise FormatError(
                    f"{name}, row {number}: a quotation mark is never closed; close it"
                ) from error
        if row := row_of(number, cells):
            if is_comment:
                comments.append(row)
            else:
                yield row


def _quoted_cells(line: str, later: Iterator[tuple[int, str]], delimiter: str) -> list[str]:
    """One record, which takes further lines from `later` while a quotation is open."""

    def record() -> Iterator[str]:
        yield (line.replace("\t", " ").strip() if delimiter == BLANKS else line) + "\n"
        for _, more in later:
            yield more + "\n"
        raise csv.Error

    return next(csv.reader(record(), delimiter=delimiter, skipinitialspace=True))


def _not_comments(comments: list[Row], rows: list[Row], delimiter: str) -> list[Row]:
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
        for row in _split("", sample, delimiter, []):
            rows.append(row)
    except FormatError:
        pass  # The sample may end inside a quotation.
    split = [row for row in rows if row.width > 1]
    if not split:
        return 0.0
    width = usual_width(split)
    alike = [row for row in split if row.width == width]
    if len(alike) == 1 and len(rows) > 2:
        return 0.0
    cells = [cell for row in alike for cell in row.cells[:_SAMPLE_CELLS]]
    evenness, numbers = len(alike) / len(rows), sum(map(is_number, cells)) / len(cells)
    # Commas and blanks occur inside cells all the time; the other delimiters hardly ever do.
    is_deliberate = delimiter not in (",", BLANKS) and not any(c.endswith(",") for c in cells)
    return evenness + 2 * numbers + 2 * (is_deliberate and evenness > 0.5 and numbers > 0)
