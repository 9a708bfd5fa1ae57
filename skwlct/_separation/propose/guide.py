"""The track that the samples show along a guide, which may be sparse, late and a little off."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import scipy.fft
from numpy.lib.stride_tricks import sliding_window_view

from ..interface import GuidePoints
from ..score.priors import Priors
from .track import Track

_ORDERS = (1.0, 2.0, 3.0, 4.0, 5.0, 6.0)  # Of which the loudest is followed, if none are given.
_AS_LOUD = 0.2  # A lower order is preferred if it has this share of the loudest one's clarity.
_CORRIDOR = 5.0  # Tolerances on either side of a guide in which its voice is sought.
_FEWEST_FRAMES, _NARROWEST = 8, 4.0  # Of the widest window, and the samples in the narrowest.
_LENGTH, _PADDING = 6, 2  # Widths in a frame, and frames' lengths in its transform.
_STRIDES = 4  # Sums of samples in a width.
_STEEPEST = 4  # Bins by which the track may leave the guide from one frame to the next.
_FLOOR = 0.02  # Of a corridor's mean greatest power, under which a cell says nothing.


class _Baseband(NamedTuple):
    """The channels' samples on one order of a guide, as running sums."""

    sums: np.ndarray  # (n_channels, n_times + 1)
    freqs: np.ndarray  # Of that order, at each sample.
    start: int


def followed_guide(
    signal: np.ndarray, guide: GuidePoints, priors: Priors
) -> tuple[GuidePoints, Track | None]:
    """The guide with its loudest order noted, and that order's track unless the guide is brief."""
    start, stop = max(int(guide.start), 0), min(int(guide.stop), signal.shape[1])
    if guide.is_exact or stop - start < _FEWEST_FRAMES * _NARROWEST:
        return guide, None
    course, times = guide.course(), np.arange(start, stop)
    turns, freqs = course(times), course(times, 1)
    tracks = {}
    for order in guide.orders or _ORDERS:
        if order == 1 or np.median(abs(order * freqs)) < 0.5:
            shifted = signal[:, start:stop] * np.exp(-2j * np.pi * order * turns)
            sums = np.pad(shifted.cumsum(axis=1), ((0, 0), (1, 0)))
            sums *= 1 if np.iscomplexobj(signal) else 2
            tracks[order] = _clearest(_Baseband(sums, order * freqs, start), guide, priors)
    least = _AS_LOUD * max(map(_clarity, tracks.values()), default=0)
    order = min((k for k, track in tracks.items() if _clarity(track) >= least), default=1.0)
    return replace(guide, loudest_order=order), tracks.get(order)


def _clearest(band: _Baseband, guide: GuidePoints, priors: Priors) -> Track:
    """Of the tracks that windows of every width see, the one that the search would try first."""
    widest = len(band.freqs) / _FEWEST_FRAMES
    # A window that is shorter than this could not tell the corridor from what lies beside it.
    narrowest = 1 / (np.pi * _corridor(band, priors) + 1 / widest)
    octaves = np.arange(np.log2(widest), np.log2(max(narrowest, _NARROWEST)) - 1e-9, -1)
    widths = _STRIDES * np.ceil(2**octaves / _STRIDES).astype(int)
    tracks = [_track(band, guide, priors, width) for width in widths.tolist()]
    return max(tracks, key=_clarity)


def _corridor(band: _Baseband, priors: Priors) -> float:
    return _CORRIDOR * priors.guide_tolerance * float(abs(band.freqs).max())


def _clarity(track: Track) -> float:
    return track.prominence(track.energy, 1)


def _track(band: _Baseband, guide: GuidePoints, priors: Priors, width: int) -> Track:
    n_times = len(band.freqs)
    reach = _corridor(band, priors) + 0.5 / width
    stride = int(np.clip(0.2 / reach, 1, width // _STRIDES))
    blocks = np.diff(band.sums[:, ::stride]) / stride
    hop = round(width / stride)
    window = np.exp(-0.5 * (np.arange(-_LENGTH * hop // 2, _LENGTH * hop // 2 + 1) / hop) ** 2)
    padded = np.pad(blocks, ((0, 0), (len(window) // 2,) * 2))
    frames = sliding_window_view(padded, len(window), axis=1)[:, ::hop] * (window / window.sum())
    size = _PADDING * _LENGTH * hop
    offsets = scipy.fft.fftshift(scipy.fft.fftfreq(size, stride))
    power = scipy.fft.fftshift(np.sum(abs(scipy.fft.fft(frames, size)) ** 2, axis=0), axes=1)
    offsets, power = offsets[abs(offsets) <= reach], power[:, abs(offsets) <= reach]

    times = np.minimum((np.arange(len(power)) * hop + 0.5) * stride, n_times - 1).astype(int)
    scores = np.log(power + _FLOOR * power.max(axis=1).mean() + 1e-30)
    # The guide is trusted at its points, and says less between them.
    points = np.interp(guide.times - band.start, times, np.arange(len(times))).round().astype(int)
    slack = np.full(len(times), priors.slack_between)
    slack[points] = priors.slack_at_points
    allowed = slack * priors.guide_tolerance * abs(band.freqs[times]) + 0.1 / width
    path = _best_path(scores - (offsets / allowed[:, None]) ** 2 / 2)
    energy = float(power[np.arange(len(path)), path].sum() * hop * stride)
    # The guide's own detail is kept, and only the offset from it is as smooth as the window.
    fine = np.unique(np.r_[0 : n_times : max(width // _STRIDES, 1), n_times - 1])
    freqs = band.freqs[fine] + np.interp(fine, times, offsets[path])
    table = np.array([band.start + fine, freqs, np.gradient(freqs, fine)])
    return Track(table, energy, width, band.start, band.start + n_times, 1.0, np.inf)


def _best_path(scores: np.ndarray) -> np.ndarray:
    """Viterbi through (n_frames, n_bins), where a step costs in proportion to its square."""
    steps = np.arange(-_STEEPEST, _STEEPEST + 1)
    sources = np.clip(np.arange(scores.shape[1])[:, None] + steps, 0, scores.shape[1] - 1)
    costs, bins = (steps / _PADDING) ** 2 / 2, np.arange(scores.shape[1])
    totals, previous = scores[0], np.empty(scores.shape, int)
    for m in range(1, len(scores)):
        offers = totals[sources] - costs
        best = offers.argmax(axis=1)
        totals, previous[m] = offers[bins, best] + scores[m], sources[bins, best]
    path = [int(totals.argmax())]
    for m in range(len(scores) - 1, 0, -1):
        path.append(previous[m, path[-1]])
    return np.array(path[::-1])
