"""A long table as a sparse matrix of clients × sites, and the columns that describe either."""

import attrs
import numpy as np
from numpy.typing import NDArray

from subcut.errors import FormatError
from subcut.io.graph import numbered
from subcut.io.listing import Listing
from subcut.io.matrix import Matrix, Names
from subcut.io.numerals import any_number
from subcut.io.options import ReadOptions, quoted
from subcut.io.roles.pairs import PairRoles
from subcut.io.table import Table
from subcut.objectives._input.pairs import stable_order


@attrs.frozen(eq=False)
class Side:
    """The clients or the sites of a long table."""

    noun: str
    names: Names
    # For each row of the file, a position in `names`.
    codes: NDArray[np.int64]

    def listing(self, column: Table) -> Listing:
        """The one value that `column` repeats for each name. It may be left empty in some rows."""
        texts, values = column.rows.coded(*column.columns)
        # Each row stands for its number, so that 5 and 5.0 agree.
        meanings: dict[object, int] = {}
        keys = (text if (number := any_number(text)) is None else number for text in texts)
        values = np.array([meanings.setdefault(key, len(meanings)) for key in keys])[values]
        filled = np.flatnonzero(values != meanings.get("", -1))
        first = np.empty(len(self.names), np.int64)
        for rows in (np.arange(len(values)), filled):
            first[self.codes[rows[::-1]]] = rows[::-1]
        if len(odd := filled[values[filled] != values[first[self.codes[filled]]]]):
            owner = self.codes[odd[0]]
            raise FormatError(
                f"{column.grid.name}, {column.place(int(odd[0]), 0)}: the {self.noun} "
                f"{quoted(self.names[owner])} has another value in row "
                f"{column.rows[int(first[owner])].line}; give each {self.noun} one"
            )
        kept = column.rows[first]
        return Listing(column.grid.name, attrs.evolve(column, rows=kept))


@attrs.frozen(eq=False)
class LongTable:
    roles: PairRoles
    clients: Side
    sites: Side

    @classmethod
    def of(cls, roles: PairRoles) -> "LongTable":
        clients, sites = (numbered(attrs.evolve(roles.table, columns=[j])) for j in roles[1:3])
        return cls(roles, Side("client", *clients), Side("site", *sites))

    def matrix(self, options: ReadOptions, gap: float) -> Matrix:
        """An entry for each pair that is listed: `gap` where it has no value."""
        from scipy.sparse import coo_array

        table, name = self.roles.table, self.roles.table.grid.name
        rows, columns = self.clients.codes, self.sites.codes
        values = np.ones(len(rows))
        if self.roles.value is not None:
            column = attrs.evolve(table, columns=[self.roles.value])
            values = column.matrix(but=gap, gaps=options).dense()[:, 0]
        clients, sites = self.clients.names, self.sites.names
        keys = rows * len(sites) + columns
        order = stable_order(keys)
        repeated = np.flatnonzero(np.diff(keys[order]) == 0)
        if len(clashes := repeated[values[order[repeated]] != values[order[repeated + 1]]]):
            first, second = (table.rows[int(i)].line for i in order[clashes[0] :][:2])
            raise FormatError(
                f"{name}: rows {first} and {second} give one pair two values; keep one"
            )
        kept = np.delete(order, repeated + 1)

        def place(row: int, column: int) -> str:
            return f"the pair {quoted(sites[column])}, {quoted(clients[row])}"

        entries = coo_array((values[kept], (rows[kept], columns[kept])), (len(clients), len(sites)))
        return Matrix(name, entries, place, clients, sites)
