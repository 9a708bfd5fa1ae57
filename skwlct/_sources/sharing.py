"""The sources' samples: their pieces of the voices, and their shares of the residual."""

from collections.abc import Callable, Iterable, Iterator, Sequence

import numpy as np
from scipy.ndimage import gaussian_filter1d, maximum_filter1d, uniform_filter, uniform_filter1d

from .._numerics.level import unit_level
from .frames import chunks, spectra, waveforms
from .linking import Links
from .templates import explained, templates

# Takes a span, and gives each voice that sounds in it with its first sample and its samples there.
Voices = Callable[[range], Iterable[tuple[int, int, np.ndarray]]]
# Takes a span, and gives the residual there as (n_channels, n_times).
Residual = Callable[[range], np.ndarray]

_OVERLAP = 4  # Frames in which one chunk fades into the next.
_TEMPLATES = 40
_REACH = 16  # Frames from a source's voices within which the residual may be its own.
_DIFFUSE = 0.03  # The least share of a source's power that comes from all directions.
_QUIET = 0.2  # The share of the time in which a band is taken to hold only the background.
_ABOVE = 4  # Times that level, which the background itself seldom exceeds.


def source_chunks(
    links: Links, voices: Voices, residual: Residual, n_times: int, known: Sequence[np.ndarray] = ()
) -> Iterator[np.ndarray]:
    """One (n_sources, n_channels, n) after another. ``known`` has templates from examples."""
    frame, n_callers = links.pieces.frame, links.count - links.has_background
    overlap, tail = _OVERLAP * frame, None
    for chunk in chunks(n_times, frame):
        span = range(chunk.start, min(chunk.stop + overlap, n_times))
        left = residual(span)
        sources = _lines(links, voices(span), span, left)
        if sources[:n_callers].any():
            sources[:n_callers] += _shares(sources[:n_callers], left, frame, known)
        if tail is not None:
            sources[..., :overlap] += (tail - sources[..., :overlap]) * np.linspace(1, 0, overlap)
        tail = sources[..., len(chunk) :].copy()
        yield sources[..., : len(chunk)]


def _lines(
    links: Links, voices: Iterable[tuple[int, int, np.ndarray]], span: range, like: np.ndarray
) -> np.ndarray:
    """The voices, each faded from one piece's shares to the next's."""
    table, lines = links.pieces.table, np.zeros((links.count, *like.shape), like.dtype)
    numbers = np.ascontiguousarray(table["voice"])
    for voice, start, samples in voices:
        own = slice(*np.searchsorted(numbers, [voice, voice + 1]))
        centres = (table["start"][own] + table["stop"][own]) / 2
        at = np.arange(start, start + samples.shape[-1])
        for line, shares in zip(lines, links.shares[own].T, strict=True):
            line[:, start - span.start :][:, : len(at)] += samples * np.interp(at, centres, shares)
    return lines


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
    models *= _nearness(heard)[:, None]
    masks = models / (models.sum(axis=0) + 1e-30) * _nearness(heard).max(axis=0)
    parts = masks[:, None] * (_foreground(left) * left)
    if len(residual) > 1:
        parts = _by_place(cells[:-1] + parts) - cells[:-1]
    return np.where(np.isnan(residual), 0, scale * waveforms(parts, frame, residual.shape[-1]))


def _by_place(images: np.ndarray) -> np.ndarray:
    """(n_sources, n_channels, n_bins, n_frames), moved half way to their Wiener estimates.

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
        images[:, :, k] += power[:, None, k] * (covariance[:, k] @ whitened.T)
    return images * gains / 2


def _nearness(heard: np.ndarray) -> np.ndarray:
    """(n_sources, n_frames): 1 near a source's voices, fading to 0 away from them."""
    power = np.sum(heard**2, axis=1)
    is_sounding = (power > 0.1 * power.sum(axis=0)) & (power > 1e-6 * power.max())
    near = maximum_filter1d(is_sounding.astype(float), 8 * _REACH + 1)
    return uniform_filter1d(near, 2 * _REACH + 1).clip(0)


def _foreground(left: np.ndarray) -> np.ndarray:
    """The share of each cell of the residual that is not the steady noise of its band."""
    power = uniform_filter(abs(left) ** 2, (1, 5, 7)).clip(1e-30)
    floor = np.quantile(power, _QUIET, axis=-1, keepdims=True)
    return (1 - _ABOVE * floor / power).clip(0)
