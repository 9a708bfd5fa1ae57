"""A partial's samples just as the search left it: the form for a voice with a rough envelope.

As everywhere in the finish, a partial has one channel.
"""

from collections.abc import Iterable

import numpy as np

from ..._core.ridge import Ridge
from ..._numerics.arrays import floats
from ..._numerics.jit import kernel
from ..._numerics.level import median
from ..interface import Component
from ..model.knots import FREQ, FREQ_VARIANCE, NOISE, TIME, VALUES, value_at
from ..model.partial import Partial
from ..model.recording import Recording
from ..model.waveform import add, carrier_turns, from_parts


def at_true_level(partial: Partial, recording: Recording) -> Partial:
    """A partial of the levelled signal as one of the recording's own samples."""
    knots, gains = partial.knots.copy(), recording.gain(partial.freqs)
    knots[:, VALUES:] /= gains[:, None]
    knots[:, NOISE] /= gains**2
    return Partial(knots)


def samples_of(partial: Partial, real: bool) -> np.ndarray:
    parts = np.zeros((1, 1 if real else 2, partial.stop - partial.start), np.float32)
    add(parts, partial.start, partial.knots, 1.0)
    return from_parts(parts)[0]


def residual_of(recording: Recording, partials: Iterable[Partial]) -> np.ndarray:
    """What some partials leave of the recording's own samples."""
    residual = recording.samples.copy()
    for partial in partials:
        own = samples_of(at_true_level(partial, recording), recording.real)
        residual[partial.start : partial.stop] -= own
    return residual


def as_it_is(partial: Partial, real: bool) -> Component:
    """The frequency is the carrier's, which is free of the leaps that a phase makes in a fade."""
    times = np.arange(partial.start, partial.stop)
    noise = median(partial.knots[:, NOISE]) / (4 if real else 1)
    return Component(ridge_of(partial), *polar(partial.knots, times), noise, errors_of(partial))


def ridge_of(partial: Partial) -> Ridge:
    slopes = np.gradient(partial.freqs, partial.times)
    freqs, rates = (_at_every_sample(partial.times, own) for own in (partial.freqs, slopes))
    return Ridge(partial.start, freqs, rates)


def errors_of(partial: Partial) -> np.ndarray:
    return np.array([partial.times, np.sqrt(partial.knots[:, FREQ_VARIANCE])])


@kernel
def _at_every_sample(times: np.ndarray, values: np.ndarray) -> np.ndarray:
    line = floats(int(times[-1] - times[0]))
    for j in range(len(times) - 1):
        run = line[int(times[j] - times[0]) : int(times[j + 1] - times[0])]
        first, slope = values[j], (values[j + 1] - values[j]) / len(run)
        for n in range(len(run)):
            run[n] = first + slope * np.int32(n)
    return line


@kernel
def polar(knots: np.ndarray, times: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The amplitude and the unwrapped phase at ascending times within the knots."""
    turns = carrier_turns(knots)
    amplitude, phase = floats(len(times)), floats(len(times))
    value = value_at(knots, 0, 0)
    angle, n = np.arctan2(value.imag, value.real), 0
    for j in range(len(knots) - 1):
        length = knots[j + 1, TIME] - knots[j, TIME]
        # The envelope at both knots, turned so that the first is real.
        first, back = abs(value_at(knots, j, 0)), angle + 2 * np.pi * turns[j + 1]
        last = value_at(knots, j + 1, 0) * complex(np.cos(back), -np.sin(back))
        while n < len(times) and times[n] < knots[j + 1, TIME]:
            lag = times[n] - knots[j, TIME]
            late = lag / length
            re, im = first + late * (last.real - first), late * last.imag
            carrier = turns[j] + lag * (
                knots[j, FREQ] + late * (knots[j + 1, FREQ] - knots[j, FREQ]) / 2
            )
            amplitude[n] = np.sqrt(re * re + im * im)
            phase[n] = 2 * np.pi * carrier + angle + np.arctan2(im, re)
            n += 1
        angle += np.arctan2(last.imag, last.real)
    return amplitude, phase
