"""A mode as the search holds it: a smooth carrier under a complex envelope that may be rough.

Both are straight between knots, and a knot holds the mode's own complex value, not a phase counted
from the start. So a partial is cut or joined by slicing or stacking its rows.
"""

from bisect import bisect
from dataclasses import dataclass

import numpy as np

from ..._numerics.lazy import lazy
from ..._numerics.wrapping import wrapped

# The columns of a table of knots.
TIME = 0  # A whole number of samples. The first knot is the start and the last the stop.
FREQ = 1  # Of the carrier; a complex mode's runs on past +-1/2.
REAL, IMAG = 2, 3
WANDER = 4  # Variance that the envelope gains per sample, over its power.
BEND = 5  # Variance that the chirprate gains per sample.
NOISE = 6  # Variance per sample of the complex noise beside the mode.
CARRIER_COST, ENVELOPE_COST = 7, 8  # The knot's share of the description, in nats.
FREEDOM = 9  # How far the samples, and not the prior, set the envelope's next step: 0 to 1.
VOICE, ORDER = 10, 11  # The voice whose carrier it shares, and by which multiple; 0 if none.
COLUMNS = 12

CLOSEST = 4  # Samples between knots: the noise beside a mode is read at four points between them.
REACH = 0.6  # Of an envelope in frequency, in cycles per interval.
SUPPLE = 32  # Intervals that let a partial bend, end where its mode does and measure its noise.
_FEWEST_CYCLES = 2.2  # Anything slower is trend; three cycles that swell and fade count as this.
# A long signal has many pings by chance: the cycles that each halving under a sixteenth of it adds.
_MORE_CYCLES, _MOST_CYCLES = 1.5, 12.0
_FEWEST_SAMPLES = 24  # Anything briefer is a click.
_BRIEF = 0.05  # Of a partial's length.
_FIRST_WANDER = 0.05  # Per interval. Loose enough to lock on to a track that is a little off.
_FIRST_BEND = 1e-4  # Per interval, in turns per interval squared.
_EITHER_SIDE = np.array([[0], [1]])


