"""`report`: a result in words, as a table in a notebook, and as the data of `--json`."""

import copy
import html
import math
import re
import textwrap
from collections import Counter
from collections.abc import Hashable, Sequence
from typing import Any, TypeAlias, cast

import attrs
import numpy as np

from subcut._checks import Subset, nonnegative_number
from subcut._text import printable
from subcut.errors import ArgumentError, ArgumentTypeError
from subcut.io.dataset import Dataset
from subcut.io.words import counted
from subcut.objectives import Assignment, Objective
from subcut.objectives._clients.assignment import assignment_of
from subcut.objectives._clients.caveats import Truncation
from subcut.objectives._input.align import Weights, per_row
from subcut.objectives._input.labels import Labels
from subcut.objectives.base import SetFunction, as_set_function
from subcut.objectives.modular import fees_of
from subcut.run.center import CenterResult
from subcut.run.fewest import FewestResult
from subcut.run.progress import percent
from subcut.run.result import Result, Status

Fields: TypeAlias = list[tuple[str, str]]
Answer: TypeAlias = Result | FewestResult | CenterResult

_STATUS_WORDS = {
    Status.OPTIMAL: "proved: no allowed set is better",
    Status.WITHIN_GAP: "proved to be within the gap that was asked for",
    Status.TIME_LIMIT: "the best found in time; a better set may exist",
    Status.STEP_LIMIT: "the best found in these steps; a better set may exist",
    Status.INTERRUPTED: "the best found so far; a better set may exist",
    Status.GREEDY: "greedy's picks; a better set may exist",
}
_MEASURES = {
    "FacilityLocation": "Total benefit",
    "Influence": "Expected reach",
    "VarianceReduction": "Variance reduction",
    "LogDet": "Entropy (ln det)",
    "MutualInformation": "Information (nats)",
    "InformationGain": "Information (bits)",
    "GraphCut": "Weight of the cut",
}
_MOST_LISTED = 30
# Without an assignment, each contribution costs an evaluation of the objective.
_MOST_EVALUATIONS = 200
# No comma, quote or outer blank, and no first character that starts a formula in a spreadsheet.
_PLAIN_NAME = re.compile(r"[^\s,;'\"=+@-]([^,;'\"]*[^\s,;'\"])?")


@attrs.frozen(repr=False, eq=False)
class Report:
    """Prints as the command's report, and shows as a table in a notebook."""

    _fields: Fields
    # The table of picks, with its header.
    _rows: list[list[str]]
    _facts: dict[str, object]
    # The table of alternatives.
    _others: list[list[str]]

    def to_dict(self) -> dict[str, object]:
        """What `--json` prints. Its values are the library's, so a total distance is negative."""
        return copy.deepcopy(self._facts)

    def __repr__(self) -> str:
        return "\n".join(self._lines())

    def _lines(self, more: Sequence[tuple[str, str]] = (), width: int | None = None) -> list[str]:
        lines = aligned([*self._fields, *more], width)
        return lines + _as_lines(self._rows) + self._rest() + _as_lines(self._others)

    def _rest(self) -> list[str]:
        more = len(cast(list[int], self._facts["subset"])) - _MOST_LISTED if self._rows else 0
        return [f"... and {more:,} more"] * (more > 0)

    def _repr_html_(self) -> str:
        def row(cells: Sequence[str], headings: int) -> str:
            shown = (_html("th" if at < headings else "td", cell) for at, cell in enumerate(cells))
            return f"<tr>{''.join(shown)}</tr>"

        fields = "".join(row(field, 1) for field in self._fields)
        picks, others = (
            "".join(row(cells, 0 if at else len(cells)) for at, cells in enumerate(rows))
            for rows in (self._rows, self._others)
        )
        tables = [f"<table>{rows}</table>" * bool(rows) for rows in (fields, picks, others)]
        whole = "".join([*tables[:2], *self._rest(), tables[2]])
        return f'<div class="tex2jax_ignore mathjax_ignore">{whole}</div>'


def _as_lines(rows: list[list[str]]) -> list[str]:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    padded = ([name.ljust(widths[0]), *map(str.rjust, cells, widths[1:])] for name, *cells in rows)
    return [""] * bool(rows) + list(map("  ".join, padded))


def _html(tag: str, cell: str) -> str:
    # A notebook would typeset what stands between dollar signs.
    text = html.escape(printable(cell)).replace("$", "<span>$</span>")
    return f'<{tag} style="text-align: left">{text}</{tag}>'


