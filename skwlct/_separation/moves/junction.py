"""Other ways through a junction: join two partials, split one, or swap their tails."""

from collections.abc import Iterator, Sequence
from itertools import permutations
from typing import NamedTuple

import numpy as np

from ..model.knots import FREQ, TIME, spread, values_of
from ..model.partial import Partial
from ..model.scene import Scene
from ..model.waveform import carrier_turns
from ..score.trial import Move
from .detail import finer
from .site import Site

MEETS = 0.5  # Cycles per interval within which two carriers may have been confused.
_FAR_FETCHED = 14.0  # The cost of a link, by geometry alone, that is not worth a trial.
_WIDENINGS = (0, 2, 5)  # Intervals on either side, as a wrong way bends the carriers that far.
_UNEVEN = 4.0  # A member's longer intervals count as at most this many of another's.
_MOST_MEMBERS, _MOST_PAIRINGS = 3, 5  # Each costs a fit.
_LINK = 5.0  # What a link is worth in the ranking by geometry.
_FADE = 4  # Knots that each side of a split keeps.
_HEADING = 3  # Knots that show where a partial is heading.
_FAINTEST = 0.25  # Of the members' amplitude: a passer that could be confused with them.


class _Pairing(NamedTuple):
    heads: dict[Partial, int]  # Each partial that comes in, and its last knot before the zone.
    tails: dict[Partial, int]
    links: list[tuple[Partial, Partial]]
    zone: tuple[float, float]
    cost: float
    is_new: bool


class End(NamedTuple):
    """Where a partial is heading at one of its knots."""

    time: float
    freq: float
    rate: float
    level: float
    step: float

    @classmethod
    def of(cls, partial: Partial, knot: int, side: int) -> "End":
        """``side`` is +1 for a partial that is left there, and -1 for one that is entered."""
        inner = min(max(knot - _HEADING * side, 0), len(partial.knots) - 1)
        length = partial.times[knot] - partial.times[inner]
        level = partial.amplitudes[min(knot, inner) : max(knot, inner) + 1].max() + 1e-30
        rate = (partial.freqs[knot] - partial.freqs[inner]) / length
        return cls(partial.times[knot], partial.freqs[knot], rate, level, length / (knot - inner))


def link_cost(scene: Scene, head: End, tail: End) -> float:
    """Roughly, minus the log-odds that one end leads to the other. It only picks what is tried."""
    step, gap = np.sqrt(head.step * tail.step), tail.time - head.time
    span = abs(gap) / step
    miss = 2 * np.pi * step * scene.apart(tail.freq, head.freq + gap * (head.rate + tail.rate) / 2)
    turn = 2 * np.pi * step**2 * (tail.rate - head.rate)
    swell = np.log(tail.level / head.level)
    return float(
        np.log(
            (1 + miss**2 / (2 + span**2 / 2)) ** 2
            * (1 + turn**2 / (0.5 + span / 4))
            * (1 + swell**2)
        )
    )


def are_alike(one: Partial, other: Partial) -> bool:
    """False if either is over within a few of the other's intervals, and so is a click to it."""
    return all(a.stop - a.start > _HEADING * b.step for a, b in ((one, other), (other, one)))


def offer_junction(scene: Scene, members: list[Partial], site: Site) -> Move | None:
    """The likeliest ways through; for one partial alone, also closer knots."""
    if len(members) == 1:
        options = [_built(scene, p) for p in _pairings(scene, members, site.start, site.stop)]
        if closer := finer(scene, members[0], site.start, site.stop):
            options.append([closer])
        return Move(members, options, site.start, site.stop) if options else None
    members = [*members, *_passers(scene, members, site)][:_MOST_MEMBERS]
    return junction(scene, members, site)[0]


def junction(
    scene: Scene, members: Sequence[Partial], site: Site
) -> tuple[Move | None, list[bool]]:
    """The move for several partials, and which of its options pair them anew."""
    step = common_step(members, site)
    zones = [(site.start - wider * step, site.stop + wider * step) for wider in _WIDENINGS]
    # No partial may vanish into a wider zone.
    zones = zones[:1] + [
        z for z in zones[1:] if all(p.times[1] <= z[0] or p.times[-2] >= z[1] for p in members)
    ]
    pairings = [pairing for zone in zones for pairing in _pairings(scene, members, *zone)]
    anew = sorted((p for p in pairings if p.is_new), key=lambda pairing: pairing.cost)[
        :_MOST_PAIRINGS
    ]
    # The present pairing gets new bridges as well, or they alone could make a new one win.
    chosen = anew + [p for p in pairings if not p.is_new and anew and p.zone == anew[0].zone]
    if not chosen:
        return None, []
    zone = min(pairing.zone for pairing in chosen)
    return Move(members, [_built(scene, pairing) for pairing in chosen], *zone), [
        p.is_new for p in chosen
    ]


def common_step(members: Sequence[Partial], site: Site) -> float:
    """The interval between knots by which the surroundings of a junction are measured."""
    steps = [member.step_at((site.start + site.stop) / 2) for member in members]
    return min(max(steps), _UNEVEN * min(steps))


