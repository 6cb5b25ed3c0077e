"""Points: a row of coordinates each, and the metric that their headings imply."""

import attrs
import numpy as np

from subcut._checks import Floats
from subcut.errors import FormatError
from subcut.io.matrix import Matrix
from subcut.io.options import ReadOptions, quoted
from subcut.io.roles.columns import find_axes, with_place_names, without_ids
from subcut.io.table import Table

GLOBE = "haversine"


@attrs.frozen(eq=False)
class Points:
    # On the globe, the latitude and then the longitude.
    matrix: Matrix
    metric: str

    @property
    def on_globe(self) -> bool:
        return self.metric == GLOBE

    @property
    def plane(self) -> Floats | None:
        """Across and up, as a map draws them. None unless there are two coordinates."""
        if self.matrix.shape[1] != 2:
            return None
        return self.matrix.dense()[:, :: -1 if self.on_globe else 1]


def read_points(table: Table, options: ReadOptions, metric: str | None, *, places: bool) -> Points:
    """Beside the x and y of `places`, other columns are no coordinates. Of samples, they are."""
    grid, notes = table.grid, table.notes
    axes = find_axes(grid, options) if table.header else None
    if axes is None:
        table = without_ids(table, options, "a coordinate")
        return checked_points(table.matrix(), metric or "euclidean")
    metric = metric or grid.metric or (GLOBE if axes.on_globe else "euclidean")
    is_whole_story = places or metric == GLOBE or bool(grid.axes)
    if options.names is None and (is_whole_story or table.names_at is None):
        table = with_place_names(table, axes, numbers=is_whole_story)
    if not is_whole_story:
        table = without_ids(table, options, "a coordinate")
    others = [name for name in table.column_names or () if name not in axes.names]
    listed = ", ".join(map(quoted, others[:4])) + f" and {len(others) - 4} more" * (len(others) > 4)
    if options.columns and metric != GLOBE:
        return checked_points(table.matrix(), metric)
    if not is_whole_story:
        if others:
            notes.warnings.append(
                f"{grid.name}: the coordinates include {listed}, beside "
                f"{' and '.join(axes.names)}; choose them with --columns, or pass --weights"
            )
        return checked_points(table.matrix(), metric)
    if others:
        told = notes.warnings if options.columns else notes.remarks
        told.append(f"Not used from {grid.name}: {listed}.")
    names = axes.names[1::-1] if metric == GLOBE and not axes.on_globe else axes.names
    columns = [table.part(name, "the coordinates").columns[0] for name in names]
    return checked_points(attrs.evolve(table, columns=columns).matrix(), metric)


def checked_points(matrix: Matrix, metric: str) -> Points:
    if metric == GLOBE:
        if matrix.shape[1] != 2:
            raise FormatError(
                f"{matrix.name} has {matrix.shape[1]} coordinates; name the latitude and the "
                "longitude with --columns"
            )
        if len(beyond := np.argwhere(np.abs(matrix.dense()) > (90, 360))):
            what = "longitude" if beyond[0][1] else "latitude"
            raise attrs.evolve(matrix, values=matrix.dense()).bad_entry(
                tuple(beyond[0]),
                f"that is no {what} in degrees. Check that the two are not swapped, or pass "
                "--metric euclidean for a plane",
            )
    return Points(matrix, metric)
