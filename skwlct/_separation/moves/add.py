"""Take a proposed track in: beside the partials that are there, or in place of some."""

import heapq
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from itertools import count, islice

import numpy as np

from ..._numerics.level import median
from ..._numerics.runs import best_run
from ..model.knots import CLOSEST, NOISE, spread
from ..model.partial import REACH, SUPPLE, Partial
from ..model.scene import Scene
from ..propose.track import Track, ranked
from ..score.priors import QUIETEST
from ..score.trial import Move
from .detail import closest_steps, finer
from .listening import listen

_CROWDED = 4.0  # The rise in the noise beside closer knots that shows another line within reach.
BESIDE = 2 * REACH  # Cycles per interval that a partial would reach with knots twice as close.
_FEWEST_KNOTS = 4  # Anything briefer is a transient.
_MOST, _MUCH = 0.7, 0.3  # Shares of its energy by which a partial lies in or beside another.
_MOST_MATES = 8  # Tracks that are looked at for one.
_TAKEN = 0.01  # With less of its energy left, a track was another view of what has been taken.
_PLAIN = (2.0, 0.7)  # Costs of an end, and nats per knot, that are evidence enough for a trial.
_FLATTERY = 3.0  # Costs of an end by which a scan overrates a faint track's evidence.
_LOUDER = 1.5  # Times the energy of a failed track, with which the same line gets another trial.
_CELL = 2**14  # Samples whose failures are listed together.
_KEEPS_TURN = 0.7  # Of the next track's prominence; one that is left with less queues again.


