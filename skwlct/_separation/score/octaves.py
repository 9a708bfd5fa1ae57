"""A spectrogram with eight bins in each octave, to which any few samples can be added.

Each octave is analysed at half the rate of the one above, so all of them together cost no more than
a few passes over the samples. These come as ``(n_parts, n_times)``, as in `model.waveform`.
"""

import numpy as np
from scipy.signal import firwin

from ..._numerics.jit import inlined, kernel

BINS = 8
HOP = 4 * BINS  # Samples between frames, at the octave's own rate. A frame is twice as long.
_HALF_BAND = (np.sqrt(2) * firwin(15, 0.5, window=("kaiser", 6))).astype(np.float32)
_REACH = len(_HALF_BAND) // 2


def _waves() -> np.ndarray:
    """For each quarter of a spectrum, each sample's part in the two frames that hold it."""
    places = (np.arange(2 * HOP) + 0.5) / (2 * HOP)
    window = np.sin(np.pi / 2 * np.sin(np.pi * places) ** 2)  # Its squares overlap to a constant.
    bins = np.arange(HOP).reshape(4, 1, BINS) + 0.5
    waves = np.exp(-2j * np.pi * places[:, None] * bins) * window[:, None] / np.sqrt(HOP)
    halves = np.dstack([waves[:, HOP:], waves[:, :HOP]]).astype(np.complex64)
    return halves.view(np.float32)


_WAVES = _waves()


class Octaves:
    """``spectra`` is (n_parts, n_rows, 2 * BINS): the frames of one band after another.

    The highest octave comes first, in two halves, and the last band reaches down to zero. Band
    ``k`` has the rows from ``bounds[k]`` on, and ``spacings[k]`` samples for each of its own. Its
    frame ``m`` is centred on its sample ``m * HOP``, and lies in the row ``m + shifts[k]``.
    """

    def __init__(self, samples: np.ndarray, start: int, depth: int) -> None:
        self.spacings = 2 ** np.r_[0, 0, :depth, depth - 1]
        self.quarters = np.r_[3, 2, [1] * depth, 0]  # Of the spectrum at each band's own rate.
        spans = [(start, start + samples.shape[1])]
        for _ in range(1, depth):
            spans.append(((spans[-1][0] - _REACH) // 2, (spans[-1][1] + _REACH) // 2 + 1))
        firsts, lasts = np.transpose([spans[0], spans[0], *spans, spans[-1]]) // HOP
        self.bounds = np.r_[0, np.cumsum(lasts + 2 - firsts)]
        self.shifts = self.bounds[:-1] - firsts
        self.spectra = np.zeros((len(samples), self.bounds[-1], 2 * BINS), np.float32)
        self.add(samples, start)

    def add(self, samples: np.ndarray, start: int) -> np.ndarray:
        """Return for each band the first row that has changed, and the one after the last."""
        rows = np.empty((len(self.shifts), 2), np.int64)
        _add(samples, start, self.spacings, self.quarters, self.shifts, _WAVES, self.spectra, rows)
        return rows

    def sides(self, rows: slice) -> np.ndarray:
        """Some rows as complex spectra: of positive frequencies, and of any negative ones."""
        parts = self.spectra[:, rows].view(np.complex64)
        if len(parts) == 1:
            return parts
        return np.array([parts[0] + 1j * parts[1], parts[0] - 1j * parts[1]])


@kernel
def _add(
    samples: np.ndarray,
    start: int,
    spacings: np.ndarray,
    quarters: np.ndarray,
    shifts: np.ndarray,
    waves: np.ndarray,
    spectra: np.ndarray,
    rows: np.ndarray,
) -> None:
    for k in range(len(rows)):
        if k and spacings[k] > spacings[k - 1]:
            samples, start = _halved(samples, start), (start - _REACH) // 2
        first = start + shifts[k] * HOP
        _analyse(samples, first, waves[quarters[k]], spectra)
        rows[k, 0], rows[k, 1] = first // HOP, (first + samples.shape[1]) // HOP + 2


@inlined
def _padded(samples: np.ndarray, lead: int, size: int) -> np.ndarray:
    """The copy is made through a slice, because an offset index would not vectorise."""
    padded = np.zeros(size, np.float32)
    inside = padded[lead:]
    for n in range(len(samples)):
        inside[n] = samples[n]
    return padded


@inlined
def _halved(samples: np.ndarray, start: int) -> np.ndarray:
    """The lower half of the band at half the rate, from the filter's reach before the start."""
    size, lead = len(_HALF_BAND), start + _REACH - 2 * ((start - _REACH) // 2)
    count = (lead + samples.shape[1]) // 2 + 1
    halved = np.zeros((len(samples), count), np.float32)
    for part in range(len(samples)):
        padded, out = _padded(samples[part], lead, 2 * count + size), halved[part]
        for m in range(count):
            total = _HALF_BAND[_REACH] * padded[2 * m + _REACH]
            for k in range(0, size, 2):  # The other taps of a half-band filter are zero.
                total += _HALF_BAND[k] * padded[2 * m + k]
            out[m] = total
    return halved


@inlined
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
