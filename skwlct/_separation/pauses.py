"""A voice ends when its sound does.

The search carries a course through a pause, because that helps it to tell who is who at a crossing.
But the samples cannot show that what follows a pause is the same caller, so it is cut there.
"""

from collections.abc import Collection, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from .._numerics.runs import runs
from .fit.polish import may_be_smooth
from .model.partial import Partial, loudest
from .model.scene import Scene
from .moves.meetings import peaks_around
from .score.priors import Priors

_PLAIN = 10.0  # The signal-to-noise ratio in a knot at which a smooth mode still sounds.
_FEWEST_KNOTS = 3  # In a pause, or it is a call's own fading; and in what is left of an order.


def cut_at_pauses(scene: Scene, guided: Collection[int]) -> None:
    """Give each stretch of sound a voice of its own, and the silences back to the residual.

    The voices whose numbers are ``guided`` stay whole, and lose only their silent ends.
    """
    for members in (own for own in scene.voices() if not own[0].is_exact):
        spans, voice = list(_sounding(scene, members)), members[0].voice
        if voice in guided:
            spans = [(spans[0][0], spans[-1][1])]
        if all(spans[0][0] <= own.start and own.stop <= spans[0][1] for own in members):
            continue
        scene.remove(members)
        for start, stop in spans:
            number = voice if voice in guided else voice and scene.new_voice()
            for own in members:
                knots = own.knots[(start <= own.times) & (own.times <= stop)]
                if len(knots) >= _FEWEST_KNOTS and scene.holds_up(piece := Partial(knots)):
                    scene.put([piece.labelled(number, own.order)])


class _Contour(NamedTuple):
    """A voice's orders together, at each of some times."""

    times: np.ndarray
    power: np.ndarray
    cycles: np.ndarray  # Of the fundamental, in the interval around each time.
    n_orders: np.ndarray  # How many of a like level sound both before and after.
    is_plain: np.ndarray  # Whether it stands out of the noise, and so sounds at any level.


def _contour(scene: Scene, members: Sequence[Partial], is_smooth: bool) -> _Contour:
    times = loudest(members).times
    for own in members:
        times = np.r_[own.times[own.times < times[0]], times, own.times[own.times > times[-1]]]

    def by_order(values: Sequence[np.ndarray]) -> np.ndarray:
        pairs = zip(members, values, strict=True)
        return np.array([np.interp(times, own.times, each, 0, 0) for own, each in pairs])

    powers = by_order([own.amplitudes**2 + 1e-30 for own in members])
    power = powers.sum(axis=0) + 1e-30
    pitches = by_order([abs(scene.apart(own.freqs, 0.0)) / (own.order or 1) for own in members])
    cycles = (powers * pitches).sum(axis=0) / power * np.gradient(times)
    around = np.array([peaks_around(own) for own in powers]) + 1e-30
    n_orders = around.sum(axis=0) ** 2 / np.sum(around**2, axis=0)
    # A smooth mode is followed down to the noise, whereas a rough one's tail is only its echoes.
    is_plain = np.zeros(len(times), bool)
    if is_smooth:
        snrs = by_order([scene.snrs(own) for own in members]).sum(axis=0)
        is_plain = snrs > _PLAIN * np.count_nonzero(powers, axis=0)
    return _Contour(times, power, cycles, n_orders, is_plain)


def _pauses(contour: _Contour, fewest_cycles: float, priors: Priors) -> np.ndarray:
    """One line may fade by chance. Several orders seldom do so at once, so each one counts."""
    times, power, cycles, n_orders, is_plain = contour
    quiet = np.minimum(priors.quiet ** (1 / n_orders), priors.quiet_orders)
    is_silent = _silent(power / peaks_around(power), cycles, quiet, priors) & ~is_plain
    is_pause = np.zeros(len(times), bool)
    for first, stop in runs(is_silent):
        own = slice(first, stop)
        has_knots = n_orders[own].sum() >= _FEWEST_KNOTS
        is_pause[own] = has_knots and n_orders[own] @ cycles[own] > fewest_cycles
    return is_pause


def _sounding(scene: Scene, members: Sequence[Partial]) -> Iterator[tuple[float, float]]:
    """The start and stop of each stretch in which a voice sounds."""
    priors = scene.priors
    is_smooth = may_be_smooth(loudest(members), priors)
    times, power, cycles, _, is_plain = contour = _contour(scene, members, is_smooth)
    pause = priors.pause_cycles if is_smooth and len(members) == 1 else priors.short_pause_cycles
    for first, stop in runs(~_pauses(contour, pause, priors)):
        part = slice(first, stop)
        levels = power[part] / power[part].max()
        is_heard = is_plain[part] | ~_silent(levels, cycles[part], priors.quiet, priors)
        heard = first + np.flatnonzero(is_heard)
        # One knot more on either side holds the fade.
        yield times[max(heard[0] - 1, 0)], times[min(heard[-1] + 1, len(times) - 1)]


def _silent(
    levels: np.ndarray, cycles: np.ndarray, quiet: np.ndarray | float, priors: Priors
) -> np.ndarray:
    """Where a voice has died away, given its power over that of the sound around."""
    is_silent = levels < priors.faded
    for first, stop in runs(levels < quiet):
        is_silent[first:stop] |= cycles[first:stop] @ ~is_silent[first:stop] < priors.fade_cycles
    return is_silent
