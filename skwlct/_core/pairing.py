"""Which mode is which after two have met.

Both pairings leave almost the same residual. So each is fitted to the samples around the meeting,
and the one that needs less bending of amplitudes and phases has the greater marginal likelihood.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from .model import Model
from .refine import Fit
from .track import Track, approach, join, neighbours

_NEAR = 2.5  # Resolutions within which two modes blur together.
_LONGEST = 6.0  # Widths on either side of the closest approach.
_CONTEXT = 5.0  # Widths of undisturbed track on either side of that.


@dataclass(frozen=True)
class Meeting:
    """Two tracks are confusable from ``begin`` to ``end``, and closest at ``time``."""

    first: int
    second: int
    begin: float
    time: float
    end: float
    frequency: float
    crosses: bool


def meetings(tracks: Sequence[Track]) -> list[Meeting]:
    """Every close approach, in order of time."""
    found = []
    for i, j in neighbours(tracks, _NEAR):
        one, other = tracks[i], tracks[j]
        width = min(one.width, other.width)
        times, gaps = approach(one, other)
        distance = abs(gaps) * 2 * np.pi * width
        flips = np.flatnonzero(gaps[1:] * gaps[:-1] <= 0)
        near = distance < _NEAR
        near[flips] = near[flips + 1] = True  # A steep crossing can fall between two points.
        edges = np.flatnonzero(np.diff(near, prepend=False, append=False))
        for lo, hi in edges.reshape(-1, 2):
            inside = flips[(flips >= lo) & (flips < hi - 1)]
            time = times[lo + distance[lo:hi].argmin()]
            if len(inside):
                k = inside[len(inside) // 2]
                share = gaps[k] / (gaps[k] - gaps[k + 1]) if gaps[k] else 0.0
                time = times[k] + share * (times[k + 1] - times[k])
            begin = np.clip(times[lo], time - _LONGEST * width, time - 1.5 * width)
            end = np.clip(times[hi - 1], time + 1.5 * width, time + _LONGEST * width)
            frequency = float(np.interp(time, one.times, one.freqs))
            found.append(Meeting(i, j, begin, time, end, frequency, len(inside) % 2 == 1))
    return sorted(found, key=lambda meeting: meeting.time)


def odds(meeting: Meeting, models: Sequence[Model], residual: np.ndarray) -> float:
    """Log-odds of the present pairing against its swap; NaN if there is nothing to swap."""
    pair = (models[meeting.first], models[meeting.second])
    width = min(model.width for model in pair)
    start = int(max(meeting.begin - _CONTEXT * width, 0))
    stop = int(min(meeting.end + _CONTEXT * width, len(residual)))
    heads = [model.track.between(start, meeting.begin) for model in pair]
    tails = [model.track.between(meeting.end, stop) for model in pair]
    if sum(len(part.times) > 1 for part in heads + tails) < 3:
        return np.nan
    both = residual[start:stop].copy()
    for model in pair:
        part = replace(model, start=max(model.start, start), stop=min(model.stop, stop))
        both[part.start - start : part.stop - start] += part.samples(not np.iscomplexobj(both))
    fits = []
    for order in (tails, tails[::-1]):
        tracks = [join(parts) for parts in zip(heads, order, strict=True)]
        fit = Fit(both.copy())
        fit.lock([replace(track, width=width).shifted(-start) for track in tracks])
        fit.converge(4, finest=1.0)
        fits.append(fit)
    kept, swapped = _costs(fits, 3 * (stop - start) / width)
    return swapped - kept


def _costs(fits: Sequence[Fit], n_values: float) -> list[float]:
    """Minus the log marginal likelihoods, with the noise level unknown."""
    energies = [np.vdot(fit.residual, fit.residual).real * (2 if fit.real else 1) for fit in fits]
    best = int(np.argmin(energies))
    noise = np.mean([model.noise for model in fits[best].models])
    costs = []
    for fit, energy in zip(fits, energies, strict=True):
        cost = n_values * np.log1p((energy - energies[best]) / (n_values * noise))
        for model in fit.models:
            for curve in (model.amplitude, model.phase):
                cost += curve.cost + curve.roughness / model.noise
        costs.append(float(cost))
    return costs


def rewire(tracks: Sequence[Track], swaps: Sequence[Meeting]) -> list[Track]:
    """The tracks that result from exchanging tails at meetings, none of which may overlap."""
    result = []
    for k in sorted({index for swap in swaps for index in (swap.first, swap.second)}):
        parts, resume = [], -np.inf
        for swap in swaps:
            if k in (swap.first, swap.second) and swap.begin >= resume:
                parts.append(tracks[k].between(resume, swap.begin))
                k, resume = swap.first + swap.second - k, swap.end
        result.append(join([*parts, tracks[k].between(resume, np.inf)]))
    return [track for track in result if len(track.times) > 1]
