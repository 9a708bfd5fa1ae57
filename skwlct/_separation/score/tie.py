"""Putting a voice into a scene: its orders are fitted one by one, and judged together."""

from collections.abc import Sequence
from typing import NamedTuple

from ..model.knots import CARRIER_COST
from ..model.partial import Partial, loudest
from ..model.scene import Scene
from .trial import Move, Trial

_LOUD = 0.03  # Of the strongest order's energy. Any comb finds some fainter ones in a crowd.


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


def adopt_if_better(scene: Scene, tie: Tie) -> tuple[bool, float]:
    """Put a voice into the scene if that raises the score; say whether, and the work it took."""
    works: list[float] = []

    def change() -> bool:
        scene.replace(
            [p for claim in tie.claims for p in claim.old],
            [p for claim in tie.claims for p in (claim.member, *claim.remnants)],
        )
        claims = sorted(tie.claims, key=lambda claim: -claim.member.energy)
        least = _LOUD * claims[0].member.energy
        former = {p.voice for claim in claims for p in claim.old if p.voice}
        gain = scene.priors.voice_ends * scene.end_cost * max(len(former) - 1, 0) - tie.cost
        for claim in claims:
            own, work = _settle(scene, claim, claim.member.energy < least)
            gain += own
            works.append(work)
        # The trials must expect a gain before the total is asked. Alone, it can prefer two
        # callers as orders of one voice.
        if not (gain > 0 and _is_voice(members := scene.members(tie.voice))):
            return False
        # The loudest order bears the cost of the carrier that they all share.
        leader = loudest(members)
        knots = leader.knots.copy()
        knots[:, CARRIER_COST] += tie.cost / len(knots)
        scene.exchange([leader], [Partial(knots)])
        return True

    return _is_voice(tie.members) and scene.attempt(change), sum(works)


def _is_voice(members: Sequence[Partial]) -> bool:
    """Whether there are several orders, and the loud ones too low to be in tune by chance."""
    if len(members) < 2:
        return False
    least = _LOUD * loudest(members).energy
    loud = [member.order for member in members if member.energy >= least]
    return min(loud) <= max(2 * len(loud) - 2, 2)


def _settle(scene: Scene, claim: Claim, is_faint: bool) -> tuple[float, float]:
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
    trial = Trial(scene, Move(now, [old], begin, end, scene.priors.inexact))
    if not trial.is_sound():
        scene.replace(now, old)
        return 0.0, trial.work
    main = loudest(old) if old else None
    # A high order is blurred by the least change of course, which says little of who is who.
    may_stay = not main or main in whole or (is_faint and main.voice)
    if not (may_stay and trial.gains[0] > 0):
        trial.adopt(None)
    elif kept := trial.adopt(0):
        pairs = zip(kept, old, strict=True)
        orders = [p for p, own in pairs if (own is main or p.voice) and p in scene]
        scene.replace(orders, [p.labelled(member.voice, member.order) for p in orders])
    gain = max(-trial.gains[0], 0.0) if may_stay else -trial.gains[0]
    # As an order, a partial need not say where it lies.
    return float(gain) + scene.end_cost * (main in whole), trial.work
