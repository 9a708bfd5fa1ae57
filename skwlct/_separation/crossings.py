"""Where the final partials cross, and by how much each pairing beats the others."""

from collections.abc import Iterator, Sequence

import numpy as np

from .effort import Budget
from .interface import Crossing
from .model.partial import Partial
from .model.scene import Scene
from .moves.add import neighbours
from .moves.junction import junction
from .moves.meetings import meetings
from .moves.site import Site
from .score.trial import Trial

_TEMPER = (
    0.5  # Real calls fit the model loosely, and its odds on them are about this much too long.
)
_SHARE = 0.15  # Of the search's budget.


def crossings(scene: Scene, partials: Sequence[Partial]) -> list[Crossing]:
    """Indexed by position in ``partials``. The budget goes to the greatest stakes."""
    index = {partial: k for k, partial in enumerate(partials)}
    found = [
        (site, one, other, time)
        for one in partials
        for other in neighbours(scene, one)
        if index.get(other, -1) > index[one]
        for site in meetings(scene, one, other)
        for time in _crossing_time(scene, one, other, site)
    ]
    result, budget = [], Budget.of(scene.n_times).share(_SHARE)
    for site, one, other, time in sorted(found, key=lambda each: -each[0].stake):
        margin = np.nan
        move, anew = junction(scene, [one, other], site) if budget.left > 0 else (None, [])
        if move and any(anew):
            trial = Trial(scene, move)
            budget.spend(trial.work)
            kept = trial.gains.max(initial=0, where=np.logical_not(anew))
            margin = _TEMPER * max(kept - trial.gains[anew].max(), 0.0)
        frequency = float(scene.apart(one.freq_at(time), 0.0))
        result.append(Crossing(index[one], index[other], time, frequency, margin))
    return result


def _crossing_time(scene: Scene, one: Partial, other: Partial, site: Site) -> Iterator[float]:
    """When two partials change places at a meeting, if they leave it in the other order."""
    begin, end = max(site.begin, one.start, other.start), min(site.end, one.stop, other.stop)
    times = np.linspace(begin, end, 33)
    gaps = scene.apart(one.freq_at(times), other.freq_at(times))
    flips = np.flatnonzero(np.diff(gaps > 0))
    if begin < end and len(flips) % 2:
        k = flips[len(flips) // 2]
        yield float(times[k] + (times[k + 1] - times[k]) * gaps[k] / (gaps[k] - gaps[k + 1]))
