from mip import Solver

has_cbc: bool

def cbc_set_parameter(model: Solver | None, param: str, value: str) -> None: ...
