"""The commands, their flags and their help pages."""

import argparse
import difflib
import functools
import textwrap
from collections.abc import Sequence
from typing import NoReturn, get_args

from subcut._version import __version__
from subcut.cli import demo, exits, replay, solve, terminal, values
from subcut.cli.kinds import KINDS
from subcut.cli.kinds.base import Kind
from subcut.io.options import Format
from subcut.run.methods import MethodName
from subcut.solvers import SolverName

_EXIT_CODES = """
exit codes:
  0    an answer was printed, also when a limit ended the run
  1    the solver failed, memory ran out, or a replay differs from its trace
  2    a mistake in the command or in a file
  130  Ctrl-C; the best answer so far is printed"""


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        # The whole usage would bury the message.
        terminal.complain(f"error: {message}; see `{self.prog} --help`")
        raise SystemExit(exits.MISTAKE)


@functools.cache
def build_parser() -> argparse.ArgumentParser:
    parser = _Parser(prog="subcut")
    _describe(
        parser,
        "Pick the best k of n items, and prove how good the pick is.",
        ["demo", "solve p-median distances.csv -k 3", "solve --help"],
    )
    parser.add_argument("--version", action="version", version=f"subcut {__version__}")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", prog="subcut")

    demonstration = commands.add_parser("demo", help="solve a problem that greedy gets wrong")
    _describe(demonstration, "Solve a built-in problem that greedy gets wrong.", ["demo"])
    demonstration.set_defaults(run=demo.run)

    solving = commands.add_parser("solve", help="solve the problem in a file")
    _describe(
        solving,
        "Solve the problem in a file. Each kind has its own --help.",
        ["solve medoids points.csv -k 4", "solve medoids --help"],
    )
    kinds = solving.add_subparsers(title="kinds", metavar="KIND", prog="subcut solve")
    for kind in KINDS:
        _add_kind(kinds.add_parser(kind.name, help=kind.summary), kind)
    _add_replay(commands.add_parser("replay", help="show a recorded run, and verify it"))
    return parser


def parse_arguments(argv: Sequence[str] | None) -> argparse.Namespace:
    parser = build_parser()
    arguments, unknown = parser.parse_known_args(argv)
    if arguments.run is replay.run and not any(word.startswith("--") for word in unknown):
        # argparse takes optional positional arguments only before the first flag.
        arguments.input = [*arguments.input, *unknown]
    elif unknown:
        flags = list(arguments.parser._option_string_actions)
        close = difflib.get_close_matches(unknown[0].partition("=")[0], flags, n=1)
        hint = f" (did you mean {close[0]}?)" if close else ""
        arguments.parser.error(f"cannot use {' '.join(unknown)}{hint}")
    return arguments


def _describe(parser: argparse.ArgumentParser, description: str, examples: Sequence[str]) -> None:
    def show_help(_: argparse.Namespace) -> int:
        parser.print_help()
        return exits.MISTAKE

    parser.description = textwrap.fill(description, 78)
    parser.epilog = "examples:\n" + "".join(f"  subcut {line}\n" for line in examples) + _EXIT_CODES
    parser.formatter_class = lambda prog: argparse.RawDescriptionHelpFormatter(prog, 2, 27)
    # An abbreviation that works today would break when a flag is added.
    parser.allow_abbrev = False
    parser.set_defaults(run=show_help, parser=parser)


def _add_kind(parser: argparse.ArgumentParser, kind: Kind) -> None:
    examples = [f"solve {kind.name} {example}" for example in kind.examples]
    _describe(parser, f"{kind.summary.capitalize()}. {kind.layout}", examples)
    parser.usage = "%(prog)s FILE [-k K] [flags]"
    parser.set_defaults(run=solve.run, kind=kind, recorded_class=None)
    parser.add_argument(
        "file",
        metavar="FILE",
        help="CSV or other text, xlsx, npy, npz or Matrix Market; - for standard input",
    )
    own = parser.add_argument_group(kind.name)
    for add_flags in kind.flags:
        add_flags(own)
    _add_constraints(parser.add_argument_group("constraints"))
    _add_search(parser.add_argument_group("search"))
    _add_output(parser.add_argument_group("output"))
    _add_reading(parser.add_argument_group("reading (by default worked out from the file)"))


