"""The work that a search may do around each moment of a signal.

It counts operations, not seconds, so a result is the same on any machine. No sound competes for
work with one that is further away than `HORIZON`, however long the signal is.
"""

from collections.abc import Iterable
from typing import Protocol

import numpy as np
from scipy.ndimage import uniform_filter1d

from .model.partial import Partial
from .model.scene import HORIZON, Scene

# Work is in about microseconds of one core. Moves that change much are charged little or nothing.
_ALLOWANCE = 1.9e6  # Within the horizon of any moment: enough to settle a few calls that overlap.
PER_MOVE = 500.0  # To think of a move at all.
PER_RIVAL = 700.0  # To set a rival up.
PER_SEED, PER_TIE = 3e3, 3e4  # To look for a comb around a partial, and to set its voice up.
PER_KNOT, PER_SAMPLE = 0.6, 0.003  # For each of its sweeps.
# Rejected moves on a mode 20 dB below its neighbours cost this many times as much, because the
# noise around a loud call yields endless candidates.
_FAINT_WEIGHT = 6.0
_CELL = 2**12  # Samples that share one account.


class Span(Protocol):
    """Anything that lasts from one sample to another."""

    @property
    def start(self) -> float: ...

    @property
    def stop(self) -> float: ...


def weight_of(scene: Scene, partials: Iterable[Partial]) -> float:
    """What a trial of these partials counts against its share of the budget."""
    faintest = min(partials, key=lambda partial: partial.energy)
    return _FAINT_WEIGHT if is_faint(scene, faintest) else 1.0


def is_faint(scene: Scene, partial: Partial) -> bool:
    """Beside those that sound with it."""
    return bool(
        partial.energy < scene.priors.inexact * scene.loudness(partial.times) @ partial.steps
    )


class Budget:
    """The work that is left in each cell of time.

    A share of it is a budget too, whose spending counts against the whole.
    """

    def __init__(self, left: np.ndarray, lead: int, whole: "Budget | None" = None) -> None:
        self._left, self._lead, self._whole = left, lead, whole

    @classmethod
    def of(cls, scene: Scene, effort: float) -> "Budget":
        """A signal shorter than the horizon gets a whole allowance too."""
        lead = -scene.origin % _CELL
        count = (lead + scene.n_times) // _CELL + 1
        return cls(np.full(count, effort * _ALLOWANCE / min(count, 2 * HORIZON // _CELL)), lead)

    def share(self, share: float) -> "Budget":
        return Budget(share * self._left, self._lead, self)

    def topped_up(self, other: "Budget") -> "Budget":
        """Another budget, with what this one has left added to it and its debts forgiven."""
        around = uniform_filter1d(self._left, 2 * HORIZON // _CELL + 1)
        return Budget(other._left + np.maximum(around, 0), self._lead)

    def allows(self, span: Span) -> bool:
        return bool(self._cells(span, HORIZON).sum() > 0)

    def spend(self, span: Span, work: float, weight: float = 1.0) -> None:
        """A ``weight`` uses this share up sooner, and leaves the rest of the whole to others."""
        cells = self._cells(span, 0)
        cells -= work * weight / max(len(cells), 1)
        if self._whole:
            self._whole.spend(span, work)

    def _cells(self, span: Span, margin: int) -> np.ndarray:
        first, last = int(span.start + self._lead - margin), int(span.stop + self._lead + margin)
        return self._left[max(first // _CELL, 0) : max(last // _CELL, 0) + 1]
