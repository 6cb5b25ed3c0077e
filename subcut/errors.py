"""Every error that subcut raises. An exception from a user's function arrives as itself."""


class SubcutError(Exception):
    """The base of all of subcut's errors."""


class ArgumentError(SubcutError, ValueError):
    """An argument has a value that cannot be used."""


class ArgumentTypeError(SubcutError, TypeError):
    """An argument has a type that cannot be used."""


class InfeasibleError(ArgumentError):
    """No set meets all of the constraints."""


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
