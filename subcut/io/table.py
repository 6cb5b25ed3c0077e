"""A grid with its header and row names set apart, and its cells as numbers."""

import difflib
import math
import re
import unicodedata
from collections.abc import Iterable, Iterator, Sequence

import attrs
import numpy as np

from subcut._native import cells as native
from subcut.errors import FormatError
from subcut.io import limits
from subcut.io.grid import Grid, Rows, row_of, usual_width
from subcut.io.matrix import Matrix, Names, checked_matrix
from subcut.io.numerals import (
    is_infinite,
    is_number,
    is_text,
    is_whole,
    mark_evidence,
    parse_number,
)
from subcut.io.options import Notes, ReadOptions, quoted

# Spreadsheets drop the zeros of 007, and data frames turn 7 into 7.0.
_WHOLE_ID = re.compile(r"0{0,20}([0-9]{1,20})(\.0*)?")


@attrs.frozen
class Layout:
    header: bool
    row_names: bool


@attrs.frozen(eq=False)
class Table:
    grid: Grid
    rows: Rows
    # Positions in a row's cells.
    columns: Sequence[int]
    # One name for each position, the corner too.
    header: Names | None
    # The position of the names of the rows.
    names_at: int | None
    decimal: str | None
    notes: Notes

    @property
    def column_names(self) -> Names | None:
        return None if self.header is None else tuple(self.header[j] for j in self.columns)

    @property
    def row_names(self) -> Names | None:
        return None if self.names_at is None else tuple(self.rows.column(self.names_at))

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.rows), len(self.columns)

    def column(self, position: int) -> "Table":
        return attrs.evolve(self, columns=[self.columns[position]])

    def named_by(self, position: int) -> "Table":
        columns = [j for j in self.columns if j != position]
        return attrs.evolve(self, columns=columns, names_at=position)

    def has(self, name: str) -> bool:
        return name in (self.column_names or ()) or name in (self.row_names or ())

    def part(self, name: str, flag: str) -> "Table":
        """The column, or else the row, called `name`. Without a header, a position will do."""
        columns = [j for j in self.columns if self.header and self.header[j] == name]
        rows = [self.rows[i] for i, other in enumerate(self.row_names or ()) if other == name]
        if not rows and self.header is None and re.fullmatch(r"-?[0-9]{1,9}", name):
            columns = list(self.columns[int(name) :][:1])
        if len(columns or rows) > 1:
            raise FormatError(f"{flag}: {self.grid.name} has {quoted(name)} twice; rename one")
        if columns or rows:
            kept = self.rows if columns else Rows.of(rows)
            return attrs.evolve(self, columns=columns or self.columns, rows=kept)
        advice = "it has no header, so give a column's position, from 0"
        if self.header is not None:
            advice = suggestion(name, self.column_names or ())
            advice += " (if they are no names, pass --no-header)" * name.lstrip("-").isdecimal()
        raise FormatError(f"{flag}: {self.grid.name} has no column {quoted(name)}; {advice}")

    def without(self, part: "Table") -> "Table":
        if len(part.columns) == 1:
            return attrs.evolve(self, columns=[j for j in self.columns if j != part.columns[0]])
        return attrs.evolve(self, rows=Rows.of(row for row in self.rows if row != part.rows[0]))

    def beside(self, rest: "Table") -> "Table":
        """This one column or row, cut to the rows or columns that `rest` still has."""
        if len(self.columns) == 1:
            return attrs.evolve(self, rows=rest.rows)
        return attrs.evolve(self, columns=rest.columns)

    def place(self, row: int, column: int) -> str:
        position = self.columns[column]
        own = self.names_at is not None and self.rows[row].cell(self.names_at)
        names = own, self.header and self.header[position]
        row_name, column_name = (f" ({quoted(name)})" if name else "" for name in names)
        number = self.grid.margin + position + 1
        return f"row {self.rows[row].line}{row_name}, column {number}{column_name}"

    def cells(self) -> Iterator[list[str]]:
        width = max(self.columns, default=0) + 1
        for row in self.rows:
            cells = row.padded(width)
            yield [cells[j] for j in self.columns]

    def texts(self) -> list[str]:
        """Every cell, row by row. None is empty."""
        texts = [cell for block in self.blocks() for cell in block]
        if "" in texts:
            raise self.bad_cell(texts.index(""), "")
        return texts

    def matrix(self, *, but: float = 0.0, gaps: ReadOptions | None = None) -> Matrix:
        """The numbers, which are finite `but` for infinity or NaN. `gaps` are read as that one."""
        name, shape = self.grid.name, self.shape
        limits.check_dense(name, *shape)
        text, decimal = self.rows.text, self.decimal or self._decimal_mark()
        # A gap may be marked by a number, such as -999.
        marks = Rows.of(row_of(0, [mark]) for mark in (gaps.missing if gaps else ()))
        suspects = native.numbers(marks.text, marks.located(0), decimal)
        values = np.empty(shape[0] * shape[1])
        done = 0
        for starts in self.rows.located_blocks(*self.columns):
            block = native.numbers(text, starts, decimal)
            if len(odd := np.flatnonzero(np.isnan(block) | np.isin(block, suspects))):
                cells, codes = native.coded(text, starts[odd])
                empty = gaps.gaps_in(cells) if gaps else ()
                numbers = [but if cell in empty else _number(cell, decimal) for cell in cells]
                if None in numbers:
                    bad = numbers.index(None)
                    position = done + int(odd[np.argmax(codes == bad)])
                    raise self.bad_cell(position, cells[bad], decimal)
                block[odd] = np.array(numbers)[codes]
            values[done : done + len(block)] = block
            done += len(block)
        matrix = Matrix(name, values.reshape(shape), self.place, self.row_names, self.column_names)
        return checked_matrix(matrix, but=but)

    def blocks(self) -> Iterator[list[str]]:
        return self.rows.blocks(*self.columns)

    def _decimal_mark(self) -> str:
        evidence = mark_evidence(self.blocks())
        cell, delimiter = evidence.doubtful, self.grid.delimiter
        if cell is None:
            return evidence.certain or "."
        if "," in cell and delimiter == ";":
            return ","
        doubt = (
            f"{self.grid.name}: {quoted(cell)} could have a decimal mark or a thousands "
            "separator; pass --decimal comma or --decimal point"
        )
        if "." in cell and delimiter in (",", None):
            return "."
        # Where every number has three decimals, none is written as 512.
        if "," in cell or any(is_whole(c) and len(c) > 1 for b in self.blocks() for c in b):
            raise FormatError(doubt)
        if delimiter == ";":
            self.notes.warnings.append(f"{doubt}. It was read as a decimal point")
        return "."

    def bad_cell(self, position: int, cell: str, decimal: str = ".") -> FormatError:
        row, column = divmod(position, len(self.columns))
        trouble = f"{quoted(cell)} is not a number; put one there"
        if not cell:
            trouble = "the cell is empty; fill it in (it is never taken for 0)"
        elif is_number(cell):
            trouble = f"{quoted(cell)} does not have the decimal mark {decimal!r}; use one mark"
        elif self.columns[column] == 0:
            trouble += ", or pass --row-names if that column holds names"
        elif all(map(is_text, next(self.column(column).blocks()))):
            name = quoted(self.header[self.columns[column]]) if self.header else column
            trouble += f", or leave the column out with --ignore {name}"
            trouble += " (for a long table of pairs, pass --client, --site and --value)"
        return FormatError(f"{self.grid.name}, {self.place(row, column)}: {trouble}")


