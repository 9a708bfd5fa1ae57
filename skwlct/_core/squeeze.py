"""Synchrosqueezing: each cell's value moves to the frequency and chirprate that it points to."""

from dataclasses import dataclass, replace
from functools import partial
from typing import Self

import numpy as np

from .._numerics.jit import kernel
from .._numerics.threads import share_out
from .reassign import reassign
from .transform import Wlct, frame_blocks, new_block
from .xray import XRay

_CELLS, _FEWEST_FRAMES = 2**18, 8  # That are reassigned at a time.


@dataclass(frozen=True, eq=False)
class Squeeze:
    """A WLCT or its X-ray, summed into the multiples of ``freq_step`` and ``rate_step``.

    Cells that point outside the grid are dropped, as are those under ``threshold`` (see
    `reassign_into`). Each squeeze after the first follows the pointer of the cell that the last
    one reached. ``extract`` keeps only the cells that point to themselves.
    """

    parent: Wlct | XRay
    freq_step: float
    rate_step: float
    threshold: float
    n_squeezes: int = 1
    extract: bool = False

    @property
    def source(self) -> Wlct:
        return self.parent.source

    @property
    def rates(self) -> np.ndarray:
        return _multiples(self.rate_step, self.parent.rates)

    @property
    def freqs(self) -> np.ndarray:
        return _multiples(self.freq_step, self.parent.freqs)

    @property
    def hop(self) -> int:
        return self.parent.hop

    @property
    def n_frames(self) -> int:
        return self.parent.n_frames

    @property
    def dtype(self) -> np.dtype:
        return self.parent.dtype

    def on(self, signal: np.ndarray, level: float = 1.0) -> Self:
        return replace(self, parent=self.parent.on(signal, level))

    @property
    def reach(self) -> int:
        return self.parent.reach

    def block(
        self, frames: slice, n_jobs: int = 1, gain: float = 1.0, out: np.ndarray | None = None
    ) -> np.ndarray:
        source, first = self.source, frames.indices(self.n_frames)[0]
        out = new_block(self, frames) if out is None else out
        for part in frame_blocks(self.parent, frames):
            smoothed = None if self.parent is source else self.parent.block(part, n_jobs)
            task = partial(self._squeeze, part, smoothed, gain, out[:, part.start - first :])
            # Chirprates add into the same bins, so here the threads share the frames instead.
            share_out(task, part.stop - part.start, n_jobs)
        return out

    def _squeeze(
        self, part: slice, smoothed: np.ndarray | None, gain: float, out: np.ndarray, rows: slice
    ) -> None:
        """Squeeze some rows of a run of frames, so few at a time that they stay in the cache."""
        source = self.source
        cells = (source.rates[1:] + source.rates[:-1]) / 2, source.freqs[0], 1 / source.n_fft
        grid = self.rates[0], self.rate_step, self.freqs[0], self.freq_step
        step = max(_CELLS // (len(source.rates) * len(source.bins)), _FEWEST_FRAMES)
        for first in range(rows.start, rows.stop, step):
            stop = min(first + step, rows.stop)
            frames = slice(part.start + first, part.start + stop)
            values, frequency, rate = reassign(source, frames, 1, self.threshold)
            values = values if smoothed is None else smoothed[:, first:stop]
            for row in range(stop - first):
                if self.extract:
                    _keep_fixed_points(frequency[:, row], rate[:, row], *cells)
                elif self.n_squeezes > 1:
                    _follow_pointers(frequency[:, row], rate[:, row], *cells, self.n_squeezes - 1)
            _scatter(values, frequency, rate, gain, *grid, out[:, first:stop])


def _multiples(step: float, axis: np.ndarray) -> np.ndarray:
    """The multiples of ``step`` from the one nearest an axis's start to that nearest its end."""
    first, last = np.floor(axis[[0, -1]] / step + 0.500001)  # Ties fall the same way at any fs.
    return np.arange(first, last + 1) * step


@kernel
def _scatter(
    values: np.ndarray,
    frequency: np.ndarray,
    rate: np.ndarray,
    gain: float,
    first_rate: float,
    rate_step: float,
    first_freq: float,
    freq_step: float,
    out: np.ndarray,
) -> None:
    n_rates, n_frames, n_freqs = out.shape
    for frame in range(n_frames):
        for i in range(rate.shape[0]):
            for j in range(rate.shape[2]):
                row = (rate[i, frame, j] - first_rate) / rate_step + 0.5
                column = (frequency[i, frame, j] - first_freq) / freq_step + 0.5
                if 0 <= row < n_rates and 0 <= column < n_freqs:  # False for NaN.
                    out[int(row), frame, int(column)] += gain * values[i, frame, j]


@kernel
def _keep_fixed_points(
    frequency: np.ndarray, rate: np.ndarray, edges: np.ndarray, first_freq: float, step: float
) -> None:
    """Set the pointers that leave their own cell to NaN; ``edges`` lie between the chirprates."""
    for i in range(rate.shape[0]):
        lowest = edges[i - 1] if i > 0 else -np.inf
        highest = edges[i] if i < len(edges) else np.inf
        for j in range(rate.shape[1]):
            column = (frequency[i, j] - first_freq) / step + 0.5
            if not (j <= column < j + 1 and lowest < rate[i, j] <= highest):
                rate[i, j] = np.nan


@kernel
def _follow_pointers(
    frequency: np.ndarray,
    rate: np.ndarray,
    edges: np.ndarray,
    first_freq: float,
    step: float,
    n_steps: int,
) -> None:
    """Replace each pointer by that of the cell nearest its target, ``n_steps`` times over."""
    next_frequency, next_rate = frequency.copy(), rate.copy()
    for i in range(rate.shape[0]):
        for j in range(rate.shape[1]):
            for _ in range(n_steps):
                column = (frequency[i, j] - first_freq) / step + 0.5
                if not 0 <= column < rate.shape[1]:
                    break
                target = np.searchsorted(edges, rate[i, j]), int(column)
                if np.isnan(next_rate[target]):
                    break
                frequency[i, j], rate[i, j] = next_frequency[target], next_rate[target]