def _add_replay(parser: argparse.ArgumentParser) -> None:
    _describe(
        parser,
        "Print the steps that `solve --trace` recorded. Given the input FILE too, run them again "
        "and compare. The kind and the constraints come from the trace; repeat only the flags "
        "that shaped the objective or the reading, such as --weights, --metric or --header.",
        ["replay run.jsonl", "replay run.jsonl --step 3", "replay run.jsonl distances.csv"],
    )
    parser.usage = "%(prog)s TRACE [[KIND] FILE] [--step N] [flags]"
    parser.set_defaults(run=replay.run)
    add = parser.add_argument
    add("trace", metavar="TRACE", help="the file that --trace wrote")
    add("input", nargs="*", default=[], metavar="FILE", help="the input of the run")
    add("--step", type=values.whole(0), metavar="N", help="show the state after step N in full")
    # Accepted as in `solve`, and described there.
    shared = parser.add_argument_group()
    for add_flags in dict.fromkeys(flags for kind in KINDS for flags in kind.flags):
        add_flags(shared)
    _add_constraints(shared)
    _add_reading(shared)
    for action in shared._group_actions:
        action.help = argparse.SUPPRESS


def _add_items(group: argparse._ActionsContainer, flag: str, text: str) -> None:
    group.add_argument(flag, nargs="+", action="extend", default=[], metavar="NAME", help=text)


def _add_constraints(group: argparse._ActionsContainer) -> None:
    add = group.add_argument
    add("-k", type=values.whole(0), help="the most items to pick")
    add("--min-size", type=values.whole(0), metavar="N", help="the fewest items to pick")
    _add_items(group, "--include", "items that must be picked: names, or indices from 0")
    _add_items(group, "--exclude", "items that must not be picked")
    add("--costs", metavar="FILE|NAME", help="a cost per item: a file, or a row of the table")
    add("--budget", type=values.amount, metavar="B", help="the most that the picks may cost")
    add("--groups", metavar="FILE|NAME", help="a group per item: a file, or a row of the table")
    add(
        "--group-limit",
        type=values.group_limit,
        nargs="+",
        action="extend",
        default=[],
        metavar="G=N",
        help="at most N picks from group G; N alone limits every group",
    )


def _add_search(group: argparse._ActionsContainer) -> None:
    add = group.add_argument
    add("--time-limit", type=values.amount, metavar="SECONDS", help="stop the search after this")
    add("--max-steps", type=values.whole(0), metavar="N", help="stop after N steps")
    add(
        "--rel-gap",
        type=values.fraction,
        default=0.0,
        metavar="GAP",
        help="stop once proved this close to the best: 0.01 or 1%%",
    )
    add("--abs-gap", type=values.amount, default=0.0, metavar="GAP", help="the same, in units")
    for flag, choices in (
        ("--method", (*get_args(MethodName), "plain-cuts")),
        ("--solver", get_args(SolverName)),
    ):
        text = "one of %(choices)s (default: %(default)s)"
        add(flag, choices=choices, default=choices[0], metavar="NAME", help=text)
    add("--threads", type=values.whole(1), default=1, metavar="N", help="cores for branch search")
    _add_items(group, "--initial", "a set to start from")
    add("--trace", metavar="FILE", help="record every step, for `subcut replay`")
    add("--checkpoint", metavar="FILE", help="keep the latest state in this file")
    add("--resume", metavar="FILE", help="go on from a checkpoint of the same problem")


def _add_output(group: argparse._ActionsContainer) -> None:
    add = group.add_argument
    add("--json", action="store_true", help="print the result as JSON, and nothing else")
    add("--output", metavar="FILE", help="write the picks to a CSV file")
    add("--plot", metavar="FILE", help="draw the bounds and picks: .png, .svg or .pdf")
    add("--coordinates", metavar="FILE", help="x and y of each item, for --plot")
    add(
        "--progress",
        action=argparse.BooleanOptionalAction,
        help="show live bounds on stderr (default: on a terminal)",
    )


def _add_reading(group: argparse._ActionsContainer) -> None:
    add, either = group.add_argument, argparse.BooleanOptionalAction
    add("--transpose", action=either, help="swap rows and columns")
    add("--header", action=either, help="whether the first row holds names")
    add("--row-names", action=either, help="whether the first column holds names")
    _add_items(group, "--ignore", "columns or rows to leave out")
    add(
        "--format",
        choices=get_args(Format),
        default="auto",
        metavar="NAME",
        help="one of %(choices)s",
    )
    add("--delimiter", type=values.delimiter, metavar="CHAR", help="a character, tab or blank")
    add("--decimal", choices=("point", "comma"), help="the decimal mark")
    add("--encoding", metavar="NAME", help="such as utf-8, cp1250 or shift-jis")
    add("--sheet", metavar="NAME", help="the sheet of an xlsx file, or the array of an npz file")
    add("--skip", type=values.whole(0), default=0, metavar="N", help="skip the first N rows")
