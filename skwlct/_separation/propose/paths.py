"""Chains of peaks that continue one another in frequency, chirprate and strength.

Scores are log-odds against noise. Inside, time is in window widths, and frequency and chirprate
are in the window's resolutions, so that a chirprate is the plain slope of a frequency.
"""

from typing import Any

import numpy as np

from ..._numerics.arrays import floats, integers
from ..._numerics.jit import inner, kernel
from .peaks import Peaks

_MOST_PASSES = 8  # Each takes one path out of every tangle of them.
_COAST = 4.1  # Widths that a path may pass without a peak.
_WANDER = 0.25  # Variance that the chirprate gains per width.
_MOST_EDGES = 8  # That lead to one peak.
_GATE = 6.0  # The dearest step allowed.
_USUAL_COST = 2.4  # Per width of a path that follows one mode ...
_LEAP = 6.0  # ... and the excess over that at which it is cut.
_MEMORY = 12.0  # Widths.
_BREAK_EVEN = 3.5  # The SNR at which a peak is as likely noise as mode.
_SATURATION = 16.0  # Above this SNR strength counts for little, so it cannot pay for a leap.


@inner
def evidence(snrs: Any, hop: float) -> Any:
    """What each peak adds to a path's score, for frames ``hop`` widths apart."""
    capped = np.minimum(snrs, _SATURATION) + 2 * np.log(np.maximum(snrs / _SATURATION, 1))
    return (capped - _BREAK_EVEN) * min(hop / (2 * np.sqrt(np.pi)), 1.0)


def find_paths(peaks: Peaks, width: float, hop: int, least: float) -> tuple[np.ndarray, np.ndarray]:
    """The peaks of the paths that score ``least`` or more, one after another, and their bounds."""
    if not len(peaks.frames):
        return np.empty(0, np.int64), np.zeros(1, np.int64)
    frame_starts = np.searchsorted(peaks.frames, np.arange(peaks.frames[-1] + 2))
    room = _MOST_EDGES * len(peaks.frames)
    edges = (
        np.zeros(len(peaks.frames) + 1, np.int64),
        np.empty(room, np.int32),
        np.empty(room, np.float32),
    )
    _steps(
        edges,
        frame_starts,
        peaks.freqs * (2 * np.pi * width),
        peaks.rates * (2 * np.pi * width**2),
        np.log(peaks.powers) / 2,
        1 / peaks.snrs,
        hop / width,
        2 * np.pi * width,
    )
    gains = evidence(peaks.snrs, hop / width)
    fading = np.exp(-hop / width / _MEMORY * np.arange(peaks.frames[-1] + 1))
    return _best_paths(gains, peaks.frames, fading, edges, hop / width, float(least))


@kernel
def _best_paths(
    gains: np.ndarray,
    frames: np.ndarray,
    fading: np.ndarray,
    edges: tuple[np.ndarray, np.ndarray, np.ndarray],
    hop: float,
    least: float,
) -> tuple[np.ndarray, np.ndarray]:
    members, bounds, count = integers(len(gains)), integers(len(gains) + 1), 0
    for _ in range(_MOST_PASSES):
        score, previous, root, paid = _best_arrivals(gains, frames, fading, *edges)
        # Paths with a common root overlap: the best is taken, and the others must find a new way.
        ends, is_left = integers(len(gains)), False
        for j in range(len(gains)):
            ends[j] = -1  # A root is never later than its path's end.
            if score[j] >= least and (ends[root[j]] < 0 or score[j] > score[ends[root[j]]]):
                ends[root[j]], is_left = j, True
        if not is_left:
            break
        for end in ends:
            if end < 0:
                continue
            path, first = _trace(previous, end), 0
            for stop in _leaps(path, paid, hop):
                total = paid[path[first]]
                for k in range(first, stop):
                    total += gains[path[k]] - paid[path[k]]
                    gains[path[k]], members[bounds[count] + k - first] = -np.inf, path[k]
                if total >= least:
                    bounds[count + 1], count = bounds[count] + stop - first, count + 1
                first = stop
    return members[: bounds[count]], bounds[: count + 1]


@inner
def _leaps(path: np.ndarray, paid: np.ndarray, hop: float) -> np.ndarray:
    """The dearest of each run of steps that together cost too much for one mode; last, the end."""
    cuts = integers(len(path) + 1)
    count = worst = 0
    debt = 0.0
    for k in range(len(path)):
        if debt == 0 or paid[path[k]] > paid[path[worst]]:
            worst = k
        debt = max(debt + paid[path[k]] - _USUAL_COST * max(hop, 0.2), 0.0)
        if debt > _LEAP:
            cuts[count], count, debt = worst, count + 1, 0.0
    cuts[count] = len(path)
    return cuts[: count + 1]


@kernel
def _steps(
    edges: tuple[np.ndarray, np.ndarray, np.ndarray],
    frame_starts: np.ndarray,
    freqs: np.ndarray,
    rates: np.ndarray,
    levels: np.ndarray,
    noise: np.ndarray,
    hop: float,
    period: float,
) -> None:
    """Write for each peak the earlier peaks that may lead to it and at what cost.

    Frequencies that are a ``period`` apart are the same.
    """
    edge_starts, sources, costs = edges
    size = 0
    for frame in range(len(frame_starts) - 1):
        for j in range(frame_starts[frame], frame_starts[frame + 1]):
            for lag in range(1, min(max(int(_COAST / hop), 2), frame) + 1):
                span = lag * hop
                expected, reach = freqs[j] - span * rates[j], 2 + 2.5 * span
                first, end = frame_starts[frame - lag], frame_starts[frame - lag + 1]
                if first == end:
                    continue
                lowest = expected - reach
                lowest -= period * np.floor((lowest - freqs[first]) / period)
                lo, hi = first, end
                while lo < hi:
                    middle = (lo + hi) // 2
                    if freqs[middle] < lowest:
                        lo = middle + 1
                    else:
                        hi = middle
                for later in range(lo, lo + end - first):
                    i = later if later < end else later - (end - first)
                    offset = freqs[i] + (period if later >= end else 0.0) - lowest - reach
                    if offset > reach or size - edge_starts[j] == _MOST_EDGES:
                        break
                    # Overlapping frames share their noise, so little of it shows in a short step.
                    error = (noise[i] + noise[j]) * min(span / 2, 1.0)
                    miss = offset + span * (rates[i] - rates[j]) / 2
                    miss_variance = (0.06 + 1.5 * error) * (1 + span**2 / 2)
                    cost = miss**2 / (2 * miss_variance) + 0.6 * (span - hop)
                    if cost < _GATE:
                        turn = (rates[j] - rates[i]) ** 2 / (4 * (_WANDER * span + 0.1 + 8 * error))
                        swell = (levels[j] - levels[i]) ** 2 / (0.3 * span + 2 * error)
                        cost += np.log((1 + turn) ** 2 * (1 + swell))
                    if cost < _GATE:
                        sources[size], costs[size] = i, cost
                        size += 1
            edge_starts[j + 1] = size


@inner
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
    score, recent, paid = gains.copy(), gains.copy(), floats(len(gains))
    previous, root = integers(len(gains)), integers(len(gains))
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


@inner
def _trace(previous: np.ndarray, end: int) -> np.ndarray:
    length, peak = 1, end
    while previous[peak] >= 0:
        length, peak = length + 1, previous[peak]
    path = integers(length)
    for k in range(length - 1, -1, -1):
        path[k], end = end, previous[end]
    return path
