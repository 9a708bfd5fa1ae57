"""Putting a voice into a scene: its orders are fitted one by one, and the total judges them."""

from collections.abc import Sequence
from typing import NamedTuple

from ..model.knots import CARRIER_COST
from ..model.partial import Partial, loudest
from ..model.scene import Scene
from .trial import Move, Trial

LOUD = 0.03  # Of the strongest order's energy. Any comb finds some fainter ones in a crowd.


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
            works.append(_fit_order(scene, member))
        if not _is_voice(members := scene.members(tie.voice)):
            return False
        # The loudest order bears the cost of the carrier that they all share.
        leader = loudest(members)
        knots = leader.knots.copy()
        knots[:, CARRIER_COST] += tie.course.knots[:, CARRIER_COST].sum() / len(knots)
        scene.exchange([leader], [Partial(knots)])
        return True

    return _is_voice(tie.members) and scene.attempt(change), sum(works)


def _is_voice(members: Sequence[Partial]) -> bool:
    """Whether there are several orders, and the loud ones too low to be in tune by chance."""
    if len(members) < 2:
        return False
    least = LOUD * loudest(members).energy
    loud = [member.order for member in members if member.energy >= least]
    return min(loud) <= max(2 * len(loud) - 2, 2)


def _fit_order(scene: Scene, member: Partial) -> float:
    """Fit an order, or drop it if it does not pay; return the work."""
    # The trials of the orders beside it may have refitted it, which makes a new partial.
    [own] = (p for p in scene.voice_of(member) if (p.order, p.ends) == (member.order, member.ends))
    trial = Trial(scene, Move([own], [[]], own.start, own.stop, scene.priors.inexact))
    if trial.is_sound():
        trial.adopt(0 if trial.gains[0] > 0 else None)
    else:
        scene.remove([own])
    return trial.work
