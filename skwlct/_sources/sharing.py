"""The sources' samples: their pieces of the voices, and their shares of the residual."""

from collections.abc import Callable, Iterable, Iterator, Sequence

import numpy as np
from scipy.ndimage import (
    gaussian_filter1d,
    maximum_filter1d,
    minimum_filter1d,
    uniform_filter,
    uniform_filter1d,
)

from .._numerics.level import unit_level
from .frames import chunks, spectra, waveforms
from .linking import Links
from .templates import explained, templates

# The modes that sound in a span, each with its voice, its first sample and its samples there.
Parts = list[tuple[int, int, np.ndarray]]
# Takes spans in order, and gives for each its modes and its residual of (n_channels, n_times).
Reader = Callable[[Sequence[range]], Iterable[tuple[Parts, np.ndarray]]]

_OVERLAP = 4  # Frames in which one chunk fades into the next.
_TEMPLATES = 40
_STEADIED = 3  # Columns of the spectrogram over which a mask is averaged.
_REACH = 16  # Frames from a source's voices within which the residual may be its own.
_DIFFUSE = 0.03  # The least share of a source's power that comes from all directions.
_IMPURE = 0.005  # The unexplained share of the sound at which the voices are half in doubt.
_BY_TEMPLATES, _BY_PLACE = 0.5, 0.6  # How far masks then prevail over them.
_QUIET = 0.05  # The share of the time in which a band is taken to hold only the background.
_ABOVE = 3.5  # Times that level, which the background itself seldom exceeds.
_SMOOTHED = (5, 7)  # Bins and columns over which the level is judged.


def source_chunks(
    links: Links, read: Reader, n_times: int, known: Sequence[np.ndarray] = ()
) -> Iterator[np.ndarray]:
    """One (n_sources + 1, n_channels, n) after another, whose last row is what is left.

    ``known`` has each source's templates from examples.
    """
    frame, n_callers = links.pieces.frame, links.n_sources - links.has_background
    overlap, tail, own = _OVERLAP * frame, None, chunks(n_times, frame)
    spans = [range(chunk.start, min(chunk.stop + overlap, n_times)) for chunk in own]
    numbers = np.ascontiguousarray(links.pieces.table["voice"])
    for chunk, (parts, residual) in zip(own, read(spans), strict=True):
        rows = np.zeros((links.n_sources + 1, *residual.shape), residual.dtype)
        rows[-1] = residual
        for voice, start, samples in parts:
            pieces = slice(*np.searchsorted(numbers, [voice, voice + 1]))
            there = rows[..., start - chunk.start :][..., : samples.shape[-1]]
            there[:-1] += _gains(links, pieces, start, samples.shape[-1])[:, None] * samples
            there[-1] += samples
        if rows[:n_callers].any():
            rows[:n_callers] += _shares(rows[:n_callers], residual, frame, known)
        rows[-1] -= rows[:-1].sum(axis=0)
        if tail is not None:
            rows[..., :overlap] += (tail - rows[..., :overlap]) * np.linspace(1, 0, overlap)
        tail = rows[..., len(chunk) :].copy()
        yield rows[..., : len(chunk)]


def _gains(links: Links, pieces: slice, start: int, length: int) -> np.ndarray:
    """(n_sources, length), fading from one piece's shares to the next's."""
    table, at = links.pieces.table[pieces], np.arange(start, start + length)
    centres = (table["start"] + table["stop"]) / 2
    return np.reshape([np.interp(at, centres, own) for own in links.shares[pieces].T], (-1, length))


