"""Who is who after two fundamentals have met: a voice keeps the levels of its orders."""

from collections.abc import Iterator, Sequence

import numpy as np
from scipy.ndimage import binary_closing

from ..._numerics.runs import runs
from ..model.partial import Partial
from ..model.scene import Scene
from ..score.fundamental import HIGHEST
from ..score.priors import TIMBRE
from ..score.surroundings import within
from ..score.tie import Tie

_MEET = 0.07  # The logarithm of the ratio within which two fundamentals may have been confused.
_BESIDE = (4, 36)  # Intervals from a meeting between which a voice shows its own timbre.


def timbre(members: Sequence[Partial], begin: float, end: float) -> np.ndarray:
    """Each order's mean amplitude in a stretch of time."""
    levels, times = np.zeros(HIGHEST + 1), np.linspace(begin, end, 24)
    for partial in members:
        levels[partial.order] += np.interp(times, partial.times, partial.amplitudes, 0, 0).mean()
    return levels


def change_of(before: np.ndarray, after: np.ndarray) -> float:
    """How much two timbres differ, from 0 to 1."""
    return float(np.sum((before**0.5 - after**0.5) ** 2) / (np.sum(before + after) + 1e-30))


def swaps(scene: Scene, one: Tie, other: Tie) -> Iterator[float]:
    """The meetings at which two voices would keep their timbres better with their tails swapped."""
    courses, step = (one.course, other.course), min(one.course.step, other.course.step)
    near, far = step * np.array(_BESIDE)
    start, stop = max(course.start for course in courses), min(course.stop for course in courses)
    if not len(times := np.arange(start - near, stop + near, step)):
        return
    gaps = np.log(one.course.freq_at(times) / other.course.freq_at(times))
    close = within(gaps, _MEET)
    # Fundamentals that hardly part between two meetings may be confused all the while.
    for lo, hi in runs(binary_closing(close, np.ones(3 * _BESIDE[0])) | close):
        begin, end = times[lo] - near, times[hi - 1] + near
        heads, tails = (
            [_timbre_within(scene, tie, *span, near) for tie in (one, other)]
            for span in ((begin - far, begin), (end, end + far))
        )
        present, swapped = _changes(heads, tails), _changes(heads, tails[::-1])
        if swapped and len(swapped) == len(present) and sum(swapped) < TIMBRE * sum(present):
            yield float(times[lo + abs(gaps[lo:hi]).argmin()])


def split(scene: Scene, tie: Tie, time: float, voice: int) -> tuple[Tie | None, Tie | None]:
    """Cut a voice in two, of which the later takes a new number; either may be nothing."""
    members = scene.members(tie.voice)
    scene.remove(members)
    for head, tail in (_halves(partial, time) for partial in members):
        scene.put([head] if head else [])
        scene.put([tail.labelled(voice, tail.order)] if tail else [])
    early, late = _halves(tie.course, time)
    return (
        tie._replace(course=early) if early and scene.members(tie.voice) else None,
        tie._replace(course=late, voice=voice) if late and scene.members(voice) else None,
    )


def _halves(partial: Partial, time: float) -> tuple[Partial | None, Partial | None]:
    knot = int(partial.times.searchsorted(time))
    head, tail = partial.knots[: knot + 1], partial.knots[knot:]
    return Partial(head) if len(head) > 3 else None, Partial(tail) if len(tail) > 3 else None


def _timbre_within(
    scene: Scene, tie: Tie, begin: float, end: float, least: float
) -> np.ndarray | None:
    begin, end = max(begin, tie.course.start), min(end, tie.course.stop)
    return timbre(scene.members(tie.voice), begin, end) if end - begin > least else None


def _changes(heads: Sequence[np.ndarray | None], tails: Sequence[np.ndarray | None]) -> list[float]:
    pairs = zip(heads, tails, strict=True)
    return [change_of(head, tail) for head, tail in pairs if head is not None and tail is not None]
