"""Join two partials that are views of one mode: one hands over to the other where they agree."""

from collections.abc import Iterator

import numpy as np

from ..model.knots import CLOSEST
from ..model.partial import REACH, Partial
from ..model.scene import Scene
from ..score.trial import Move
from .detail import finer
from .junction import bridged
from .site import Site, loudest_point

_OVERSHOOT = 0.4  # The greatest share of a partial's energy that a handover may take from it.
_SEAM = 2  # Intervals between knots over which one becomes the other, and that ends may be apart.


def handover_sites(scene: Scene, partial: Partial) -> Iterator[Site]:
    reach = _SEAM * partial.steps[-1]
    band = partial.band_within(1 / partial.step)
    for other in scene.near(partial.start, partial.stop + reach, *band):
        if other is not partial and len(_times(scene, partial, other)):
            points = [loudest_point(p) for p in (partial, other)]
            begin, end = sorted((max(other.start, partial.start), min(partial.stop, other.stop)))
            # Before any junction, which is misjudged while a mode is in pieces.
            yield Site(3 * min(partial.energy, other.energy), begin, end, points, _offer)


def _times(scene: Scene, one: Partial, other: Partial) -> np.ndarray:
    """When the two are closest, and when least of them would be lost, if one may hand over."""
    step = np.sqrt(one.step * other.step)
    begin, end = (
        max(min(other.start, one.stop), one.times[1]),
        min(max(one.stop, other.start), other.times[-2]),
    )
    if begin > end:
        return np.empty(0)
    times = np.linspace(begin, end, 33)
    gaps = abs(scene.apart(one.freq_at(times), other.freq_at(times)))
    lost = 1 - _share_before(one, times), _share_before(other, times)
    fit = (gaps * step < REACH) & (np.maximum(*lost) < _OVERSHOOT)
    if not fit.any():
        return np.empty(0)
    return np.unique(times[fit][[gaps[fit].argmin(), np.sum(lost, axis=0)[fit].argmin()]])


def _share_before(partial: Partial, times: np.ndarray) -> np.ndarray:
    totals = np.cumsum(partial.energies) + 1e-30
    return np.interp(times, partial.times, totals / totals[-1])


def _offer(scene: Scene, members: list[Partial], site: Site) -> Move | None:
    one, other = members
    options, changed = [], [one.stop, other.start]
    for time in _times(scene, one, other):
        half = min(one.step_at(time), other.step_at(time)) / 2
        last, first = (
            max(one.index(time - half), 1),
            min(other.index(time + half) + 1, len(other.knots) - 2),
        )
        if other.times[first] - one.times[last] >= CLOSEST:
            joined = bridged(scene, one, last, other, first)
            reach = _SEAM * max(one.step_at(time), other.step_at(time))
            options += [[joined], [finer(scene, joined, time - reach, time + reach) or joined]]
            changed += [one.times[last], other.times[first], time - reach, time + reach]
    return Move(members, options, min(changed), max(changed)) if options else None
