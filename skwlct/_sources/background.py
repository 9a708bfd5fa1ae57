"""Lines that keep their pitch and level throughout, such as hum or a recorder's whine."""

import numpy as np

from .pieces import Pieces

_DRIFT = 0.003  # The most that a line's frequency strays, as a share of it.
_SWELL = 0.8  # The greatest standard deviation of its level, which is 3.5 dB.
_PRESENT = 0.8  # The least share of the signal in which it sounds.


def steady_voices(pieces: Pieces, n_times: int) -> np.ndarray:
    """Whether each voice is part of such a line, which other sounds may have broken up."""
    table, voice = pieces.table, pieces.table["voice"]
    size = table["stop"] - table["start"]
    lengths = np.bincount(voice, size)

    def mean(values: np.ndarray) -> np.ndarray:
        return np.bincount(voice, size * values) / lengths

    pitch, level = mean(table["fundamental"]), mean(table["level"])
    drift = np.sqrt(mean((table["fundamental"] - pitch[voice]) ** 2 + table["spread"] ** 2))
    variance = mean((table["level"] - level[voice]) ** 2)
    flat = np.flatnonzero(drift < _DRIFT * abs(pitch))
    flat = flat[np.argsort(pitch[flat])]
    is_steady = np.zeros(len(lengths), bool)
    for line in np.split(
        flat, 1 + np.flatnonzero(np.diff(pitch[flat]) > _DRIFT * abs(pitch[flat][1:]))
    ):
        if lengths[line].sum() > _PRESENT * n_times:
            usual = np.average(level[line], weights=lengths[line])
            swell = np.average(variance[line] + (level[line] - usual) ** 2, weights=lengths[line])
            is_steady[line] = swell < _SWELL**2
    return is_steady
