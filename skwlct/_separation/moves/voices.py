"""Changes to voices: closer knots, or two made one."""

from collections.abc import Sequence

import numpy as np
from scipy.ndimage import uniform_filter1d

from ..._numerics.level import median
from ..model.partial import Partial
from ..model.scene import Scene
from ..propose.following import FEWEST_CYCLES
from ..score.fundamental import HIGHEST
from ..score.tie import Tie
from .courses import evenly, fitted, is_new_note, sign_of, silences

_FEW = 3  # Intervals between knots, which say too little of a course.
_LONGEST, _MOST_CYCLES = 30.0, 300.0  # Intervals, and cycles, between two pieces of one voice.
_ASTRAY = 12.0  # Intervals for which they may sound together on different courses.
_SAME = 0.05  # The logarithm of the ratio of two fundamentals that may be one.
# What a miss of `_SAME`, and the longest pause, count beside a change of timbre. A pause counts
# more, so that neighbours are united before pieces that have others between them.
_MISS, _PAUSE = 0.1, 0.3


def closer(scene: Scene, tie: Tie, voice: int) -> Tie:
    """The same voice on knots twice as close, fitted anew now that the others are known."""
    cycles = max(tie.cycles // 2, FEWEST_CYCLES)
    course = evenly(tie.course.times, tie.course.freqs, cycles)
    former = scene.members(tie.voice)
    return fitted(scene, course, sign_of(scene, former[0]), cycles, voice, former)


def united(scene: Scene, one: Tie, other: Tie, voice: int) -> Tie:
    """One voice in place of two, along whichever is louder."""
    own = scene.members(one.voice), scene.members(other.voice)
    cycles = min(one.cycles, other.cycles)
    course = evenly(*_spliced((one.course, other.course), own), cycles)
    return fitted(scene, course, sign_of(scene, own[0][0]), cycles, voice, [*own[0], *own[1]])


def unlikeness(scene: Scene, one: Tie, other: Tie) -> float:
    """How far two voices differ where they would be joined. It only picks what is tried."""
    courses = one.course, other.course
    step = max(course.step for course in courses)
    begin, end = max(course.start for course in courses), min(course.stop for course in courses)
    if begin > end + min(_LONGEST * step, _MOST_CYCLES / one.course.freqs.mean()):
        return np.inf
    times = np.linspace(begin, end, 16)
    gaps = abs(np.log(courses[0].freq_at(times) / courses[1].freq_at(times))) / _SAME
    pause = (begin - end) / step
    are_two = np.mean(gaps > 1) > 0.5 and -pause > _ASTRAY
    if are_two or gaps.min() > (_FEW if pause > -_FEW else 1):
        return np.inf
    first, last = min(begin, end) - 2 * _FEW * step, max(begin, end) + 2 * _FEW * step
    before, after = sorted(courses, key=lambda course: course.start)
    moves_on = after.stop > before.stop and is_new_note(before, first, after, last)
    if moves_on and len(silences(scene, first, last, step)):
        return np.inf
    shapes = [_timbre(scene.members(tie.voice), first, last) for tie in (one, other)]
    change = np.sum((shapes[0] - shapes[1]) ** 2) / 2
    return float(change + _MISS * median(gaps) + _PAUSE * max(pause, 0) / _LONGEST)


def _timbre(members: Sequence[Partial], begin: float, end: float) -> np.ndarray:
    """The orders' mean amplitudes in a stretch of time, as a unit vector."""
    levels, times = np.zeros(HIGHEST + 1), np.linspace(begin, end, 24)
    for partial in members:
        own = np.interp(times, partial.times, partial.amplitudes, 0, 0)
        levels[round(partial.order)] += own.mean()
    return levels / (np.linalg.norm(levels) + 1e-15)


def _spliced(
    courses: tuple[Partial, Partial], members: Sequence[Sequence[Partial]]
) -> tuple[np.ndarray, np.ndarray]:
    """The times and frequencies of each course where its members are the louder."""
    times = np.union1d(courses[0].times, courses[1].times)
    powers = [
        sum(np.interp(times, p.times, p.amplitudes**2, 0, 0) for p in own) + 1e-30
        for own in members
    ]
    lasts = [(times >= course.start) & (times <= course.stop) for course in courses]
    second = uniform_filter1d(np.sign(powers[1] * lasts[1] - powers[0] * lasts[0]), 7) > 0
    second = lasts[1] & (second | ~lasts[0])
    return times, np.where(second, courses[1].freq_at(times), courses[0].freq_at(times))
