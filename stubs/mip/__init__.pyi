# The part of python-mip that subcut uses.
import enum

BINARY: str
CBC: str
CONTINUOUS: str
EQUAL: str
GREATER_OR_EQUAL: str
GUROBI: str
LESS_OR_EQUAL: str
MAXIMIZE: str

class MipBaseException(Exception): ...

class OptimizationStatus(enum.Enum):
    ERROR = ...
    OPTIMAL = ...
    INFEASIBLE = ...
    UNBOUNDED = ...
    FEASIBLE = ...
    INT_INFEASIBLE = ...
    NO_SOLUTION_FOUND = ...

class Solver: ...
class Constr: ...

class Var:
    @property
    def x(self) -> float: ...

class LinExpr:
    def __init__(
        self, variables: list[Var], coeffs: list[float], const: float = ..., sense: str = ...
    ) -> None: ...

class Model:
    cuts: int
    infeas_tol: float
    integer_tol: float
    max_mip_gap: float
    max_mip_gap_abs: float
    opt_tol: float
    preprocess: int
    solver: Solver | None
    solver_name: str
    threads: int
    verbose: int
    def __init__(self, name: str = ..., sense: str = ..., solver_name: str = ...) -> None: ...
    def add_var(
        self,
        name: str = ...,
        lb: float = ...,
        ub: float = ...,
        obj: float = ...,
        var_type: str = ...,
    ) -> Var: ...
    def add_constr(self, lin_expr: LinExpr) -> Constr: ...
    def optimize(self, max_seconds: float = ...) -> OptimizationStatus: ...
