"""Peeking into files, and making room for copies of them."""

import tempfile
from contextlib import ExitStack
from pathlib import Path


def first_bytes(path: Path, count: int = 1000) -> bytes:
    with path.open("rb") as file:
        return file.read(count)


def scratch_path(name: str, stack: ExitStack) -> Path:
    """A place for a file of this name, which is removed when the stack closes."""
    return Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="skwlct-")), name)
