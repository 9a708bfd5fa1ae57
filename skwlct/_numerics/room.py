"""This process's memory: how much more it may take, by every limit that the system reports."""

import math
import os
import re
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path

import numpy as np

_ROOT = Path("/")
_UNKNOWN = 2**40
# By a controller's name in /proc/self/cgroup: its mount, limit, usage and statistics' prefix.
_CGROUPS = {
    "": ("sys/fs/cgroup", "memory.max", "memory.current", ""),
    "memory": ("sys/fs/cgroup/memory", "memory.limit_in_bytes", "memory.usage_in_bytes", "total_"),
}
# Each limit that ulimit sets, and what counts against it.
_ULIMITS = {"Max address space": "VmSize", "Max data size": "VmData"}


def available_bytes() -> float:
    """The least that the machine, any container around this process, and ``ulimit`` leave."""
    machine = _numbers(_ROOT / "proc/meminfo")
    free = 1024 * machine["MemAvailable"] if "MemAvailable" in machine else _installed()
    swap = 1024 * machine.get("SwapFree", 0)
    # The swap is the host's, so it adds nothing to a container's limit.
    return max(min([free + swap, *_left_by_cgroups(), *_left_by_ulimit()]), 0)


@cache
def keep_freed_memory() -> None:
    """glibc returns freed memory to the system until it has seen one large block freed.

    A new process would therefore fault in thousands of fresh pages for every short signal.
    """
    np.empty(2**24, np.uint8)


def _installed() -> int:
    try:
        return os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")
    except (AttributeError, OSError, ValueError):
        return _UNKNOWN


def _left_by_cgroups() -> Iterator[float]:
    """A group is bound by its ancestors too, and a container sees its own as the topmost."""
    groups = dict(re.findall(r"^\d+:([^:]*):/(.*)$", _text(_ROOT / "proc/self/cgroup"), re.M))
    for controller, (mount, limit, usage, prefix) in _CGROUPS.items():
        own = Path(groups.get(controller, ""))
        for folder in (_ROOT / mount / group for group in (own, *own.parents)):
            with suppress(ValueError):  # The file is absent, or says "max".
                left = int(_text(folder / limit)) - int(_text(folder / usage))
                stats = _numbers(folder / "memory.stat")  # Cached files give way when needed.
                yield left + sum(stats.get(f"{prefix}{a}_file", 0) for a in ("active", "inactive"))


def _left_by_ulimit() -> Iterator[float]:
    limits, used = (_numbers(_ROOT / "proc/self" / name) for name in ("limits", "status"))
    for limit, usage in _ULIMITS.items():
        yield limits.get(limit, math.inf) - 1024 * used.get(usage, 0)


def _numbers(path: Path) -> dict[str, int]:
    """The first number on each line, by the words before it."""
    pairs = re.findall(r"^(\w+(?: [a-z]+)*):?[ \t]+(\d+)", _text(path), re.M)
    return {name: int(number) for name, number in pairs}


def _text(path: Path) -> str:
    try:
        return path.read_text(errors="replace")
    except OSError:
        return ""
