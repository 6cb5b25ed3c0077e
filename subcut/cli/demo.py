"""`subcut demo`: a p-median problem that greedy gets wrong."""

import math
import random

import numpy as np

from subcut._checks import Floats
from subcut.cli import exits, terminal
from subcut.cli.options import Options
from subcut.core.state import State
from subcut.io.report import number, report
from subcut.objectives import FacilityLocation
from subcut.run.maximize import maximize
from subcut.run.progress import percent
from subcut.run.result import relative_gap

_CUSTOMERS, _SITES, _DEPOTS = 120, 80, 8
_SEED = 7
_MOST_ROWS = 10
_BAR_WIDTH = 30


def delivery_costs() -> Floats:
    """A distance from 1 to 100 for each customer (a row) and site (a column)."""
    # Python promises this stream for ever; NumPy's generators do not.
    draw = random.Random(_SEED).random
    return np.array([[1.0 + int(100 * draw()) for _ in range(_SITES)] for _ in range(_CUSTOMERS)])


def run(_: Options) -> int:
    names = [f"S{site + 1}" for site in range(_SITES)]
    objective = FacilityLocation.from_distances(delivery_costs(), labels=names)
    task = f"Open {_DEPOTS} depots among {_SITES} sites, to serve {_CUSTOMERS} customers"
    ways = f"There are {math.comb(_SITES, _DEPOTS):,} ways to do it."
    terminal.say(f"{task} at the least", f"total distance. {ways}", "")
    states: list[State] = []
    result = maximize(objective, _DEPOTS, callback=states.append)
    terminal.say(f"Greedy adds the best depot {_DEPOTS} times, and pays {-result.greedy_value:g}.")
    terminal.say("The search improves on that, and raises a lower bound until the two meet:")
    terminal.say()
    _say_steps([*states, result.state])
    terminal.say("", *report(objective, result)._lines(width=terminal.width()))
    terminal.say("", "For your own data, see `subcut solve --help`.")
    return exits.ANSWERED if result.state.done else exits.INTERRUPTED


def _say_steps(states: list[State]) -> None:
    distinct = list({(state.gamma, state.upper_bound): state for state in states[::-1]}.values())
    rows = np.linspace(len(distinct) - 1, 0, min(len(distinct), _MOST_ROWS)).round().astype(int)
    terminal.say(f"{'step':>6} {'best':>8} {'bound':>8} {'gap':>8}")
    for row in rows:
        state = distinct[row]
        gap = relative_gap(state.gamma, state.upper_bound)
        # A square root keeps small gaps visible beside the first.
        bar = "#" * math.ceil(_BAR_WIDTH * math.sqrt(min(gap, 1))) if gap else "proved"
        best, bound = number(-state.gamma), number(-state.upper_bound)
        terminal.say(f"{state.iteration:>6} {best:>8} {bound:>8} {percent(gap):>8}  {bar}")
