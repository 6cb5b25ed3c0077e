"""Refuses an allocation that cannot fit, before the operating system kills the process."""

import contextlib
import ctypes
import os
import sys

from subcut.errors import ArgumentError, Text

_ALWAYS_FITS = 1 << 26
_CONTAINER_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")
_UNKNOWN_MACHINE = 1 << 35


def require_memory(size: int, what: str, remedy: Text) -> None:
    if size <= _ALWAYS_FITS:
        return
    # The other half is for the caller's own data and for the search.
    allowed = _total_memory() // 2
    if size > allowed:
        fault = (
            f"{what} needs {size / 2**30:,.1f} GiB of memory, and at most {allowed / 2**30:,.1f} "
            "GiB (half of what this process may use) is allowed"
        )
        raise ArgumentError.about(None, fault, remedy)


def _total_memory() -> int:
    if sys.platform == "win32":
        # A MEMORYSTATUSEX, which begins with its own size. The physical memory follows.
        status = (ctypes.c_uint64 * 8)(64)
        ctypes.WinDLL("kernel32").GlobalMemoryStatusEx(status)
        return int(status[1]) or _UNKNOWN_MACHINE
    import resource

    limits = [resource.getrlimit(resource.RLIMIT_AS)[0]]
    with contextlib.suppress(ValueError, OSError):
        limits.append(os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE"))
    for path in _CONTAINER_LIMITS:
        with contextlib.suppress(ValueError, OSError), open(path, "rb") as file:
            limits.append(int(file.read()))
    return min((limit for limit in limits if limit > 0), default=_UNKNOWN_MACHINE)
