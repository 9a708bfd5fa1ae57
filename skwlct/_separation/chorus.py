"""The search's moves on whole voices: find, unite, cede an end, swap tails, refine."""

from itertools import combinations, count, permutations, product

import numpy as np

from .effort import PER_SEED, PER_TIE, Budget
from .model.knots import FREEDOM
from .model.partial import Partial
from .model.scene import Scene
from .moves.collisions import collisions
from .moves.seeds import Seed, along_comb, along_seed, is_dear
from .moves.tails import split, swaps
from .moves.voices import ceded, closer, united, unlikeness
from .propose.following import FEWEST_CYCLES
from .score.priors import INEXACT, VOICE_ENDS
from .score.tie import Tie, adopt_if_better
from .score.trial import Trial

# Shares of the signal's energy while it lasts, with which a track or a partial may seed a voice.
_LOUD_TRACK, _LOUD_PARTIAL = 0.02, 0.003
# With this share in one order, a voice's course is best left to the moves on single partials.
_PURE = 0.92
_STRAINED = 0.45  # Freedom per knot; an envelope with less has no use for closer knots.
_REBATE = 0.5  # The share of its work that a change is charged if it is kept.
_SLIGHT = 0.02  # Of another's energy; a fainter voice cannot be the owner of that one's end.


