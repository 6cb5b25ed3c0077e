"""The CSV files: the picks, and each client's site."""

import csv
from collections.abc import Hashable, Iterable, Sequence
from pathlib import Path
from typing import cast

from subcut._text import printable
from subcut.cli.kinds.base import Instance
from subcut.io.matrix import Names
from subcut.objectives import Assignment

_FORMULA_STARTS = ("=", "+", "-", "@")


def write_picks(path: str, instance: Instance, subset: Sequence[int]) -> None:
    rows = ([item, _name(item, instance.names)] for item in subset)
    _write(path, ["index", "name"], rows)


def write_assignments(path: str, instance: Instance, assignment: Assignment) -> None:
    """A client that no pick serves has neither a site nor a distance."""
    amounts = assignment.benefits if instance.has_benefits else assignment.distances
    rows = (
        [_name(client, instance.clients), _name(site, instance.names), amount]
        for client, site, amount in zip(assignment.clients, assignment.sites, amounts, strict=True)
    )
    _write(path, ["client", "site", "benefit" if instance.has_benefits else "distance"], rows)


def _name(index: Hashable | None, names: Names | None) -> str | None:
    if index is None:
        return None
    name = printable(names[cast(int, index)] if names else str(index))
    return f"'{name}" if name.lstrip().startswith(_FORMULA_STARTS) else name


def _write(path: str, header: list[str], rows: Iterable[Sequence[object]]) -> None:
    # The byte-order mark tells Excel that this is UTF-8.
    with Path(path).open("w", encoding="utf-8-sig", newline="") as file:
        writer = csv.writer(file, quoting=csv.QUOTE_NONNUMERIC)
        writer.writerow(header)
        writer.writerows(rows)
