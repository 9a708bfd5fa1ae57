"""The trend: a slow polynomial, and shifts of level."""

from functools import cache
from math import factorial

import numpy as np
import scipy.fft
import scipy.linalg
from numpy.polynomial import Legendre, legendre
from scipy.ndimage import maximum_filter1d

# A cubic leaves most of a mode of three cycles alone. Without the modes, a drift may turn more.
CAUTIOUS, THOROUGH = (0, 3), (0, 3, 7)
_SIGNIFICANT = 20.0  # Times the noise that one coefficient holds.
_BESIDE = slice(8, 24)  # Half cycles in the whole signal: just faster than any trend.
_SLOW_CYCLES = np.arange(2.5, 10, 0.05)  # In the whole signal; faster modes hardly bend a trend.
_BLOCKS = 256  # The fit needs only the means of this many.
_MOST_SHIFTS = 12
# The shifts' variance over the signal's. A slope that undoes so much makes three teeth of a saw.
_CANCELLED = 6.0
_STRIKING = 8.0  # A shift over the median change of level; noise and modes stay under it.


def trend_of(
    signal: np.ndarray,
    present: np.ndarray,
    degrees: tuple[int, ...],
    slight: float = 0.0,
    offset: complex = 0,
) -> np.ndarray:
    """The least-squares trend of the samples that are present, of the least degree that will do.

    More than a cubic must also stand out of ``slight``, the variance that the modes may have left.
    ``offset`` has been taken from the signal already, and is given back if it is no trend.
    """
    n_times, is_whole = len(signal), present.all()
    signal = signal if is_whole else np.where(present, signal, 0)
    sums, gaps = np.zeros(n_times + 1, signal.dtype), np.flatnonzero(~present)
    signal.cumsum(out=sums[1:])
    shifts, count = _shifts(sums, gaps), n_times - len(gaps)
    spread = np.vdot(signal, signal).real / count - abs(sums[-1] / count) ** 2
    if _staircase_variance(shifts, n_times) > _CANCELLED * spread:
        shifts = {}
    edges = np.union1d(np.linspace(0, n_times, _BLOCKS + 1).astype(int), np.array([*shifts], int))
    centres, sizes = (edges[1:] + edges[:-1] - 1) / 2, np.diff(edges - gaps.searchsorted(edges))
    weights = np.sqrt(sizes)
    means = np.diff(sums[edges]) / np.maximum(weights, 1)
    within_blocks = max(np.vdot(signal, signal).real - np.vdot(means, means).real, 0.0)

    @cache
    def design(degree: int) -> np.ndarray:
        powers = legendre.legvander(2 * centres / n_times - 1, degree)
        return np.hstack([centres[:, None] >= [*shifts], powers]) * weights[:, None]

    def fit(degree: int) -> tuple[np.ndarray, float]:
        """The coefficients, and the variance that is left."""
        coefs = np.linalg.lstsq(design(degree), means)[0]
        return coefs, (within_blocks + np.linalg.norm(means - design(degree) @ coefs) ** 2) / count

    cubic = CAUTIOUS[-1]
    coefs, left = fit(cubic)
    # A complex mode that passes through 0 Hz is noise to the trend, far above the average.
    passing = _beside(means - design(cubic) @ coefs) if np.iscomplexobj(signal) else 0.0
    least = _SIGNIFICANT * max(left, slight, passing)
    means -= _slow_cycle(design(cubic), means, weights, centres / n_times, least)
    # A true shift lasts, so the whole signal agrees with its neighbourhood about its height.
    heights = zip(shifts.items(), fit(degrees[-1])[0] if shifts else (), strict=False)
    shifts = {at: own for (at, own), height in heights if abs(height - own) < abs(own) / 2}
    fits = [fit(degree) for degree in degrees]
    if fits[len(CAUTIOUS) - 1][1] - fits[-1][1] < _SIGNIFICANT * slight / count:
        fits = fits[: len(CAUTIOUS)]
    enough = fits[-1][1] + _SIGNIFICANT * max(fits[-1][1], passing) / count
    coefs = next(coefs for coefs, left in fits if left <= enough)
    if len(coefs) == 1 and abs(coefs[0] + offset) ** 2 * count < _SIGNIFICANT * passing:
        coefs[0] = -offset
    if len(coefs) == 1:
        return np.broadcast_to(coefs[0], n_times)
    trend = _evaluated(Legendre(coefs[len(shifts) :], (0, n_times)), n_times)
    for at, height in zip(shifts, coefs, strict=False):
        trend[at:] += height
    return trend


