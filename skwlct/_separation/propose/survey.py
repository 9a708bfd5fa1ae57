"""Which windows suit a signal, judged on a few excerpts."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..separation import Settings
from .noise import noise_floor
from .peaks import Peaks
from .scan import RUMBLE, Scan

_WIDEST = 2**14
_INSTANTS = 24
_APART = 2.5  # Widths between the two frames of an excerpt: they share next to no noise.
_FULL_RANGE = 24  # Chirprate resolutions on either side of zero.
_THRIFTY_RANGE = (8, 15)  # The same for a long signal, at least and at most.
_SHORT = 2**13  # Samples at the band's own rate.
_TILT = 0.5  # A window twice as long must gather 2**_TILT times the power, as curves blur it.
_CHANCE = 6.0  # An SNR that noise seldom reaches in both frames.
_MINORITY = 0.15  # Share of the votes that earns a distant window its own scan.
_RIVALS = 12  # Peaks of a frame that are tried for a continuation.


@dataclass(frozen=True)
class View:
    """A kind-2 window and the chirprates that it searches."""

    width: float
    max_rate: float
    thorough: bool  # Whether the signal is short enough for fine grids to cost next to nothing.


@dataclass(frozen=True, eq=False)
class _Trial:
    """What a window saw: each excerpt's best peaks that last, as (n_instants, _RIVALS)."""

    scan: Scan
    powers: np.ndarray
    floors: np.ndarray
    freqs: np.ndarray
    rates: np.ndarray
    steady_floor: np.ndarray  # At the scan's frequencies.
    tonal: float  # The mean power that stands clear of the floor.

    def prominence(self, trials: Sequence["_Trial"]) -> np.ndarray:
        """How far each peak stands out.

        Modes that a window smears raise its floor, so the lowest of all windows' floors counts.
        Without noise that is mere leakage, so a share of the tonal power is added to it.
        """
        lowest = np.min([np.interp(self.freqs, t.scan.freqs, t.steady_floor) for t in trials], 0)
        floors = self.floors * lowest / np.interp(self.freqs, self.scan.freqs, self.steady_floor)
        excess = np.maximum(self.powers - _CHANCE * floors, 0)
        tonal = max(trial.tonal for trial in trials)
        return (excess / (floors + 0.3 * tonal)) / self.scan.width**_TILT


def choose_views(
    signal: np.ndarray, settings: Settings, least: float, widest: float = _WIDEST
) -> list[View]:
    """The window under which the strongest modes stand out most, then others worth a scan.

    Widths are tried in octaves up to ``widest``; ``least`` is the lowest noise floor to believe.
    """
    real = not np.iscomplexobj(signal)
    band = settings.band or (0.0 if real else -0.5, 0.5)
    narrowest = max(1.6 / (band[1] - band[0]), 3 / _highest_frequency(signal))
    widest = max(min(len(signal) / 7, widest, _WIDEST), 1.0)
    octaves = np.arange(np.ceil(np.log2(narrowest)), np.log2(widest) + 1e-9)
    widths = [settings.width] if settings.width else list(2**octaves) or [widest]
    instants = _instants(signal)
    trials: list[_Trial] = []
    for width in widths:
        trials.append(_try(signal, Scan(width, band, real), instants, settings.max_rate, least))
        each = np.array([trial.prominence(trials).max(axis=1) for trial in trials])
        scores = np.sqrt(each).mean(axis=1)
        best = int(scores.argmax()) if scores.any() else len(trials) * 2 // 3
        convincing = np.count_nonzero(each[best]) > _INSTANTS / 2
        if convincing and len(trials) - best > 2 and scores[-1] < 0.6 * scores[best]:
            break
    thorough = len(signal) * (band[1] - band[0]) < _SHORT
    thorough = len(signal) * (band[1] - band[0]) < _SHORT
    chosen = [best, best - 1, best + 1] + [best - 2] * thorough
    # Modes that a window cannot part add up in it, so a longer one that comes close may be better.
    chosen += [k for k in range(best + 2, len(trials)) if scores[k] > 0.7 * scores[best]][:2]
    votes = _votes(trials)  # For modes that are much faster or slower than the strongest.
    chosen += [k for k in np.argsort(-votes)[:4] if votes[k] > _MINORITY and k not in chosen][:2]
    return [
        View(trials[k].scan.width, _range(trials[k], settings, thorough), thorough)
        for k in chosen
        if 0 <= k < len(trials)
    ]


def _highest_frequency(signal: np.ndarray) -> float:
    """Where an oversampled signal's spectrum ends.

    A window too short to resolve that band would take all of it, noise included, for one mode.
    """
    scan = Scan(float(np.clip(len(signal) / 16, 1, 256)), (-0.5, 0.5), not np.iscomplexobj(signal))
    margin = scan.n_fft // 2
    centres = np.linspace(margin, len(signal) - margin, 64).astype(np.int64)
    held = scan.steady_power(scan.spectra(signal, centres)).max(axis=0)
    return max(abs(scan.freqs[held >= 1e-8 * held.max()]).max(), 1 / scan.width)


