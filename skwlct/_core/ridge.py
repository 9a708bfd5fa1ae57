"""A mode's path through time, frequency and chirprate."""

from dataclasses import dataclass

import numpy as np


@dataclass(frozen=True, eq=False)
class Ridge:
    """Frequency and chirprate at every sample from ``start`` on."""

    start: int
    frequency: np.ndarray
    rate: np.ndarray

    @property
    def stop(self) -> int:
        return self.start + len(self.frequency)
