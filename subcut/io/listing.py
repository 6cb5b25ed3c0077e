"""One value for each client or candidate: a weight, a cost or a group."""

from collections import Counter

import attrs

from subcut._checks import Floats
from subcut.errors import FormatError
from subcut.io.grid import Grid, usual_width
from subcut.io.matrix import Matrix, Names
from subcut.io.numerals import is_text
from subcut.io.options import Notes, ReadOptions, quoted
from subcut.io.table import Layout, Table, table_with


@attrs.frozen(eq=False)
class Listing:
    """A single row or column of `values`, and whose they are if the file says."""

    name: str
    values: Table | Matrix
    owners: Names | None = None
    # Whether the first value may be a heading.
    may_have_heading: bool = False

    def numbers(self, names: Names | None, count: int, noun: str) -> Floats:
        values, order = self._aligned(names, count, noun)
        matrix = values.matrix() if isinstance(values, Table) else values
        matrix.check_range("it cannot be negative", 0.0)
        return matrix.dense().ravel()[order]

    def texts(self, names: Names | None, count: int, noun: str) -> list[str]:
        values, order = self._aligned(names, count, noun)
        if isinstance(values, Table):
            texts = values.texts()
        else:
            texts = [repr(value).removesuffix(".0") for value in values.dense().ravel().tolist()]
        return [texts[position] for position in order]

    def _aligned(
        self, names: Names | None, count: int, noun: str
    ) -> tuple[Table | Matrix, list[int]]:
        """The values without a heading, and the position among them of each of the `count`."""
        values, owners = self.values, self.owners
        size = values.shape[0] * values.shape[1]
        is_over = self.may_have_heading and size == count + 1
        if is_over and isinstance(values, Table) and is_text(next(values.cells())[0]):
            values, size = attrs.evolve(values, rows=values.rows[1:]), count
            owners = owners and owners[1:]
        if size != count:
            raise FormatError(f"{self.name} gives {size:,} values; give {count:,}, one per {noun}")
        return values, positions_of(self.name, owners, names, count, noun)


def positions_of(
    file: str, owners: Names | None, names: Names | None, count: int, noun: str
) -> list[int]:
    """Where each of `names` stands among `owners`. A file without names is taken in order."""
    names = names or tuple(map(str, range(count)))
    if owners is None or owners == names:
        return list(range(count))
    position = {owner: i for i, owner in enumerate(owners)}
    for name, times in Counter(names).items():
        if name not in position or times > 1:
            raise FormatError(
                f"{file} has no entry of its own for the {noun} {quoted(name)}; name each {noun} "
                "once, or list the values alone and in order"
            )
    return [position[name] for name in names]


def listing_of(part: Table) -> Listing:
    """A row or column that was taken out of the main table."""
    is_column = len(part.columns) == 1
    return Listing(part.grid.name, part, part.row_names if is_column else part.column_names)


def read_listing(content: Grid | Matrix, options: ReadOptions, notes: Notes) -> Listing:
    """Values in a row or a column, alone or after their owners' names."""
    if isinstance(content, Matrix):
        if 1 not in content.shape:
            raise FormatError(f"{content.name} has shape {content.shape}; save a flat array")
        return Listing(content.name, content)
    if content.has_header and len(content.rows) == 2:
        # One record, whose keys are the owners.
        table = table_with(content, Layout(header=True, row_names=False), options, notes)
        return Listing(content.name, table, table.column_names)
    if content.has_header:
        content = attrs.evolve(content, rows=content.rows[1:], has_header=False)
    height, width = len(content.rows), usual_width(content.rows)
    by_name = 1 not in (height, width)
    if by_name and 2 not in (height, width):
        raise FormatError(
            f"{content.name} has {width} columns; give one value a line, alone or after a name"
        )
    layout = Layout(header=by_name and width > 2, row_names=by_name and width == 2)
    table = table_with(content, layout, options, notes)
    owners = table.row_names or table.column_names
    return Listing(content.name, table, owners, may_have_heading=len(table.columns) == 1)
