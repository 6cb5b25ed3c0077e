"""`fewest`: the smallest or cheapest set that reaches a target."""

import contextlib
import math
from collections.abc import Hashable, Iterable, Iterator
from typing import TYPE_CHECKING, Protocol

import attrs

from subcut import _checks
from subcut._checks import Subset
from subcut.core.constraints.linear import LinearRules
from subcut.core.constraints.reading import read_constraints
from subcut.core.fewest.cheapest_cover import Lend
from subcut.core.fewest.search import TargetSearch, read_target
from subcut.core.problem import GroupLimits, Items, Pairs, Problem
from subcut.core.state import Method, Services, State
from subcut.core.stop import Stopped
from subcut.errors import ArgumentError, InfeasibleError, Keyword
from subcut.objectives._clients.capacity import lack_of
from subcut.objectives._input.align import Weights, aligned
from subcut.objectives.base import SetFunction, as_set_function
from subcut.objectives.protocol import Objective
from subcut.run.limits import Limits
from subcut.run.methods import MethodName, resolve_method
from subcut.run.parallel import Workers
from subcut.run.records.formats.files import PathLike
from subcut.run.result import Status, unreached_error
from subcut.solvers import resolve_solver

if TYPE_CHECKING:
    from subcut.run.records.certificate import CertificateWriter


@attrs.frozen(kw_only=True)
class FewestResult:
    """A feasible set, and a proof of how few or how cheap the items that reach a target can be."""

    subset: Subset
    """The indices of the picks, sorted."""
    labels: tuple[Hashable, ...] | None
    """The same items by name; None when the input had no names."""
    value: float
    """The objective at `subset`; −inf if the run was stopped with a client out of reach."""
    reached: bool
    """Whether `value` reaches the target. False only if the run was stopped before any set did."""
    count: int
    """The number of picks."""
    cost: float
    """What the picks cost together. Without `costs`, each costs 1."""
    lower_bound: float
    """No feasible set that reaches the target costs less, however the run ended."""
    status: Status
    """OPTIMAL, TIME_LIMIT or INTERRUPTED."""
    assumptions: tuple[str, ...]
    """What the user vouched for, and the bound rests on: "submodular", "monotone"."""
    violations: int
    """How often an assumption was seen to fail. Above 0, the bound is no proof."""


def fewest(
    objective: Objective,
    target: float,
    *,
    costs: Weights | None = None,
    include: Items | None = None,
    exclude: Items | None = None,
    groups: Iterable[Hashable] | None = None,
    group_limits: GroupLimits | None = None,
    group_minimums: GroupLimits | None = None,
    conflicts: Pairs | None = None,
    linear: LinearRules | None = None,
    method: MethodName | Method[State] = "auto",
    time_limit: float | None = None,
    threads: int = 1,
    certificate: PathLike | None = None,
) -> FewestResult:
    """Find the fewest items whose value reaches `target`, or with `costs` the cheapest set.

    `objective` must be monotone. The constraints are those of `Problem`, and the options those of
    `maximize`. Ctrl-C returns the best so far, as INTERRUPTED.

    Raises:
        InfeasibleError: No feasible set reaches `target`. The message says what can be reached.
    """
    limits = Limits(time_limit=time_limit)
    function = as_set_function(objective)
    if not function.monotone:
        remedy = (
            "pass a price per item as ",
            Keyword("costs"),
            ", and declare a function of your own ",
        )
        raise ArgumentError.about(
            "objective", "is not monotone", (*remedy, Keyword("monotone", True))
        )
    target = read_target(target)
    listed = aligned("costs", costs, function.labels, function.n)
    prices = None if costs is None else _checks.vector("costs", listed, length=function.n, low=0.0)
    constraints = read_constraints(
        function,
        k=function.n,
        # Under linear rules, a single site may not be allowed where several are.
        min_size=int(function._caveats.needs_a_pick and linear is not None),
        include=include,
        exclude=exclude,
        groups=groups,
        group_limits=group_limits,
        group_minimums=group_minimums,
        conflicts=conflicts,
        linear=linear,
        watch=limits.watch,
    )
    _checks.whole_number("threads", threads, minimum=1)
    chosen, writer = resolve_method(method), None
    if certificate is not None:
        from subcut.run.records.certificate import CertificateWriter

        writer = CertificateWriter(certificate, function, chosen)
    lend = lender(limits, threads, writer)
    search = TargetSearch(
        function, target, constraints, prices, method=chosen, lend=lend, watch=limits.watch
    )
    with writer or contextlib.nullcontext():
        status = run_to_a_proof(search)
        if status is Status.OPTIMAL and not search.best.reaches:
            raise _out_of_reach(function, target, search)
        if writer:
            writer.write_fewest(function, constraints, prices, target, search)
    subset, names, caveats = search.best.subset, function.labels, function._caveats
    # For its warning about a truncated value.
    caveats.review(function._recipe, subset, search.best.value)
    cost = float(len(subset)) if prices is None else math.fsum(prices[list(subset)].tolist())
    is_met = search.best.reaches and search.lowest >= search.best.price
    return FewestResult(
        subset=subset,
        labels=None if names is None else tuple(names[item] for item in subset),
        value=caveats.true_value(search.best.value),
        reached=search.best.reaches,
        count=len(subset),
        cost=cost,
        lower_bound=cost if is_met else search.prices.cost(search.lowest),
        status=status,
        assumptions=function.assumptions,
        violations=search.violations,
    )


def lender(limits: Limits, threads: int, writer: "CertificateWriter | None") -> Lend:
    """What gives each problem of a series its services."""
    solve = resolve_solver("cbc", limits.seconds_until_abandoned)

    @contextlib.contextmanager
    def lend(problem: Problem) -> Iterator[Services]:
        with Workers(threads, None, limits.watch) as workers:
            services = Services(solve, limits.watch, workers.rounds_of(problem))
            yield writer.listening_to(problem, services) if writer else services

    return lend


class _Search(Protocol):
    @property
    def is_proved(self) -> bool: ...

    def run(self) -> None: ...


def run_to_a_proof(search: _Search) -> Status:
    try:
        search.run()
    except (Stopped, KeyboardInterrupt) as stop:
        if not search.is_proved:
            return Status.TIME_LIMIT if isinstance(stop, Stopped) else Status.INTERRUPTED
    return Status.OPTIMAL


def _out_of_reach(function: SetFunction, target: float, search: TargetSearch) -> InfeasibleError:
    best, caveats = search.best, function._caveats
    value, most = caveats.true_value(best.value), caveats.true_bound(search.most)
    if not best.subset and caveats.needs_a_pick:
        return InfeasibleError.about(None, "the constraints allow no site at all", "relax them")
    if most == -math.inf:
        left_over = caveats.review(function._recipe, best.subset, best.value)
        return unreached_error(
            left_over, True, Status.OPTIMAL, lack_of(function._recipe, best.subset)
        )
    fault = f"the most that a feasible set reaches is {value}"
    if most > value:
        fault = f"no feasible set passes {most}" + f" (one reaches {value})" * (value > -math.inf)
    remedy = "lower it, or relax the constraints"
    return InfeasibleError.about("target", f"is {target}, but {fault}", remedy)
