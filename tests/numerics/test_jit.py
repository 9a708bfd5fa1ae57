"""Compiling and caching, with a tiny kernel whose callees and constant stand in other files."""

import errno
import gc
import importlib
import multiprocessing
import os
import shutil
import subprocess
import sys
import tempfile
from types import SimpleNamespace

import numba
import pytest

from skwlct._numerics import compiling, jit

SOURCES = {
    "tiny/constants.py": "FACTOR = 2\nOFFSET = 1\n",
    "tiny/callee.py": """
from skwlct._numerics.jit import inner
from .constants import FACTOR

@inner
def scaled(x):
    return FACTOR * x
""",
    "tiny/other.py": """
from skwlct._numerics.jit import inlined

@inlined
def nothing():
    return 0
""",
    "tiny/caller.py": """
from skwlct._numerics.jit import kernel
from . import other
from .callee import scaled
from .constants import OFFSET

@kernel
def line(x):
    return scaled(x) + OFFSET + other.nothing()
""",
}
FAST_ONE_FIRST = """
import numpy as np
from skwlct._numerics.jit import kernel, strict

@kernel
def fast(z, w):
    return z * w

@strict
def exact(z, w):
    return z * w

fast(1j, 1j)
for a, b, c, d in np.random.default_rng(0).standard_normal((100, 4)).tolist():
    assert exact(complex(a, b), complex(c, d)) == complex(a * c - b * d, a * d + b * c)
"""


@pytest.fixture
def run(tmp_path, monkeypatch):
    """Import the kernel afresh, as a new process would: its value at 10, and if it compiled."""
    (tmp_path / "tiny").mkdir()
    for name, source in SOURCES.items():
        (tmp_path / name).write_text(source)
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    compiling._announce.cache_clear()

    def run():
        line = importlib.import_module("tiny.caller").line
        value = line(10)
        for name in [name for name in sys.modules if name.split(".")[0] == "tiny"]:
            del sys.modules[name]
        return value, bool(line.stats.cache_misses)

    return run


def test_only_the_first_run_compiles_and_a_pipe_is_not_told(run, capsys):
    assert [run(), run()] == [(21, True), (21, False)]
    assert capsys.readouterr() == ("", "")
    assert gc.isenabled()


@pytest.mark.parametrize(
    ("name", "old", "new", "value"),
    [
        ("callee", "* x", "* x * x", 201),
        ("constants", "= 1", "= 5", 25),
        ("constants", "= 2", "= 3", 31),
        ("other", "return 0", "return 7", 28),
    ],
    ids=["callee", "constant", "callee's constant", "callee named by its module"],
)
def test_a_change_in_another_file_is_noticed(run, tmp_path, name, old, new, value):
    run()
    (tmp_path / f"tiny/{name}.py").write_text(SOURCES[f"tiny/{name}.py"].replace(old, new))
    assert run() == (value, True)


def test_a_new_install_compiles_again(run, tmp_path, monkeypatch):
    monkeypatch.setattr(jit, "_INSTALLED", marker := tmp_path / "__init__.py")
    marker.touch()
    run()
    os.utime(marker, (0, 0))
    assert run() == (21, True)


@pytest.mark.parametrize(
    ("process", "count"), [("MainProcess", 1), ("SkwlctWorker-1", 1), ("SkwlctWorker-2", 0)]
)
def test_a_terminal_is_told_once(run, capsys, monkeypatch, process, count):
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    monkeypatch.setattr(multiprocessing.current_process(), "name", process)
    assert numba.njit(lambda: 1)() == 1
    assert capsys.readouterr().err == ""
    run()
    assert capsys.readouterr().err.count("is compiling") == count


@pytest.mark.parametrize("trouble", ["full", "read-only"])
def test_a_disk_that_takes_nothing_is_worked_round(run, tmp_path, capsys, monkeypatch, trouble):
    def refuse(**options):
        raise OSError(errno.EROFS, "Read-only file system")

    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    if trouble == "full":
        monkeypatch.setattr(shutil, "disk_usage", lambda path: SimpleNamespace(free=0))
    else:
        monkeypatch.setattr(tempfile, "TemporaryFile", refuse)
    assert [run(), run()] == [(21, True)] * 2
    assert capsys.readouterr().err.count("NUMBA_CACHE_DIR") == 1


def test_a_strict_kernel_rounds_as_written_whichever_is_compiled_first(tmp_path):
    (script := tmp_path / "products.py").write_text(FAST_ONE_FIRST)
    subprocess.run([sys.executable, script], check=True)
