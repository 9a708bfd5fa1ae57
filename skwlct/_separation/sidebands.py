"""Tremolo and vibrato that a long window has resolved into a carrier and its sidebands."""

from collections.abc import Sequence

import numpy as np

from .track import Track, approach

_LOUDEST = 0.7  # A sideband's amplitude over its carrier's.
_FASTEST = 0.12  # The modulation's frequency over the carrier's; beyond it lie harmonics.
_TOLERANCE = 0.1  # Of the offset, within which it counts as steady and as mirrored.


def sidebands(tracks: Sequence[Track]) -> list[tuple[int, list[int], float]]:
    """Each carrier with its sidebands, and the width of a window that sees them as one mode.

    It takes a pair, equally far on either side of a louder track and about equally strong.
    """
    spans = np.array([(track.start, track.stop) for track in tracks]).reshape(-1, 2)
    levels = np.array([np.median(track.amplitudes) for track in tracks])
    free = np.ones(len(tracks), bool)
    found = []
    for k in np.argsort(-levels):
        shared = np.minimum(spans[:, 1], spans[k, 1]) - np.maximum(spans[:, 0], spans[k, 0])
        beside = free & (levels < _LOUDEST * levels[k]) & (shared > 0.4 * np.ptp(spans[k]))
        if not free[k] or beside.sum() < 2:
            continue
        others = np.flatnonzero(beside)
        offsets = np.array([_steady_offset(tracks[j], tracks[k]) for j in others.tolist()])
        mirrored = abs(offsets[:, None] + offsets) < _TOLERANCE * abs(offsets)
        alike = abs(np.log(levels[others, None] + 1e-30) - np.log(levels[others] + 1e-30)) < 0.5
        paired = (mirrored & alike).any(axis=1)
        if paired.any():
            spread = abs(offsets[paired]).max()
            # Fragments of these and of the next sidebands go with them.
            weaker = np.flatnonzero(free & (levels < _LOUDEST * levels[k]) & (shared > 0)).tolist()
            gone = [j for j in weaker if _share_within(tracks[j], tracks[k], 2.2 * spread) > 0.8]
            free[[k, *gone]] = False
            found.append((int(k), gone, min(1.2 / (2 * np.pi * spread), tracks[k].width)))
    return found


def _share_within(track: Track, carrier: Track, distance: float) -> float:
    return float(np.mean(abs(track.freqs - carrier.freq_at(track.times)) < distance))


def _steady_offset(track: Track, carrier: Track) -> float:
    """How far a track runs above the carrier; NaN unless that is constant and small."""
    times, gaps = approach(track, carrier)
    offset = float(np.median(gaps))
    steady = np.mean(abs(gaps - offset) < _TOLERANCE * abs(offset)) > 0.7
    return (
        offset if steady and abs(offset) < _FASTEST * abs(carrier.freq_at(times)).max() else np.nan
    )
