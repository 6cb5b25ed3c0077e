"""A result in words, as JSON, and as a CSV file of picks."""

import csv
import json
import math
from collections.abc import Sequence
from pathlib import Path

from subcut._text import printable
from subcut.cli.kinds.base import Instance
from subcut.cli.terminal import number, shown_name
from subcut.core.problem import Problem
from subcut.run.progress import percent
from subcut.run.result import Result, Status

_STATUS_WORDS = {
    Status.OPTIMAL: "proved: no allowed set is better",
    Status.WITHIN_GAP: "proved to be within the gap that was asked for",
    Status.TIME_LIMIT: "the best found in time; a better set may exist",
    Status.STEP_LIMIT: "the best found in these steps; a better set may exist",
    Status.INTERRUPTED: "the best found so far; a better set may exist",
}
_FORMULA_STARTS = ("=", "+", "-", "@")


def result_fields(instance: Instance, problem: Problem, result: Result) -> list[tuple[str, str]]:
    sign = -1 if instance.is_cost else 1
    fields = [
        (f"Picks ({len(result.subset)})", picks(result.subset, instance.names)),
        (instance.measure, number(sign * result.value)),
        ("Lower bound" if instance.is_cost else "Upper bound", _bound(sign * result.upper_bound)),
        ("Gap", _gap(result)),
        ("Greedy", f"{number(sign * result.greedy_value)} ({_gain(result)})"),
    ]
    costs, budget = problem.constraints.costs, problem.constraints.budget
    if costs is not None and budget is not None:
        spent = math.fsum(costs[item] for item in result.subset)
        fields.append(("Spent", f"{number(spent)} of {number(budget)}"))
    fields.append(("Status", f"{result.status.name} ({_status_words(result)})"))
    return fields


def picks(subset: Sequence[int], names: Sequence[str] | None) -> str:
    if not subset:
        return "none"
    if names is None:
        return ", ".join(map(str, subset)) + " (counted from 0)"
    return ", ".join(shown_name(names[item]) for item in subset)


def _bound(bound: float) -> str:
    return number(bound) if math.isfinite(bound) else "none yet"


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


def _status_words(result: Result) -> str:
    assumed = " and ".join(result.assumptions)
    if result.violations:
        return f"no proof: assumed {assumed}, which was seen to fail {result.violations:,} times"
    words = _STATUS_WORDS[result.status]
    return f"{words}, if the objective is {assumed}, as was assumed" if assumed else words


def result_json(result: Result) -> str:
    def finite(value: float) -> float | None:
        return value if math.isfinite(value) else None

    fields: dict[str, object] = {
        "subset": result.subset,
        "labels": result.labels,
        "value": result.value,
        "upper_bound": finite(result.upper_bound),
        "gap": finite(result.gap),
        "greedy_value": finite(result.greedy_value),
        "status": result.status.name,
    }
    if result.assumptions:
        fields |= {"assumptions": result.assumptions, "violations": result.violations}
    # json leaves DEL as it is; everything else outside printable ASCII it escapes.
    return json.dumps(fields, allow_nan=False).replace("\x7f", "\\u007f")


def write_picks(path: str, result: Result) -> None:
    # The byte-order mark tells Excel that this is UTF-8.
    with Path(path).open("w", encoding="utf-8-sig", newline="") as file:
        writer = csv.writer(file, quoting=csv.QUOTE_NONNUMERIC)
        writer.writerow(["index", "name"])
        for item, label in zip(result.subset, result.labels or result.subset, strict=True):
            name = printable(str(label))
            writer.writerow(
                [item, f"'{name}" if name.lstrip().startswith(_FORMULA_STARTS) else name]
            )
