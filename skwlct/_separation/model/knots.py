"""A table of knots: its columns, and the small loops over it that the search runs most often."""

from typing import NamedTuple

import numpy as np

from ..._numerics.arrays import floats
from ..._numerics.jit import inner, kernel
from ..._numerics.phasor import turned

TIME = 0  # A whole number of samples. The first knot is the start and the last the stop.
FREQ = 1  # Of the carrier; a complex mode's runs on past +-1/2.
FREQ_VARIANCE = 2  # Of that frequency's error.
WANDER = 3  # Variance that the envelope gains per sample, over its power.
BEND = 4  # Variance that the chirprate gains per sample.
DRIFT = 5  # Variance that the place gains per sample; see `score.places`.
NOISE = 6  # Variance per sample of the complex noise beside the mode.
CARRIER_COST, ENVELOPE_COST = 7, 8  # The knot's share of the description, in nats.
FREEDOM = 9  # How far the samples, and not the prior, set the envelope's next step: 0 to 1.
VOICE, ORDER = 10, 11  # The voice whose carrier it shares, and by which multiple; 0 if none.
VALUES = 12  # From here on, the real and imaginary part of the mode in each channel.

CLOSEST = 4  # Samples between knots: the noise beside a mode is read at four points between them.
_BRIEF = 0.05  # Of a partial's length.
_FIRST_WANDER = 0.05  # Per interval. Loose enough to lock on to a track that is a little off.
_FIRST_DRIFT = 0.003  # Per interval.
_FIRST_BEND = 1e-4  # Per interval, in turns per interval squared.


class Extent(NamedTuple):
    """What one pass over a table of knots finds."""

    lowest: float  # Frequency.
    highest: float
    shortest: float  # Interval.
    longest: float
    energy: float  # Of the complex mode.
    cost: float  # Of the carrier and the envelope.
    freedom: float  # The envelope's number of free values.


def values_of(knots: np.ndarray) -> np.ndarray:
    """The complex values, (n_knots, n_channels), as a view that can be written to."""
    return knots[:, VALUES:].view(complex)


@inner
def channels_of(knots: np.ndarray) -> int:
    return (int(knots.shape[1]) - VALUES) // 2


@inner
def value_at(knots: np.ndarray, j: int, channel: int) -> complex:
    return complex(knots[j, VALUES + 2 * channel], knots[j, VALUES + 2 * channel + 1])


@inner
def set_value(knots: np.ndarray, j: int, channel: int, value: complex) -> None:
    knots[j, VALUES + 2 * channel], knots[j, VALUES + 2 * channel + 1] = value.real, value.imag


@inner
def power_at(knots: np.ndarray, j: int) -> float:
    """In all channels together."""
    power = 0.0
    for channel in range(channels_of(knots)):
        value = value_at(knots, j, channel)
        power += value.real**2 + value.imag**2
    return power