class Chorus:
    """The voices of a scene."""

    def __init__(self, scene: Scene) -> None:
        self._scene, self._numbers = scene, count(1)
        self._ties: dict[int, Tie] = {}

    def takes(self, partial: Partial, budget: Budget) -> bool:
        """Add a plain stack whole around a new partial, before its orders are sought one by one."""
        seed = self._seed(partial, _LOUD_TRACK, budget)
        # Among stacks a comb is expected. Elsewhere it has no rival yet, and must be beyond doubt.
        expected = any(p.voice for p in self._scene.near(partial.start, partial.stop, -0.5, 0.5))
        if not (seed and seed.comb.is_rich and (expected or is_dear(self._scene, partial))):
            return False
        tie = along_comb(self._scene, seed, next(self._numbers))
        if not tie or _is_pure(tie.members) or tie.members[0].order > 1 + expected:
            budget.spend(PER_TIE / 2)
            return False
        return self._try(tie, budget)

    def complete(self, budget: Budget) -> None:
        """Tie the free partials that are orders, and mend the voices."""
        self._tie_up(budget.share(0.5))
        self._unite(budget)
        if self._cede(budget):
            self._unite(budget)
        self._swap(budget)
        for move in budget.allowing(collisions(self._scene)):
            trial = Trial(self._scene, move)
            budget.spend(trial.work)
            trial.adopt(0 if trial.gains[0] > 0 else None)
        for tie in sorted(self._sounding(), key=self._energy, reverse=True):
            self._set_closer(tie, budget)

    def _tie_up(self, budget: Budget) -> None:
        scene, tried = self._scene, set[tuple[int, int, int]]()
        while budget.left > 0:
            # A refit makes a new partial in the same place.
            free = (p for p in scene.partials if not p.voice)
            places = {(p.start, p.stop, round(p.freqs.mean() * p.step)): p for p in free}
            untried = [place for place in places if place not in tried]
            if not untried:
                return
            tried.add(place := max(untried, key=lambda place: places[place].energy))
            if seed := self._seed(places[place], _LOUD_PARTIAL, budget):
                plain = along_seed(scene, seed, next(self._numbers))
                tie = None if _is_pure(plain.members) else along_comb(scene, seed, plain.voice)
                if not (tie and self._try(tie, budget)):
                    self._try(plain, budget)

    def _unite(self, budget: Budget) -> None:
        """The most alike first, so that a doubtful union finds the right ends taken."""
        doubts: dict[tuple[int, int], float] = {}
        while budget.left > 0:
            pairs = {(a.voice, b.voice): (a, b) for a, b in combinations(self._sounding(), 2)}
            for key in pairs.keys() - doubts.keys():
                doubts[key] = unlikeness(self._scene, *pairs[key])
            best = min(pairs, key=doubts.__getitem__, default=None)
            if best is None or doubts[best] == np.inf:
                return
            doubts[best], (one, other) = np.inf, pairs[best]
            saved = one.cost + other.cost + VOICE_ENDS * self._scene.end_cost
            self._try(united(self._scene, one, other, next(self._numbers)), budget, saved)

    def _cede(self, budget: Budget) -> bool:
        changed, voices = False, [tie.voice for tie in self._sounding()]
        for pair, side in budget.allowing(product(permutations(voices, 2), (-1, 1))):
            giver, taker = (self._ties[voice] for voice in pair)
            offer = giver.overlaps(taker) and (
                0 < _SLIGHT * self._energy(giver) < self._energy(taker)
                and ceded(self._scene, giver, taker, side, next(self._numbers))
            )
            if offer and self._try(offer[1], budget, giver.cost + taker.cost - offer[0].cost):
                self._scene.relabel(offer[1].voice, taker.voice)
                self._ties[giver.voice] = offer[0]
                self._ties[taker.voice] = offer[1]._replace(voice=taker.voice)
                changed = True
        return changed

    def _swap(self, budget: Budget) -> None:
        """The samples fit either way alike, so it is the prior on timbre that decides."""
        scene, done = self._scene, list[float]()
        while budget.left > 0:
            offers = (
                (time, pair)
                for pair in combinations(self._sounding(), 2)
                if not all(_is_pure(scene.members(tie.voice)) for tie in pair)
                for time in swaps(scene, *pair)
                if all(abs(time - other) > 3 * pair[0].course.step for other in done)
            )
            if not (offer := next(offers, None)):
                return
            done.append(offer[0])
            halves = [split(scene, tie, offer[0], next(self._numbers)) for tie in offer[1]]
            self._ties |= {tie.voice: tie for own in halves for tie in own if tie}
            for (head, _), (_, tail) in zip(halves, halves[::-1], strict=True):
                if head and tail:
                    self._try(united(scene, head, tail, next(self._numbers)), budget, np.inf)

    def _set_closer(self, tie: Tie, budget: Budget) -> None:
        """Last of all, as close knots that come too soon swallow the other voices."""
        scene, span = self._scene, slice(tie.course.start, tie.course.stop)
        while budget.left > 0 and tie.cycles > FEWEST_CYCLES:
            left = np.linalg.norm(scene.signal[:, span] - scene.voiced[:, span]) ** 2
            is_settled = left * (1 + scene.real) < INEXACT * self._energy(tie)
            members = scene.members(tie.voice)
            if is_settled or _is_pure(members) or not _is_strained(members):
                return
            saved, tie = tie.cost, closer(scene, tie, next(self._numbers))
            if not self._try(tie, budget, saved):
                return

    def _seed(self, partial: Partial, least: float, budget: Budget) -> Seed | None:
        if partial.energy < least * self._scene.energy_between(partial.start, partial.stop):
            return None
        budget.spend(PER_SEED)
        return Seed.of(self._scene, partial)

    def _try(self, tie: Tie, budget: Budget, saved: float = 0.0) -> bool:
        is_kept, work = adopt_if_better(self._scene, tie, saved)
        budget.spend((PER_TIE + work) * (_REBATE if is_kept else 1))
        if is_kept:
            self._ties[tie.voice] = tie
        return is_kept

    def _sounding(self) -> list[Tie]:
        voices = {partial.voice for partial in self._scene.partials}
        return [tie for voice, tie in self._ties.items() if voice in voices]

    def _energy(self, tie: Tie) -> float:
        return sum(partial.energy for partial in self._scene.members(tie.voice))


def _is_pure(members: list[Partial]) -> bool:
    energies = [member.energy for member in members]
    return max(energies, default=0) >= _PURE * sum(energies)


def _is_strained(members: list[Partial]) -> bool:
    return bool(max(members, key=lambda member: member.energy).knots[:, FREEDOM].mean() > _STRAINED)
