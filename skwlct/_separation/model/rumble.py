"""Rumble: noise that rises so steeply towards zero frequency that it would leak into every mode."""

from dataclasses import dataclass

import numpy as np
import scipy.fft
from scipy.signal import get_window

from ..._numerics.level import bridged
from ..._numerics.prediction import extended
from ..._numerics.threads import ALONE, Crew
from ..._numerics.wrapping import wrapped

_RUMBLE = 100.0  # A floor this far above the median one.
_LEFT = 4.0  # What the filter leaves of it, over the median floor.
_LONGEST = 2**14  # Samples in a frame.
_PIECE = 2**18  # Samples that are filtered at a time, margins included: they stay in the cache.
_CELL = 24  # Bins; a line fills a third of them.
_LOW = 0.25  # The quantile that ignores lines in frequency, and passing modes in time.
_DEEPEST = 1e-10  # Below the spectrum's peak, where only the frames' own leakage is left.


@dataclass(frozen=True, eq=False)
class RumbleFilter:
    """A smooth gain without delay, so that a mode stays a mode and only changes its level."""

    freqs: np.ndarray
    log_gains: np.ndarray

    @classmethod
    def of(cls, signal: np.ndarray) -> "RumbleFilter":
        """The filter that levels this signal's rumble, if it has any."""
        size = min(len(signal), _LONGEST)
        octaves = np.log2(max(size / 2 / _CELL, 1))
        edges = np.r_[0, np.geomspace(min(_CELL, size // 2), size // 2, int(octaves) + 1)].astype(
            int
        )
        freqs = (edges[1:] + edges[:-1]) / 2 / size
        fine = _powers(signal, size).mean(axis=0)
        floor = np.array([np.quantile(cell, _LOW) for cell in np.split(fine, edges[1:-1])])
        short = max(size // 8, 2)
        lasting = np.quantile(_powers(signal, short), _LOW, axis=0)
        lasting = np.log(lasting + _DEEPEST * fine.max() + 1e-300)
        floor = np.log(floor + _DEEPEST * fine.max() + 1e-300)
        floor = np.minimum(floor, np.interp(freqs * short, np.arange(len(lasting)), lasting))
        usual = np.median(np.repeat(floor, np.diff(edges)))
        falling = np.minimum.accumulate(floor)
        loud = edges[np.count_nonzero(falling > usual + np.log(_RUMBLE))]
        # Modes that pass through zero fill those cells too, but are no louder there than elsewhere.
        excess = falling - np.log(
            max(_LEFT * np.exp(usual), fine[min(loud, len(fine) - 1) :].mean())
        )
        return cls(freqs, -np.maximum(excess, 0) / 2) if excess[0] > np.log(_RUMBLE) else NO_RUMBLE

    def gain(self, freqs: np.ndarray) -> np.ndarray:
        return np.exp(np.interp(abs(wrapped(freqs)), self.freqs, self.log_gains))

    def __call__(self, signal: np.ndarray, present: np.ndarray, crew: Crew = ALONE) -> np.ndarray:
        """The signal is zero where it is not present, and stays so."""
        if self is NO_RUMBLE:
            return signal
        # The rumble must go on smoothly through gaps and past the ends, or it would click there.
        signal = bridged(signal, present)
        margin = min(len(signal), _LONGEST)
        padded = extended(signal, margin)
        length = min(len(padded), _PIECE)
        size, step = scipy.fft.next_fast_len(length, real=True), length - 2 * margin
        fade = np.insert(np.hanning(2 * margin), margin, np.ones(step))
        if np.iscomplexobj(signal):
            there, back, freqs = scipy.fft.fft, scipy.fft.ifft, scipy.fft.fftfreq
        else:
            there, back, freqs = scipy.fft.rfft, scipy.fft.irfft, scipy.fft.rfftfreq
        gain, filtered = self.gain(freqs(size)), np.empty_like(signal)

        def fill(start: int) -> None:
            first = min(start, len(signal) - step)  # The last piece reaches back to be as long.
            spectrum = there(padded[first : first + length] * fade, size, overwrite_x=True)
            spectrum *= gain
            piece = back(spectrum, size, overwrite_x=True)[margin:][start - first : step]
            filtered[start : start + step] = piece * present[start : start + step]

        crew.map(fill, range(0, len(signal), step))
        return filtered


NO_RUMBLE = RumbleFilter(np.zeros(1), np.zeros(1))


def _powers(signal: np.ndarray, size: int) -> np.ndarray:
    """The spectra of frames spread over the signal, by the frequency's magnitude."""
    starts = np.linspace(0, len(signal) - size, min(2 * len(signal) // size - 1, 32)).astype(int)
    window = get_window("blackmanharris", size)
    frames = signal[starts[:, None] + np.arange(size)] * (window / np.linalg.norm(window))
    if not np.iscomplexobj(frames):
        return abs(scipy.fft.rfft(frames)[:, : size // 2]) ** 2
    power, bins = abs(scipy.fft.fft(frames)) ** 2, np.arange(size // 2)
    return (power[:, bins] + power[:, -bins]) / 2
