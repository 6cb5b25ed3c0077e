"""Numbers as people and spreadsheets spell them."""

import math
import re
from collections.abc import Iterable, Iterator

_TRUTH = {"true": 1.0, "false": 0.0, "yes": 1.0, "no": 0.0}
_SIGNS = str.maketrans({"−": "-", "\u2013": "-", "\u2019": "'", "\xa0": " ", "\u202f": " "})
# Full-width forms, as East Asian keyboards type them.
_SIGNS |= {code + 0xFEE0: chr(code) for code in range(ord("!"), ord("~"))}
_DRESSED = re.compile(
    r"([-+]?)[$€£¥]? ?([-+]?[0-9.,][0-9.,' ]*?)([eE][-+]?[0-9]{1,4})? ?([%$€£¥]?)"
)
_DIGITS = {
    ".": re.compile(r"[-+]?(?:[0-9]*|[1-9][0-9]{0,2}(?:[,' ][0-9]{3})+)(?:\.[0-9]*)?"),
    ",": re.compile(r"[-+]?(?:[0-9]*|[1-9][0-9]{0,2}(?:[.' ][0-9]{3})+)(?:,[0-9]*)?"),
}
_UNGROUPED = {mark: re.compile(f"[-+0-9{mark}]+") for mark in ".,"}
_ONES = str.maketrans("23456789", "1" * 8)
_LONGEST = 400
# A geometry as well-known text (WKT), perhaps after the code of its coordinate system.
SHAPE = re.compile(
    r"(?:SRID=([0-9]+);)?(?:MULTI)?(?:POINT|POLYGON|LINESTRING) ?Z?M? ?\([-+0-9.e, ()]*\)", re.I
)
_CLOCK = re.compile(r"([0-9]{1,6}):([0-5][0-9])(?::([0-5][0-9](?:\.[0-9]+)?))?")
_WHOLE = re.compile(r"[0-9]{1,18}")


def parse_number(cell: str, decimal: str) -> float | None:
    """The finite number that `cell` spells with this decimal mark, if any."""
    if cell.lower() in _TRUTH:
        return _TRUTH[cell.lower()]
    match = _DRESSED.fullmatch(cell.translate(_SIGNS)) if len(cell) < _LONGEST else None
    if match is None or not _DIGITS[decimal].fullmatch(match[2]):
        return None
    if match[3] and not _UNGROUPED[decimal].fullmatch(match[2]):
        return None
    digits = re.sub(f"[^-+0-9{decimal}]", "", match[2]).replace(",", ".")
    exponent = int((match[3] or "e0")[1:]) - 2 * (match[4] == "%")
    try:
        number = float(f"{match[1]}{digits}e{exponent}")
    except ValueError:
        return None
    return number if math.isfinite(number) else None


def amount(cell: str, decimal: str, times: bool) -> float | None:
    """Also infinity and, with `times`, the minutes of h:mm or h:mm:ss."""
    if times and (clock := _CLOCK.fullmatch(cell)):
        return 60 * int(clock[1]) + int(clock[2]) + float(clock[3] or 0) / 60
    return math.inf if is_infinite(cell) else parse_number(cell, decimal)


def is_infinite(cell: str) -> bool:
    return cell.lower().removeprefix("+") in ("inf", "infinity", "∞")


def any_number(cell: str) -> float | None:
    """The number under either decimal mark: good enough to tell numbers from names."""
    if cell.lower() in _TRUTH:
        return None
    number = parse_number(cell, ".")
    return parse_number(cell, ",") if number is None else number


def is_number(cell: str) -> bool:
    return cell.lower() in ("true", "false") or is_infinite(cell) or any_number(cell) is not None


def is_text(cell: str) -> bool:
    return bool(cell) and not is_number(cell)


def is_time(cell: str) -> bool:
    return _CLOCK.fullmatch(cell) is not None


def is_name(cell: str) -> bool:
    return is_text(cell) and not is_time(cell)


def is_whole(cell: str) -> bool:
    return _WHOLE.fullmatch(cell) is not None


def mark_evidence(blocks: Iterable[list[str]]) -> tuple[str | None, str | None]:
    """The mark of the first cell that only one can read, or else a cell such as 1,234."""
    doubtful = None
    for cell in _one_of_each_shape(blocks):
        if "." in cell or "," in cell:
            point, comma = parse_number(cell, "."), parse_number(cell, ",")
            if (point is None) != (comma is None):
                return "," if point is None else ".", None
            if point != comma:
                doubtful = doubtful or cell
    return None, doubtful


def _one_of_each_shape(blocks: Iterable[list[str]]) -> Iterator[str]:
    """Of the blocks with a mark. After 12.345, a million cells like 67.891 tell nothing new."""
    seen: set[str] = set()
    for block in blocks:
        joined = "\0".join(block)
        if "." not in joined and "," not in joined:
            continue
        if not seen.issuperset(shapes := joined.translate(_ONES).split("\0")):
            for cell, shape in zip(block, shapes, strict=True):
                if shape not in seen:
                    seen.add(shape)
                    yield cell
