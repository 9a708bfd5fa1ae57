"""Give a carrier the modulation of frequency that its envelope holds.

A long window proposes a straight carrier, and the envelope then takes in the vibrato. No fit leaves
that state by itself, because under a rough envelope a carrier may bend little. Nor does one leave a
slip, where the carrier has missed a swing by a whole cycle and the misfit passes for noise.
"""

from collections.abc import Iterator

import numpy as np

from ..model.knots import FREQ, WANDER, loosen, values_of
from ..model.partial import Partial
from ..model.scene import Scene
from ..score.trial import Move
from .listening import listen
from .site import Site, loudest_point

_FEWEST = 3.0  # Free values, below which an envelope holds no modulation.
_LONGEST = 2**11  # Knots; the whole partial is refitted after each change near its loudest point.
_MODULATED = 2.0  # An envelope's squared changes of phase over those of level: 1 if it only fades.
_CALM = 0.003  # The wander in each interval that the envelope starts anew with.
_WIDTH = 0.5  # Of the window that hears a slip in the residual, in intervals.


def modulation_sites(scene: Scene, partial: Partial) -> Iterator[Site]:
    may_hold = scene.is_refining or partial.extent.freedom > _FEWEST
    if may_hold and len(partial.knots) < _LONGEST:
        # Before its ends and crossings, which are misjudged while its course is wrong.
        stake = 1.5 * partial.energy
        yield Site(stake, partial.start, partial.stop, [loudest_point(partial)], _offer)


def _offer(scene: Scene, members: list[Partial], site: Site) -> Move | None:
    [partial] = members
    knots = partial.knots.copy()
    if scene.is_refining:  # Until then, the residual may hold another line that would draw it away.
        values_of(knots)[:] += listen(scene, partial, _WIDTH)[0].values
    envelopes, amplitudes = (heard := Partial(knots)).envelopes, heard.amplitudes
    changes = np.sum(envelopes[:, 1:] * envelopes[:, :-1].conj(), axis=0)
    angles, steps = np.angle(changes), partial.steps[:-1]
    if abs(changes) @ angles**2 < _MODULATED * np.sum(np.diff(amplitudes) ** 2):
        return None
    offsets = np.interp(partial.times, partial.times[:-1] + steps / 2, angles / (2 * np.pi * steps))
    knots = knots.copy()  # A partial never changes.
    knots[:, FREQ] = scene.possible(partial.freqs + offsets)
    loosen(knots, 1.0)
    knots[:, WANDER] = _CALM / partial.steps
    return Move(members, [[Partial(knots)]], partial.start, partial.stop)
