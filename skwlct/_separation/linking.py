"""Joining the pieces of a mode across dropouts, bends and changes of window."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.ndimage import binary_fill_holes, binary_opening, grey_closing

from .._numerics.phasor import phasor
from .track import Track, join

_LONGEST_GAP = 10.0  # Widths.
_GATE = 5.0  # The dearest link allowed.
_SILENT = 0.3  # Share of the amplitude on both sides under which a stretch is a dropout.
_AUDIBLE = 0.45  # Share of it that most of a gap must keep to count as heard.
# The least and most bend to expect, in chirprate resolutions per width.
_SILENT_BENDS = (0.0, 0.25)
_AUDIBLE_BENDS = (0.8, np.inf)


class _End(NamedTuple):
    """Where a track is heading, read a little inside its end, which is less reliable."""

    time: float
    freq: float
    rate: float
    bend: float  # How fast the chirprate typically changes near by.
    level: float


def chains(tracks: Sequence[Track], signal: np.ndarray) -> list[list[int]]:
    """Group the tracks into runs that continue one another, the best fits first.

    Only a nearly straight gap may be silent: round a bend the signal must be heard all the way.
    """
    if not tracks:
        return []
    following: dict[int, int] = {}
    followers: set[int] = set()
    for _, straight, i, j in sorted(_offers(tracks)):
        free = i not in following and j not in followers
        if free and (straight or _is_audible(tracks[i], tracks[j], signal)):
            following[i] = j
            followers.add(j)
    runs = [[i] for i in range(len(tracks)) if i not in followers]
    for run in runs:
        while run[-1] in following:
            run.append(following[run[-1]])
    return runs


def pieces(track: Track, faintest: float) -> list[Track]:
    """A fitted track cut at its dropouts, where it may have strayed or leapt.

    ``faintest`` is the amplitude under which the track cannot be told from noise.
    """
    lost = min(faintest, _SILENT * float(np.median(track.amplitudes)))
    around = grey_closing(track.amplitudes, 2 * int(_LONGEST_GAP) + 5, mode="constant")
    silent = binary_opening(track.amplitudes < np.maximum(_SILENT * around, lost), np.ones(3))
    silent &= binary_fill_holes(~silent)  # A soft beginning or ending is no dropout.
    if not silent.any():
        return [track]
    edges = np.flatnonzero(np.diff(silent, prepend=True, append=True)).reshape(-1, 2)
    times = np.r_[track.start, track.times[1:], track.stop].astype(int)
    return [track.part(slice(lo, hi), times[lo], times[hi]) for lo, hi in edges if hi - lo > 3]


def continuation_cost(earlier: Track, later: Track, width: float) -> float:
    """Minus the log-likelihood that one track leads to the other."""
    return float(_cost(_end(earlier, -1), _end(later, 0), width, (0.0, np.inf), fade=0.5))


def merge(tracks: Sequence[Track]) -> Track:
    """One track from a run, without the points next to the joints."""
    parts = []
    for k, track in enumerate(tracks):
        earliest, latest = -np.inf, np.inf
        if k > 0:
            earliest = max(_inset(track, 0), (tracks[k - 1].times[-1] + track.times[0]) / 2)
        if k + 1 < len(tracks):
            latest = min(_inset(track, -1), (tracks[k + 1].times[0] + track.times[-1]) / 2)
        parts.append(track.between(earliest, latest))
    return join(parts)


def _offers(tracks: Sequence[Track]) -> list[tuple[float, bool, int, int]]:
    """Every possible link: its rank, whether it is straight, and its two tracks."""
    heads = np.array([_end(track, 0) for track in tracks]).T
    firsts = np.array([track.times[0] for track in tracks])
    lasts = np.array([track.times[-1] for track in tracks])
    widths = np.array([track.width for track in tracks])
    offers = []
    for i, track in enumerate(tracks):
        gaps, wide = firsts - lasts[i], np.maximum(widths, track.width)
        narrow = np.minimum(widths, track.width)
        lengths = lasts - firsts + lasts[i] - firsts[i]
        near = (gaps > -_LONGEST_GAP * wide) & (gaps < lengths)
        near &= gaps < _LONGEST_GAP * np.minimum(wide, 2 * narrow)
        later = np.flatnonzero(near & (firsts > firsts[i] + narrow) & (lasts > lasts[i] + narrow))
        if not len(later):
            continue
        ends = _end(track, -1), _End(*heads[:, later]), narrow[later]
        bent, straight = _cost(*ends, _AUDIBLE_BENDS), _cost(*ends, _SILENT_BENDS)
        for j, cost, rigid in zip(later.tolist(), bent, straight, strict=True):
            if gaps[j] < -wide[j]:
                cost = rigid = _overlap_cost(track, tracks[j])
            if cost < _GATE and (rigid < _GATE or gaps[j] < _LONGEST_GAP * narrow[j]):
                rank = cost + min(rigid, 2 * _GATE) / 2 + max(gaps[j], 0) / (4 * wide[j])
                offers.append((rank, rigid < _GATE, i, j))
    return offers


def _overlap_cost(earlier: Track, later: Track) -> float:
    """The best place for one track to take over from another that it overlaps."""
    width = min(earlier.width, later.width)
    first, last = later.times[0], earlier.times[-1]
    times = np.linspace(first, last, 5)
    apart = earlier.freq_at(times) - later.freq_at(times)
    if np.median(abs(apart)) > 3 / (2 * np.pi * width):
        return np.inf
    costs = [np.inf]
    for leave, enter in [(first, last), *zip(times, times, strict=True)]:
        head, tail = earlier.between(-np.inf, leave + width), later.between(enter - width, np.inf)
        if len(head.times) > 1 and len(tail.times) > 1:
            costs.append(continuation_cost(head, tail, width))
    return min(costs)


def _is_audible(earlier: Track, later: Track, signal: np.ndarray) -> bool:
    """Whether the signal keeps its level along the bridge between two tracks."""
    tail, head = _end(earlier, -1), _end(later, 0)
    width = min(earlier.width, later.width)
    leaving = earlier.between(earlier.times[-8:][0], np.inf)
    bridge = merge([leaving, later.between(-np.inf, later.times[:8][-1] + 1)])
    if len(bridge.times) < 2:
        return False
    level = np.sqrt(tail.level * head.level)
    return keeps_level(replace(bridge, width=width), signal, tail.time, head.time, level)


def keeps_level(track: Track, signal: np.ndarray, begin: float, end: float, level: float) -> bool:
    """Whether the signal's amplitude along a track stays near ``level`` between two times."""
    stretch = signal[track.start : track.stop]
    stretch = stretch * phasor(-track.phase().sampled(track.start, track.stop))
    sums = np.r_[0, np.cumsum(stretch)] * (1 if np.iscomplexobj(signal) else 2)
    half = max(int(0.75 * track.width), 1)
    centres = np.linspace(begin, end, 16).astype(int) - track.start
    lo, hi = np.clip([centres - half, centres + half], 0, len(stretch))
    levels = abs(sums[hi] - sums[lo]) / np.maximum(hi - lo, 1)
    return bool(np.quantile(levels, 0.25) > _AUDIBLE * level)


