"""Ctrl-C while the command is still importing the package, which takes a second or two.

The package imports this module first. It does nothing in any program but the command.
"""

import os
import signal
import sys
from pathlib import Path

INTERRUPTED = 130  # The exit status.


def _is_the_command() -> bool:
    if sys.argv[:1] == ["-m"]:  # Python has not yet found the module that it will run.
        return sys.orig_argv[-len(sys.argv)].removeprefix("-m") == "skwlct"
    return bool(sys.argv) and Path(sys.argv[0]).name in ("skwlct", "skwlct.exe")


if _is_the_command() and signal.getsignal(signal.SIGINT) is signal.default_int_handler:
    # An exception would not do, as libraries that are being imported swallow or rename it.
    signal.signal(signal.SIGINT, lambda number, frame: os._exit(INTERRUPTED))