def _pairings(
    scene: Scene, members: Sequence[Partial], begin: float, end: float
) -> Iterator[_Pairing]:
    """Of what comes in before ``begin`` with what goes on after ``end``."""
    heads = {p: p.last_by(begin) for p in members if p.times[1] <= begin}
    tails = {p: p.first_from(end) for p in members if p.times[-2] >= end}
    ins, outs = (
        {p: End.of(p, knot, side) for p, knot in own.items()}
        for own, side in ((heads, 1), (tails, -1))
    )
    costs = {(a, b): link_cost(scene, ins[a], outs[b]) for a in heads for b in tails}
    present = [(p, p) for p in heads if p in tails]
    # Merely to cut a partial is a matter for a junction of its own.
    fewest = max(len(present), 1) if len(members) > 1 else 0
    for order in dict.fromkeys(permutations([*tails, *[None] * len(heads)], len(heads))):
        links = [(a, b) for a, b in zip(heads, order, strict=True) if b]
        if len(links) >= fewest and all(a is b or costs[a, b] < _FAR_FETCHED for a, b in links):
            cost = sum(costs[link] - _LINK for link in links)
            yield _Pairing(heads, tails, links, (begin, end), cost, links != present)


def _built(scene: Scene, pairing: _Pairing) -> list[Partial]:
    """What is left loose keeps its course through the junction, or into it if it is split."""
    heads, tails, links = pairing.heads, pairing.tails, pairing.links
    option = [bridged(scene, a, heads[a], b, tails[b]) for a, b in links]
    for partial in (p for p in heads if all(p is not a for a, _ in links)):
        stop = tails.get(partial)
        if stop and not links:
            stop = min(heads[partial] + _FADE, (heads[partial] + stop) // 2) + 1
        option.append(Partial(partial.knots[:stop]))
    for partial in (p for p in tails if all(p is not b for _, b in links)):
        first = heads.get(partial, -1) + 1
        if first and not links:
            first = max(tails[partial] - _FADE, (heads[partial] + tails[partial]) // 2)
        option.append(Partial(partial.knots[first:]))
    return option


def bridged(scene: Scene, one: Partial, last: int, other: Partial, first: int) -> Partial:
    """One partial up to a knot and another from a knot on, joined by the cubic that bends least."""
    head, tail = End.of(one, last, 1), End.of(other, first, -1)
    gap = tail.time - head.time
    straight = head.freq + gap * (head.rate + tail.rate) / 2
    laps = straight + scene.apart(tail.freq, straight) - tail.freq
    # Only the knots beside the bridge are worked on, so that a long partial is copied once.
    lo, hi = max(last - _HEADING - 1, 0), first + _HEADING + 2
    rest = other.knots[first:hi].copy()
    rest[:, FREQ] += laps
    times = spread(head.time, tail.time, min(head.step, tail.step))
    late, mean = (times - head.time) / gap, (rest[0, FREQ] - head.freq) / gap
    bow = gap * late * (1 - late) * ((1 - late) * (head.rate - mean) - late * (tail.rate - mean))
    bridge = _bowed(np.array([one.knots[last], rest[0]]), times, bow).loosened()
    joined = Partial(np.concatenate([one.knots[lo : last + 1], bridge.knots[1:-1], rest]))
    # The wider knots close up towards the bridge, or their carrier could not bend to meet it.
    ratio = head.step / tail.step
    near = (head.time - head.step, head.time) if ratio > 1 else (tail.time, tail.time + tail.step)
    joined = finer(scene, joined, *near, np.sqrt(max(ratio, 1 / ratio))) or joined
    knots = np.concatenate([one.knots[:lo], joined.knots, other.knots[hi:]])
    knots[lo + len(joined.knots) :, FREQ] += laps
    return Partial(knots)


def _bowed(ends: np.ndarray, times: np.ndarray, bow: np.ndarray) -> Partial:
    """From one knot to another, with ``bow`` added to the straight carrier between them."""
    late = (times - times[0]) / (times[-1] - times[0])
    knots = ends[0] + late[:, None] * (ends[1] - ends[0])
    knots[:, TIME], knots[:, FREQ] = times, knots[:, FREQ] + bow
    carrier = np.exp(2j * np.pi * carrier_turns(knots))[:, None]
    first, last = values_of(ends)
    values_of(knots)[:] = (first + late[:, None] * (last / carrier[-1] - first)) * carrier
    return Partial(knots)


def _passers(scene: Scene, members: list[Partial], site: Site) -> list[Partial]:
    """Other partials of a like level that come through the same place, loudest first."""
    times = np.linspace(site.start, site.stop, 9)
    courses = np.array([member.freq_at(times) for member in members])
    step = min(member.step_at(times[4]) for member in members)
    begin, end = site.start - step, site.stop + step
    least = _FAINTEST * min(p.amplitudes[p.rows(begin, end)].max() for p in members)
    levels = {
        other: other.amplitudes[other.rows(begin, end)].max()
        for other in scene.near(begin, end, courses.min(), courses.max())
        if other not in members
        and not other.voice
        and all(are_alike(other, member) for member in members)
        and abs(scene.apart(courses, other.freq_at(times))).min() * step < MEETS
    }
    return sorted((other for other in levels if levels[other] > least), key=lambda p: -levels[p])
