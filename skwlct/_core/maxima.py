"""The local maxima of a cube over frequency and chirprate, frame by frame and between its bins."""

from typing import NamedTuple

import numpy as np

from .._numerics.jit import inner, kernel
from .squeeze import Squeeze
from .transform import Stage, frame_blocks

# A squeezed mode scatters over this many resolutions in chirprate and in frequency.
_SCATTER = (0.5, 0.35)
_FAINTEST = 3e-3  # Of a frame's highest maximum.
_LOOKED_AT = 3  # Maxima for each one that is kept.
# Noise and bending give a mode side maxima up to this share of its height, over this many
# resolutions in frequency, and over more where their chirprate differs from its own.
_SIDE_HEIGHT, _SIDE_SPREAD = 0.3, 2.0


class Maxima(NamedTuple):
    """Each field is ``(n_frames, count)``, with a prominence of zero in the empty places."""

    frequency: np.ndarray
    rate: np.ndarray
    prominence: np.ndarray  # The height over that of the noise and of higher maxima's skirts.


def typical_width(stage: Stage) -> float:
    """The median width of a cube's windows in samples, as far as a frame has room for it."""
    source = stage.source
    return max(min(float(np.median(source.window.width(source.rates))), source.n_fft / 6), 1.0)


def find_maxima(stage: Stage, count: int, n_jobs: int = 1) -> Maxima:
    """The ``count`` most prominent maxima of each frame.

    A maximum of a squeezed cube is the sum and the centroid of the cells around it. Any other cube
    is smooth, and its maximum is the peak of a Gaussian through three cells.
    """
    width, axes = typical_width(stage), (stage.rates, stage.freqs)
    resolutions = 1 / (2 * np.pi * width ** np.array([2, 1]))
    radii = [0, 0]
    if isinstance(stage, Squeeze):
        cells = _SCATTER * resolutions / (stage.rate_step, stage.freq_step)
        radii = [max(round(own), 1) for own in cells]
    # Near either end of the spectrum, a real mode merges with its own mirror image.
    is_mirrored = np.isrealobj(stage.source.signal) & (abs(axes[1] - 0.25) > 0.25 - resolutions[1])
    blocks = []
    for frames in frame_blocks(stage):
        magnitude = np.abs(stage.block(frames, n_jobs))
        magnitude[..., is_mirrored] = 0
        found = np.zeros((magnitude.shape[1], _LOOKED_AT * count, 3))
        _highest(magnitude, radii[0], radii[1], found)
        rate, frequency = (
            np.interp(found[..., k], np.arange(len(axis)), axis) for k, axis in enumerate(axes)
        )
        prominence = _prominence(rate / resolutions[0], frequency / resolutions[1], found[..., 2])
        kept = np.argsort(-prominence, axis=1, kind="stable")[None, :, :count]
        blocks.append(np.take_along_axis(np.array([frequency, rate, prominence]), kept, 2))
    return Maxima(*np.concatenate(blocks, axis=1))


def _prominence(rate: np.ndarray, frequency: np.ndarray, height: np.ndarray) -> np.ndarray:
    """Each frame's maxima come by falling height, so the last one stands for the noise."""
    noise = height[:, -1:] + _FAINTEST * height[:, :1] + np.finfo(float).tiny
    background = np.repeat(noise, height.shape[1], axis=1)
    for k in range(height.shape[1] - 1):
        lower = np.s_[:, k + 1 :]
        gap, turn = frequency[lower] - frequency[:, k, None], rate[lower] - rate[:, k, None]
        skirt = np.exp(-(gap**2) / (2 * (_SIDE_SPREAD**2 + turn**2)))
        background[lower] = np.maximum(background[lower], _SIDE_HEIGHT * height[:, k, None] * skirt)
    return np.asarray(height / background)


@kernel
def _highest(magnitude: np.ndarray, rate_radius: int, freq_radius: int, found: np.ndarray) -> None:
    """Fill each frame of ``found`` with the row, column and height of its highest maxima."""
    n_rates, n_frames, n_freqs = magnitude.shape
    for frame in range(n_frames):
        plane, best = magnitude[:, frame], found[frame]
        least = _FAINTEST * plane.max()
        for i in range(n_rates):
            for j in range(n_freqs):
                if plane[i, j] <= least or not _is_maximum(plane, i, j, 1, 1):
                    continue
                if not rate_radius:
                    row, column, height = _vertex(plane, i, j)
                elif _is_maximum(plane, i, j, rate_radius, freq_radius):
                    row, column, height = _centroid(plane, i, j, rate_radius, freq_radius)
                else:
                    continue
                place = len(best)
                while place > 0 and best[place - 1, 2] < height:
                    place -= 1
                    for k in range(3 if place + 1 < len(best) else 0):
                        best[place + 1, k] = best[place, k]
                if place < len(best):
                    best[place, 0], best[place, 1], best[place, 2] = row, column, height


@inner
def _is_maximum(plane: np.ndarray, i: int, j: int, rate_radius: int, freq_radius: int) -> bool:
    for row in range(max(i - rate_radius, 0), min(i + rate_radius + 1, plane.shape[0])):
        for column in range(max(j - freq_radius, 0), min(j + freq_radius + 1, plane.shape[1])):
            if plane[row, column] > plane[i, j]:
                return False
    return True


@inner
def _centroid(
    plane: np.ndarray, i: int, j: int, rate_radius: int, freq_radius: int
) -> tuple[float, float, float]:
    total = rows = columns = 0.0
    for row in range(max(i - rate_radius, 0), min(i + rate_radius + 1, plane.shape[0])):
        for column in range(max(j - freq_radius, 0), min(j + freq_radius + 1, plane.shape[1])):
            value = plane[row, column]
            total, rows, columns = total + value, rows + row * value, columns + column * value
    return rows / total, columns / total, total


@inner
def _vertex(plane: np.ndarray, i: int, j: int) -> tuple[float, float, float]:
    """Each row peaks between its bins, and the maximum lies between the rows' peaks."""
    column, height = _row_peak(plane[i], j)
    if i == 0 or i == len(plane) - 1:
        return float(i), column, height
    below, above = _row_peak(plane[i - 1], j)[1], _row_peak(plane[i + 1], j)[1]
    offset, height = _gaussian_peak(below, height, above)
    return i + offset, column, height


@inner
def _row_peak(row: np.ndarray, j: int) -> tuple[float, float]:
    if j == 0 or j == len(row) - 1:
        return float(j), float(row[j])
    offset, height = _gaussian_peak(row[j - 1], row[j], row[j + 1])
    return j + offset, height


@inner
def _gaussian_peak(left: float, middle: float, right: float) -> tuple[float, float]:
    """The place and height of the peak of a Gaussian through three values, at most a step away."""
    if min(left, middle, right) <= 0 or left * right >= middle * middle:
        return 0.0, middle
    slope, bend = np.log(right / left) / 2, np.log(middle * middle / (left * right))
    offset = min(max(slope / bend, -1.0), 1.0)
    return offset, middle * np.exp(offset * (slope - bend * offset / 2))
