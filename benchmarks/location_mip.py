"""Location and coverage as mixed-integer programs for HiGHS, and a run of either side."""

import math
from collections.abc import Callable, Sequence

import attrs
import numpy as np
import scipy.sparse
from scipy.optimize import Bounds, LinearConstraint, milp

import subcut
from benchmarks.cases import Floats
from benchmarks.timing import median_time, seconds_text


@attrs.frozen
class Run:
    """In the values of `maximize`, so a cost is negative."""

    seconds: float
    value: float
    bound: float

    @property
    def is_proved(self) -> bool:
        return self.bound - self.value <= 1e-7 * abs(self.value) < math.inf

    def __str__(self) -> str:
        if self.is_proved:
            return seconds_text(self.seconds)
        if self.value == -math.inf:
            return "no pick"
        return (
            f"open: {abs(self.value):,.0f}, gap {(self.bound - self.value) / abs(self.value):.2%}"
        )


def by_subcut(solve: Callable[[], subcut.Result]) -> Run:
    seconds, result = median_time(solve)
    return Run(seconds, result.value, result.upper_bound)


def check_agreement(name: str, ours: Run, theirs: Run) -> None:
    slack = 1e-6 * abs(ours.value)
    if ours.value > theirs.bound + slack or theirs.value > ours.bound + slack:
        raise SystemExit(f"{name}: subcut has {ours!r}, and HiGHS {theirs!r}")


def location_by_highs(
    costs: Floats,
    rules: Sequence[LinearConstraint],
    cap: float,
    fees: Floats | None = None,
    room: tuple[Floats, Floats] | None = None,
) -> Run:
    """A variable for each site, then for each client's share of each. `room` has the demands and
    the capacities."""
    m, n = costs.shape
    eye, kron, stack = scipy.sparse.eye_array, scipy.sparse.kron, scipy.sparse.hstack
    served = stack([scipy.sparse.coo_array((m, n)), kron(eye(m), np.ones((1, n)))])
    opened = stack([-kron(np.ones((m, 1)), eye(n)), eye(m * n)])
    rows = [LinearConstraint(served, 1, 1), LinearConstraint(opened, ub=0)]
    if room is not None:
        loads = stack([-scipy.sparse.diags_array(room[1]), kron(room[0][None], eye(n))])
        rows.append(LinearConstraint(loads, ub=0))
    charges = np.append(np.zeros(n) if fees is None else fees, costs)
    return _solved(charges, n, rows, rules, cap)


def coverage_by_highs(
    covers: Floats, weights: Floats, rules: Sequence[LinearConstraint], cap: float
) -> Run:
    """A variable for each site, then for each client."""
    m, n = covers.shape
    linked = scipy.sparse.hstack([scipy.sparse.csr_array(covers), -scipy.sparse.eye_array(m)])
    return _solved(np.append(np.zeros(n), -weights), n, [LinearConstraint(linked, 0)], rules, cap)


def _solved(
    charges: Floats,
    n: int,
    rows: list[LinearConstraint],
    rules: Sequence[LinearConstraint],
    cap: float,
) -> Run:
    for rule in rules:
        own = scipy.sparse.coo_array(np.asarray(rule.A))
        widened = scipy.sparse.coo_array((own.data, own.coords), (own.shape[0], len(charges)))
        rows.append(LinearConstraint(widened, rule.lb, rule.ub))
    seconds, answer = median_time(
        lambda: milp(
            charges,
            integrality=(np.arange(len(charges)) < n).astype(int),
            bounds=Bounds(0, 1),
            constraints=rows,
            options={"mip_rel_gap": 0, "time_limit": cap},
        ),
        enough=1.0,
    )
    if answer.fun is None:
        return Run(seconds, -math.inf, math.inf)
    return Run(seconds, -answer.fun, -answer.mip_dual_bound)
