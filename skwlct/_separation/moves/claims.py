"""A fundamental's orders as partials, and the partials in the scene that each would replace."""

from collections.abc import Sequence

import numpy as np

from ..._numerics.runs import runs
from ..model.knots import FREQ_VARIANCE, NOISE
from ..model.partial import Partial
from ..model.scene import Scene
from ..model.waveform import carrier_turns
from ..propose.orders import Sound
from ..score.fundamental import heard_orders
from ..score.tie import Claim

_ON = 0.3  # Cycles per interval within which a partial lies on an order.
_ALONG = (10, 0.5)  # Knots, or the share of its energy, for which it must, or it is only passing.
_WHOLLY = 0.85  # The share with which it could be that order as it is.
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


def claims_of(
    scene: Scene, members: dict[int, Partial], former: Sequence[Partial] = ()
) -> list[Claim]:
    """Each order takes the free partials that lie on it, and the ``former`` of its number."""
    claims = {order: Claim(member, [], [], []) for order, member in members.items()}
    if not claims:
        return []
    for partial in former:
        claims[min(claims, key=lambda order: abs(order - partial.order))].old.append(partial)
    start, stop = min(m.start for m in members.values()), max(m.stop for m in members.values())
    for partial in (p for p in scene.near(start, stop, -0.5, 0.5) if not p.voice):
        shares = partial.energies + 1e-30
        shares /= shares.sum()
        lowest, highest = partial.band_within(1 / partial.step)
        on = {
            order: _lying_on(scene, partial, shares, member)
            for order, member in members.items()
            if not scene.real or (member.extent.lowest < highest and member.extent.highest > lowest)
        }
        if not (taken := np.any([*on.values()], axis=0)).any():
            continue
        order = max(on, key=lambda order: shares @ on[order])
        claims[order].old.append(partial)
        detuning = shares @ scene.apart(partial.freqs, members[order].freq_at(partial.times))
        if shares @ on[order] > _WHOLLY and abs(detuning) * members[order].step < _ON:
            claims[order].whole.append(partial)
        claims[order].remnants.extend(
            Partial(partial.knots[lo:hi])
            for lo, hi in runs(~taken)
            if hi - lo >= _REMNANT[0] and shares[lo:hi].sum() > _REMNANT[1]
        )
    return list(claims.values())


def _lying_on(scene: Scene, partial: Partial, shares: np.ndarray, member: Partial) -> np.ndarray:
    """Which of a partial's knots are an order's, given their shares of its energy."""
    gaps = abs(scene.apart(partial.freqs, member.freq_at(partial.times)))
    on = gaps * np.minimum(partial.steps, member.step) < _ON
    on &= (partial.times >= member.start) & (partial.times <= member.stop)
    if shares @ on > _ALONG[1]:
        first, last = np.flatnonzero(on)[[0, -1]]
        on[first:last] = True
    else:
        for lo, hi in runs(on):
            passes = min(shares[:lo].sum(), shares[hi:].sum()) > _REMNANT[1]
            on[lo:hi] = hi - lo >= _ALONG[0] and not passes
    return on
