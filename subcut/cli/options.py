"""Every flag, as a typed field. The parser, the help and the messages follow from that field."""

# ruff: noqa: RUF009 (each call makes an attrs field)
import functools
from typing import Any, Literal, get_args

import attrs

from subcut.cli.values import GroupLimit, Target, fraction, share
from subcut.io.kinds import OWN_KEYWORDS
from subcut.io.reading import ONE_OF, Keywords, Names, option
from subcut.run.methods import MethodName
from subcut.solvers import SolverName

RULES, SEARCH, OUTPUT = "constraints", "search", "output"
READING = "reading (by default worked out from the file)"
# A kind offers those of OWN that `read` takes for it, and SERVICE if it assigns clients to picks.
OWN, SERVICE, CENTER, REPLAY = "own", "service", "center", "replay"
_rule, _search, _output = (functools.partial(option, group=g) for g in (RULES, SEARCH, OUTPUT))
_Method = Literal[MethodName, "plain-cuts"]


@attrs.frozen(kw_only=True)
class Options(Keywords):
    """A command line. A flag that its command lacks has its default."""

    k: int | None = _rule("K", "the most items to pick", least=0)
    min_size: int | None = _rule("N", "the fewest items to pick", least=0)
    include: Names = _rule("NAME", "items that must be picked: names, or indices from 0", ())
    exclude: Names = _rule("NAME", "items that must not be picked", ())
    reach: Target | None = _rule(
        "TARGET", "in place of -k: the fewest picks that reach a value, or 90%%"
    )
    budget: float | None = _rule("B", "the most that the picks may cost")
    group_limits: tuple[GroupLimit, ...] = _rule(
        "G=N", "at most N picks from group G; N alone limits every group", ()
    )
    group_minimums: tuple[GroupLimit, ...] = _rule(
        "G=N", "at least N picks from group G; N alone holds for every group", ()
    )

    time_limit: float | None = _search("SECONDS", "stop the search after this")
    max_steps: int | None = _search("N", "stop after N steps", least=0)
    rel_gap: float = _search("GAP", "stop once proved this close: 0.01 or 1%%", 0.0, read=fraction)
    abs_gap: float = _search("GAP", "the same, in units", 0.0)
    method: _Method = _search("NAME", ONE_OF, "auto", choices=get_args(_Method))
    solver: SolverName = _search("NAME", ONE_OF, "cbc", choices=get_args(SolverName))
    threads: int = _search("N", "cores for branch search", 1, least=1)
    initial: Names = _search("NAME", "a set to start from", ())
    alternatives: int | None = _search("N", "find the N best sets, and what each gives up", least=1)
    differ: int = _search(
        "N", "each leaves out N picks of every better one (default: 1)", 1, least=1
    )
    trace: str | None = _search("FILE", "record every step, for `subcut replay`")
    checkpoint: str | None = _search("FILE", "keep the latest state in this file")
    certificate: str | None = _search("FILE", "write a proof that `subcut verify` can check")
    resume: str | None = _search("FILE", "go on from a checkpoint of this problem")

    json: bool = _output("", "print the result as JSON, and nothing else", False)
    output: str | None = _output("FILE", "write the picks as CSV or .geojson")
    plot: str | None = _output("FILE", "draw the bounds and the map: png, svg or pdf")
    progress: bool | None = _output("", "show live bounds on stderr (default: on a terminal)")
    assignments: str | None = option(
        "FILE", "write each client's site, distance and share as CSV or .geojson", group=SERVICE
    )
    center_reach: float = option(
        "SHARE", "the share of the clients' weight to reach: 95%%", 1.0, read=share, group=CENTER
    )
    step: int | None = option("N", "show the state after step N in full", least=0, group=REPLAY)

    file: str = ""
    # What follows the trace in a replay: nothing, a file, or a kind and a file.
    input: Names = ()

    def some(self, *names: str) -> dict[str, Any]:
        return {name: getattr(self, name) for name in names}

    def keywords(self) -> dict[str, Any]:
        """Those of `read`."""
        return self.some(*filter(self.has, attrs.fields_dict(Keywords)))


# The command's own come first, so that the help begins with -k.
_ORDERED: list[Any] = sorted(attrs.fields(Options), key=lambda field: "group" not in field.metadata)
FIELDS = {field.name: field for field in _ORDERED if field.metadata}
GROUPS = {name: field.metadata.get("group", READING) for name, field in FIELDS.items()}
GROUPS |= dict.fromkeys(OWN_KEYWORDS, OWN) | dict.fromkeys(("costs", "groups", "spacing"), RULES)
# A field that stands for a keyword of the library has its name, so that messages show its flag.
FLAGS = {name: f"--{name.replace('_', '-')}" for name in FIELDS}
FLAGS |= {"k": "-k", "group_limits": "--group-limit", "center_reach": "--reach"}
FLAGS["group_minimums"] = "--group-min"
# Only `maximize` has a use for these.
MAXIMIZING = (
    *("min_size", "max_steps", "rel_gap", "abs_gap", "solver", "initial"),
    *("trace", "checkpoint", "resume", "alternatives", "differ"),
)
