"""The picture of a signal that is too long to hold: its strongest tracks over its spectrogram."""

import math
from collections.abc import Callable, Iterable
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from .._checks.validation import check_band
from .._decomposition import strongest
from .._io.overlapping import read_overlapping
from .._io.read.source import Source
from .._numerics.level import filled, unit_level
from .canvas import FREQUENCY, TIME, set_title
from .curves import Curve, draw_curves
from .decomposition import add_panels
from .emphasis import COLOURS
from .spectrogram import draw_spectrogram, sharpest_width, spectrogram

_COLUMNS = 1200  # Fewer than a chunk's own spectrogram has, so that none stays empty.
_CHUNK = 2**20  # Samples in memory at a time.
_WIDTHS = 64  # Of the window in a chunk, at least.
_REACH = 4  # Widths read beyond a chunk, where its edges would show as clicks.
_MOST_MODES = 2000  # More would hide the spectrogram.
_MARGIN = 0.1  # Of the modes' band, on either side.
_NARROWEST = 100 / _CHUNK  # Cycles per sample: a band in which the longest window shows detail.


def plot_overview(
    figure: Any,
    source: Source,
    summary: pd.DataFrame,
    course: Callable[[int], Iterable[np.ndarray]],
    title: str,
    freq_range: tuple[float, float] | None,
    start_time: float,
) -> None:
    """``course`` gives a mode's records of ``sample`` and ``frequency``, a piece at a time."""
    fs, n_times = source.fs or 1.0, source.n_times
    shown = summary.iloc[strongest(summary["energy_share"].tolist(), _MOST_MODES)]
    band = check_band(freq_range, fs, source.is_complex) or _band_of(shown, fs, source.is_complex)
    extent = start_time, start_time + n_times / fs, band[0] * fs, band[1] * fs
    (ax,) = add_panels(figure, ["tracks"])

    draw_spectrogram(ax, _peak_levels(source, band), extent)

    curves = []
    for mode, voice in zip(shown.index, shown["voice"], strict=True):
        rows = _extremes(np.concatenate([_extremes(own, n_times) for own in course(mode)]), n_times)
        colour = COLOURS[voice % len(COLOURS)]
        curves.append(Curve(start_time + rows["sample"] / fs, rows["frequency"], colour))
    draw_curves(ax, curves, lw=1, solid_capstyle="round")
    ax.set(xlim=extent[:2], ylim=extent[2:], xlabel=TIME, ylabel=FREQUENCY, aspect="auto")
    set_title(ax, title + f"; the {len(shown)} strongest are drawn" * (len(shown) < len(summary)))


def _band_of(modes: pd.DataFrame, fs: float, is_complex: bool) -> tuple[float, float]:
    lowest = -0.5 if is_complex else 0.0
    if modes.empty:
        return lowest, 0.5
    low, high = modes["min_frequency"].min() / fs, modes["max_frequency"].max() / fs
    margin = max(_MARGIN * (high - low), _NARROWEST / 2)
    return max(low - margin, lowest), min(high + margin, 0.5)


def _peak_levels(source: Source, band: tuple[float, float]) -> np.ndarray:
    """The greatest magnitude within each cell, since a mean would lose a call in a long night."""
    n_times = source.n_times
    width = min(sharpest_width((), n_times, band), _CHUNK / _WIDTHS)
    reach, peaks = int(_REACH * width), np.zeros((_COLUMNS, 0))
    edges = np.linspace(0, n_times, math.ceil(n_times / _CHUNK) + 1, dtype=int)
    chunks = [range(*ends) for ends in pairwise(edges)]
    spans = [range(max(own.start - reach, 0), min(own.stop + reach, n_times)) for own in chunks]
    for chunk, span, samples in zip(chunks, spans, read_overlapping(source, spans), strict=True):
        samples = np.zeros(len(span)) if np.isnan(samples).all() else filled(samples)
        frames = spectrogram(samples, band, width).T * unit_level(samples)
        if not peaks.size:
            peaks = np.zeros((_COLUMNS, frames.shape[1]))
        centres = span.start + (np.arange(len(frames)) + 0.5) * len(span) / len(frames)
        own = (chunk.start <= centres) & (centres < chunk.stop)
        np.maximum.at(peaks, (centres[own] * _COLUMNS / n_times).astype(int), frames[own])
    return peaks.T


def _extremes(rows: np.ndarray, n_times: int) -> np.ndarray:
    """The ends, and the lowest and highest row of each column, which draw as all rows would."""
    columns = rows["sample"] * _COLUMNS // n_times
    ranked = np.lexsort((rows["frequency"], columns))
    firsts = np.flatnonzero(np.diff(columns, prepend=-1))
    return rows[np.unique(np.r_[0, ranked[firsts], ranked[firsts - 1], len(rows) - 1])]
