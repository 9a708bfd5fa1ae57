"""Refusing an array that would not fit in memory, before any of it is computed."""

import math
import os
from contextlib import suppress
from pathlib import Path

_CONTAINER_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")
_NEGLIGIBLE = 2**26


def check_fits(shape: tuple[int, ...], cell_bytes: int, remedy: str) -> None:
    """Raise a MemoryError; left to itself, the system may grant the array and kill us later."""
    needed = math.prod(shape) * cell_bytes
    if needed > _NEGLIGIBLE and needed > (available := available_bytes()):
        raise MemoryError(
            f"{' x '.join(map(str, shape))} values need {needed / 1e9:,.1f} GB, but only "
            f"{available / 1e9:,.1f} GB of memory is available. {remedy}"
        )


def available_bytes() -> float:
    """The least of the limits that this system reports."""
    limits = [2.0**40]
    with suppress(AttributeError, OSError, ValueError):
        limits = [os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")]
    with suppress(IndexError, OSError, ValueError):
        report = Path("/proc/meminfo").read_text()
        limits.append(1024 * int(report.split("MemAvailable:")[1].split()[0]))
    for path in _CONTAINER_LIMITS:
        with suppress(OSError, ValueError):
            limits.append(int(Path(path).read_text()))
    return min(limits)
