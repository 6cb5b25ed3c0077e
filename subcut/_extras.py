"""Optional packages, and the error that says how to get one."""

import importlib

from subcut.errors import MissingDependencyError


def require(module: str, *, extra: str, package: str, need: str = "this") -> None:
    """Import `module`, which `package` provides and the extra named `extra` installs."""
    try:
        importlib.import_module(module)
    except ImportError as error:
        raise MissingDependencyError(
            f"{need} needs {package}, which cannot be imported ({error}); run "
            f'`pip install {package}`, or `pip install ".[{extra}]"` in a checkout of subcut',
            name=module,
        ) from error
