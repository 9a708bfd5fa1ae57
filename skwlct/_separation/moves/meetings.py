"""Where junctions are: two partials meet, one ends before another starts, or one has a flaw."""

from collections.abc import Iterator

import numpy as np

from ..._numerics.level import median
from ..._numerics.runs import runs
from ..model.knots import CLOSEST
from ..model.partial import Partial
from ..model.scene import Scene
from ..score.surroundings import within
from .junction import MEETS, End, are_alike, link_cost, offer_junction
from .site import Site, point_on

_LONGEST_GAP = 16  # Intervals between knots.
_LIKELY = 9.0  # The cost of a link, by geometry alone, up to which a gap is a junction.
_FLAW = 6.0  # Nats that three knots cost beyond the usual.


def junction_sites(scene: Scene, partial: Partial) -> Iterator[Site]:
    """Those of one partial alone, and with the others that start after it."""
    yield from _flaws(partial, scene.priors.shapes.silent)
    for other in successors(scene, partial):
        if gap := gap_between(scene, partial, other):
            yield gap
        yield from meetings(scene, partial, other)


def successors(scene: Scene, partial: Partial) -> Iterator[Partial]:
    """Those that start after a partial does, and near enough to meet it or to follow it."""
    reach = 2 / partial.step + abs(partial.freqs[-1] - partial.freqs[-2]) * _LONGEST_GAP
    latest = scene.later(partial.stop, 4 * _LONGEST_GAP * partial.steps[-1])
    for other in scene.near(partial.start, latest, *partial.band_within(reach)):
        is_later = (other.start, other.energy) > (partial.start, partial.energy)
        if is_later and are_alike(partial, other):
            yield other


def meetings(scene: Scene, one: Partial, other: Partial) -> Iterator[Site]:
    """Each close approach of two partials."""
    slack = max(one.step, other.step)
    start, stop = max(one.start, other.start) - slack, min(one.stop, other.stop) + slack
    times = np.arange(start, stop, min(one.step, other.step) / 2)
    steps = np.minimum(*(np.interp(times, p.times, p.steps) for p in (one, other)))
    gaps = scene.apart(one.freq_at(times), other.freq_at(times))
    distance = abs(gaps) * steps
    for lo, hi in runs(within(gaps, MEETS / steps)):
        # Partials that draw apart and close in again meet more than once.
        for first, last in lo + runs(distance[lo:hi] < distance[lo:hi].min() + MEETS / 3):
            k = first + distance[first:last].argmin()
            begin = min(times[first], times[k] - 2 * steps[k])
            end = max(times[last - 1], times[k] + 2 * steps[k])
            points = [
                point_on(p, begin - steps[k] if p.start < begin - 2 * steps[k] else end + steps[k])
                for p in (one, other)
            ]
            yield Site(min(one.energy, other.energy), begin, end, points, offer_junction)


def gap_between(scene: Scene, one: Partial, other: Partial) -> Site | None:
    """The junction at which one partial might go on as the other."""
    longest = _LONGEST_GAP * max(one.steps[-1], other.steps[0])
    follows = one.stop - longest < other.start < scene.later(one.stop, longest)
    if one.stop >= other.stop or not follows:
        return None
    # From a little inside the ends, which are unsure.
    begin = max(min(one.stop - 2 * one.steps[-1], other.start), one.times[1])
    end = min(max(other.start + 2 * other.steps[0], one.stop), other.times[-2])
    head = End.of(one, one.last_by(begin), 1)
    tail = End.of(other, other.first_from(end), -1)
    if end - begin < CLOSEST or link_cost(scene, head, tail) >= _LIKELY:
        return None
    points = [point_on(one, begin), point_on(other, end)]
    # Pieces are joined before their crossings are judged.
    return Site(2 * min(one.energy, other.energy), begin, end, points, offer_junction)


def _flaws(partial: Partial, silent: float) -> Iterator[Site]:
    """Silences, and knots that cost far more than the rest: a kink, a jump or a slipped turn."""
    times, excess = partial.times, partial.costs - median(partial.costs)
    excess[:2] = excess[-2:] = 0
    dear = np.convolve(excess, np.ones(3))[1:-1] > _FLAW
    for lo, hi in runs(dear | (partial.amplitudes < silent * peaks_around(partial.amplitudes))):
        begin, end = times[max(lo - 1, 1)], times[min(hi, len(times) - 2)]
        if begin < end:
            before = partial.energy_between(partial.start, begin)
            stake = min(before, partial.energy_between(end, partial.stop)) / 2
            yield Site(stake, begin, end, [point_on(partial, begin)], offer_junction)


def peaks_around(levels: np.ndarray) -> np.ndarray:
    """At each place, the lesser of the greatest level before it and the greatest after."""
    return np.minimum(np.maximum.accumulate(levels), np.maximum.accumulate(levels[::-1])[::-1])