def _staircase_variance(shifts: dict[int, complex], n_times: int) -> float:
    times = sorted(shifts)
    levels, lengths = np.cumsum([0, *map(shifts.get, times)]), np.diff([0, *times, n_times])
    return float(lengths @ abs(levels - lengths @ levels / n_times) ** 2) / n_times


def _evaluated(polynomial: Legendre, n_times: int) -> np.ndarray:
    """At every sample, by one product of matrices: Taylor's series from each block's start."""
    size, orders = -(-n_times // _BLOCKS), range(len(polynomial))
    starts = np.arange(0, n_times, size)
    terms = np.array([polynomial.deriv(k)(starts) / factorial(k) for k in orders])
    return (terms.T @ np.arange(size, dtype=float) ** np.array(orders)[:, None]).ravel()[:n_times]


def _beside(means: np.ndarray) -> float:
    """The noise in one coefficient of the blocks' weighted means, next to the trend's own."""
    powers = abs(scipy.fft.dct(means, norm="ortho")[_BESIDE]) ** 2
    return float(np.median(powers)) / np.log(2) if len(powers) else 0.0


def _slow_cycle(
    design: np.ndarray, means: np.ndarray, weights: np.ndarray, places: np.ndarray, least: float
) -> np.ndarray:
    """The sinusoid of a few cycles that explains most beside a trend, if more than ``least``."""
    basis = scipy.linalg.orth(design)
    if np.linalg.norm(means - basis @ (basis.T @ means)) ** 2 <= least:
        return np.zeros_like(means)
    angles = (2 * np.pi * _SLOW_CYCLES[:, None] * places).astype(np.float32)  # Vectorises.
    waves = np.stack([np.cos(angles), np.sin(angles)], axis=1) * weights
    apart = waves - (waves.reshape(-1, len(places)) @ basis @ basis.T).reshape(waves.shape)
    overlaps = apart @ means
    gram = apart @ apart.swapaxes(1, 2) + 1e-9 * np.eye(2)
    coefs = np.linalg.solve(gram, overlaps[..., None])[..., 0]
    explained = np.sum(coefs * overlaps.conj(), axis=1).real
    best = explained.argmax()
    # If the slowest is best, it is the trend itself that turns.
    return coefs[best] @ waves[best] * (explained[best] > least and best > 0)


def _shifts(sums: np.ndarray, gaps: np.ndarray) -> dict[int, complex]:
    """The samples at which the mean changes strikingly and at once, and by how much."""

    def change(at: np.ndarray, reach: int) -> np.ndarray:
        lo, hi = np.maximum(at - reach, 0), np.minimum(at + reach, len(sums) - 1)
        missing = gaps.searchsorted(at)
        before = at - lo - (missing - gaps.searchsorted(lo))
        after = hi - at - (gaps.searchsorted(hi) - missing)
        step = (sums[hi] - sums[at]) / np.maximum(after, 1)
        # A few samples beside a gap show no level of their own.
        is_known = np.minimum(before, after) >= min(reach, 8)
        return (step - (sums[at] - sums[lo]) / np.maximum(before, 1)) * is_known

    found: dict[int, complex] = {}
    n_times = len(sums) - 1
    for stride in sorted({max(n_times // parts, 1) for parts in (2048, 512, 128)}):
        reach = 8 * stride
        at = np.arange(reach, n_times - reach + 1, stride)
        if not len(at):
            break
        changes = change(at, reach)
        slope = np.median(changes.real)
        sizes = abs(changes - slope)
        # A shift is a lone triangle, where an oscillation has more beside it.
        flanks = maximum_filter1d(np.pad(sizes, 24), 16, origin=-8)
        beside = np.maximum(flanks[: len(at)], flanks[33 : 33 + len(at)])  # 9 to 24 places away.
        lone = sizes > np.maximum(_STRIKING * np.median(sizes), 2 * beside)
        lone &= sizes == maximum_filter1d(sizes, 17)
        for peak in at[lone][np.argsort(-sizes[lone])]:
            near = np.arange(peak - 2 * stride, peak + 2 * stride + 1)
            heights, jumps = change(near, reach) - slope, change(near, stride)
            k = (jumps * np.conj(heights[2 * stride])).real.argmax()
            is_new = all(abs(peak - other) > reach for other in found) and len(found) < _MOST_SHIFTS
            if is_new and abs(jumps[k] - heights[k]) < abs(heights[k]) / 2:
                found[int(near[k])] = heights[k]
    return found
