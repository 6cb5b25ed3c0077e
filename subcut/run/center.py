"""`p_center`: the k sites that keep the greatest distance least."""

import contextlib
import math
from collections.abc import Hashable, Iterable

import attrs

from subcut import _checks
from subcut._checks import Subset
from subcut.core.branch.rounds import Branch
from subcut.core.constraints.linear import LinearRules
from subcut.core.constraints.reading import read_constraints
from subcut.core.problem import GroupLimits, Items, Pairs
from subcut.core.stop import Stopped
from subcut.errors import InfeasibleError, Keyword
from subcut.objectives._input.align import Weights
from subcut.objectives.facility import FacilityLocation
from subcut.run.fewest import lender, run_to_a_proof
from subcut.run.limits import Limits
from subcut.run.records.formats.files import PathLike
from subcut.run.result import Status

# Of a time limit, this share is kept for lowering the total distance.
_SHARE_FOR_THE_TOTAL = 0.05


@attrs.frozen(kw_only=True)
class CenterResult:
    """A feasible set, and a proof of how small the radius of one can be."""

    subset: Subset
    """The indices of the picks, sorted."""
    labels: tuple[Hashable, ...] | None
    """The same items by name; None when the input had no names."""
    radius: float
    """The least distance within which the picks reach the share; inf if a stopped run has none."""
    lower_bound: float
    """No feasible set has a smaller radius, however the run ended."""
    status: Status
    """OPTIMAL, TIME_LIMIT or INTERRUPTED."""


def p_center(
    objective: FacilityLocation,
    k: int,
    *,
    reach: float = 1.0,
    costs: Weights | None = None,
    budget: float | None = None,
    include: Items | None = None,
    exclude: Items | None = None,
    groups: Iterable[Hashable] | None = None,
    group_limits: GroupLimits | None = None,
    group_minimums: GroupLimits | None = None,
    conflicts: Pairs | None = None,
    linear: LinearRules | None = None,
    time_limit: float | None = None,
    threads: int = 1,
    certificate: PathLike | None = None,
) -> CenterResult:
    """Find at most `k` sites such that the farthest client is as near as it can be.

    `objective` must be made from distances. They are not weighted, but a client of weight 0 does
    not count, and none counts as farther than its `unserved`. Among sets of the least radius, a
    local search prefers a low total distance. The constraints are those of `Problem`, and the
    options those of `maximize`. Ctrl-C returns the best so far, as INTERRUPTED.

    Args:
        reach: The share of the clients' weight that must be within the radius.

    Raises:
        InfeasibleError: No feasible set reaches that share at any distance.
    """
    # These load SciPy, which the command and `report` must not wait for.
    from subcut.core.center.distances import Distances, read_reach, roster_of_distances
    from subcut.core.center.search import RadiusSearch

    limits = Limits(time_limit=time_limit)
    roster, share = roster_of_distances(objective), read_reach(reach)
    constraints = read_constraints(
        objective,
        k=_checks.whole_number("k", k),
        costs=costs,
        budget=budget,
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
    writer = None
    if certificate is not None:
        from subcut.run.records.certificate import CertificateWriter

        writer = CertificateWriter(certificate, objective, Branch())
    distances = Distances(roster, objective.n, limits.watch, is_stored=writer is not None)
    lend = lender(limits, threads, writer)
    search = RadiusSearch(distances, constraints, share, lend, limits.watch)
    with writer or contextlib.nullcontext():
        limits.reserves.append(lambda: _SHARE_FOR_THE_TOTAL * min(time_limit or 0.0, 1e9))
        status = run_to_a_proof(search)
        limits.reserves.clear()
        if status is Status.OPTIMAL and search.radius == math.inf:
            whom = "every client" if share == 1 else f"{share!r} of the clients' weight"
            remedy = "allow more sites, or lower ", Keyword("reach")
            raise InfeasibleError.about(None, f"no allowed pick reaches {whom}", remedy)
        if status is not Status.INTERRUPTED:
            with contextlib.suppress(Stopped, KeyboardInterrupt):
                search.lower_the_total()
        if status is not Status.OPTIMAL:
            search.use_spare_picks()
        if writer:
            writer.write_radius(distances.unwatched(), constraints, search)
    names, radius = objective.labels, distances.as_given(search.best, search.radius)
    return CenterResult(
        subset=search.best,
        labels=None if names is None else tuple(names[item] for item in search.best),
        radius=radius,
        lower_bound=radius if search.is_proved else min(search.lowest, radius),
        status=Status.OPTIMAL if search.is_proved else status,
    )
