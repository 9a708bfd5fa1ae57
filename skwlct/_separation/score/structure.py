"""What a set of partials costs: their curves as a voice, their ends, silences and leaps."""

from collections import Counter
from collections.abc import Iterable, Sequence

import numpy as np

from ..._numerics.arrays import floats
from ..._numerics.jit import inner, kernel, strict
from ..model.knots import FREQ, TIME, VOICE, power_at
from ..model.partial import Partial
from .company import abutment, coherence, mergers, shared_freedom, touches
from .priors import Priors, ShapePriors


def curves_cost(costs: Iterable[float]) -> float:
    """Of one voice, given what each order's curves would cost alone.

    Noise seldom comes in harmonics, and the more there are the less it does. So the k-th dearest
    order pays 1/k of its cost: a lone mode pays in full, and no order is ever free.
    """
    return sum(cost / rank for rank, cost in enumerate(sorted(costs, reverse=True), 1))


def absent_orders_cost(members: Iterable[Partial], priors: Priors) -> float:
    """In ends, of those that a voice lacks under its highest. An exact guide's are given."""
    orders = {round(member.order) for member in members if member.voice > 0} or {1}
    skipped = max(orders) - min(orders) + 1 - len(orders)
    return priors.skipped_order * skipped + priors.missing_low_order * (min(orders) - 1)


def inner_ends(partials: Iterable[Partial], n_times: int) -> list[int]:
    """Those that must be named, as an order's and the signal's own need not be."""
    return [time for p in partials if not p.voice for time in p.ends if time not in (0, -n_times)]


def names_count(
    ends: Counter[int], old: Sequence[Partial], new: Sequence[Partial], n_times: int
) -> float:
    """How many more costs of an end it takes to name some partials than those they replace.

    ``ends`` counts the inner ends before the change. An end that falls on the very sample of
    another's is no coincidence, and saves a cost.
    """
    changes: dict[int, int] = {}
    for sign, partials in ((-1, old), (1, new)):
        for time in inner_ends(partials, n_times):
            changes[time] = changes.get(time, 0) + sign
    distinct = sum((ends[time] + change > 0) - (ends[time] > 0) for time, change in changes.items())
    return len(new) - len(old) + 1.5 * distinct - sum(changes.values())


@kernel
def shape_cost(knots: np.ndarray, bounds: np.ndarray, n_times: int, priors: ShapePriors) -> float:
    """Of how the pieces in a table of knots behave, alone and towards one another.

    An order's own shape is not its choice, so the total prices that with its voice.
    """
    total = 0.0
    for k in range(len(bounds) - 1):
        own = knots[bounds[k] : bounds[k + 1]]
        if not own[0, VOICE]:
            total += own_cost(own, n_times, priors)
        for j in range(k):
            total += pair_cost(own, knots[bounds[j] : bounds[j + 1]], priors)
    return total


@strict
def own_cost(knots: np.ndarray, n_times: int, priors: ShapePriors) -> float:
    cost = priors.abrupt_end * _abruptness(knots, n_times)
    return cost + _silences(knots, priors) + priors.leap * _leaps(knots)


@strict
def pair_cost(one: np.ndarray, two: np.ndarray, priors: ShapePriors) -> float:
    total = 0.0
    for own, other in ((one, two), (two, one)):
        total += priors.overlap * shared_freedom(own, other) + coherence(own, other)
        total += 2 * priors.merger * abutment(own, other)
        if not own[0, VOICE]:
            total += priors.merger * mergers(own, other) + priors.touch / 2 * touches(own, other)
    return total


@inner
def _slope(knots: np.ndarray, first: int, last: int) -> float:
    return (knots[last, FREQ] - knots[first, FREQ]) / (knots[last, TIME] - knots[first, TIME])


@inner
def _miss(knots: np.ndarray, last: int, first: int, reach: int) -> float:
    """How far one knot's frequency is from where an earlier one and the slopes beside them lead."""
    end = len(knots) - 1
    slopes = _slope(knots, max(last - reach, 0), max(last, 1))
    slopes += _slope(knots, min(first, end - 1), min(first + reach, end))
    return (_slope(knots, last, first) - slopes / 2) * (knots[first, TIME] - knots[last, TIME])


@inner
def _silences(knots: np.ndarray, priors: ShapePriors) -> float:
    """Their surprises add as squares: a mode that has faded once is likely to fade again."""
    levels, before = floats(len(knots)), floats(len(knots))
    loudest = 0.0
    for j in range(len(knots)):
        levels[j] = np.sqrt(power_at(knots, j))
        before[j] = loudest = max(loudest, levels[j])
    loudest, silent, squares, after = 0.0, 0, 0.0, len(knots) - 1
    for j in range(len(knots) - 2, -1, -1):
        loudest = max(loudest, levels[j + 1])
        if j > 0 and levels[j] < priors.silent * min(loudest, before[j]):
            continue
        if after > j + 1:
            # The knots next to a silence are themselves too faint to show the course.
            last, first = max(j - 1, min(j, 1)), min(after + 1, max(after, len(knots) - 2))
            length = (
                knots[after, TIME] + knots[after - 1, TIME] - knots[j + 1, TIME] - knots[j, TIME]
            )
            miss = _miss(knots, last, first, 3) * length / 2
            surprise = np.log1p((np.pi * miss) ** 2)
            silent, squares = silent + after - j - 1, squares + surprise**2
        after = j
    return float(priors.silent_knot * silent + priors.silent_miss * np.sqrt(squares))


@inner
def _abruptness(knots: np.ndarray, n_times: int) -> float:
    """How abrupt a partial's two ends are, each from 0 to 1."""
    total = 0.0
    for end, inward in ((0, 1), (len(knots) - 1, -1)):
        loudest = 1e-60
        for j in range(end, end + inward * min(len(knots), 4), inward):
            loudest = max(loudest, power_at(knots, j))
        if 0 < knots[end, TIME] < n_times:
            total += power_at(knots, end) / loudest
    return total


@inner
def _leaps(knots: np.ndarray) -> float:
    """The logarithms of a carrier's jumps of more than a cycle per interval."""
    total = 0.0
    for j in range(2, len(knots) - 3):
        around = min(knots[j, TIME] - knots[j - 2, TIME], knots[j + 3, TIME] - knots[j + 1, TIME])
        size = abs(_miss(knots, j, j + 1, 2)) * around / 2
        if size > 1:
            total += np.log(size)
    return total
