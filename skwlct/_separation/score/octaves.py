"""A spectrogram with eight bins in each octave, to which any few samples can be added.

Each octave is analysed at half the rate of the one above, so all of them together cost no more than
a few passes over the samples. These come as ``(n_parts, n_times)``, as in `model.waveform`.
"""

from typing import NamedTuple

import numpy as np
from scipy.signal import firwin

from ..._numerics.jit import inlined, kernel

BINS = 8
HOP = 4 * BINS  # Samples between frames, at the octave's own rate. A frame is twice as long.
_HALF_BAND = (np.sqrt(2) * firwin(15, 0.5, window=("kaiser", 6))).astype(np.float32)


def _waves() -> np.ndarray:
    """For each quarter of a spectrum, each sample's part in the two frames that hold it."""
    places = (np.arange(2 * HOP) + 0.5) / (2 * HOP)
    window = np.sin(np.pi / 2 * np.sin(np.pi * places) ** 2)  # Its squares overlap to a constant.
    bins = np.arange(HOP).reshape(4, 1, BINS) + 0.5
    waves = np.exp(-2j * np.pi * places[:, None] * bins) * window[:, None] / np.sqrt(HOP)
    halves = np.dstack([waves[:, HOP:], waves[:, :HOP]]).astype(np.complex64)
    return halves.view(np.float32)


_WAVES = _waves()


class Octave(NamedTuple):
    """Some samples at a lower rate, and the quarter of their spectrum that is analysed."""

    samples: np.ndarray
    start: int  # At their own rate.
    spacing: int  # In samples at the full rate.
    quarter: int

    @property
    def frames(self) -> range:
        """Those that the samples reach. Frame ``m`` is centred on the sample ``m * HOP``."""
        return range(self.start // HOP, (self.start + self.samples.shape[1]) // HOP + 2)


def octaves(samples: np.ndarray, start: int, depth: int) -> list[Octave]:
    """From the lowest, which reaches down to zero, to the highest, which comes in two halves."""
    found = [Octave(samples, start, 1, quarter) for quarter in (3, 2, 1)]
    for level in range(1, depth):
        samples, start = _halved(samples, start), (start - len(_HALF_BAND) // 2) // 2
        found.append(Octave(samples, start, 2**level, 1))
    return [found[-1]._replace(quarter=0), *found[::-1]]


def add_spectra(octave: Octave, first: int, spectra: np.ndarray) -> None:
    """Add to ``spectra``, (n_parts, n_frames, 2 * n_bins), which begin at the frame ``first``."""
    _analyse(octave.samples, octave.start - first * HOP, _WAVES[octave.quarter], spectra)


@inlined
def _padded(samples: np.ndarray, lead: int, size: int) -> np.ndarray:
    """The copy is made through a slice, because an offset index would not vectorise."""
    padded = np.zeros(size, np.float32)
    inside = padded[lead:]
    for n in range(len(samples)):
        inside[n] = samples[n]
    return padded


@kernel
def _halved(samples: np.ndarray, start: int) -> np.ndarray:
    """The lower half of the band at half the rate, from the filter's reach before the start."""
    size, reach = len(_HALF_BAND), len(_HALF_BAND) // 2
    lead = start + reach - 2 * ((start - reach) // 2)
    count = (lead + samples.shape[1]) // 2 + 1
    halved = np.zeros((len(samples), count), np.float32)
    for part in range(len(samples)):
        padded, out = _padded(samples[part], lead, 2 * count + size), halved[part]
        for m in range(count):
            total = _HALF_BAND[reach] * padded[2 * m + reach]
            for k in range(0, size, 2):  # The other taps of a half-band filter are zero.
                total += _HALF_BAND[k] * padded[2 * m + k]
            out[m] = total
    return halved


@kernel
def _analyse(samples: np.ndarray, start: int, waves: np.ndarray, spectra: np.ndarray) -> None:
    first, lead = divmod(start, HOP)
    count, table = (lead + samples.shape[1] - 1) // HOP + 1, waves.ravel()
    for part in range(len(samples)):
        padded, flat = _padded(samples[part], lead, count * HOP), spectra[part].ravel()
        for block in range(count):
            own, both = padded[block * HOP :], flat[2 * BINS * (first + block) :]
            # A length that the compiler does not know makes this loop the one that is vectorised.
            for k in range(waves.shape[1]):
                total = np.float32(0)
                for n in range(HOP):
                    total += own[n] * table[n * 4 * BINS + k]
                both[k] += total
