"""Choices that keep many modes readable: which to stress, the band, colours and lanes."""

from collections.abc import Sequence

import numpy as np

from .._decomposition import Decomposition, Mode

# No grey, which the spectrogram has.
_COLOURS = [
    "#0072b2", "#e66100", "#009e73", "#d81b60", "#7b3fbf",
    "#c99700", "#00a9d4", "#8c510a", "#e377c2", "#6aa300",
]  # fmt: skip
FEW = len(_COLOURS)  # So many modes are all shown alike and in full.
_MAIN_SHARE, _BAND_SHARE = 0.99, 0.999  # Of the modes' energy.
_MOST_LANES = 6


def main_modes(modes: Sequence[Mode]) -> list[int]:
    """The modes that hold nearly all of the energy, the strongest first."""
    shares = np.array([mode.energy_share for mode in modes])
    order = np.argsort(-shares, kind="stable")
    needed = np.searchsorted(shares[order].cumsum(), _MAIN_SHARE * shares.sum()) + 1
    return order[: max(int(needed), FEW)].tolist()


def occupied_band(result: Decomposition) -> tuple[float, float]:
    """The band of the modes with a margin, in cycles per sample; of many, that of their energy."""
    lowest = -0.5 if np.iscomplexobj(result.residual) else 0.0
    if not result.modes:
        return lowest, 0.5
    if len(result.modes) <= FEW:
        low = min(mode.frequency.min() for mode in result.modes)
        high = max(mode.frequency.max() for mode in result.modes)
    else:
        picks = [
            (mode, np.linspace(0, len(mode.signal) - 1, 99, dtype=int)) for mode in result.modes
        ]
        freqs = np.concatenate([mode.frequency[samples] for mode, samples in picks])
        weights = np.repeat([mode.energy_share + 1e-30 for mode in result.modes], 99)
        tails = [1 - _BAND_SHARE, _BAND_SHARE]
        low, high = np.quantile(freqs, tails, weights=weights, method="inverted_cdf")
    low, high = np.clip([float(low) / result.fs, float(high) / result.fs], lowest, 0.5)
    margin = max(0.1 * (high - low), 8 / len(result.residual))
    return max(low - margin, lowest), min(high + margin, 0.5)


def colours(modes: Sequence[Mode]) -> list[str]:
    """Give each mode, the strongest first, the colour whose other bearers are farthest from it."""
    if len(modes) <= FEW:
        return _COLOURS[: len(modes)]
    order = np.argsort([-mode.energy_share for mode in modes])
    boxes = np.array([[(m.start, m.frequency.min()), (m.stop, m.frequency.max())] for m in modes])
    first, last = np.moveaxis(boxes[order] / (np.ptp(boxes, axis=(0, 1)) + 1e-300), 1, 0)
    chosen = np.zeros(len(modes), int)
    for i in range(1, len(modes)):
        gaps = np.maximum(first[:i] - last[i], first[i] - last[:i]).clip(0).sum(axis=1)
        chosen[i] = np.bincount(chosen[:i], (gaps + 0.01) ** -2, FEW).argmin()
    return [_COLOURS[index] for index in chosen[np.argsort(order)]]


def lanes(modes: Sequence[Mode]) -> dict[int, int]:
    """A lane for each main mode that finds room; those apart in time may share one."""
    if len(modes) <= FEW:
        return {index: index for index in range(len(modes))}
    placed: dict[int, int] = {}
    for index in main_modes(modes):
        start, stop = modes[index].start, modes[index].stop
        busy = {
            lane for i, lane in placed.items() if modes[i].start < stop and start < modes[i].stop
        }
        if len(busy) < _MOST_LANES:
            placed[index] = min(set(range(_MOST_LANES)) - busy)
    return placed
