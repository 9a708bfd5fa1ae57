"""Putting a voice into a scene: its orders are fitted one by one, and the total judges them."""

import functools
from itertools import pairwise
from typing import NamedTuple

from ..model.knots import CARRIER_COST
from ..model.partial import Partial, loudest
from ..model.scene import Scene
from .trial import Move, Trial


class Tie(NamedTuple):
    """A voice on offer. Its ``course`` has positive frequencies, on knots ``cycles`` apart."""

    voice: int
    course: Partial
    cycles: int
    members: list[Partial]  # By rising order.
    old: list[Partial]  # The partials that they replace.
    remnants: list[Partial]  # What is left of those.


def adopt_if_better(scene: Scene, tie: Tie) -> tuple[bool, float]:
    """Put a voice into the scene if that raises the score; say whether, and the work it took."""
    works: list[float] = []

    def change() -> bool:
        scene.replace(tie.old, [*tie.members, *tie.remnants])
        for member in sorted(tie.members, key=lambda own: -own.energy):
            works.append(_fit_order(scene, _refitted(scene, member)))
        # What is cut off need not pay alone, and must not count against the voice then.
        for remnant in tie.remnants:
            scene.attempt(functools.partial(scene.remove, [_refitted(scene, remnant)]))
        _drop_far_orders(scene, tie.voice)
        if len(members := scene.members(tie.voice)) < 2:
            return False
        # The loudest order bears the cost of the carrier that they all share.
        leader = loudest(members)
        knots = leader.knots.copy()
        knots[:, CARRIER_COST] += tie.course.knots[:, CARRIER_COST].sum() / len(knots)
        scene.exchange([leader], [Partial(knots)])
        return True

    return len(tie.members) > 1 and scene.attempt(change), sum(works)


def _drop_far_orders(scene: Scene, voice: int) -> None:
    """From the top, those that do not pay for the orders that are skipped under them."""
    orders = sorted({own.order for own in scene.members(voice)}, reverse=True)
    for above, below in pairwise(orders):
        if above > below + 1:
            far = [own for own in scene.members(voice) if own.order >= above]
            if not scene.attempt(functools.partial(scene.remove, far)):
                return


def _refitted(scene: Scene, partial: Partial) -> Partial:
    """As the trials of the orders beside it have left it; each refit makes a new partial."""
    alike = (
        own
        for own in scene.members(partial.voice)
        if (own.order, own.ends) == (partial.order, partial.ends)
    )
    return min(alike, key=lambda own: abs(own.freqs[0] - partial.freqs[0]))


def _fit_order(scene: Scene, own: Partial) -> float:
    """Fit an order, or drop it if it does not pay; return the work."""
    trial = Trial(scene, Move([own], [[]], own.start, own.stop, scene.priors.inexact))
    if trial.is_sound():
        trial.adopt(0 if trial.gains[0] > 0 else None)
    else:
        scene.remove([own])
    return trial.work
