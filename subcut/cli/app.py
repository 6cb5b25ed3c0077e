"""Runs a command, and turns every way it can end into a message and an exit code."""

import os
import re
import sys
import warnings
from collections.abc import Sequence

from subcut.cli import exits, terminal
from subcut.cli.arguments import parse_arguments
from subcut.errors import FormatError, ObjectiveError, ReplayError, SolverError, SubcutError

# The library's messages name its keywords. Quoted text is the user's own, and stays.
_KEYWORD = re.compile(
    r"""'[^' ][^']*'(?!\w)|\b(\w+)=("[\w-]+"|True|[0-9][0-9.e+-]*)?|\b(\w+_\w+)\b"""
)
_FLAGS = {
    "assume_submodular": "--assume-submodular",
    "group_limits": "--group-limit",
    "method": "--method",
    "min_size": "--min-size",
    "neighbors": "--neighbors",
    "noise": "--noise",
    "smoothing": "--smoothing",
    "solver": "--solver",
}


def main(argv: Sequence[str] | None = None) -> int:
    try:
        with warnings.catch_warnings():
            warnings.showwarning = lambda message, *_, **__: terminal.warn(str(message))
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
        message = str(error) if isinstance(error, FormatError) else _with_flags(str(error))
        terminal.complain(f"error: {message}")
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
        arguments = parse_arguments(argv)
    except SystemExit as stop:
        return exits.MISTAKE if stop.code else exits.ANSWERED
    return int(arguments.run(arguments))


def _with_flags(message: str) -> str:
    def replacement(match: re.Match[str]) -> str:
        flag, value = _FLAGS.get(match[1] or match[3]), (match[2] or "").strip('"')
        if flag is None:
            return match[0]
        return flag if value in ("", "True") else f"{flag} {value}"

    return _KEYWORD.sub(replacement, message)
