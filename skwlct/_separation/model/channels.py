"""A signal's channels, brought to one level of noise so that each has the say that it deserves."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import scipy.fft
from scipy.special import gammaincinv

from ..._numerics.level import variance
from .recording import SHORTEST, Recording

_FRAME, _MOST_FRAMES = 256, 512  # Of the spectrogram in which the noise is judged.
_RARE = 5.0  # Power over its mean that one channel's noise seldom reaches.


@dataclass(frozen=True, eq=False)
class Channels:
    """The channels that carry any sound, and their ``positions`` among all."""

    recordings: Sequence[Recording]
    positions: Sequence[int]

    @classmethod
    def of(cls, signal: np.ndarray, inexact: float, n_jobs: int = 1) -> "Channels":
        """From (n_channels, n_times), where NaN marks the missing samples."""
        heard = {
            k: recording
            for k, own in enumerate(signal)
            if np.count_nonzero(~np.isnan(own)) >= SHORTEST
            and not (recording := Recording.of(own, n_jobs)).is_silent
        }
        return cls.weighed(list(heard.values()), list(heard), inexact)

    @classmethod
    def weighed(
        cls, recordings: Sequence[Recording], positions: Sequence[int], inexact: float
    ) -> "Channels":
        """Their noise, with what no mode will explain, becomes equal, and their total power one."""
        if len(recordings) > 1:
            powers = np.array([variance(own.filtered) for own in recordings])
            noises = np.array([_noise(own) for own in recordings]) + inexact * powers
            levels = np.sqrt(noises * np.sum(powers / noises))
            pairs = zip(recordings, levels, strict=True)
            recordings = [replace(own, given_level=level) for own, level in pairs]
        return cls(recordings, positions)

    @cached_property
    def levelled(self) -> np.ndarray:
        """What the search sees, (n_channels, n_times)."""
        rows = [own.levelled for own in self.recordings]
        return rows[0][None] if len(rows) == 1 else np.array(rows)

    @cached_property
    def present(self) -> np.ndarray:
        return np.array([own.present for own in self.recordings])

    def gain(self, freqs: np.ndarray) -> np.ndarray:
        """The factor by which rumble filters have changed a mode, on average over the channels."""
        return np.mean([own.rumble.gain(freqs) for own in self.recordings], axis=0)


def chance_factor(n_channels: int) -> float:
    """How much more power some channels' noise gathers by rare chance than that of one does."""
    return 1.0 if n_channels == 1 else float(gammaincinv(n_channels, -np.expm1(-_RARE))) / _RARE


def redundancy(samples: np.ndarray) -> float:
    """How many channels hear the same noise: 1 if each has its own, and all if they are copies."""
    if len(samples) == 1:
        return 1.0
    spectra = _spectra(samples).transpose(2, 0, 1)
    # Loud cells count no more than quiet ones, so that modes have little say.
    spectra /= np.linalg.norm(spectra, axis=1, keepdims=True) + 1e-30
    spectra /= np.linalg.norm(spectra, axis=2, keepdims=True) + 1e-30
    coherence = spectra @ spectra.conj().swapaxes(1, 2)
    return max(float(np.median(np.linalg.eigvalsh(coherence)[:, -1])), 1.0)


def _noise(recording: Recording) -> float:
    """The variance of a white noise as dense as the usual cell of a spectrogram."""
    powers = abs(_spectra(recording.filtered[recording.present])) ** 2
    return float(np.median(powers) / np.log(2))


def _spectra(samples: np.ndarray) -> np.ndarray:
    """Of frames spread over the last axis, (..., n_frames, n_freqs)."""
    n_times = samples.shape[-1]
    size = min(_FRAME, max(n_times // 32, 8))
    starts = np.linspace(0, n_times - size, min(2 * n_times // size, _MOST_FRAMES)).astype(int)
    window = np.hanning(size + 2)[1:-1]
    frames = samples[..., starts[:, None] + np.arange(size)] * (window / np.linalg.norm(window))
    return np.asarray(scipy.fft.fft(frames))
