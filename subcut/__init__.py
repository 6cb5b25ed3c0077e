"""Pick the best k of n items under a submodular objective, and prove how good the pick is."""

from subcut import objectives
from subcut._version import __version__
from subcut.core.branch import Branch, BranchState
from subcut.core.cut import Cut
from subcut.core.cutting_plane import Cuts, CutsState
from subcut.core.nemhauser_wolsey import NemhauserWolsey, NemhauserWolseyState
from subcut.core.problem import Problem
from subcut.core.state import Method, State
from subcut.core.submodularity import Counterexample, check_submodular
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
from subcut.objectives.protocol import Objective
from subcut.run.checkpoint import load, save
from subcut.run.greedy import greedy
from subcut.run.lovasz import lovasz
from subcut.run.maximize import maximize
from subcut.run.replay import replay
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
