"""What a new process waits for: the import, and compiling or loading the inner loops."""

import os
import subprocess
import sys
from argparse import Namespace
from tempfile import TemporaryDirectory

from .report import Report, rounded, table

_SCRIPT = """
from time import perf_counter

start = perf_counter()
from skwlct import datasets, decompose
print(perf_counter() - start)

x = datasets.paper_signal("x").signal
for _ in range(2):
    start = perf_counter()
    decompose(x, 128)
    print(perf_counter() - start)
"""
_COLUMNS = ("Import (s)", "First call (s)", "Second call (s)")


def first_call(options: Namespace) -> Report:
    with TemporaryDirectory() as cache:
        # Compiling has no small size, so a quick run uses the code that is already on disk.
        variables = {} if options.quick else {"NUMBA_CACHE_DIR": cache}
        states = ["as found"] if options.quick else ["empty", "filled"]
        rows = [{"numba's cache": state, **_new_process(variables)} for state in states]
    cold, warm = (row["First call (s)"] for row in (rows[0], rows[-1]))
    return Report(
        table(rows),
        f"{cold} s after installing, while it compiles, and {warm} s in later sessions.",
    )


def _new_process(variables: dict[str, str]) -> dict[str, str]:
    output = subprocess.check_output([sys.executable, "-c", _SCRIPT], env=os.environ | variables)
    return {name: rounded(float(word)) for name, word in zip(_COLUMNS, output.split(), strict=True)}
