"""The BILP of Eq. 9 and the bounding MIP of Eq. 10, over the items that are still live."""

import math
from collections.abc import Iterable, Sequence

import attrs
import numpy as np

from subcut._checks import Floats, Indices, Subset
from subcut.core.conflicts import covering_cliques
from subcut.core.cut import Cut
from subcut.core.cuts import lattice, rows
from subcut.core.cuts.ledger import Ledger
from subcut.core.program import Answer, Program, Row, check_answer

# Added to the solver's bound, as a share of the gap that is left.
_BOUND_PAD = 1e-6


def farthest_from(ledger: Ledger, cut: Cut, *, plain: bool) -> Subset | None:
    """Eq. 9: offer and return the set of the polytope that lies farthest beyond `cut`.

    The new cut is a row as well as the objective, so the paper's stopping rule, that no set lies
    beyond it, shows as an infeasible program. Then the ledger is closed and the result is None.
    """
    if ledger.closed:
        return None
    live = ledger.live
    polytope = _constraint_rows(ledger, live, full=not plain)
    for row in _in_force(ledger, ledger.cuts):
        ledger.watch()
        constant, weights = _restricted(ledger, row, live)
        if not row.bounds_objective:
            polytope.append(lattice.positive(constant, weights))
        elif not plain:
            polytope += _some(lattice.above_level(constant, weights, _picks(ledger), ledger.level))
    objective = tuple(_restricted(ledger, cut, live)[1].tolist())
    found = _solve(ledger, Program(objective, tuple(polytope), len(live)), live)
    if found is None:
        return None
    ledger.offer(found[0])
    return found[0]


def lower_the_bound(ledger: Ledger, cuts: Sequence[Cut]) -> Subset | None:
    """Eq. 10 over `cuts`: lower the ledger's bound, and offer and return the set that attains it.

    The variable is not η but z = (η − level) / (top − level), where top is the bound so far. The
    solver's error is then a share of the gap, whatever the scale and offset of the data. The
    result is None once the ledger is closed.
    """
    live, picks = ledger.live, _picks(ledger)
    cuts = _in_force(ledger, cuts)
    restricted = [(cut.bounds_objective, *_restricted(ledger, cut, live)) for cut in cuts]
    for bounds_objective, constant, weights in restricted:
        if bounds_objective:
            ledger.limit(lattice.largest_value(constant, weights, picks))
    if ledger.closed:
        return None
    level, top = ledger.level, ledger.bound
    binary = _constraint_rows(ledger, live, full=True)
    mixed: list[Row] = []
    for bounds_objective, constant, weights in restricted:
        ledger.watch()
        if not bounds_objective:
            binary.append(lattice.positive(constant, weights))
        elif (row := lattice.under_row(constant, weights, picks, level, top)) is not None:
            mixed.append(row)
            if constant <= level and row.lower <= 0:
                # The room that this row has to spare would let all ties with γ through.
                binary += _some(lattice.above_level(constant, weights, picks, level))
    objective = (0.0,) * len(live) + (1.0,)
    program = Program(objective, (*_widened(binary, 1), *mixed), len(live), ((0.0, 1.0),))
    found = _solve(ledger, program, live)
    if found is None:
        return None
    subset, share = found
    ledger.offer(subset)
    ledger.limit(lattice.sum_up([level, (top - level) * (max(share, 0.0) + _BOUND_PAD)]))
    return None if ledger.closed else subset


def _in_force(ledger: Ledger, cuts: Sequence[Cut]) -> list[Cut]:
    """`cuts` without those made for a removed item, or replaced since. Dense rows slow a solver."""
    removed = set(ledger.removed)
    latest: dict[tuple[str, Subset], Cut] = {}
    for cut in cuts:
        if cut.kind not in ("dual-forced", "conflict") or removed.isdisjoint(cut.origin):
            latest[cut.kind, cut.origin] = cut
    return list(latest.values())


def _solve(ledger: Ledger, program: Program, live: Indices) -> tuple[Subset, float] | None:
    """A feasible set and the solver's bound. Without one no set is better: close the ledger."""
    while (answer := _answer(ledger, program)).status == "optimal":
        subset = tuple(sorted([*ledger.rules.included, *live[list(answer.ones)].tolist()]))
        if ledger.problem.constraints.breach(subset) is None:
            return subset, answer.bound
        # The budget is the only constraint whose row is rounded.
        cover = lattice.positive(*_restricted(ledger, rows.add_cover_row(ledger, subset), live))
        added = _widened([cover], len(program.continuous))
        program = attrs.evolve(program, rows=(*program.rows, *added))
    ledger.limit(-math.inf)
    return None


def _answer(ledger: Ledger, program: Program) -> Answer:
    ledger.watch()
    answer = ledger.services.solve(program)
    check_answer(program, answer)
    return answer


def _constraint_rows(ledger: Ledger, live: Indices, *, full: bool) -> list[Row]:
    """With `full`, only sets of the largest size where a better set can always be grown to one."""
    rules = ledger.rules
    included = list(rules.included)
    grows = full and ledger.recipe.monotone and rules.is_matroid
    least = _picks(ledger) if grows else max(0, rules.min_size - len(included))
    found = [Row((1.0,) * len(live), float(least), float(_picks(ledger)))]
    if len(rules.costs):
        spare = rules.budget - sum(rules.costs[included].tolist())
        found.append(lattice.within_budget(rules.costs[live].tolist(), spare))
    for group, limit in enumerate(rules.group_limits.tolist()):
        room = limit - int((rules.groups[included] == group).sum())
        members = rules.groups[live] == group
        if members.sum() > room:
            found.append(lattice.at_least(np.where(members, -1.0, 0.0), -room))
    for clique in covering_cliques(rules.conflicts, live) if rules.conflicts else ():
        ledger.watch()
        found.append(lattice.at_least(np.where(clique, -1.0, 0.0), -1))
    return found


def _picks(ledger: Ledger) -> int:
    return ledger.rules.max_size - len(ledger.rules.included)


def _restricted(ledger: Ledger, cut: Cut, live: Indices) -> tuple[float, Floats]:
    """The row with `include` at 1, and every other item that is not live at 0."""
    forced = [cut.coefficients[item] for item in ledger.rules.included]
    return lattice.sum_up([cut.constant, *forced]), np.array(cut.coefficients)[live]


def _widened(binary: Iterable[Row], extra: int) -> list[Row]:
    return [Row(row.coefficients + (0.0,) * extra, row.lower, row.upper) for row in binary]


def _some(row: Row | None) -> list[Row]:
    return [] if row is None else [row]
