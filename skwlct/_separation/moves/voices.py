"""Voices on offer: a new one around a partial, one with closer knots, or two made one."""

from collections.abc import Iterable, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy.ndimage import uniform_filter1d

from ..model.partial import CLOSEST, FREQ, TIME, Partial, spread
from ..model.scene import Scene
from ..model.waveform import add, carrier_turns
from ..propose.comb import FEWEST_CYCLES, Comb, comb_of, followed
from ..propose.orders import Sound
from ..score.fundamental import HIGHEST, fitted_fundamental
from ..score.tie import Tie
from .claims import claims_of, members_along

_WIDEST = 16.0  # The ratio of a voice's highest frequency to its lowest.
_PAUSE = 3.0  # Intervals between knots by which two pieces of one voice may lie apart.
_LONGEST = 30.0
_SAME = 0.05  # The logarithm of the ratio of two fundamentals that may be one.
_ALONG = 0.25  # Cycles per interval within which a voice runs on another's order.
_BETWEEN = 0.1  # Orders from the nearest whole one, at which a partial is another's.


class Seed(NamedTuple):
    """A partial that is one order of a comb, and the fundamental that this implies."""

    partial: Partial
    comb: Comb
    guide: Partial
    sound: Sound

    @classmethod
    def of(cls, scene: Scene, partial: Partial) -> "Seed | None":
        sign = _sign(scene, partial)
        upright = Partial(partial.knots.copy())
        freqs = upright.knots[:, FREQ] = sign * (partial.freqs - np.rint(partial.freqs[0]))
        if not 0 < freqs.max() < min(_WIDEST * freqs.min(), 0.5):
            return None
        sound = Sound(scene.signal, scene.voiced, sign)
        if (comb := comb_of(sound, upright)) is None:
            return None
        return cls(partial, comb, Partial.along(partial.times, freqs / comb.order), sound)

    @property
    def cycles(self) -> int:
        """Of the fundamental, between the partial's knots."""
        energies = self.partial.amplitudes**2 * self.partial.steps + 1e-30
        cycles = energies @ (self.partial.steps * self.guide.freqs) / energies.sum()
        return max(round(cycles), FEWEST_CYCLES)


def along_comb(scene: Scene, seed: Seed, voice: int) -> Tie | None:
    """The voice that follows all its orders, wherever the seed itself goes."""
    found = followed(seed.sound, seed.guide, seed.comb, seed.cycles)
    return found and _fitted(
        scene, _sound_of(scene, found[0], [], sign=seed.sound.sign), *found, voice
    )


def along_seed(scene: Scene, seed: Seed, voice: int) -> Tie:
    """The voice whose orders keep to the seed, which stays as it is."""
    course = _evenly(seed.guide.times, seed.guide.freqs, seed.cycles)
    members = members_along(scene, seed.sound, course, seed.cycles, voice)
    members[seed.comb.order] = seed.partial.labelled(voice, seed.comb.order)
    return Tie(voice, course, seed.cycles, claims_of(scene, members))


