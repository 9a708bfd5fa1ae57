"""A few short, loud stretches of a batch, shifted and decimated to the band that it occupies."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import scipy.fft
from scipy.linalg import norm
from scipy.signal import get_window

Batch = np.ndarray | Sequence[np.ndarray]  # Signals of one type, and of any lengths.

_COUNT = 16
_MOST_ROWS = 8
_LENGTH = 2048  # Of an excerpt, after decimation.
_SHORTEST = 256  # Decimation stops before a whole signal is shorter than this.
_MOST_DECIMATION = 64
_SEGMENT = 4096  # Of the spectra that locate the energy.


@dataclass(frozen=True, eq=False)
class Excerpts:
    """Complex signals of unit power, one sample of which is ``decimation`` original ones."""

    signals: list[np.ndarray]
    decimation: float


def take_excerpts(
    signals: Batch, band: tuple[float, float] | None, width: float | None = None
) -> Excerpts:
    """Excerpts of the rows of ``signals``; none if they are constant.

    Given a window's ``width``, the decimation suits that window, at the cost of the band's weaker
    parts if need be.
    """
    n_times = typical_length(signals)
    band = band or (-0.5 if np.iscomplexobj(signals[0]) else 0.0, 0.5)
    rows = _typical_rows([row for row in signals if len(row) >= n_times])
    segment = int(min(n_times, max(_SEGMENT, 64 / (band[1] - band[0]))))
    freqs = scipy.fft.fftshift(scipy.fft.fftfreq(segment))
    inside = (band[0] <= freqs) & (freqs <= band[1])
    surveys = [(row, *_survey(row, segment, inside)) for row in rows]
    surveys = [survey for survey in surveys if survey[1].any()]
    if not surveys:
        return Excerpts([], 1.0)

    spectrum = sum(spectrum / spectrum.sum() for _, spectrum, _ in surveys)
    low, peak, high = _occupied(freqs[inside], np.asarray(spectrum))
    decimation = 1 / (1.5 * (high - low) + 16 / segment)
    if width is not None:
        decimation = float(np.clip(decimation, width / 128, width / 8))
    decimation = max(min(decimation, n_times / _SHORTEST, _MOST_DECIMATION), 1)
    slack = max(high - low - 1 / decimation, 0) / 2
    centre = float(np.clip(peak, (low + high) / 2 - slack, (low + high) / 2 + slack))

    length = min(round(_LENGTH * decimation), n_times)
    n_kept = round(length / decimation)
    excerpts = [
        _decimate(row[start : start + length], band, centre, n_kept)
        for row, _, loudness in surveys
        for start in _loudest(loudness, segment, length, len(row), _COUNT // len(surveys))
    ]
    return Excerpts([_levelled(x) for x in excerpts if x.any()], length / n_kept)


def typical_length(signals: Batch) -> int:
    """The median, or the greater of the two middle ones."""
    return sorted(map(len, signals))[len(signals) // 2]


def _typical_rows(signals: Batch) -> list[np.ndarray]:
    """Rows spread over the batch's range of energies, whatever their order."""
    energies = np.array([norm(row, check_finite=False) for row in signals])
    ranked = np.argsort(energies, kind="stable")[np.count_nonzero(energies == 0) :]
    count = min(_MOST_ROWS, len(ranked))
    return [signals[ranked[(2 * k + 1) * len(ranked) // (2 * count)]] for k in range(count)]


def _survey(signal: np.ndarray, segment: int, inside: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The band's power spectrum, and each segment's highest peak in it."""
    starts = np.minimum(np.arange(0, len(signal), segment), len(signal) - segment)
    level = max(np.abs(signal[start : start + segment]).max() for start in starts)
    taper = get_window(("tukey", 0.25), segment)
    spectrum, loudness = np.zeros(np.count_nonzero(inside)), np.empty(len(starts))
    for k, start in enumerate(starts):
        part = _centred(signal[start : start + segment], level)
        power = np.abs(scipy.fft.fftshift(scipy.fft.fft(taper * part))[inside]) ** 2
        spectrum += power
        loudness[k] = power.max(initial=0)  # Unlike the sum, this prefers a whistle to a click.
    return spectrum, loudness


def _centred(part: np.ndarray, level: float) -> np.ndarray:
    """At unit level and without its offset; exactly zero if it is constant."""
    part = part / np.float64(level or 1)
    part = part - part[0]
    return part - part.mean()


def _occupied(freqs: np.ndarray, spectrum: np.ndarray) -> tuple[float, float, float]:
    """The lowest, the strongest and the highest frequency of what stands above a white floor."""
    excess = np.where(spectrum > 8 * np.median(spectrum), spectrum, 0)
    if excess.sum() < 0.2 * spectrum.sum():  # The signal fills the band, or drowns in it.
        excess = spectrum
    share = np.cumsum(excess) / excess.sum()
    low, high = freqs[np.searchsorted(share, [0.001, 0.999])]
    return low, freqs[spectrum.argmax()], high


def _loudest(
    loudness: np.ndarray, segment: int, length: int, n_times: int, count: int
) -> list[int]:
    """The starts of up to ``count`` excerpts about the loudest segments, overlapping little."""
    starts: list[int] = []
    for k in np.argsort(-loudness, kind="stable"):
        if len(starts) >= count or loudness[k] < 0.01 * loudness.max():
            break
        # An excerpt shorter than a segment could miss what made it loud, so tile the segment.
        tiles = np.arange(k * segment, (k + 1) * segment, length)
        for start in np.clip(tiles + min(segment - length, 0) // 2, 0, n_times - length):
            if all(abs(start - other) >= length / 2 for other in starts):
                starts.append(int(start))
    return starts


def _decimate(
    part: np.ndarray, band: tuple[float, float], centre: float, n_kept: int
) -> np.ndarray:
    """Keep the ``n_kept`` Fourier coefficients about ``centre``, as far as they are in the band."""
    spectrum = scipy.fft.fft(_centred(part, np.abs(part).max()))
    freqs = scipy.fft.fftfreq(len(part))
    spectrum[(freqs < band[0]) | (freqs > band[1])] = 0
    bins = round(centre * len(part)) + scipy.fft.ifftshift(np.arange(n_kept) - n_kept // 2)
    return np.asarray(scipy.fft.ifft(spectrum[bins % len(part)]))


def _levelled(x: np.ndarray) -> np.ndarray:
    """At unit power, with clicks limited: any of them would call for the shortest window."""
    size = np.abs(x)
    x = x / np.maximum(size, 2 * np.quantile(size, 0.9) or size.max())
    return np.asarray(x / np.sqrt(np.mean(np.abs(x) ** 2)))
