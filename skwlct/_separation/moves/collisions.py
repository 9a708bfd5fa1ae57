"""Share a collision out anew: whichever order came first has taken the other's part of it."""

from collections.abc import Iterator

import numpy as np

from ..model.knots import IMAG, REAL, WANDER
from ..model.partial import REACH, Partial
from ..model.scene import Scene
from ..score.surroundings import within
from ..score.trial import Move
from .add import neighbours

_WEIGHTY = 0.01  # Of the signal's energy while an order lasts; fainter ones are left as they are.
_CALM = 0.3  # The quantile of a partial's roughness that is its own, and no collision's.


def collisions(scene: Scene) -> Iterator[Move]:
    """For each loud order, both it and what it collides with made steady through the collision."""
    labels = [
        (p.voice, p.order) for p in sorted(scene.partials, key=lambda p: -p.energy) if p.voice
    ]
    for voice, order in labels:
        for own in (p for p in scene.members(voice) if p.order == order):
            is_faint = own.energy < _WEIGHTY * scene.energy_between(own.start, own.stop)
            if is_faint or own not in scene.partials:  # The last move may have refitted it.
                continue
            rivals = [
                other
                for other in neighbours(scene, own)
                if other.voice != voice
                and other.energy > _WEIGHTY * own.energy
                and (not other.voice or other.energy < own.energy)
                and _colliding(scene, own, other).any()
            ]
            if rivals:
                calm = [_steadied(p, _colliding(scene, p, own)) for p in rivals]
                mine = np.any([_colliding(scene, own, p) for p in rivals], axis=0)
                times = own.times[mine]
                yield Move([own, *rivals], [[_steadied(own, mine), *calm]], times[0], times[-1] + 1)


def _colliding(scene: Scene, own: Partial, other: Partial) -> np.ndarray:
    """Which of a partial's knots have the other within reach."""
    steps = np.minimum(own.steps, np.interp(own.times, other.times, other.steps))
    close = within(scene.apart(own.freqs, other.freq_at(own.times)), REACH / steps)
    return close & (own.times >= other.start) & (own.times <= other.stop)


def _steadied(partial: Partial, doubtful: np.ndarray) -> Partial:
    """With the level and roughness that it has on either side."""
    knots, sure = partial.knots.copy(), ~doubtful
    wander = np.quantile(knots[sure if sure.any() else doubtful, WANDER], _CALM)
    knots[doubtful, WANDER] = wander
    if sure.any():
        levels = np.interp(partial.times, partial.times[sure], partial.amplitudes[sure])
        knots[:, [REAL, IMAG]] *= (levels / (partial.amplitudes + 1e-30))[:, None]
    return Partial(knots)
