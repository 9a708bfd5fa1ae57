"""The one total: minus the length, in nats, of a scene's description of its signal.

That is the cost of the partials' curves, of naming them and their ends, of how they behave alone
and towards one another, of the guides that they miss, and of the residual as noise. It is a
function of the scene, not of the way that led there, so moves that must each raise it cannot undo
one another for ever.
"""

from collections import Counter
from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from ..model.channels import redundancy
from ..model.partial import Partial, loudest
from .field import NoiseField
from .structure import absent_orders_cost, curves_cost, inner_ends, names_count, own_cost, pair_cost

if TYPE_CHECKING:
    from ..model.scene import Scene

_ABUTTING = 4  # Intervals between knots beyond its ends, within which a partial has company.


class Total:
    """It hears of each change to its scene, and prices only what has changed, when it is asked."""

    def __init__(self) -> None:
        self.ends = Counter[int]()  # How many free partials have each of `Partial.ends`.
        self._names = self._behaviour = 0.0
        self._voices: dict[int | Partial, tuple[float, float]] = {}  # Each one's part of those two.
        self._changed: dict[int | Partial, Partial] = {}  # One partial of each changed voice.
        self._costs: dict[Partial, dict[Partial, float]] = {}  # Of each pair, under both.
        self._unpriced: dict[Partial, None] = {}
        self._fields: list[NoiseField] = []  # One for each channel.
        self._redundancy = 1.0
        self._subtracted: list[tuple[int, np.ndarray]] = []

    def note_subtraction(self, samples: np.ndarray, start: int) -> None:
        if self._fields:
            self._subtracted.append((start, samples))

    def note_exchange(self, old: Sequence[Partial], new: Sequence[Partial], scene: "Scene") -> None:
        n_times = scene.n_times
        self._names += names_count(self.ends, old, new, n_times)
        self.ends.subtract(inner_ends(old, n_times))
        self.ends.update(inner_ends(new, n_times))
        self._changed.update((partial.voice_key, partial) for partial in (*old, *new))
        for partial in old:
            self._unpriced.pop(partial, None)
            for other, cost in self._costs.pop(partial, {}).items():
                self._behaviour -= cost
                self._costs.get(other, {}).pop(partial, None)
        self._unpriced.update(dict.fromkeys(new))

    def of(self, scene: "Scene") -> float:
        for partial in self._unpriced:
            self._price_pairs(scene, partial)
        for partial in self._changed.values():
            self._price_voice(scene, partial)
        self._unpriced.clear()
        self._changed.clear()
        noise = scene.noise_weight * self._noise_cost(scene)
        return -(self._behaviour + scene.end_cost * self._names + noise + scene.guidance.cost())

    def _price_voice(self, scene: "Scene", partial: Partial) -> None:
        """The voice that a partial has joined or left; a free partial is a voice of one order."""
        priors, key = scene.priors, partial.voice_key
        names, cost = self._voices.pop(key, (0.0, 0.0))
        self._names, self._behaviour = self._names - names, self._behaviour - cost
        if members := [own for own in scene.voice_of(partial) if own in scene]:
            names = absent_orders_cost(members, priors)
            cost = curves_cost(p.extent.cost + priors.overfit * p.extent.freedom for p in members)
            # Orders start, stop and leap together, so the loudest pays for the shape of all.
            knots = np.ascontiguousarray(loudest(members).knots)
            cost += own_cost(knots, scene.n_times, priors.shapes)
            self._names, self._behaviour = self._names + names, self._behaviour + cost
            self._voices[key] = names, cost

    def _price_pairs(self, scene: "Scene", partial: Partial) -> None:
        knots, reach = np.ascontiguousarray(partial.knots), _ABUTTING * partial.extent.longest
        priors, costs = scene.priors.shapes, {}
        band = partial.band_within(1 / partial.extent.shortest)
        for other in scene.near(partial.start - reach, partial.stop + reach, *band):
            if other not in self._costs or (partial.voice and other.voice == partial.voice):
                continue
            # Each must reach the other, or the total would depend on which came first.
            pause = max(other.start - partial.stop, partial.start - other.stop)
            if pause < _ABUTTING * other.extent.longest:
                cost = pair_cost(knots, np.ascontiguousarray(other.knots), priors)
                costs[other] = self._costs[other][partial] = cost
        self._costs[partial] = costs
        self._behaviour += sum(costs.values())

    def _noise_cost(self, scene: "Scene") -> float:
        if not self._fields:  # Not before they are needed, which in plain noise is never.
            self._redundancy = redundancy(scene.samples)
            self._fields = [
                NoiseField(signal, residual, scene.origin, scene.n_around, scene.priors)
                for signal, residual in zip(scene.signal, scene.residual, strict=True)
            ]
        elif self._subtracted:
            start = min(first for first, _ in self._subtracted)
            stop = max(first + own.shape[-1] for first, own in self._subtracted)
            change = np.zeros(scene.residual[..., start:stop].shape, np.float32)
            for first, own in self._subtracted:
                change[..., first - start : first - start + own.shape[-1]] -= own
            for field, own in zip(self._fields, change, strict=True):
                field.add(own, start)
            self._subtracted.clear()
        return sum(field.cost for field in self._fields) / self._redundancy
