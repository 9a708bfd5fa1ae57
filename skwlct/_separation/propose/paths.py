"""Chains of peaks that continue one another in frequency, chirprate and strength.

Scores are log-odds against noise. Inside, time is in window widths, and frequency and chirprate
are in the window's resolutions, so that a chirprate is the plain slope of a frequency.
"""

import numpy as np

from ..._numerics.jit import kernel
from .peaks import Peaks

_COAST = 4.1  # Widths that a path may pass without a peak.
_WANDER = 0.25  # Variance that the chirprate gains per width.
_GATE = 6.0  # The dearest step allowed.
_USUAL_COST = 2.4  # Per width of a path that follows one mode ...
_LEAP = 6.0  # ... and the excess over that at which it is cut.
_MEMORY = 12.0  # Widths.
_BREAK_EVEN = 3.5  # The SNR at which a peak is as likely noise as mode.
_SATURATION = 16.0  # Above this SNR strength counts for little, so it cannot pay for a leap.


def evidence(snrs: np.ndarray, hop: float) -> np.ndarray:
    """What each peak adds to a path's score, for frames ``hop`` widths apart."""
    capped = np.minimum(snrs, _SATURATION) + 2 * np.log(np.maximum(snrs / _SATURATION, 1))
    return (capped - _BREAK_EVEN) * min(hop / (2 * np.sqrt(np.pi)), 1.0)


def find_paths(
    peaks: Peaks, width: float, hop: int, least: float
) -> list[tuple[np.ndarray, float]]:
    """The peaks and score of every path that scores ``least`` or more; no peak is used twice."""
    if not len(peaks.frames):
        return []
    frame_starts = np.searchsorted(peaks.frames, np.arange(peaks.frames[-1] + 2))
    edge_starts, sources, costs = _steps(
        frame_starts,
        peaks.freqs * (2 * np.pi * width),
        peaks.rates * (2 * np.pi * width**2),
        np.log(peaks.powers) / 2,
        1 / peaks.snrs,
        hop / width,
    )
    gains = evidence(peaks.snrs, hop / width)
    fading = np.exp(-hop / width / _MEMORY * np.arange(peaks.frames[-1] + 1))
    paths: list[tuple[np.ndarray, float]] = []
    while True:
        score, previous, root, paid = _best_arrivals(
            gains, peaks.frames, fading, edge_starts, sources, costs
        )
        ends = np.flatnonzero(score >= least)
        if not len(ends):
            return paths
        ends = ends[np.argsort(-score[ends], kind="stable")]
        # Paths with a common root overlap: the best is taken, and the others must find a new way.
        for end in ends[np.unique(root[ends], return_index=True)[1]]:
            path = _trace(previous, end)
            for part in np.split(path, _leaps(paid[path], hop / width)):
                total = gains[part].sum() - paid[part[1:]].sum()
                if total >= least:
                    paths.append((part, float(total)))
            gains[path] = -np.inf


@kernel
def _leaps(costs: np.ndarray, hop: float) -> np.ndarray:
    """The dearest step of each run of steps that together cost too much for one mode."""
    cuts = np.empty(len(costs), np.int64)
    count = worst = 0
    debt = 0.0
    for k in range(len(costs)):
        if debt == 0 or costs[k] > costs[worst]:
            worst = k
        debt = max(debt + costs[k] - _USUAL_COST * max(hop, 0.2), 0.0)
        if debt > _LEAP:
            cuts[count], count, debt = worst, count + 1, 0.0
    return cuts[:count]


@kernel
def _steps(
    frame_starts: np.ndarray,
    freqs: np.ndarray,
    rates: np.ndarray,
    levels: np.ndarray,
    noise: np.ndarray,
    hop: float,
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """For each peak, the earlier peaks that may lead to it and at what cost."""
    most = 8
    edge_starts = np.zeros(len(freqs) + 1, np.int64)
    sources, costs = np.empty(most * len(freqs), np.int32), np.empty(most * len(freqs), np.float32)
    size = 0
    for frame in range(len(frame_starts) - 1):
        for j in range(frame_starts[frame], frame_starts[frame + 1]):
            for lag in range(1, min(max(int(_COAST / hop), 2), frame) + 1):
                span = lag * hop
                expected, reach = freqs[j] - span * rates[j], 2 + 2.5 * span
                lo, end = frame_starts[frame - lag], frame_starts[frame - lag + 1]
                hi = end
                while lo < hi:
                    middle = (lo + hi) // 2
                    if freqs[middle] < expected - reach:
                        lo = middle + 1
                    else:
                        hi = middle
                for i in range(lo, end):
                    if freqs[i] > expected + reach or size - edge_starts[j] == most:
                        break
                    # Overlapping frames share their noise, so little of it shows in a short step.
                    error = (noise[i] + noise[j]) * min(span / 2, 1.0)
                    miss = freqs[j] - freqs[i] - span * (rates[i] + rates[j]) / 2
                    miss_variance = (0.06 + 1.5 * error) * (1 + span**2 / 2)
                    turn_variance = _WANDER * span + 0.1 + 8 * error
                    cost = (
                        miss**2 / (2 * miss_variance)
                        + 2 * np.log1p((rates[j] - rates[i]) ** 2 / (4 * turn_variance))
                        + np.log1p((levels[j] - levels[i]) ** 2 / (0.3 * span + 2 * error))
                        + 0.6 * (span - hop)
                    )
                    if cost < _GATE:
                        sources[size], costs[size] = i, cost
                        size += 1
            edge_starts[j + 1] = size
    return edge_starts, sources, costs


@kernel
def _best_arrivals(
    gains: np.ndarray,
    frames: np.ndarray,
    fading: np.ndarray,
    edge_starts: np.ndarray,
    sources: np.ndarray,
    costs: np.ndarray,
) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    """Viterbi with a free start: per peak its score, previous and first peak, and last cost.

    Predecessors compete on their recent past alone, or the longest mode would win every peak.
    """
    score, recent, paid = gains.copy(), gains.copy(), np.zeros(len(gains))
    previous, root = np.empty(len(gains), np.int64), np.empty(len(gains), np.int64)
    for j in range(len(gains)):
        best, previous[j], root[j] = 0.0, -1, j
        for edge in range(edge_starts[j], edge_starts[j + 1]):
            i = sources[edge]
            offer = recent[i] * fading[frames[j] - frames[i]] - costs[edge]
            if offer > best:
                best, previous[j], root[j], paid[j] = offer, i, root[i], costs[edge]
        recent[j] += best
        if previous[j] >= 0:
            score[j] += score[previous[j]] - paid[j]
    return score, previous, root, paid


@kernel
def _trace(previous: np.ndarray, end: int) -> np.ndarray:
    length, peak = 1, end
    while previous[peak] >= 0:
        length, peak = length + 1, previous[peak]
    path = np.empty(length, np.int64)
    for k in range(length - 1, -1, -1):
        path[k], end = end, previous[end]
    return path
