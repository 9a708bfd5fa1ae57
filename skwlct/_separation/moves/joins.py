"""Join a partial that stops to one that goes on from there, even if either is a voice's order.

A junction cannot do that, because it would bend the carrier that the orders share.
"""

import functools
from collections.abc import Callable

from ..effort import Budget
from ..model.partial import Partial, loudest
from ..model.scene import Scene
from ..score.trial import Move, Trial
from .junction import bridged
from .meetings import gap_between, successors
from .site import Site

_LOUD = 0.1  # Of its loudest order's energy. A fainter order cannot decide where a voice goes.


def join_pieces(scene: Scene, is_due: Callable[[Partial, Partial], bool], budget: Budget) -> None:
    """Keep each link that raises the score, the loudest first; its two voices become one."""
    sites = [
        site._replace(offer=_offer, takes_orders=True)
        for one in scene.partials
        for other in successors(scene, one)
        if is_due(one, other) and (site := gap_between(scene, one, other))
    ]
    for site in sorted(sites, key=lambda site: -site.stake):
        if budget.allows(site) and (move := site.move(scene)):
            trial = Trial(scene, move)
            budget.spend(site, trial.work)
            if trial.gains[0] > trial.gains[1] or move.old[0].voice == move.old[1].voice != 0:
                scene.attempt(functools.partial(_adopt, scene, trial, *move.old))


def _offer(scene: Scene, members: list[Partial], site: Site) -> Move | None:
    """The two joined and apart, both as free partials: an order's prior would favour any link."""
    one, other = members
    if not (_may_join(scene, one, other) and (gap := gap_between(scene, one, other))):
        return None
    joined = bridged(scene, one, one.last_by(gap.start), other, other.first_from(gap.stop))
    options = [joined], members
    return Move(members, [[p.labelled(0, 0) for p in own] for own in options], gap.start, gap.stop)


def _may_join(scene: Scene, one: Partial, other: Partial) -> bool:
    orders = [own for own in (one, other) if own.voice]
    if len({own.order for own in orders}) > 1 or any(own.is_exact for own in orders):
        return False
    return one.voice == other.voice or all(
        own.energy > _LOUD * loudest(scene.voice_of(own)).energy for own in orders
    )


def _adopt(scene: Scene, trial: Trial, one: Partial, other: Partial) -> None:
    tied = one if one.voice else other
    joined = [own for own in trial.adopt(0) if own in scene]
    scene.replace(joined, [own.labelled(tied.voice, tied.order) for own in joined])
    if joined and other.voice not in (0, tied.voice):
        scene.relabel(other.voice, tied.voice)
