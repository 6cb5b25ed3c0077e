"""The largest input that is read. Each limit is checked before the memory is asked for."""

from subcut.errors import FormatError
from subcut.objectives._input.memory import require_memory

MOST_BYTES = 1 << 30
MOST_TEXT_BYTES = 1 << 29
MOST_LINES = 20_000_000
# Rows or columns of a matrix, or nodes.
MOST_ITEMS = 5_000_000
# Cells of a dense table, or entries of a sparse one.
MOST_CELLS = 1 << 27
# Nodes without an edge, or rows or columns without an entry.
MOST_UNUSED = 1 << 16


def check_bytes(name: str, size: int, most: int | None = None) -> None:
    if size > (most := most or MOST_BYTES):
        raise FormatError(
            f"{name} holds more than {most >> 20:,} MiB, the most that is read in this format; "
            "save it as .npy or as a sparse .npz, or load it in Python and call subcut.maximize"
        )


def check_count(name: str, count: int, what: str, most: int = MOST_ITEMS) -> None:
    if count > most:
        fault = f"{name} claims {count:,} {what}, and at most {most:,} are read"
        raise FormatError(f"{fault}; check it, use part of it, or build the objective in Python")


def check_rows(name: str, count: int) -> None:
    if not count:
        raise FormatError(f"{name} holds no data; check that it is the right file")
    check_count(name, count, "rows", MOST_LINES)


def check_use(name: str, count: int, what: str, used: int) -> None:
    """A few bytes can claim millions of items, and each would take time and memory."""
    if count - used > MOST_UNUSED:
        fault = f"{name} claims {count:,} {what}, but has data for at most {used:,}"
        raise FormatError(f"{fault}; correct that count, or number them without gaps")


def check_whole(name: str, count: int, what: str, found: int) -> None:
    """Whether the file has as many as it says."""
    if found != count or not count:
        fault = f"{name} claims {count:,} {what}, but has {found:,}"
        raise FormatError(f"{fault}; get a whole copy, or correct that count")


def check_dense(name: str, rows: int, columns: int) -> None:
    table = f"a table of {rows:,} × {columns:,}"
    check_count(name, rows * columns, f"numbers, for {table}", MOST_CELLS)
    require_memory(8 * rows * columns, f"{name}, as {table} numbers,", "use part of the data")
