"""Join again what sounds on through a lull, and was cut in two there."""

import functools
from itertools import product

from ..model.knots import CLOSEST
from ..model.partial import Partial
from ..model.scene import Scene
from ..score.trial import Move, Trial
from .junction import FAR_FETCHED, End, bridged, link_cost

_SHORT = 8  # Intervals between knots by which a partial may fall short of the cut.


def rejoin(scene: Scene, cut: int) -> None:
    """Keep each link that raises the score, the likeliest first; its two voices become one."""
    tried = set[tuple[End, End]]()
    while True:
        heads = {p: _end(p, 1) for p in scene.partials if 0 <= cut - p.stop < _SHORT * p.step}
        tails = {p: _end(p, -1) for p in scene.partials if 0 <= p.start - cut < _SHORT * p.step}
        costs = {
            (one, other): link_cost(scene, heads[one], tails[other])
            for one, other in product(heads, tails)
            if (heads[one], tails[other]) not in tried
            and tails[other].time - heads[one].time >= CLOSEST
            and (one.order == other.order or not (one.voice and other.voice))
        }
        if min(costs.values(), default=FAR_FETCHED) >= FAR_FETCHED:
            return
        one, other = min(costs, key=costs.__getitem__)
        tried.add((heads[one], tails[other]))
        tied = one if one.voice else other
        joined = bridged(scene, one, _inner(one, 1), other, _inner(other, -1))
        option = [joined.labelled(tied.voice, tied.order)]
        trial = Trial(scene, Move([one, other], [option], heads[one].time, tails[other].time))
        is_joined = trial.gains[0] > 0 and scene.attempt(functools.partial(trial.adopt, 0))
        if is_joined and other.voice not in (0, tied.voice):
            scene.relabel(other.voice, tied.voice)


def _inner(partial: Partial, side: int) -> int:
    """The knot next to an end, as the end itself is unsure."""
    return max(len(partial.knots) - 2, 1) if side > 0 else min(1, len(partial.knots) - 2)


def _end(partial: Partial, side: int) -> End:
    return End.of(partial, _inner(partial, side), side)
