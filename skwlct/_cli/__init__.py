"""The ``skwlct`` command."""

import io
import os
import sys
from collections.abc import Sequence

from .._launch import INTERRUPTED
from .arguments import parse_arguments
from .decompose import run_decompose
from .demo import run_demo
from .interrupts import noting_interrupts
from .report import complain, describe


def main(argv: Sequence[str] | None = None) -> int:
    """Run a command and return the exit status."""
    for name in ("stdout", "stderr"):
        if getattr(sys, name) is None:  # It was closed before the start.
            setattr(sys, name, open(os.devnull, "w", errors="ignore"))  # noqa: SIM115
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # No file name may stop the run.
    try:
        with noting_interrupts():
            arguments = parse_arguments(argv)
            return {"decompose": run_decompose, "demo": run_demo}[arguments.command](arguments)
    except KeyboardInterrupt:
        complain("error", "Interrupted. Finished results are kept.")
        return INTERRUPTED
    except OSError as error:
        complain("error", describe(error))
        return 1
