"""The first line of a trace: what was solved, how, and by what."""

import sys

import attrs

from subcut._checks import Subset
from subcut._version import SEARCH_REVISION, __version__
from subcut.core.branch.rounds import Branch
from subcut.core.constraints.linear import LinearConstraint
from subcut.core.problem import Problem
from subcut.core.state import Method, State

TRACE_FORMAT = "subcut-trace"
_SOLVER_PACKAGES = {"cbc": ("mip", "cbcbox"), "gurobi": ("mip",), "gurobipy": ("gurobipy",)}


@attrs.frozen
class RecordedRow:
    """The coefficients of the picks add up to at most `limit`."""

    items: Subset
    coefficients: tuple[float, ...]
    limit: float

    def as_constraint(self, n: int) -> LinearConstraint:
        # SciPy is slow to import.
        from scipy import optimize, sparse

        row = sparse.csr_array((self.coefficients, self.items, [0, len(self.items)]), shape=(1, n))
        return optimize.LinearConstraint(row, ub=self.limit)


@attrs.frozen(kw_only=True)
class RecordedConstraints:
    """The fields of `Constraints`, with groups by position, since ids need not be text."""

    k: int
    min_size: int
    costs: tuple[float, ...] | None
    budget: float | None
    include: Subset
    exclude: Subset
    groups: tuple[int, ...] | None
    group_limits: tuple[int, ...]
    conflicts: tuple[Subset, ...] = ()
    # The linear rules and the group minimums.
    rows: tuple[RecordedRow, ...] = ()


@attrs.frozen(kw_only=True)
class Options:
    method: Method[State]
    initial: Subset | None
    # The first state was given by `resume=`, not made by this run.
    resumed: bool
    # "custom" for a function.
    solver: str
    rel_gap: float
    abs_gap: float
    time_limit: float | None
    max_steps: int | None


@attrs.frozen(kw_only=True)
class Header:
    fingerprint: str
    # The name of its class.
    objective: str
    n: int
    constraints: RecordedConstraints
    options: Options
    versions: dict[str, str]
    search_revision: int


def header_of(problem: Problem, options: Options) -> Header:
    constraints = {
        name: getattr(problem.constraints, name) for name in attrs.fields_dict(RecordedConstraints)
    }
    constraints["rows"] = tuple(
        RecordedRow(tuple(row.items.tolist()), tuple(row.coefficients.tolist()), float(row.limit))
        for row in problem.constraints.rows
    )
    return Header(
        fingerprint=problem.fingerprint,
        objective=type(problem.objective).__name__,
        n=problem.n,
        constraints=RecordedConstraints(**constraints),
        options=options,
        versions=_versions(options),
        search_revision=SEARCH_REVISION,
    )


def _versions(options: Options) -> dict[str, str]:
    # Imported here because it would be a good part of the time that `import subcut` takes.
    from importlib import metadata

    packages = ["numpy", "scipy"]
    if not isinstance(options.method, Branch):
        packages += _SOLVER_PACKAGES.get(options.solver, ())
    versions = {"subcut": __version__, "python": sys.version.split()[0]}
    for package in packages:
        try:
            versions[package] = metadata.version(package)
        except metadata.PackageNotFoundError:
            continue
    return versions
