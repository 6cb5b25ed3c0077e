from mip import Solver

class _Library:
    def Cbc_deleteModel(self, model: object) -> None: ...

class SolverCbc(Solver):
    _model: object

cbclib: _Library
has_cbc: bool

def cbc_set_parameter(model: Solver, param: str, value: str) -> None: ...
