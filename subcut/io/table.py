"""A grid with its header and row names set apart, and its cells as numbers."""

import contextlib
import difflib
import re
from collections.abc import Iterator, Sequence

import attrs
import numpy as np

from subcut._checks import Floats
from subcut.errors import FormatError
from subcut.io import limits
from subcut.io.grid import Grid, Row, usual_width
from subcut.io.layout import Layout, find_layout
from subcut.io.matrix import Matrix, Names, checked_matrix
from subcut.io.numerals import is_number, is_text, mark_evidence, parse_number
from subcut.io.options import Notes, ReadOptions, quoted

_PLAIN = {".": re.compile(r"[-+0-9.eE;]*"), ",": re.compile(r"[-+0-9,eE;]*")}
_TOTAL = re.compile(r"(grand )?(total|sum)s?:?", re.IGNORECASE)
_BLOCK_CELLS = 1 << 14


@attrs.frozen(eq=False)
class Table:
    grid: Grid
    rows: Sequence[Row]
    # Positions in a row's cells.
    columns: Sequence[int]
    # One name for each position, the corner too.
    header: Names | None
    named_rows: bool
    decimal: str | None
    notes: Notes

    @property
    def column_names(self) -> Names | None:
        return None if self.header is None else tuple(self.header[j] for j in self.columns)

    @property
    def row_names(self) -> Names | None:
        return tuple(row.first for row in self.rows) if self.named_rows else None

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.rows), len(self.columns)

    def column(self, position: int) -> "Table":
        return attrs.evolve(self, columns=[self.columns[position]])

    def has(self, name: str) -> bool:
        return name in (self.column_names or ()) or name in (self.row_names or ())

    def part(self, name: str, flag: str) -> "Table":
        """The column, or else the row, called `name`. Without a header, a position will do."""
        columns = [j for j in self.columns if self.header and self.header[j] == name]
        rows = [row for row in self.rows if self.named_rows and row.first == name]
        if not rows and self.header is None and re.fullmatch(r"-?[0-9]{1,9}", name):
            columns = list(self.columns[int(name) :][:1])
        if len(columns or rows) > 1:
            raise FormatError(f"{flag}: {self.grid.name} has {quoted(name)} twice; rename one")
        if columns or rows:
            return attrs.evolve(self, columns=columns) if columns else attrs.evolve(self, rows=rows)
        advice = "it has no header, so give a column's position, from 0"
        if self.header is not None:
            advice = suggestion(name, self.column_names or ())
            advice += " (if they are no names, pass --no-header)" * name.lstrip("-").isdecimal()
        raise FormatError(f"{flag}: {self.grid.name} has no column {quoted(name)}; {advice}")

    def without(self, part: "Table") -> "Table":
        if len(part.columns) == 1:
            return attrs.evolve(self, columns=[j for j in self.columns if j != part.columns[0]])
        return attrs.evolve(self, rows=[row for row in self.rows if row is not part.rows[0]])

    def beside(self, rest: "Table") -> "Table":
        """This one column or row, cut to the rows or columns that `rest` still has."""
        if len(self.columns) == 1:
            return attrs.evolve(self, rows=rest.rows)
        return attrs.evolve(self, columns=rest.columns)

    def place(self, row: int, column: int) -> str:
        position = self.columns[column]
        row_name = f" ({quoted(self.rows[row].first)})" if self.named_rows else ""
        column_name = f" ({quoted(self.header[position])})" if self.header else ""
        number = self.grid.margin + position + 1
        return f"row {self.rows[row].line}{row_name}, column {number}{column_name}"

    def cells(self) -> Iterator[list[str]]:
        width = max(self.columns, default=0) + 1
        for row in self.rows:
            cells = row.padded(width)
            yield [cells[j] for j in self.columns]

    def texts(self) -> list[str]:
        """Every cell, row by row. None is empty."""
        texts = [cell for cells in self.cells() for cell in cells]
        if "" in texts:
            raise self._bad_cell(texts.index(""), "", ".")
        return texts

    def matrix(self) -> Matrix:
        name, shape = self.grid.name, self.shape
        limits.check_dense(name, *shape)
        decimal = self.decimal or self._decimal_mark()
        values = np.empty(shape[0] * shape[1])
        done = 0
        for block in self._blocks():
            values[done : done + len(block)] = self._numbers(block, done, decimal)
            done += len(block)
        matrix = Matrix(name, values.reshape(shape), self.place, self.row_names, self.column_names)
        return checked_matrix(matrix)

    def _blocks(self) -> Iterator[list[str]]:
        block: list[str] = []
        for cells in self.cells():
            block += cells
            if len(block) >= _BLOCK_CELLS:
                yield block
                block = []
        yield block

    def _numbers(self, block: list[str], offset: int, decimal: str) -> Floats:
        if _PLAIN[decimal].fullmatch(";".join(block)):
            plain = block if decimal == "." else [cell.replace(",", ".") for cell in block]
            with contextlib.suppress(ValueError):
                return np.array(plain, dtype=np.float64)
        numbers = [parse_number(cell, decimal) for cell in block]
        if None in numbers:
            position = numbers.index(None)
            raise self._bad_cell(offset + position, block[position], decimal)
        return np.array(numbers, dtype=np.float64)

    def _decimal_mark(self) -> str:
        marked = (block for block in self._blocks() if re.search("[.,]", "".join(block)))
        evidence = mark_evidence(cell for block in marked for cell in block)
        cell, european = evidence.doubtful, self.grid.delimiter == ";"
        if cell is None or ("." in cell and not european):
            return evidence.certain or "."
        if "," in cell and european:
            return ","
        raise FormatError(
            f"{self.grid.name}: {quoted(cell)} could have a decimal mark or a thousands "
            "separator; pass --decimal comma or --decimal point"
        )

    def _bad_cell(self, position: int, cell: str, decimal: str) -> FormatError:
        row, column = divmod(position, len(self.columns))
        trouble = f"{quoted(cell)} is not a number; put one there"
        if not cell:
            trouble = "the cell is empty; fill it in (it is never taken for 0)"
        elif is_number(cell):
            trouble = f"{quoted(cell)} does not have the decimal mark {decimal!r}; use one mark"
        elif self.columns[column] == 0:
            trouble += ", or pass --row-names if that column holds names"
        elif all(map(is_text, next(self.column(column)._blocks()))):
            name = quoted(self.header[self.columns[column]]) if self.header else column
            trouble += f", or leave the column out with --ignore {name}"
        return FormatError(f"{self.grid.name}, {self.place(row, column)}: {trouble}")


