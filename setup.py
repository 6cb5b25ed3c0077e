"""Builds the compiled modules; everything else is in pyproject.toml."""

import os
import sys
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, setup

SOURCES = Path("csrc")
# Assertions, the known-optimum check, bounds checks and the sanitizers.
DEBUG = os.environ.get("SUBCUT_DEBUG") == "1"
WINDOWS = sys.platform == "win32"
# Cython's code for memoryviews, which would be most of every module.
SHARED = "subcut._native._cyutility"

# A fused multiply-add on one vector path only would change the bits of a result.
COMPILE = (
    ["/std:c11", "/fp:precise"]
    if WINDOWS
    else [
        "-O3",
        "-g0",
        "-ffp-contract=off",
        "-fno-math-errno",
        "-fvisibility=hidden",
    ]
)
LINK = [] if WINDOWS else ["-pthread"]
if DEBUG:
    LINK += ["-fsanitize=address,undefined", "-fno-sanitize-recover=all"]
    COMPILE += [*LINK, "-O1", "-g1", "-fno-omit-frame-pointer", "-fno-wrapv", "-DSC_DEBUG=1"]


def files(pattern: str) -> list[str]:
    return sorted(path.as_posix() for path in SOURCES.glob(pattern))


def extension(name: str, c_sources: list[str], macros: dict[str, str]) -> object:
    return Extension(
        f"subcut._native.{name}",
        [f"csrc/bindings/{name}.pyx", *c_sources],
        include_dirs=[str(SOURCES)],
        depends=[] if name == "lovasz" else files("**/*.h"),
        define_macros=list(macros.items()),
        # Optimizing instrumented Cython output takes longer than its tests do.
        extra_compile_args=[*COMPILE, "-O0"] if DEBUG and not c_sources else COMPILE,
        extra_link_args=LINK,
    )


# Each file in csrc/families registers itself by its name, so a new one needs no other edit.
families = "".join(f"SC_FAMILY({Path(path).stem})" for path in files("families/*.c"))
extensions = [
    extension("engine", files("**/*.c"), {"SC_FAMILIES": families}),
    extension("arrange", [], {}),
    extension("cells", [], {}),
    extension("elementary", [], {}),
    extension("lovasz", [], {}),
    extension("measure", [], {}),
    extension("symmetric", [], {}),
    extension("transpose", [], {}),
    Extension(SHARED, [], extra_compile_args=[] if WINDOWS else ["-O1", "-g0"]),
]

setup(
    ext_modules=cythonize(
        extensions,
        build_dir="build/cython-checked" if DEBUG else "build/cython",
        include_path=[str(SOURCES / "bindings")],
        shared_utility_qualified_name=SHARED,
        compiler_directives={"language_level": 3, "boundscheck": DEBUG, "wraparound": False},
    )
)
