"""The paper's own way to the modes: ridges read off the cube, then group retrieval."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from .._core.retrieve import retrieve
from .._core.ridge import Ridge
from .._core.window import Window
from .._numerics.phasor import phasor
from .._numerics.smoothing import Prior, Samples, smooth, smoothest
from .._numerics.spline import Knots
from . import linking, pairing
from .fit.baseband import demodulate, noise_levels
from .junctions import Junction, meetings
from .propose.candidates import Candidate
from .separation import Component
from .shadow import select
from .track import Track

_OVERHANG = 2.5  # Widths from an end of the signal within which peaks are biased.
_FINEST = 0.02  # Resolutions to which a peak's place is trusted at best.


def follow(signal: np.ndarray, candidates: Sequence[Candidate], n_modes: int | None) -> list[Track]:
    """The strongest tracks, paired at each meeting by their geometry."""
    tracks = _linked(select(candidates, [], len(signal)), signal)
    tracks = [track for track in tracks if len(track.times) > 1]
    verdicts: list[pairing.Verdict] = []
    for meeting in meetings(tracks):
        if not any(meeting.overlaps(verdict.junction) for verdict in verdicts):
            verdicts.append(pairing.guess(meeting, tracks))
    changes = [verdict for verdict in verdicts if verdict.order]
    changed = {k for change in changes for k in change.junction.members}
    kept = [track for k, track in enumerate(tracks) if k not in changed]
    tracks = _linked(kept + pairing.rewire(tracks, changes), signal)
    strongest = sorted(tracks, key=lambda track: -track.energy)[:n_modes]
    return [_to_the_ends(track, signal) for track in strongest]


def margin(junction: Junction, tracks: Sequence[Track]) -> float:
    return pairing.guess(junction, tracks).margin


def components(
    signal: np.ndarray, tracks: Sequence[Track], window: Window, n_jobs: int
) -> list[tuple[Track, Component]]:
    """Each track's smoothed course and its mode."""
    near = meetings(tracks)
    ridges = [
        _ridge(track, [meeting for meeting in near if k in meeting.members], len(signal))
        for k, track in enumerate(tracks)
    ]
    modes = retrieve(signal, ridges, window, n_jobs)
    residual = signal.copy()
    for ridge, mode in zip(ridges, modes, strict=True):
        residual[ridge.start : ridge.stop] -= mode if np.iscomplexobj(signal) else mode.real
    result = []
    for track, ridge, mode in zip(tracks, ridges, modes, strict=True):
        course = 2 * np.pi * np.cumsum(ridge.frequency)
        carrier = phasor(course)
        phase = course + np.unwrap(np.angle(mode * np.exp(-1j * course)))
        band = demodulate(residual, carrier, ridge.start, max(1, int(track.width / 4)))
        noise = noise_levels(band, band.stride, len(mode) / track.width)[1]
        points = np.linspace(0, len(mode) - 1, max(4, int(2 * len(mode) / track.width))).astype(int)
        columns = (ridge.start + points + 0.0, ridge.frequency[points], ridge.rate[points])
        smoothed = Track(*columns, abs(mode[points]), track.width, ridge.start, ridge.stop)
        noise /= 1 if np.iscomplexobj(signal) else 4
        result.append((smoothed, Component(ridge, abs(mode), phase, noise)))
    return result


def _linked(tracks: Sequence[Track], signal: np.ndarray) -> list[Track]:
    return [linking.merge([tracks[k] for k in run]) for run in linking.chains(tracks, signal)]


def _to_the_ends(track: Track, signal: np.ndarray) -> Track:
    """Carry a track on to the signal's ends if it is heard there; peaks fade before a mode does."""
    level, reach = float(np.median(track.amplitudes)), 2 * _OVERHANG * track.width
    if 0 < track.start < reach:
        longer = replace(track, start=0)
        track = longer if linking.keeps_level(longer, signal, 0, track.start, level) else track
    if 0 < len(signal) - track.stop < reach:
        longer = replace(track, stop=len(signal))
        track = (
            longer if linking.keeps_level(longer, signal, track.stop, len(signal), level) else track
        )
    return track


def _ridge(track: Track, near: Sequence[Junction], n_times: int) -> Ridge:
    """A curve as smooth as the peaks allow, leaning on those that nothing disturbs."""
    clear = abs(track.times - n_times / 2) < n_times / 2 - _OVERHANG * track.width
    for meeting in near:
        clear &= (track.times < meeting.begin - track.width) | (
            track.times > meeting.end + track.width
        )
    times, freqs, weights = track.along_slopes(np.where(clear, 1.0, 1e-3))
    data = Samples(times, freqs, weights / weights.max())
    knots = Knots.over(track.start, track.stop, track.width)
    rough = smooth(data, knots, order=3, cutoff=0.7 / track.width, reach=1)
    scatter = np.average((freqs - rough.spline(times)) ** 2, weights=weights)
    # Peaks within a window's length share their errors, and so count as one.
    sharing = max(2.5 * track.width * len(times) / (track.stop - track.start), 1)
    variance = sharing * (scatter + (_FINEST * track.resolution) ** 2)
    prior = Prior((2, 3, 4), 10 * track.resolution, 4 * track.width)
    curve = smoothest(data, knots, rough, prior, variance).spline
    return Ridge(track.start, *(curve.sampled(track.start, track.stop, order) for order in (0, 1)))
