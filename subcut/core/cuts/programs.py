"""The BILP of Eq. 9 and the bounding MIP of Eq. 10, over the items that are still live."""

import math
from collections.abc import Iterable

import attrs
import numpy as np

from subcut._checks import Floats, Indices, Subset
from subcut.core.constraints.views import inequalities
from subcut.core.cut import Cut
from subcut.core.cuts import lattice, rows
from subcut.core.cuts.client_rows import ClientRows
from subcut.core.cuts.knowledge import Knowledge
from subcut.core.cuts.oracle import plus
from subcut.core.program import Program, Row, check_answer

_BOUND_PAD = 1e-6  # Added to a solver's bound for its tolerances, as a share of the gap.


def farthest(
    known: Knowledge, beyond: Cut, polytope: Iterable[Cut], only_full_sets: bool
) -> tuple[Knowledge, Subset | None]:
    """Eq. 9: the set of the polytope that lies farthest beyond a cut. None if it has no set."""
    live, level = known.live, known.level
    found = _constraint_rows(known, live, only_full_sets)
    for cut in _in_force(known, polytope):
        known.f.watch()
        constant, weights = _restricted(known, cut, live)
        if not cut.bounds_objective:
            found.append(lattice.positive(constant, weights))
        elif row := lattice.above_level(constant, weights, known.f.picks, level):
            found.append(row)
    objective = tuple(_restricted(known, beyond, live)[1].tolist())
    return _solve(known, Program(objective, tuple(found), len(live)))[:2]


def highest_peak(
    known: Knowledge, cuts: Iterable[Cut], clients: ClientRows | None = None
) -> tuple[Knowledge, Subset | None]:
    """Eq. 10 over `cuts`: lower the bound, and offer the set that attains it. None once closed.

    The variable is not η but z = (η − level) / (top − level), where top is the bound so far. The
    solver's error is then a share of the gap, whatever the scale and offset of the data.
    """
    live, picks = known.live, known.f.picks
    lines = [(cut, *_restricted(known, cut, live)) for cut in _in_force(known, cuts)]
    tops = [lattice.largest_value(b, w, picks) for cut, b, w in lines if cut.bounds_objective]
    known = known.bounded_by(min(tops, default=math.inf))
    if known.closed:
        return known, None
    level, top = known.level, known.bound
    binary, mixed = _constraint_rows(known, live, only_full_sets=True), []
    for cut, constant, weights in lines:
        known.f.watch()
        if not cut.bounds_objective:
            binary.append(lattice.positive(constant, weights))
        elif row := lattice.under_row(constant, weights, picks, level, top):
            mixed.append(row)
            # The room that such a row has to spare would let all ties with γ through.
            lets_ties_in = constant <= level and row.lower <= 0
            if lets_ties_in and (strict := lattice.above_level(constant, weights, picks, level)):
                binary.append(strict)
    objective, all_rows = (0.0,) * len(live) + (1.0,), (*(_widened(r, 1) for r in binary), *mixed)
    program = Program(objective, all_rows, len(live), ((0.0, 1.0),))
    if clients is not None:
        program = _with_client_rows(program, clients, level, top)
    known, peak, z = _solve(known, program)
    if peak is None:
        return known.bounded_by(level), None
    eta = lattice.sum_up([level, (top - level) * (max(z, 0.0) + _BOUND_PAD)])
    known = known.offered(peak).bounded_by(eta)
    return known, None if known.closed else peak


def _with_client_rows(program: Program, clients: ClientRows, level: float, top: float) -> Program:
    """After z comes a variable for each rung, which must be 1 if no pick reaches that rung."""
    count, before = len(clients.losses), (0.0,) * program.binaries
    if (total := lattice.under_row(clients.top, -clients.losses, count, level, top)) is None:
        return program
    *losses, span = total.coefficients
    found = [_widened(row, count) for row in program.rows]
    found.append(Row((*before, span, *losses), total.lower, total.upper))
    for rung, reach in enumerate(clients.reaches.astype(float).tolist()):
        own = (0.0,) * (1 + rung) + (1.0,) + (0.0,) * (count - rung - 1)
        found.append(Row((*reach, *own), 1.0, math.inf))
    objective = program.objective + (0.0,) * count
    return Program(objective, tuple(found), program.binaries, ((0.0, 1.0),) * (1 + count))


def _solve(known: Knowledge, program: Program) -> tuple[Knowledge, Subset | None, float]:
    """A feasible set, if the program has one, and the solver's bound."""
    while True:
        known.f.watch()
        answer = known.f.services.solve(program)
        check_answer(program, answer)
        if answer.status == "infeasible":
            return known, None, -math.inf
        subset = plus(known.rules.included, *known.live[list(answer.ones)].tolist())
        if known.f.problem.constraints.breach(subset) is None:
            return known, subset, answer.bound
        # The rows of the budget and of linear rules are rounded.
        if known.f.problem.constraints.excess(subset):
            cover = rows.cover(known, subset)
        else:
            cover = rows.conflict(known, subset, with_supersets=False)
        row = lattice.positive(*_restricted(known, cover, known.live))
        all_rows = (*program.rows, _widened(row, len(program.continuous)))
        known, program = known.adding(cover), attrs.evolve(program, rows=all_rows)


def _in_force(known: Knowledge, cuts: Iterable[Cut]) -> Iterable[Cut]:
    """`cuts` without those made for a removed item, or replaced since. Dense rows slow a solver."""
    removed, forcing = set(known.removed), ("dual-forced", "conflict")
    kept = (cut for cut in cuts if cut.kind not in forcing or removed.isdisjoint(cut.origin))
    return {(cut.kind, cut.origin): cut for cut in kept}.values()


def _constraint_rows(known: Knowledge, live: Indices, only_full_sets: bool) -> list[Row]:
    """Sets are held to the largest size only where a better set can always be grown to it."""
    rules, included = known.rules, list(known.rules.included)
    grows = only_full_sets and known.f.model.recipe.monotone and rules.is_matroid
    least = known.f.picks if grows else max(0, rules.min_size - len(included))
    found = [Row((1.0,) * len(live), float(least), float(known.f.picks))]
    for amounts, limit in inequalities(rules, live):
        known.f.watch()
        found.append(lattice.at_most(amounts, limit))
    return found


def _restricted(known: Knowledge, cut: Cut, live: Indices) -> tuple[float, Floats]:
    """The row with `include` at 1, and every other item that is not live at 0."""
    forced = [cut.coefficients[item] for item in known.rules.included]
    return lattice.sum_up([cut.constant, *forced]), np.array(cut.coefficients)[live]


def _widened(row: Row, continuous: int) -> Row:
    return Row(row.coefficients + (0.0,) * continuous, row.lower, row.upper)
