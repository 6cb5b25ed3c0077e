"""Attaches `trace=` and `checkpoint=` to a run, and closes them on every way out."""

from typing import Self

from subcut._checks import Subset
from subcut.core.problem import Problem
from subcut.core.program import MipSolver
from subcut.core.state import Method, State
from subcut.run.limits import Limits
from subcut.run.records.checkpoint import Checkpointer
from subcut.run.records.formats.files import PathLike
from subcut.run.records.formats.header import Options
from subcut.run.records.trace import TraceWriter
from subcut.run.result import Result


class Recording:
    """The files of one run. A path that cannot be written fails here, before any solving."""

    def __init__(
        self,
        problem: Problem,
        method: Method[State],
        initial: Subset | None,
        resume: State | None,
        solver: object,
        limits: Limits,
        *,
        trace: PathLike | None,
        checkpoint: PathLike | None,
    ) -> None:
        self._files: list[Checkpointer | TraceWriter] = []
        self._trace: TraceWriter | None = None
        self._result: Result | None = None
        if checkpoint is not None:
            checkpointer = Checkpointer(checkpoint, method)
            limits.reserves.append(checkpointer.expected_seconds)
            self._files.append(checkpointer)
        if trace is not None:
            # A run that is refused must not have emptied the trace of an earlier one.
            method._check(problem)
            options = Options(
                method=method,
                initial=initial,
                resumed=resume is not None and resume.started,
                solver=solver if isinstance(solver, str) else "custom",
                rel_gap=limits.rel_gap,
                abs_gap=limits.abs_gap,
                time_limit=limits.time_limit,
                max_steps=limits.max_steps,
            )
            self._trace = TraceWriter(trace, problem, options)
            self._files.append(self._trace)

    def listening_to(self, solve: MipSolver) -> MipSolver:
        return solve if self._trace is None else self._trace.listening_to(solve)

    def observe(self, state: State) -> None:
        for file in self._files:
            file.observe(state)

    def ending_in(self, result: Result) -> Result:
        self._result = result
        return result

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        for file in reversed(self._files):
            try:
                file.close(self._result)
            except KeyboardInterrupt:
                # The run is over anyway, so only one more Ctrl-C gives up its result.
                file.close(self._result)
