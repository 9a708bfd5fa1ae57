"""Where the final partials cross, and by how much each pairing beats the others."""

from collections.abc import Sequence

import numpy as np

from .effort import Budget, weight_of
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
_SHARE = 0.2  # Of the search's budget.


def crossings(scene: Scene, partials: Sequence[Partial], effort: float) -> list[Crossing]:
    """Indexed by position in ``partials``. The budget goes to the loudest pairs."""
    index = {partial: k for k, partial in enumerate(partials)}
    pairs = [(a, b) for a in partials for b in neighbours(scene, a) if index.get(b, -1) > index[a]]
    pairs = [(a, b) for a, b in pairs if not a.voice or a.voice != b.voice]
    found, budget = [], Budget.of(scene, _SHARE * effort)
    for one, other in sorted(pairs, key=lambda pair: -min(partial.energy for partial in pair)):
        sites = [
            (site, _crossing_time(scene, one, other, site)) for site in meetings(scene, one, other)
        ]
        if all(time is None for _, time in sites):
            continue
        margins = np.array([_margin(scene, [one, other], site, budget) for site, _ in sites])
        # A place where the two touch has no row of its own, so its doubt goes to their crossings.
        touching = np.fmin.reduce(margins[[time is None for _, time in sites]], initial=np.inf)
        for (_, time), margin in zip(sites, np.minimum(margins, touching), strict=True):
            if time is not None:
                frequency = float(scene.apart(one.freq_at(time), 0.0))
                found.append(Crossing(index[one], index[other], time, frequency, margin))
    return found


def _margin(scene: Scene, pair: Sequence[Partial], site: Site, budget: Budget) -> float:
    move, anew = junction(scene, pair, site) if budget.allows(site) else (None, [])
    # An order is judged as if it were alone, and so against itself with a carrier of its own.
    tied = any(partial.voice for partial in pair)
    if move is None or (tied and all(anew)):
        return np.nan
    if tied:
        move = move._replace(options=[[p.labelled(0, 0) for p in own] for own in move.options])
    trial = Trial(scene, move)
    budget.spend(site, trial.work, weight_of(scene, pair))
    kept = trial.gains.max(initial=-np.inf if tied else 0, where=np.logical_not(anew))
    return _TEMPER * max(kept - trial.gains[anew].max(), 0.0)


def _crossing_time(scene: Scene, one: Partial, other: Partial, site: Site) -> float | None:
    """When two partials change places at a meeting, if they leave it in the other order."""
    begin, end = max(site.start, one.start, other.start), min(site.stop, one.stop, other.stop)
    times = np.linspace(begin, end, 33)
    gaps = scene.apart(one.freq_at(times), other.freq_at(times))
    flips = np.flatnonzero(np.diff(gaps > 0))
    if begin < end and len(flips) % 2:
        k = flips[len(flips) // 2]
        return float(times[k] + (times[k + 1] - times[k]) * gaps[k] / (gaps[k] - gaps[k + 1]))
    return None
