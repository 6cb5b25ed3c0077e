"""A grid with its header and row names set apart, and its cells as numbers."""

import contextlib
import difflib
import math
import re
import unicodedata
from collections.abc import Iterable, Iterator, Sequence

import attrs
import numpy as np

from subcut._checks import Floats
from subcut.errors import FormatError
from subcut.io import limits
from subcut.io.grid import Grid, Row, usual_width
from subcut.io.layout import Layout, find_layout
from subcut.io.matrix import Matrix, Names, checked_matrix
from subcut.io.numerals import any_number, is_number, is_text, is_whole, mark_evidence, parse_number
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
        names = self.named_rows and self.rows[row].first, self.header and self.header[position]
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
        if "," in cell or any(is_whole(c) and len(c) > 1 for b in self._blocks() for c in b):
            raise FormatError(doubt)
        if delimiter == ";":
            self.notes.warnings.append(f"{doubt}. It was read as a decimal point")
        return "."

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
    for names, by_row in ((table.row_names, True), (table.column_names, False)):
        if not names or not _TOTAL.fullmatch(names[-1]) or names[-1] in options.mentioned:
            continue
        last = quoted(names[-1])
        if not options.categorical and _ends_in_sums(table, by_row):
            notes.warnings.append(f"{grid.name}: {last} holds the sums, and was left out")
            table = table.without(table.part(names[-1], "totals"))
        else:
            notes.warnings.append(f"{grid.name}: {last} was read as data; --ignore {last} drops it")
    return table


def _ends_in_sums(table: Table, by_row: bool) -> bool:
    sample = attrs.evolve(table, rows=table.rows[:3])
    lines: Iterable[Sequence[str]] = sample.cells()
    if by_row:
        lines = zip(*attrs.evolve(table, columns=table.columns[:3]).cells(), strict=True)
    numbers = [[any_number(cell) or 0.0 for cell in line] for line in lines]
    return all(len(n) > 2 and math.isclose(sum(n[:-1]), n[-1], rel_tol=1e-3) for n in numbers)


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
    limits.check_dense(grid.name, len(rows), width)
    # A column with no name and no cells is only a spacer.
    spacers = {j for j, name in enumerate(header or ()) if not name and j >= layout.row_names}
    for row in rows:
        if spacers:
            cells = row.padded(width)
            spacers = {j for j in spacers if not cells[j]}
    columns = [j for j in range(layout.row_names, width) if j not in spacers]
    return Table(grid, rows, columns, header, layout.row_names, options.decimal, notes)


def warn_of_lookalikes(file: str, names: Iterable[str], notes: Notes) -> None:
    """Names are matched exactly, so a slip in one makes a new node or category."""
    seen: dict[str, str] = {}
    for name in dict.fromkeys(names):
        key = unicodedata.normalize("NFKC", name).casefold().rstrip(".")
        if (other := seen.setdefault(key, name)) != name and len(key) > 1:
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