def report(
    objective: Objective | Dataset,
    result: Result | FewestResult | CenterResult,
    *,
    costs: Weights | None = None,
    budget: float | None = None,
    target: float | None = None,
    alternatives: Sequence[Result] | None = None,
) -> Report:
    """The picks, their value and its proof, who is served, and what each pick contributes.

    Args:
        objective: The one that `result` is about. Given the `Dataset` that holds it, the report
            also says what was read, and how.
        costs, budget: Those of the run, for a line on what is spent.
        target: That of `fewest`, for a line of its own.
        alternatives: Results that follow this one, for a table of what each gives up.
    """
    data = objective if isinstance(objective, Dataset) else None
    function = objective.objective if isinstance(objective, Dataset) else as_set_function(objective)
    if not isinstance(result, Answer):
        remedy = "pass that of maximize, greedy, fewest or p_center"
        raise ArgumentTypeError.about("result", f"is a {type(result).__name__}", remedy)
    subset, names, sign = result.subset, function.labels, sign_of(function)
    fits = max(subset, default=0) < function.n
    found = assigned(function, subset) if fits else None
    if not (fits and _agrees(function, result, found)):
        raise ArgumentError.about("result", "is about another objective", "pass its own")
    remarks = [note for note in data.notes if note not in data.warnings] if data else []
    fields = [("Read", data.description), *(("", note) for note in remarks)] if data else []
    fields.append((f"Picks ({len(subset)})", picks(subset, names)))
    facts: dict[str, Any] = {"subset": list(subset), "labels": names and [names[j] for j in subset]}
    if isinstance(result, CenterResult):
        keys = ["radius", "lower_bound"]
        fields.append(("Radius", _finite(result.radius, "none yet")))
        fields.append(("Lower bound", number(result.lower_bound)))
    else:
        value = _finite(sign * result.value, "none: a client is out of reach")
        fields.append((measure_of(data or function), value))
    if found and (fees := fees_of(function)) is not None:
        facts["fees"] = math.fsum(fees[list(subset)])
        fields.append(("Fees", number(facts["fees"])))
    if isinstance(result, Result):
        keys = ["value", "upper_bound", "gap", "greedy_value"]
        fields += _search_fields(result, sign)
    if isinstance(result, FewestResult):
        keys = ["value", "reached", "count", "cost", "lower_bound"]
        fields += _reach_fields(result, sign, target, costs is not None)
    elif costs is not None:
        spent = math.fsum(per_row("costs", costs, function.n, names, "item")[list(subset)])
        amounts = [spent] if budget is None else [spent, nonnegative_number("budget", budget)]
        fields.append(("Spent", " of ".join(map(number, amounts))))
    fields.append(("Status", f"{result.status.name} ({_status_words(result)})"))
    facts |= {key: _strict(getattr(result, key)) for key in keys} | {"status": result.status.name}
    if not isinstance(result, CenterResult) and result.assumptions:
        facts |= {"assumptions": list(result.assumptions), "violations": result.violations}
    served, service = _service(function, result, found)
    worths = service["contributions"]
    facts |= service | {"contributions": worths and list(map(_strict, worths))}
    facts["read"] = data.description if data else counted(function.n, "candidate")
    facts["notes"] = list(map(str, data.notes)) if data else []
    others: list[list[str]] = []
    if alternatives is not None:
        facts["alternatives"], others = _alternatives(function, result, alternatives)
        served += [("Alternatives", "none found")] * (not alternatives)
    return Report(fields + served, _table(subset, names, service), facts, others)


def _alternatives(
    objective: SetFunction, best: Answer, others: Sequence[Result]
) -> tuple[list[dict[str, object]], list[list[str]]]:
    """As data and as a table."""
    if not isinstance(best, Result) or not all(isinstance(other, Result) for other in others):
        remedy = "pass the first result of subcut.alternatives, and the others here"
        raise ArgumentTypeError.about("alternatives", "must be results of maximize", remedy)
    names, facts = objective.labels or range(objective.n), list[dict[str, object]]()
    rows = [["Rank", measure_of(objective), "Gives up", "Leaves out", "Adds", "Status"]]
    for rank, other in enumerate(others, 2):
        if max(other.subset, default=0) >= objective.n or not _agrees(objective, other, None):
            raise ArgumentError.about("alternatives", "are about another objective", "pass its own")
        loss, own, first = best.value - other.value, set(other.subset), set(best.subset)
        share = f" ({percent(loss / abs(best.value))})" if best.value else ""
        changes = (printable(picks(sorted(items), names)) for items in (first - own, own - first))
        value, status = number(sign_of(objective) * other.value), other.status.name
        rows.append([str(rank), value, _rounded(loss) + share, *changes, status])
        facts.append({"subset": list(other.subset), "labels": other.labels and list(other.labels)})
        facts[-1] |= {"value": other.value, "upper_bound": _strict(other.upper_bound)}
        facts[-1] |= {"gives_up": loss, "status": status}
    return facts, rows * bool(others)


