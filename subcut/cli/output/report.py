"""A result in words, and as JSON."""

import json
import math
from collections.abc import Sequence

from subcut._text import printable
from subcut.cli import terminal
from subcut.cli.constraints import Reach
from subcut.cli.kinds.base import Instance
from subcut.cli.output.service import Service
from subcut.cli.terminal import counted, number, picks, shown_name
from subcut.core.problem import Problem
from subcut.io.options import Notes
from subcut.run.fewest import FewestResult
from subcut.run.progress import percent
from subcut.run.result import Result, Status

_STATUS_WORDS = {
    Status.OPTIMAL: "proved: no allowed set is better",
    Status.WITHIN_GAP: "proved to be within the gap that was asked for",
    Status.TIME_LIMIT: "the best found in time; a better set may exist",
    Status.STEP_LIMIT: "the best found in these steps; a better set may exist",
    Status.INTERRUPTED: "the best found so far; a better set may exist",
}
_MOST_LISTED = 30

Fields = list[tuple[str, str]]


def result_fields(
    instance: Instance, goal: Problem | Reach, result: Result | FewestResult
) -> Fields:
    sign = -1 if instance.is_cost else 1
    fields = [
        (f"Picks ({len(result.subset)})", picks(result.subset, instance.names)),
        (instance.measure, _finite(sign * result.value, "none: a client is out of reach")),
    ]
    if isinstance(goal, Problem) and isinstance(result, Result):
        fields += _search_fields(goal, result, sign)
    elif isinstance(goal, Reach) and isinstance(result, FewestResult):
        fields += _reach_fields(goal, result, sign)
    return [*fields, ("Status", f"{result.status.name} ({_status_words(result)})")]


def _reach_fields(goal: Reach, result: FewestResult, sign: int) -> Fields:
    fields = [("Target", number(sign * goal.target) + " (not reached)" * (not result.reached))]
    if goal.rules["costs"] is None:
        return [*fields, ("Lower bound", counted(math.ceil(result.lower_bound), "pick"))]
    return [*fields, ("Spent", number(result.cost)), ("Lower bound", number(result.lower_bound))]


def _search_fields(problem: Problem, result: Result, sign: int) -> Fields:
    greedy = "leaves a client out of reach"
    if math.isfinite(result.greedy_value):
        greedy = f"{number(sign * result.greedy_value)} ({_gain(result)})"
    fields = [
        (
            "Lower bound" if sign < 0 else "Upper bound",
            _finite(sign * result.upper_bound, "none yet"),
        ),
        ("Gap", _gap(result)),
        ("Greedy", greedy),
    ]
    costs, budget = problem.constraints.costs, problem.constraints.budget
    if costs is not None and budget is not None:
        spent = math.fsum(costs[item] for item in result.subset)
        fields.append(("Spent", f"{number(spent)} of {number(budget)}"))
    return fields


def service_fields(instance: Instance, service: Service) -> Fields:
    fields, assignment, share = [], service.assignment, service.share_covered
    if assignment and share is not None and (assignment.unreached or instance.whole is not None):
        clients = len(assignment.clients)
        served = f"{clients - len(assignment.unreached):,} of {counted(clients, 'client')}"
        # Rounded down, so that 100% means everyone.
        fields.append(("Covered", f"{math.floor(1e4 * share + 1e-9) / 100:g}% ({served})"))
    if service.mean_distance is not None and service.greatest_distance is not None:
        among = ", among those covered" if assignment and assignment.unreached else ""
        mean, most = f"{service.mean_distance:.6g}", f"{service.greatest_distance:.6g}"
        fields.append(
            ("Distance", f"mean {mean}{instance.unit}, greatest {most}{instance.unit}{among}")
        )
    return fields


def say_picks(instance: Instance, subset: Sequence[int], service: Service) -> None:
    """A table of each pick's load, and of how much worse the value is without it."""
    if not service.contributions:
        return
    names = [shown_name(instance.names[item]) if instance.names else str(item) for item in subset]
    columns = [["Pick", *map(printable, names)]]
    if service.assignment:
        columns.append(["Load", *map(number, service.assignment.loads)])
    worths = (
        _finite(float(f"{worth:.7g}") if worth % 1 else worth, "needed")
        for worth in service.contributions
    )
    columns.append(["Contribution", *worths])
    first, *others = (max(map(len, column[: _MOST_LISTED + 1])) for column in columns)
    terminal.say()
    for name, *cells in list(zip(*columns, strict=True))[: _MOST_LISTED + 1]:
        terminal.say("  ".join([name.ljust(first), *map(str.rjust, cells, others)]))
    if len(subset) > _MOST_LISTED:
        terminal.say(f"... and {len(subset) - _MOST_LISTED:,} more, which --json lists")


def _finite(value: float, otherwise: str) -> str:
    return number(value) if math.isfinite(value) else otherwise


def _gap(result: Result) -> str:
    if result.status is Status.OPTIMAL and result.gap:
        return "0% (to within the proof's tolerance)"
    return percent(result.gap)


def _gain(result: Result) -> str:
    gain = result.value - result.greedy_value
    # Equally good sets can differ in the last bits of their sums.
    if gain <= 1e-12 * abs(result.value):
        return "no gain over greedy"
    share = f", or {percent(gain / abs(result.greedy_value))}" if result.greedy_value else ""
    return f"gain over greedy: {number(float(f'{gain:.7g}') if gain % 1 else gain)}{share}"


def _status_words(result: Result | FewestResult) -> str:
    assumed = " and ".join(result.assumptions)
    if result.violations:
        return f"no proof: assumed {assumed}, which was seen to fail {result.violations:,} times"
    words = _STATUS_WORDS[result.status]
    if isinstance(result, FewestResult) and result.status is Status.OPTIMAL:
        words = "proved: no allowed set reaches the target with less"
    return f"{words}, if the objective is {assumed}, as was assumed" if assumed else words


def result_json(result: Result | FewestResult, service: Service, read: str, notes: Notes) -> str:
    def finite(value: float) -> float | None:
        return value if math.isfinite(value) else None

    fields: dict[str, object] = {
        "subset": result.subset,
        "labels": result.labels,
        "value": finite(result.value),
    }
    if isinstance(result, Result):
        found = {name: getattr(result, name) for name in ("upper_bound", "gap", "greedy_value")}
        fields |= {name: finite(value) for name, value in found.items()}
    else:
        fields |= {n: getattr(result, n) for n in ("reached", "count", "cost", "lower_bound")}
    fields["status"] = result.status.name
    if result.assumptions:
        fields |= {"assumptions": result.assumptions, "violations": result.violations}
    worths = service.contributions
    fields |= {
        "mean_distance": service.mean_distance,
        "greatest_distance": service.greatest_distance,
        "share_covered": service.share_covered,
        "loads": service.assignment and service.assignment.loads,
        "contributions": worths and list(map(finite, worths)),
        "read": read,
        "notes": list(dict.fromkeys([*notes.remarks, *notes.shown])),
    }
    # json leaves DEL as it is; everything else outside printable ASCII it escapes.
    return json.dumps(fields, allow_nan=False).replace("\x7f", "\\u007f")
