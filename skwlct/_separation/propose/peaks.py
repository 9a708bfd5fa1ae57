"""The local maxima of a cube's frames over frequency and chirprate."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..._numerics.arrays import floats, integers
from ..._numerics.jit import inlined, inner, kernel

THRESHOLD = 5.0  # Power over the noise floor below which a peak is not worth a look.
_STRONG = np.float32(4)
_LEAK_MARGIN = 1.15


class Peaks(NamedTuple):
    """Sorted by frame, then by frequency."""

    frames: np.ndarray
    freqs: np.ndarray
    rates: np.ndarray
    powers: np.ndarray
    snrs: np.ndarray

    @classmethod
    def concatenate(cls, parts: Sequence["Peaks"]) -> "Peaks":
        return cls(*(np.concatenate(column) for column in zip(*parts, strict=True)))

    def take(self, keep: np.ndarray) -> "Peaks":
        """Those at some positions."""
        return Peaks(*(column.take(keep) for column in self))


NO_PEAKS = Peaks(np.empty(0, np.int64), *np.empty((4, 0)))


class Bars(NamedTuple):
    """What a peak's power must exceed."""

    depth: float  # Times its frame's greatest.
    threshold: float = THRESHOLD  # Times the floor.
    lowest: float = 0.0


def find_peaks(
    picture: np.ndarray,
    power: np.ndarray,
    floor: np.ndarray,
    freqs: np.ndarray,
    rates: np.ndarray,
    exponents: np.ndarray,
    first_frame: int,
    bars: Bars,
) -> Peaks:
    """Maxima of ``picture`` where ``power`` clears the floor and no stronger peak accounts for it.

    Both are (n_frames, n_rates, n_freqs), and may be one array; ``exponents`` are the windows' P.
    """
    found, scratch = np.empty((floor.size, 5)), np.empty((2, floor.shape[1]), np.float32)
    marks = np.zeros(8 * (floor.shape[1] // 8 + 1), np.int8)
    axes, views = (freqs, rates, exponents), (power.view(np.int32), scratch.view(np.int32))
    arrays = scratch, *views, marks, marks.view(np.int64), found
    count = _search(picture, power, floor, *axes, picture is power, *bars, *arrays)
    return Peaks(
        found[:count, 0].astype(np.int64) + first_frame, *np.ascontiguousarray(found[:count].T[1:])
    )


@kernel
def _search(
    picture: np.ndarray,
    power: np.ndarray,
    floor: np.ndarray,
    freqs: np.ndarray,
    rates: np.ndarray,
    exponents: np.ndarray,
    same: bool,
    depth: float,
    threshold: float,
    lowest: float,
    scratch: np.ndarray,
    power_bits: np.ndarray,
    scratch_bits: np.ndarray,
    marks: np.ndarray,
    eight_marks: np.ndarray,
    found: np.ndarray,
) -> int:
    """Powers are in the same order as their bits, whose maxima vectorise as theirs do not."""
    n_frames, n_rates, n_freqs = picture.shape
    rows, columns, marked = integers(n_freqs), integers(n_freqs), integers(n_freqs)
    top, peak, top_bits, peak_bits = scratch[0], scratch[1], scratch_bits[0], scratch_bits[1]
    widest, size = 0.0, 0
    for r in range(2):
        for j in range(2):
            g = -exponents[-r] - 1j * rates[-j]
            widest = max(widest, np.sqrt(2 * (g.real**2 + g.imag**2) / g.real))
    for m in range(n_frames):
        plane, strength, under = picture[m], power[m], floor[m]
        # Passes that vectorise leave few columns to be looked at cell by cell.
        for k in range(n_freqs):
            top_bits[k] = power_bits[m, 0, k]
        for r in range(1, n_rates, 2):
            one, other = power_bits[m, r], power_bits[m, min(r + 1, n_rates - 1)]
            for k in range(n_freqs):
                top_bits[k] = max(top_bits[k], one[k], other[k])
        greatest, faintest = np.int32(0), np.float32(0)
        for k in range(n_freqs):
            greatest = max(greatest, top_bits[k])
        peak_bits[0] = greatest
        for r in range(0 if same else n_rates):
            for k in range(n_freqs):
                faintest = max(faintest, plane[r, k])
        least, faintest = np.float32(max(depth * peak[0], lowest)), np.float32(depth * faintest)
        for k in range(n_freqs - 2):
            bar, own_top = max(np.float32(threshold) * under[k + 1], least), top[k + 1]
            # A peak that hides behind another in the projection is only of use if it is strong.
            shows = (own_top > _STRONG * bar) | ((top[k] < own_top) & (own_top >= top[k + 2]))
            marks[k] = shows & (own_top > bar)
        n_marked = count = 0
        for j in range(len(eight_marks)):
            if eight_marks[j]:
                for k in range(8 * j, 8 * j + 8):
                    marked[n_marked] = k + 1
                    n_marked += marks[k]
        for j in range(n_marked):
            k = marked[j]
            bar = max(np.float32(threshold) * under[k], least)
            is_strong = top[k] > _STRONG * bar
            for r in range(n_rates):
                clear = strength[r, k] > bar and plane[r, k] > faintest
                shows = is_strong or not same or strength[r, k] == top[k]
                if clear and shows and count < n_freqs and _is_maximum(plane, r, k):
                    rows[count], columns[count] = r, k
                    count += 1
        if not count:
            continue
        real = _unexplained(rows[:count], columns, plane, strength, freqs, rates, exponents, widest)
        for i in range(count):
            if real[i]:
                r, k = rows[i], columns[i]
                along_freq, along_rate = _vertex(plane, r, k)
                neighbour = r + 1 if along_rate > 0 else max(r - 1, 0)
                found[size, 0] = m
                found[size, 1] = freqs[k] + along_freq * (freqs[k + 1] - freqs[k])
                found[size, 2] = rates[r] + abs(along_rate) * (rates[neighbour] - rates[r])
                found[size, 3] = strength[r, k]
                found[size, 4] = strength[r, k] / floor[m, k]
                size += 1
    return size


@inlined
def _is_maximum(plane: np.ndarray, r: int, k: int) -> bool:
    value = plane[r, k]
    if value <= plane[r, k - 1] or value < plane[r, k + 1]:
        return False
    for row in (r - 1, r + 1):
        if 0 <= row < len(plane):
            for column in range(k - 1, k + 2):
                if plane[row, column] > value:
                    return False
    return True


@inner
def _vertex(plane: np.ndarray, r: int, k: int) -> tuple[float, float]:
    """The summit of a quadratic through the logarithms around a cell, in cells from it."""
    tiny = 1e-3 * plane[r, k]  # A squeezed picture has empty cells beside its peaks.
    centre = np.log(plane[r, k] + tiny)
    left, right = np.log(plane[r, k - 1] + tiny), np.log(plane[r, k + 1] + tiny)
    slope_k, bend_k = (right - left) / 2, 2 * centre - left - right + 1e-9
    if r == 0 or r == len(plane) - 1:
        return slope_k / bend_k, 0.0
    below, above = np.log(plane[r - 1, k] + tiny), np.log(plane[r + 1, k] + tiny)
    slope_r, bend_r = (above - below) / 2, 2 * centre - below - above + 1e-9
    return slope_k / bend_k, slope_r / bend_r


@inner
def _unexplained(
    rows: np.ndarray,
    columns: np.ndarray,
    plane: np.ndarray,
    strength: np.ndarray,
    freqs: np.ndarray,
    rates: np.ndarray,
    exponents: np.ndarray,
    widest: float,
) -> np.ndarray:
    """Which peaks exceed what the greater ones leak into them, were those linear chirps.

    A window that sweeps across two modes shows a ghost where their leaks are in phase.
    """
    count = len(rows)
    heights, real, source = floats(count), integers(count), floats(count)
    for i in range(count):
        heights[i] = plane[rows[i], columns[i]]
    for i in _greatest_first(heights):
        r, freq = rows[i], freqs[columns[i]]
        narrowness = -exponents[r].real
        own, leak = np.sqrt(strength[r, columns[i]] / np.sqrt(narrowness)), 0.0
        for direction in (-1, 1):
            j = i + direction
            while 0 <= j < count and own > leak and abs(freqs[columns[j]] - freq) < widest:
                if real[j]:
                    square = narrowness**2 + (exponents[r].imag + rates[rows[j]]) ** 2
                    decay = np.pi * (freqs[columns[j]] - freq) ** 2 * narrowness / square
                    if decay < 8:
                        leak += source[j] * np.exp(-decay) / np.sqrt(np.sqrt(square))
                j += direction
        real[i] = own > _LEAK_MARGIN * leak
        source[i] = own * np.sqrt(np.sqrt(narrowness**2 + (exponents[r].imag + rates[r]) ** 2))
    return real


@inner
def _greatest_first(values: np.ndarray) -> np.ndarray:
    """Shell's sort; numba takes seconds to compile its own."""
    order, gap = integers(len(values)), len(values)
    for i in range(len(order)):
        order[i] = i
    while gap > 1:
        gap = (gap + 2) // 4 | 1
        for i in range(gap, len(order)):
            own, j = order[i], i
            while j >= gap and values[order[j - gap]] < values[own]:
                order[j], j = order[j - gap], j - gap
            order[j] = own
    return order