def _shares(
    lines: np.ndarray, residual: np.ndarray, frame: int, known: Sequence[np.ndarray]
) -> np.ndarray:
    """Each source's part of what stands out in the residual, and of what others took from it."""
    scale = unit_level(lines)
    cells = spectra(np.concatenate([lines, [residual]]), frame, scale)
    heard, left = np.linalg.norm(cells[:-1], axis=1), cells[-1]

    dictionaries = [templates(own, _TEMPLATES) for own in heard]
    for k, own in enumerate(known):
        dictionaries[k] = np.hstack([dictionaries[k], own])
    models = explained(np.linalg.norm(cells.sum(axis=0), axis=0), dictionaries)
    # Wiener's ratio of powers. Each frame is fitted alone, so those beside it steady its errors.
    masks = uniform_filter1d(_ratios(models**2), _STEADIED, axis=2).clip(0)
    nearness = _nearness(heard)
    masks = _ratios(masks * nearness[:, None]) * nearness.max(axis=0)
    foreground = _foreground(left) * left
    images = cells[:-1] + masks[:, None] * foreground
    # Where much is left unexplained the voices are impure too, and masks may overrule them.
    unexplained, total = (
        uniform_filter1d(np.sum(abs(own) ** 2, axis=(0, 1)), 4 * _REACH).clip(1e-30)
        for own in (foreground, cells[:-1].sum(axis=0))
    )
    doubt = unexplained / (unexplained + _IMPURE * total)
    images += _BY_TEMPLATES * doubt * (masks[:, None] * images.sum(axis=0) - images)
    if len(residual) > 1:
        images += _BY_PLACE * doubt * (_by_place(images) - images)
    parts = images - cells[:-1]
    return np.where(np.isnan(residual), 0, scale * waveforms(parts, frame, residual.shape[-1]))


def _ratios(powers: np.ndarray) -> np.ndarray:
    return np.asarray(powers / (powers.sum(axis=0) + 1e-30))


def _by_place(images: np.ndarray) -> np.ndarray:
    """(n_sources, n_channels, n_bins, n_frames) to the Wiener estimates that they suggest.

    Each source's covariance between the channels is its own in that bin and those around it.
    """
    n_channels, n_bins = images.shape[1:3]
    gains = np.sqrt(np.mean(abs(images) ** 2, axis=(0, 2, 3), keepdims=True)) + 1e-30
    images = images / gains
    covariance = np.einsum("kaft,kbft->kfab", images, images.conj())
    covariance += 0.3 * gaussian_filter1d(covariance, n_bins / 50, axis=1)
    covariance /= np.einsum("kfaa->kf", covariance).real[..., None, None] + 1e-30
    covariance += _DIFFUSE * np.eye(n_channels)
    power = np.sum(abs(images) ** 2, axis=1)
    power += 0.3 * uniform_filter(power, (1, 3, 7)).clip(1e-20)
    for k in range(n_bins):  # All at once would take the memory of a matrix for each cell.
        total = np.tensordot(power[:, k].T, covariance[:, k], 1)
        whitened = np.linalg.solve(total, images[:, :, k].sum(axis=0).T[..., None])[..., 0]
        images[:, :, k] = power[:, None, k] * (covariance[:, k] @ whitened.T)
    return images * gains


def _nearness(heard: np.ndarray) -> np.ndarray:
    """(n_sources, n_frames): 1 near a source's voices, fading to 0 away from them."""
    power = np.sum(heard**2, axis=1)
    is_sounding = (power > 0.1 * power.sum(axis=0)) & (power > 1e-6 * power.max())
    near = maximum_filter1d(is_sounding.astype(float), 8 * _REACH + 1)
    return uniform_filter1d(near, 2 * _REACH + 1).clip(0)


def _foreground(left: np.ndarray) -> np.ndarray:
    """The share of each cell of the residual that is not the steady noise of its band."""
    power = uniform_filter(abs(left) ** 2, (1, *_SMOOTHED)).clip(1e-30)
    # Beside a gap or an end the level is too low to be the background's.
    is_whole = minimum_filter1d(left.any(axis=1), 2 * _SMOOTHED[1] + 1, mode="constant")
    floor = np.array(
        [
            np.quantile(own[:, whole] if whole.any() else own, _QUIET, axis=1, keepdims=True)
            for own, whole in zip(power, is_whole, strict=True)
        ]
    )
    return (1 - _ABOVE * floor / power).clip(0)
