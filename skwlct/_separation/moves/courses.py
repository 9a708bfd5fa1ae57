"""From a fundamental's course to a voice on offer."""

from collections.abc import Iterable, Sequence

import numpy as np

from ..model.partial import CLOSEST, Partial
from ..model.scene import Scene
from ..model.waveform import add, carrier_turns
from ..propose.orders import Sound
from ..score.fundamental import fitted_fundamental
from ..score.tie import Tie
from .claims import claims_of, members_along

_BETWEEN = 0.1  # Orders from the nearest whole one, at which a partial is another's.


def fitted(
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


def sound_of(
    scene: Scene,
    course: Partial,
    former: Sequence[Partial],
    new: Iterable[Partial] = (),
    sign: int = 0,
) -> Sound:
    """The signal without other voices, nor the partials that lie between this one's orders."""
    sign, others = sign or sign_of(scene, former[0]), scene.voiced.copy()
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


def evenly(times: np.ndarray, freqs: np.ndarray, cycles: int) -> Partial:
    """The same course on knots about ``cycles`` apart."""
    turns = carrier_turns(Partial.bare(times, freqs).knots)
    count = max(min(round(turns[-1] / cycles), int(np.ptp(times)) // CLOSEST), 1)
    even = np.rint(np.interp(np.linspace(0, turns[-1], count + 1), turns, times))
    return Partial.along(even, np.interp(even, times, freqs))


def sign_of(scene: Scene, partial: Partial) -> int:
    return 1 if scene.apart(partial.freqs[0], 0.0) > 0 else -1
