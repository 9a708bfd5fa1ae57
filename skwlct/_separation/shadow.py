"""Which candidates are new modes, rather than another view or a side effect of a known one."""

from collections.abc import Sequence

import numpy as np
from scipy.ndimage import maximum_filter1d, minimum_filter1d

from .._numerics.jit import kernel
from .propose.candidates import Candidate, shortest, span_around
from .track import Track

_SAME = 2.0  # Resolutions within which two points are one mode.
_SKIRT = 8.0  # Resolutions over which a voice's jitter spreads ...
_SKIRT_LEVEL = 0.04  # ... at this share of its amplitude.
_TILT = 0.8  # Of two views of a mode, the longer window wins unless it loses 1 - 2**-_TILT.
_FAINT = 8.0  # Amplitude ratio beyond which each halving calls for as much evidence again.
_RANGE = 0.003  # The weakest amplitude of interest, over that of a mode at the same time.
_LONGEST_HIDDEN = 10.0  # Widths for which a track may run hidden and still be the same mode.


def select(
    candidates: Sequence[Candidate], known: Sequence[Track], n_times: int, leniency: float = 1.0
) -> list[Track]:
    """The parts of candidates that lie in no other track's shadow, the most prominent first."""
    tracks = list(known)
    spans = np.array([(track.start, track.stop) for track in tracks]).reshape(-1, 2)
    worthy = [c for c in candidates if c.evidence.sum() >= c.bar * leniency]
    for candidate in sorted(worthy, key=_prominence, reverse=True):
        track, bar = candidate.track, candidate.bar * leniency
        visible, faintness = np.ones(len(track.times), bool), np.zeros(len(track.times))
        for k in np.flatnonzero((spans[:, 0] <= track.times[-1]) & (spans[:, 1] > track.times[0])):
            _shade(_points(track), _points(tracks[k]), visible, faintness)
            if k >= len(known) and track.width > 3 * tracks[k].width:
                visible &= ~_swept(track, tracks[k])
        # Loud sounds bring echoes and distortion, so what is faint beside them must prove more.
        evidence = candidate.evidence / (1 + np.log2(np.maximum(faintness / _FAINT, 1)))
        points = np.flatnonzero(visible)
        gaps = np.diff(track.times[points]) > _LONGEST_HIDDEN * track.width
        for run in np.split(points, np.flatnonzero(gaps) + 1):
            if evidence[run].sum() < bar or len(run) < 0.4 * (run[-1] - run[0]):
                continue
            times = track.times[run]
            if times[-1] - times[0] >= shortest(track.width, n_times):
                tracks.append(track.part(run, *span_around(times, track.width, n_times)))
                spans = np.vstack([spans, (tracks[-1].start, tracks[-1].stop)])
    return tracks[len(known) :]


def hidden(track: Track, other: Track) -> np.ndarray:
    """Which of a track's points the other accounts for."""
    visible = np.ones(len(track.times), bool)
    _shade(_points(track), _points(other), visible, np.zeros(len(visible)))
    return ~visible


def _swept(track: Track, fast: Track) -> np.ndarray:
    """The points of a long window that may be a blur of a louder, faster mode.

    They can wait until that mode has been subtracted.
    """
    size = int(6 * track.width * len(fast.times) / (fast.stop - fast.start)) | 1
    lowest, highest, level = (
        np.interp(track.times, fast.times, values, np.nan, np.nan)
        for values in (
            minimum_filter1d(fast.freqs, size),
            maximum_filter1d(fast.freqs, size),
            fast.amplitudes,
        )
    )
    slack = 2 * fast.resolution
    return (
        (track.freqs > lowest - slack)
        & (track.freqs < highest + slack)
        & (2 * track.amplitudes < level)
    )


_Points = tuple[np.ndarray, np.ndarray, np.ndarray, float]


def _points(track: Track) -> _Points:
    return track.times, track.freqs, track.amplitudes, float(track.width)


@kernel
def _shade(track: _Points, other: _Points, visible: np.ndarray, faintness: np.ndarray) -> None:
    """Hide the points in the other's shadow, and note how much louder the other is at each."""
    times, freqs, amplitudes, width = track
    their_times, their_freqs, their_amplitudes, their_width = other
    j = 0
    for i in range(len(times)):
        if not their_times[0] - their_width / 2 < times[i] < their_times[-1] + their_width / 2:
            continue
        while j < len(their_times) - 2 and their_times[j + 1] < times[i]:
            j += 1
        share = min(max((times[i] - their_times[j]) / (their_times[j + 1] - their_times[j]), 0), 1)
        freq = their_freqs[j] + share * (their_freqs[j + 1] - their_freqs[j])
        amplitude = their_amplitudes[j] + share * (their_amplitudes[j + 1] - their_amplitudes[j])
        louder = amplitude / (amplitudes[i] + 1e-30)
        distance = abs(freqs[i] - freq) * 2 * np.pi * min(width, their_width)
        skirt = _SKIRT_LEVEL / (1 + (distance / _SKIRT) ** 4) + np.exp(-((distance / 3.5) ** 2)) / 2
        visible[i] &= (distance >= _SAME or louder < 0.3) and louder * max(skirt, _RANGE) <= 1
        faintness[i] = max(faintness[i], louder)


def _prominence(candidate: Candidate) -> float:
    """The power gathered along a track, with a bonus for the finer resolution of long windows."""
    track = candidate.track
    steps = np.diff(track.times)
    hop = steps.min() if len(steps) else 0.0
    return float(hop * np.sum(track.amplitudes**2) * track.width**_TILT)
