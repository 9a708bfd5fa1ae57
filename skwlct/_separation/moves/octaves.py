"""Part a voice from a call an octave above, which leads into its even orders or out of them."""

import numpy as np

from ..model.partial import FREQ, Partial
from ..model.scene import Scene
from ..score.priors import INEXACT
from ..score.tie import Tie

_LASTING = 200  # Cycles for which each of the two must sound; a call's own onset is briefer.
_WEIGHTY = 0.15  # Of the voice's energy, that each must hold.


def octave_end(scene: Scene, tie: Tie) -> tuple[float, int] | None:
    """When all of a voice's odd orders cease at once for good, and on which side that is."""
    times, powers = tie.course.times, np.zeros((2, len(tie.course.times)))
    for own in scene.members(tie.voice):
        powers[own.order % 2] += np.interp(times, own.times, own.amplitudes**2, 0, 0)
    even, odd = powers * tie.course.steps
    cycles, least = tie.course.freqs * tie.course.steps, _WEIGHTY * (even + odd).sum()
    for side in (-1, 1):
        count = np.where(odd < INEXACT * even, cycles, -cycles)[::-side].cumsum().argmax() + 1
        end = np.arange(len(times))[::-side] < count
        lasts = min(cycles[end].sum(), cycles[~end].sum()) > _LASTING
        weigh = min(even[end].sum(), odd[~end].sum()) > least
        if lasts and weigh and odd[end].sum() < 2 * INEXACT * even[end].sum():
            beside = np.flatnonzero(~end)[::-side]
            beside = beside[cycles[beside].cumsum() < 2 * _LASTING]
            if odd[beside].sum() > _WEIGHTY * even[beside].sum():  # They have not merely faded.
                return float(times[::-side][count - 1]), side
    return None


def raised(scene: Scene, tie: Tie) -> Tie:
    """The voice an octave higher, without its odd orders."""
    members, knots = scene.members(tie.voice), tie.course.knots.copy()
    scene.remove(members)
    scene.put([own.labelled(tie.voice, own.order // 2) for own in members if own.order % 2 == 0])
    knots[:, FREQ] *= 2
    return tie._replace(course=Partial(knots), cycles=2 * tie.cycles)
