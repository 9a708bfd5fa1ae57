"""What a set of partials costs beyond their curves: their ends, silences and leaps."""

from collections.abc import Sequence

import numpy as np

from ..._numerics.arrays import floats
from ..._numerics.jit import inner, kernel
from ..model.knots import FREQ, IMAG, REAL, TIME, VOICE
from ..model.partial import Partial
from ..model.scene import Scene
from .company import abutment, coherence, mergers, shared_freedom, touches
from .priors import LEAP, MERGER, OVERLAP, SILENT, SILENT_KNOT, SILENT_MISS, STROKE, TOUCH


def ends_cost(scene: Scene, sets: Sequence[Sequence[Partial]]) -> list[float]:
    """Of naming each set's partials and their ends, if it takes the first set's place."""
    leaving = [time for partial in sets[0] for time in partial.ends]
    costs = []
    for partials in sets:
        # The signal's own ends are free.
        free = 0, -scene.n_times
        inner = [time for p in partials if not p.voice for time in p.ends if time not in free]
        own = sum(scene.ends[time] <= leaving.count(time) for time in set(inner))
        # An end that falls on the very sample of another's is no coincidence, and saves a cost.
        # An order's ends lie on its voice's knots, so there it is no more than expected.
        costs.append(scene.end_cost * (len(partials) + own / 2 - (len(inner) - own)))
    return costs


@kernel
def shape_cost(knots: np.ndarray, bounds: np.ndarray, n_times: int) -> float:
    """Of how the pieces in a table of knots behave, alone and towards one another."""
    total = 0.0
    for k in range(len(bounds) - 1):
        own = knots[bounds[k] : bounds[k + 1]]
        total += STROKE * _strokes(own, n_times)
        if not own[0, VOICE]:  # An order's course is not its own choice.
            total += _silences(own) + LEAP * _leaps(own)
        for j in range(len(bounds) - 1):
            if j != k:
                other = knots[bounds[j] : bounds[j + 1]]
                total += OVERLAP * shared_freedom(own, other) + coherence(own, other)
                total += 2 * MERGER * abutment(own, other)
                if not own[0, VOICE]:
                    total += MERGER * mergers(own, other) + TOUCH / 2 * touches(own, other)
    return total


@inner
def _slope(knots: np.ndarray, first: int, last: int) -> float:
    return (knots[last, FREQ] - knots[first, FREQ]) / (knots[last, TIME] - knots[first, TIME])


@inner
def _miss(knots: np.ndarray, last: int, first: int, reach: int) -> float:
    """How far one knot's frequency is from where an earlier one and the slopes beside them lead."""
    end = len(knots) - 1
    slopes = _slope(knots, max(last - reach, 0), max(last, 1))
    slopes += _slope(knots, min(first, end - 1), min(first + reach, end))
    return (_slope(knots, last, first) - slopes / 2) * (knots[first, TIME] - knots[last, TIME])


@inner
def _silences(knots: np.ndarray) -> float:
    levels, before = floats(len(knots)), floats(len(knots))
    loudest = 0.0
    for j in range(len(knots)):
        levels[j] = np.sqrt(knots[j, REAL] ** 2 + knots[j, IMAG] ** 2)
        before[j] = loudest = max(loudest, levels[j])
    loudest, total, after = 0.0, 0.0, len(knots) - 1
    for j in range(len(knots) - 2, -1, -1):
        loudest = max(loudest, levels[j + 1])
        if j > 0 and levels[j] < SILENT * min(loudest, before[j]):
            continue
        if after > j + 1:
            # The knots next to a silence are themselves too faint to show the course.
            last, first = max(j - 1, min(j, 1)), min(after + 1, max(after, len(knots) - 2))
            length = (
                knots[after, TIME] + knots[after - 1, TIME] - knots[j + 1, TIME] - knots[j, TIME]
            )
            miss = _miss(knots, last, first, 3) * length / 2
            total += SILENT_KNOT * (after - j - 1) + SILENT_MISS * np.log1p((np.pi * miss) ** 2)
        after = j
    return total


@inner
def _strokes(knots: np.ndarray, n_times: int) -> float:
    """How abrupt a partial's two ends are, each from 0 to 1."""
    total = 0.0
    for end, inward in ((0, 1), (len(knots) - 1, -1)):
        loudest = 1e-60
        for j in range(end, end + inward * min(len(knots), 4), inward):
            loudest = max(loudest, knots[j, REAL] ** 2 + knots[j, IMAG] ** 2)
        if 0 < knots[end, TIME] < n_times:
            total += (knots[end, REAL] ** 2 + knots[end, IMAG] ** 2) / loudest
    return total


@inner
def _leaps(knots: np.ndarray) -> float:
    """The logarithms of a carrier's jumps of more than a cycle per interval."""
    total = 0.0
    for j in range(2, len(knots) - 3):
        around = min(knots[j, TIME] - knots[j - 2, TIME], knots[j + 3, TIME] - knots[j + 1, TIME])
        size = abs(_miss(knots, j, j + 1, 2)) * around / 2
        if size > 1:
            total += np.log(size)
    return total
