"""The partials found so far, and the residual that they leave."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from ..._numerics.arrays import floats
from ..._numerics.jit import inner, kernel
from ..._numerics.lazy import lazy
from ..._numerics.threads import Crew
from ..._numerics.wrapping import wrapped
from ..interface import GuidePoints
from ..score.guidance import Guidance
from ..score.priors import QUIETEST, Priors, end_cost
from ..score.total import Total
from .knots import NOISE, TIME, VOICE, interval, power_at
from .partial import Partial
from .recording import origin_of
from .trend import THOROUGH, trend_of
from .waveform import add, from_parts, in_parts

HORIZON = 2**16  # Samples. No sound further away has a say in how much work another gets.
_STRIDE = 16  # Samples between the points at which loudness is kept.
_BLOCK = 2**12  # Samples whose energy is kept as one sum.


class Scene:
    """Missing samples are zero in the residual, and have no weight.

    In ``signal`` the partials fill them, since gaps that recur would give a mode harmonics. Both
    are laid out as in `waveform`; ``samples`` and ``present`` are (n_channels, n_times).
    """

    def __init__(
        self,
        samples: np.ndarray,
        present: np.ndarray,
        priors: Priors,
        guides: Sequence[GuidePoints] = (),
        n_jobs: int = 1,
    ) -> None:
        self.samples, self.priors, self.crew = samples, priors, Crew(n_jobs)
        self.real = not np.iscomplexobj(samples)
        self.n_channels, self.n_times = samples.shape
        self.n_around = min(self.n_times, HORIZON)  # No prior depends on more of the signal.
        self.present = present.astype(np.float32)
        self.residual = in_parts(samples)
        self.residual *= self.present[:, None]
        self.signal, self.voiced = self.residual.copy(), np.zeros(self.residual.shape, np.float32)
        self.end_cost = end_cost(self.n_around)
        self.inexact, self.noise_weight = priors.inexact, 1.0
        self.guidance = Guidance(guides, priors)
        self.origin = origin_of(samples)
        self.partials: list[Partial] = []
        self.total = Total()
        self.n_kept = 0  # Of the changes that were attempted.
        self._undo: list[Callable[[], None]] | None = None  # During an attempt.
        self._gaps, self._is_whole = np.flatnonzero(~present.any(axis=0)), present.all()
        self._last_voice = 0
        self._voices = defaultdict[int, dict[Partial, None]](dict)  # Free partials are under 0.
        self._boxes = np.empty((0, 4))
        self._loudness = np.zeros(self.n_times // _STRIDE + 2)

    def unexplained(self) -> np.ndarray:
        """The residual as real or complex channels."""
        return from_parts(self.residual)

    def energy_between(self, start: int, stop: int) -> float:
        """Of the signal."""
        return float(sum(part @ part for own in self.signal[..., start:stop] for part in own))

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

    def voice_of(self, partial: Partial) -> list[Partial]:
        """The members of a partial's voice, or a free partial alone."""
        return self.members(partial.voice) if partial.voice else [partial]

    def voices(self) -> list[list[Partial]]:
        """The members of each voice; a free partial is a voice of its own."""
        tied = [list(own) for voice, own in self._voices.items() if voice and own]
        return tied + [[partial] for partial in self.members(0)]

    def new_voice(self) -> int:
        """A number that no voice has had."""
        self._last_voice += 1
        return self._last_voice

    def __contains__(self, partial: Partial) -> bool:
        return partial in self._voices.get(partial.voice, ())

    def relabel(self, old: int, new: int) -> None:
        members = self.members(old)
        self.exchange(members, [partial.labelled(new, partial.order) for partial in members])

    def score(self) -> float:
        """The log evidence of the scene, in nats; see `score.total`."""
        return self.total.of(self)

    def attempt(self, change: Callable[[], object]) -> bool:
        """The one rule: make a change, and undo it unless the score rises. Say whether it is kept.

        A change may give up by returning False, and may attempt smaller ones of its own.
        """
        before, outer, undo = self.score(), self._undo, list[Callable[[], None]]()
        self._undo = undo
        is_kept = change() is not False and bool(undo) and self.score() > before
        self._undo = None
        while undo and not is_kept:
            undo.pop()()
        if outer is None:
            self.n_kept += is_kept
        else:
            outer += undo
        self._undo = outer
        return is_kept

    def gain_of(self, old: Sequence[Partial], new: Sequence[Partial]) -> float:
        """By how much the score would rise if some partials were replaced."""
        before = self.score()
        self.replace(old, new)
        gain = self.score() - before
        self.replace(new, old)
        return gain

    def replace(self, old: Sequence[Partial], new: Sequence[Partial]) -> None:
        self.remove(old)
        self.put(new)

    def put(self, partials: Sequence[Partial]) -> None:
        """Take partials out of the residual."""
        for partial in partials:
            self.subtract(partial.knots)
        self.exchange([], partials)

    def detrend(self) -> None:
        """Take out the part of the trend that the partials hid from its first fit."""
        channels = self.unexplained().astype(float if self.real else complex)
        trends = [
            trend_of(own, present > 0, THOROUGH, self.priors.inexact)
            for own, present in zip(channels, self.present, strict=True)
        ]
        parts = in_parts(np.array(trends))
        parts *= self.present[:, None]
        self.residual -= parts
        self.signal -= parts
        self.total.note_subtraction(parts, 0)

    def loudness(self, times: np.ndarray) -> np.ndarray:
        """The power of the partials that sound at these times."""
        return _loudness_at(self._loudness, times)

    def masking(self, times: np.ndarray) -> np.ndarray:
        """The power under which they hide any other."""
        return self.priors.masking * self.loudness(times) + QUIETEST

    def noise(self, partial: Partial) -> np.ndarray:
        """The noise at each knot, masking included."""
        return _noise(np.ascontiguousarray(partial.knots), self._loudness, self.priors.masking)

    def snrs(self, partial: Partial) -> np.ndarray:
        """What each knot explains, in nats."""
        return partial.energies / self.noise(partial)

    def holds_up(self, partial: Partial) -> bool:
        """False for what mending has left as a click, or too faint to pay for its own ends."""
        return partial.is_oscillation and bool(self.snrs(partial).sum() > self.end_cost)

    @property
    def is_refining(self) -> bool:
        """Whether the search has decided which mode is which, and holds them to be more exact."""
        return self.inexact < self.priors.inexact

    @property
    def slight(self) -> float:
        """The share of a partial's energy under which its detail is left in the residual."""
        return self.priors.slight * self.inexact

    @property
    def faintest(self) -> float:
        """The power that is masked at all times."""
        return self.priors.masking * max(float(self._loudness[:-2].min()), 0.0) + QUIETEST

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
        found = np.empty(len(self.partials), np.int64)
        stretch = float(begin), float(end), (lowest + highest) / 2, (highest - lowest) / 2
        count = _overlapping(self._boxes, *stretch, self.real, found)
        return [self.partials[k] for k in found[:count].tolist()]

    def exchange(self, old: Sequence[Partial], new: Sequence[Partial]) -> None:
        """Replace partials in the list; `subtract` keeps the residual in step."""
        gone = [partial for partial in dict.fromkeys(old) if partial in self]
        self.total.note_exchange(gone, new, self)
        self.guidance.note_exchange(gone, new)
        if self._undo is not None:
            self._undo.append(lambda: self.exchange(new, gone))
        self.partials = partials = self.partials.copy()
        boxes, count = self._boxes, len(partials) - len(gone) + len(new)
        if count > len(boxes):  # It has room to spare, so that most changes need no new table.
            self._boxes = boxes = np.resize(boxes, (2 * count, 4))
        for partial in gone:
            place = partials.index(partial)
            del partials[place], self._voices[partial.voice][partial]
            boxes[place : len(partials)] = boxes[place + 1 : len(partials) + 1]
        for partial in new:
            boxes[len(partials)], self._voices[partial.voice][partial] = _box(partial), None
            partials.append(partial)
            self._last_voice = max(self._last_voice, partial.voice)

    def remove(self, partials: Sequence[Partial]) -> None:
        """Give partials back to the residual."""
        for partial in partials:
            self.subtract(partial.knots, -1.0)
        self.exchange(partials, [])

    def subtract(self, knots: np.ndarray, sign: float = 1.0) -> None:
        """Take some knots' samples out of the residual, or with a sign of -1 put them back."""
        start, stop = int(knots.item(0, TIME)), int(knots.item(-1, TIME))
        span = slice(start, stop)
        samples = np.zeros((*self.residual.shape[:2], stop - start), np.float32)
        add(samples, start, knots, sign)
        if knots.item(0, VOICE):
            self.voiced[..., span] += samples
        if not self._is_whole:
            self.signal[..., span] += samples * (1 - self.present[:, None, span])
            samples *= self.present[:, None, span]
        self.residual[..., span] -= samples
        self.total.note_subtraction(samples, start)
        if self._undo is not None:
            self._undo.append(lambda: self.subtract(knots, -sign))
        _add_loudness(self._loudness, knots, sign)


def _box(partial: Partial) -> tuple[float, float, float, float]:
    lowest, highest = partial.band_within(1 / partial.extent.shortest)
    return partial.start, partial.stop, (lowest + highest) / 2, (highest - lowest) / 2


@kernel
def _add_loudness(loudness: np.ndarray, knots: np.ndarray, sign: float) -> None:
    for j in range(len(knots) - 1):
        lo, hi = int(knots[j, TIME]), int(knots[j + 1, TIME])
        first = sign * power_at(knots, j)
        slope = (sign * power_at(knots, j + 1) - first) / (hi - lo)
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
def _noise(knots: np.ndarray, loudness: np.ndarray, share: float) -> np.ndarray:
    noise = floats(len(knots))
    for j in range(len(knots)):
        masking = share * _nearest(loudness, knots[j, TIME]) + QUIETEST
        noise[j] = knots[j, NOISE] + masking * interval(knots, j)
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
    for k in range(len(found)):
        gap = boxes[k, 2] - centre
        gap = gap if real else gap - np.rint(gap)
        if boxes[k, 0] < end and boxes[k, 1] > begin and abs(gap) < boxes[k, 3] + reach:
            found[count], count = k, count + 1
    return count
