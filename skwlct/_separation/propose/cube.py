"""Tracks from the maxima of a given cube."""

import numpy as np

from ..._core.transform import Stage, frame_blocks
from .floor import floor_runs, floor_under
from .peaks import Bars, Peaks, find_peaks
from .scan import Scan
from .track import Track, tracks_through

_CUBE_DEPTH = 1e-3  # Kinds 1, 5 and 6 have windows longer than the signal, which leak widely.


def cube_width(stage: Stage) -> float:
    """The usual width of a cube's windows, but no more than the signal has room for."""
    source = stage.source
    return max(
        min(float(np.median(source.window.width(source.rates))), len(source.signal) / 7), 1.0
    )


def cube_tracks(stage: Stage, band: tuple[float, float], least: float, n_jobs: int) -> list[Track]:
    """Follow the maxima of a cube, where the transform beneath it clears the noise."""
    width = cube_width(stage)
    source = stage.source
    scan = Scan(width, band, not np.iscomplexobj(source.signal))
    exponents = source.window.exponent(stage.rates)
    rows, columns = _nearest(source.rates, stage.rates), _nearest(source.freqs, stage.freqs)
    to_floor = _nearest(scan.freqs, stage.freqs)
    scale = 1 / np.sqrt(source.energy())[:, None, None]

    def frames_first(block: np.ndarray) -> np.ndarray:
        return np.ascontiguousarray(abs(block).swapaxes(0, 1), np.float32) ** 2

    def peaks_of(frames: range) -> Peaks:
        centres = range(frames.start * stage.hop, frames.stop * stage.hop, stage.hop)
        spectra = scan.spectra(source.signal[None], centres)
        floor = floor_under(source.signal[None], scan, scan.steady_power(spectra), least)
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
                    Bars(_CUBE_DEPTH),
                )
            )
        peaks = Peaks.concatenate(parts)
        return peaks.take(scan.usable(peaks.freqs))

    runs = floor_runs(stage.n_frames, scan.n_fft, int(max(1, width / (2 * stage.hop))))
    peaks = Peaks.concatenate([peaks_of(run) for run in runs])
    return tracks_through(peaks, scan, range(0, len(source.signal), stage.hop), len(source.rates))


def _nearest(axis: np.ndarray, values: np.ndarray) -> np.ndarray:
    return np.searchsorted((axis[1:] + axis[:-1]) / 2, values)
