"""NumPy files."""

import math
from pathlib import Path

import numpy as np
from numpy.lib import format as npy_format

from .arrays import Named, array_channels
from .channel import Channels
from .request import Request


def read_npy(path: Path, request: Request) -> Channels:
    """Map the file, which never unpickles."""
    try:
        with path.open("rb") as file:
            is_first = npy_format.read_magic(file) == (1, 0)
            read = (
                npy_format.read_array_header_1_0 if is_first else npy_format.read_array_header_2_0
            )
            shape, is_fortran, dtype = read(file)
            offset = file.tell()
    except Exception as error:  # The header is Python text, whose parsers fail in many ways.
        raise ValueError("This .npy file is damaged. Save it again with numpy.save.") from error
    if dtype.hasobject or not dtype.itemsize:
        raise ValueError(
            "This .npy file holds no plain numbers. Pickles are never loaded: save a numeric "
            "array with numpy.save."
        )
    stored = (path.stat().st_size - offset) // dtype.itemsize
    if stored < math.prod(shape):
        shape = _shape_of_start(shape, is_fortran, stored)
        request.warn(f"The file is cut short. Its first {max(shape)} samples are read.")

    def load() -> list[Named]:
        array = np.memmap(path, dtype, "r", offset, shape, "F" if is_fortran else "C")
        return [(name, array[name]) for name in dtype.names or ()] or [("", array)]

    return array_channels(load) if math.prod(shape) else {}


def _shape_of_start(shape: tuple[int, ...], is_fortran: bool, stored: int) -> tuple[int, ...]:
    """What is left of an array whose end is missing, if it was stored in order of time."""
    axes = [length for length in (shape[::-1] if is_fortran else shape) if length > 1] or [1]
    n_times = stored // math.prod(axes[1:])
    if axes[0] < max(axes) or n_times <= max(axes[1:], default=1):
        raise ValueError("This .npy file is cut short. Copy or save it again.")
    return (*axes[:0:-1], n_times) if is_fortran else (n_times, *axes[1:])
