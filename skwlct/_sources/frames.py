"""The spectrogram in which sources are told apart. Its frame is the unit of time for linking."""

from itertools import pairwise

import numpy as np
from scipy.signal import ShortTimeFFT, windows

from .._numerics.level import filled, to_unit_level, unit_level

_SIZES = [2**k for k in range(4, 14)]
LONGEST_FRAME = _SIZES[-1]
_CHUNK = 256  # Frames.
EXCERPT = 1 << 17  # Samples. The loudest stretch of this length decides the frame.


def chunks(n_times: int, frame: int) -> list[range]:
    """Even stretches that are treated one at a time, so that memory does not grow with length."""
    edges = np.linspace(0, n_times, -(-n_times // (_CHUNK * frame)) + 1).astype(int)
    return [range(*pair) for pair in pairwise(edges)]


def spectra(x: np.ndarray, frame: int, scale: float) -> np.ndarray:
    """(..., n_bins, n_frames) of ``x / scale``, with four frames over each sample. Gaps are 0."""
    padding = [(0, 0)] * (x.ndim - 1) + [(0, max(frame - x.shape[-1], 0))]
    samples = np.pad(to_unit_level(np.where(np.isnan(x), 0, x), scale), padding)
    return _transform(frame, np.iscomplexobj(x)).stft(samples)


def waveforms(cells: np.ndarray, frame: int, n_times: int) -> np.ndarray:
    """The inverse of `spectra`."""
    transform = _transform(frame, cells.shape[-2] == frame)
    return transform.istft(cells, k1=max(n_times, frame))[..., :n_times]


def sparsest_frame(signal: np.ndarray) -> int:
    """The frame, in samples, whose spectrogram of (n_channels, n_times) has the least entropy."""
    starts = range(0, signal.shape[-1], EXCERPT)
    scale = unit_level(signal)
    excerpts = (to_unit_level(filled(x[k : k + EXCERPT]), scale) for x in signal for k in starts)
    x = max(excerpts, key=lambda own: np.var(own) * len(own))
    sizes = [size for size in _SIZES if size <= len(x) / 8]
    return int(min(sizes, key=lambda size: _entropy(x, size), default=_SIZES[0]))


def _transform(frame: int, is_complex: bool) -> ShortTimeFFT:
    mode = "twosided" if is_complex else "onesided"
    return ShortTimeFFT(windows.hann(frame, sym=False), frame // 4, 1, fft_mode=mode)


def _entropy(x: np.ndarray, size: int) -> float:
    """Rényi's, of order one half, up to a constant and a rising function."""
    frames = np.lib.stride_tricks.sliding_window_view(np.pad(x - x.mean(), size), size)[
        :: size // 2
    ]
    magnitude = abs(np.fft.fft(frames * windows.hann(size, sym=False)))
    return float(magnitude.sum() / (np.linalg.norm(magnitude) or 1))
