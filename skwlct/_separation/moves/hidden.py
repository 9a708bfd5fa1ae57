"""Join a partial that ends on another's course to one that starts from it: it was hidden."""

import functools
from collections.abc import Iterator

import numpy as np

from ..model.knots import FREQ, TIME, spread
from ..model.partial import REACH, Partial
from ..model.scene import Scene
from ..score.priors import SILENT
from ..score.trial import Move
from .junction import bridged
from .site import Site, point_on
from .strokes import joined

_LONGEST = 64  # Intervals between knots.
_INSETS = (1, 3)  # Knots left off each end, which the other partial has bent.


def hidden_sites(scene: Scene, partial: Partial) -> Iterator[Site]:
    hosts = _passing(scene, partial, -1)
    for side in (-1, 1):
        time = partial.times[::side][-1]
        for host in _passing(scene, partial, -(side > 0)):
            points = [point_on(partial, time), point_on(host, time)]
            yield Site(
                partial.energy / 2,
                time - 1,
                time + 1,
                points,
                functools.partial(_along, side),
                hosted=True,
            )
    latest = partial.stop + _LONGEST * partial.step
    for host in hosts:
        course = host.freqs[host.rows(partial.stop, latest)]
        for other in scene.near(partial.stop, latest, course.min(), course.max()):
            if other.start > partial.stop and host in _passing(scene, other, 0):
                points = [
                    point_on(partial, partial.stop),
                    point_on(other, other.start),
                    point_on(host, (partial.stop + other.start) / 2),
                ]
                yield Site(
                    min(partial.energy, other.energy),
                    partial.stop,
                    other.start,
                    points,
                    _offer,
                    hosted=True,
                )


def _along(side: int, scene: Scene, members: list[Partial], site: Site) -> Move | None:
    """On along the other's course, as far as that keeps its level."""
    partial, host = members
    outward = partial.knots[::side][: max(len(partial.knots) - 1, 2)]
    loud = host.times[host.amplitudes > SILENT * host.amplitudes.max()]
    first = outward[-1, TIME]
    room = side * (loud[::side][-1] - first)
    if not 2 * partial.step < room < min(_LONGEST * partial.step, partial.stop - partial.start):
        return None
    further = np.repeat(outward[-1:], len(lags := spread(0, room, partial.step)), axis=0)
    further[:, TIME] += side * lags
    course = host.freq_at(further[:, TIME])
    further[:, FREQ] = course + (further[0, FREQ] - course[0]) * np.exp(-lags / (4 * partial.step))
    further = Partial(further[::side].copy()).loosened().knots[::side]
    return Move([partial], [[joined(outward, further[1:], side)]], *sorted(further[[0, -1], TIME]))


def _passing(scene: Scene, partial: Partial, end: int) -> list[Partial]:
    time, freq, reach = partial.times[end], partial.freqs[end], REACH / partial.step
    near = scene.near(time, time + 1, freq - reach, freq + reach)
    return [
        p
        for p in near
        if p is not partial and abs(scene.apart(p.freq_at(time), freq)) < reach + REACH / p.step
    ]


def _offer(scene: Scene, members: list[Partial], site: Site) -> Move | None:
    one, other, host = members
    insets = [k for k in _INSETS if k + 1 < min(len(one.knots), len(other.knots))]
    if not insets or one.stop > other.start:
        return None
    options = [
        [bridged(scene, one, len(one.knots) - 1 - k, other, k, guide)]
        for k in insets
        for guide in (None, host)
    ]
    return Move([one, other], options, one.times[-1 - insets[-1]], other.times[insets[-1]])
