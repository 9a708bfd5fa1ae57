"""The local maxima of a cube's frames over frequency and chirprate."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..._numerics.jit import inlined, kernel

THRESHOLD = 5.0  # Power over the noise floor below which a peak is not worth a look.
_STRONG = 4.0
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
        return Peaks(*(column[keep] for column in self))


def find_peaks(
    picture: np.ndarray,
    power: np.ndarray,
    floor: np.ndarray,
    freqs: np.ndarray,
    rates: np.ndarray,
    exponents: np.ndarray,
    first_frame: int,
    depth: float,
) -> Peaks:
    """Maxima of ``picture`` where ``power`` clears the floor and no stronger peak accounts for it.

    Both are (n_frames, n_rates, n_freqs), and may be one array; ``exponents`` are the windows' P.
    Nothing counts whose power is less than ``depth`` times its frame's greatest.
    """
    table = _search(picture, power, floor, freqs, rates, exponents, picture is power, depth)
    return Peaks(table[:, 0].astype(np.int64) + first_frame, *np.ascontiguousarray(table.T[1:]))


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
) -> np.ndarray:
    n_frames, n_rates, n_freqs = picture.shape
    table = np.empty((n_frames * n_freqs, 5))
    cells = np.empty((n_freqs, 2), np.int64)
    top, summit = np.empty(n_freqs, np.float32), np.empty(n_freqs, np.float32)
    size = 0
    for m in range(n_frames):
        plane, strength, under = picture[m], power[m], floor[m]
        # Two passes that vectorise leave few columns to be looked at cell by cell.
        for k in range(n_freqs):
            top[k] = summit[k] = 0
        for r in range(n_rates):
            row, own = plane[r], strength[r]
            below, above = plane[max(r - 1, 0)], plane[min(r + 1, n_rates - 1)]
            for k in range(n_freqs):
                top[k] = own[k] if own[k] > top[k] else top[k]
            for k in range(n_freqs - 2):
                value, best, mine = row[k + 1], summit[k + 1], own[k + 1]
                is_peak = (value > row[k]) & (value >= row[k + 2])
                is_peak &= (value >= below[k + 1]) & (value >= above[k + 1])
                summit[k + 1] = mine if is_peak & (mine > best) else best
        least = faintest = np.float32(0)
        for k in range(n_freqs):
            least = top[k] if top[k] > least else least
        for r in range(0 if same else n_rates):
            for k in range(n_freqs):
                faintest = max(faintest, plane[r, k])
        least, faintest = np.float32(depth * least), np.float32(depth * faintest)
        count = 0
        for k in range(n_freqs):
            bar = np.float32(THRESHOLD) * under[k]
            if summit[k] <= bar or summit[k] <= least:
                continue
            bar = max(bar, least)
            # A peak that hides behind another in the projection is only of use if it is strong.
            is_strong = top[k] > _STRONG * bar
            if not (is_strong or top[k - 1] < top[k] >= top[k + 1]):
                continue
            for r in range(n_rates):
                clear = strength[r, k] > bar and plane[r, k] > faintest
                shows = is_strong or not same or strength[r, k] == top[k]
                if clear and shows and count < n_freqs and _is_maximum(plane, r, k):
                    cells[count, 0], cells[count, 1] = r, k
                    count += 1
        real = _unexplained(cells[:count], plane, strength, freqs, rates, exponents)
        for i in range(count):
            if real[i]:
                r, k = cells[i, 0], cells[i, 1]
                along_freq, along_rate = _vertex(plane, r, k)
                neighbour = r + 1 if along_rate > 0 else max(r - 1, 0)
                table[size, 0] = m
                table[size, 1] = freqs[k] + along_freq * (freqs[k + 1] - freqs[k])
                table[size, 2] = rates[r] + abs(along_rate) * (rates[neighbour] - rates[r])
                table[size, 3] = strength[r, k]
                table[size, 4] = strength[r, k] / floor[m, k]
                size += 1
    return table[:size]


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


@kernel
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


@kernel
def _unexplained(
    cells: np.ndarray,
    plane: np.ndarray,
    strength: np.ndarray,
    freqs: np.ndarray,
    rates: np.ndarray,
    exponents: np.ndarray,
) -> np.ndarray:
    """Which peaks exceed what the greater ones leak into them, were those linear chirps.

    A window that sweeps across two modes shows a ghost where their leaks are in phase.
    """
    count = len(cells)
    rank = np.empty(count)
    for i in range(count):
        rank[i] = -plane[cells[i, 0], cells[i, 1]]
    real = np.zeros(count, np.bool_)
    source = np.zeros(count)
    widest = 0.0
    for r in (0, len(rates) - 1):
        for rate in (rates[0], rates[-1]):
            g = -exponents[r] - 1j * rate
            widest = max(widest, np.sqrt(2 * abs(g) ** 2 / g.real))
    for i in np.argsort(rank):
        r, freq = cells[i, 0], freqs[cells[i, 1]]
        narrowness = -exponents[r].real
        leak = 0.0
        for direction in (-1, 1):
            j = i + direction
            while 0 <= j < count and abs(freqs[cells[j, 1]] - freq) < widest:
                if real[j]:
                    square = narrowness**2 + (exponents[r].imag + rates[cells[j, 0]]) ** 2
                    decay = np.pi * (freqs[cells[j, 1]] - freq) ** 2 * narrowness / square
                    if decay < 8:
                        leak += source[j] * np.exp(-decay) / np.sqrt(np.sqrt(square))
                j += direction
        own = np.sqrt(strength[r, cells[i, 1]] / np.sqrt(narrowness))
        real[i] = own > _LEAK_MARGIN * leak
        source[i] = own * np.sqrt(np.sqrt(narrowness**2 + (exponents[r].imag + rates[r]) ** 2))
    return real
