"""A partial's samples just as the search left it: the form for a voice with a rough envelope."""

from collections.abc import Iterable

import numpy as np

from ..._core.ridge import Ridge
from ..._numerics.arrays import floats
from ..._numerics.jit import kernel
from ..interface import Component
from ..model.knots import FREQ, IMAG, NOISE, REAL, TIME
from ..model.partial import Partial
from ..model.recording import Recording
from ..model.waveform import add, carrier_turns


def at_true_level(partial: Partial, recording: Recording) -> Partial:
    """A partial of the levelled signal as one of the recording's own samples."""
    knots, gains = partial.knots.copy(), recording.gain(partial.freqs)
    knots[:, [REAL, IMAG]] /= gains[:, None]
    knots[:, NOISE] /= gains**2
    return Partial(knots)


def samples_of(partial: Partial, real: bool) -> np.ndarray:
    parts = np.zeros((1 if real else 2, partial.stop - partial.start), np.float32)
    add(parts, partial.start, partial.knots, 1.0)
    return parts[0] if real else parts[0] + 1j * parts[1]


def residual_of(recording: Recording, partials: Iterable[Partial]) -> np.ndarray:
    """What some partials leave of the recording's own samples."""
    residual = recording.samples.copy()
    for partial in partials:
        own = samples_of(at_true_level(partial, recording), recording.real)
        residual[partial.start : partial.stop] -= own
    return residual


def as_it_is(partial: Partial, real: bool) -> Component:
    """The frequency is the carrier's, which is free of the leaps that a phase makes in a fade."""
    slopes = np.gradient(partial.freqs, partial.times)
    freqs, rates = (_at_every_sample(partial.times, own) for own in (partial.freqs, slopes))
    times = np.arange(partial.start, partial.stop)
    noise = float(np.median(partial.knots[:, NOISE])) / (4 if real else 1)
    return Component(Ridge(partial.start, freqs, rates), *polar(partial.knots, times), noise)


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
    angle, n = np.arctan2(knots[0, IMAG], knots[0, REAL]), 0
    for j in range(len(knots) - 1):
        length = knots[j + 1, TIME] - knots[j, TIME]
        # The envelope at both knots, turned so that the first is real.
        first, back = np.hypot(knots[j, REAL], knots[j, IMAG]), angle + 2 * np.pi * turns[j + 1]
        last = complex(knots[j + 1, REAL], knots[j + 1, IMAG]) * complex(
            np.cos(back), -np.sin(back)
        )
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
