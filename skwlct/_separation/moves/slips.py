"""Give a carrier one cycle more or fewer where it meets another.

Two lines in near unison have the same sum if one gains a cycle on the other while it is hidden.
No fit can undo such a slip, because the way to the true phase leads through its opposite.
"""

from collections.abc import Iterator

import numpy as np

from ..model.knots import FREQ, values_of
from ..model.partial import Partial
from ..model.scene import Scene
from ..model.waveform import carrier_turns
from ..score.trial import Move
from .junction import common_step
from .meetings import meetings, successors
from .site import Site

_MARGIN = 4  # Intervals on either side of a meeting, over which a slip is spread.
_SLIPS = ((1, 0), (-1, 0), (0, 1), (0, -1), (1, -1), (-1, 1))  # Cycles for each of the two.


def slip_sites(scene: Scene, partial: Partial) -> Iterator[Site]:
    for other in successors(scene, partial):
        for site in meetings(scene, partial, other):
            yield site._replace(offer=_offer)


def _offer(scene: Scene, members: list[Partial], site: Site) -> Move | None:
    margin = _MARGIN * common_step(members, site)
    begin = max(site.start - margin, *(partial.start for partial in members))
    end = min(site.stop + margin, *(partial.stop for partial in members))
    if any(np.count_nonzero((begin < p.times) & (p.times < end)) < 2 for p in members):
        return None
    one, other = (
        {0: partial} | {way: _slipped(scene, partial, begin, end, way) for way in (1, -1)}
        for partial in members
    )
    return Move(members, [[one[first], other[second]] for first, second in _SLIPS], begin, end)


def _slipped(scene: Scene, partial: Partial, begin: float, end: float, cycles: int) -> Partial:
    """With the same envelope, under a carrier that gains so many cycles in a stretch."""
    rows, knots = partial.rows(begin, end), partial.knots.copy()
    rise = np.sin(np.pi * np.clip((partial.times[rows] - begin) / (end - begin), 0, 1)) ** 2
    turns = carrier_turns(Partial.bare(partial.times[rows], rise).knots)
    knots[rows, FREQ] = scene.possible(partial.freqs[rows] + cycles * rise / turns[-1])
    values_of(knots)[rows] *= np.exp(2j * np.pi * cycles * turns / turns[-1])[:, None]
    knots[rows] = Partial(knots[rows]).loosened().knots
    return Partial(knots)
