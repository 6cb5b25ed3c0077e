"""Every flag, as a typed field. The parser, the help and the messages follow from that field."""

# ruff: noqa: RUF009 (each call makes an attrs field)
import argparse
from collections.abc import Callable, Mapping
from typing import Any, Literal, TypeAlias, get_args

import attrs

from subcut.cli.values import Target, amount, amount_or_name, fraction, group_limit, whole
from subcut.cli.values import target as read_target
from subcut.io.kinds.features import DEFAULT_BINS, MOST_CATEGORIES
from subcut.io.reading import Criterion, Format, Reading
from subcut.run.methods import MethodName
from subcut.solvers import SolverName

# What a value may name: a file to read or to write, or only a text in the table.
Role: TypeAlias = Literal["input", "output", "column"]
Words: TypeAlias = tuple[str, ...]
_Read: TypeAlias = Callable[[str], object]


@attrs.frozen(eq=False)
class Group:
    """Flags that are offered together. Each method makes a field of `Options`.

    The facts of a field are its `role`, the field that it `needs`, and a `flag` unlike its name.
    """

    title: str = ""

    def field(
        self, text: str, default: object, facts: Mapping[str, str] = {}, **settings: object
    ) -> Any:
        metadata = {"group": self, "settings": {"help": text, **settings}}
        return attrs.field(default=default, metadata={**metadata, **facts})

    def one(
        self, shown: str, text: str, read: _Read = str, default: object = None, **facts: str
    ) -> Any:
        return self.field(text, default, facts, metavar=shown, type=read)

    def many(self, shown: str, text: str, read: _Read = str, **facts: str) -> Any:
        return self.field(text, (), facts, metavar=shown, type=read, nargs="+", action="extend")

    def listing(self, text: str, **facts: str) -> Any:
        return self.one("FILE|NAME", text, str, None, role="input", **facts)

    def choice(self, *names: str) -> Any:
        text = f"one of %(choices)s (default: {names[0]})"
        return self.field(text, names[0], metavar="NAME", choices=names)

    def switch(self, text: str) -> Any:
        return self.field(text, False, action="store_true")

    def either(self, text: str) -> Any:
        return self.field(text, None, action=argparse.BooleanOptionalAction)


RULES, SEARCH, OUTPUT = Group("constraints"), Group("search"), Group("output")
READING = Group("reading (by default worked out from the file)")
# A kind offers those of OWN that `read` takes for it, and SERVICE if it assigns clients to picks.
OWN, SERVICE, REPLAY = Group(), Group(), Group()


