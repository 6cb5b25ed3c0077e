"""Nemhauser and Wolsey's constraint generation, the baseline of Kawahara et al."""

from typing import Self

import attrs

from subcut.core.cuts import programs, rows
from subcut.core.cuts.mip_state import MipState, check_submodular
from subcut.core.problem import Problem
from subcut.core.state import Method, Services, Start


@attrs.frozen(kw_only=True)
class NemhauserWolsey(Method["NemhauserWolseyState"]):
    """Maximize the least of the marginal-gain rows, add the row at the solution, and repeat."""

    @property
    def _starts_with_swap_search(self) -> bool:
        return False

    def _check(self, problem: Problem) -> None:
        check_submodular(problem, "NemhauserWolsey")

    def _first_state(self, problem: Problem, start: Start) -> "NemhauserWolseyState":
        return NemhauserWolseyState(method=self, **start)


@attrs.frozen(kw_only=True)
class NemhauserWolseyState(MipState):
    """The rows of Eq. 10 that have been generated so far."""

    method: NemhauserWolsey

    def _advance(self, problem: Problem, services: Services) -> Self:
        known = self._knowledge(problem, services)
        prefix = None if self.cuts else known.rules.included
        while prefix is not None:
            known = rows.with_gains_row(known, prefix)
            prefix = rows.next_greedy_prefix(known, prefix, self.best)
        known, peak = programs.highest_peak(known, known.cuts)
        if peak is None:
            return self._updated(known)
        if (grown := rows.with_gains_row(known, peak)) is known:
            # The solver's view of the row at `peak` is too coarse to show that it is no better.
            grown = known.adding(rows.conflict(known, peak, with_supersets=False))
        return self._updated(grown)
