"""What the user has said about the data, and what the reader says back."""

# ruff: noqa: RUF009 (each call makes an attrs field)
import functools
import os
import re
import unicodedata
from collections.abc import Iterable
from typing import Any, Literal, Self, TypeAlias, get_args

import attrs

from subcut import _checks
from subcut.errors import ArgumentError, ArgumentTypeError, Message, Text
from subcut.io.words import worded

Format: TypeAlias = Literal[
    "auto", "table", "edges", "pairs", "points", "orlib", "biqmac", "submodst"
]
Criterion: TypeAlias = Literal["variance", "entropy", "mutual-information"]
Names: TypeAlias = tuple[str, ...]

# These name a row or a column of the table, or else a file, with a value for each client or site.
LISTINGS = {"weights": "client", "unserved": "client", "costs": "site", "groups": "site"}
_COLUMNS = ("client", "site", "value", "target", "text")
_DELIMITERS = {"tab": "\t", "\\t": "\t", "blank": " ", "space": " ", "comma": ","}
# Spreadsheets drop the zeros of 007, and data frames turn 7 into 7.0.
_WHOLE_ID = re.compile(r"0{0,20}([0-9]{1,20})(\.0*)?")
_GAPS = frozenset(("", "na", "n/a", "#n/a", "<na>", "nan", "null", "?"))


def _text(name: str, value: object) -> str:
    """A name, a path, or a column's position."""
    if isinstance(value, bool) or not isinstance(value, str | int | os.PathLike):
        raise ArgumentTypeError.about(name, f"is a {type(value).__name__}", "pass a name, as text")
    return os.fspath(value) if isinstance(value, os.PathLike) else str(value)


def _texts(name: str, value: object) -> Names:
    is_one = isinstance(value, str) or not isinstance(value, Iterable)
    return tuple(_text(name, entry) for entry in ([value] if is_one else _checks.entries_of(value)))


def _price(name: str, value: object) -> float | str:
    if isinstance(value, str | os.PathLike):
        return _text(name, value)
    return _checks.nonnegative_number(name, value, allow_infinity=True)


def _delimiter(name: str, value: object) -> str:
    character = _DELIMITERS.get(text := _text(name, value), text)
    if len(character) != 1 or character in '"\r\n':
        raise ArgumentError.about(name, f"is {value!r}", "give one character, tab or blank")
    return character


def one_of(choices: Iterable[str], name: str, value: object) -> Any:
    if value not in (choices := list(choices)):
        raise ArgumentError.about(name, f"is {value!r}", f"pass one of {', '.join(choices)}")
    return value


def _option(check: Any, default: object = None) -> Any:
    return attrs.field(default=default, metadata={"check": check})


