"""Each trial weighs the noise anew, so two moves can both gain by undoing one another."""

from collections import Counter
from collections.abc import Sequence

from ..model.partial import Partial

_Ends = frozenset[int]


class Shifts:
    """What the moves so far have gained by shifting ends."""

    def __init__(self) -> None:
        self._gains: dict[tuple[_Ends, _Ends], float] = {}

    def admit(self, old: Sequence[Partial], new: Sequence[Partial], gain: float) -> bool:
        """Note a move, unless it would shift ends back for less than it gained to shift them."""
        before, after = (Counter(time for p in own for time in p.ends) for own in (old, new))
        left, taken = frozenset(before - after), frozenset(after - before)
        if left and taken and gain <= self._gains.get((taken, left), 0.0):
            return False
        self._gains[left, taken] = gain
        return True
