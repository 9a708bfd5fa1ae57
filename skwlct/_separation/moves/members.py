"""A fundamental's orders as partials, and the partials in the scene that they would replace."""

from collections.abc import Iterable, Sequence

import numpy as np

from ..._numerics.runs import runs
from ..model.knots import FREQ_VARIANCE, NOISE
from ..model.partial import Partial
from ..model.scene import Scene
from ..model.waveform import carrier_turns
from ..propose.orders import Sound
from ..score.fundamental import heard_orders
from ..score.tie import Tie

_ON = 0.3  # Cycles per interval within which a partial lies on an order.
_ALONG = (10, 0.5)  # Knots, or the share of its energy, for which it must, or it is only passing.
_HELD = 1 / 3  # The share of its energy there that the order must hold, or it only runs near it.
_REMNANT = (6, 0.02)  # Knots, and the share of its energy, that are worth keeping when it is cut.


def members_along(
    scene: Scene, sound: Sound, course: Partial, cycles: int, voice: int
) -> dict[int, Partial]:
    """The orders that are heard, each where its frequency is possible."""
    members, turns = {}, carrier_turns(course.knots)
    for order, (rows, envelopes) in heard_orders(sound, course, cycles, scene.end_cost).items():
        freqs = sound.sign * order * course.freqs[rows]
        member = Partial.bare(course.times[rows], freqs, scene.n_channels).loosened()
        values = envelopes * np.exp(2j * np.pi * order * turns[rows, None])
        member.values[:] = values if sound.sign > 0 else values.conj()
        power = np.mean(abs(values) ** 2) * scene.n_channels
        member.knots[:, NOISE] = scene.priors.inexact * power * member.step
        member.knots[:, FREQ_VARIANCE] = order**2 * course.knots[rows, FREQ_VARIANCE]
        lo, hi = max(runs(abs(freqs) < 0.5), key=np.ptp, default=(0, 0))
        if hi - lo > 3:
            members[order] = Partial(member.knots[lo:hi]).labelled(voice, order)
    return members


def tie_of(
    scene: Scene,
    voice: int,
    course: Partial,
    cycles: int,
    members: dict[int, Partial],
    former: Sequence[Partial] = (),
) -> Tie:
    """The orders in place of the ``former`` ones, and of the free partials that lie on them.

    What no new order covers stays as it is.
    """
    taken = {own: _during(own, members.get(round(own.order))) for own in former}
    for partial in scene.near(course.start, course.stop, -0.5, 0.5):
        if not partial.voice and (on := _lying_on_any(scene, partial, members.values())).any():
            taken[partial] = on
    remnants = [
        Partial(own.knots[lo:hi]).labelled(own.voice and voice, own.order)
        for own, on in taken.items()
        for lo, hi in runs(~on)
        if hi - lo >= _REMNANT[0] and own.energies[lo:hi].sum() > _REMNANT[1] * own.energies.sum()
    ]
    return Tie(voice, course, cycles, [members[k] for k in sorted(members)], [*taken], remnants)


def _during(partial: Partial, member: Partial | None) -> np.ndarray:
    start, stop = (member.start, member.stop) if member else (np.inf, -np.inf)
    return (partial.times >= start) & (partial.times <= stop)


def _lying_on_any(scene: Scene, partial: Partial, members: Iterable[Partial]) -> np.ndarray:
    shares, on = partial.energies + 1e-30, np.zeros(len(partial.knots), bool)
    shares /= shares.sum()
    lowest, highest = partial.band_within(1 / partial.step)
    for member in members:
        if not scene.real or (member.extent.lowest < highest and member.extent.highest > lowest):
            on |= _lying_on(scene, partial, shares, member)
    return on


def _lying_on(scene: Scene, partial: Partial, shares: np.ndarray, member: Partial) -> np.ndarray:
    """Which of a partial's knots are an order's, given their shares of its energy."""
    gaps = abs(scene.apart(partial.freqs, member.freq_at(partial.times)))
    on = gaps * np.minimum(partial.steps, member.step) < _ON
    on &= _during(partial, member)
    if shares @ on > _ALONG[1]:
        first, last = np.flatnonzero(on)[[0, -1]]
        on[first:last] = True
    else:
        for lo, hi in runs(on):
            passes = min(shares[:lo].sum(), shares[hi:].sum()) > _REMNANT[1]
            on[lo:hi] = hi - lo >= _ALONG[0] and not passes
    held = np.interp(partial.times, member.times, member.amplitudes**2) * partial.steps
    return on & (held @ on > _HELD * (partial.energies @ on))
