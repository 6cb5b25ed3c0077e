"""Runs a command, and turns every way it can end into a message and an exit code."""

import os
import sys
import warnings
from collections.abc import Sequence

from subcut.cli import exits, terminal
from subcut.cli.arguments import parse_arguments
from subcut.errors import InfeasibleError, ObjectiveError, ReplayError, SolverError, SubcutError


def main(argv: Sequence[str] | None = None) -> int:
    try:
        with warnings.catch_warnings():
            warnings.showwarning = terminal.warn  # type: ignore[assignment]
            # The reader's guesses are shown whatever Python's own settings say.
            warnings.simplefilter("default", UserWarning)
            code = _run(argv)
        if sys.stdout is not None:
            sys.stdout.flush()
    except KeyboardInterrupt:
        terminal.complain("interrupted")
        return exits.INTERRUPTED
    except BrokenPipeError:
        # Python flushes again on exit, and would complain.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return exits.PIPE_CLOSED
    except SubcutError as error:
        terminal.complain(f"error: {terminal.in_flags(error)}")
        if isinstance(error, InfeasibleError) and error.interrupted:
            return exits.INTERRUPTED
        failed = isinstance(error, SolverError | ReplayError | ObjectiveError)
        return exits.FAILED if failed else exits.MISTAKE
    except MemoryError:
        terminal.complain("error: out of memory; use part of the data, or a larger machine")
        return exits.FAILED
    except OSError as error:
        terminal.complain(f"error: cannot write {error.filename or 'the output'}: {error.strerror}")
        return exits.FAILED
    return code


def _run(argv: Sequence[str] | None) -> int:
    try:
        run, options = parse_arguments(argv)
    except SystemExit as stop:
        return exits.MISTAKE if stop.code else exits.ANSWERED
    return run(options)
