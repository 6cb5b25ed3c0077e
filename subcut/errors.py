"""Every error that subcut raises. An exception from a user's function arrives as itself."""

from typing import NamedTuple, Self, TypeAlias


class Keyword(NamedTuple):
    """An argument in a message, alone, with a value or with the index of an entry."""

    name: str
    value: object = None
    place: tuple[int, ...] = ()

    def __str__(self) -> str:
        written = f"{self.name}{list(self.place) or ''}"
        return written if self.value is None else f"{written}={self.value!r}"


class Item(NamedTuple):
    """An item in a message, or a list of items, by index."""

    which: int | list[int]

    def __str__(self) -> str:
        return f"item {self.which}" if isinstance(self.which, int) else f"the items {self.which}"


# A message keeps these apart from its words, so that a front end can give them its own names.
Part: TypeAlias = str | Keyword | Item
Text: TypeAlias = str | tuple[Part, ...]


class Message(str):
    """The text of a note or a warning, which still knows its parts."""

    parts: tuple[Part, ...]

    @classmethod
    def of(cls, text: Text) -> Self:
        parts = (text,) if isinstance(text, str) else text
        message = cls("".join(map(str, parts)))
        message.parts = parts
        return message


class SubcutError(Exception):
    """The base of all of subcut's errors. Where a field is empty, only the message tells."""

    argument: str | None = None
    """The name of the argument at fault."""
    place: tuple[int, ...] = ()
    """The index of the entry or item at fault."""
    remedy: str | None = None
    """What to do about it."""
    parts: tuple[Part, ...] = ()

    @classmethod
    def about(cls, subject: str | Keyword | None, fault: Text, remedy: Text) -> Self:
        """The error that reads "subject fault; remedy", with its fields filled."""
        keyword = Keyword(subject) if isinstance(subject, str) else subject
        fault, remedy = ((text,) if isinstance(text, str) else text for text in (fault, remedy))
        parts = (*((keyword, " ") if keyword else ()), *fault, "; ", *remedy)
        error = cls("".join(map(str, parts)))
        error.parts, error.remedy = parts, "".join(map(str, remedy))
        keyword = keyword or next((part for part in fault if isinstance(part, Keyword)), None)
        if keyword:
            items = (part.which for part in fault if isinstance(part, Item))
            error.argument = keyword.name
            error.place = keyword.place or tuple(item for item in items if isinstance(item, int))
        return error


class ArgumentError(SubcutError, ValueError):
    """An argument has a value that cannot be used."""


class ArgumentTypeError(SubcutError, TypeError):
    """An argument has a type that cannot be used."""


class InfeasibleError(ArgumentError):
    """No set meets all of the constraints, or the run found none that reaches every client."""

    clients: tuple[object, ...] = ()
    """The clients that the best set found leaves out of reach, by label or else by row."""
    proved: bool = True
    """False if greedy or a limit ended the run first, so that a feasible set may still exist."""
    interrupted: bool = False
    """Whether Ctrl-C or a callback ended it."""


class ObjectiveError(SubcutError, ValueError):
    """An objective gave an unusable value, or broke a property that was declared for it."""


class SolverError(SubcutError):
    """The MIP solver is unusable, or its answer failed our checks."""


class FormatError(SubcutError, ValueError):
    """A file is damaged, ambiguous, too large, or not of the kind expected."""


class FileError(SubcutError, OSError):
    """A file cannot be read or written. `errno` is that of the operating system."""

    def __str__(self) -> str:
        return self.strerror or super().__str__()


class ReplayError(SubcutError, ValueError):
    """A run that was repeated differs from its trace."""


class MissingDependencyError(SubcutError, ImportError):
    """An optional package is needed; the message has the command that installs it."""
