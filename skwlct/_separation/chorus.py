"""The search's moves on whole voices. Like all others, each is kept only if the score rises."""

from itertools import combinations, count, permutations, product

import numpy as np

from .effort import PER_SEED, Budget
from .model.partial import Partial
from .model.scene import Scene
from .moves.collisions import collisions
from .moves.voices import Seed, along_comb, along_seed, ceded, closer, united, unlikeness
from .propose.comb import FEWEST_CYCLES
from .score.priors import INEXACT
from .score.tie import Tie, adopt_if_better
from .score.trial import Trial

# Shares of the signal's energy while it lasts, with which a track or a partial may seed a voice.
_LOUD_TRACK, _LOUD_PARTIAL = 0.02, 0.003
_LEFT = 0.3  # Of a track's energy; with less left, it was a view of a voice that has been found.


class Chorus:
    """The voices of a scene."""

    def __init__(self, scene: Scene) -> None:
        self._scene, self._numbers = scene, count(1)
        self._ties: dict[int, Tie] = {}

    def takes(self, partial: Partial, budget: Budget) -> bool:
        """Add a plain stack whole around a new partial, before its orders are sought one by one."""
        if partial.energy < _LOUD_TRACK * self._scene.energy_between(partial.start, partial.stop):
            return False
        seed = self._seed(partial, budget)
        if seed is None or not seed.comb.is_rich:
            return False
        return self._try(along_comb(self._scene, seed, next(self._numbers)), budget)

    def complete(self, budget: Budget) -> None:
        """Tie the free partials that are orders; then join voices and set their knots closer."""
        scene, tried = self._scene, set()
        while budget.left > 0:
            # A refit makes a new partial of the same span.
            free = {
                (p.start, p.stop, round(p.freqs.mean() * p.step)): p
                for p in scene.partials
                if not p.voice
            }
            if not (untried := free.keys() - tried):
                break
            tried.add(key := max(sorted(untried), key=lambda key: free[key].energy))
            partial = free[key]
            if partial.energy < _LOUD_PARTIAL * scene.energy_between(partial.start, partial.stop):
                continue
            if seed := self._seed(partial, budget):
                for offer in (along_comb, along_seed):
                    if self._try(offer(scene, seed, next(self._numbers)), budget):
                        break
        self._unite(budget)
        if self._cede(budget):
            self._unite(budget)
        self._share(budget)
        for voice in sorted(self._ties, key=self._energy, reverse=True):
            while (
                budget.left > 0 and self._energy(voice) and (voice := self._closer(voice, budget))
            ):
                pass

    def _unite(self, budget: Budget) -> None:
        """The most alike first, so that a doubtful union finds the right ends taken."""
        doubts: dict[tuple[int, int], float] = {}
        while budget.left > 0:
            ties = {voice: tie for voice, tie in self._ties.items() if self._energy(voice)}
            for one, other in combinations(ties, 2):
                if (one, other) not in doubts:
                    doubts[one, other] = unlikeness(self._scene, ties[one], ties[other])
            pairs = [pair for pair in combinations(ties, 2) if doubts[pair] < np.inf]
            if not pairs:
                break
            one, other = pair = min(pairs, key=doubts.__getitem__)
            doubts[pair] = np.inf
            new = united(self._scene, ties[one], ties[other], next(self._numbers))
            self._try(new, budget, ties[one].cost + ties[other].cost + 4 * self._scene.end_cost)

    def _cede(self, budget: Budget) -> bool:
        changed = False
        for (giver, taker), side in product(permutations(list(self._ties), 2), (-1, 1)):
            if budget.left > 0 and 0 < self._energy(giver) < 50 * self._energy(taker):
                old = self._ties[giver], self._ties[taker]
                if offer := ceded(self._scene, *old, side, next(self._numbers)):
                    rest, tie = offer
                    if adopt_if_better(
                        self._scene, tie, old[0].cost + old[1].cost - rest.cost, budget
                    ):
                        self._scene.relabel(tie.voice, taker)
                        self._ties[giver], self._ties[taker] = rest, tie._replace(voice=taker)
                        changed = True
        return changed

    def _share(self, budget: Budget) -> None:
        for move in collisions(self._scene):
            trial = Trial(self._scene, move)
            budget.spend(trial.work)
            trial.adopt(int(trial.gains.argmax()) if trial.gains.max() > 0 else None)
            if budget.left <= 0:
                break

    def _closer(self, voice: int, budget: Budget) -> int:
        scene, tie = self._scene, self._ties[voice]
        span = slice(tie.course.start, tie.course.stop)
        left = np.linalg.norm(scene.signal[:, span] - scene.voiced[:, span]) ** 2
        if tie.cycles > FEWEST_CYCLES and left * (1 + scene.real) > INEXACT * self._energy(voice):
            new = closer(scene, tie, next(self._numbers))
            if self._try(new, budget, tie.cost):
                return new.voice
        return 0

    def _seed(self, partial: Partial, budget: Budget) -> Seed | None:
        budget.spend(PER_SEED)
        return Seed.of(self._scene, partial)

    def _try(self, tie: Tie | None, budget: Budget, saved: float = 0.0) -> bool:
        budget.spend(10 * PER_SEED)
        if tie is None or not adopt_if_better(self._scene, tie, saved, budget):
            return False
        self._ties[tie.voice] = tie
        return True

    def _energy(self, voice: int) -> float:
        return sum(partial.energy for partial in self._scene.members(voice))