def _inset(track: Track, side: int) -> float:
    inset = min(track.width, (track.times[-1] - track.times[0]) / 4)
    return track.times[0] + inset if side == 0 else track.times[-1] - inset


def _end(track: Track, side: int) -> _End:
    time = _inset(track, side)
    near = slice(32) if side == 0 else slice(-32, None)
    lags, rates = track.times[near] - time, track.rates[near]
    squares = (lags / track.width) ** 2
    close, wide = np.exp(-squares / 3) + 1e-9, np.exp(-squares / 32) + 1e-9
    close /= close.sum()
    rate = close @ rates
    freq = close @ (track.freqs[near] - lags * (rate + rates) / 2)
    bend = np.sqrt(wide @ (rates - rate) ** 2 / (wide @ squares + 1e-9)) / track.width
    return _End(time, freq, rate, bend, wide @ track.amplitudes[near] / wide.sum() + 1e-30)


def _cost(
    tail: _End, head: _End, width: float | np.ndarray, bends: tuple[float, float], fade: float = 1.2
) -> np.ndarray:
    """Minus the log-likelihood that one end leads to the other, in the window's own units.

    ``fade`` is the change in log amplitude to expect.
    """
    span = (head.time - tail.time) / width
    resolution = 1 / (2 * np.pi * width)
    alpha = resolution / width
    bend = np.clip(np.maximum(tail.bend, head.bend) * width / alpha + 0.03, *bends)
    miss = (head.freq - tail.freq) / resolution - span * (head.rate + tail.rate) / (2 * alpha)
    turn = (head.rate - tail.rate) / alpha
    miss_spread = 0.6 + 0.1 * abs(span) + np.minimum(bend, 1) * np.minimum(span**2, 25) / 16
    turn_spread = 0.8 + bend * abs(span)
    swell = np.log(head.level / tail.level) / fade
    return ((miss / miss_spread) ** 2 + (turn / turn_spread) ** 2 + swell**2) / 2
