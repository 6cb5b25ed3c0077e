"""The `subcut` command. Its flags, JSON and exit codes are public; these modules are not."""

from subcut.cli.app import main

__all__ = ["main"]
