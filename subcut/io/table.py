"""A table from any source, with its header and its row names set apart."""

import re
from collections.abc import Iterator, Sequence

import attrs
import numpy as np

from subcut._native import cells as native
from subcut.errors import SubcutError
from subcut.io import limits, numerals
from subcut.io.cells import Cells, spelled
from subcut.io.matrix import Matrix
from subcut.io.numerals import is_number, is_text, is_whole
from subcut.io.reading import Names, Reading
from subcut.io.words import mistake, quoted, suggestion

BLANKS = " "
# The position in `Cells.objects` of a data frame's row numbers.
ROW_NUMBERS = -1


@attrs.frozen(eq=False)
class Table:
    """As a format gives it, a header is still the first row of `cells`; `laid_out` takes it off."""

    name: str
    cells: Cells
    how: Reading
    # The positions in a row of the data, and of the row's name.
    columns: Sequence[int] = ()
    names_at: int | None = None
    # One name for each position, the corner too.
    header: Names | None = None

    # The rest is what the format itself says, where it does.
    delimiter: str | None = None
    has_header: bool = False
    # How many empty columns stood to the left, and how many of the first are a data frame's index.
    margin: int = 0
    indexed: int = 0
    # The headings of the coordinates, x first, or of a column of shapes.
    axes: Names = ()
    system: str | None = None
    metric: str | None = None

    @property
    def top(self) -> list[str]:
        return self.cells.row(0)

    @property
    def column_names(self) -> Names | None:
        return self.header and tuple(self.header[j] for j in self.columns)

    @property
    def row_names(self) -> Names | None:
        if self.names_at is not None:
            return tuple(self.cells.texts(self.names_at))
        numbers = self.cells.objects.get(ROW_NUMBERS)
        return None if numbers is None else tuple(map(spelled, numbers.tolist()))

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.cells), len(self.columns)

    def __getitem__(self, rows: "slice | np.ndarray") -> "Table":
        return attrs.evolve(self, cells=self.cells[rows])

    def only(self, *columns: int) -> "Table":
        return attrs.evolve(self, columns=columns)

    def named_by(self, position: int) -> "Table":
        return attrs.evolve(self.without(self.only(position)), names_at=position)

    def heading(self, position: int) -> str:
        """As a keyword would name the column."""
        return quoted(self.header[position]) if self.header else str(position)

    def laid_out(self, header: bool, row_names: bool = False) -> "Table":
        cells, names = self.cells[header:], tuple(self.top) if header else None
        if not cells:
            raise mistake(f"{self.name} has a header and no rows below it; add them")
        width = cells.usual_width()
        if names:
            names = ("", *names) if row_names and len(names) == width - 1 and names[0] else names
            width = len(names)
        if len(long := np.flatnonzero(cells.widths > width)):
            raise mistake(
                f"{self.name}, row {cells.lines[long[0]]}: there are {cells.widths[long[0]]} "
                f"cells, but {'the header has' if header else 'other rows have'} {width}; quote "
                "any cell that holds the delimiter, or pass `delimiter` or `skip`"
            )
        limits.check_dense(self.name, len(cells), width)
        # A column with no name and no cells is only a spacer.
        columns = [
            j for j in range(row_names, width) if not names or names[j] or any(cells.texts(j))
        ]
        names_at = 0 if row_names else None
        return attrs.evolve(self, cells=cells, columns=columns, header=names, names_at=names_at)

    def has(self, name: str) -> bool:
        return name in (self.column_names or ()) or name in (self.row_names or ())

    def part(self, name: str, keyword: str) -> "Table":
        """The column, or else the row, called `name`. Without a header, a position will do."""
        columns = [j for j in self.columns if self.header and self.header[j] == name]
        rows = [] if columns else [i for i, own in enumerate(self.row_names or ()) if own == name]
        if not rows and self.header is None and re.fullmatch(r"-?[0-9]{1,9}", name):
            columns = list(self.columns[int(name) :][:1])
        if len(columns or rows) > 1:
            raise mistake(f"`{keyword}`: {self.name} has {quoted(name)} twice; rename one")
        if columns or rows:
            return self.only(*columns) if columns else self[np.array(rows)]
        advice = "it has no header, so give a column's position, from 0"
        if self.header is not None:
            advice = suggestion(name, self.column_names or ())
            advice += " (if they are no names, pass `header=False`)" * name.lstrip("-").isdecimal()
        raise mistake(f"`{keyword}`: {self.name} has no column {quoted(name)}; {advice}")

    def without(self, part: "Table") -> "Table":
        if len(part.columns) == 1:
            return self.only(*(j for j in self.columns if j != part.columns[0]))
        return self[self.cells.firsts != part.cells.firsts[0]]

    def place(self, row: int, column: int) -> str:
        position = self.columns[column]
        own = self.names_at is not None and self.cells.cell(row, self.names_at)
        names = own, self.header and self.header[position]
        row_name, column_name = (f" ({quoted(name)})" if name else "" for name in names)
        number = self.margin + position + 1
        return f"row {self.cells.lines[row]}{row_name}, column {number}{column_name}"

    def clash(self, fault: str, *rows: int) -> SubcutError:
        first, second = self.cells.lines[list(rows)]
        return mistake(f"{self.name}: rows {first} and {second} give one {fault}")

    def texts(self) -> list[str]:
        """Every cell, row by row. None is empty."""
        if "" in (texts := self.cells.texts(*self.columns)):
            raise self.bad_cell(texts.index(""), "")
        return texts

    def matrix(self, *, but: float = 0.0, gaps: bool = False, times: bool = False) -> Matrix:
        """The numbers, which are finite `but` for infinity or NaN.

        `gaps` are read as that one, and `times` such as 1:30 as minutes.
        """
        limits.check_dense(self.name, *self.shape)
        decimal = {"point": ".", "comma": ","}.get(self.how.decimal or "") or self._decimal_mark()
        # A gap may be marked by a number, such as -999.
        marks = [numerals.parse_number(mark, decimal) for mark in self.how.missing if gaps]
        values, done, clocks = np.empty(self.shape).ravel(), 0, 0
        for at in self.cells.blocks(self.columns):
            block = self.cells.numbers(at, decimal)
            if len(odd := np.flatnonzero(np.isnan(block) | np.isin(block, np.array(marks, float)))):
                cells, codes = native.coded(*self.cells.as_text(at[odd]))
                empty = self.how.gaps_in(cells) if gaps else ()
                numbers = [but if c in empty else numerals.amount(c, decimal, times) for c in cells]
                if None in numbers:
                    bad = numbers.index(None)
                    raise self.bad_cell(done + int(odd[codes == bad][0]), cells[bad], decimal)
                block[odd] = np.array(numbers)[codes]
                clocks += int((np.array([":" in c for c in cells])[codes] & (block[odd] > 0)).sum())
            values[done : done + len(block)] = block
            done += len(block)
        if clocks:
            if clocks < np.count_nonzero(values[np.isfinite(values)]):
                raise mistake(f"{self.name} has both times and plain numbers; write them all alike")
            self.how.note("Times were read as hours:minutes, and count in minutes.")
        names = self.row_names, self.column_names
        return Matrix(self.name, values.reshape(self.shape), self.place, *names).checked(but=but)

    def _written(self) -> Iterator[list[str]]:
        return map(self.cells.written, self.cells.blocks(self.columns))

    def _decimal_mark(self) -> str:
        certain, cell = numerals.mark_evidence(self._written())
        values = self.cells.values
        if cell is None or (values is not None and (np.modf(values)[0] > 0).any()):
            return certain or "."
        if "," in cell and self.delimiter == ";":
            return ","
        if "." in cell and self.delimiter in (",", None):
            return "," if "," in cell else "."
        doubt = (
            f"{self.name}: {quoted(cell)} could have a decimal mark or a thousands separator; pass "
            "`decimal='comma'` or `decimal='point'`"
        )
        # Where every number has three decimals, none is written as 512.
        if "," in cell or any(is_whole(c) and len(c) > 1 for some in self._written() for c in some):
            raise mistake(doubt)
        if self.delimiter == ";":
            self.how.warn(f"{doubt}. It was read as a decimal point")
        return "."

    def bad_cell(self, position: int, cell: str, decimal: str = ".") -> SubcutError:
        row, column = divmod(position, len(self.columns))
        trouble = f"{quoted(cell)} is not a number; put one there"
        if not cell:
            trouble = "the cell is empty; fill it in (it is never taken for 0)"
        elif is_number(cell):
            trouble = f"{quoted(cell)} does not have the decimal mark {decimal!r}; use one mark"
        elif self.columns[column] == 0:
            trouble += ", or pass `row_names=True` if that column holds names"
        elif all(map(is_text, self.cells[:1000].texts(self.columns[column]))):
            name = self.heading(self.columns[column]) if self.header else column
            trouble += f", or leave the column out with `ignore={name}`"
            trouble += " (for a long table of pairs, pass `client`, `site` and `value`)"
        return mistake(f"{self.name}, {self.place(row, column)}: {trouble}")


