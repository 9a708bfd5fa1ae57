"""The places where a fit may have gone wrong: modes that meet, and blemishes in an amplitude."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.ndimage import maximum_filter1d, median_filter
from scipy.signal import find_peaks

from .track import Track, approach, neighbours

_NEAR = 4.5  # Resolutions. A wrong pairing shows as two modes that veer off this far apart.
_BLUR = 2.5  # Resolutions beyond the closest approach over which tracks are unreliable ...
_HALF_LENGTH = (1.5, 8.0)  # ... for no fewer and no more than these widths on either side.
_STEADY = 0.03  # An amplitude that changes more from point to point has no blemishes, only life.
_BLEMISH = 0.12  # Of the amplitude.
_MOST_MEMBERS = 3


@dataclass(frozen=True)
class Junction:
    """Tracks that are in doubt from ``begin`` to ``end``, most of all at ``time``."""

    members: tuple[int, ...]
    begin: float
    time: float
    end: float
    frequency: float
    crosses: bool = False
    blemished: bool = False

    def overlaps(self, other: "Junction") -> bool:
        shared = not set(self.members).isdisjoint(other.members)
        return shared and self.begin < other.end and other.begin < self.end


def junctions(tracks: Sequence[Track]) -> list[Junction]:
    """Meetings and blemishes, in order of time; those that coincide are one junction."""
    found = meetings(tracks)
    found += [blemish for k, track in enumerate(tracks) for blemish in _blemishes(k, track)]
    merged: list[Junction] = []
    # Meetings take the first places, so that a blemish joins one rather than spoils it.
    for new in sorted(found, key=lambda junction: (junction.blemished, junction.time)):
        for k, old in enumerate(merged):
            if old.overlaps(new) and (both := _union(old, new)):
                merged[k] = both
                break
        else:
            merged.append(new)
    return sorted(merged, key=lambda junction: junction.time)


def meetings(tracks: Sequence[Track]) -> list[Junction]:
    """Every close approach of two tracks, in order of time."""
    found = []
    for i, j in neighbours(tracks, _NEAR):
        one, other = tracks[i], tracks[j]
        width = min(one.width, other.width)
        times, gaps = approach(one, other)
        distance = abs(gaps) * 2 * np.pi * width
        flips = np.flatnonzero(np.diff(gaps > 0))
        near = distance < _NEAR
        near[flips] = near[flips + 1] = True  # A steep crossing can fall between two points.
        if not near.any():
            continue
        # Modes that draw apart and close in again meet twice.
        near[find_peaks(distance, prominence=2.0)[0]] = False
        for lo, hi in _runs(near):
            inside = flips[(flips >= lo - 1) & (flips < hi - 1)]
            time = times[lo + distance[lo:hi].argmin()]
            if len(inside):
                k = inside[len(inside) // 2]
                time = times[k] + (times[k + 1] - times[k]) * gaps[k] / (gaps[k] - gaps[k + 1])
            blurred = times[lo:hi][distance[lo:hi] < distance[lo:hi].min() + _BLUR]
            before, after = np.clip(
                [time - blurred[0], blurred[-1] - time], *np.multiply(_HALF_LENGTH, width)
            )
            frequency = float(np.interp(time, one.times, one.freqs))
            members = (min(i, j), max(i, j))
            found.append(
                Junction(
                    members, time - before, time, time + after, frequency, len(inside) % 2 == 1
                )
            )
    return sorted(found, key=lambda meeting: meeting.time)


def _blemishes(k: int, track: Track) -> list[Junction]:
    """Brief dips and swells that are foreign to the mode: the sign of a phase slipped by a turn."""
    usual = median_filter(track.amplitudes, 21, mode="nearest")
    flicker = np.quantile(abs(np.diff(track.amplitudes)) / (usual[1:] + 1e-30), 0.7)
    if flicker > _STEADY:
        return []
    departure = abs(track.amplitudes - usual) / (usual + 0.1 * usual.max() + 1e-30)
    marked = departure > _BLEMISH
    found = []
    for lo, hi in _runs(maximum_filter1d(marked, 5)):
        if hi - lo < 25:
            worst = lo + departure[lo:hi].argmax()
            begin, time, end = track.times[[lo, worst, hi - 1]]
            found.append(
                Junction((k,), begin - 1, time, end + 1, track.freqs[worst], blemished=True)
            )
    return found


def _union(old: Junction, new: Junction) -> Junction | None:
    """One junction for both, if it has few members and is hardly longer than the longer."""
    members = tuple(sorted({*old.members, *new.members}))
    begin, end = min(old.begin, new.begin), max(old.end, new.end)
    longer = max(old.end - old.begin, new.end - new.begin)
    if len(members) > _MOST_MEMBERS or (not new.blemished and end - begin > 1.5 * longer):
        return None
    return Junction(members, begin, old.time, end, old.frequency, blemished=new.blemished)


def _runs(mask: np.ndarray) -> np.ndarray:
    """Start and stop of each run of true values."""
    return np.flatnonzero(np.diff(mask, prepend=False, append=False)).reshape(-1, 2)