def _instants(signal: np.ndarray) -> np.ndarray:
    """Times spread over the signal, closer together where it is loud."""
    length = max(len(signal) // 512, 1)
    blocks = signal[: len(signal) // length * length].reshape(-1, length).real
    loudness = np.sqrt(np.einsum("ij,ij->i", blocks, blocks)) + 1e-30
    weights = loudness + 3 * np.maximum(loudness - np.median(loudness), 0)
    shares = np.r_[0, np.cumsum(weights)] / weights.sum()
    edges = np.arange(len(shares)) * length
    return np.interp((np.arange(_INSTANTS) + 0.5) / _INSTANTS, shares, edges).astype(np.int64)


def _try(
    signal: np.ndarray, scan: Scan, instants: np.ndarray, max_rate: float | None, least: float
) -> _Trial:
    """Look before and after each instant; clicks and noise do not show in both frames."""
    lag = max(round(_APART * scan.width / 2), 1)
    instants = np.clip(instants, lag, max(len(signal) - lag, lag))
    spectra = scan.spectra(signal, np.r_[instants - lag, instants + lag])
    steady = scan.steady_power(spectra)
    floor = noise_floor(steady, scan.freqs, least)
    reach = np.clip(_FULL_RANGE * 1024 / len(scan.bins), 4, _FULL_RANGE)
    rates = scan.rates(min(max_rate or np.inf, reach * scan.alpha), 2.0)
    table = _strongest(scan.peaks(spectra, floor, rates), 2 * len(instants))
    freq, rate, power, snr = table[:, : len(instants), :, None]
    next_freq, next_rate, next_power, next_snr = table[:, len(instants) :, None, :]
    miss = (next_freq - freq - lag * (rate + next_rate)) * 2 * np.pi * scan.width
    lasts = (abs(miss) < 2) & (abs(next_rate - rate) < 5 * scan.alpha)
    powers = np.minimum(power, lasts * next_power).max(axis=2)
    floors = np.maximum(power / snr, lasts * next_power / next_snr).max(axis=2) + 1e-30
    quiet = floor.min(axis=0)
    # What sticks out of a rumble counts for no more than the same SNR would elsewhere.
    excess = np.maximum(steady - 8 * floor, 0) * np.minimum(RUMBLE * np.median(quiet) / quiet, 1)
    tonal = float(excess[:, scan.usable(scan.freqs)].sum() / steady.size)
    middle = (freq + lag * rate)[..., 0]
    return _Trial(scan, powers, floors, middle, rate[..., 0], quiet, tonal)


def _votes(trials: Sequence[_Trial]) -> np.ndarray:
    """Each window's share of the modes, when each goes to the window that suits it best."""
    scores = np.hstack([trial.prominence(trials) for trial in trials])
    freqs = np.hstack([trial.freqs for trial in trials])
    owners = np.repeat(np.arange(len(trials)), _RIVALS)
    blur = np.repeat([0.5 / trial.scan.width for trial in trials], _RIVALS)
    votes, instants = np.zeros(len(trials)), np.arange(len(scores))
    for _ in range(4):
        best = scores.argmax(axis=1)
        np.add.at(votes, owners[best], scores[instants, best] ** 0.25)
        apart = abs(freqs - freqs[instants, best][:, None])
        scores[apart < np.maximum(blur, blur[best][:, None])] = 0
    return votes / (votes.sum() + 1e-300)


def _strongest(peaks: Peaks, n_frames: int) -> np.ndarray:
    """Frequency, chirprate, power and SNR of each frame's best peaks: (4, n_frames, _RIVALS)."""
    peaks = peaks.take(np.lexsort((-peaks.snrs, peaks.frames)))
    rank = np.arange(len(peaks.frames)) - np.searchsorted(peaks.frames, peaks.frames)
    kept = rank < _RIVALS
    table = np.zeros((4, n_frames, _RIVALS))
    table[3] = 1
    table[:, peaks.frames[kept], rank[kept]] = np.array(peaks[1:])[:, kept]
    return table


def _range(trial: _Trial, settings: Settings, thorough: bool) -> float:
    """Half as much again as the lasting peaks reach; the next narrower window sees faster ones."""
    alpha = trial.scan.alpha
    if settings.max_rate:
        return min(settings.max_rate, (512 if settings.width else 2 * _FULL_RANGE) * alpha)
    if thorough:
        return _FULL_RANGE * alpha
    clear = abs(trial.rates[trial.powers > _CHANCE * trial.floors]) / alpha
    reach = np.ceil(1.5 * np.quantile(clear, 0.95)) if len(clear) > _INSTANTS / 4 else np.inf
    return float(np.clip(reach, *_THRIFTY_RANGE)) * alpha
