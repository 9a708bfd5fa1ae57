"""The pieces of partials that a trial refits: those that change, and those that come near them."""

from collections.abc import Mapping

import numpy as np

from ..._numerics.jit import kernel
from ..._numerics.runs import runs
from ..model.partial import REACH, SUPPLE, Partial
from ..model.scene import Scene

CONTEXT = 10  # Knots beyond a change that are refitted with it, and half as many of a bystander.
SEAM = 2  # Knots beyond those, which lack a context of their own and so keep their old values.
_WRAPPED = 0.25  # A wider gap that changes its sign has only gone round the circle.


class Piece:
    """Some rows of a partial. ``is_near`` is 1 at the knots that are within reach of the change."""

    def __init__(self, partial: Partial, rows: slice, is_near: np.ndarray | float = 1.0) -> None:
        self.partial, self.rows, knots = partial, rows, partial.knots[rows]
        # A trial measures only this part, or its work would grow with a long partial's length.
        self.part = Partial(knots) if len(knots) < len(partial.knots) else partial
        # A partial with few knots is held to be as exact as if it had more.
        self.says = np.empty(len(knots))
        self.says[:] = is_near * min(len(partial.knots) / SUPPLE, 1)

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
        return cls(partial, slice(max(first - SEAM, 0), min(stop + SEAM, len(partial.knots))))


def bystanders(
    scene: Scene, subjects: Mapping[Partial, Piece], begin: float, end: float
) -> list[Piece]:
    """The stretches of other partials that come near enough to share the subjects' samples."""
    marks: dict[Partial, np.ndarray] = {}
    for partial in (piece.part for piece in subjects.values()):
        rows = partial.rows(begin, end)
        rows = slice(max(rows.start - SEAM, 0), rows.stop + SEAM)
        course = partial.times[rows], partial.freqs[rows], partial.steps[rows]
        span = course[0][0], course[0][-1]
        for other in scene.near(*span, *partial.band_within(REACH / course[2].min())):
            if other not in subjects:
                if other not in marks:
                    marks[other] = np.zeros(len(other.knots))
                theirs = other.rows(*span)
                beside = other.times[theirs], other.freqs[theirs], other.steps[theirs]
                _mark_close(*course, *beside, scene.real, marks[other][theirs])
    pieces, margin = [], CONTEXT // 2 + 1
    for other, close in marks.items():
        if close.any():
            spans = runs(np.convolve(close, np.ones(2 * margin + 1))[margin:-margin] > 0).tolist()
            pieces += [Piece(other, slice(lo, hi), close[lo:hi]) for lo, hi in spans]
    return pieces


@kernel
def _mark_close(
    times: np.ndarray,
    freqs: np.ndarray,
    steps: np.ndarray,
    other_times: np.ndarray,
    other_freqs: np.ndarray,
    other_steps: np.ndarray,
    real: bool,
    close: np.ndarray,
) -> None:
    """Mark the other's knots that are `within` the reach of both."""
    i, last = 0, 0.0
    for j in range(len(close)):
        while i + 2 < len(times) and times[i + 1] < other_times[j]:
            i += 1
        late = min(max((other_times[j] - times[i]) / (times[i + 1] - times[i]), 0.0), 1.0)
        gap = other_freqs[j] - freqs[i] - late * (freqs[i + 1] - freqs[i])
        gap = gap if real else gap - np.rint(gap)
        reach = REACH / other_steps[j] + REACH / (steps[i] + late * (steps[i + 1] - steps[i]))
        if abs(gap) < reach or (gap * last < 0 and abs(gap) < _WRAPPED):
            close[j] = 1.0
        last = gap


def within(gaps: np.ndarray, reach: np.ndarray | float) -> np.ndarray:
    """Where a gap in frequency is within reach, or has just passed through zero."""
    close = abs(gaps) < reach
    close[1:] |= (gaps[1:] * gaps[:-1] < 0) & (abs(gaps[1:]) < _WRAPPED)
    return close