def spread(start: float, stop: float, step: float) -> np.ndarray:
    """Whole samples from ``start`` to ``stop``, about ``step`` apart."""
    start, length = float(start), float(stop - start)
    count = max(min(round(length / float(step)), int(length) // CLOSEST), 1)
    return _evenly(start, length / count, count + 1)


@kernel
def _evenly(start: float, step: float, count: int) -> np.ndarray:
    times = floats(count)
    for j in range(count):
        times[j] = np.rint(start) + np.rint(step * j)
    return times


@inner
def interval(knots: np.ndarray, j: int) -> float:
    """After a knot; for the last, the one before it."""
    k = min(j, len(knots) - 2)
    return float(knots[k + 1, TIME] - knots[k, TIME])


@kernel
def measure(knots: np.ndarray, columns: np.ndarray) -> tuple[float, ...]:
    """Write each knot's interval, amplitude and energy, and return the fields of `Extent`."""
    lowest = shortest = np.inf
    highest, longest, energy, cost, freedom = -np.inf, 0.0, 0.0, 0.0, 0.0
    for j in range(len(knots)):
        step, power = interval(knots, j), power_at(knots, j)
        columns[0, j], columns[1, j], columns[2, j] = step, np.sqrt(power), power * step
        lowest, highest = min(lowest, knots[j, FREQ]), max(highest, knots[j, FREQ])
        shortest, longest = min(shortest, step), max(longest, step)
        energy += power * ((j > 0) * columns[0, max(j - 1, 0)] + (j + 1 < len(knots)) * step) / 2
        cost += knots[j, CARRIER_COST] + knots[j, ENVELOPE_COST]
        freedom += knots[j, FREEDOM]
    return lowest, highest, shortest, longest, energy, cost, freedom


@kernel
def resample(knots: np.ndarray, new: np.ndarray) -> None:
    """Fill in a table of times and zeros. The values are interpolated about the carrier."""
    i = 0
    for m in range(len(new)):
        time = new[m, TIME]
        while i > 0 and knots[i, TIME] > time:
            i -= 1
        while i + 2 < len(knots) and knots[i + 1, TIME] <= time:
            i += 1
        late = min(max((time - knots[i, TIME]) / (knots[i + 1, TIME] - knots[i, TIME]), 0.0), 1.0)
        for column in range(FREQ, VALUES):
            new[m, column] = knots[i, column] + late * (knots[i + 1, column] - knots[i, column])
        for k in range(i, i + 2):
            turn = turned((time - knots[k, TIME]) * (knots[k, FREQ] + new[m, FREQ]) / 2)
            for c in range(channels_of(knots)):
                own = (late if k > i else 1 - late) * turn * value_at(knots, k, c)
                set_value(new, m, c, value_at(new, m, c) + own)


@kernel
def loosen(knots: np.ndarray, share: float) -> None:
    """Raise the variances to a share of a new partial's, which may bend as much as it seems to."""
    own = last = 0.0
    for j in range(len(knots) - 1 if share == 1 else 0):
        step = knots[j + 1, TIME] - knots[j, TIME]
        rate = (knots[j + 1, FREQ] - knots[j, FREQ]) / step
        own, last = own + (rate - last) ** 2 / step / (len(knots) - 2) if j else 0.0, rate
    for j in range(len(knots)):
        step = interval(knots, j)
        knots[j, WANDER] = max(knots[j, WANDER], share * _FIRST_WANDER / step)
        knots[j, DRIFT] = max(knots[j, DRIFT], share * _FIRST_DRIFT / step)
        knots[j, BEND] = max(knots[j, BEND], max(own, share * _FIRST_BEND / step**5))


@kernel
def as_if_steady(
    knots: np.ndarray, amplitudes: np.ndarray, order: np.ndarray
) -> tuple[float, float]:
    """The samples and cycles of a steady mode whose energy is as spread; ``order`` sorts it."""
    # A ping that a long mode has taken in does not make a ping of the whole.
    top, left = 0.0, _BRIEF * (knots[-1, TIME] - knots[0, TIME])
    for rank in range(len(order) - 1, -1, -1):
        if left > 0:
            top, left = amplitudes[order[rank]], left - interval(knots, order[rank])
    total = squares = turns = 0.0
    for j in range(len(knots)):
        step, share = interval(knots, j), 1.0 if 0 < j < len(knots) - 1 else 0.5
        energy = share * (min(amplitudes[j], top) ** 2 * step + 1e-30)
        total, squares = total + energy, squares + energy * energy / step
        turns += energy * abs(knots[j, FREQ] - np.rint(knots[j, FREQ]))
    return total * total / squares, total * turns / squares


@kernel
def carry_on(knots: np.ndarray, lags: np.ndarray, rate: float, real: bool) -> int:
    """Make the other rows the first one's steady continuation; return how many are possible."""
    for j in range(1, len(knots)):
        for column in range(knots.shape[1]):
            knots[j, column] = knots[0, column]
        knots[j, TIME] += lags[j]
        knots[j, FREQ] += lags[j] * rate
        if real and not 0 <= knots[j, FREQ] <= 0.5:
            return j
        turn = turned(lags[j] * (knots[0, FREQ] + knots[j, FREQ]) / 2)
        for c in range(channels_of(knots)):
            set_value(knots, j, c, value_at(knots, 0, c) * turn)
    return len(knots)