def table_of(grid: Grid, options: ReadOptions, notes: Notes) -> Table:
    table = table_with(grid, find_layout(grid, options, notes), options, notes)
    for names in (table.row_names, table.column_names):
        if names and _TOTAL.fullmatch(names[-1]) and names[-1] not in options.mentioned:
            last = quoted(names[-1])
            notes.warnings.append(f"{grid.name}: {last} was read as data; --ignore {last} drops it")
    return table


def table_with(grid: Grid, layout: Layout, options: ReadOptions, notes: Notes) -> Table:
    rows = grid.rows[layout.header :]
    width = usual_width(rows)
    header = None
    if layout.header:
        header = tuple(grid.rows[0].cells)
        if layout.row_names and len(header) == width - 1 and header[0]:
            header = ("", *header)
        width = len(header)
    if long := next((row for row in rows if row.width > width), None):
        standard = "the header has" if header else "other rows have"
        raise FormatError(
            f"{grid.name}, row {long.line}: there are {long.width} cells, but {standard} {width}; "
            "quote any cell that holds the delimiter, or pass --delimiter or --skip"
        )
    columns = [
        j
        for j in range(layout.row_names, width)
        # A column with no name and no cells is only a spacer.
        if not header or header[j] or any(row.padded(width)[j] for row in rows)
    ]
    return Table(grid, rows, columns, header, layout.row_names, options.decimal, notes)


def suggestion(name: str, names: Sequence[str]) -> str:
    alike = [other for other in names if other.casefold() == name.casefold()]
    close = alike or difflib.get_close_matches(name, names[:10_000], n=1)
    if close and not name.isdecimal():
        return f"did you mean {quoted(close[0])}?"
    return "the names are " + ", ".join(map(quoted, names[:8])) + (", ..." if names[8:] else "")
