"""Which windows suit a signal, judged on a few excerpts."""

from dataclasses import dataclass

import numpy as np

from .noise import noise_floor
from .peaks import Peaks
from .scan import Scan
from .separation import Settings

_INSTANTS = 24
_WIDEST = 2**15
_FULL_RANGE = 24  # Chirprate resolutions on either side of zero.
_LEAST_RANGE = 8
_TILT = 0.5  # A window twice as long must gather 2**_TILT times the power, as curves blur it.
_CLEAR = 10.0  # An SNR that noise seldom reaches in a frame.


@dataclass(frozen=True)
class View:
    """A kind-2 window and the chirprates that it searches."""

    width: float
    max_rate: float


def choose_views(signal: np.ndarray, settings: Settings, widest: float = _WIDEST) -> list[View]:
    """The window under which the strongest peaks stand out most, then others worth a scan."""
    real = not np.iscomplexobj(signal)
    band = settings.band or (0.0 if real else -0.5, 0.5)
    if settings.width:
        widths = [settings.width]
    else:
        narrowest = np.floor(np.log2(1.5 / min(band[1] - band[0], 0.5)))
        octaves = np.arange(narrowest + 1, np.log2(min(len(signal) / 7, widest)) + 1e-9)
        widths = list(2**octaves) or [max(len(signal) / 7, 1.0)]
    instants = _instants(signal)
    least = 1e-9 * float(np.vdot(signal, signal).real) / len(signal) + 1e-30
    seen: list[tuple[Scan, Peaks]] = []
    tonal = 0.0
    scores = np.zeros((0, len(instants)))
    for width in widths:
        scan = Scan(width, band, real)
        peaks, above = _sample(signal, scan, instants, settings.max_rate, least)
        seen.append((scan, peaks))
        tonal = max(tonal, above)
        scores = np.array([_prominence(*pair, tonal, len(instants)) for pair in seen])
        means = scores.mean(axis=1)
        if len(seen) - means.argmax() > 2 and means[-1] < 0.4 * means.max() and means.max() > 1:
            break
    best = int(scores.mean(axis=1).argmax())
    chosen = [best, *(k for k in (best - 1, best + 1) if 0 <= k < len(seen))]
    return [
        View(seen[k][0].width, settings.max_rate or _range(*seen[k], len(signal))) for k in chosen
    ]


def _instants(signal: np.ndarray) -> np.ndarray:
    """Times spread over the signal, closer together where it is loud."""
    length = max(len(signal) // 512, 1)
    blocks = signal[: len(signal) // length * length].reshape(-1, length)
    loudness = np.sqrt(np.einsum("ij,ij->i", blocks.real, blocks.real))
    weights = loudness + 3 * np.maximum(loudness - np.median(loudness), 0) + 1e-30
    shares = np.r_[0, np.cumsum(weights)] / weights.sum()
    edges = np.arange(len(shares)) * length
    return np.interp((np.arange(_INSTANTS) + 0.5) / _INSTANTS, shares, edges).astype(np.int64)


def _sample(
    signal: np.ndarray, scan: Scan, instants: np.ndarray, max_rate: float | None, least: float
) -> tuple[Peaks, float]:
    """The peaks at the instants, and the mean power that stands clear of the floor."""
    spectra = scan.spectra(signal, instants)
    steady = scan.steady_power(spectra)
    floor = noise_floor(steady, scan.freqs, least)
    rates = scan.rates(min(max_rate or np.inf, _FULL_RANGE * scan.alpha), 1.5)
    return scan.peaks(spectra, floor, rates), float(np.maximum(steady - 8 * floor, 0).mean())


def _prominence(scan: Scan, peaks: Peaks, tonal: float, count: int) -> np.ndarray:
    """How far each instant's best peak stands out.

    Where there is next to no noise, the floor says more about the window's leakage than about the
    peaks, so a share of the tonal power is added to it.
    """
    floor = peaks.powers / peaks.snrs
    chance = np.log(len(scan.bins)) + 2
    best = np.zeros(count)
    np.maximum.at(best, peaks.frames, (peaks.powers - chance * floor) / (floor + 0.3 * tonal))
    return best / scan.width**_TILT


def _range(scan: Scan, peaks: Peaks, length: int) -> float:
    """Half as much again as the clear peaks reach; everything where that is cheap."""
    if length * len(scan.bins) / scan.n_fft < 2**13:
        return _FULL_RANGE * scan.alpha
    clear = abs(peaks.rates[peaks.snrs > 2 * _CLEAR]) / scan.alpha
    reach = 1.5 * np.quantile(clear, 0.9) if len(clear) > _INSTANTS / 4 else _FULL_RANGE
    return float(np.clip(np.ceil(reach), _LEAST_RANGE, _FULL_RANGE)) * scan.alpha
