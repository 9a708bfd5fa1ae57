"""Where a partial starts and stops: later, sooner, gradually or at a stroke.

``side`` is -1 for the start and +1 for the stop, so ``knots[::side]`` run towards that end.
"""

import functools
from collections.abc import Iterator

import numpy as np

from ..model.knots import CLOSEST, TIME, VALUES, WANDER
from ..model.partial import Partial
from ..model.scene import Scene
from ..score.trial import Move
from .listening import listen
from .site import Site, point_on
from .strokes import RAMP, best_cut, end_of, ended_at, is_abrupt, joined, onward

_REACH = 12  # Knots by which an end may grow at once.
_KNOT_COSTS = (0.3, 2.0)  # The least and most that trimming a knot is expected to save.
_FADES = (0.3, 0.7)  # Half the length of a ramp, in intervals.
_MOST_TOGETHER = 4
_LAST = 0.01  # Of the stake: a common stroke is tried once each partial has found its own end.


def end_sites(scene: Scene, partial: Partial) -> Iterator[Site]:
    for side, (begin, end) in ((-1, partial.times[:2]), (1, partial.times[-2:])):
        point = [point_on(partial, begin)]
        yield Site(partial.energy, begin, end, point, functools.partial(_alone, side))
        yield Site(_LAST * partial.energy, begin, end, point, functools.partial(_together, side))


def _alone(side: int, scene: Scene, members: list[Partial], site: Site) -> Move | None:
    [partial] = members
    found = [way(scene, partial, side) for way in (_extended, _trimmed, _to_the_edge)]
    if (time := best_cut(scene, members, side)) != end_of(partial, side):
        found.append(ended_at(scene, partial, side, time))
    if is_abrupt(partial, side):
        found += [_faded(scene, partial, side, share) for share in _FADES]
    return _move(members, [[option] for option in found if option], side)


def _together(side: int, scene: Scene, members: list[Partial], site: Site) -> Move | None:
    """One stroke for partials that end at nearly one time, and so blur one another's ends."""
    time, step = end_of(members[0], side), members[0].steps[::side][-1]
    near = scene.near(time - step, time + step, -0.5, 0.5)
    near = [p for p in near if abs(end_of(p, side) - time) < step and not p.voice]
    near = sorted(near, key=lambda partial: -partial.energy)[:_MOST_TOGETHER]
    if len(near) < 2 or not any(is_abrupt(partial, side) for partial in near):
        return None
    options = [
        [(end_of(p, side) != time and ended_at(scene, p, side, time)) or p for p in near]
        for time in sorted({best_cut(scene, near, side), *(end_of(p, side) for p in near)})
    ]
    return _move(near, [option for option in options if option != near], side)


def _move(old: list[Partial], options: list[list[Partial]], side: int) -> Move | None:
    times = [end_of(partial, side) for own in (old, *options) for partial in own]
    times += [p.times[::side][-min(RAMP + 1, len(p.times))] for p in old]
    return Move(old, options, min(times), max(times)) if options else None


def _extended(scene: Scene, partial: Partial, side: int) -> Partial | None:
    """On for as long as it is heard."""
    further = onward(scene, partial.knots[::side], _REACH)
    if len(further) < 2:
        return None
    heard, gains = listen(scene, Partial(further[::side].copy()))
    totals = gains[::side][1:].cumsum()
    if totals.max() <= 0:
        return None
    return joined(partial.knots[::side], heard.knots[::side][1 : totals.argmax() + 3], side)


def _to_the_edge(scene: Scene, partial: Partial, side: int) -> Partial | None:
    """On to the end of the signal, if that is near: a mode seldom ends just short of it."""
    further = onward(scene, partial.knots[::side], _REACH)
    if len(further) < 2 or further[-1, TIME] not in (0, scene.n_times):
        return None
    return joined(partial.knots[::side], further[1:], side)


def _trimmed(scene: Scene, partial: Partial, side: int) -> Partial | None:
    """Without the knots that cost more than they explain."""
    gains = scene.snrs(partial) - np.clip(partial.costs, *_KNOT_COSTS)
    count = gains[::side].cumsum().argmax() + 2
    if not 2 < count < len(gains) - 1:
        return None
    return Partial(partial.knots[::side][:count][::side].copy())


def _faded(scene: Scene, partial: Partial, side: int, share: float) -> Partial | None:
    """With a ramp in place of a stroke."""
    outward = partial.knots[::side]
    end, half = outward[-1, TIME], int(share * abs(outward[-1, TIME] - outward[-2, TIME]))
    further = onward(scene, outward, 1)
    if len(further) < 2 or not CLOSEST <= half <= abs(further[1, TIME] - end):
        return None
    around = joined(outward[-2:], further[1:2], side)
    ramp = around.resampled(end + half * np.array([-1, 0, 1])).knots[::side]
    ramp[:, VALUES:] *= [[1], [0.5], [0.05]]
    ramp[:, WANDER] = 0.5 / half
    return joined(outward[:-1], ramp, side)
