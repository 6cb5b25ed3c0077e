"""`subcut verify`."""

from subcut.cli import exits, terminal
from subcut.cli.options import Options
from subcut.errors import FormatError
from subcut.run.records.certificate import verify


def run(options: Options) -> int:
    try:
        verdict = verify(options.file)
    except FormatError as refusal:
        terminal.complain(str(refusal))
        return exits.FAILED
    terminal.say(*str(verdict).splitlines())
    return exits.ANSWERED