@attrs.frozen(kw_only=True)
class Options:
    """A command line. A flag that its command lacks has its default."""

    weights: str | None = OWN.listing("a weight for each client: a file, or a column's name")
    client: str | None = OWN.one("COL", "the clients of a long table", role="column")
    site: str | None = OWN.one("COL", "the sites of a long table", role="column")
    value: str | None = OWN.one("COL", "the value of each pair or edge", role="column")
    directed: bool | None = OWN.either(
        "whether an edge leads only from its first node to its second"
    )
    sites: str | None = OWN.one(
        "FILE", "the candidates, as points; the main file then has the clients", role="input"
    )
    metric: str | None = OWN.one(
        "NAME", "haversine (the default for lat and lon), euclidean, manhattan, or any of SciPy's"
    )
    neighbors: int | None = OWN.one("N", "cap each distance at that of the Nth nearest", whole(1))
    unserved: float | str | None = OWN.one(
        "COST",
        "charge this for a client that no pick reaches; a column's name or a file gives each its "
        "own (default: reach them all)",
        amount_or_name,
        role="input",
    )
    radius: float | None = OWN.one("R", "a site covers the clients within this distance", amount)
    assignments: str | None = SERVICE.one(
        "FILE", "write each client's site and distance as CSV or .geojson", role="output"
    )
    weights_line: bool | None = OWN.either("whether the first line holds the clients' weights")

    criterion: str | None = OWN.field(
        "variance (the default; the mean fall over all sensors), entropy, or "
        "mutual-information (with the sensors that are left)",
        None,
        metavar="NAME",
        choices=get_args(Criterion),
    )
    noise: float = OWN.one("VARIANCE", "the variance of a measurement's error", amount, 0.0)
    readings: bool | None = OWN.either("whether FILE holds readings (default: unless square)")
    assume_submodular: bool = OWN.switch("let the cut methods run on variance, with no proof")

    target: str | None = OWN.one(
        "NAME|FILE",
        "the column of classes (its position from 0 if there is no header), or a file of them",
        role="column",
    )
    text: str | None = OWN.one("NAME", "pick among the words of this column", role="column")
    bins: int | None = OWN.one(
        "N",
        f"bins for a feature of over {MOST_CATEGORIES} values (default: {DEFAULT_BINS})",
        whole(2),
    )
    smoothing: float = OWN.one(
        "COUNT", "added to every count of the model; 1 is Laplace's rule (default: 0)", amount, 0.0
    )

    k: int | None = RULES.one("K", "the most items to pick", whole(0), flag="-k")
    min_size: int | None = RULES.one("N", "the fewest items to pick", whole(0))
    include: Words = RULES.many("NAME", "items that must be picked: names, or indices from 0")
    exclude: Words = RULES.many("NAME", "items that must not be picked")
    reach: Target | None = RULES.one(
        "TARGET", "in place of -k: the fewest picks that reach a value, or 90%%", read_target
    )
    spacing: float | None = RULES.one("D", "the least distance between two picks", amount)
    costs: str | None = RULES.listing("a cost per item: a file, or a row's name")
    budget: float | None = RULES.one("B", "the most that the picks may cost", amount, needs="costs")
    groups: str | None = RULES.listing(
        "a group per item: a file, or a row's name", needs="group_limits"
    )
    group_limits: tuple[tuple[str | None, int], ...] = RULES.many(
        "G=N",
        "at most N picks from group G; N alone limits every group",
        group_limit,
        flag="--group-limit",
        needs="groups",
    )

    time_limit: float | None = SEARCH.one("SECONDS", "stop the search after this", amount)
    max_steps: int | None = SEARCH.one("N", "stop after N steps", whole(0))
    rel_gap: float = SEARCH.one("GAP", "stop once proved this close: 0.01 or 1%%", fraction, 0.0)
    abs_gap: float = SEARCH.one("GAP", "the same, in units", amount, 0.0)
    method: MethodName | Literal["plain-cuts"] = SEARCH.choice(*get_args(MethodName), "plain-cuts")
    solver: SolverName = SEARCH.choice(*get_args(SolverName))
    threads: int = SEARCH.one("N", "cores for branch search", whole(1), 1)
    initial: Words = SEARCH.many("NAME", "a set to start from")
    trace: str | None = SEARCH.one("FILE", "record every step, for `subcut replay`", role="output")
    checkpoint: str | None = SEARCH.one("FILE", "keep the latest state in this file", role="output")
    certificate: str | None = SEARCH.one(
        "FILE", "write a proof that `subcut verify` can check", role="output"
    )
    resume: str | None = SEARCH.one("FILE", "go on from a checkpoint of this problem", role="input")

    json: bool = OUTPUT.switch("print the result as JSON, and nothing else")
    output: str | None = OUTPUT.one("FILE", "write the picks as CSV or .geojson", role="output")
    plot: str | None = OUTPUT.one(
        "FILE", "draw the bounds and the map: png, svg or pdf", role="output"
    )
    coordinates: str | None = READING.one(
        "FILE", "where each item lies, for --plot, --spacing and GeoJSON", role="input"
    )
    progress: bool | None = OUTPUT.either("show live bounds on stderr (default: on a terminal)")

    transpose: bool | None = READING.either("swap rows and columns")
    header: bool | None = READING.either("whether the first row holds names")
    row_names: bool | None = READING.either("whether the first column holds names")
    names: str | None = READING.one("COL", "the column that names the rows")
    columns: Words = READING.many("COL", "the only columns that hold data")
    ignore: Words = READING.many("NAME", "columns or rows to leave out", role="column")
    missing: Words = READING.many(
        "TEXT", "what marks a gap (default: NA, N/A, NaN, null, ?)", role="column"
    )
    format: Format = READING.choice(*get_args(Format))
    delimiter: str | None = READING.one("CHAR", "a character, tab or blank")
    decimal: str | None = READING.field("the decimal mark", None, choices=("point", "comma"))
    encoding: str | None = READING.one("NAME", "such as utf-8, cp1250 or shift-jis")
    sheet: str | None = READING.one("NAME", "a sheet of xlsx, an array of npz, or a layer")
    skip: int = READING.one("N", "skip the first N rows", whole(0), 0)

    step: int | None = REPLAY.one("N", "show the state after step N in full", whole(0))

    file: str = ""
    # What follows the trace in a replay: nothing, a file, or a kind and a file.
    input: Words = ()

    def named(self, role: Role) -> dict[str, str]:
        """The texts that were given in this role, by the name of their field."""
        found = self.some(*(name for name, facts in FACTS.items() if facts.get("role") == role))
        return {name: value for name, value in found.items() if isinstance(value, str)}

    def has(self, name: str) -> bool:
        return bool(getattr(self, name) != attrs.fields_dict(Options)[name].default)

    def some(self, *names: str) -> dict[str, Any]:
        return {name: getattr(self, name) for name in names}

    def keywords(self) -> dict[str, Any]:
        """Those of `read`."""
        return self.some(*filter(self.has, FACTS.keys() & attrs.fields_dict(Reading)))


FACTS = {field.name: field.metadata for field in attrs.fields(Options) if field.metadata}
# A field that stands for a keyword of the library has its name, so that messages show its flag.
FLAGS: dict[str, str] = {
    name: facts.get("flag", f"--{name.replace('_', '-')}") for name, facts in FACTS.items()
}
