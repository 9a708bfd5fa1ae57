"""The score of a voice: what each order gains in a trial of its own, less the one carrier's cost.

Orders lie apart, each in a noise of its own, so their evidence adds up.
"""

from collections.abc import Sequence
from typing import NamedTuple

from ..model.knots import CARRIER_COST
from ..model.partial import Partial
from ..model.scene import Scene
from .priors import INEXACT
from .trial import Move, Trial

_LOUD = 0.03  # Of the strongest order's energy. Any comb finds some fainter ones in a crowd.
_BLURRED = 2.0  # Costs of an end: the most that a faint order counts against a change to its voice.


class Claim(NamedTuple):
    """An order, the partials that it replaces, and what is left of those."""

    member: Partial
    old: list[Partial]
    remnants: list[Partial]
    whole: list[Partial]  # Of the old, those that could be this order as they are.


class Tie(NamedTuple):
    """Orders of a ``course`` of positive frequencies whose knots are ``cycles`` apart."""

    voice: int
    course: Partial
    cycles: int
    claims: Sequence[Claim]

    @property
    def members(self) -> list[Partial]:
        """As they were offered, by rising order."""
        return sorted((claim.member for claim in self.claims), key=lambda member: member.order)

    @property
    def cost(self) -> float:
        return float(self.course.knots[:, CARRIER_COST].sum())


def adopt_if_better(scene: Scene, tie: Tie, saved: float) -> tuple[bool, float]:
    """Put a voice into the scene if that raises the score; say whether, and the work that it took.

    ``saved`` is the cost of older carriers that it replaces.
    """
    if not _is_voice(tie.members):
        return False, 0.0
    before = scene.partials
    scene.remove([p for claim in tie.claims for p in claim.old])
    scene.put([p for claim in tie.claims for p in (claim.member, *claim.remnants)])
    claims = sorted(tie.claims, key=lambda claim: -claim.member.energy)
    gain, faint, total = saved - tie.cost, _LOUD * claims[0].member.energy, 0.0
    for claim in claims:
        own, work = _settle(scene, claim)
        total += work
        # A high order is blurred by the least change of course, which says little of who is who.
        is_blurred = claim.member.energy < faint and any(p.voice for p in claim.old)
        gain += max(own, -_BLURRED * scene.end_cost) if is_blurred else own
    if gain > 0 and _is_voice(scene.members(tie.voice)):
        return True, total
    scene.restore(before)
    return False, total


def _is_voice(members: Sequence[Partial]) -> bool:
    """Whether there are several orders, and the loud ones too low to be in tune by chance."""
    if len(members) < 2:
        return False
    least = _LOUD * max(member.energy for member in members)
    loud = [member.order for member in members if member.energy >= least]
    return min(loud) <= max(2 * len(loud) - 2, 2)


def _settle(scene: Scene, claim: Claim) -> tuple[float, float]:
    """Fit one order, or leave in its place what does better there; return the gain and work."""
    member, old, remnants, whole = claim
    # The trials of the orders beside it may have refitted it and its remnants.
    now = [p for p in scene.members(member.voice) if p.order == member.order]
    if not now:
        return 0.0, 0.0
    names = {(p.voice, p.order, p.start, p.stop) for p in remnants}
    around = {own: None for p in remnants for own in scene.near(p.start, p.stop, -0.5, 0.5)}
    now += [p for p in around if (p.voice, p.order, p.start, p.stop) in names]
    begin, end = min(p.start for p in now + old), max(p.stop for p in now + old)
    trial = Trial(scene, Move(now, [old], begin, end, INEXACT))
    gain, work = -trial.gains[0], trial.work
    if not trial.is_sound():
        scene.remove(now)
        scene.put(old)
        return 0.0, work
    main = max(old, key=lambda partial: partial.energy, default=None)
    # As an order, a partial need not say where it lies.
    placed = scene.end_cost * (main in whole)
    if gain > 0 or (old and not placed):
        trial.adopt(None)
        return float(gain + placed), work
    new = trial.adopt(0)
    if new and main and (main := new[old.index(main)]) in scene:
        scene.remove([main])
        scene.put([main.labelled(member.voice, member.order)])
    return placed, work
