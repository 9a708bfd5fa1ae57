"""A voice ends when its sound does.

The search carries a course through a pause, because that helps it to tell who is who at a crossing.
But the samples cannot show that what follows a pause is the same caller, so it is cut there.
"""

from collections.abc import Iterator, Sequence

import numpy as np

from .._numerics.runs import runs
from .model.partial import Partial
from .model.scene import Scene
from .moves.meetings import peaks_around
from .score.priors import PAUSE

_QUIET = 0.01  # A voice is silent under this share of its power on either side, ...
_PLAIN = 10.0  # ... unless its orders still have this signal-to-noise ratio in a knot.
_FEWEST_KNOTS = 3  # In a pause, or it is a call's own fading; and in what is left of an order.
_FADED = 1e-3  # Of its greatest power, under which a voice has not yet begun or has died away.


def cut_at_pauses(scene: Scene) -> None:
    """Give each stretch of sound a voice of its own, and the silences back to the residual."""
    last_number = max((partial.voice for partial in scene.partials), default=0)
    for members in scene.voices():
        spans = list(_sounding(scene, members))
        if all(spans[0][0] <= own.start and own.stop <= spans[0][1] for own in members):
            continue
        scene.remove(members)
        for start, stop in spans:
            last_number += 1
            for own in members:
                knots = own.knots[(start <= own.times) & (own.times <= stop)]
                if len(knots) >= _FEWEST_KNOTS and (piece := Partial(knots)).is_oscillation:
                    scene.put([piece.labelled(own.voice and last_number, own.order)])


def _sounding(scene: Scene, members: Sequence[Partial]) -> Iterator[tuple[float, float]]:
    """The start and stop of each stretch in which a voice sounds."""
    loudest = max(members, key=lambda own: own.energy)
    times = loudest.times
    for own in members:
        times = np.r_[own.times[own.times < times[0]], times, own.times[own.times > times[-1]]]

    def by_order(values: Sequence[np.ndarray]) -> np.ndarray:
        pairs = zip(members, values, strict=True)
        return np.array([np.interp(times, own.times, each, 0, 0) for own, each in pairs])

    powers = by_order([own.amplitudes**2 + 1e-30 for own in members])
    power = powers.sum(axis=0) + 1e-30
    pitches = by_order([abs(scene.apart(own.freqs, 0.0)) / (own.order or 1) for own in members])
    pitch = (powers * pitches).sum(axis=0) / power
    snrs = by_order([scene.snrs(own) for own in members]).sum(axis=0)
    is_faint = snrs <= _PLAIN * np.count_nonzero(powers, axis=0)
    # Where much is left beside the course, the voice may be hidden or badly fitted, not silent.
    most = power + np.interp(times, loudest.times, scene.noise(loudest) / loudest.steps, 0, 0)

    cycles, is_pause = pitch * np.gradient(times), np.zeros(len(times), bool)
    for first, stop in runs(is_faint & (most < _QUIET * peaks_around(power))):
        is_pause[first:stop] = stop - first >= _FEWEST_KNOTS and cycles[first:stop].sum() > PAUSE
    for first, stop in runs(~is_pause):
        is_heard = ~is_faint[first:stop] | (most[first:stop] >= _FADED * power[first:stop].max())
        heard = first + np.flatnonzero(is_heard)
        # One knot more on either side holds the fade.
        yield times[max(heard[0] - 1, 0)], times[min(heard[-1] + 1, len(times) - 1)]
