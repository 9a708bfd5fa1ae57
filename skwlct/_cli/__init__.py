"""The ``skwlct`` command."""

import io
import signal
import sys
from collections.abc import Sequence

from .arguments import build_parser
from .decompose import run_decompose
from .demo import run_demo
from .report import complain, describe


def main(argv: Sequence[str] | None = None) -> int:
    """Run a command and return the exit status."""
    arguments = build_parser().parse_args(argv)
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # No file name may stop the run.
    previous = signal.signal(signal.SIGTERM, signal.default_int_handler)  # Clean up then, too.
    try:
        return {"decompose": run_decompose, "demo": run_demo}[arguments.command](arguments)
    except KeyboardInterrupt:
        complain("error", "Interrupted. Finished results are kept.")
        return 130
    except OSError as error:
        complain("error", describe(error))
        return 1
    finally:
        signal.signal(signal.SIGTERM, previous)
