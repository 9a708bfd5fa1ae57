"""Taking out of a signal what its references hear too.

In each cell of a spectrogram the interference is a linear mix of the references' cells. The mix may
differ with frequency and drift with time, as a path through a room or a moving body does. How fast
is chosen by how well each stretch is predicted from the others, so a wanted line that only passes
through the interference is left alone. No mix is exact, so the cells in which little but its misfit
is left are then turned down, or the search would take that misfit for a mode.
"""

from typing import NamedTuple

import numpy as np
import scipy.fft
from numpy.lib.stride_tricks import sliding_window_view
from scipy.ndimage import convolve1d, uniform_filter
from scipy.signal import lfilter

from .._numerics.level import bridged

_OVERLAP = 4  # Frames that hold each sample.
_BLOCK = 4  # Frames that share a mix.
_SIZES = (16, 64, 256, 1024, 4096, 16384)  # Samples in a frame.
_FEWEST_FRAMES = 8  # That a signal must hold end to end.
_MEMORIES = (2.0, 8.0, 32.0, np.inf)  # Blocks in which a mix is forgotten.
_JUDGED = 2**15  # Samples on which those two are chosen.
_RIDGE = 1e-6  # Of a reference's power, so that two which are alike do not cancel each other.
_CHANCE = 3.0  # Nats that each reference must explain for its mix to count half.
_WORTHWHILE = 0.03  # Nats in each cell that the references must save to be used at all.
_WORST_MISFIT = 0.3  # Of the interference's power; with more, there is none to speak of.
_FLOOR = 1e-6  # Of the mean power, under which a cell gains nothing more.
_CAUTION = 2.0  # Times the usual misfit of the interference, at which a cell is halved.
_SMOOTHED = 2 * _BLOCK + 1  # Frames over which a cell's power is judged.


class _Choice(NamedTuple):
    size: int
    memory: float


def without_references(signal: np.ndarray, references: np.ndarray) -> np.ndarray:
    """Both are (n_channels, n_times), and NaN marks their missing samples."""
    heard = np.array([own for own in map(_centred, references) if own.any()], signal.dtype)
    cleaned = signal.copy()
    for own in cleaned if len(heard) else ():
        x = _centred(own)
        if x.any() and (choice := _chosen(x, heard)):
            mixer = _Mixer(_spectra(x, choice.size), _spectra(heard, choice.size), choice.memory)
            fitted = _samples(mixer.fitted(), x)
            own -= fitted + _misfit(x - fitted, fitted)
    return cleaned


def _misfit(left: np.ndarray, fitted: np.ndarray) -> np.ndarray:
    """Wiener's estimate of how much of what is left is still the interference.

    The frames are those that best tell the two apart, however short the mix's own may be.
    """
    span = _busiest(fitted[None])
    judged = left[span], fitted[span]
    size = min(_sizes(len(judged[0])), key=lambda size: _misfit_share(*_powers(size, *judged)))
    power, taken = _powers(size, left, fitted)
    expected = _CAUTION * min(_misfit_share(power, taken), _WORST_MISFIT) * taken
    return _samples(_spectra(left, size) * (expected / (power + expected)), left)


def _misfit_share(power: np.ndarray, taken: np.ndarray) -> float:
    """What is usually left in a cell, over what was taken out of it."""
    return float(np.quantile(power / taken, 0.5, weights=taken, method="inverted_cdf"))


def _powers(size: int, *signals: np.ndarray) -> list[np.ndarray]:
    return [
        abs(uniform_filter(abs(_spectra(own, size)) ** 2, (_SMOOTHED, 1))) + 1e-100
        for own in signals
    ]


def _sizes(n_times: int) -> list[int]:
    return [size for size in _SIZES if size * _FEWEST_FRAMES <= n_times]


def _busiest(channels: np.ndarray) -> slice:
    """The `_JUDGED` samples in which some channels change most."""
    energies = np.cumsum(abs(np.diff(channels)) ** 2, axis=1).sum(axis=0)
    start = np.argmax(np.r_[0, energies[_JUDGED:] - energies[: max(len(energies) - _JUDGED, 0)]])
    return slice(start, start + _JUDGED)


def _chosen(x: np.ndarray, references: np.ndarray) -> _Choice | None:
    """The frames and memory that predict the signal best; None if they predict nothing."""
    span = _busiest(references)
    x, references = x[span], references[:, span]
    costs: dict[_Choice | None, float] = {None: _cost(x) - _WORTHWHILE}
    for size in _sizes(len(x)):
        own, theirs = _spectra(x, size), _spectra(references, size)
        for memory in _MEMORIES:
            predicted = _Mixer(own, theirs, memory).predicted()
            costs[_Choice(size, memory)] = _cost(x - _samples(predicted, x))
    return min(costs, key=costs.__getitem__)


