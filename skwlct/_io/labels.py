"""A box around each voice, in the formats of Raven and Audacity."""

import os
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd

from .._checks.validation import check_positive
from .storage import replacing

_RAVEN_COLUMNS = (
    "Selection",
    "View",
    "Channel",
    "Begin Time (s)",
    "End Time (s)",
    "Low Freq (Hz)",
    "High Freq (Hz)",
    "Annotation",
    "Source",
    "Score",
    "Confidence",
    "Echo",
)


class _Box(NamedTuple):
    """One voice, as text."""

    begin: str
    end: str
    low: str
    high: str
    label: str


def write_raven(
    summary: pd.DataFrame, voices: pd.DataFrame, file: str | os.PathLike[str], channel: int = 0
) -> None:
    """Write a selection table, from the summaries by mode and by voice. Raven counts from 1."""
    if not isinstance(channel, (int, np.integer)) or channel < 0:
        raise ValueError(f"channel must be a position counted from 0, got {channel!r}.")
    links = (
        (str(own.source), f"{own.snr_db:.1f}", f"{own.confidence:.2f}", "1" if own.echo else "0")
        for own in voices.itertuples()
    )
    rows = [
        (str(number), "Spectrogram 1", str(channel + 1), *box, *link)
        for number, (box, link) in enumerate(zip(_boxes(summary), links, strict=True), 1)
    ]
    _write([_RAVEN_COLUMNS, *rows], file)


def write_audacity(summary: pd.DataFrame, file: str | os.PathLike[str]) -> None:
    """Write the voices of a summary as labels, each with its band on a second line."""
    rows = (
        row
        for box in _boxes(summary)
        for row in ((box.begin, box.end, box.label), ("\\", box.low, box.high))
    )
    _write(rows, file)


def shifted(summary: pd.DataFrame, start_time: float) -> pd.DataFrame:
    """A summary whose first sample stands at ``start_time``."""
    if start_time != 0:
        check_positive("start_time", start_time)
    return summary.assign(
        start_time=summary["start_time"] + start_time, stop_time=summary["stop_time"] + start_time
    )


def as_played(summary: pd.DataFrame, fs: float, playback_rate: float | None) -> pd.DataFrame:
    """A summary on the axes of Raven and Audacity, which open a file at its header's rate."""
    slowing = fs / (playback_rate or fs)
    times = {name: summary[name] * slowing for name in ("start_time", "stop_time")}
    band = {name: summary[name] / slowing for name in ("min_frequency", "max_frequency")}
    return summary.assign(**times, **band)


def _boxes(summary: pd.DataFrame) -> Iterator[_Box]:
    voices = summary.groupby("voice")
    begin, end = voices["start_time"].min(), voices["stop_time"].max()
    low, high = voices["min_frequency"].min(), voices["max_frequency"].max()
    # A steady tone's box would have no height, so none is lower than its duration resolves.
    margin = (1 / (end - begin) - (high - low)).clip(lower=0) / 2
    low, high = (low - margin).clip(lower=np.where(low < 0, -np.inf, 0)), high + margin
    for voice, *edges in zip(begin.index, begin, end, low, high, strict=True):
        numbers = (np.format_float_positional(edge, trim="0") for edge in edges)
        yield _Box._make([*numbers, f"voice {voice}"])


def _write(rows: Iterable[Iterable[str]], file: str | os.PathLike[str]) -> None:
    with replacing(file) as stream:
        stream.writelines(("\t".join(row) + "\n").encode() for row in rows)
