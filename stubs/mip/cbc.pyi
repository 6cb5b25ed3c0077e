from typing import SupportsInt

from mip import Solver

class _Ffi:
    def cast(self, kind: str, source: object) -> SupportsInt: ...

class _Library:
    def Cbc_deleteModel(self, model: object) -> None: ...
    def Cbc_setIntParam(self, model: object, which: int, value: int) -> None: ...

class SolverCbc(Solver):
    _model: object

INT_PARAM_STRONG_BRANCHING: int
cbclib: _Library
ffi: _Ffi
has_cbc: bool
libfile: str

def cbc_set_parameter(model: Solver, param: str, value: str) -> None: ...
