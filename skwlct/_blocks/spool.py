"""Arrays that wait on disk until it is known which file they belong to."""

import os
from typing import IO, NamedTuple

import numpy as np


class Stored(NamedTuple):
    """Where an array is in the spool. Its further axes are part of the ``dtype``."""

    offset: int
    length: int
    dtype: np.dtype


class Spool:
    """It reads and writes rather than maps its file, as mapped pages count as memory."""

    def __init__(self, file: IO[bytes]) -> None:
        self._file = file

    def put(self, values: np.ndarray) -> Stored:
        offset = self._file.seek(0, os.SEEK_END)
        self._file.write(values.tobytes())
        return Stored(offset, len(values), np.dtype((values.dtype, values.shape[1:])))

    def get(self, stored: Stored, part: range | None = None) -> np.ndarray:
        part = range(stored.length) if part is None else part
        self._file.seek(stored.offset + part.start * stored.dtype.itemsize)
        return np.frombuffer(self._file.read(len(part) * stored.dtype.itemsize), stored.dtype)
