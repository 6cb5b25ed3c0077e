"""Cells of text in rows, from a text file or a worksheet, and the trimming that both need."""

from collections import Counter
from collections.abc import Iterable, Sequence

import attrs

from subcut.errors import FormatError
from subcut.io import limits
from subcut.io.numerals import is_number, is_text
from subcut.io.options import Notes, quoted

BLANKS = " "
# No text that we read holds this.
_JOINER = "\0"
_PADDING = " \t\n\xa0\u200b\u202f\u3000"


@attrs.frozen
class Row:
    """Kept as one string: a list of short strings takes ten times the memory."""

    # As an editor or a spreadsheet counts, from 1.
    line: int
    _joined: str
    # Up to the last cell that is not empty.
    width: int

    @property
    def cells(self) -> list[str]:
        return self._joined.split(_JOINER)

    @property
    def first(self) -> str:
        return self._joined.partition(_JOINER)[0]

    def padded(self, width: int) -> list[str]:
        return self.cells + [""] * (width - self.width)


def row_of(line: int, cells: Iterable[str]) -> Row | None:
    """None for an empty row."""
    joined = _JOINER.join([cell.strip(_PADDING) for cell in cells]).rstrip(_JOINER)
    return Row(line, joined, joined.count(_JOINER) + 1) if joined else None


@attrs.frozen
class Grid:
    name: str
    # At least one; none is empty.
    rows: Sequence[Row]
    # None for a worksheet.
    delimiter: str | None = None
    # How many empty columns stood to the left.
    margin: int = 0


def usual_width(rows: Sequence[Row]) -> int:
    counts = Counter(row.width for row in rows)
    return max(counts, key=lambda width: (counts[width], width))


def grid_of(name: str, rows: list[Row], delimiter: str | None, notes: Notes) -> Grid:
    """`rows` without the titles above, the footnotes below and the empty columns to the left."""
    if not rows:
        raise FormatError(f"{name} holds no data; check that it is the right file")
    limits.check_count(name, len(rows), "rows")
    width = usual_width([row for row in rows if row.width > 1] or rows)
    limits.check_count(name, width, "columns")
    if 2 * sum(row.width == 1 for row in rows) <= len(rows) + 2 and width > 1:
        top = 0
        while top + 1 < len(rows) and _is_title(rows[top], rows[top + 1], width, delimiter):
            top += 1
        if top:
            title = quoted(" ".join(rows[0].cells).strip())
            notes.remarks.append(f"Skipped the title {title}, above row {rows[top].line}.")
        rows = _without_footnotes(name, rows[top:], notes)
    margin = 0
    if not any(row.first for row in rows):
        margin = min(next(i for i, cell in enumerate(row.cells) if cell) for row in rows)
        rows = [moved for row in rows if (moved := row_of(row.line, row.cells[margin:]))]
    return Grid(name, rows, delimiter, margin)


def _is_title(row: Row, below: Row, width: int, delimiter: str | None) -> bool:
    filled = [cell for cell in row.cells if cell]
    if not is_text(filled[0]):
        return False
    if len(filled) == 1:
        # A lone name over the last column is the header of a table with one column.
        return row.width < width or delimiter == BLANKS
    above_words = below.width >= width - 1 and not any(map(is_number, below.cells))
    set_apart = below.line > row.line + 1
    if row.width < width - 1:
        return above_words or set_apart or not any(map(is_number, filled))
    return above_words and (
        row.width not in (width, below.width) or (delimiter == BLANKS and set_apart)
    )


def _without_footnotes(name: str, rows: list[Row], notes: Notes) -> list[Row]:
    """Lone remarks count as footnotes only below an empty row."""
    end = len(rows)
    while end > 1 and rows[end - 1].width == 1 and is_text(rows[end - 1].first):
        end -= 1
    if end == len(rows) or rows[end].line == rows[end - 1].line + 1:
        return rows
    notes.warnings.append(
        f"{name}: {quoted(rows[end].first)} in row {rows[end].line} was skipped as a footnote"
    )
    return rows[:end]
