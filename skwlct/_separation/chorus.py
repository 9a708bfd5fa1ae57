"""The search's moves on whole voices: find, unite, refine."""

import heapq
from itertools import count

import numpy as np

from .effort import PER_SEED, PER_TIE, Budget
from .model.knots import FREEDOM
from .model.partial import REACH, Partial, loudest
from .model.scene import Scene
from .moves.add import neighbours, share_beside
from .moves.guided import leaders, order_on
from .moves.seeds import Seed, along_comb, along_seed, is_dear
from .moves.voices import closer, united, unlikeness
from .propose.following import FEWEST_CYCLES
from .score.tie import Tie, adopt_if_better

# Shares of the signal's energy while it lasts, with which a track or a partial may seed a voice.
_LOUD_TRACK, _LOUD_PARTIAL = 0.02, 0.003
# With this share in one order, a voice's course is best left to the moves on single partials.
_PURE = 0.92
_FEW = 3  # Orders. So few may be in tune by chance, and are found more surely one by one.
_LEFT_OVER = 0.9  # A partial with this share of its energy on an order is what that order has left.
_STRAINED = 0.3  # Freedom per knot; an envelope with less has no use for closer knots.
_REBATE = 0.5  # The share of its work that a change is charged if it is kept.


class Chorus:
    """The voices of a scene."""

    def __init__(self, scene: Scene) -> None:
        self._scene = scene
        self._ties: dict[int, Tie] = {}

    def takes(self, partial: Partial, budget: Budget) -> bool:
        """Add a plain stack whole around a new partial, before its orders are sought one by one."""
        present = self._scene.present[:, partial.start : partial.stop]
        if present.mean() < 1 - self._scene.priors.inexact:
            return False  # Until the partial has filled the gaps, they make a comb of it.
        orders = (other for other in neighbours(self._scene, partial) if other.voice)
        if any(share_beside(self._scene, partial, order, REACH) > _LEFT_OVER for order in orders):
            return False
        seed = self._seed(partial, _LOUD_TRACK, budget)
        # Among stacks a comb is expected. Elsewhere it has no rival yet, and must be beyond doubt.
        expected = any(p.voice for p in self._scene.near(partial.start, partial.stop, -0.5, 0.5))
        if not (seed and seed.comb.is_rich and (expected or is_dear(self._scene, partial))):
            return False
        tie = along_comb(self._scene, seed, self._scene.new_voice())
        if not (tie and _is_stack(tie.members) and tie.members[0].order <= 1 + expected):
            budget.spend(partial, PER_TIE / 2)
            return False
        return self._try(tie, budget)

    def complete(self, budget: Budget) -> None:
        """Tie the free partials that are orders, and mend the voices."""
        for guide, leader in leaders(self._scene).items():
            is_free = leader in self._scene and not leader.voice
            if is_free and (seed := Seed.of(self._scene, leader, round(order_on(guide, leader)))):
                self._try(along_seed(self._scene, seed, self._scene.new_voice()), budget)
        self.tie_up(self._scene.partials, budget.share(0.5))
        self._unite(budget)
        for tie in sorted(self._sounding(), key=self._energy, reverse=True):
            self._set_closer(tie, budget)

    def tie_up(self, partials: list[Partial], budget: Budget) -> None:
        """Seek a voice around each free partial, loudest first."""
        scene, tried = self._scene, set[tuple[int, int, int]]()
        queue: list[tuple[float, int, Partial]] = []
        fresh, order = partials, count()
        while fresh or queue:
            for partial in (own for own in fresh if not own.voice):
                heapq.heappush(queue, (-partial.energy, next(order), partial))
            if not queue:
                return
            partial, fresh = heapq.heappop(queue)[2], []
            # A refit makes a new partial in the same place.
            place = partial.start, partial.stop, round(partial.freqs.mean() * partial.step)
            if place in tried or partial not in scene or not budget.allows(partial):
                continue
            tried.add(place)
            before = scene.partials
            self.tie(partial, budget)
            if scene.partials is not before:  # A tie may have refitted or cut those beside it.
                known = set(before)
                fresh = [own for own in scene.partials if own not in known]

    def tie(self, partial: Partial, budget: Budget, highest: float = np.inf) -> None:
        """Seek a voice around one free partial, as an order up to ``highest``."""
        seed = self._seed(partial, _LOUD_PARTIAL, budget)
        if seed and seed.comb.order <= highest:
            plain = along_seed(self._scene, seed, self._scene.new_voice())
            tie = None if _is_pure(plain.members) else along_comb(self._scene, seed, plain.voice)
            # A line takes over no louder one: where it has hopped to another voice, so would that.
            if not (tie and self._try(tie, budget)) and loudest([partial, *plain.old]) is partial:
                self._try(plain, budget)

    def _unite(self, budget: Budget) -> None:
        """The most alike first, so that a doubtful union finds the right ends taken."""
        scene, known = self._scene, list[Tie]()
        queue: list[tuple[float, int, int]] = []

        def offer(tie: Tie) -> None:
            for other in known:
                if (doubt := unlikeness(scene, other, tie)) < np.inf:
                    heapq.heappush(queue, (doubt, other.voice, tie.voice))
            known.append(tie)

        for tie in self._sounding():
            offer(tie)
        while queue:
            one, other = (self._ties[voice] for voice in heapq.heappop(queue)[1:])
            both_sound = scene.members(one.voice) and scene.members(other.voice)
            if not (budget.allows(one.course) and both_sound):
                continue
            whole = united(scene, one, other, self._scene.new_voice())
            if self._try(whole, budget):
                known[:] = [tie for tie in known if scene.members(tie.voice)]
                offer(whole)

    def _set_closer(self, tie: Tie, budget: Budget) -> None:
        """Last of all, as close knots that come too soon swallow the other voices."""
        scene, span = self._scene, slice(tie.course.start, tie.course.stop)
        while budget.allows(tie.course) and tie.cycles > FEWEST_CYCLES:
            left = np.linalg.norm(scene.signal[..., span] - scene.voiced[..., span]) ** 2
            is_settled = left * (1 + scene.real) < scene.priors.inexact * self._energy(tie)
            members = scene.members(tie.voice)
            if is_settled or _is_pure(members) or not _is_strained(members):
                return
            tie = closer(scene, tie, self._scene.new_voice())
            if not self._try(tie, budget):
                return

    def _seed(self, partial: Partial, least: float, budget: Budget) -> Seed | None:
        if partial.energy < least * self._scene.energy_between(partial.start, partial.stop):
            return None
        budget.spend(partial, PER_SEED)
        return Seed.of(self._scene, partial)

    def _try(self, tie: Tie, budget: Budget) -> bool:
        is_kept, work = adopt_if_better(self._scene, tie)
        budget.spend(tie.course, (PER_TIE + work) * (_REBATE if is_kept else 1))
        if is_kept:
            self._ties[tie.voice] = tie
        return is_kept

    def _sounding(self) -> list[Tie]:
        return [tie for voice, tie in self._ties.items() if self._scene.members(voice)]

    def _energy(self, tie: Tie) -> float:
        return sum(partial.energy for partial in self._scene.members(tie.voice))


def _is_pure(members: list[Partial]) -> bool:
    energies = [member.energy for member in members]
    return max(energies, default=0) >= _PURE * sum(energies)


def _is_stack(members: list[Partial]) -> bool:
    return len(members) > _FEW and not _is_pure(members)


def _is_strained(members: list[Partial]) -> bool:
    return bool(loudest(members).knots[:, FREEDOM].mean() > _STRAINED)
