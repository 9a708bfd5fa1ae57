"""Refusing what would not fit in memory, before any of it is computed."""

import math
from typing import Any

import numpy as np

from .._numerics.room import available_bytes

IN_BLOCKS = (
    "Decompose shorter excerpts, or run 'skwlct decompose' on the file: the command line works in "
    "blocks, at any length."
)
# Bytes for each real and each complex sample. Even silence takes this; every mode adds to it.
LEAST_BYTES = {False: 24, True: 48}
_NEGLIGIBLE = 2**26


def check_fits(shape: tuple[int, ...], cell_bytes: int, remedy: str) -> None:
    """Raise a MemoryError; left to itself, the system may grant the array and kill us later."""
    check_room(math.prod(shape) * cell_bytes, f"{' x '.join(map(str, shape))} values need", remedy)


def check_decomposable(signal: Any) -> None:
    """Refuse a signal that is too long whatever it holds, without reading it."""
    needed = signal.size * LEAST_BYTES[np.iscomplexobj(signal)]
    check_room(needed, f"Decomposing {signal.size:,} samples needs at least", IN_BLOCKS)


def check_room(needed: int, what_needs: str, remedy: str) -> None:
    """Raise a MemoryError unless so many more bytes are available."""
    if needed > _NEGLIGIBLE and needed > (available := available_bytes()):
        raise MemoryError(
            f"{what_needs} {needed / 1e9:,.2f} GB, but only {available / 1e9:,.2f} GB of memory "
            f"is available. {remedy}"
        )
