"""Rényi entropy of a cube, summed block by block: the lower, the more concentrated."""

from collections.abc import Iterator

import numpy as np

from .._numerics.jit import kernel
from .squeeze import Squeeze
from .transform import Stage, frame_blocks

ORDER = 2.5


def entropy(stage: Stage, order: float = ORDER, n_jobs: int = 1) -> float:
    """The paper's entropy in bits, over time, frequency and chirprate; NaN for silence."""
    # One gain for all changes no entropy, and keeps the powers within range.
    gains = np.full(len(stage.rates), 1 / stage.source.energy().max())
    weights = _rate_measure(stage)
    totals = np.zeros(2)
    for sums in _frame_sums(stage, gains, order, n_jobs):
        totals += sums.sum(axis=2) @ weights
    return _bits(totals * _cell_area(stage), order)


def matched_entropy(stage: Stage, order: float = ORDER, n_jobs: int = 1) -> float:
    """The entropy over time and frequency of each frame's best chirprate; NaN for silence."""
    totals = np.zeros(2)
    for sums in _frame_sums(stage, 1 / stage.source.energy(), order, n_jobs):
        totals += sums[:, sums[0].argmax(axis=0), np.arange(sums.shape[2])].sum(axis=1)
    return _bits(totals * _cell_area(stage), order)


def _frame_sums(stage: Stage, gains: np.ndarray, order: float, n_jobs: int) -> Iterator[np.ndarray]:
    """Per block, sums over frequency of ``|T|**(2 order)`` and ``|T|**2``: (2, rates, frames)."""
    for frames in frame_blocks(stage):
        block = stage.block(frames, n_jobs)
        sums = np.empty((2, *block.shape[:2]))
        _power_sums(block, gains, float(order), sums)
        yield sums


def _rate_measure(stage: Stage) -> np.ndarray:
    """The size of each chirprate's cell: d(lambda) in Hz/s, or d(lambda) / lambda if dyadic."""
    window, rates = stage.source.window, stage.rates
    if isinstance(stage, Squeeze) or not window.dyadic:
        return _spacing(rates * window.fs**2)
    sides = -rates[rates < 0], rates[rates > 0]
    return np.concatenate([_spacing(np.log(side)) for side in sides])


def _spacing(axis: np.ndarray) -> np.ndarray:
    return np.abs(np.gradient(axis)) if len(axis) > 1 else np.ones(len(axis))


def _cell_area(stage: Stage) -> float:
    return stage.hop * (stage.freq_step if isinstance(stage, Squeeze) else 1 / stage.source.n_fft)


def _bits(integrals: np.ndarray, order: float) -> float:
    powers, energy = integrals
    if not powers > 0:
        return np.nan
    return float((np.log2(powers) - order * np.log2(energy)) / (1 - order))


@kernel
def _power_sums(block: np.ndarray, gains: np.ndarray, order: float, sums: np.ndarray) -> None:
    for rate in range(block.shape[0]):
        for frame in range(block.shape[1]):
            powers = energy = 0.0
            for j in range(block.shape[2]):
                value = block[rate, frame, j]
                square = gains[rate] * (value.real**2 + value.imag**2)
                # The usual order needs only a square root, which is far quicker than a power.
                powers += square * square * np.sqrt(square) if order == 2.5 else square**order
                energy += square
            sums[0, rate, frame], sums[1, rate, frame] = powers, energy