def _agrees(objective: SetFunction, result: Answer, found: Assignment | None) -> bool:
    """Whether the result's value is the objective's, or its radius some client's distance."""
    if not isinstance(result, CenterResult):
        return math.isclose(objective(result.subset), result.value, rel_tol=1e-6, abs_tol=1e-9)
    if found is None or objective._roster is None or objective._roster.kind != "distance":
        return False
    # No client counts as farther than its price.
    prices = np.unique(objective._roster.unserved).tolist()
    radii = math.inf, *prices, *(d for d in found.distances if d is not None)
    return any(math.isclose(d, result.radius, rel_tol=1e-6, abs_tol=1e-9) for d in radii)


def are_beyond(found: Assignment, result: Answer) -> list[bool]:
    """By client, whether it has no pick, or none within the radius of `p_center`."""
    # A distance that is worked out again may differ in its last bits.
    most = result.radius * (1 + 1e-12) if isinstance(result, CenterResult) else math.inf
    trips = zip(found.sites, found.distances, strict=True)
    return [site is None or (distance or 0) > most for site, distance in trips]


def sign_of(objective: SetFunction) -> int:
    """−1 if the objective is minus a total distance."""
    return -1 if objective._roster and objective._roster.kind == "distance" else 1


def measure_of(subject: SetFunction | Dataset) -> str:
    """What the value is."""
    objective = subject.objective if isinstance(subject, Dataset) else subject
    if (roster := objective._roster) and objective._recipe.parts:
        return "Total cost" if roster.kind == "distance" else "Value"
    if roster is None or roster.kind == "benefit":
        return _MEASURES.get(type(objective).__name__, "Value")
    if roster.kind != "distance":
        are_nodes = isinstance(subject, Dataset) and subject._noun == "node"
        whom = "Weight" if (roster.weights != 1).any() else "Nodes" if are_nodes else "Clients"
        return f"{whom} covered"
    if any(isinstance(caveat, Truncation) for _, caveat in objective._caveats.terms):
        return "Truncated distance"
    return "Total distance" if np.min(roster.unserved) == math.inf else "Total cost"


def assigned(objective: SetFunction, subset: Subset) -> Assignment | None:
    """By index, since names need not be distinct."""
    if objective._roster is None:
        return None
    return assignment_of(attrs.evolve(objective._roster, labels=None), None, objective.n, subset)


def _search_fields(result: Result, sign: int) -> Fields:
    greedy, gain = "leaves a client out of reach", result.value - result.greedy_value
    if math.isfinite(result.greedy_value):
        share = f", or {percent(gain / abs(result.greedy_value))}" if result.greedy_value else ""
        # Equally good sets can differ in the last bits of their sums.
        is_better = gain > 1e-12 * abs(result.value)
        told = f"gain over greedy: {_rounded(gain)}{share}" if is_better else "no gain over greedy"
        greedy = f"{number(sign * result.greedy_value)} ({told})"
    is_nearly = result.status is Status.OPTIMAL and result.gap
    gap = "0% (to within the proof's tolerance)" if is_nearly else percent(result.gap)
    bound = _finite(sign * result.upper_bound, "none yet")
    return [(f"{'Lower' if sign < 0 else 'Upper'} bound", bound), ("Gap", gap), ("Greedy", greedy)]


def _reach_fields(result: FewestResult, sign: int, target: float | None, has_costs: bool) -> Fields:
    fields = [] if result.reached else [("Target", "not reached")]
    if target is not None:
        fields = [("Target", number(sign * target) + " (not reached)" * (not result.reached))]
    bound = number(result.lower_bound)
    if has_costs or result.cost != result.count:
        fields.append(("Spent", number(result.cost)))
    elif result.lower_bound % 1 == 0:
        bound = counted(int(result.lower_bound), "pick")
    return [*fields, ("Lower bound", bound)]


def _status_words(result: Answer) -> str:
    words, is_proved = _STATUS_WORDS[result.status], result.status is Status.OPTIMAL
    if isinstance(result, CenterResult):
        return "proved: no allowed set has a smaller radius" if is_proved else words
    assumed = " and ".join(result.assumptions)
    if result.violations:
        return f"no proof: assumed {assumed}, which was seen to fail {result.violations:,} times"
    if isinstance(result, FewestResult) and is_proved:
        words = "proved: no allowed set reaches the target with less"
    return f"{words}, if the objective is {assumed}, as was assumed" if assumed else words


