"""The commands and their help pages. The flags are the fields of `Options`."""

import argparse
import difflib
import functools
import textwrap
from collections.abc import Callable, Container, Sequence
from typing import Any, NoReturn

from subcut._version import __version__
from subcut.cli import demo, exits, options, replay, solve, terminal, verify
from subcut.cli.kinds import PAGES, Page
from subcut.cli.options import FIELDS, FLAGS, GROUPS, Options
from subcut.cli.values import settings_of
from subcut.io.kinds import KINDS

_EXIT_CODES = """
exit codes:
  0    an answer was printed, also when a limit ended the run
  1    the solver failed, memory ran out, or a replay or a certificate is refuted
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
    examples = ["demo", "solve p-median distances.csv -k 3", "solve --help"]
    _describe(parser, "Pick the best k of n items, and prove how good the pick is.", examples)
    parser.add_argument("--version", action="version", version=f"subcut {__version__}")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", prog="subcut")

    demonstration = commands.add_parser("demo", help="solve a problem that greedy gets wrong")
    _describe(demonstration, "Solve a built-in problem that greedy gets wrong.", ["demo"])
    demonstration.set_defaults(run=demo.run)

    solving = commands.add_parser("solve", help="solve the problem in a file")
    examples = ["solve medoids points.csv -k 4", "solve medoids --help"]
    _describe(solving, "Solve the problem in a file. Each kind has its own --help.", examples)
    kinds = solving.add_subparsers(title="kinds", metavar="KIND", prog="subcut solve")
    for kind, page in PAGES.items():
        _add_kind(kinds.add_parser(kind, help=page.summary), kind, page)
    _add_replay(commands.add_parser("replay", help="show a recorded run, and verify it"))

    verifying = commands.add_parser("verify", help="check a certificate in exact arithmetic")
    _describe(
        verifying,
        "Check the file that `solve --certificate` wrote, without trusting the solver. Say what it "
        "proves, or name the first step that fails.",
        ["verify proof.gz"],
    )
    verifying.add_argument("file", metavar="FILE", help="the certificate")
    verifying.set_defaults(run=verify.run)
    return parser


def parse_arguments(argv: Sequence[str] | None) -> tuple[Callable[[Options], int], Options]:
    """The command's function, and its argument."""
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
    given: dict[str, Any] = {
        name: tuple(value) if isinstance(value, list) else value
        for name, value in vars(arguments).items()
        if value is not None and name not in ("run", "parser")
    }
    return arguments.run, Options(**given)


def _describe(parser: argparse.ArgumentParser, description: str, examples: Sequence[str]) -> None:
    def show_help(_: Options) -> int:
        parser.print_help()
        return exits.MISTAKE

    parser.description = textwrap.fill(description, 78)
    parser.epilog = "examples:\n" + "".join(f"  subcut {line}\n" for line in examples) + _EXIT_CODES
    parser.formatter_class = lambda prog: argparse.RawDescriptionHelpFormatter(prog, 2, 27)
    # An abbreviation that works today would break when a flag is added.
    parser.allow_abbrev = False
    parser.set_defaults(run=show_help, parser=parser)


def _add_kind(parser: argparse.ArgumentParser, kind: Any, page: Page) -> None:
    examples = [f"solve {kind} {example}" for example in page.examples]
    _describe(parser, f"{page.summary.capitalize()}. {page.layout}", examples)
    parser.usage = "%(prog)s FILE [-k K] [flags]"
    parser.set_defaults(run=functools.partial(solve.run, kind))
    parser.add_argument(
        "file",
        metavar="FILE",
        help="CSV or other text, xlsx, Parquet, JSON, GeoJSON, Shapefile, GeoPackage, TSPLIB, "
        "npy, npz or Matrix Market; - for standard input",
    )
    own = parser.add_argument_group(kind)
    _add_flags(own, options.OWN, only=KINDS[kind].keywords)
    offered = set(FIELDS)
    if kind == "p-center":
        _add_flags(own, options.CENTER)
        offered -= {*options.MAXIMIZING, "method", "reach"}
    if {"FacilityLocation", "Coverage"}.issuperset(page.classes):
        _add_flags(own, options.SERVICE)
    for group in (options.RULES, options.SEARCH, options.OUTPUT, options.READING):
        _add_flags(parser.add_argument_group(group), group, only=offered)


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
    _add_flags(parser, options.REPLAY)
    # Accepted as in `solve`, and described there.
    _add_flags(parser, options.OWN, options.RULES, options.READING, help=argparse.SUPPRESS)


def _add_flags(to: Any, *groups: str, only: Container[str] = FIELDS, help: str = "") -> None:
    for name, field in FIELDS.items():
        if GROUPS[name] in groups and name in only:
            text = help or field.metadata["text"]
            to.add_argument(FLAGS[name], dest=name, help=text, **settings_of(field))
