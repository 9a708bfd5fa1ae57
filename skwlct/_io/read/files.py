"""Peeking into files, and making room for copies of them."""

import tempfile
from collections.abc import Iterator
from contextlib import ExitStack
from pathlib import Path
from traceback import clear_frames

_BLOCK = 2**20


def first_bytes(path: Path, count: int = 1000) -> bytes:
    with path.open("rb") as file:
        return file.read(count)


def blocks_of(path: Path, extent: range) -> Iterator[bytes]:
    with path.open("rb") as file:
        file.seek(extent.start)
        for start in extent[::_BLOCK]:
            yield file.read(min(_BLOCK, extent.stop - start))


def scratch_path(name: str, stack: ExitStack) -> Path:
    """A place for a file of this name, which is removed when the stack closes."""
    folder = stack.enter_context(tempfile.TemporaryDirectory(prefix="skwlct-"))
    stack.push(_unmap)
    return Path(folder, name)


def _unmap(kind: object, error: BaseException | None, trace: object) -> None:
    """The frames of an error may hold views of a mapped copy, which Windows could not delete."""
    while error is not None:
        clear_frames(error.__traceback__)
        error = error.__cause__ or error.__context__
