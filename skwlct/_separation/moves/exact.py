"""The orders of an exact guide, such as a tachometer, whose carriers are known and never move."""

import functools
from collections.abc import Iterator

import numpy as np

from ..._numerics.level import median
from ..._numerics.runs import runs
from ..interface import GuidePoints
from ..model.knots import CLOSEST, spread
from ..model.partial import SUPPLE, Partial
from ..model.scene import Scene
from ..score.fundamental import HIGHEST
from ..score.trial import Move, Trial
from .add import is_plain
from .guided import true_to
from .listening import listen

_FEWEST_CYCLES = 2.0  # Of the fundamental between knots, or one order would reach the next.
_INTERVALS = 256  # Enough for a sharp resonance in a run-up. Knots that prove idle are dropped.


def take_in_orders(scene: Scene, guide: GuidePoints, band: tuple[float, float]) -> None:
    """Those that the guide names are put in whatever they gain; others must raise the score."""
    orders = guide.orders or range(1, HIGHEST + 1)
    courses = [course for order in orders for course in _courses(scene, guide, order, band)]
    for course in sorted(courses, key=lambda own: -listen(scene, own)[0].energy):
        heard, gains = listen(scene, course)
        if guide.orders or is_plain(scene, gains.clip(0).sum(), len(gains)):
            trial = Trial(scene, Move([], [[heard]], heard.start, heard.stop))
            if guide.orders:
                trial.adopt(0)
            elif trial.gains[0] > 0:
                scene.attempt(functools.partial(trial.adopt, 0))


def _courses(
    scene: Scene, guide: GuidePoints, order: float, band: tuple[float, float]
) -> Iterator[Partial]:
    """One for each stretch in which the order lies in the band."""
    course = guide.course()
    times = spread(max(np.ceil(guide.start), 0), min(int(guide.stop), scene.n_times), CLOSEST)
    freqs = order * course(times, 1)
    for first, stop in runs((freqs > band[0]) & (freqs < band[1])):
        if stop - first <= SUPPLE // CLOSEST:
            continue
        begin, end = times[first], times[stop - 1]
        closest = max(_FEWEST_CYCLES * order / (median(abs(freqs[first:stop])) + 1e-30), CLOSEST)
        step = max((end - begin) / _INTERVALS, min(closest, (end - begin) / CLOSEST))
        partial = true_to(scene, lambda at: order * course(at), (begin, end), step, closest)
        yield partial.labelled(-guide.number - 1, order)
