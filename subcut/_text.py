"""Keeps a user's text inert wherever it is shown."""

import re

# Control codes, line separators, marks that reorder text, and halves of surrogate pairs.
_ACTIVE = re.compile("[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]")


def printable(text: str) -> str:
    """`text` with every character that could act on a display spelled out, as in \\x1b."""
    return _ACTIVE.sub(lambda match: ascii(match[0])[1:-1], text)


def in_quotes(text: str) -> str:
    """For a message. Unlike `repr`, it leaves the backslashes of a path single."""
    return f"'{printable(text)}'"
