"""The places where a scene may be wrong, and those where it has just changed."""

from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ..model.partial import REACH, Partial
from ..model.scene import Scene
from ..score.trial import Move

_STIRRED = 3  # Intervals between knots beyond a change that may now be wrong.


class Site(NamedTuple):
    """Partials change from move to move, so a site names them by a point on the course of each."""

    stake: float  # The energy that depends on it.
    start: float
    stop: float
    points: Sequence[tuple[float, float]]
    offer: Callable[[Scene, list[Partial], "Site"], Move | None]
    takes_orders: bool = False  # Most moves would bend an order away from its voice.

    def move(self, scene: Scene) -> Move | None:
        """The move for the partials that pass the points now, if they still do."""
        members: list[Partial] = []
        for time, freq in self.points:
            distances = {
                partial: abs(scene.apart(partial.freq_at(time), freq)) * partial.step_at(time)
                for partial in scene.near(time - 1, time + 1, freq, freq)
                if partial not in members and (self.takes_orders or not partial.voice)
            }
            if min(distances.values(), default=np.inf) > REACH:
                return None
            members.append(min(distances, key=distances.__getitem__))
        return self.offer(scene, members, self)


Finder = Callable[[Scene, Partial], Iterator[Site]]


class Place(NamedTuple):
    """A stretch of time and frequency."""

    start: float
    stop: float
    lowest: float
    highest: float

    @classmethod
    def of(cls, partials: Sequence[Partial], move: Move) -> "Place":
        """Around what a move has done to these partials."""
        freqs = np.concatenate([p.freqs[p.rows(move.begin, move.end)] for p in partials])
        step = max(p.step_at(time) for p in partials for time in (move.begin, move.end))
        times = move.begin - _STIRRED * step, move.end + _STIRRED * step
        return cls(*times, freqs.min() - 1 / step, freqs.max() + 1 / step)

    @classmethod
    def around(cls, partial: Partial) -> "Place":
        return cls.of([partial], Move([], [], partial.start, partial.stop))


def sites_near(scene: Scene, finders: Sequence[Finder], places: Sequence[Place]) -> list[Site]:
    """The sites that touch any of the places, the greatest stakes first."""
    starts, stops, lowest, highest = np.transpose(places)
    centres, reaches = (lowest + highest) / 2, (highest - lowest) / 2

    def touches(site: Site) -> bool:
        during = np.flatnonzero((starts < site.stop) & (stops > site.start)).tolist()
        return any(
            abs(scene.apart(freq, centres[k])) < reaches[k]
            for k in during
            for _, freq in site.points
        )

    stirred = dict.fromkeys(
        p for place in places for p in scene.near(*place) if p.is_exact or not p.voice
    )
    # A click is loud, but a faint whistle has more to describe.
    worth = {p: np.log1p(scene.snrs(p)).sum() / (p.energy + 1e-30) for p in stirred}
    sites = [
        (site.stake * worth[partial], site)
        for partial in stirred
        for find in finders
        for site in find(scene, partial)
        if (site.takes_orders or not partial.voice) and touches(site)
    ]
    return [site for _, site in sorted(sites, key=lambda pair: -pair[0])]


def point_on(partial: Partial, time: float) -> tuple[float, float]:
    """The time and frequency there, or just inside the nearer end, which may yet move."""
    time = min(max(time, partial.times[1]), partial.times[-2])
    return time, float(partial.freq_at(time))


def loudest_point(partial: Partial) -> tuple[float, float]:
    return point_on(partial, partial.times[partial.amplitudes.argmax()])
