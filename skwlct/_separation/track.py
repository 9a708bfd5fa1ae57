"""A mode's course as a chain of points, the form in which modes are found, cut and joined."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.integrate import cumulative_trapezoid

from .._numerics.smoothing import Samples, smooth
from .._numerics.spline import Knots, Spline


@dataclass(frozen=True, eq=False)
class Track:
    """Points in order of time, with gaps allowed, seen through a window of ``width`` samples.

    The mode is expected from ``start`` to ``stop``, which may reach past the points.
    """

    times: np.ndarray
    freqs: np.ndarray
    rates: np.ndarray
    amplitudes: np.ndarray
    width: float
    start: int
    stop: int

    @property
    def resolution(self) -> float:
        """The window's standard deviation in frequency."""
        return 1 / (2 * np.pi * self.width)

    @property
    def energy(self) -> float:
        """Of the complex mode."""
        return (
            float(self.amplitudes @ self.amplitudes)
            / max(len(self.times), 1)
            * max(self.stop - self.start, 0)
        )

    def part(self, keep: np.ndarray | slice, start: int, stop: int) -> "Track":
        points = (self.times, self.freqs, self.rates, self.amplitudes)
        times, freqs, rates, amplitudes = (values[keep] for values in points)
        return Track(times, freqs, rates, amplitudes, self.width, start, stop)

    def between(self, earliest: float, latest: float) -> "Track":
        """The points in an interval, with the span cut to it."""
        keep = slice(*np.searchsorted(self.times, [earliest, latest]))
        return self.part(keep, int(max(self.start, earliest)), int(min(self.stop, latest)))

    def freq_at(self, times: np.ndarray) -> np.ndarray:
        return np.interp(times, self.times, self.freqs)

    def shifted(self, delay: int) -> "Track":
        return replace(
            self, times=self.times + delay, start=self.start + delay, stop=self.stop + delay
        )

    def along_slopes(self, weights: np.ndarray) -> Samples:
        """The points, and two more on each one's tangent, so that a fit heeds the chirprates."""
        leans = np.array([[-0.5], [0.0], [0.5]]) * self.width
        times, freqs = (self.times + leans).ravel(), (self.freqs + leans * self.rates).ravel()
        order = np.argsort(times, kind="stable")
        return Samples(times[order], freqs[order], np.tile(weights, 3)[order])

    def frequency(self) -> Spline:
        """A smooth curve through the points, which bridges their gaps."""
        data = self.along_slopes(np.ones(len(self.times)))
        start, stop = min(self.start, int(data.times[0])), max(self.stop, int(data.times[-1]) + 1)
        knots = Knots.over(start, stop, self.width)
        return smooth(data, knots, order=3, cutoff=1.2 / self.width, reach=1).spline

    def phase(self) -> Spline:
        """The integral of the frequency, in radians."""
        knots = Knots.over(self.start, self.stop, self.width)
        times = knots.origin + knots.step * np.linspace(0, knots.count, 4 * knots.count + 5)
        phase = 2 * np.pi * cumulative_trapezoid(self.frequency()(times), times, initial=0)
        data = Samples(times, phase, np.ones(len(times)))
        return smooth(data, knots, order=4, cutoff=3 / knots.step).spline


def join(tracks: Sequence[Track]) -> Track:
    """Tracks that follow one another, as one; its width leans towards the narrowest."""
    widths = np.array([track.width for track in tracks])
    shares = np.array([track.energy for track in tracks]) + 1e-300
    shares /= shares.sum()
    weights = np.sqrt(shares) / widths
    narrowest = widths[shares >= min(0.05, shares.max())].min()
    # Rounded, or strides would depend on whether equal widths average to 31.999... or to 32.
    width = round(float(np.exp(weights @ np.log(widths) / weights.sum())), 3)
    return Track(
        np.concatenate([track.times for track in tracks]),
        np.concatenate([track.freqs for track in tracks]),
        np.concatenate([track.rates for track in tracks]),
        np.concatenate([track.amplitudes for track in tracks]),
        min(width, 2 * narrowest),
        tracks[0].start,
        tracks[-1].stop,
    )


def approach(one: Track, other: Track) -> tuple[np.ndarray, np.ndarray]:
    """Times that two tracks share, and how far the first lies above the second."""
    start, stop = max(one.start, other.start), min(one.stop, other.stop)
    times = np.arange(start, stop, max(min(one.width, other.width) / 2, 1.0))
    return times, one.freq_at(times) - other.freq_at(times)


def neighbours(tracks: Sequence[Track], distance: float, slack: float = 0) -> list[tuple[int, int]]:
    """Pairs whose spans and bands overlap, give or take some resolutions and widths."""
    lowest = np.array([t.freqs.min() - distance * t.resolution for t in tracks])
    highest = np.array([t.freqs.max() + distance * t.resolution for t in tracks])
    starts = np.array([t.start - slack * t.width for t in tracks])
    stops = np.array([t.stop + slack * t.width for t in tracks])
    order = np.argsort(starts, kind="stable")
    pairs = []
    for rank, i in enumerate(order):
        later = order[rank + 1 : np.searchsorted(starts[order], stops[i])]
        near = later[(lowest[later] < highest[i]) & (highest[later] > lowest[i])]
        pairs += [(int(i), int(j)) for j in near]
    return pairs
