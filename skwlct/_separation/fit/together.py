"""One mode from what the finish has made of a partial in each channel."""

from collections.abc import Sequence

import numpy as np

from ..._numerics.level import median
from ..interface import Component
from ..model.partial import Partial
from .rough import errors_of, ridge_of


def together(
    partial: Partial, finished: Sequence[Component], positions: Sequence[int], n_channels: int
) -> Component:
    """Its span and frequency are those of the most exact fit: the search's, or one channel's.

    The channels that are not among the ``positions`` are silent.
    """
    fits = [(own.ridge, own.errors) for own in finished if own.errors is not None]
    if len(finished) > 1:
        fits.append((ridge_of(partial), errors_of(partial)))
    ridge, errors = min(fits, key=lambda fit: median(fit[1][1]))
    amplitude, phase = np.zeros((2, n_channels, len(ridge.frequency)))
    noise = np.full(n_channels, np.inf)
    for k, own in zip(positions, finished, strict=True):
        index = np.arange(ridge.start, ridge.stop) - own.ridge.start
        inside = np.clip(index, 0, len(own.phase) - 1)
        amplitude[k], noise[k] = own.amplitude[inside] * (index == inside), own.noise
        phase[k] = own.phase[inside] + 2 * np.pi * own.ridge.frequency[inside] * (index - inside)
    return Component(ridge, amplitude, phase, noise, errors)