def additions(
    scene: Scene,
    tracks: Sequence[Track],
    least: float,
    is_affordable: Callable[[Track], bool],
    as_voice: Callable[[Partial], bool],
) -> Iterator[tuple[Track, Move | None]]:
    """A move for each stretch of a track that the residual still holds when its turn comes.

    It must have the share ``least`` of the power of the partials that sound with it.
    ``as_voice`` may take the stretch in first, with all its harmonics.
    """
    order, failures = count(), defaultdict[int, list[Partial]](list)
    by_width: dict[float, list[Track]] = {}
    for track in tracks:
        by_width.setdefault(track.width, []).append(track)
    queue = [(-rank, next(order), track) for rank, track in ranked(tracks)]
    while queue:
        track = heapq.heappop(queue)[2]
        length = track.stop - track.start
        # A scan's floor lies under the noise that is read beside a louder partial.
        stands_out = is_plain(
            scene, track.evidence - _FLATTERY * scene.end_cost, length / track.width
        )
        loudness = scene.loudness(track.times).sum() / len(track.times)
        if (
            track.energy
            < ((least if stands_out else scene.priors.inexact) * loudness + QUIETEST) * length
        ):
            continue
        left = scene.residual[..., track.start : track.stop]
        if np.vdot(left, left) < _TAKEN * track.energy or not is_affordable(track):
            continue
        new, evidence = heard_along(scene, track)
        if new is None or not _is_promising(scene, new, evidence, least):
            yield track, None
            continue
        rank = track.prominence(new.energy, new.stop - new.start)
        if queue and rank < -_KEEPS_TURN * queue[0][0]:
            heapq.heappush(queue, (-rank, next(order), track))
            continue
        if _has_failed(scene, new, failures[(new.start + new.stop) // 2 // _CELL]):
            yield track, None
            continue
        n_kept = scene.n_kept
        if as_voice(new):
            yield track, None
        else:
            closer = supple(scene, new)
            yield track, _addition(scene, closer, _mate(scene, new, closer, by_width[track.width]))
        if scene.n_kept == n_kept:
            for cell in range(new.start // _CELL, new.stop // _CELL + 1):
                failures[cell].append(new)
        for rest in (replace(track, stop=new.start), replace(track, start=new.stop)):
            if rest.stop - rest.start > _FEWEST_KNOTS * max(track.width, CLOSEST):
                heapq.heappush(queue, (-rank, next(order), rest))


def heard_along(scene: Scene, track: Track) -> tuple[Partial | None, float]:
    """The stretch of a track that stands out of the residual, if any, and the evidence for it."""
    times = spread(track.start, track.stop, max(track.width, CLOSEST))
    heard, gains = listen(scene, Partial.bare(times, scene.possible(track.freq_at(times))))
    start, stop, total = best_run(gains)
    if total < scene.end_cost or stop - start < min(_FEWEST_KNOTS, len(gains)):
        return None, total
    heard = Partial(heard.loosened().knots[max(start - 1, 0) : stop + 1])
    return heard if heard.is_oscillation else None, total


def _has_failed(scene: Scene, new: Partial, failures: Sequence[Partial]) -> bool:
    """Whether it is another window's view of what has been tried in vain, and hears little more.

    A part of that is not: one note may pay where a line through all the pauses did not.
    """
    return any(
        new.energy < _LOUDER * old.energy and share_beside(scene, new, old, REACH) > _MOST
        for old in failures
        if min(old.stop, new.stop) - max(old.start, new.start) > _MOST * (old.stop - old.start)
    )


def _is_promising(scene: Scene, new: Partial, evidence: float, least: float) -> bool:
    """Beside far louder partials most tracks are their breath, which fails its trial."""
    beside = scene.loudness(new.times) @ new.steps
    stands_out = is_plain(scene, evidence, len(new.knots))
    if new.energy <= (least if stands_out else scene.priors.inexact) * beside:
        return False
    return not any(_is_misfit(scene, new, host) for host in neighbours(scene, new))


def _is_misfit(scene: Scene, new: Partial, host: Partial) -> bool:
    """Whether a line lies on a partial, with no more than that one may leave in `SUPPLE` knots."""
    power = np.mean(np.interp(new.times, host.times, host.amplitudes, 0, 0) ** 2)
    allowed = scene.priors.inexact * power * min(SUPPLE * host.step, host.stop - host.start)
    reach = max(2 * BESIDE, REACH * host.step / new.step)
    return new.energy < allowed and share_beside(scene, new, host, reach) > _MUCH


def is_plain(scene: Scene, evidence: float, knots: float) -> bool:
    """Whether the evidence over so many knots is worth a trial beside any louder sound."""
    return evidence > _PLAIN[0] * scene.end_cost + _PLAIN[1] * knots


def supple(scene: Scene, new: Partial) -> Partial:
    """With knots enough to bend and end where the mode does, short of reaching another line."""
    noise = median(new.knots[:, NOISE])
    closest = median(closest_steps(scene, new.freqs))
    for parts in (4, 2):
        step = max((new.stop - new.start) / SUPPLE, new.step / parts, closest)
        if step < new.step / 1.2:
            closer = new.resampled(spread(new.start, new.stop, step))
            if median(listen(scene, closer)[0].knots[:, NOISE]) < _CROWDED * noise:
                return closer
    return new


def _mate(scene: Scene, new: Partial, closer: Partial, tracks: Sequence[Track]) -> Partial | None:
    """Another track that the same window tells from a new one, but that its knots would swallow."""
    during = (t for t in tracks if t.start < new.stop and t.stop > new.start)
    for track in islice((t for t in during if t.energy > scene.slight * new.energy), _MOST_MATES):
        times = track.times[(track.times > new.start) & (track.times < new.stop)]
        gaps = abs(scene.apart(track.freq_at(times), new.freq_at(times)))
        if len(times) and np.mean(gaps < REACH / closer.step) > _MUCH > np.mean(
            gaps < REACH / 2 / new.step
        ):
            mate = heard_along(scene, track)[0]
            if mate and mate.energy > scene.slight * new.energy:
                return mate.resampled(spread(mate.start, mate.stop, closer.step))
    return None


def _addition(scene: Scene, new: Partial, mate: Partial | None) -> Move:
    inside = {other: share_beside(scene, other, new, REACH) for other in neighbours(scene, new)}
    covered = [other for other, share in inside.items() if share > _MOST and not other.voice]
    hosts = [
        other
        for other, share in inside.items()
        if other not in covered and max(share, share_beside(scene, new, other, BESIDE)) > _MUCH
    ]
    old = covered + hosts
    options = [[*old, new]] + [[*hosts, new]] * bool(covered)
    # A short window's track gains by its close knots alone, so the others must get those too.
    for parts in (2, 4):
        closer = [finer(scene, p, new.start, new.stop, parts) or p for p in old]
        if closer != old and (parts == 2 or any(p.step > parts * new.step for p in old)):
            options.append(closer)
    changed = [new, *covered]
    if mate:
        options.append([*old, new, mate])
        changed.append(mate)
    begin, end = min(p.start for p in changed), max(p.stop for p in changed)
    return Move(old, options, begin, end)


def neighbours(scene: Scene, partial: Partial) -> list[Partial]:
    reach = REACH / partial.step
    band = partial.band_within(reach)
    return [
        other for other in scene.near(partial.start, partial.stop, *band) if other is not partial
    ]


def share_beside(scene: Scene, guest: Partial, host: Partial, reach: float) -> float:
    """The share of one partial's energy within ``reach`` cycles per interval of another."""
    steps = np.interp(guest.times, host.times, host.steps, np.inf, np.inf)
    close = abs(scene.apart(guest.freqs, host.freq_at(guest.times))) < reach / steps
    energies = guest.energies + 1e-30
    return float(energies @ close / energies.sum())
