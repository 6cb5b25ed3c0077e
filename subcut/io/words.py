"""The words of the reader's messages, which name keywords in Python and flags in the command."""

import ast
import contextlib
import difflib
import re
from collections.abc import Hashable, Iterator, Mapping, Sequence

from subcut.errors import FormatError, Item, Keyword, Message, Part, SubcutError

_QUOTED = r"""(?:'(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*")"""
# A user's text is quoted, and is passed over.
_KEYWORD = re.compile(rf"(?<!\w){_QUOTED}|`([a-z_]+)(?:=({_QUOTED}|True|False|[0-9][-+.e0-9]*))?`")


def worded(text: str) -> Message:
    """In `text`, backticks mark a keyword, as in `header` or `format='table'`."""
    parts: list[Part] = []
    done = 0
    for match in _KEYWORD.finditer(text):
        with contextlib.suppress(SyntaxError):
            if match[1]:
                keyword = Keyword(match[1], match[2] and ast.literal_eval(match[2]))
                parts += text[done : match.start()], keyword
            else:
                # It is shown as it was typed, since it may be a Windows path.
                parts += text[done : match.start()], match[0].replace("\\\\", "\\")
            done = match.end()
    return Message.of((*parts, text[done:]))


def mistake(text: str, kind: type[SubcutError] = FormatError) -> SubcutError:
    """`text` is "fault; remedy", with its keywords marked."""
    message = worded(text)
    error = kind(str(message))
    error.parts, error.remedy = message.parts, message.rpartition("; ")[2]
    error.argument = next((part.name for part in error.parts if isinstance(part, Keyword)), None)
    return error


@contextlib.contextmanager
def naming(
    noun: str, names: Sequence[Hashable] | None, phrases: Mapping[Part, Message | str] = {}
) -> Iterator[None]:
    """Errors from within call items by these names, and say `phrases` in place of their keys."""

    def listed(items: list[int]) -> str:
        shown = (quoted(str(names[item])) if names else str(item) for item in items)
        return f"{noun}{'s' * (len(items) > 1)} {', '.join(shown)}"

    def reworded(part: Part) -> tuple[Part, ...]:
        if isinstance(part, Item):
            return (listed([part.which] if isinstance(part.which, int) else part.which),)
        if isinstance(part, Keyword) and part.place and Keyword(part.name) in phrases:
            return (f"{phrases[Keyword(part.name)]} of {listed(sorted(set(part.place)))}",)
        phrase = phrases.get(part, part)
        return phrase.parts if isinstance(phrase, Message) else (phrase,)

    try:
        yield
    except SubcutError as error:
        error.parts = tuple(new for part in error.parts for new in reworded(part))
        error.args = (str(Message.of(error.parts)),) if error.parts else error.args
        raise


def quoted(text: str) -> str:
    """A cell for a message: short, and with control characters spelled out."""
    return repr(text if len(text) <= 60 else text[:57] + "...")


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}" + ("" if count == 1 else "s")


def suggestion(name: str, names: Sequence[str]) -> str:
    alike = [other for other in names if other.casefold() == name.casefold()]
    close = alike or difflib.get_close_matches(name, names[:10_000], n=1)
    if close and not name.isdecimal():
        return f"did you mean {quoted(close[0])}?"
    return "the names are " + ", ".join(map(quoted, names[:8])) + (", ..." if names[8:] else "")


def chosen_sheet(name: str, what: str, titles: Sequence[str], wanted: str | None) -> str:
    """The sheet, array or layer that is `wanted`, in any case, or else the only one."""
    alike = [title for title in titles if wanted is None or title.casefold() == wanted.casefold()]
    if len(alike := [title for title in alike if title == wanted] or alike) == 1:
        return alike[0]
    listed = ", ".join(map(quoted, titles))
    lacking = f"no {what} {quoted(wanted)}, but " if wanted else ""
    raise mistake(f"{name} has {lacking}the {what}s {listed}; choose one with `sheet`")


@contextlib.contextmanager
def reporting_damage(name: str, kind: str) -> Iterator[None]:
    try:
        yield
    except (SubcutError, MemoryError):
        raise
    except Exception as error:  # These parsers raise many types, and document none.
        raise FormatError(f"{name} is a damaged {kind} file ({error}); save it again") from error
