"""Who is served by which pick, and what each pick adds."""

import math
from collections.abc import Sequence

import attrs

from subcut.cli.kinds.base import Instance
from subcut.objectives import Assignment, Coverage, FacilityLocation

# Without an assignment, each contribution costs an evaluation of the objective.
_MOST_EVALUATIONS = 200


@attrs.frozen
class Service:
    """A figure is None where the objective has no such thing."""

    # For each pick, the value that is lost without it.
    contributions: tuple[float, ...] | None
    # By index, since names need not be distinct.
    assignment: Assignment | None = None
    # Both over the clients that are served. The mean is weighted.
    mean_distance: float | None = None
    greatest_distance: float | None = None
    # The share of the clients' weight that is served.
    share_covered: float | None = None


def service_of(instance: Instance, subset: Sequence[int]) -> Service:
    objective = instance.objective
    if not isinstance(objective, FacilityLocation | Coverage):
        if len(subset) > _MOST_EVALUATIONS:
            return Service(None)
        value = objective(subset)
        return Service(tuple(value - objective(set(subset) - {item}) for item in subset))
    assignment = objective.assign(subset)
    rows = zip(assignment.weights, assignment.distances, strict=True)
    trips = [(weight, distance) for weight, distance in rows if distance is not None]
    pairs = zip(assignment.weights, assignment.sites, strict=True)
    served = math.fsum(weight for weight, site in pairs if site is not None)
    whole = math.fsum(assignment.weights)
    return Service(
        assignment.contributions,
        assignment,
        math.fsum(w * d for w, d in trips) / served if trips and served else None,
        max((distance for _, distance in trips), default=None),
        served / whole if whole else None,
    )
