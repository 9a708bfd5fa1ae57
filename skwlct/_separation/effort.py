"""The one budget of a search. It counts work, not time, so a result is the same on any machine."""

from collections.abc import Iterable, Iterator
from typing import TypeVar

from .model.partial import Partial
from .model.scene import Scene
from .score.priors import INEXACT

_Item = TypeVar("_Item")

# In about microseconds of one core: enough for a few short calls to be settled completely, and for
# a long signal in proportion to its length. Moves that change much are charged little or nothing.
_BASE, _PER_SAMPLE = 1.6e6, 0.7
PER_MOVE = 500.0  # To think of a move at all.
PER_RIVAL = 700.0  # To set a rival up.
PER_SEED, PER_TIE = 3e3, 3e4  # To look for a comb around a partial, and to set its voice up.
PER_KNOT, PER_SAMPLE = 0.6, 0.003  # For each of its sweeps.
_FAINT_WEIGHT = 6.0  # A loud call's breath would otherwise be tried without end.


def weight_of(scene: Scene, partials: Iterable[Partial]) -> float:
    """What a trial of these partials counts against its share of the budget."""
    faintest = min(partials, key=lambda partial: partial.energy)
    return _FAINT_WEIGHT if is_faint(scene, faintest) else 1.0


def is_faint(scene: Scene, partial: Partial) -> bool:
    """Beside those that sound with it."""
    return bool(partial.energy < INEXACT * scene.loudness(partial.times) @ partial.steps)


class Budget:
    """Work that is left. A share of it is a budget too, whose spending counts against the whole."""

    def __init__(self, left: float, whole: "Budget | None" = None) -> None:
        self.left, self._whole = left, whole

    @classmethod
    def of(cls, n_times: int) -> "Budget":
        return cls(_BASE + _PER_SAMPLE * n_times)

    def share(self, share: float) -> "Budget":
        return Budget(share * self.left, self)

    def allowing(self, items: Iterable[_Item]) -> Iterator[_Item]:
        """The items, for as long as work is left; none is made in vain."""
        for item in items if self.left > 0 else ():
            yield item
            if self.left <= 0:
                return

    def spend(self, work: float, weight: float = 1.0) -> None:
        """A ``weight`` uses this share up sooner, and leaves the rest of the whole to others."""
        self.left -= work * weight
        if self._whole:
            self._whole.spend(work)
