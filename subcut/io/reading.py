"""What the user has said about the data, and what the reader says back."""

# ruff: noqa: RUF009 (each call makes an attrs field)
import os
import re
import unicodedata
from collections.abc import Callable, Iterable
from typing import Any, Literal, Self, TypeAlias, get_args

import attrs

from subcut import _checks
from subcut.errors import ArgumentError, ArgumentTypeError, Message, Text
from subcut.io.words import mistake, worded

Format: TypeAlias = Literal[
    "auto", "table", "edges", "pairs", "points", "orlib", "biqmac", "submodst"
]
Criterion: TypeAlias = Literal["variance", "entropy", "mutual-information"]
Names: TypeAlias = tuple[str, ...]

# These name a row or a column of the table, or else a file, with a value for each client or site.
LISTINGS = dict.fromkeys(("weights", "unserved"), "client")
LISTINGS |= dict.fromkeys(("capacities", "fees", "costs", "groups"), "site")
COLUMNS = ("client", "site", "value", "target", "text")
# Of a feature. InformationGain takes no more categories.
MOST_CATEGORIES, DEFAULT_BINS = 16, 4
# The help of a flag with choices, which argparse fills in.
ONE_OF = "one of %(choices)s (default: %(default)s)"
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


# How a keyword is checked, by its type.
_CHECKS: dict[object, Callable[[str, object], object]] = {
    bool | None: _checks.flag,
    float | None: _checks.nonnegative_number,
    float | str | None: _price,
    str | None: _text,
    Names | None: _texts,
}


def _checked(field: Any, value: object) -> object:
    if choices := field.metadata.get("choices"):
        return one_of(choices, field.name, value)
    if "least" in field.metadata:
        return _checks.whole_number(field.name, value, minimum=field.metadata["least"])
    check = field.metadata.get("check") or _CHECKS.get(field.type | None)
    return check(field.name, value) if check else value


def option(shown: str, text: str, default: object = None, **facts: object) -> Any:
    """A field that `--help` describes. A whole number has a `least`, and a Literal `choices`."""
    return attrs.field(default=default, metadata={"shown": shown, "text": text, **facts})


@attrs.frozen(kw_only=True, eq=False)
class Keywords:
    """Those of `read`, each of which is a flag too. None means: work it out from the data."""

    weights: str | None = option("FILE|NAME", "a weight per client: a file, or a column's name")
    client: str | None = option("COL", "the clients of a long table")
    site: str | None = option("COL", "the sites of a long table")
    value: str | None = option("COL", "the value of each pair or edge")
    directed: bool | None = option("", "whether an edge leads only from its first node")
    sites: Any = option("FILE", "the candidates, as points; the main file then has the clients")
    metric: str | None = option(
        "NAME", "haversine (the default for lat and lon), euclidean, manhattan, or any of SciPy's"
    )
    neighbors: int | None = option("N", "cap each distance at that of the Nth nearest", least=1)
    unserved: float | str | None = option(
        "COST",
        "charge this for a client that no pick reaches; a column's name or a file gives each its "
        "own (default: reach them all)",
    )
    capacities: float | str | None = option(
        "AMOUNT", "the most weight that a site can serve; a name or a file gives each its own"
    )
    fees: float | str | None = option(
        "COST", "charge this for opening a site; a name or a file gives each its own"
    )
    radius: float | None = option("R", "a site covers the clients within this distance")
    weights_line: bool | None = option("", "whether the first line holds the clients' weights")

    criterion: Criterion = option(
        "NAME",
        "variance (the default; the mean fall over all sensors), entropy, or mutual-information "
        "(with the sensors that are left)",
        "variance",
        choices=get_args(Criterion),
    )
    noise: float = option("VARIANCE", "the variance of a measurement's error", 0.0)
    readings: bool | None = option("", "whether FILE holds readings (default: unless square)")
    assume_submodular: bool = option(
        "", "let the cut methods run on variance, with no proof", False
    )

    target: str | None = option(
        "NAME|FILE", "the column of classes (without a header, its position from 0), or their file"
    )
    text: str | None = option("NAME", "pick among the words of this column")
    bins: int | None = option(
        "N",
        f"bins for a feature of over {MOST_CATEGORIES} values (default: {DEFAULT_BINS})",
        least=2,
    )
    smoothing: float = option(
        "COUNT", "added to every count; 1 is Laplace's rule (default: 0)", 0.0
    )

    costs: str | None = option("FILE|NAME", "a cost per item: a file, or a row's name")
    groups: str | None = option("FILE|NAME", "a group per item: a file, or a row's name")
    spacing: float | None = option("D", "the least distance between two picks")

    coordinates: Any = option("FILE", "where each item lies, for --plot, --spacing and GeoJSON")
    transpose: bool | None = option("", "swap rows and columns")
    header: bool | None = option("", "whether the first row holds names")
    row_names: bool | None = option("", "whether the first column holds names")
    names: str | None = option("COL", "the column that names the rows")
    columns: Names = option("COL", "the only columns that hold data", ())
    ignore: Names = option("NAME", "columns or rows to leave out", ())
    missing: Names = option("TEXT", "what marks a gap (default: NA, N/A, NaN, null, ?)", ())
    format: Format = option("NAME", ONE_OF, "auto", choices=get_args(Format))
    delimiter: str | None = option("CHAR", "a character, tab or blank", check=_delimiter)
    decimal: str | None = option("{point,comma}", "the decimal mark", choices=("point", "comma"))
    encoding: str | None = option("NAME", "such as utf-8, cp1250 or shift-jis")
    sheet: str | None = option("NAME", "a sheet of xlsx, an array of npz, or a layer")
    skip: int = option("N", "skip the first N rows", 0, least=0)

    def has(self, name: str) -> bool:
        """Whether the field is set to something other than its default."""
        value, default = getattr(self, name), attrs.fields_dict(type(self))[name].default
        return value is not None and (default is None or bool(value != default))

    def named(self, keywords: Iterable[str] = LISTINGS) -> dict[str, str]:
        """Those of the keywords that were given a name, and that name."""
        return {key: name for key in keywords if isinstance(name := getattr(self, key), str)}


