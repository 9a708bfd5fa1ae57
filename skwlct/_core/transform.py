"""The windowed linear canonical transform of one signal, computed block by block."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Protocol, Self

import numpy as np
import scipy.fft
from numpy.lib.stride_tricks import sliding_window_view

from .._numerics.jit import kernel
from .._numerics.threads import share_out
from .window import Window

# Frames are windowed, transformed and used while still in the cache; smaller tiles cost more calls.
_TILE_BYTES = 2**20
BLOCK_CELLS = 2**22
_MOST_GROWTH = 4


class Stage(Protocol):
    """A time-frequency-chirprate cube of one signal that computes its frames on demand."""

    @property
    def rates(self) -> np.ndarray:
        """Ascending."""

    @property
    def freqs(self) -> np.ndarray:
        """Ascending and evenly spaced."""

    @property
    def hop(self) -> int:
        """Frames stand at the samples 0, hop, 2 hop, ..."""

    @property
    def n_frames(self) -> int: ...

    @property
    def dtype(self) -> np.dtype: ...

    @property
    def source(self) -> "Wlct":
        """The transform at the head of the chain."""

    @property
    def reach(self) -> int:
        """The frames on either side of a block that must be transformed with it."""

    def block(
        self, frames: slice, n_jobs: int = 1, gain: float = 1.0, out: np.ndarray | None = None
    ) -> np.ndarray:
        """Consecutive frames times ``gain``, as ``(n_rates, n_frames, n_freqs)``.

        A given ``out`` must hold zeros.
        """

    def on(self, signal: np.ndarray, level: float = 1.0) -> Self:
        """The same chain on ``signal / level``."""


@dataclass(frozen=True, eq=False)
class Wlct:
    """The sum over ``tau`` of ``x(t + tau) w(tau) exp(-2 pi i freq tau)``, for each window ``w``.

    The windows are cut to ``n_fft`` samples, and the signal is zero beyond its ends. ``bins``
    are the frequencies in units of ``1 / n_fft``: see `band_bins`.
    """

    signal: np.ndarray
    window: Window
    rates: np.ndarray
    n_fft: int
    hop: int
    bins: range
    level: float = 1.0  # Samples are divided by it as they are read, which spares a copy.
    single: bool = False  # Whether blocks are computed in single precision.

    @property
    def freqs(self) -> np.ndarray:
        return np.arange(self.bins.start, self.bins.stop) / self.n_fft

    @property
    def n_frames(self) -> int:
        return -(-len(self.signal) // self.hop)

    @property
    def dtype(self) -> np.dtype:
        return np.dtype(np.complex64 if self.single else np.complex128)

    @property
    def source(self) -> Self:
        return self

    @property
    def reach(self) -> int:
        return 0

    @cached_property
    def lags(self) -> np.ndarray:
        """Each tap's distance from the frame's centre, in the FFT's order: zero first."""
        return scipy.fft.ifftshift(np.arange(self.n_fft) - self.n_fft // 2)

    @cached_property
    def taps(self) -> np.ndarray:
        """The windows at `lags`, shifted in frequency so that an FFT starts at the first bin."""
        taps = scipy.fft.ifftshift(self.window.taps(self.rates, self.n_fft), axes=-1)
        taps *= np.exp(-2j * np.pi * (self.bins.start * self.lags % self.n_fft) / self.n_fft)
        # The far tails add nothing, and subnormal numbers would slow every FFT down.
        size = np.abs(taps)
        taps[size < np.finfo(self.dtype).eps ** 2 * size[:, :1]] = 0
        return taps.astype(self.dtype, copy=False)

    def on(self, signal: np.ndarray, level: float = 1.0) -> Self:
        return replace(self, signal=signal, level=level)

    def energy(self) -> np.ndarray:
        """The expected ``|block|**2`` of white noise of unit variance, for each chirprate."""
        return np.sum(np.abs(self.taps) ** 2, axis=1, dtype=float)

    def block(
        self, frames: slice, n_jobs: int = 1, gain: float = 1.0, out: np.ndarray | None = None
    ) -> np.ndarray:
        samples = self.samples(frames)
        out = new_block(self, frames) if out is None else out

        def fill(rates: slice) -> None:
            for tile, spectra in self.spectra(samples, rates):
                np.multiply(spectra[0, ..., : len(self.bins)], gain, out=out[tile])

        share_out(fill, len(self.rates), n_jobs)
        return out

    def samples(self, frames: slice) -> np.ndarray:
        """The samples under each frame, ``(n_frames, n_fft)``, as a view of one short copy."""
        start, stop, _ = frames.indices(self.n_frames)
        if stop <= start:
            return np.empty((0, self.n_fft), self.dtype)
        first = start * self.hop - self.n_fft // 2
        padded = np.zeros((stop - start - 1) * self.hop + self.n_fft, self.dtype)
        inside = self.signal[max(first, 0) : first + len(padded)]
        padded[max(-first, 0) :][: len(inside)] = inside / np.float64(self.level)
        return sliding_window_view(padded, self.n_fft)[:: self.hop]

    def spectra(
        self, samples: np.ndarray, rates: slice, n_moments: int = 1
    ) -> Iterator[tuple[tuple[slice, slice], np.ndarray]]:
        """Yield tiles of (chirprates, frames) with their spectra under the windows ``tau**d w``.

        The spectra are ``(n_moments, n_rates, n_frames, n_fft)`` with the band at the front, in
        a buffer that the next tile overwrites.
        """
        n_fft = self.n_fft
        n_rows = max(_TILE_BYTES // (n_moments * n_fft * self.dtype.itemsize), 4)
        frame_step = max(min(n_rows, len(samples)), 1)
        rate_step = n_rows // frame_step
        buffer = np.empty(n_moments * n_rows * n_fft, self.dtype)
        powers = (self.lags ** np.arange(n_moments)[:, None, None]).astype(self.dtype)
        for first_rate in range(rates.start, rates.stop, rate_step):
            some_rates = slice(first_rate, min(first_rate + rate_step, rates.stop))
            taps = powers * self.taps[some_rates]
            for first_frame in range(0, len(samples), frame_step):
                frames = slice(first_frame, first_frame + frame_step)
                rows = samples[frames]
                work = buffer[: taps.size * len(rows)].reshape(n_moments, -1, len(rows), n_fft)
                _apply_windows(rows, taps, work)
                yield (some_rates, frames), scipy.fft.fft(work, overwrite_x=True)


def band_bins(band: tuple[float, float] | None, n_fft: int, is_complex: bool) -> range:
    """The FFT bins in an inclusive band; by default all that the signal can fill."""
    if band is None:
        return range(-(n_fft // 2), (n_fft + 1) // 2) if is_complex else range(n_fft // 2 + 1)
    slack = 1e-7  # A bin on the band's edge stays in, whatever the rounding of Hz to cycles.
    first = int(np.ceil(band[0] * n_fft - slack))
    last = int(np.floor(band[1] * n_fft + slack))
    return range(first, min(last + 1, first + n_fft))


def new_block(stage: Stage, frames: slice) -> np.ndarray:
    shape = len(stage.rates), len(range(stage.n_frames)[frames]), len(stage.freqs)
    return np.zeros(shape, stage.dtype)


def frame_blocks(
    stage: Stage, frames: slice = slice(None), cells: int | None = None
) -> list[slice]:
    """Cut a run of frames into blocks of about ``cells`` values each.

    A block may be several times that size if the frames around it would otherwise cost most.
    """
    start, stop, _ = frames.indices(stage.n_frames)
    per_frame = max(len(stage.rates) * len(stage.freqs), stage.hop)
    usual = (cells or BLOCK_CELLS) / per_frame
    step = max(int(np.clip(8 * stage.reach, usual, _MOST_GROWTH * usual)), 1)
    return [slice(first, min(first + step, stop)) for first in range(start, stop, step)]


@kernel
def _apply_windows(rows: np.ndarray, taps: np.ndarray, out: np.ndarray) -> None:
    """Multiply each row, turned to start at its centre, by each window."""
    n_moments, n_rates, n_frames, n_fft = out.shape
    centre = n_fft // 2
    turned = np.empty(n_fft, out.dtype)
    for frame in range(n_frames):
        for n in range(n_fft - centre):
            turned[n] = rows[frame, centre + n]
        for n in range(centre):
            turned[n_fft - centre + n] = rows[frame, n]
        for moment in range(n_moments):
            for rate in range(n_rates):
                window, windowed = taps[moment, rate], out[moment, rate, frame]
                for n in range(n_fft):
                    windowed[n] = turned[n] * window[n]