def _number(cell: str, decimal: str) -> float | None:
    return math.inf if is_infinite(cell) else parse_number(cell, decimal)


def table_with(grid: Grid, layout: Layout, options: ReadOptions, notes: Notes) -> Table:
    rows = grid.rows[layout.header :]
    width = usual_width(rows)
    header = None
    if layout.header:
        header = tuple(grid.rows[0].cells)
        if layout.row_names and len(header) == width - 1 and header[0]:
            header = ("", *header)
        width = len(header)
    if (rows.widths > width).any():
        long = rows[int(np.argmax(rows.widths > width))]
        standard = "the header has" if header else "other rows have"
        raise FormatError(
            f"{grid.name}, row {long.line}: there are {long.width} cells, but {standard} {width}; "
            "quote any cell that holds the delimiter, or pass --delimiter or --skip"
        )
    limits.check_dense(grid.name, len(rows), width)
    # A column with no name and no cells is only a spacer.
    spacers = {j for j, name in enumerate(header or ()) if not name and j >= layout.row_names}
    spacers = {j for j in spacers if not any(map(any, rows.blocks(j)))}
    columns = [j for j in range(layout.row_names, width) if j not in spacers]
    return Table(
        grid, rows, columns, header, 0 if layout.row_names else None, options.decimal, notes
    )


def warn_of_lookalikes(file: str, names: Iterable[str], notes: Notes) -> None:
    """Names are matched exactly, so a slip in one makes a new node or category."""
    seen: dict[str, str] = {}
    for name in dict.fromkeys(names):
        number = _WHOLE_ID.fullmatch(name)
        key = number[1] if number else unicodedata.normalize("NFKC", name).casefold().rstrip(".")
        if (other := seen.setdefault(key, name)) != name and (number or len(key) > 1):
            notes.warnings.append(
                f"{file}: {other!a} and {name!a} count as different; if they are one, spell them "
                "alike"
            )
            return


def suggestion(name: str, names: Sequence[str]) -> str:
    alike = [other for other in names if other.casefold() == name.casefold()]
    close = alike or difflib.get_close_matches(name, names[:10_000], n=1)
    if close and not name.isdecimal():
        return f"did you mean {quoted(close[0])}?"
    return "the names are " + ", ".join(map(quoted, names[:8])) + (", ..." if names[8:] else "")