class _Mixer:
    """Least squares for each block of frames and each frequency, pooled over those around."""

    def __init__(self, own: np.ndarray, theirs: np.ndarray, memory: float) -> None:
        """``own`` is (n_frames, n_freqs), and ``theirs`` has a first axis of references."""
        self._shape, self._fade = own.shape, np.exp(-1 / memory)
        # Both become (n_blocks, n_freqs, n_frames in a block, n_references or 1).
        self._theirs, self._own = (
            cells.reshape(len(cells), -1, _BLOCK, own.shape[1]).transpose(1, 3, 2, 0)
            for cells in (theirs, own[None])
        )
        self._weigh(own)
        self._weigh(own - self.fitted())

    def fitted(self) -> np.ndarray:
        return self._mixed(self._pooled)

    def predicted(self) -> np.ndarray:
        """Each block from the others alone."""
        return self._mixed(self._pooled - self._products)

    def _weigh(self, left: np.ndarray) -> None:
        """A cell counts for less where much is left, so the wanted sound does not bend the mix."""
        power = uniform_filter(abs(left) ** 2, (_SMOOTHED, 3))
        weights = 1 / (abs(power) + 1e-9 * power.mean() + 1e-100)
        weights = weights.reshape(-1, _BLOCK, self._shape[1]).swapaxes(1, 2)[..., None]
        both = np.concatenate([self._theirs, self._own], axis=-1)
        products = (weights * self._theirs).conj().swapaxes(-1, -2) @ both
        self._products = convolve1d(products, [0.5, 1, 0.5], axis=1, mode="constant")
        past, future = (
            lfilter([1], [1, -self._fade], self._products[::way], axis=0)[::way] for way in (1, -1)
        )
        self._pooled = past + future - self._products

    def _mixed(self, products: np.ndarray) -> np.ndarray:
        gram, count = products[..., :-1], products.shape[-2]
        ridge = _RIDGE * abs(np.einsum("...ii->...i", self._pooled[..., :-1])) + 1e-100
        mix = np.linalg.solve(gram + ridge[..., None] * np.eye(count), products[..., -1:])
        # Where a mix explains little beyond chance, it would only copy the wanted sound.
        explained = abs(products[..., -1:].conj().swapaxes(-1, -2) @ mix).mean(axis=0)
        mix *= 1 - 1 / (1 + (explained / (_CHANCE * count)) ** 4)
        return np.asarray((self._theirs @ mix)[..., 0].swapaxes(1, 2).reshape(self._shape))


def _cost(left: np.ndarray) -> float:
    """Of what is left as noise: Whittle's likelihood, so that a faint band counts as a loud one."""
    size = 2 ** round(np.log2(len(left)) / 2 + 0.5)
    power = uniform_filter(abs(_spectra(left, max(size, _OVERLAP))) ** 2, (_SMOOTHED, 3))
    return float(np.mean(np.log(abs(power) + _FLOOR * power.mean() + 1e-300)))


def _centred(x: np.ndarray) -> np.ndarray:
    present = ~np.isnan(x)
    if not present.any():
        return np.zeros_like(x)
    x = bridged(x - x[present][0], present)
    return x - x.mean()


def _spectra(x: np.ndarray, size: int) -> np.ndarray:
    hop = size // _OVERLAP
    n_frames = -(-(x.shape[-1] + size) // (hop * _BLOCK)) * _BLOCK
    padding = [(0, 0)] * (x.ndim - 1) + [(size - hop, n_frames * hop - x.shape[-1])]
    frames = sliding_window_view(np.pad(x, padding), size, axis=-1)[..., ::hop, :]
    transform = scipy.fft.fft if np.iscomplexobj(x) else scipy.fft.rfft
    return np.asarray(transform(frames * np.hanning(size + 1)[:-1]))


def _samples(spectra: np.ndarray, like: np.ndarray) -> np.ndarray:
    frames = (scipy.fft.ifft if np.iscomplexobj(like) else scipy.fft.irfft)(spectra)
    n_frames, size = frames.shape
    window = np.hanning(size + 1)[:-1]
    parts = (frames * window).reshape(n_frames, _OVERLAP, -1)
    total = np.zeros((n_frames + _OVERLAP, parts.shape[2]), frames.dtype)
    for k in range(_OVERLAP):
        total[k : k + n_frames] += parts[:, k]
    return total[_OVERLAP - 1 :].ravel()[: len(like)] * (parts.shape[2] / (window @ window))
