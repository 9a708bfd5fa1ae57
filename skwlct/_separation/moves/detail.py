"""Closer knots, with which a partial can follow what is too fast for it."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from ..model.knots import CLOSEST, NOISE
from ..model.partial import Partial
from ..model.scene import Scene
from ..score.trial import Move
from .site import Site, point_on

_STRETCH = 128  # Knots that are decided on together.
_LOOSER = 0.2  # Of a new partial's freedom, for new knots to start with.
_CLEAR = 5.0  # The signal-to-noise ratio per knot below which no finer detail can be seen.


def detail_sites(scene: Scene, partial: Partial) -> Iterator[Site]:
    count = len(partial.knots)
    for first, last in pairwise(np.linspace(0, count - 1, count // _STRETCH + 2).astype(int)):
        begin, end = partial.times[[first, last]]
        beside = partial.knots[first:last, NOISE].sum()
        energy = partial.energy_between(begin, end)
        if scene.slight * energy / CLOSEST < beside < energy / _CLEAR:
            yield Site(
                beside,
                begin,
                end,
                [point_on(partial, (begin + end) / 2)],
                _offer,
                takes_orders=partial.is_exact,
            )


def _offer(scene: Scene, members: list[Partial], site: Site) -> Move | None:
    # While a neighbour may yet be found, knots close up only step by step.
    steps = (2, 4) if scene.is_refining else (2,)
    closer = [finer(scene, members[0], site.start, site.stop, parts) for parts in steps]
    options = [[partial] for partial in closer if partial]
    return Move(members, options, site.start, site.stop) if options else None


def finer(
    scene: Scene, partial: Partial, begin: float, end: float, parts: float = 2
) -> Partial | None:
    """The partial with its usual interval in a stretch cut into parts; None if that cannot be."""
    rows = partial.rows(begin, end)
    times, steps, freqs = partial.times[rows], partial.steps[rows][:-1], partial.freqs[rows][:-1]
    most = steps // closest_steps(scene, freqs)
    counts = np.maximum(
        np.minimum(np.round(steps * parts * steps.sum() / (steps @ steps)), most), 1
    )
    if counts.max() == 1:
        return None
    places = np.concatenate([[0], counts.cumsum()])
    inner = partial.resampled(np.floor(np.interp(np.arange(places[-1] + 1), places, times)))
    pieces = [
        partial.knots[: rows.start],
        inner.loosened(_LOOSER).knots,
        partial.knots[rows.stop :],
    ]
    return Partial(np.concatenate(pieces))


def closest_steps(scene: Scene, freqs: np.ndarray) -> np.ndarray:
    """A real mode's envelope must not outpace its carrier, or it would meet its mirror image."""
    room = np.maximum(np.minimum(freqs, 0.5 - freqs), 1e-9) if scene.real else np.ones(len(freqs))
    return np.maximum(0.5 / room, CLOSEST)
