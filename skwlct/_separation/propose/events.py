"""A closer look at each event of a long signal, so that it is seen as it would be if cut out."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..._numerics.threads import Crew
from ..model.scene import HORIZON
from .track import Track
from .windows import Look, Windows

_PLAIN = 100.0  # Nats of evidence, with which a track is worth a closer look.
_MARGIN = 0.2  # Of an event's length on either side, in which its scan sees the noise alone.


def events_of(tracks: Sequence[Track]) -> list[range]:
    """The stretches in which plain tracks sound without a break.

    A track that outlasts the horizon is a line of its own, and does not tie events together. A
    stretch that does is left out, as it would get a thin scan even if it were cut out.
    """
    spans: list[list[int]] = []
    for track in sorted(tracks, key=lambda track: track.start):
        if track.evidence > _PLAIN and track.stop - track.start < HORIZON:
            if not spans or track.start > spans[-1][1]:
                spans.append([track.start, track.stop])
            spans[-1][1] = max(spans[-1][1], track.stop)
    return [range(start, stop) for start, stop in spans if stop - start < HORIZON]


def looked_closer(
    signal: np.ndarray,
    tracks: Sequence[Track],
    events: Sequence[range],
    windows: Windows,
    look: Look,
) -> list[Track]:
    """The tracks of a thin scan, with those inside each event replaced by a full scan's."""

    def rescan(event: range) -> list[Track]:
        margin = int(_MARGIN * len(event))
        start = max(event.start - margin, 0)
        clip = signal[:, start : event.stop + margin]
        power = float(np.vdot(clip, clip).real) / clip.shape[1] + 1e-30
        own = replace(windows, n_times=clip.shape[1], n_jobs=1, origin=0)
        found = own.tracks(clip / np.sqrt(power), look._replace(least=look.least / power))
        moved = (replace(track, energy=track.energy * power).delayed(start) for track in found)
        return [track for track in moved if (track.start + track.stop) // 2 in event]

    starts = np.array([event.start for event in events])
    nearest = starts.searchsorted([track.start for track in tracks], "right") - 1
    outside = [
        own for own, k in zip(tracks, nearest, strict=True) if k < 0 or own.stop > events[k].stop
    ]
    return outside + [track for own in Crew(windows.n_jobs).map(rescan, events) for track in own]
