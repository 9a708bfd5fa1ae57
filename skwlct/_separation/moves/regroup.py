"""Make one voice of lines that keep in tune, as they are and without a new fit.

That finds what no comb shows: faint orders beside one loud one, and the stretched partials of a
stiff string, whose order ``k`` lies at ``k * sqrt(1 + stiffness * k**2)`` times the fundamental.
"""

import functools
import math
from collections.abc import Collection

import numpy as np

from ..model.knots import CARRIER_COST
from ..model.partial import Partial, loudest
from ..model.scene import Scene
from ..propose.comb import HIGHEST_SEED
from ..score.fundamental import HIGHEST

_OWN_ORDERS = np.arange(1, HIGHEST_SEED + 1)[:, None, None]  # What the loudest line is tried as.
_STIFFNESS = np.r_[0, np.geomspace(1e-5, 2e-3, 127)][:, None]
_WITHIN = 0.8  # The share of a line's energy that must sound with the loudest.
_TUNED = (0.002, 0.05)  # In orders: the least miss that counts, and one that says nothing.


def regroup(scene: Scene) -> None:
    """Around each voice or free partial in turn, the loudest first."""
    for leader in sorted(map(loudest, scene.voices()), key=lambda own: -own.energy):
        if leader not in scene or leader.is_exact:
            continue
        members, near = scene.voice_of(leader), scene.near(leader.start, leader.stop, -0.5, 0.5)
        voices = {p.voice_key: p for p in near if p not in members and not p.is_exact}
        others = [scene.voice_of(partial) for partial in voices.values()]
        others = [own for own in others if _sounds_with(loudest(own), leader)]
        if others and (change := _regrouped(scene, members, others, scene.new_voice())):
            scene.attempt(functools.partial(scene.replace, *change))


def reduce_orders(scene: Scene, guided: Collection[int]) -> None:
    """Give each voice the highest fundamental that explains it, unless a guide names another.

    A foreign line between two orders can halve a comb's fundamental, and then prove to be no order.
    """
    for members in scene.voices():
        voice, factor = members[0].voice, math.gcd(*(round(own.order) for own in members))
        if factor > 1 and voice not in guided:
            scene.exchange(members, [own.labelled(voice, own.order // factor) for own in members])


def _regrouped(
    scene: Scene, members: list[Partial], others: list[list[Partial]], voice: int
) -> tuple[list[Partial], list[Partial]] | None:
    """The partials of the likeliest voice before and after they are labelled, if it is likely."""
    leader = loudest(members)
    ratios, scatters, swings = np.transpose([_ratio(scene, loudest(own), leader) for own in others])
    orders, misses = _nearest_orders(ratios, _OWN_ORDERS, _STIFFNESS)
    misses = np.hypot(np.hypot(misses, scatters * _OWN_ORDERS), _TUNED[0])
    is_order = (orders >= 1) & (orders <= HIGHEST) & (orders != _OWN_ORDERS)
    is_order &= orders % [loudest(own).order or 1 for own in others] == 0
    # Lines that stay in tune while they glide share a course too, which steady ones cannot show.
    gliding = np.maximum(swings * _OWN_ORDERS / misses, 1)
    savings = np.log(_TUNED[1] / misses * gliding) * (is_order & (misses < _TUNED[1]))
    # The loudest line's order must be named too, and so must a stiffness.
    totals = savings.sum(axis=2) - 2 * np.log(_OWN_ORDERS[..., 0])
    totals[:, 1:] -= np.log(len(_STIFFNESS))
    totals[_OWN_ORDERS.ravel() % (leader.order or 1) > 0] = -np.inf
    best = np.unravel_index(totals.argmax(), totals.shape)
    if totals[best] < scene.end_cost / 2:
        return None
    groups = [(members, int(best[0]) + 1, 0.0)]
    groups += [own for own in zip(others, orders[best], savings[best], strict=True) if own[2] > 0]
    old, new = [], []
    for partials, order, saving in groups:
        factor = order // (loudest(partials).order or 1)
        old += partials
        for own in partials:
            new.append(own.labelled(voice, factor * (own.order or 1)))
            new[-1].knots[:, CARRIER_COST] -= saving / len(partials) / len(own.knots)
    return old, new


def _nearest_orders(
    ratios: np.ndarray, own: np.ndarray, stiffness: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The orders at these ratios to the order ``own``, and by how much they miss a whole one."""
    squares = (ratios * own) ** 2 * (1 + stiffness * own**2)
    orders = np.sign(ratios) * np.sqrt(2 * squares / (1 + np.sqrt(1 + 4 * stiffness * squares)))
    return np.rint(orders).astype(int), orders - np.rint(orders)


def _ratio(scene: Scene, partial: Partial, leader: Partial) -> tuple[float, float, float]:
    """Of two frequencies, where both lines are loud: its median and its usual deviation.

    Last comes the deviation that it would have if the partial did not follow the leader.
    """
    weights = partial.energies * np.interp(partial.times, leader.times, leader.amplitudes, 0, 0)
    theirs = scene.apart(leader.freq_at(partial.times), 0.0)
    ratios = scene.apart(partial.freqs, 0.0) / (theirs + 1e-12)

    def median(values: np.ndarray) -> float:
        return float(np.quantile(values, 0.5, weights=weights + 1e-30, method="inverted_cdf"))

    ratio, swing = median(ratios), median(abs(theirs / (median(theirs) + 1e-12) - 1))
    return ratio, median(abs(ratios - ratio)), abs(ratio) * swing


def _sounds_with(partial: Partial, leader: Partial) -> bool:
    during = partial.energy_between(leader.start, leader.stop)
    return partial.energy < leader.energy and during > _WITHIN * partial.energy