def _service(
    objective: SetFunction, result: Answer, found: Assignment | None
) -> tuple[Fields, dict[str, Any]]:
    """Who is served, in words and in figures. Distances are those of the clients that are."""
    keys = "mean_distance", "greatest_distance", "share_covered", "loads", "contributions"
    subset, is_center = result.subset, isinstance(result, CenterResult)
    if (roster := objective._roster) is None or found is None:
        value, is_few = objective(subset), len(subset) <= _MOST_EVALUATIONS
        worths = [value - objective(set(subset) - {item}) for item in subset] if is_few else None
        return [], dict.fromkeys(keys) | {"contributions": worths}
    trips = [(w, d) for w, d in zip(found.weights, found.distances, strict=True) if d is not None]
    beyond = are_beyond(found, result)
    weights = [w for w, is_out in zip(found.weights, beyond, strict=True) if not is_out]
    everyone = counted(len(found.clients), "client")
    count = f"{len(weights):,} of {everyone}"
    if found.shares:
        parts = [part for part in found.shares if part.site is not None]
        trips = [(found.weights[cast(int, p.client)] * p.share, p.distance or 0.0) for p in parts]
        weights, beyond = [w for w, _ in trips], [part.site is None for part in found.shares]
        count = f"{len(found.clients) - sum(beyond):,} of {everyone} in full"
    served, whole, fields = math.fsum(w for w, _ in trips), math.fsum(found.weights), []
    mean = math.fsum(w * d for w, d in trips) / served if served else None
    most = max((d for _, d in trips), default=None)
    share = math.fsum(weights) / whole if whole else None
    if share is not None and (any(beyond) or roster.kind in ("cover", "radius")):
        # Rounded down, so that 100% means everyone.
        fields.append(("Covered", f"{math.floor(1e4 * share + 1e-9) / 100:g}% ({count})"))
    if mean is not None:
        unit, whom = f" {roster.unit}".rstrip(), "in reach" if is_center else "covered"
        among = f", among those {whom}" * bool(found.unreached)
        fields.append(("Distance", f"mean {mean:.6g}{unit}, greatest {most:.6g}{unit}{among}"))
    # A contribution is to the total distance, which `p_center` is not about.
    fees = fees_of(objective)
    worths = (np.array(found.contributions) - (0 if fees is None else fees[list(subset)])).tolist()
    figures = mean, most, share, list(found.loads), None if is_center else worths
    facts: dict[str, Any] = dict(zip(keys, figures, strict=True))
    if found.capacities is not None:
        split = sum(count > 1 for count in Counter(part.client for part in found.shares).values())
        fields.append(("Split", counted(split, "client")))
        facts |= {"capacities": list(map(_strict, found.capacities)), "split_clients": split}
    return fields, facts


def _table(subset: Subset, names: Labels | None, service: dict[str, Any]) -> list[list[str]]:
    """Each pick's load and capacity, and how much worse the value is without it."""
    loads, worths = service["loads"], service["contributions"]
    columns = [["Pick", *(printable(_name(names[j])) if names else str(j) for j in subset)]]
    columns += [["Load", *map(number, loads)]] if loads else []
    if capacities := service.get("capacities"):
        columns.append(["Capacity", *("none" if c is None else number(c) for c in capacities)])
    columns += [["Contribution", *map(_rounded, worths)]] if worths else []
    return list(map(list, zip(*columns, strict=True)))[: _MOST_LISTED + 1] if columns[1:] else []


def aligned(fields: Fields, width: int | None = None) -> list[str]:
    """Headings on the left. Within a `width`, long values wrap under themselves."""
    indent, lines = max(len(heading) for heading, _ in fields) + 2, []
    for heading, value in fields:
        parts = [printable(value)]
        if width is not None:
            room = max(width - indent - 1, 30)
            parts = textwrap.wrap(parts[0], room, break_long_words=False, break_on_hyphens=False)
        lines += [f"{'' if at else heading:<{indent}}{part}" for at, part in enumerate(parts)]
    return lines


def picks(subset: Sequence[int], names: Sequence[Hashable] | None) -> str:
    if names is None and subset:
        return ", ".join(map(str, subset)) + " (counted from 0)"
    return ", ".join(_name(names[item]) for item in subset) if names and subset else "none"


def _name(name: Hashable) -> str:
    """For a list with commas: quoted if it could be mistaken."""
    return text if _PLAIN_NAME.fullmatch(text := str(name)) else repr(text)


def number(value: float) -> str:
    return str(int(value)) if float(value).is_integer() and abs(value) < 1e15 else f"{value:.10g}"


def _rounded(value: float) -> str:
    return _finite(float(f"{value:.7g}") if value % 1 else value, "needed")


def _finite(value: float, otherwise: str) -> str:
    return number(value) if math.isfinite(value) else otherwise


def _strict(value: float) -> float | None:
    """JSON has no infinity."""
    return value if math.isfinite(value) else None
