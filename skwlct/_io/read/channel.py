"""What a file offers, in the same terms for every format."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np


class Clock(NamedTuple):
    """When the samples of a channel were taken."""

    rate: float | None = None
    slots: np.ndarray | None = None  # Each sample's place on the even grid, if some are missing.


@dataclass(frozen=True)
class Channel:
    """One series of numbers in a file. Samples and times are worked out only when asked for."""

    name: str
    n_times: int
    read: Callable[[int, int], np.ndarray]
    clock: Callable[[], Clock] = Clock
    is_axis: bool = False  # It counts or times the samples, so it is read only on request.
    is_audio: bool = False


Channels = dict[int, Channel]
