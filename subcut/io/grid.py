"""Cells of text in rows, from a text file or a worksheet, and the trimming that both need."""

import collections
import itertools
from collections.abc import Iterable, Iterator
from typing import NamedTuple, Self, overload

import attrs
import numpy as np
from numpy.typing import NDArray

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


@attrs.frozen(eq=False)
class Rows:
    """Rows, kept field by field, so that millions of them need no loop in Python."""

    lines: NDArray[np.int64]
    joined: list[str]
    widths: NDArray[np.int64]

    @classmethod
    def of(cls, rows: Iterable[Row | None]) -> Self:
        kept = [row for row in rows if row]
        return cls.from_joined([row.line for row in kept], [row.joined for row in kept])

    @classmethod
    def chained(cls, parts: list[Self]) -> Self:
        joined = list(itertools.chain.from_iterable(part.joined for part in parts))
        lines = np.concatenate([part.lines for part in parts])
        return cls(lines, joined, np.concatenate([part.widths for part in parts]))

    @classmethod
    def from_joined(cls, lines: Iterable[int], joined: list[str]) -> Self:
        """No text is empty, or ends in the joiner."""
        joiners = np.fromiter(map(str.count, joined, itertools.repeat(JOINER)), np.int64)
        return cls(np.fromiter(lines, np.int64), joined, joiners + 1)

    def __len__(self) -> int:
        return len(self.joined)

    def __iter__(self) -> Iterator[Row]:
        return map(Row, map(int, self.lines), self.joined, map(int, self.widths))

    @overload
    def __getitem__(self, at: int) -> Row: ...
    @overload
    def __getitem__(self, at: slice) -> "Rows": ...
    def __getitem__(self, at: int | slice) -> "Row | Rows":
        if isinstance(at, slice):
            return Rows(self.lines[at], self.joined[at], self.widths[at])
        return Row(int(self.lines[at]), self.joined[at], int(self.widths[at]))

    def take(self, positions: NDArray[np.int64]) -> "Rows":
        joined = [self.joined[at] for at in positions.tolist()]
        return Rows(self.lines[positions], joined, self.widths[positions])

    def blocks(self, *positions: int) -> Iterator[list[str]]:
        """The cells at these positions, row by row, some thousands at a time."""
        width = max(int(self.widths.max(initial=0)), max(positions, default=0) + 1)
        height = max(1, _BLOCK_CELLS // width)
        for top in range(0, len(self), height):
            joined, lacking = (
                self.joined[top : top + height],
                width - self.widths[top : top + height],
            )
            if lacking.any():
                joined = [row + JOINER * n for row, n in zip(joined, lacking.tolist(), strict=True)]
            if len(positions) == 1:
                yield _one_column(JOINER.join(joined), positions[0], width)
            else:
                cells = JOINER.join(joined).split(JOINER)
                yield [cells[i + j] for i in range(0, len(cells), width) for j in positions]

    def column(self, position: int) -> list[str]:
        return list(itertools.chain.from_iterable(self.blocks(position)))


def _one_column(joined: str, position: int, width: int) -> list[str]:
    """Cut out as bytes, since making a string of every other cell would take most of the time."""
    data = np.frombuffer((joined + JOINER).encode(errors="surrogatepass"), np.uint8)
    lengths = np.diff(np.flatnonzero(data == 0), prepend=-1)
    is_wanted = np.zeros(len(lengths), bool)
    is_wanted[position::width] = True
    return (
        data[is_wanted.repeat(lengths)][:-1].tobytes().decode(errors="surrogatepass").split(JOINER)
    )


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
    counts = np.bincount(rows.widths[rows.widths > above], minlength=1)
    return len(counts) - 1 - int(counts[::-1].argmax())


def coded(blocks: Iterable[list[str]]) -> tuple[list[str], NDArray[np.int64]]:
    """The distinct texts as they first appear, and the position among them of every cell."""
    codes: dict[str, int] = collections.defaultdict(itertools.count().__next__)
    found = np.fromiter(map(codes.__getitem__, itertools.chain.from_iterable(blocks)), np.int64)
    return list(codes), found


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
