"""The numbers that describe each voice."""

from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from .._numerics.level import unit_level
from .._voice import Voice
from .pieces import Pieces, cut, joined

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


class _Moments(NamedTuple):
    """Of a voice or a part of one, in samples and Hz, weighted by power. Levels are logarithms."""

    start: int
    stop: int
    first: float
    last: float
    peak_level: float
    peak: float
    lowest: float
    highest: float
    energy: float  # A level.
    time: float
    fundamental: float
    variance: float  # Of the time.
    covariance: float  # Of the time and the fundamental.
    noise_ratio: float  # The level of the modes' ratios to the noise, times their lengths.


def survey(voices: Iterable[Iterable[Voice]], frame: int) -> tuple[pd.DataFrame, Pieces]:
    """The voices' measurements and pieces. Each comes in consecutive parts, for it may be long."""
    rows, pieces = [], []
    for parts in voices:
        moments, own = [], []
        shares: dict[int, float] = {}
        orders: set[float] = set()
        for part in parts:
            moments.append(_moments(part))
            own.append(cut(part, frame))
            shares |= {k: m.energy_share for k, m in zip(part.modes, part._members, strict=True)}
            orders |= set(part.orders)
        rows.append((*_row(moments, part._members[0].fs), sum(shares.values()), len(orders)))
        pieces.append(joined(own, frame))
        pieces[-1].table["voice"] = 0
    table = pd.DataFrame(rows, columns=_COLUMNS, dtype=float)
    return table.astype({"n_harmonics": int}).rename_axis("voice"), joined(pieces, frame)


def _moments(voice: Voice) -> _Moments:
    modes, length = voice._members, voice.stop - voice.start
    scale = max(unit_level(mode.amplitude) for mode in modes)
    power, peaks = np.full(length, 1e-30), []
    for mode in modes:
        own = np.mean((np.atleast_2d(mode.amplitude).astype(float) / scale) ** 2, axis=0)
        power[voice._span(mode)] += own
        peaks.append((own.max() + 1e-30, mode.frequency[own.argmax()]))
    fundamental, weights = voice.fundamental.astype(float), power / power.sum()
    mean, centre = weights @ fundamental, weights @ np.arange(length)
    time, unit = np.arange(length) - centre, 2 * np.log(scale)
    ratios = [mode.snr_db / DECIBELS + np.log(mode.stop - mode.start) for mode in modes]
    return _Moments(
        start=voice.start,
        stop=voice.stop,
        first=fundamental[0],
        last=fundamental[-1],
        peak_level=np.log(max(peaks)[0]) + unit,
        peak=max(peaks)[1],
        lowest=min(mode.frequency.min() for mode in modes),
        highest=max(mode.frequency.max() for mode in modes),
        energy=np.log(power.sum() / (1 if np.iscomplexobj(modes[0].signal) else 2)) + unit,
        time=voice.start + centre,
        fundamental=mean,
        variance=weights @ time**2,
        covariance=weights @ (time * (fundamental - mean)),
        noise_ratio=np.logaddexp.reduce(ratios),
    )


def _row(moments: list[_Moments], fs: float) -> tuple[float, ...]:
    parts: Any = _Moments(*np.array(moments, float).T)
    length, energy = parts.stop[-1] - parts.start[0], np.logaddexp.reduce(parts.energy)
    weights = np.exp(parts.energy - energy)
    mean, time = weights @ parts.fundamental, parts.time - weights @ parts.time
    covariance = weights @ (parts.covariance + time * (parts.fundamental - mean))
    return (
        parts.start[0] / fs,
        parts.stop[-1] / fs,
        length / fs,
        parts.first[0],
        parts.last[-1],
        parts.peak[parts.peak_level.argmax()],
        parts.lowest.min(),
        parts.highest.max(),
        mean,
        fs * covariance / (weights @ (parts.variance + time**2) or 1),
        DECIBELS * (energy - np.log(length)),
        DECIBELS * (np.logaddexp.reduce(parts.noise_ratio) - np.log(length)),
    )