def tidied(table: Table) -> Table:
    """Without the titles above, the footnotes below and the empty columns to the left."""
    name, cells = table.name, table.cells
    limits.check_rows(name, len(cells))
    width = cells.usual_width(above=1) or 1
    limits.check_count(name, width, "columns")
    if 2 * np.count_nonzero(cells.widths == 1) <= len(cells) + 2 and width > 1:
        top, end = 0, len(cells)
        while top + 1 < end and _is_title(cells[top : top + 2], width, table.delimiter):
            top += 1
        if top:
            title = quoted(" ".join(table.top).strip())
            table.how.note(f"Skipped the title {title}, above row {cells.lines[top]}.")
        while end > top + 1 and cells.widths[end - 1] == 1 and is_text(cells.cell(end - 1, 0)):
            end -= 1
        # Lone remarks count as footnotes only below an empty row.
        if end < len(cells) and cells.lines[end] > cells.lines[end - 1] + 1:
            remark = f"{quoted(cells.cell(end, 0))} in row {cells.lines[end]}"
            table.how.warn(f"{name}: {remark} was skipped as a footnote")
            cells = cells[:end]
        cells = cells[top:]
    margin = next(j for j in range(cells.widths[0]) if cells.cell(0, j) or any(cells.texts(j)))
    if margin:
        cells = attrs.evolve(cells, firsts=cells.firsts + margin, widths=cells.widths - margin)
    return attrs.evolve(table, cells=cells, margin=margin)


def _is_title(two_rows: Cells, width: int, delimiter: str | None) -> bool:
    row, below = two_rows.row(0), two_rows.row(1)
    filled = [cell for cell in row if cell]
    if not filled or not is_text(filled[0]):
        return False
    if len(filled) == 1:
        # A lone name over the last column is the header of a table with one column.
        return len(row) < width or delimiter == BLANKS
    above_words = len(below) >= width - 1 and not any(map(is_number, below))
    set_apart = bool(two_rows.lines[1] > two_rows.lines[0] + 1)
    if len(row) < width - 1:
        return above_words or set_apart or not any(map(is_number, filled))
    has_own_width = len(row) not in (width, len(below))
    return above_words and (has_own_width or (delimiter == BLANKS and set_apart))
