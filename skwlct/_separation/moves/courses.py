"""From a fundamental's course to a voice on offer."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from ..._numerics.level import median
from ..._numerics.runs import runs
from ..model.knots import CLOSEST, spread
from ..model.partial import Partial
from ..model.scene import Scene
from ..model.waveform import add, carrier_turns
from ..propose.orders import Sound
from ..score.fundamental import fitted_fundamental
from ..score.tie import Tie
from .meetings import peaks_around
from .members import members_along, tie_of

_BETWEEN = 0.1  # Orders from the nearest whole one, at which a partial is another's.
_MARGIN = 16  # Intervals beyond a course; its frames reach less far.
_NOTE = 0.025  # The logarithm of the ratio at which two notes differ: half a semitone.


def fitted(
    scene: Scene,
    course: Partial,
    sign: int,
    cycles: int,
    voice: int,
    former: Sequence[Partial] = (),
) -> Tie:
    """The voice along a course, in place of the ``former`` orders."""
    sound = sound_of(scene, course, sign, former)
    course = fitted_fundamental(sound, course, cycles)
    members = members_along(scene, sound, course, cycles, voice)
    return tie_of(scene, voice, course, cycles, members, former)


def sound_of(
    scene: Scene, course: Partial, sign: int, former: Sequence[Partial] = (), reach: float = _MARGIN
) -> Sound:
    """Around a course: the signal without other voices, nor the partials between its orders."""
    others = np.zeros(scene.voiced.shape, np.float32)
    margin = int(min(reach * course.extent.longest, scene.n_times))
    span = slice(max(course.start - margin, 0), course.stop + margin)
    others[..., span] = scene.voiced[..., span]
    for partial in former:
        add(others, 0, partial.knots, -1.0)
    for partial in scene.near(course.start, course.stop, -0.5, 0.5):
        orders = sign * scene.apart(partial.freqs, 0.0) / course.freq_at(partial.times)
        during = (partial.times >= course.start) & (partial.times <= course.stop)
        if not partial.voice and median(abs(orders - np.rint(orders)) * during) > _BETWEEN:
            add(others, 0, partial.knots, 1.0)
    return Sound(scene.signal, others, scene.priors, sign, crew=scene.crew)


def evenly(times: np.ndarray, freqs: np.ndarray, cycles: int) -> Partial:
    """The same course on knots about ``cycles`` apart."""
    turns = carrier_turns(Partial.bare(times, freqs).knots)
    count = max(min(round(turns[-1] / cycles), int(np.ptp(times)) // CLOSEST), 1)
    even = np.rint(np.interp(np.linspace(0, turns[-1], count + 1), turns, times))
    return Partial.along(even, np.interp(even, times, freqs))


def one_note(scene: Scene, course: Partial, anchor: float) -> Partial:
    """A course between the pauses around a time, after which it would be on another note."""
    start, stop = course.start, course.stop
    pause = scene.priors.pause_cycles * (1 / median(course.freqs))
    for begin, end in silences(scene, start, stop, pause / 4):
        sure = begin - 2 * course.step, end + 2 * course.step  # The pause bends the course nearby.
        if end - begin > pause and is_new_note(course, sure[0], course, sure[1]):
            middle = (begin + end) // 2
            start, stop = (middle, stop) if middle < anchor else (start, min(stop, middle))
    knots = course.knots[course.rows(start, stop)]
    return Partial(knots) if len(knots) > 3 else course


def silences(scene: Scene, begin: float, end: float, step: float) -> np.ndarray:
    """The start and stop of each stretch in which the whole signal falls silent."""
    edges = spread(max(begin, 0), min(end, scene.n_times), step).astype(int)
    powers = np.array([scene.energy_between(lo, hi) for lo, hi in pairwise(edges)])
    counts = np.add.reduceat(scene.present[:, : edges[-1]], edges[:-1], axis=1)
    present = counts.mean(axis=0) / np.diff(edges)
    return edges[runs(powers < scene.priors.shapes.silent**2 * peaks_around(powers) * present)]


def is_new_note(before: Partial, begin: float, after: Partial, end: float) -> bool:
    return bool(abs(np.log(before.freq_at(begin) / after.freq_at(end))) > _NOTE)


def sign_of(scene: Scene, partial: Partial) -> int:
    return 1 if scene.apart(partial.freqs[0], 0.0) > 0 else -1
