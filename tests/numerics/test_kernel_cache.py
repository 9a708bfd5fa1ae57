"""The cache on disk, with a tiny kernel whose callee and constant stand in another file."""

import errno
import importlib
import multiprocessing
import sys
import tempfile
from pathlib import Path

import numba
import pytest

from skwlct._numerics import kernel_cache

CALLEE = """
from skwlct._numerics.jit import inlined

OFFSET = 1

@inlined
def scaled(x):
    return 2 * x
"""
CALLER = """
from skwlct._numerics.jit import kernel
from tiny_callee import OFFSET, scaled

@kernel
def line(x):
    return scaled(x) + OFFSET
"""


@pytest.fixture
def run(tmp_path, monkeypatch):
    """Import the kernel afresh, as a new process would: its value at 10, and if it compiled."""
    (tmp_path / "tiny_callee.py").write_text(CALLEE)
    (tmp_path / "tiny_caller.py").write_text(CALLER)
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path / "cache"))
    kernel_cache._say_once.cache_clear()

    def run():
        line = importlib.import_module("tiny_caller").line
        value = line(10)
        del sys.modules["tiny_caller"], sys.modules["tiny_callee"]
        return value, bool(line.stats.cache_misses)

    return run


def test_a_kernel_awaits_storing_until_its_present_source_is_on_disk(run, tmp_path):
    def awaits():
        line = importlib.import_module("tiny_caller").line
        del sys.modules["tiny_caller"], sys.modules["tiny_callee"]
        return kernel_cache.awaits_storing(line)

    assert awaits()
    run()
    assert not awaits()
    (tmp_path / "tiny_callee.py").write_text(CALLEE.replace("OFFSET = 1", "OFFSET = 10"))
    assert awaits()


def on_terminal(monkeypatch):
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)


def test_only_the_first_run_compiles_and_a_pipe_is_not_told(run, capsys):
    assert [run(), run()] == [(21, True), (21, False)]
    assert capsys.readouterr() == ("", "")


@pytest.mark.parametrize(
    ("process", "count"), [("MainProcess", 1), ("LokyProcess-1", 1), ("LokyProcess-2", 0)]
)
def test_a_terminal_is_told_once(run, tmp_path, capsys, monkeypatch, process, count):
    on_terminal(monkeypatch)
    monkeypatch.setattr(multiprocessing.current_process(), "name", process)
    run()
    (tmp_path / "tiny_caller.py").write_text(CALLER + "\n")
    assert run() == (21, True)
    assert capsys.readouterr().err.count("is compiling") == count
    kernel_cache._say_once.cache_clear()
    run()
    assert capsys.readouterr().err == ""


@pytest.mark.parametrize(
    "damage",
    [
        lambda data: b"",
        lambda data: data[: len(data) // 2],
        lambda data: data[:900] + bytes([data[900] ^ 1]) + data[901:],
    ],
    ids=["emptied", "cut", "one bit"],
)
def test_a_damaged_file_is_replaced(run, tmp_path, damage):
    run()
    (stored,) = (tmp_path / "cache").glob("*/*")
    stored.write_bytes(damage(stored.read_bytes()))
    assert [run(), run()] == [(21, True), (21, False)]


@pytest.mark.parametrize(("old", "new", "value"), [("2 * x", "3 * x", 31), ("= 1", "= 5", 25)])
def test_a_change_in_another_file_is_noticed(run, tmp_path, old, new, value):
    run()
    (tmp_path / "tiny_callee.py").write_text(CALLEE.replace(old, new))
    assert [run(), run()] == [(value, True), (value, False)]


@pytest.mark.parametrize("trouble", ["full", "read-only"])
def test_a_disk_that_takes_nothing_is_worked_round(run, tmp_path, capsys, monkeypatch, trouble):
    def fill(path, data):
        path.touch()
        raise OSError(errno.ENOSPC, "No space left on device")

    def refuse(**options):
        raise OSError(errno.EROFS, "Read-only file system")

    on_terminal(monkeypatch)
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    if trouble == "full":
        monkeypatch.setattr(Path, "write_bytes", fill)
    else:
        monkeypatch.setattr(tempfile, "TemporaryFile", refuse)
    assert [run(), run()] == [(21, True)] * 2
    assert capsys.readouterr().err.count("NUMBA_CACHE_DIR") == 1
    assert not list((tmp_path / "cache").glob("*/*"))
