"""Pick the best k of n items under a submodular objective, and prove how good the pick is."""

import importlib
from typing import TYPE_CHECKING

from subcut._version import __version__
from subcut.errors import (
    ArgumentError,
    ArgumentTypeError,
    FileError,
    FormatError,
    InfeasibleError,
    MissingDependencyError,
    ObjectiveError,
    ReplayError,
    SolverError,
    SubcutError,
)

if TYPE_CHECKING:
    from subcut import objectives
    from subcut.core.branch.rounds import Branch, BranchState
    from subcut.core.cut import Cut
    from subcut.core.cuts.cutting_plane import Cuts, CutsState
    from subcut.core.cuts.nemhauser_wolsey import NemhauserWolsey, NemhauserWolseyState
    from subcut.core.problem import Problem
    from subcut.core.state import Method, State
    from subcut.core.submodularity import Counterexample, check_submodular
    from subcut.objectives.protocol import Objective
    from subcut.run.greedy import greedy
    from subcut.run.lovasz import lovasz
    from subcut.run.maximize import maximize
    from subcut.run.records.checkpoint import load, save
    from subcut.run.records.replay import replay
    from subcut.run.result import GreedyResult, Result, Status
    from subcut.run.stepwise import init, iterate, step

__all__ = [
    "ArgumentError",
    "ArgumentTypeError",
    "Branch",
    "BranchState",
    "Counterexample",
    "Cut",
    "Cuts",
    "CutsState",
    "FileError",
    "FormatError",
    "GreedyResult",
    "InfeasibleError",
    "Method",
    "MissingDependencyError",
    "NemhauserWolsey",
    "NemhauserWolseyState",
    "Objective",
    "ObjectiveError",
    "Problem",
    "ReplayError",
    "Result",
    "SolverError",
    "State",
    "Status",
    "SubcutError",
    "__version__",
    "check_submodular",
    "greedy",
    "init",
    "iterate",
    "load",
    "lovasz",
    "maximize",
    "objectives",
    "replay",
    "save",
    "step",
]

# These load at first use, so that a program pays only for the parts that it calls.
_HOMES = {
    "Branch": "core.branch.rounds",
    "BranchState": "core.branch.rounds",
    "Counterexample": "core.submodularity",
    "Cut": "core.cut",
    "Cuts": "core.cuts.cutting_plane",
    "CutsState": "core.cuts.cutting_plane",
    "GreedyResult": "run.result",
    "Method": "core.state",
    "NemhauserWolsey": "core.cuts.nemhauser_wolsey",
    "NemhauserWolseyState": "core.cuts.nemhauser_wolsey",
    "Objective": "objectives.protocol",
    "Problem": "core.problem",
    "Result": "run.result",
    "State": "core.state",
    "Status": "run.result",
    "check_submodular": "core.submodularity",
    "greedy": "run.greedy",
    "init": "run.stepwise",
    "iterate": "run.stepwise",
    "load": "run.records.checkpoint",
    "lovasz": "run.lovasz",
    "maximize": "run.maximize",
    "replay": "run.records.replay",
    "save": "run.records.checkpoint",
    "step": "run.stepwise",
}

# Hidden from type checkers, which would otherwise accept any misspelt name.
if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        if name == "objectives":
            return importlib.import_module("subcut.objectives")
        if name not in _HOMES:
            raise AttributeError(f"module 'subcut' has no attribute {name!r}")
        found = globals()[name] = getattr(importlib.import_module(f"subcut.{_HOMES[name]}"), name)
        return found

    def __dir__() -> list[str]:
        return sorted({*globals(), *__all__})