@dataclass(frozen=True, eq=False)
class Partial:
    """A table with a row for each of two or more knots."""

    knots: np.ndarray

    @classmethod
    def along(cls, times: np.ndarray, freqs: np.ndarray) -> "Partial":
        """A partial that has not been fitted yet."""
        return cls.bare(times, freqs).loosened()

    @classmethod
    def bare(cls, times: np.ndarray, freqs: np.ndarray) -> "Partial":
        """A course and nothing else."""
        knots = np.zeros((len(times), COLUMNS))
        knots[:, TIME], knots[:, FREQ] = times, freqs
        return cls(knots)

    def labelled(self, voice: int, order: int) -> "Partial":
        knots = self.knots.copy()
        knots[:, VOICE], knots[:, ORDER] = voice, order
        return Partial(knots)

    def delayed(self, delay: int) -> "Partial":
        knots = self.knots.copy()
        knots[:, TIME] += delay
        return Partial(knots)

    @lazy
    def voice(self) -> int:
        return round(self.knots[0, VOICE])

    @lazy
    def order(self) -> int:
        return round(self.knots[0, ORDER])

    @lazy
    def times(self) -> np.ndarray:
        return self.knots[:, TIME].copy()

    @lazy
    def freqs(self) -> np.ndarray:
        return self.knots[:, FREQ].copy()

    @lazy
    def amplitudes(self) -> np.ndarray:
        return np.hypot(self.knots[:, REAL], self.knots[:, IMAG])

    @lazy
    def steps(self) -> np.ndarray:
        """The interval after each knot; for the last, the one before it."""
        steps = np.empty(len(self.knots))
        steps[:-1] = self.times[1:] - self.times[:-1]
        steps[-1] = steps[-2]
        return steps

    @lazy
    def start(self) -> int:
        return int(self.knots[0, TIME])

    @lazy
    def stop(self) -> int:
        return int(self.knots[-1, TIME])

    @property
    def ends(self) -> tuple[int, int]:
        """The stop is negative, so that it cannot be taken for a start."""
        return self.start, -self.stop

    @lazy
    def energy(self) -> float:
        """Of the complex mode."""
        power = self.amplitudes**2
        return float((power[:-1] + power[1:]) @ self.steps[:-1] / 2)

    @lazy
    def energies(self) -> np.ndarray:
        """Each knot's share of the energy."""
        return self.amplitudes**2 * self.steps

    @lazy
    def band(self) -> tuple[float, float]:
        """The lowest and the highest frequency."""
        return float(self.freqs.min()), float(self.freqs.max())

    def band_within(self, reach: float) -> tuple[float, float]:
        return self.band[0] - reach, self.band[1] + reach

    @lazy
    def costs(self) -> np.ndarray:
        return self.knots[:, CARRIER_COST] + self.knots[:, ENVELOPE_COST]

    def is_oscillation(self, n_times: int, alone: bool = True) -> bool:
        """Whether it lasts for enough cycles and samples to be neither trend nor click.

        Less will do unless it is ``alone``, since it may yet be joined to another.
        """
        # A ping that a long mode has taken in does not make a ping of the whole.
        order = self.amplitudes.argsort()[::-1]
        top = order[self.steps[order].cumsum().searchsorted(_BRIEF * (self.stop - self.start))]
        energies = np.minimum(self.amplitudes, self.amplitudes[top]) ** 2 * self.steps + 1e-30
        energies[:: len(energies) - 1] /= 2
        length = energies.sum() ** 2 / (energies @ (energies / self.steps))  # As if it were steady.
        cycles = length * (abs(wrapped(self.freqs)) @ energies) / energies.sum()
        more = min(max(_MORE_CYCLES * np.log2(n_times / length / 16), 0), _MOST_CYCLES)
        return bool(
            cycles > _FEWEST_CYCLES + alone * more and length > min(_FEWEST_SAMPLES, 0.7 * n_times)
        )

    @property
    def step(self) -> float:
        """The mean interval."""
        return (self.stop - self.start) / (len(self.knots) - 1)

    def index(self, time: float) -> int:
        """The knot that begins the interval around a time, or the nearest interval."""
        return bisect(self._time_list, time, 1, len(self.knots) - 1) - 1

    @lazy
    def _time_list(self) -> list[float]:
        return self.times.tolist()

    def step_at(self, time: float) -> float:
        return float(self.steps[self.index(time)])

    def freq_at(self, times: np.ndarray | float) -> np.ndarray:
        return np.interp(times, self.times, self.freqs)

    def rows(self, begin: float, end: float) -> slice:
        """The knots that cover a stretch of time."""
        return slice(self.index(begin), self.index(end - 1) + 2)

    def energy_between(self, begin: float, end: float) -> float:
        return float(self.energies[self.rows(begin, end)].sum())

    def loosened(self, share: float = 1.0) -> "Partial":
        """Free enough to lock on to a mode that it is a little off, or a share of that."""
        knots = self.knots.copy()
        knots[:, WANDER] = np.maximum(knots[:, WANDER], share * _FIRST_WANDER / self.steps)
        rates = (self.freqs[1:] - self.freqs[:-1]) / self.steps[:-1]
        turns = (rates[1:] - rates[:-1]) ** 2 / self.steps[1:-1]
        # A new course is expected to bend as much as it seems to.
        own = turns.sum() / max(len(turns), 1) if share == 1 else 0.0
        knots[:, BEND] = np.maximum(
            knots[:, BEND], np.maximum(own, share * _FIRST_BEND / self.steps**5)
        )
        return Partial(knots)

    def resampled(self, times: np.ndarray) -> "Partial":
        """The same mode on other knots. The values are interpolated about the carrier."""
        before = self.times[1:-1].searchsorted(times, "right")
        around = self.knots.take(before + _EITHER_SIDE, axis=0)
        lags = times - around[..., TIME]
        late = (lags[0] / self.steps[before]).clip(0, 1)
        knots = around[0] + late[:, None] * (around[1] - around[0])
        turned = np.exp(1j * np.pi * lags * (around[..., FREQ] + knots[:, FREQ]))
        turned *= around[..., REAL] + 1j * around[..., IMAG]
        values = turned[0] + late * (turned[1] - turned[0])
        knots[:, TIME], knots[:, REAL], knots[:, IMAG] = times, values.real, values.imag
        return Partial(knots)


def spread(start: float, stop: float, step: float) -> np.ndarray:
    """Whole samples from ``start`` to ``stop``, about ``step`` apart."""
    count = max(min(round((stop - start) / step), int(stop - start) // CLOSEST), 1)
    return np.rint(start + (stop - start) / count * np.arange(count + 1))