def closer(scene: Scene, tie: Tie, voice: int) -> Tie:
    """The same voice on knots twice as close, fitted anew now that the others are known."""
    cycles = max(tie.cycles // 2, FEWEST_CYCLES)
    course, former = _evenly(tie.course.times, tie.course.freqs, cycles), scene.members(tie.voice)
    return _fitted(scene, _sound_of(scene, course, former), course, cycles, voice, former)


def united(scene: Scene, one: Tie, other: Tie, voice: int) -> Tie:
    """One voice in place of two, along whichever is louder."""
    own = scene.members(one.voice), scene.members(other.voice)
    course, cycles = _spliced((one.course, other.course), own), min(one.cycles, other.cycles)
    former = [*own[0], *own[1]]
    members = members_along(scene, _sound_of(scene, course, former), course, cycles, voice)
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
    if totals.max() <= _PAUSE or count > len(totals) - _PAUSE:
        return None
    end, rest = (
        Partial(knots[::-side].copy()) for knots in np.split(course.knots[::-side], [count])
    )
    ratio = np.rint(orders[::-side][count - 1]) / loudest
    if not ratio:
        return None
    end.knots[:, FREQ] /= ratio
    cut = {p: Partial(p.knots[p.rows(rest.start, rest.stop)]) for p in own}
    cut = {p: new for p, new in cut.items() if (p.start, p.stop) != (new.start, new.stop)}
    kept = {p: new for p, new in cut.items() if len(new.knots) > _PAUSE}
    whole, cycles = _spliced((theirs, end), (former, own)), taker.cycles
    sound = _sound_of(scene, whole, [*former, *cut], kept.values())
    claims = claims_of(scene, members_along(scene, sound, whole, cycles, voice), former)
    for partial in cut if claims else ():
        claim = min(claims, key=lambda claim: abs(claim.member.order - ratio * partial.order))
        claim.old.append(partial)
        claim.remnants.extend([kept[partial]] if partial in kept else [])
    return giver._replace(course=rest), Tie(voice, whole, cycles, claims)


def _sound_of(
    scene: Scene,
    course: Partial,
    former: Sequence[Partial],
    new: Iterable[Partial] = (),
    sign: int = 0,
) -> Sound:
    """The signal without other voices, nor the partials that lie between this one's orders."""
    sign, others = sign or _sign(scene, former[0]), scene.voiced.copy()
    for partial in new:
        add(others, 0, partial.knots, 1.0)
    for partial in former:
        add(others, 0, partial.knots, -1.0)
    for partial in scene.near(course.start, course.stop, -0.5, 0.5):
        orders = sign * scene.apart(partial.freqs, 0.0) / course.freq_at(partial.times)
        during = (partial.times >= course.start) & (partial.times <= course.stop)
        if not partial.voice and np.median(abs(orders - np.rint(orders)) * during) > _BETWEEN:
            add(others, 0, partial.knots, 1.0)
    others *= scene.present
    return Sound(scene.signal, others, sign)


def unlikeness(scene: Scene, one: Tie, other: Tie) -> float:
    """How far two voices differ where they would be joined. It only picks what is tried."""
    courses = one.course, other.course
    step = max(course.step for course in courses)
    begin, end = max(course.start for course in courses), min(course.stop for course in courses)
    if begin > end + _LONGEST * step:
        return np.inf
    times = np.linspace(begin, end, 16)
    gaps = abs(np.log(courses[0].freq_at(times) / courses[1].freq_at(times))) / _SAME
    pause = (begin - end) / step
    # Where both sound on different courses, they are two.
    if (
        gaps.min() > 1 + 2 * (pause > -_PAUSE)
        or min(np.mean(gaps > 1) - 0.5, -pause / _PAUSE - 4) > 0
    ):
        return np.inf
    span = min(begin, end) - 2 * _PAUSE * step, max(begin, end) + 2 * _PAUSE * step
    shapes = np.full((2, HIGHEST + 1), 1e-30)
    for shape, tie in zip(shapes, (one, other), strict=True):
        for partial in scene.members(tie.voice):
            if partial.start < span[1] and partial.stop > span[0]:
                shape[partial.order] += partial.energy_between(*span)
    shapes /= shapes.sum(axis=1, keepdims=True)
    timbre = 1 - np.sqrt(shapes.prod(axis=0)).sum()
    return float(timbre + (np.median(gaps) + max(pause, 0) / _LONGEST) / 10)


def _fitted(
    scene: Scene,
    sound: Sound,
    course: Partial,
    cycles: int,
    voice: int,
    former: Sequence[Partial] = (),
) -> Tie:
    course = fitted_fundamental(sound, course, cycles)
    members = members_along(scene, sound, course, cycles, voice)
    return Tie(voice, course, cycles, claims_of(scene, members, former))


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


def _evenly(times: np.ndarray, freqs: np.ndarray, cycles: int) -> Partial:
    """The same course on knots about ``cycles`` apart."""
    turns = carrier_turns(Partial.bare(times, freqs).knots)
    count = max(min(round(turns[-1] / cycles), int(np.ptp(times)) // CLOSEST), 1)
    even = np.rint(np.interp(np.linspace(0, turns[-1], count + 1), turns, times))
    return Partial.along(even, np.interp(even, times, freqs))


def _sign(scene: Scene, partial: Partial) -> int:
    return 1 if scene.apart(partial.freqs[0], 0.0) > 0 else -1
