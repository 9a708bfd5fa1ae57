"""Choices that keep many modes readable: which to stress, the band, colours and lanes."""

from collections.abc import Sequence

import numpy as np

from .._decomposition import Decomposition, Mode
from .._voice import Voice

# No grey, which the spectrogram has.
COLOURS = [
    "#0072b2", "#e66100", "#009e73", "#d81b60", "#7b3fbf",
    "#c99700", "#00a9d4", "#8c510a", "#e377c2", "#6aa300",
]  # fmt: skip
FEW = len(COLOURS)  # So many voices are all shown alike and in full.
_MAIN_SHARE, _BAND_SHARE = 0.99, 0.999  # Of the modes' energy.
_NO_SOURCE = "#708090"
_MOST_LANES = 6
_MOST_RIVALS = 1000  # A colour is chosen against so many voices, the next stronger ones.
_APART = np.array([1.0, 0.1])  # In time and in frequency, where harmonics bridge the distance.


def main_voices(voices: Sequence[Voice]) -> list[int]:
    """The voices that hold nearly all of the energy, the strongest first."""
    shares = np.array([voice.energy_share for voice in voices])
    order = np.argsort(-shares, kind="stable")
    needed = np.searchsorted(shares[order].cumsum(), _MAIN_SHARE * shares.sum()) + 1
    return order[: max(int(needed), FEW)].tolist()


def leaders(result: Decomposition) -> list[Mode]:
    """The strongest mode of each voice."""
    return [max(voice._members, key=lambda mode: mode.energy_share) for voice in result.voices]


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


def colours(leaders: Sequence[Mode]) -> list[str]:
    """Give each voice, the strongest first, the colour whose other bearers are farthest from it.

    A voice is where its strongest mode is.
    """
    if len(leaders) <= FEW:
        return COLOURS[: len(leaders)]
    order = np.argsort([-mode.energy_share for mode in leaders])
    boxes = np.array([[(m.start, m.frequency.min()), (m.stop, m.frequency.max())] for m in leaders])
    first, last = np.moveaxis(boxes[order] / (np.ptp(boxes, axis=(0, 1)) + 1e-300), 1, 0)
    chosen = np.zeros(len(leaders), int)
    for i in range(1, len(leaders)):
        rivals = slice(max(i - _MOST_RIVALS, 0), i)
        gaps = np.maximum(first[rivals] - last[i], first[i] - last[rivals]).clip(0) @ _APART
        chosen[i] = np.bincount(chosen[rivals], (gaps + 0.01) ** -2, FEW).argmin()
    return [COLOURS[index] for index in chosen[np.argsort(order)]]


def source_colour(source: int) -> str:
    """A voice of no source, which has the number -1, is a neutral colour."""
    return COLOURS[source % FEW] if source >= 0 else _NO_SOURCE


def lanes(voices: Sequence[Voice]) -> dict[int, int]:
    """A lane for each main voice that finds room; those apart in time may share one."""
    if len(voices) <= FEW:
        return {index: index for index in range(len(voices))}
    placed: dict[int, int] = {}
    edges, spans = np.unique([(voice.start, voice.stop) for voice in voices], return_inverse=True)
    busy = np.zeros((_MOST_LANES, len(edges)), bool)  # From each edge to the next.
    for index in main_voices(voices):
        during = busy[:, slice(*spans.reshape(-1, 2)[index])]
        if len(free := np.flatnonzero(~during.any(axis=1))):
            placed[index] = int(free[0])
            during[free[0]] = True
    return placed
