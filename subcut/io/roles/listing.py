"""One value for each client or candidate: a weight, a price, a cost, a group or a class."""

from typing import NamedTuple

import numpy as np

from subcut._checks import Floats
from subcut.io.cells import spelled
from subcut.io.matrix import Matrix
from subcut.io.numerals import is_text
from subcut.io.reading import Names
from subcut.io.table import Table
from subcut.io.words import mistake
from subcut.objectives._input.align import matching_order


class Owners(NamedTuple):
    """The clients or the candidates of a problem."""

    names: Names | None
    size: int
    noun: str

    def among(self, keyword: str, own: Names | None) -> list[int]:
        """Where each stands in a file with these names. One without names is taken in order."""
        names = self.names or tuple(map(str, range(self.size)))
        if own is None or own == names:
            return list(range(self.size))
        wanted = set(names)
        rows = [row for row, name in enumerate(own) if name in wanted]
        order = matching_order(keyword, tuple(own[row] for row in rows), names, self.noun)
        return [rows[at] for at in order]


class Listing(NamedTuple):
    """A single row or column of `values`, and whose they are if the file says."""

    keyword: str
    values: Table | Matrix
    names: Names | None = None
    may_have_heading: bool = False

    @classmethod
    def of(cls, keyword: str, content: Table | Matrix) -> "Listing":
        """From a file of values in a row or a column, alone or after their owners' names."""
        if isinstance(content, Matrix):
            if 1 not in content.shape:
                raise mistake(f"{content.name} has shape {content.shape}; save a flat array")
            return cls(keyword, content)
        if content.has_header and len(content.cells) == 2:
            # One record, whose keys are the owners.
            return cls(keyword, table := content.laid_out(header=True), table.column_names)
        content = content[content.has_header :]
        sizes = len(content.cells), content.cells.usual_width()
        if 1 not in sizes and 2 not in sizes:
            remedy = "give one value a line, alone or after a name"
            raise mistake(f"{content.name} has {sizes[1]} columns; {remedy}")
        by_name = 1 not in sizes
        table = content.laid_out(by_name and sizes[1] > 2, by_name and sizes[1] == 2)
        names = table.column_names or (table.row_names if by_name else None)
        return cls(keyword, table, names, may_have_heading=len(table.columns) == 1)

    def numbers(self, owners: Owners, *, but: float = 0.0) -> Floats:
        values, order = self._aligned(owners)
        matrix = values.matrix(but=but, times=but > 0) if isinstance(values, Table) else values
        matrix = matrix.checked("it cannot be negative", 0, but=but)
        return matrix.dense().ravel()[order].astype(float)

    def texts(self, owners: Owners) -> list[str]:
        values, order = self._aligned(owners)
        texts = values.texts() if isinstance(values, Table) else np.ravel(values.dense()).tolist()
        return [spelled(texts[position]) for position in order]

    def _aligned(self, owners: Owners) -> tuple[Table | Matrix, list[int]]:
        """The values without a heading, and the position among them of each owner."""
        values, names, size = self.values, self.names, self.values.shape[0] * self.values.shape[1]
        is_over = self.may_have_heading and size == owners.size + 1
        if is_over and isinstance(values, Table) and is_text(values.cells.cell(0, *values.columns)):
            values, names = values[1:], names and names[1:]
        elif size != owners.size:
            remedy = f"give {owners.size:,}, one per {owners.noun}"
            raise mistake(f"{values.name} gives {size:,} values; {remedy}")
        return values, owners.among(self.keyword, names)
