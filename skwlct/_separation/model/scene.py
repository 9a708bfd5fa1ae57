"""The partials found so far, and the residual that they leave."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from typing import Any

import numpy as np

from ..._numerics.arrays import floats
from ..._numerics.jit import inner, kernel
from ..._numerics.lazy import lazy
from ..._numerics.threads import Crew
from ..._numerics.wrapping import at_freq, wrapped
from ..score.priors import INEXACT, MASKING, SLIGHT, end_cost
from .knots import FREQ, IMAG, NOISE, REAL, TIME, interval
from .partial import BRIEF, Partial
from .trend import THOROUGH, trend_of
from .waveform import add

HORIZON = 2**16  # Samples. No sound further away has a say in how much work another gets.
_STRIDE = 16  # Samples between the points at which loudness is kept.
_BLOCK = 2**12  # Samples whose energy is kept as one sum.
_CLEAN = 0.1  # Of a ping's energy: the most that it may leave unexplained.
QUIETEST = 1e-9  # The lowest noise to believe; the signal has unit power.


class Scene:
    """Missing samples are zero in the residual, and have no weight.

    In ``signal`` the partials fill them, since gaps that recur would give a mode harmonics.
    """

    def __init__(self, signal: np.ndarray, present: np.ndarray, n_jobs: int = 1) -> None:
        self.samples, self.crew = signal, Crew(n_jobs)
        self.real = not np.iscomplexobj(signal)
        self.n_times = len(signal)
        self.n_around = min(self.n_times, HORIZON)  # No prior depends on more of the signal.
        self.present = present.astype(np.float32)
        self.residual = np.array([signal] if self.real else [signal.real, signal.imag], np.float32)
        self.residual *= self.present
        self.signal, self.voiced = self.residual.copy(), np.zeros(self.residual.shape, np.float32)
        self.end_cost = end_cost(self.n_around)
        self.inexact = INEXACT
        self._gaps = np.flatnonzero(~present)
        self.lasting = np.zeros(1)  # The least noise at each bin of a spectrum.
        self.partials: list[Partial] = []
        self._voices = defaultdict[int, dict[Partial, None]](dict)  # Free partials are under 0.
        self.ends = Counter[int]()  # How many partials have each of `Partial.ends`.
        self._boxes = np.empty((0, 4))
        self._loudness = np.zeros(self.n_times // _STRIDE + 2)

    def unexplained(self) -> np.ndarray:
        """The residual as a signal."""
        return self.residual[0] if self.real else self.residual[0] + 1j * self.residual[1]

    def energy_between(self, start: int, stop: int) -> float:
        """Of the signal."""
        return float(sum(part @ part for part in self.signal[:, start:stop]))

    def energy_around(self, start: int, stop: int) -> float:
        """Of the signal within the horizon of some samples, as a partial's is counted."""
        first, last = max((start - HORIZON) // _BLOCK, 0), (stop + HORIZON) // _BLOCK
        return float(self._energies[first : last + 1].sum()) * (2 if self.real else 1)

    @lazy
    def _energies(self) -> np.ndarray:
        starts = range(0, self.n_times, _BLOCK)
        return np.array([self.energy_between(start, start + _BLOCK) for start in starts])

    def members(self, voice: int) -> list[Partial]:
        return list(self._voices.get(voice, ()))

    def voices(self) -> list[list[Partial]]:
        """The members of each voice; a free partial is a voice of its own."""
        tied = [list(own) for voice, own in self._voices.items() if voice and own]
        return tied + [[partial] for partial in self.members(0)]

    def __contains__(self, partial: Partial) -> bool:
        return partial in self._voices.get(partial.voice, ())

    def relabel(self, old: int, new: int) -> None:
        members = self.members(old)
        self.exchange(members, [partial.labelled(new, partial.order) for partial in members])

    def restore(self, partials: Sequence[Partial]) -> None:
        """Go back to an earlier list of partials."""
        then, now = set(partials), set(self.partials)
        self.remove([partial for partial in self.partials if partial not in then])
        self.put([partial for partial in partials if partial not in now])

    def put(self, partials: Sequence[Partial]) -> None:
        """Take partials out of the residual."""
        for partial in partials:
            self.subtract(partial.knots)
        self.exchange([], partials)

    def detrend(self) -> None:
        """Take out the part of the trend that the partials hid from its first fit."""
        trend = trend_of(
            self.unexplained().astype(float if self.real else complex),
            self.present > 0,
            THOROUGH,
            INEXACT,
        )
        parts = np.array([trend] if self.real else [trend.real, trend.imag], np.float32)
        parts *= self.present
        self.residual -= parts
        self.signal -= parts

    def loudness(self, times: np.ndarray) -> np.ndarray:
        """The power of the partials that sound at these times."""
        return _loudness_at(self._loudness, times)

    def masking(self, times: np.ndarray) -> np.ndarray:
        """The power under which they hide any other."""
        return MASKING * self.loudness(times) + QUIETEST

    def noise(self, partial: Partial) -> np.ndarray:
        """The noise at each knot, masking included."""
        return _noise(np.ascontiguousarray(partial.knots), self.lasting, self._loudness)

    def snrs(self, partial: Partial) -> np.ndarray:
        """What each knot explains, in nats."""
        return partial.energies / self.noise(partial)

    def is_click(self, partial: Partial) -> bool:
        """Whether it is no oscillation, or only a part of some brief sound."""
        is_brief = partial.length < min(BRIEF, 0.7 * self.n_times)
        return not partial.is_oscillation or (is_brief and not self._is_clean(partial))

    def holds_up(self, partial: Partial) -> bool:
        """False for what mending has left as a click, or too faint to pay for its own ends.

        A ping is a mode if it explains nearly all that sounds with it, which no part of a click
        does, and if it lies on no louder partial's course, whose misfit it could be.
        """
        if not partial.is_oscillation or self.snrs(partial).sum() <= self.end_cost:
            return False
        if not partial.is_ping(self.n_around):
            return True
        freq, reach = partial.freqs[partial.amplitudes.argmax()], 1 / partial.length
        around = partial.start - partial.length, partial.stop + partial.length
        return self._is_clean(partial) and not any(
            abs(self.apart(other.freq_at(partial.start), freq)) < reach
            for other in self.near(*around, freq - reach, freq + reach)
            if other.energy > partial.energy
        )

    def _is_clean(self, partial: Partial) -> bool:
        return self.unexplained_during(partial) < _CLEAN * partial.energy

    def unexplained_during(self, partial: Partial) -> float:
        """The residual's energy while a partial lasts, counted as the partial's own is."""
        left = self.residual[:, partial.start : partial.stop]
        return float(np.vdot(left, left)) * (2 if self.real else 1)

    @property
    def slight(self) -> float:
        """The share of a partial's energy under which its detail is left in the residual."""
        return SLIGHT * self.inexact

    @property
    def faintest(self) -> float:
        """The power that is masked at all times."""
        return MASKING * max(float(self._loudness[:-2].min()), 0.0) + QUIETEST

    def later(self, time: int, count: float) -> float:
        """The time after this many more samples that are present."""
        first = self._gaps.searchsorted(time)
        before = self._gaps[first:] - np.arange(len(self._gaps) - first)
        return time + count + int(before.searchsorted(time + count))

    def possible(self, freqs: np.ndarray) -> np.ndarray:
        """The nearest frequencies that a mode of this signal can have."""
        return np.minimum(np.maximum(freqs, 0), 0.5) if self.real else freqs

    def apart(self, one: Any, other: Any) -> Any:
        """How far one frequency lies above another; those of a complex signal form a circle."""
        return one - other if self.real else wrapped(one - other)

    def near(self, begin: float, end: float, lowest: float, highest: float) -> list[Partial]:
        """The partials whose own band may reach into a stretch of time and frequency."""
        found = np.empty(len(self._boxes), np.int64)
        stretch = float(begin), float(end), (lowest + highest) / 2, (highest - lowest) / 2
        count = _overlapping(self._boxes, *stretch, self.real, found)
        return [self.partials[k] for k in found[:count].tolist()]

    def exchange(self, old: Sequence[Partial], new: Sequence[Partial]) -> None:
        """Replace partials in the list; `subtract` keeps the residual in step."""
        gone = [partial for partial in dict.fromkeys(old) if partial in self]
        self.ends.subtract(time for partial in gone for time in partial.ends)
        self.ends.update(time for partial in new for time in partial.ends)
        partials, kept = self.partials.copy(), np.ones(len(self.partials), bool)
        for place in sorted(map(partials.index, gone), reverse=True):
            kept[place], partial = False, partials.pop(place)
            del self._voices[partial.voice][partial]
        for partial in new:
            self._voices[partial.voice][partial] = None
        boxes = np.array([_box(partial) for partial in new]).reshape(-1, 4)
        self.partials = [*partials, *new]
        self._boxes = np.concatenate([self._boxes[kept], boxes])

    def remove(self, partials: Sequence[Partial]) -> None:
        """Give partials back to the residual."""
        for partial in partials:
            self.subtract(partial.knots, -1.0)
        self.exchange(partials, [])

    def subtract(self, knots: np.ndarray, sign: float = 1.0) -> None:
        """Take some knots' samples out of the residual, or with a sign of -1 put them back."""
        part = Partial(knots)
        span = slice(part.start, part.stop)
        samples = np.zeros((len(self.residual), part.stop - part.start), np.float32)
        add(samples, part.start, knots, sign)
        if part.voice:
            self.voiced[:, span] += samples
        if len(self._gaps):
            self.signal[:, span] += samples * (1 - self.present[span])
            samples *= self.present[span]
        self.residual[:, span] -= samples
        _add_loudness(self._loudness, knots, sign)


def _box(partial: Partial) -> tuple[float, float, float, float]:
    lowest, highest = partial.band
    reach = (highest - lowest) / 2 + 1 / partial.steps.min()
    return partial.start, partial.stop, (lowest + highest) / 2, reach


@kernel
def _add_loudness(loudness: np.ndarray, knots: np.ndarray, sign: float) -> None:
    for j in range(len(knots) - 1):
        lo, hi = int(knots[j, TIME]), int(knots[j + 1, TIME])
        first = sign * (knots[j, REAL] ** 2 + knots[j, IMAG] ** 2)
        slope = (sign * (knots[j + 1, REAL] ** 2 + knots[j + 1, IMAG] ** 2) - first) / (hi - lo)
        begin = -(-lo // _STRIDE)
        own = loudness[begin : -(-hi // _STRIDE)]
        for m in range(len(own)):
            own[m] += first + slope * ((begin + m) * _STRIDE - lo)


@inner
def _nearest(loudness: np.ndarray, time: float) -> float:
    return float(abs(loudness[min(max(int(time / _STRIDE + 0.5), 0), len(loudness) - 1)]))


@kernel
def _loudness_at(loudness: np.ndarray, times: np.ndarray) -> np.ndarray:
    powers = floats(len(times))
    for j in range(len(times)):
        powers[j] = _nearest(loudness, times[j])
    return powers


@kernel
def _noise(knots: np.ndarray, lasting: np.ndarray, loudness: np.ndarray) -> np.ndarray:
    noise = floats(len(knots))
    for j in range(len(knots)):
        floor = at_freq(lasting, knots[j, FREQ])
        masking = MASKING * _nearest(loudness, knots[j, TIME]) + QUIETEST
        noise[j] = max(knots[j, NOISE], floor) + masking * interval(knots, j)
    return noise


@kernel
def _overlapping(
    boxes: np.ndarray,
    begin: float,
    end: float,
    centre: float,
    reach: float,
    real: bool,
    found: np.ndarray,
) -> int:
    count = 0
    for k in range(len(boxes)):
        gap = boxes[k, 2] - centre
        gap = gap if real else gap - np.rint(gap)
        if boxes[k, 0] < end and boxes[k, 1] > begin and abs(gap) < boxes[k, 3] + reach:
            found[count], count = k, count + 1
    return count
