"""NumPy's indexing, for an array whose values are computed on demand."""

from typing import Any

import numpy as np


def split_index(key: Any, shape: tuple[int, ...]) -> tuple[list[np.ndarray], tuple[Any, ...]]:
    """The ascending positions that ``key`` touches on each axis, and the key into just those.

    ``array[key]`` equals ``array[np.ix_(*positions)][new_key]``.
    """
    items = key if isinstance(key, tuple) else (key,)
    n_indexed = sum(_n_axes(item) for item in items)
    if n_indexed > len(shape):
        raise IndexError(f"Too many indices: the cube has {len(shape)} axes, got {n_indexed}.")
    if sum(item is Ellipsis for item in items) > 1:
        raise IndexError("An index can have only one ellipsis ('...').")

    positions = [np.arange(length) for length in shape]
    new_key: list[Any] = []
    axis = 0
    for item in items:
        if item is None or item is Ellipsis:
            new_key.append(item)
            axis += 0 if item is None else len(shape) - n_indexed
        elif isinstance(item, slice):
            positions[axis] = np.sort(positions[axis][item])
            new_key.append(slice(None, None, -1 if (item.step or 1) < 0 else 1))
            axis += 1
        else:
            for index in _integers(item, shape[axis:]):
                chosen = positions[axis][index]
                positions[axis] = np.unique(chosen)
                new_key.append(np.searchsorted(positions[axis], chosen))
                axis += 1
    return positions, tuple(new_key)


def _n_axes(item: Any) -> int:
    if item is None or item is Ellipsis:
        return 0
    return np.ndim(item) if np.asarray(item).dtype == bool else 1


def _integers(item: Any, shape: tuple[int, ...]) -> tuple[Any, ...]:
    """An index for each axis that ``item`` stands for, which for a mask may be several."""
    mask = np.asarray(item)
    if mask.dtype != bool:
        return (item,)
    if mask.ndim == 0 or mask.shape != shape[: mask.ndim]:
        raise IndexError(f"A mask of shape {mask.shape} does not match axes of lengths {shape}.")
    return np.nonzero(mask)
