"""Cells of text in rows, from a text file or a worksheet, and the trimming that both need."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple, Self, overload

import attrs
import numpy as np
from numpy.typing import NDArray

from subcut._native import cells as native
from subcut.errors import FormatError
from subcut.io import limits
from subcut.io.numerals import is_number, is_text
from subcut.io.options import Notes, quoted

BLANKS = " "
# No text that we read holds this.
JOINER = "\0"
_PADDING = " \t\n\xa0\u200b\u202f\u3000"
_BLOCK_CELLS = 1 << 14


class Row(NamedTuple):
    """Kept as one string: a list of short strings takes ten times the memory."""

    # As an editor or a spreadsheet counts, from 1.
    line: int
    joined: str
    # Up to the last cell that is not empty.
    width: int

    @property
    def cells(self) -> list[str]:
        return self.joined.split(JOINER)

    @property
    def first(self) -> str:
        return self.joined.partition(JOINER)[0]

    def cell(self, position: int) -> str:
        return self.joined.split(JOINER, position + 1)[position] if position < self.width else ""

    def padded(self, width: int) -> list[str]:
        return self.cells + [""] * (width - self.width)


def row_of(line: int, cells: Iterable[str]) -> Row | None:
    """None for an empty row."""
    joined = JOINER.join([cell.strip(_PADDING) for cell in cells]).rstrip(JOINER)
    return Row(line, joined, joined.count(JOINER) + 1) if joined else None


class Piece(NamedTuple):
    """Some rows that follow each other. None is empty, or ends in an empty cell."""

    # In UTF-8, with the joiner after each cell.
    text: bytes
    lines: NDArray[np.int64]
    widths: NDArray[np.int64]


def piece_of(rows: Iterable[Row | None]) -> Piece:
    kept = [row for row in rows if row]
    return Piece(
        "".join([row.joined + JOINER for row in kept]).encode(errors="surrogatepass"),
        np.array([row.line for row in kept], np.int64),
        np.array([row.width for row in kept], np.int64),
    )


@attrs.frozen(eq=False)
class Rows:
    """Rows that share one text, so that millions of them need no object and no loop in Python."""

    text: bytes = attrs.field(repr=False)
    # Where each cell starts in `text`, and last where that ends.
    starts: NDArray[np.int64]
    # For each row: its line, the position in `starts` of its first cell, and its width.
    lines: NDArray[np.int64]
    firsts: NDArray[np.int64]
    widths: NDArray[np.int64]

    @classmethod
    def of(cls, rows: Iterable[Row | None]) -> Self:
        return cls.chained([piece_of(rows)])

    @classmethod
    def chained(cls, pieces: list[Piece]) -> Self:
        texts, lines, counts = zip(*pieces, strict=True)
        text, widths = b"".join([b"\0", *texts]), np.concatenate(counts)
        starts = np.flatnonzero(np.frombuffer(text, np.uint8) == 0)
        starts += 1
        return cls(text, starts, np.concatenate(lines), widths.cumsum() - widths, widths)

    def __len__(self) -> int:
        return len(self.lines)

    def __iter__(self) -> Iterator[Row]:
        return map(self._row, map(int, self.lines), map(int, self.firsts), map(int, self.widths))

    @overload
    def __getitem__(self, at: int) -> Row: ...
    @overload
    def __getitem__(self, at: slice | NDArray[np.int64]) -> "Rows": ...
    def __getitem__(self, at: int | slice | NDArray[np.int64]) -> "Row | Rows":
        if isinstance(at, slice | np.ndarray):
            return Rows(self.text, self.starts, self.lines[at], self.firsts[at], self.widths[at])
        return self._row(int(self.lines[at]), int(self.firsts[at]), int(self.widths[at]))

    def _row(self, line: int, first: int, width: int) -> Row:
        joined = self.text[self.starts[first] : self.starts[first + width] - 1]
        return Row(line, joined.decode(errors="surrogatepass"), width)

    def located(self, *positions: int) -> NDArray[np.int64]:
        """Where the cells at these positions start, row by row. Beyond a row they are empty."""
        columns = np.array(positions, np.int64)
        found = np.where(columns < self.widths[:, None], self.firsts[:, None] + columns, -1)
        return self.starts[found.ravel()]

    def located_blocks(self, *positions: int) -> Iterator[NDArray[np.int64]]:
        """The same, some thousands at a time."""
        height = max(1, _BLOCK_CELLS // max(1, len(positions)))
        for top in range(0, len(self), height):
            yield self[top : top + height].located(*positions)

    def blocks(self, *positions: int) -> Iterator[list[str]]:
        return (native.texts(self.text, starts) for starts in self.located_blocks(*positions))

    def column(self, position: int) -> list[str]:
        return native.texts(self.text, self.located(position))

    def coded(self, *positions: int) -> tuple[list[str], NDArray[np.int64]]:
        """The distinct texts as they first appear, and the position among them of every cell."""
        return native.coded(self.text, self.located(*positions))


@attrs.frozen
class Grid:
    name: str
    # At least one; none is empty.
    rows: Rows
    # None unless the file is delimited text.
    delimiter: str | None = None
    # How many empty columns stood to the left.
    margin: int = 0
    # What the format itself says, where it does: that the first row is a header, which columns
    # are coordinates, and how distances between them are measured.
    has_header: bool = False
    axes: tuple[str, ...] = ()
    metric: str | None = None


def usual_width(rows: Rows, *, above: int = 0) -> int:
    """The commonest width over `above`, or 0 if no row has one. On a tie, the larger."""
    counts = np.bincount(rows.widths, minlength=1)
    counts[: above + 1] = 0
    return len(counts) - 1 - int(counts[::-1].argmax()) if counts.any() else 0


def grid_of(name: str, rows: Rows, delimiter: str | None, notes: Notes) -> Grid:
    """`rows` without the titles above, the footnotes below and the empty columns to the left."""
    if not rows:
        raise FormatError(f"{name} holds no data; check that it is the right file")
    limits.check_count(name, len(rows), "rows", limits.MOST_LINES)
    width = usual_width(rows, above=1) or 1
    limits.check_count(name, width, "columns")
    if 2 * np.count_nonzero(rows.widths == 1) <= len(rows) + 2 and width > 1:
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
        rows = Rows.of(row_of(row.line, row.cells[margin:]) for row in rows)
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


def _without_footnotes(name: str, rows: Rows, notes: Notes) -> Rows:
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
