"""Which candidates are new modes, rather than another view or a side effect of a known one."""

from collections.abc import Sequence

import numpy as np

from .detect import Candidate, span_around
from .track import Track

_SAME = 2.0  # Resolutions within which two points are one mode.
_SKIRT = 12.0  # Resolutions over which a voice's jitter spreads ...
_SKIRT_LEVEL = 0.05  # ... at this share of its amplitude.
_RANGE = 0.003  # The weakest amplitude of interest, over that of a mode at the same time.
_SHORTEST = 2.0  # Widths; anything shorter is a click.
_LONGEST_HIDDEN = 10.0  # Widths for which a track may run hidden and still be the same mode.


def select(
    candidates: Sequence[Candidate], known: Sequence[Track], n_times: int, leniency: float = 1.0
) -> list[Track]:
    """The parts of candidates that lie in no other track's shadow, the most prominent first."""
    tracks = list(known)
    spans = np.array([(track.start, track.stop) for track in tracks]).reshape(-1, 2)
    for candidate in sorted(candidates, key=_prominence, reverse=True):
        track, bar = candidate.track, candidate.bar * leniency
        if candidate.evidence.sum() < bar:
            continue
        visible = np.ones(len(track.times), bool)
        for k in np.flatnonzero((spans[:, 0] <= track.times[-1]) & (spans[:, 1] > track.times[0])):
            visible &= ~hidden(track, tracks[k])
        points = np.flatnonzero(visible)
        gaps = np.diff(track.times[points]) > _LONGEST_HIDDEN * track.width
        for run in np.split(points, np.flatnonzero(gaps) + 1):
            if candidate.evidence[run].sum() < bar or len(run) < 0.4 * (run[-1] - run[0]):
                continue
            times = track.times[run]
            if times[-1] - times[0] >= min(_SHORTEST * track.width, n_times / 2):
                tracks.append(track.part(run, *span_around(times, track.width, n_times)))
                spans = np.vstack([spans, (tracks[-1].start, tracks[-1].stop)])
    return tracks[len(known) :]


def hidden(track: Track, other: Track) -> np.ndarray:
    """Which of a track's points the other accounts for."""
    times = track.times
    during = (times > other.times[0] - other.width / 2) & (
        times < other.times[-1] + other.width / 2
    )
    distance = abs(track.freqs - np.interp(times, other.times, other.freqs))
    distance /= max(track.resolution, other.resolution)
    level = track.amplitudes / (np.interp(times, other.times, other.amplitudes) + 1e-30)
    skirt = _SKIRT_LEVEL / (1 + (distance / _SKIRT) ** 4) + 0.5 * np.exp(-((distance / 3.5) ** 2))
    return during & ((distance < _SAME) | (level < np.maximum(skirt, _RANGE)))


def _prominence(candidate: Candidate) -> float:
    """The power gathered along a track, with the handicap that long windows get in the survey."""
    track = candidate.track
    steps = np.diff(track.times)
    hop = steps.min() if len(steps) else 0.0
    return float(hop * np.sum(track.amplitudes**2) * np.sqrt(track.width))
