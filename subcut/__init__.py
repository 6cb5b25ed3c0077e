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
    from subcut._checks import Subset
    from subcut.certificates.checker import Verdict
    from subcut.core.branch.rounds import Branch, BranchState
    from subcut.core.cut import Cut
    from subcut.core.cuts.cutting_plane import Cuts, CutsState
    from subcut.core.cuts.nemhauser_wolsey import NemhauserWolsey, NemhauserWolseyState
    from subcut.core.problem import Problem
    from subcut.core.state import Method, State
    from subcut.core.submodularity import Counterexample, check_submodular
    from subcut.io.dataset import Dataset, read
    from subcut.io.report import Report, report
    from subcut.objectives.protocol import Objective
    from subcut.run.alternatives import alternatives
    from subcut.run.center import CenterResult, p_center
    from subcut.run.fewest import FewestResult, fewest
    from subcut.run.greedy import greedy
    from subcut.run.lovasz import lovasz
    from subcut.run.maximize import maximize
    from subcut.run.methods import MethodName
    from subcut.run.records.certificate import verify
    from subcut.run.records.checkpoint import load, save
    from subcut.run.records.replay import replay
    from subcut.run.result import GreedyResult, Result, Status
    from subcut.run.stepwise import init, iterate, step
    from subcut.solvers import SolverName

__all__ = [
    "ArgumentError",
    "ArgumentTypeError",
    "Branch",
    "BranchState",
    "CenterResult",
    "Counterexample",
    "Cut",
    "Cuts",
    "CutsState",
    "Dataset",
    "FewestResult",
    "FileError",
    "FormatError",
    "GreedyResult",
    "InfeasibleError",
    "Method",
    "MethodName",
    "MissingDependencyError",
    "NemhauserWolsey",
    "NemhauserWolseyState",
    "Objective",
    "ObjectiveError",
    "Problem",
    "ReplayError",
    "Report",
    "Result",
    "SolverError",
    "SolverName",
    "State",
    "Status",
    "SubcutError",
    "Subset",
    "Verdict",
    "__version__",
    "alternatives",
    "check_submodular",
    "fewest",
    "greedy",
    "init",
    "iterate",
    "load",
    "lovasz",
    "maximize",
    "objectives",
    "p_center",
    "read",
    "replay",
    "report",
    "save",
    "step",
    "verify",
]

# These load at first use, so that a program pays only for the parts that it calls.
_MODULES = {
    "_checks": ["Subset"],
    "certificates.checker": ["Verdict"],
    "core.branch.rounds": ["Branch", "BranchState"],
    "core.cut": ["Cut"],
    "core.cuts.cutting_plane": ["Cuts", "CutsState"],
    "core.cuts.nemhauser_wolsey": ["NemhauserWolsey", "NemhauserWolseyState"],
    "core.problem": ["Problem"],
    "core.state": ["Method", "State"],
    "core.submodularity": ["Counterexample", "check_submodular"],
    "io.dataset": ["Dataset", "read"],
    "io.report": ["Report", "report"],
    "objectives.protocol": ["Objective"],
    "run.alternatives": ["alternatives"],
    "run.center": ["CenterResult", "p_center"],
    "run.fewest": ["FewestResult", "fewest"],
    "run.greedy": ["greedy"],
    "run.lovasz": ["lovasz"],
    "run.maximize": ["maximize"],
    "run.methods": ["MethodName"],
    "run.records.certificate": ["verify"],
    "run.records.checkpoint": ["load", "save"],
    "run.records.replay": ["replay"],
    "run.result": ["GreedyResult", "Result", "Status"],
    "run.stepwise": ["init", "iterate", "step"],
    "solvers": ["SolverName"],
}
_HOMES = {name: module for module, names in _MODULES.items() for name in names}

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
