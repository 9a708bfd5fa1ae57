"""Joining the pieces of a mode across dropouts and changes of window."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from .track import Track, join

_LONGEST_GAP = 10.0  # Widths.
_GATE = 5.0


class _End(NamedTuple):
    """Where a track is heading, read a little inside its end, which is less reliable."""

    time: float
    freq: float
    rate: float
    bend: float  # How fast the chirprate typically changes near by.
    level: float


def chains(tracks: Sequence[Track]) -> list[list[int]]:
    """Group the tracks into runs that continue one another, the best fits first."""
    heads = [_end(track, 0) for track in tracks]
    tails = [_end(track, -1) for track in tracks]
    firsts = np.array([track.times[0] for track in tracks])
    lasts = np.array([track.times[-1] for track in tracks])
    widths = np.array([track.width for track in tracks])
    offers = []
    for i in range(len(tracks)):
        gaps, width = firsts - lasts[i], np.maximum(widths, widths[i])
        lengths = lasts - firsts + lasts[i] - firsts[i]
        near = (gaps > -4 * width) & (gaps < np.minimum(_LONGEST_GAP * width, lengths))
        for j in np.flatnonzero(near & (firsts > firsts[i]) & (lasts > lasts[i])):
            cost = _cost(tails[i], heads[j], min(widths[i], widths[j]))
            if cost < _GATE:
                offers.append((cost + max(gaps[j], 0) / (4 * width[j]), i, int(j)))
    following: dict[int, int] = {}
    followers: set[int] = set()
    for _, i, j in sorted(offers):
        if i not in following and j not in followers:
            following[i] = j
            followers.add(j)
    runs = [[i] for i in range(len(tracks)) if i not in followers]
    for run in runs:
        while run[-1] in following:
            run.append(following[run[-1]])
    return runs


def merge(tracks: Sequence[Track]) -> Track:
    """One track from a run, without the points next to the joints."""
    parts = []
    for k, track in enumerate(tracks):
        earliest, latest = -np.inf, np.inf
        if k > 0:
            earliest = max(_end(track, 0).time, (tracks[k - 1].times[-1] + track.times[0]) / 2)
        if k + 1 < len(tracks):
            latest = min(_end(track, -1).time, (tracks[k + 1].times[0] + track.times[-1]) / 2)
        parts.append(track.between(earliest, latest))
    return join(parts)


def _end(track: Track, side: int) -> _End:
    times = track.times
    inset = min(track.width, (times[-1] - times[0]) / 4)
    time = times[0] + inset if side == 0 else times[-1] - inset
    lag = (times - time) / track.width
    weights = np.exp(-0.5 * (lag / 1.2) ** 2) + 1e-9
    rate = np.average(track.rates, weights=weights)
    freq = np.average(track.freqs - (times - time) * (rate + track.rates) / 2, weights=weights)
    wide = np.exp(-0.5 * (lag / 4) ** 2) + 1e-9
    bend = np.sqrt(np.sum(wide * (track.rates - rate) ** 2) / (np.sum(wide * lag**2) + 1e-9))
    level = np.average(track.amplitudes, weights=wide)
    return _End(time, freq, rate, bend / track.width, level + 1e-30)


def _cost(tail: _End, head: _End, width: float) -> float:
    """Minus the log-likelihood that one end leads to the other, in the window's own units."""
    span = (head.time - tail.time) / width
    resolution = 1 / (2 * np.pi * width)
    alpha = resolution / width
    bend = max(tail.bend, head.bend) * width / alpha + 0.03
    miss = (head.freq - tail.freq) / resolution - span * (head.rate + tail.rate) / (2 * alpha)
    turn = (head.rate - tail.rate) / alpha
    miss_spread = 0.6 + 0.1 * abs(span) + min(bend, 1.0) * min(span**2, 25) / 16
    turn_spread = 0.8 + bend * abs(span)
    fade = np.log(head.level / tail.level) / 1.2
    return float(((miss / miss_spread) ** 2 + (turn / turn_spread) ** 2 + fade**2) / 2)