@attrs.frozen(kw_only=True, eq=False)
class Reading(Keywords):
    """One call of `read`."""

    kind: str = ""
    # How the data was read, and the guesses that may well be wrong. All files of a read share them.
    remarks: list[Message] = attrs.field(factory=list)
    warnings: list[Message] = attrs.field(factory=list)

    @classmethod
    def checked(cls, kind: str, arguments: dict[str, Any]) -> Self:
        given = (field for field in attrs.fields(Keywords) if arguments[field.name] is not None)
        keywords: dict[str, Any] = {own.name: _checked(own, arguments[own.name]) for own in given}
        if keywords.get("format") == "submodst":
            keywords = {"header": False, "row_names": False} | keywords
        return cls(kind=kind, **keywords)

    def for_another_file(self) -> "Reading":
        return Reading(decimal=self.decimal, remarks=self.remarks, warnings=self.warnings)

    def refuse(self, data: str, *keywords: str, remedy: str = "leave it out") -> None:
        """Stop if one of the keywords was given, since they are not for such `data`."""
        for keyword in filter(self.has, keywords):
            raise mistake(f"`{keyword}` is not for {data}; {remedy}", ArgumentError)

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
            key = number[1] if number else unicodedata.normalize("NFKC", name)
            key = key.casefold().rstrip(".")
            if (other := seen.setdefault(key, name)) != name and (number or len(key) > 1):
                fault = f"{file}: {other!a} and {name!a} count as different"
                return self.warn(f"{fault}; if they are one, spell them alike")

    @property
    def mentioned(self) -> Names:
        """The rows and columns that keywords take out of the data."""
        return (*self.named((*LISTINGS, *COLUMNS)).values(), *self.ignore)

    @property
    def states_edges(self) -> bool:
        return self.format == "edges" or self.directed is not None

    @property
    def names_pairs(self) -> bool:
        """Whether the keywords are those of a long table. An edge has a value too."""
        has_value = bool(self.value) and not (self.states_edges or self.kind == "max-cut")
        return self.format == "pairs" or bool(self.client or self.site) or has_value

    @property
    def categorical(self) -> bool:
        """Whether a column of text may be data."""
        return self.kind == "features" and not self.transpose

    def spelled_as(self, headings: Iterable[str]) -> Self:
        """With each name that differs from just one of `headings` in case, as that one is."""
        spellings: dict[str, set[str]] = {}
        for heading in headings:
            spellings.setdefault(heading.casefold(), set()).add(heading)

        def spelled(name: str) -> str:
            return min(found) if len(found := spellings.get(name.casefold(), ())) == 1 else name

        names: dict[str, Any] = {
            key: spelled(name)
            for key, name in self.named((*LISTINGS, *COLUMNS, "names")).items()
            if not (key in (*LISTINGS, "target") and os.path.isfile(name))
        }
        columns, ignore = (tuple(map(spelled, some)) for some in (self.columns, self.ignore))
        return attrs.evolve(self, columns=columns, ignore=ignore, **names)

    def gaps_in(self, cells: Iterable[str]) -> set[str]:
        """The texts among `cells` that stand for no value."""
        if self.missing:
            return {"", *self.missing}.intersection(cells)
        return {cell for cell in set(cells) if cell.lower() in _GAPS}
