"""Dropping the knots that a partial can do without, so that their spacing is its own time scale."""

import numpy as np

from ..._numerics.jit import kernel
from .knots import (
    CARRIER_COST,
    ENVELOPE_COST,
    FREEDOM,
    FREQ,
    NOISE,
    TIME,
    channels_of,
    power_at,
    value_at,
)
from .partial import SUPPLE

_IDLE = 0.1  # Nats that a knot must explain.
_GRADUAL = 2.5  # The most that an interval may exceed those beside it.


def thinned(knots: np.ndarray, first: int, stop: int, inexact: float) -> np.ndarray:
    """Without the idle knots among those from ``first`` to ``stop``, but no two in a row."""
    needed = np.ones(len(knots), bool)
    _mark_idle(knots, first, stop, inexact, needed)
    return knots.compress(needed, axis=0)  # It is several times as fast as a mask.


@kernel
def _mark_idle(
    knots: np.ndarray, first: int, stop: int, inexact: float, needed: np.ndarray
) -> None:
    """A dropped knot's costs go to the one before it."""
    longest = (knots[-1, TIME] - knots[0, TIME]) / SUPPLE
    for j in range(max(first, 2), min(stop, len(knots) - 2)):
        early, late = knots[j, TIME] - knots[j - 1, TIME], knots[j + 1, TIME] - knots[j, TIME]
        length = early + late
        around = min(
            knots[j - 1, TIME] - knots[j - 2, TIME], knots[j + 2, TIME] - knots[j + 1, TIME]
        )
        if not needed[j - 1] or length > min(longest, _GRADUAL * around):
            continue
        # The neighbours' values, carried to this knot along a straight carrier between them.
        freq = (late * knots[j - 1, FREQ] + early * knots[j + 1, FREQ]) / length
        error, power = 0.0, power_at(knots, j)
        for channel in range(channels_of(knots)):
            guess = 0j
            for k, share in ((j - 1, late / length), (j + 1, early / length)):
                angle = np.pi * (knots[j, TIME] - knots[k, TIME]) * (freq + knots[k, FREQ])
                guess += share * value_at(knots, k, channel) * complex(np.cos(angle), np.sin(angle))
            guess -= value_at(knots, j, channel)
            error += guess.real**2 + guess.imag**2
        error += power * (length * (freq - knots[j, FREQ])) ** 2
        if error * length / 3 < _IDLE * (knots[j, NOISE] + inexact * power * length / 2):
            needed[j] = False
            for column in (CARRIER_COST, ENVELOPE_COST, FREEDOM):
                knots[j - 1, column] += knots[j, column]
            knots[j - 1, FREEDOM] = min(knots[j - 1, FREEDOM], 1.0)
