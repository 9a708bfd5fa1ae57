"""A long, busy signal is cut at its lulls, and the stretches between are done side by side.

Where it is cut depends on the signal alone, so the result is the same on any number of cores. What
sounds on through a lull is far softer than the rest, and is joined again.
"""

from bisect import bisect_left, bisect_right
from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from .._numerics.processes import with_helpers
from .effort import Budget
from .fit.groups import MARGIN
from .fit.polish import polished
from .interface import Component, GuidePoints, Settings
from .model.channels import Channels
from .model.partial import Partial
from .model.recording import Recording
from .model.scene import HORIZON, Scene
from .moves.joins import join_pieces
from .propose.proposer import Proposer
from .propose.track import Track
from .score.priors import Priors
from .search import search, settle
from .selection import weighty

_FEWEST = 150  # Tracks in a stretch, which take longer to try than to send to another process.
_CELL = 256  # Samples around a cut that must be quiet.
_LOUD = 0.9  # The quantile over time that stands for a signal's loud sounds.
_LULL, _SILENT = 0.05, 1e-3  # Shares of their power: the most in a lull, and as good as silence.


class _Stretch(NamedTuple):
    samples: np.ndarray  # In single precision, as the search holds them.
    present: np.ndarray
    proposer: Proposer
    settings: Settings


class Searched(NamedTuple):
    """The scene of a whole recording, where it was cut, and the tracks that were left untried."""

    scene: Scene
    cuts: list[int]
    untried: list[Track]
    guided: dict[int, int]  # The number of each guide's voice, by the guide's own.


def searched(
    channels: Channels, proposer: Proposer, settings: Settings, progress: Callable[[float], None]
) -> Searched:
    levelled, present, guides = channels.levelled, channels.present, list(proposer.guides)
    if cuts := lulls(proposer.latest, guides, levelled.shape[1], proposer.origin):
        tracks = proposer.latest
        scene = Scene(levelled, present, settings.priors, guides, proposer.n_jobs)
        untried = _by_stretches(
            scene, proposer, cuts, replace(settings, n_modes=None, n_voices=None), progress
        )
        guided = settle(scene, settings)
        if len(scene.partials) >= (settings.n_modes or 0):
            return Searched(scene, cuts, untried, guided)
        proposer.latest = tracks  # Only a search of the whole can tell how many are missing.
    scene = Scene(levelled, present, settings.priors, guides, proposer.n_jobs)
    untried = search(scene, proposer, settings, progress)
    return Searched(scene, [], untried, settle(scene, settings))


def finished(
    recording: Recording,
    partials: Sequence[Partial],
    cuts: Sequence[int],
    priors: Priors,
    n_jobs: int,
) -> dict[Partial, Component]:
    """Each partial's mode, in stretches between those of the cuts that no fit reaches across."""
    reaches = [
        (p.start - MARGIN * p.extent.longest, p.stop + MARGIN * p.extent.longest) for p in partials
    ]
    cuts = [cut for cut in cuts if not any(lo < cut < hi for lo, hi in reaches)]
    if not cuts:
        return polished(recording, partials, priors)
    shares = {
        (start, stop): [p for p in partials if start <= p.start < stop]
        for start, stop in pairwise([0, *cuts, len(recording.samples)])
    }
    spans = sorted(shares, key=lambda span: -sum(p.stop - p.start for p in shares[span]))
    tasks = [
        (recording.within(*span), [p.delayed(-span[0]) for p in shares[span]], priors)
        for span in spans
    ]
    found = with_helpers(_polish, tasks, n_jobs)
    return {
        partial: replace(mode, ridge=replace(mode.ridge, start=span[0] + mode.ridge.start))
        for span, modes in zip(spans, found, strict=True)
        for partial, mode in zip(shares[span], modes, strict=True)
    }


def lulls(
    tracks: Sequence[Track], guides: Sequence[GuidePoints], n_times: int, origin: int
) -> list[int]:
    """Where to cut: at a quiet time that about halves the tracks, and then each half again."""
    times = np.arange(origin % _CELL, n_times, _CELL)
    if len(tracks) < 2 * _FEWEST or n_times < 2 * HORIZON:
        return []

    def during(span: Track | GuidePoints) -> slice:
        return slice(*times.searchsorted([span.start - _CELL / 2, span.stop + _CELL / 2]))

    levels = np.zeros(len(times))
    for track in tracks:
        own = levels[during(track)]
        np.maximum(own, track.energy / (track.stop - track.start), out=own)
    levels /= np.quantile(levels, _LOUD) + 1e-30
    for guide in guides:
        levels[during(guide)] = np.inf
    before = np.sort([track.start + track.stop for track in tracks]).searchsorted(2 * times)

    def between(first: int, last: int) -> list[int]:
        inner = np.arange(first + HORIZON // _CELL, last - HORIZON // _CELL + 1)
        fewer = np.minimum(before[inner] - before[first], before[last] - before[inner])
        is_lull = (levels[inner] < _LULL) & (fewer >= _FEWEST)
        merits = is_lull * fewer / (levels[inner] + _SILENT)
        if not merits.any():
            return []
        best = np.flatnonzero(merits == merits.max())
        cut = inner[best[len(best) // 2]]
        return [*between(first, cut), int(times[cut]), *between(cut, last)]

    return between(0, len(times) - 1)


def _by_stretches(
    scene: Scene,
    proposer: Proposer,
    cuts: list[int],
    settings: Settings,
    progress: Callable[[float], None],
) -> list[Track]:
    """Fill an empty scene, and return the tracks that were left untried."""
    proposers = proposer.between([0, *cuts, scene.n_times])
    spans = sorted(proposers, key=lambda span: -len(proposers[span].latest))
    stretches = [
        _Stretch(
            scene.samples[:, slice(*span)].astype(np.float32 if scene.real else np.complex64),
            scene.present[:, slice(*span)] > 0,
            proposers[span],
            # A short signal would get as much work as a long one has within its horizon.
            replace(settings, effort=settings.effort * min((span[1] - span[0]) / (2 * HORIZON), 1)),
        )
        for span in spans
    ]
    found = with_helpers(
        _search, stretches, proposer.n_jobs, lambda n: progress(0.9 * n / len(spans))
    )
    proposer.latest = []
    untried: list[Track] = []
    for (start, _), (partials, tracks, left) in zip(spans, found, strict=True):
        numbers = {p.voice: scene.new_voice() for p in partials if p.voice and not p.is_exact}
        scene.put(
            [p.delayed(start).labelled(numbers.get(p.voice, p.voice), p.order) for p in partials]
        )
        proposer.latest += [track.delayed(start) for track in tracks]
        untried += [track.delayed(start) for track in left]

    def are_cut_apart(one: Partial, other: Partial) -> bool:
        return bisect_left(cuts, one.stop) < bisect_right(cuts, other.start)

    join_pieces(scene, are_cut_apart, Budget.of(scene, settings.effort))
    scene.inexact = scene.priors.final_inexact
    return untried


def _search(stretch: _Stretch) -> tuple[list[Partial], list[Track], list[Track]]:
    """A stretch's partials, the loud tracks of its last scan, and those that were left untried."""
    samples, present, proposer, settings = stretch
    scene = Scene(samples, present, settings.priors, list(proposer.guides))
    untried = search(scene, proposer, settings, lambda done: None)
    return scene.partials, weighty(scene, proposer.latest), weighty(scene, untried)


def _polish(task: tuple[Recording, list[Partial], Priors]) -> list[Component]:
    return list(polished(*task).values())