@attrs.frozen(kw_only=True, eq=False)
class Reading:
    """The keywords of `read`. None means: work it out from the data."""

    kind: str = ""
    sites: Any = None
    coordinates: Any = None
    weights: str | None = _option(_text)
    unserved: float | str | None = _option(_price)
    costs: str | None = _option(_text)
    groups: str | None = _option(_text)
    spacing: float | None = _option(_checks.nonnegative_number)
    client: str | None = _option(_text)
    site: str | None = _option(_text)
    value: str | None = _option(_text)
    directed: bool | None = _option(_checks.flag)
    metric: str | None = _option(_text)
    neighbors: int | None = _option(_checks.whole_number)
    radius: float | None = _option(_checks.nonnegative_number)
    weights_line: bool | None = _option(_checks.flag)
    criterion: Criterion = _option(functools.partial(one_of, get_args(Criterion)), "variance")
    noise: float = _option(_checks.nonnegative_number, 0.0)
    readings: bool | None = _option(_checks.flag)
    assume_submodular: bool = _option(_checks.flag, False)
    target: str | None = _option(_text)
    text: str | None = _option(_text)
    bins: int | None = _option(functools.partial(_checks.whole_number, minimum=2))
    smoothing: float = _option(_checks.nonnegative_number, 0.0)
    transpose: bool | None = _option(_checks.flag)
    header: bool | None = _option(_checks.flag)
    row_names: bool | None = _option(_checks.flag)
    names: str | None = _option(_text)
    columns: Names = _option(_texts, ())
    ignore: Names = _option(_texts, ())
    missing: Names = _option(_texts, ())
    format: Format = _option(functools.partial(one_of, get_args(Format)), "auto")
    delimiter: str | None = _option(_delimiter)
    decimal: str | None = _option(functools.partial(one_of, ("point", "comma")))
    encoding: str | None = _option(_text)
    sheet: str | None = _option(_text)
    skip: int = _option(_checks.whole_number, 0)
    # How the data was read, and the guesses that may well be wrong. All files of a read share them.
    remarks: list[Message] = attrs.field(factory=list)
    warnings: list[Message] = attrs.field(factory=list)

    @classmethod
    def checked(cls, kind: str, keywords: dict[str, Any]) -> Self:
        for name, value in keywords.items():
            check = attrs.fields_dict(cls)[name].metadata.get("check")
            keywords[name] = check(name, value) if check else value
        if keywords.get("format") == "submodst":
            keywords = {"header": False, "row_names": False} | keywords
        return cls(kind=kind, **keywords)

    def note(self, text: Text, *, warn: bool = False) -> None:
        message = worded(text) if isinstance(text, str) else Message.of(text)
        if message not in (told := self.warnings if warn else self.remarks):
            told.append(message)

    def warn(self, text: Text) -> None:
        self.note(text, warn=True)

    def warn_of_lookalikes(self, file: str, names: Iterable[str]) -> None:
        """Names are matched exactly, so a slip in one makes a new node or category."""
        seen: dict[str, str] = {}
        for name in dict.fromkeys(names):
            number = _WHOLE_ID.fullmatch(name)
            key = (
                number[1] if number else unicodedata.normalize("NFKC", name).casefold().rstrip(".")
            )
            if (other := seen.setdefault(key, name)) != name and (number or len(key) > 1):
                fault = f"{file}: {other!a} and {name!a} count as different"
                return self.warn(f"{fault}; if they are one, spell them alike")

    def named(self, keywords: Iterable[str] = LISTINGS) -> dict[str, str]:
        """Those of the keywords that were given a name, and that name."""
        return {key: name for key in keywords if isinstance(name := getattr(self, key), str)}

    @property
    def mentioned(self) -> Names:
        """The rows and columns that keywords take out of the data."""
        return (*self.named((*LISTINGS, *_COLUMNS)).values(), *self.ignore)

    @property
    def names_pairs(self) -> bool:
        """Whether the keywords are those of a long table. An edge has a value too."""
        is_graph = self.format == "edges" or self.directed is not None or self.kind == "max-cut"
        return bool(
            self.format == "pairs" or self.client or self.site or (self.value and not is_graph)
        )

    @property
    def categorical(self) -> bool:
        """Whether a column of text may be data."""
        return self.kind == "features" and not self.transpose

    def spelled_as(self, headings: Iterable[str]) -> Self:
        """With each name that differs from just one of `headings` in case, as that one is."""
        spellings: dict[str, set[str]] = {}
        for heading in headings:
            spellings.setdefault(heading.casefold(), set()).add(heading)

        def spelled(name: str, may_be_file: bool = False) -> str:
            found = spellings.get(name.casefold(), ())
            return (
                min(found)
                if len(found) == 1 and not (may_be_file and os.path.isfile(name))
                else name
            )

        names: dict[str, Any] = {
            key: spelled(name, key in (*LISTINGS, "target"))
            for key, name in self.named((*LISTINGS, *_COLUMNS, "names")).items()
        }
        columns, ignore = (tuple(map(spelled, some)) for some in (self.columns, self.ignore))
        return attrs.evolve(self, columns=columns, ignore=ignore, **names)

    def gaps_in(self, cells: Iterable[str]) -> set[str]:
        """The texts among `cells` that stand for no value."""
        if self.missing:
            return {"", *self.missing}.intersection(cells)
        return {cell for cell in set(cells) if cell.lower() in _GAPS}
