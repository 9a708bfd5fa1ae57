"""A mode as the search holds it: a smooth carrier under a complex envelope that may be rough.

Both are straight between knots, and a knot holds the mode's own complex value, not a phase counted
from the start. So a partial is cut or joined by slicing or stacking its rows.
"""

from bisect import bisect, bisect_left
from collections.abc import Iterable
from dataclasses import dataclass
from typing import cast

import numpy as np

from ..._numerics.lazy import lazy
from .knots import (
    CARRIER_COST,
    ENVELOPE_COST,
    FREQ,
    ORDER,
    TIME,
    VALUES,
    VOICE,
    Extent,
    as_if_steady,
    loosen,
    measure,
    resample,
    values_of,
)
from .waveform import carrier_turns

REACH = 0.6  # Of an envelope in frequency, in cycles per interval.
SUPPLE = 32  # Intervals that let a partial bend, end where its mode does and measure its noise.
_FEWEST_CYCLES = 2.2  # Anything slower is trend; three cycles that swell and fade count as this.
_FEWEST_SAMPLES = 8  # Anything briefer is a click.


@dataclass(frozen=True, eq=False)
class Partial:
    """A table of shape (n_knots, VALUES + 2 * n_channels), with two or more knots."""

    knots: np.ndarray

    def __reduce__(self) -> tuple[type["Partial"], tuple[np.ndarray]]:
        """Only the knots go to another process: a memoryview cannot be pickled."""
        return Partial, (self.knots,)

    @classmethod
    def along(cls, times: np.ndarray, freqs: np.ndarray) -> "Partial":
        """A partial that has not been fitted yet."""
        return cls.bare(times, freqs).loosened()

    @classmethod
    def bare(cls, times: np.ndarray, freqs: np.ndarray, n_channels: int = 1) -> "Partial":
        """A course and nothing else."""
        knots = np.zeros((len(times), VALUES + 2 * n_channels))
        knots[:, TIME], knots[:, FREQ] = times, freqs
        return cls(knots)

    def labelled(self, voice: int, order: float) -> "Partial":
        knots = self.knots.copy()
        knots[:, VOICE], knots[:, ORDER] = voice, order
        return Partial(knots)

    def delayed(self, delay: int) -> "Partial":
        knots = self.knots.copy()
        knots[:, TIME] += delay
        return Partial(knots)

    def in_channel(self, channel: int) -> "Partial":
        """As one channel has it, with the share of the costs that it has of the energy."""
        knots = self.knots[:, : VALUES + 2].copy()
        values_of(knots)[:, 0] = self.values[:, channel]
        energies = self.steps @ abs(self.values) ** 2 + 1e-100
        knots[:, [CARRIER_COST, ENVELOPE_COST]] *= energies[channel] / energies.sum()
        return Partial(knots)

    @lazy
    def voice(self) -> int:
        return round(self.knots.item(0, VOICE))

    @property
    def voice_key(self) -> "int | Partial":
        """What tells its voice from all others; a free partial is a voice of its own."""
        return self.voice or self

    @property
    def is_exact(self) -> bool:
        """Whether it is an order of an exact guide. Such a voice has a negative number."""
        return self.voice < 0

    @lazy
    def order(self) -> float:
        """A whole number, unless a tachometer says otherwise."""
        return self.knots.item(0, ORDER)

    @lazy
    def times(self) -> np.ndarray:
        return self.knots[:, TIME].copy()

    @lazy
    def freqs(self) -> np.ndarray:
        return self.knots[:, FREQ].copy()

    @property
    def values(self) -> np.ndarray:
        return values_of(self.knots)

    @property
    def envelopes(self) -> np.ndarray:
        """The values about the carrier, (n_channels, n_knots)."""
        return np.asarray(self.values.T * np.exp(-2j * np.pi * carrier_turns(self.knots)))

    @lazy
    def _measures(self) -> tuple[np.ndarray, Extent]:
        columns = np.empty((3, len(self.knots)))
        return columns, Extent(*measure(np.ascontiguousarray(self.knots), columns))

    @lazy
    def steps(self) -> np.ndarray:
        """The interval after each knot; for the last, the one before it."""
        return self._measures[0][0]

    @lazy
    def amplitudes(self) -> np.ndarray:
        """Of all channels together."""
        return self._measures[0][1]

    @lazy
    def energies(self) -> np.ndarray:
        """Each knot's share of the energy."""
        return self._measures[0][2]

    @lazy
    def extent(self) -> Extent:
        return self._measures[1]

    @lazy
    def start(self) -> int:
        return int(self.knots.item(0, TIME))

    @lazy
    def stop(self) -> int:
        return int(self.knots.item(-1, TIME))

    @property
    def ends(self) -> tuple[int, int]:
        """The stop is negative, so that it cannot be taken for a start."""
        return self.start, -self.stop

    @lazy
    def energy(self) -> float:
        return self.extent.energy

    def band_within(self, reach: float) -> tuple[float, float]:
        return self.extent.lowest - reach, self.extent.highest + reach

    @lazy
    def costs(self) -> np.ndarray:
        return self.knots[:, CARRIER_COST] + self.knots[:, ENVELOPE_COST]

    @lazy
    def is_oscillation(self) -> bool:
        """Whether it lasts for enough cycles and samples to be neither trend nor click."""
        knots = np.ascontiguousarray(self.knots)
        length, cycles = as_if_steady(knots, self.amplitudes, self.amplitudes.argsort())
        return cycles > _FEWEST_CYCLES and length > _FEWEST_SAMPLES

    @lazy
    def step(self) -> float:
        """The mean interval."""
        return (self.stop - self.start) / (len(self.knots) - 1)

    def index(self, time: float) -> int:
        """The knot that begins the interval around a time, or the nearest interval."""
        return bisect(self._time_view, time, 1, len(self.knots) - 1) - 1

    def last_by(self, time: float) -> int:
        """The last knot at or before a time."""
        return bisect(self._time_view, time) - 1

    def first_from(self, time: float) -> int:
        """The first knot at or after a time."""
        return bisect_left(self._time_view, time)

    @lazy
    def _time_view(self) -> "memoryview[float]":
        """Bisected faster than an array. A list would cost each local move the whole length."""
        return cast("memoryview[float]", self.knots[:, TIME].data)

    def step_at(self, time: float) -> float:
        k, times = self.index(time), self._time_view
        return times[k + 1] - times[k]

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
        loosen(knots, float(share))
        return Partial(knots)

    def resampled(self, times: np.ndarray) -> "Partial":
        """The same mode on other knots."""
        knots = np.zeros((len(times), self.knots.shape[1]))
        knots[:, TIME] = times
        resample(np.ascontiguousarray(self.knots), knots)
        return Partial(knots)


def loudest(partials: Iterable[Partial]) -> Partial:
    return max(partials, key=lambda partial: partial.energy)
