"""The numbers that describe each voice."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from .._numerics.level import unit_level
from .._voice import Voice

_COLUMNS = (
    "start_time",
    "stop_time",
    "duration",
    "start_frequency",
    "stop_frequency",
    "peak_frequency",
    "min_frequency",
    "max_frequency",
    "fundamental",
    "slope",
    "level_db",
    "snr_db",
    "energy_share",
    "n_harmonics",
)
DECIBELS = 10 / np.log(10)  # In one natural logarithm of power.


def measured(voices: Iterable[Voice]) -> pd.DataFrame:
    """A row for each voice, in seconds, Hz and decibels."""
    table = pd.DataFrame([_row(voice) for voice in voices], columns=_COLUMNS, dtype=float)
    return table.astype({"n_harmonics": int}).rename_axis("voice")


def _row(voice: Voice) -> tuple[float, ...]:
    modes, length = voice._members, voice.stop - voice.start
    fs, scale = modes[0].fs, max(unit_level(mode.amplitude) for mode in modes)
    power, peaks = np.full(length, 1e-30), []
    for mode in modes:
        own = np.mean((np.atleast_2d(mode.amplitude).astype(float) / scale) ** 2, axis=0)
        power[voice._span(mode)] += own
        peaks.append((own.max(), mode.frequency[own.argmax()]))
    fundamental, weights = voice.fundamental.astype(float), power / power.sum()
    mean, time = weights @ fundamental, np.arange(length) - weights @ np.arange(length)
    slope = fs * (weights @ (time * (fundamental - mean))) / (weights @ time**2 or 1)
    mean_square = power.mean() / (1 if np.iscomplexobj(modes[0].signal) else 2)
    lengths = [(mode.stop - mode.start) / length for mode in modes]
    return (
        voice.start / fs,
        voice.stop / fs,
        length / fs,
        fundamental[0],
        fundamental[-1],
        max(peaks)[1],
        min(mode.frequency.min() for mode in modes),
        max(mode.frequency.max() for mode in modes),
        mean,
        slope,
        DECIBELS * (np.log(mean_square) + 2 * np.log(scale)),
        DECIBELS * np.logaddexp.reduce([m.snr_db / DECIBELS for m in modes] + np.log(lengths)),
        voice.energy_share,
        len(set(voice.orders)),
    )
