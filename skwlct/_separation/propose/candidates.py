"""Tracks in a signal: the paths through the peaks of a scan or of a given cube."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from joblib import Parallel, delayed

from ..._core.transform import Stage, frame_blocks
from ..track import Track
from .noise import floor_under
from .paths import evidence, find_paths
from .peaks import Peaks, find_peaks
from .scan import Scan
from .survey import View

_FLOOR_FRAMES = 256  # The noise floor is judged, and may change, over this many frames.
_FLOOR_CELLS = 2**21
_FEW_PEAKS = 2**16  # Up to which doubtful paths are kept too, in case modes are known to exist.
_CUBE_DEPTH = 1e-3  # Kinds 1, 5 and 6 have windows longer than the signal, which leak widely.
_TAIL = 0.1  # A window centred on an abrupt end gathers a quarter of the power.
_MARGIN = 2.0  # Widths by which a mode may outlast its peaks.


@dataclass(frozen=True, eq=False)
class Candidate:
    """A track with each point's share of the evidence for it."""

    track: Track
    evidence: np.ndarray
    bar: float  # The evidence that noise would hardly ever reach.


def scan_candidates(
    signal: np.ndarray, view: View, band: tuple[float, float], least: float, n_jobs: int
) -> list[Candidate]:
    """Search with a kind-2 window; ``least`` is the lowest noise floor to believe."""
    scan = Scan(view.width, band, not np.iscomplexobj(signal))
    hop = max(1, int(view.width * (0.5 if view.thorough else 1.0)))
    rates = scan.rates(view.max_rate, 1.2 if view.thorough else 1.6)

    def peaks_of(frames: np.ndarray) -> Peaks:
        spectra = scan.spectra(signal, frames * hop)
        floor = floor_under(signal, scan, spectra, frames * hop, least)
        return scan.peaks(spectra, floor, rates, frames[0])

    peaks = _by_runs(peaks_of, -(-len(signal) // hop), scan.n_fft, n_jobs)
    return _candidates(signal, peaks, view.width, hop, band, len(rates))


def stage_candidates(
    stage: Stage, width: float, band: tuple[float, float], least: float, n_jobs: int
) -> list[Candidate]:
    """Follow the maxima of a cube, where the transform beneath it clears the noise."""
    source = stage.source
    scan = Scan(width, band, not np.iscomplexobj(source.signal))
    exponents = source.window.exponent(stage.rates)
    rows, columns = _nearest(source.rates, stage.rates), _nearest(source.freqs, stage.freqs)
    to_floor = _nearest(scan.freqs, stage.freqs)
    scale = 1 / np.sqrt(source.energy())[:, None, None]

    def frames_first(block: np.ndarray) -> np.ndarray:
        return np.ascontiguousarray(abs(block).swapaxes(0, 1), np.float32) ** 2

    def peaks_of(frames: np.ndarray) -> Peaks:
        spectra = scan.spectra(source.signal, frames * stage.hop)
        floor = floor_under(source.signal, scan, spectra, frames * stage.hop, least)
        parts = []
        for block in frame_blocks(stage, slice(frames[0], frames[-1] + 1)):
            power = frames_first(source.block(block, n_jobs) * scale)
            picture = power
            if stage is not source:
                picture = frames_first(stage.block(block, n_jobs) * scale.mean())
                power = power.take(rows, axis=1).take(columns, axis=2)
            under = floor[block.start - frames[0] : block.stop - frames[0]].take(to_floor, axis=1)
            parts.append(
                find_peaks(
                    picture,
                    power,
                    under,
                    stage.freqs,
                    stage.rates,
                    exponents,
                    block.start,
                    _CUBE_DEPTH,
                )
            )
        peaks = Peaks.concatenate(parts)
        return peaks.take(scan.usable(peaks.freqs))

    run = int(max(1, width / (2 * stage.hop)))
    peaks = _by_runs(peaks_of, stage.n_frames, scan.n_fft, 1, run)
    return _candidates(source.signal, peaks, width, stage.hop, band, len(source.rates))


def _by_runs(
    peaks_of: Callable[[np.ndarray], Peaks],
    n_frames: int,
    n_fft: int,
    n_jobs: int,
    stretch: int = 1,
) -> Peaks:
    length = max(min(_FLOOR_FRAMES * stretch, _FLOOR_CELLS // n_fft), 32)
    runs = np.array_split(np.arange(n_frames), max(1, round(n_frames / length)))
    if n_jobs == 1 or len(runs) == 1:
        return Peaks.concatenate([peaks_of(run) for run in runs])
    parallel = Parallel(n_jobs, require="sharedmem")
    return Peaks.concatenate(parallel(delayed(peaks_of)(run) for run in runs))


def _nearest(axis: np.ndarray, values: np.ndarray) -> np.ndarray:
    return np.searchsorted((axis[1:] + axis[:-1]) / 2, values)


def _candidates(
    signal: np.ndarray,
    peaks: Peaks,
    width: float,
    hop: int,
    band: tuple[float, float],
    n_rates: int,
) -> list[Candidate]:
    real = not np.iscomplexobj(signal)
    bar = 3 + np.log(len(signal) * (band[1] - band[0]) * min(n_rates, 40) + 1)
    gathered = np.sqrt(2 * np.sqrt(np.pi) * width) / (2 if real else 1)
    candidates = []
    for path, score in find_paths(
        peaks, width, hop, bar * (0.25 if len(peaks.frames) < _FEW_PEAKS else 1)
    ):
        if (peaks.frames[path[-1]] - peaks.frames[path[0]]) * hop < shortest(width, len(signal)):
            continue
        shares = evidence(peaks.snrs[path], hop / width)
        shares *= score / shares.sum()
        own = _within_the_mode(peaks.powers[path], int(3 * width / hop) + 1)
        path, shares = path[own], shares[own]
        times = peaks.frames[path] * float(hop)
        track = Track(
            times,
            peaks.freqs[path],
            peaks.rates[path],
            np.sqrt(peaks.powers[path]) / gathered,
            width,
            *span_around(times, width, len(signal)),
        )
        candidates.append(Candidate(track, shares, bar))
    return candidates


def _within_the_mode(powers: np.ndarray, reach: int) -> slice:
    """A path without the ends where only the window's tails still touch a loud mode."""
    first = np.argmax(powers > _TAIL * powers[:reach].max())
    last = np.argmax(powers[::-1] > _TAIL * powers[-reach:].max())
    return slice(first, len(powers) - last)


def shortest(width: float, n_times: int) -> float:
    """The duration under which a track is taken for a click."""
    return min(3 * width, n_times / 2)


def span_around(times: np.ndarray, width: float, n_times: int) -> tuple[int, int]:
    """The samples that a mode with peaks at these times may fill."""
    return max(int(times[0] - _MARGIN * width), 0), min(
        int(times[-1] + _MARGIN * width) + 1, n_times
    )
