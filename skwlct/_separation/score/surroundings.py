"""The pieces of partials that a trial refits: those that change, and those that come near them."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..model.partial import REACH, Partial
from ..model.scene import Scene

CONTEXT = 10  # Knots beyond a change that are refitted with it, and half as many of a bystander.
SEAM = 2  # Knots beyond those, which lack a context of their own and so keep their old values.


class Piece(NamedTuple):
    partial: Partial
    rows: slice
    nearness: np.ndarray  # At each knot, 1 if it is within reach of the change and 0 if not.

    @classmethod
    def of(cls, partial: Partial, begin: float, end: float, step: float) -> "Piece":
        """With `CONTEXT` times ``step`` on either side, or three times as many knots if less."""
        inner, outer = (
            partial.rows(begin, end),
            partial.rows(begin - CONTEXT * step, end + CONTEXT * step),
        )
        first, stop = (
            max(outer.start, inner.start - 3 * CONTEXT),
            min(outer.stop, inner.stop + 3 * CONTEXT),
        )
        rows = slice(max(first - SEAM, 0), min(stop + SEAM, len(partial.knots)))
        return cls(partial, rows, np.ones(rows.stop - rows.start))

    @property
    def knots(self) -> np.ndarray:
        return self.partial.knots[self.rows]

    @property
    def length(self) -> float:
        return self.partial.times[self.rows.stop - 1] - self.partial.times[self.rows.start]

    @property
    def finest(self) -> float:
        return self.partial.steps[self.rows].min()


def bystanders(scene: Scene, subjects: Sequence[Partial], begin: float, end: float) -> list[Piece]:
    """The stretches of other partials that come near enough to share the subjects' samples."""
    own = dict.fromkeys(subjects)
    marks: dict[Partial, np.ndarray] = {}
    for partial in own:
        rows = partial.rows(begin, end)
        rows = slice(max(rows.start - SEAM, 0), rows.stop + SEAM)
        times, freqs, steps = partial.times[rows], partial.freqs[rows], partial.steps[rows]
        reach = REACH / steps.min()
        for other in scene.near(times[0], times[-1], freqs.min() - reach, freqs.max() + reach):
            if other not in own:
                theirs = other.rows(times[0], times[-1])
                at = other.times[theirs]
                gaps = scene.apart(other.freqs[theirs], np.interp(at, times, freqs))
                close = within(
                    gaps, REACH / other.steps[theirs] + REACH / np.interp(at, times, steps)
                )
                if close.any():
                    marks.setdefault(other, np.zeros(len(other.knots), bool))[theirs] |= close
    pieces = []
    for other, close in marks.items():
        margin, marked = CONTEXT // 2 + 1, np.flatnonzero(close)
        for run in np.split(marked, np.flatnonzero(np.diff(marked) > 2 * margin + 1) + 1):
            rows = slice(max(run[0] - margin, 0), run[-1] + margin + 1)
            pieces.append(
                Piece(other, slice(*rows.indices(len(close))[:2]), close[rows].astype(float))
            )
    return pieces


def within(gaps: np.ndarray, reach: np.ndarray) -> np.ndarray:
    """Where a gap in frequency is within reach, or has just passed through zero."""
    close = abs(gaps) < reach
    close[1:] |= (gaps[1:] * gaps[:-1] < 0) & (abs(gaps[1:]) < 0.25)
    return close
