"""Changes to voices: closer knots, two made one, or an end given to the voice that it runs on."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np
from scipy.ndimage import uniform_filter1d

from ..model.knots import CLOSEST, FREQ, TIME, spread
from ..model.partial import Partial
from ..model.scene import Scene
from ..propose.following import FEWEST_CYCLES
from ..score.tie import Tie
from .claims import claims_of, members_along
from .courses import evenly, fitted, is_new_note, silences, sound_of
from .tails import change_of, timbre

_FEW = 3  # Intervals between knots, which say too little of a course.
_LONGEST, _MOST_CYCLES = 30.0, 300.0  # Intervals, and cycles, between two pieces of one voice.
_ASTRAY = 12.0  # Intervals for which they may sound together on different courses.
_SAME = 0.05  # The logarithm of the ratio of two fundamentals that may be one.
_ALONG = 0.25  # Cycles per interval within which a voice runs on another's order.
_GEOMETRY = 0.1  # What a miss of `_SAME`, or the longest pause, counts beside a change of timbre.


def closer(scene: Scene, tie: Tie, voice: int) -> Tie:
    """The same voice on knots twice as close, fitted anew now that the others are known."""
    cycles = max(tie.cycles // 2, FEWEST_CYCLES)
    course, former = evenly(tie.course.times, tie.course.freqs, cycles), scene.members(tie.voice)
    return fitted(scene, sound_of(scene, course, former), course, cycles, voice, former)


def united(scene: Scene, one: Tie, other: Tie, voice: int) -> Tie:
    """One voice in place of two, along whichever is louder."""
    own = scene.members(one.voice), scene.members(other.voice)
    course, cycles = _spliced((one.course, other.course), own), min(one.cycles, other.cycles)
    former = [*own[0], *own[1]]
    members = members_along(scene, sound_of(scene, course, former), course, cycles, voice)
    return Tie(voice, course, cycles, claims_of(scene, members, former))


def ceded(scene: Scene, giver: Tie, taker: Tie, side: int, voice: int) -> tuple[Tie, Tie] | None:
    """One voice without the end in which it runs on another's orders, and that other with it."""
    own, former = scene.members(giver.voice), scene.members(taker.voice)
    course, theirs = giver.course, taker.course
    loudest, beneath = max(own, key=lambda p: p.energy).order, theirs.freq_at(course.times)
    orders = loudest * course.freqs / beneath
    along = abs(orders - np.rint(orders)) * beneath * course.steps < _ALONG
    inside = (course.times > theirs.start) & (course.times < theirs.stop)
    totals = (inside * np.where(along, 1, -1))[::-side].cumsum()
    count = int(totals.argmax()) + 1
    if totals.max() <= _FEW or count > len(totals) - _FEW:
        return None
    end, rest = (
        Partial(knots[::-side].copy()) for knots in np.split(course.knots[::-side], [count])
    )
    ratio = np.rint(orders[::-side][count - 1]) / loudest
    # An end at another pitch that mostly outlasts the taker is a call in its own right.
    if not ratio or (ratio != 1 and inside[::-side][:count].mean() < 0.5):
        return None
    end.knots[:, FREQ] /= ratio
    cut = {p: Partial(p.knots[p.rows(rest.start, rest.stop)]) for p in own}
    cut = {p: new for p, new in cut.items() if (p.start, p.stop) != (new.start, new.stop)}
    kept = {p: new for p, new in cut.items() if len(new.knots) > _FEW}
    whole, cycles = _spliced((theirs, end), (former, own)), taker.cycles
    sound = sound_of(scene, whole, [*former, *cut], kept.values())
    claims = claims_of(scene, members_along(scene, sound, whole, cycles, voice), former)
    for partial in cut if claims else ():
        claim = min(claims, key=lambda claim: abs(claim.member.order - ratio * partial.order))
        claim.old.append(partial)
        claim.remnants.extend([kept[partial]] if partial in kept else [])
    return giver._replace(course=rest), Tie(voice, whole, cycles, claims)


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
    shapes = [timbre(scene.members(tie.voice), first, last) for tie in (one, other)]
    change = change_of(*(shape**2 / (shape @ shape + 1e-30) for shape in shapes))
    return float(change + _GEOMETRY * (np.median(gaps) + max(pause, 0) / _LONGEST))


def _spliced(courses: tuple[Partial, Partial], members: Sequence[Sequence[Partial]]) -> Partial:
    """Each course where its members are the louder, and a straight line where there is neither."""
    times = np.union1d(courses[0].times, courses[1].times)
    powers = [
        sum(np.interp(times, p.times, p.amplitudes**2, 0, 0) for p in own) + 1e-30
        for own in members
    ]
    lasts = [(times >= course.start) & (times <= course.stop) for course in courses]
    second = uniform_filter1d(np.sign(powers[1] * lasts[1] - powers[0] * lasts[0]), 7) > 0
    second = lasts[1] & (second | ~lasts[0])
    knots = np.concatenate(
        [c.knots[second[times.searchsorted(c.times)] == k] for k, c in enumerate(courses)]
    )
    knots = knots[knots[:, TIME].argsort()]
    close = max(min(course.steps.min() for course in courses) / 2, CLOSEST)
    whole = Partial(knots[np.diff(knots[:, TIME], prepend=-np.inf) >= close])
    usual = max(course.steps.max() for course in courses)
    pauses = [spread(a, b, usual) for a, b in pairwise(whole.times) if b - a > usual]
    return whole.resampled(np.unique(np.concatenate([whole.times, *pauses])))
