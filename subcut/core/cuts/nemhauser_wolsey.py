"""Nemhauser and Wolsey's constraint generation, the baseline of Kawahara et al."""

from typing import Self

import attrs

from subcut.core.cuts import programs, rows
from subcut.core.cuts.ledger import Ledger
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
        ledger = Ledger(problem, self, services)
        if not self.cuts:
            for prefix in rows.greedy_prefixes(ledger, self.best):
                rows.add_gains_row(ledger, prefix)
        peak = programs.lower_the_bound(ledger, ledger.cuts)
        if peak is not None and not rows.add_gains_row(ledger, peak):
            # The solver's view of the row at `peak` is too coarse to show that it is no better.
            rows.add_visited_row(ledger, peak)
        return ledger.applied_to(self)
