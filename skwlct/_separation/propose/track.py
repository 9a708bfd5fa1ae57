"""A course that may be a mode's, as one window sees it."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..._numerics.jit import kernel
from ..._numerics.level import median
from .paths import evidence, find_paths
from .peaks import Peaks
from .scan import Scan

_TILT = 0.7  # A window half as long must gather 2**_TILT times the energy to go first.
_LOUDER = 10.0  # No window gathers so many modes into one track.
_NOISY = 1.0  # The signal's own power: dense modes alone can raise a floor that far.
_CHANCE = 0.8  # Of the log of the number of cells: a path's score that noise seldom reaches.
_MOST = (100, 2000)  # A window offers its loudest hundred tracks, and one more for so many samples.
_SHORTEST = 3.0  # Widths; a click lasts for two and a half.
_MARGIN = 2.0  # Widths by which a mode may outlast its peaks.


@dataclass(frozen=True, eq=False)
class Track:
    """Points in order of time, with gaps allowed, seen through a window of ``width`` samples.

    The mode is expected from ``start`` to ``stop``, which reach past the points.
    """

    points: np.ndarray  # Times, frequencies and chirprates; one array is quicker to pickle.
    energy: float
    width: float
    start: int
    stop: int
    quiet: float  # 1 where the noise is as usual, and less in proportion where it is louder.
    evidence: float  # Of its peaks, against the scan's floor.

    @property
    def times(self) -> np.ndarray:
        return self.points[0]

    @property
    def freqs(self) -> np.ndarray:
        return self.points[1]

    def freq_at(self, times: np.ndarray) -> np.ndarray:
        """Beyond the points the frequency goes straight on."""
        own, freqs, rates = self.times, self.freqs, self.points[2]
        beyond = times - np.minimum(np.maximum(times, own[0]), own[-1])
        return np.interp(times, own, freqs) + beyond * np.interp(times, own, rates)

    def delayed(self, delay: int) -> "Track":
        points, start, stop = self.points.copy(), self.start + delay, self.stop + delay
        points[0] += delay
        return Track(points, self.energy, self.width, start, stop, self.quiet, self.evidence)

    def within(self, start: int, stop: int) -> "Track | None":
        """Its part among some samples, counted from the first; None if that is too brief."""
        first, last = max(self.start, start), min(self.stop, stop)
        if last - first < min(_SHORTEST * self.width, self.stop - self.start):
            return None
        share = (last - first) / (self.stop - self.start)
        energy, evidence = share * self.energy, share * self.evidence
        part = Track(self.points, energy, self.width, first, last, self.quiet, evidence)
        return part.delayed(-start)

    def prominence(self, energy: float, length: float) -> float:
        """The order in which tracks are tried, given what is left of each.

        A short window gathers more than a long one even from two modes at once, so long ones go
        first. Length counts for little: a short window's track may hop between modes for ever.
        """
        return energy / length**0.5 * self.width**_TILT * self.quiet


def ranked(tracks: Sequence[Track]) -> list[tuple[float, Track]]:
    """Tracks by falling prominence, but each behind one that is far louder while it lasts.

    A long window shows the sidebands of a vibrato as steady tones, and would put them first.
    """
    own = np.array([track.prominence(track.energy, track.stop - track.start) for track in tracks])
    table = np.array([(t.start, t.stop, t.energy) for t in tracks], float).reshape(-1, 3)
    behind = np.zeros(len(tracks))
    order = np.argsort(table[:, 0] + table[:, 1])
    # A track that lies mostly within another has its middle there.
    middles = (table[:, 0] + table[:, 1])[order].searchsorted(2 * table[:, :2])
    _note_louder(table, own, order, middles, behind)
    ranks = np.where(behind > 0, np.minimum(own, behind), own)
    return [(ranks[k], tracks[k]) for k in np.lexsort((-own, -ranks))]


@kernel
def _note_louder(
    table: np.ndarray, ranks: np.ndarray, order: np.ndarray, middles: np.ndarray, behind: np.ndarray
) -> None:
    """Write for each track half the highest rank of those that are far louder while it lasts."""
    for k in range(len(table)):
        start, stop, energy = table[k, 0], table[k, 1], table[k, 2]
        for j in order[middles[k, 0] : middles[k, 1]]:
            shared = min(table[j, 1], stop) - max(table[j, 0], start)
            is_quieter = _LOUDER * table[j, 2] < energy * shared / (stop - start)
            if is_quieter and 2 * shared > table[j, 1] - table[j, 0]:
                behind[j] = max(behind[j], ranks[k] / 2)


def tracks_through(peaks: Peaks, scan: Scan, centres: range, n_rates: int) -> list[Track]:
    """The paths through the peaks of frames whose ``centres`` range over a signal."""
    width, hop, n_times = scan.width, centres.step, centres.stop
    bar = _CHANCE * np.log(n_times * len(scan.bins) / scan.n_fft * min(n_rates, 40) + 1)
    gathered = 2 * np.sqrt(np.pi) * width / (4 if scan.real else 1)
    members, bounds = find_paths(peaks, width, hop, bar)
    if not len(members):
        return []
    own, floors = peaks.take(members), peaks.powers / peaks.snrs
    powers, squares, under, gains = (
        np.add.reduceat(values, bounds[:-1])
        for values in (own.powers, own.powers**2, floors[members], evidence(own.snrs, hop / width))
    )
    energies = powers * hop / gathered
    # The length of a steady track whose energy is as spread out.
    lasting = np.flatnonzero(powers**2 / squares * hop >= min(_SHORTEST * width, n_times / 2))
    quiet = np.minimum(max(median(floors), _NOISY) * np.diff(bounds) / under, 1)
    loudest = lasting[np.argsort(-(energies * quiet)[lasting], kind="stable")]
    table, tracks = np.array([centres.start + own.frames * float(hop), own.freqs, own.rates]), []
    for k in loudest[: _MOST[0] + n_times // _MOST[1]].tolist():
        points = table[:, bounds[k] : bounds[k + 1]].copy()
        if not scan.real:
            points[1] = np.unwrap(points[1], period=1)
        start = max(int(points.item(0, 0) - _MARGIN * width), 0)
        stop = min(int(points.item(0, -1) + _MARGIN * width) + 1, n_times)
        energy, calm, gain = energies.item(k), quiet.item(k), gains.item(k)
        tracks.append(Track(points, energy, width, start, stop, calm, gain))
    return tracks
