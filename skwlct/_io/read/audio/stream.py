"""Any part of a sound that can only be decoded from its start."""

from collections.abc import Callable, Generator

import numpy as np


class Stream:
    """Keeps the last part, so that parts in order, even overlapping ones, take one pass."""

    def __init__(self, blocks: Callable[[], Generator[np.ndarray, None, None]], width: int) -> None:
        self._restart, self._blocks = blocks, blocks()
        self._start, self._kept = 0, np.empty((0, width))

    def read(self, start: int, stop: int) -> np.ndarray:
        """An array of shape ``(stop - start, n_channels)``."""
        if start == stop:
            return self._kept[:0]
        if start < self._start:
            self.close()
            self._blocks, self._start, self._kept = self._restart(), 0, self._kept[:0]
        parts, end = [self._kept[start - self._start :]], self._start + len(self._kept)
        while end < stop:
            if (block := next(self._blocks, None)) is None:
                raise ValueError(f"The sound ends early, at sample {end}. Copy the file again.")
            if end + len(block) > start:
                parts.append(block[max(start - end, 0) :])
            end += len(block)
        self._start, self._kept = start, np.concatenate(parts) if len(parts) > 1 else parts[0]
        return self._kept[: stop - start]

    def close(self) -> None:
        self._blocks.close()
