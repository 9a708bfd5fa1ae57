"""Which partials are finished together, and the samples that they are finished on."""

from collections.abc import Sequence

import numpy as np
from scipy.cluster.hierarchy import DisjointSet
from scipy.ndimage import grey_opening, maximum_filter1d, median_filter
from scipy.signal import butter, sosfiltfilt

from ..._numerics.level import median
from ..._numerics.prediction import extended
from ..._numerics.wrapping import wrapped
from ..model.knots import NOISE
from ..model.partial import Partial
from ..model.recording import Recording

_COUPLED = 1.3  # Cycles per interval within which two partials are fitted together.
_LARGEST_GROUP = 6  # The work grows with the square of it.
MARGIN = 8  # Intervals around a group, for its ends to move and a filter to settle.
_GUST = 3.0  # Noise this far above a group's usual level loses weight.
_CLICK = 3.0  # Amplitude over that of its surroundings, and of the modes.
_LOUD = 10.0  # Power outside a group's band, over that inside, at which it would leak into the fit.
_RUN_UP = 256  # Samples in which a filter settles.


def groups_of(partials: Sequence[Partial]) -> list[list[Partial]]:
    """Small sets of partials, joined where they stay close to one another longest."""
    ties = []
    order = sorted(partials, key=lambda partial: partial.start)
    for k, one in enumerate(order):
        for j in range(k + 1, len(order)):
            if (other := order[j]).start >= one.stop:
                break
            step = min(one.step, other.step)
            times = np.arange(other.start, min(one.stop, other.stop), step / 2)
            gaps = wrapped(one.freq_at(times) - other.freq_at(times)) * step / _COUPLED
            # Partials that start at one stroke share its click.
            if (gaps.min() < 1 and gaps.max() > -1) or one.start == other.start > 0:
                ties.append((-np.sum(1 / (1 + (3 * gaps) ** 4)), k, j))
    sets = DisjointSet(range(len(order)))
    for _, k, j in sorted(ties):
        if sets.subset_size(k) + sets.subset_size(j) <= _LARGEST_GROUP:
            sets.merge(k, j)
    groups = [[order[k] for k in sorted(group)] for group in sets.subsets()]
    return sorted(groups, key=lambda group: -sum(partial.energy for partial in group))


def surroundings(
    recording: Recording,
    residual: np.ndarray,
    group: Sequence[Partial],
    spans: Sequence[tuple[int, int]],
) -> tuple[int, np.ndarray, np.ndarray]:
    """Where the samples around some spans start, their weighted residual, and its gains."""
    margin = int(MARGIN * max(partial.extent.longest for partial in group))
    near = slice(max(int(np.min(spans)) - margin, 0), int(np.max(spans)) + margin)
    rest = _in_band(residual[near] * recording.present[near], group, recording.real)
    gains = _gains(group, rest, near.start) * recording.present[near]
    rest *= gains
    return near.start, rest, gains


def _gains(group: Sequence[Partial], rest: np.ndarray, start: int) -> np.ndarray:
    """The square root of each sample's weight, which is lower in gusts and zero in clicks."""
    stride = max(int(min(partial.step for partial in group) / 8), 1)
    edges = np.arange(0, len(rest), stride)
    excess, modes = np.ones(len(edges)), np.zeros(len(edges))
    for partial in group:
        # The median passes over what is as brief as the partial's own misfit at an onset.
        noise = median_filter(partial.knots[:, NOISE], 9, mode="mirror")
        excess = np.maximum(
            excess,
            np.interp(start + edges, partial.times, noise / (_GUST * median(noise)), 0, 0),
        )
        modes += np.interp(start + edges, partial.times, partial.amplitudes)
    peaks = np.maximum.reduceat(abs(rest), edges)
    around = grey_opening(maximum_filter1d(peaks, 5), 21)
    clicks = peaks > _CLICK * np.maximum(around, maximum_filter1d(modes, 17))
    return np.repeat((~clicks / np.sqrt(excess)).astype(np.float32), stride)[: len(rest)]


def _in_band(rest: np.ndarray, group: Sequence[Partial], real: bool) -> np.ndarray:
    """The residual without what is loud and far from the group's frequencies."""
    lowest = min(abs(p.freqs).min() - _COUPLED / p.step for p in group)
    highest = max(abs(p.freqs).max() + _COUPLED / p.step for p in group)
    # The filter's skirts must lie clear of the modes.
    edges = {"highpass": 0.6 * lowest, "lowpass": 1.5 * highest}
    edges = {kind: edge for kind, edge in edges.items() if 0 < edge < 0.45}
    usual = np.mean([median(partial.knots[:, NOISE]) for partial in group]) / (4 if real else 1)
    if not edges or len(rest) < 64 or highest > 0.5 or rest.var() < _LOUD * usual:
        return rest
    filters = [_sections(edge, kind) for kind, edge in edges.items()]
    # The filter's own padding would zero the end samples, and with them the modes' ends.
    filtered = sosfiltfilt(np.vstack(filters), extended(rest, _RUN_UP))
    return np.ascontiguousarray(filtered[_RUN_UP:-_RUN_UP])


def _sections(edge: float, kind: str) -> np.ndarray:
    """A Butterworth filter. scipy takes longer to pair its poles than to run it."""
    zeros, poles, gain = butter(6, edge, kind, fs=1, output="zpk")
    pairs = [[1, -2 * pole.real, abs(pole) ** 2] for pole in poles[poles.imag > 0]]
    above = np.cbrt(gain) * np.array([1, -2 * zeros[0].real, 1])
    return np.hstack([np.tile(above, (3, 1)), pairs])
