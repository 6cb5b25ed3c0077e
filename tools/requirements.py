"""Prints what pyproject.toml requires for "build", "run" or an extra, one requirement a line.

"workflow" gives the linters of that. pip would have to compile subcut to learn the same.
"""

import re
import sys
import tomllib
from collections.abc import Iterator
from pathlib import Path


def requirements(group: str, groups: dict[str, list[str]]) -> Iterator[str]:
    for requirement in groups[group]:
        if own_extras := re.fullmatch(r"subcut\[(.*)\]", requirement):
            for extra in own_extras[1].split(","):
                yield from requirements(extra.strip(), groups)
        else:
            yield requirement


def main() -> None:
    settings = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text("utf-8"))
    groups = {
        "build": ["build", *settings["build-system"]["requires"]],
        "workflow": ["check-jsonschema", "cibuildwheel", "zizmor"],
        "run": settings["project"]["dependencies"],
        **settings["project"]["optional-dependencies"],
    }
    for group in sys.argv[1:]:
        print(*requirements(group, groups), sep="\n")


if __name__ == "__main__":
    main()
