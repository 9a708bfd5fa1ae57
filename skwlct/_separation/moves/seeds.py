"""A new voice around a partial: along the comb that it belongs to, or along the partial itself."""

from typing import NamedTuple

import numpy as np

from ..._numerics.level import median
from ..model.knots import FREQ, FREQ_VARIANCE
from ..model.partial import Partial
from ..model.scene import Scene
from ..propose.comb import Comb, comb_of
from ..propose.following import FEWEST_CYCLES, followed
from ..propose.orders import Sound
from ..score.tie import Tie
from ..score.trial import Move, Trial
from .add import supple
from .courses import evenly, fitted, one_note, sign_of, sound_of
from .members import members_along, tie_of

_WIDEST = 16.0  # The ratio of a voice's highest frequency to its lowest.
_DEAR = 2.3  # Nats for each knot.


class Seed(NamedTuple):
    """A partial that is one order of a comb, and the fundamental that this implies."""

    partial: Partial
    comb: Comb
    course: Partial
    sound: Sound

    @classmethod
    def of(cls, scene: Scene, partial: Partial, order: int = 0) -> "Seed | None":
        """The comb decides the partial's order, unless that is given."""
        sign = sign_of(scene, partial)
        upright = Partial(partial.knots.copy())
        freqs = upright.knots[:, FREQ] = sign * (partial.freqs - np.rint(partial.freqs[0]))
        if not 0 < freqs.max() < min(_WIDEST * freqs.min(), 0.5):
            return None
        sound = Sound(scene.signal, scene.voiced, scene.priors, sign, crew=scene.crew)
        comb = Comb(order, partial.start, np.empty(0), False) if order else comb_of(sound, upright)
        if comb is None:
            return None
        return cls(partial, comb, Partial.along(partial.times, freqs / comb.order), sound)

    @property
    def cycles(self) -> int:
        """Of the fundamental, between the partial's knots."""
        energies = self.partial.energies + 1e-30
        cycles = energies @ (self.partial.steps * self.course.freqs) / energies.sum()
        return max(round(cycles), FEWEST_CYCLES)


def is_dear(scene: Scene, partial: Partial) -> bool:
    """Whether a new partial's course costs so much that it is best learnt from all its orders.

    Smooth partials are found more surely one by one, and tied afterwards.
    """
    new = supple(scene, partial)
    fitted_knots = Trial(scene, Move([], [[new]], new.start, new.stop)).fitted(0)[: len(new.knots)]
    return bool(median(Partial(fitted_knots).costs) > _DEAR)


def along_comb(scene: Scene, seed: Seed, voice: int) -> Tie | None:
    """The voice that follows all its orders, wherever the seed itself goes."""
    sound = sound_of(scene, seed.course, seed.sound.sign, reach=np.inf)
    found = followed(sound, seed.course, seed.comb, seed.cycles)
    if found is None:
        return None
    course = one_note(scene, found[0], seed.comb.anchor)
    return fitted(scene, course, seed.sound.sign, found[1], voice)


def along_seed(scene: Scene, seed: Seed, voice: int) -> Tie:
    """The voice whose orders keep to the seed, which stays as it is."""
    course = evenly(seed.course.times, seed.course.freqs, seed.cycles)
    variances = np.interp(course.times, seed.partial.times, seed.partial.knots[:, FREQ_VARIANCE])
    course.knots[:, FREQ_VARIANCE] = variances / seed.comb.order**2
    members = members_along(scene, seed.sound, course, seed.cycles, voice)
    members[seed.comb.order] = seed.partial.labelled(voice, seed.comb.order)
    return tie_of(scene, voice, course, seed.cycles, members)
